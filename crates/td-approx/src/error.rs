/// The result of decomposing.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no decomposition.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The graph does not fit in memory, and its bags would not fit in a window.
    #[error(
        "the graph is too wide for this budget, whose windows hold bags of up to {width_limit} \
         vertices; its treewidth is at least {lower_bound}"
    )]
    #[non_exhaustive]
    TooWide {
        /// The treewidth is at least this.
        lower_bound: u32,
        /// The width at which the search was given up.
        width_limit: u32,
        /// About the budget in which the whole graph would fit.
        memory_needed: u64,
    },
    /// The graph does not fit in memory, and the separators of a low order would not either.
    #[error(
        "the graph is too wide for this budget, which holds nested separators of up to \
         {height_limit} vertices"
    )]
    #[non_exhaustive]
    TooHigh {
        /// The height at which the search was given up.
        height_limit: u32,
        /// About the budget in which the whole graph would fit.
        memory_needed: u64,
    },
    /// The graph does not fit in memory, and the objective is neither the width nor the height.
    #[error("only the width and the height are made small beyond memory, and not the {objective}")]
    #[non_exhaustive]
    NeedsMemory {
        /// The objective's name.
        objective: String,
        /// About the budget in which the whole graph would fit.
        memory_needed: u64,
    },
    /// The stop came before the first decomposition, and a single bag will not do.
    #[error("the search was stopped before it had a decomposition")]
    Stopped,
    /// An algorithm with a guarantee would not end at this k.
    #[error("this method takes a k of at most {limit}, and not {k}")]
    #[non_exhaustive]
    KTooLarge {
        /// What was asked for.
        k: u32,
        /// The largest that is taken.
        limit: u32,
    },
    /// An approximation has given up the search for one separator.
    #[error("the search for a separator takes more than {limit} flows")]
    #[non_exhaustive]
    SearchTooLong {
        /// The most that are tried.
        limit: u64,
    },
    /// Bodlaender-Kloks has reached one of its limits.
    #[error(transparent)]
    Narrowing(td_improve::Error),
    /// The budget or the scratch space gave out.
    #[error(transparent)]
    Machine(#[from] em_io::Error),
}

impl From<td_improve::Error> for Error {
    fn from(error: td_improve::Error) -> Self {
        match error {
            td_improve::Error::Machine(error) => Self::Machine(error),
            limit => Self::Narrowing(limit),
        }
    }
}

/// The caller that knows the input fills in the memory that it needs.
pub(crate) fn too_wide(ctx: &em_io::Context, lower_bound: u32) -> Error {
    Error::TooWide { lower_bound, width_limit: td_stream::width_limit(ctx), memory_needed: 0 }
}

impl em_io::MaybeOutOfMemory for Error {
    fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::Machine(error) if error.is_out_of_memory())
    }
}
