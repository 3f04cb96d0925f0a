/// The result of a pass over a decomposition.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The tables of the widest bag do not fit. This is found before any of them is filled.
    #[error("at width {width} the tables {}", shortfall(*needed, *available))]
    #[non_exhaustive]
    TablesTooLarge {
        /// The decomposition's width.
        width: u32,
        /// The estimate, which may be beyond any integer.
        needed: f64,
        /// The free part of the budget.
        available: usize,
    },
    /// The problem's states cannot describe a bag this large.
    #[error("the width is {width}, and this problem is solved only up to width {limit}")]
    #[non_exhaustive]
    TooWide {
        /// The decomposition's width.
        width: u32,
        /// The largest width that works.
        limit: u32,
    },
    /// A distance does not fit 64 bits, or a problem's weights or costs add up to 2^55 or more.
    #[error("the weights are too large: the sums overflow")]
    Overflow,
    /// The source reaches a cycle of negative length.
    #[error("the source reaches a negative cycle")]
    NegativeCycle,
    /// The budget or the scratch space gave out, or the input breaks a documented contract.
    #[error(transparent)]
    Machine(#[from] em_io::Error),
}

fn shortfall(needed: f64, available: usize) -> String {
    /// No machine has this many bytes of memory.
    const PETABYTE: f64 = 1e15;
    let [wanted, free] = [needed, available as f64].map(|bytes| bytes / f64::from(1 << 20));
    match needed < PETABYTE {
        true => format!("need about {wanted:.1} MiB of memory, and {free:.1} MiB are free"),
        false => "fit in no machine's memory".into(),
    }
}

pub(crate) fn invalid(cause: impl Into<String>) -> Error {
    em_io::Error::InvalidInput(cause.into()).into()
}

impl em_io::MaybeOutOfMemory for Error {
    fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::Machine(error) if error.is_out_of_memory())
    }
}
