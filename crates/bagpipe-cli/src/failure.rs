use std::io;

use crate::{message, options::flag, remedy::remedy, size};

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;

/// How a command that ran to its end came out.
#[derive(Debug)]
pub(crate) enum Answer {
    Yes,
    No,
    /// Of many inputs, each of which has its own result.
    SomeFailed,
    /// With what is known, and what would help.
    Unsettled(String),
}

impl Answer {
    pub(crate) fn exit_code(self) -> u8 {
        match self {
            Self::Yes => 0,
            Self::No => 1,
            Self::SomeFailed => 2,
            Self::Unsettled(message) => {
                message::tell(format!("bagpipe: {message}"));
                3
            }
        }
    }
}

/// Why a command gives no result.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    /// There is definitely none.
    #[error("{0}")]
    No(String),
    #[error("{0}")]
    BadInput(String),
    #[error("{0}")]
    Exhausted(String),
    /// Whoever read the output has seen enough.
    #[error("the output was closed")]
    ClosedPipe,
    /// Becomes another failure once the output's name is known.
    #[error("cannot write: {0}")]
    Write(io::Error),
}

impl Failure {
    pub(crate) fn exit_code(&self) -> u8 {
        match self {
            Self::ClosedPipe => 0,
            Self::No(_) => 1,
            Self::BadInput(_) => 2,
            Self::Exhausted(_) | Self::Write(_) => 3,
        }
    }
}

impl From<em_io::Error> for Failure {
    fn from(error: em_io::Error) -> Self {
        match error {
            em_io::Error::OutOfMemory { needed, available, .. } => Self::Exhausted(format!(
                "the memory budget is too small: a step needs {} more and {} are free; raise --memory",
                size::show(needed as u64),
                size::show(available as u64),
            )),
            em_io::Error::Disk { ref source, .. } => Self::Exhausted(format!(
                "{error}; {}, or raise --memory until nothing spills",
                remedy(source, "choose another --tmp")
            )),
            em_io::Error::InvalidConfig(_) | em_io::Error::InvalidInput(_) => {
                Self::BadInput(error.to_string())
            }
            _ => Self::Exhausted(error.to_string()),
        }
    }
}

impl From<td_approx::Error> for Failure {
    fn from(error: td_approx::Error) -> Self {
        match error {
            td_approx::Error::Machine(error) => error.into(),
            td_approx::Error::Stopped => Self::Exhausted(format!("{error}; give it more --time")),
            td_approx::Error::TooWide { memory_needed, .. }
            | td_approx::Error::TooHigh { memory_needed, .. } => Self::Exhausted(format!(
                "{error}; raise --memory (the whole graph fits in about {})",
                size::show(memory_needed)
            )),
            td_approx::Error::NeedsMemory { memory_needed, .. } => Self::Exhausted(format!(
                "{error}; raise --memory to about {}",
                size::show(memory_needed)
            )),
            _ => Self::Exhausted(format!(
                "{error}; `bagpipe decompose -k K` without --method has no such limit"
            )),
        }
    }
}

impl Failure {
    /// `narrower` is how the command's user gets a smaller width.
    pub(crate) fn of_tables(error: tw_dp::Error, narrower: &str) -> Self {
        /// No machine has this many bytes of memory.
        const PETABYTE: f64 = 1e15;
        match error {
            tw_dp::Error::Machine(error) => error.into(),
            tw_dp::Error::NegativeCycle => Self::No(error.to_string()),
            tw_dp::Error::Overflow => Self::BadInput(error.to_string()),
            tw_dp::Error::TablesTooLarge { width, needed, available, .. } if needed < PETABYTE => {
                Self::Exhausted(format!(
                    "at width {width} the tables need about {} of memory, and {} are free; raise --memory or {narrower}",
                    size::show(needed as u64),
                    size::show(available as u64),
                ))
            }
            _ => Self::Exhausted(format!("{error}; {narrower}")),
        }
    }
}

impl From<tw_dp::Error> for Failure {
    fn from(error: tw_dp::Error) -> Self {
        Self::of_tables(error, "give a narrower decomposition with --td")
    }
}

impl From<graph_formats::Error> for Failure {
    fn from(error: graph_formats::Error) -> Self {
        match error {
            graph_formats::Error::Machine(error) => error.into(),
            graph_formats::Error::Write(error) => Self::Write(error),
            graph_formats::Error::LongLine { .. } => {
                Self::Exhausted(format!("{error}; raise --memory"))
            }
            graph_formats::Error::LargeModel { file, sufficient, .. } => Self::Exhausted(format!(
                "{file}: the memory budget is too small to read this model; raise --memory to {}",
                size::show_at_least(sufficient)
            )),
            graph_formats::Error::LargeWindow { file, window, sufficient, .. } => {
                Self::Exhausted(format!(
                    "{file}: it was compressed with a window of {}, which the memory budget cannot \
                     hold; unpack it first, or raise --memory to {}",
                    size::show(window),
                    size::show_at_least(sufficient)
                ))
            }
            _ => Self::BadInput(error.worded(flag)),
        }
    }
}

impl From<reach_oracle::Error> for Failure {
    fn from(error: reach_oracle::Error) -> Self {
        match error {
            reach_oracle::Error::Machine(error) => error.into(),
            reach_oracle::Error::File(error) => Self::Write(error),
            reach_oracle::Error::NegativeCycle => Self::No(error.to_string()),
            reach_oracle::Error::TooLarge { needed, .. } => Self::Exhausted(format!(
                "the graph is too wide for this budget, and its index needs about {}; raise --memory",
                size::show(needed)
            )),
            _ => Self::BadInput(error.to_string()),
        }
    }
}

impl From<outerplanar::Error> for Failure {
    fn from(error: outerplanar::Error) -> Self {
        match error {
            outerplanar::Error::Machine(error) => error.into(),
            outerplanar::Error::NegativeCycle => Self::No(error.to_string()),
            _ => Self::BadInput(error.to_string()),
        }
    }
}

impl From<bagpipe::Error> for Failure {
    fn from(error: bagpipe::Error) -> Self {
        use bagpipe::{Error, ErrorKind};
        match error {
            Error::Machine(error) => error.into(),
            Error::Decompose(error) => error.into(),
            Error::File(error) => error.into(),
            Error::Solve(error) => error.into(),
            Error::KernelTooLarge { .. } | Error::FormulaTooLarge { .. } => {
                Self::Exhausted(format!("{error}; raise --memory"))
            }
            Error::Reach(error) => error.into(),
            Error::Outerplanar(error) => error.into(),
            _ => match error.kind() {
                ErrorKind::NoAnswer => Self::No(error.to_string()),
                ErrorKind::BadInput => Self::BadInput(error.to_string()),
                _ => Self::Exhausted(error.to_string()),
            },
        }
    }
}
