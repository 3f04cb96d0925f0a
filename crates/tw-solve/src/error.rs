use crate::Problem;

/// The result of anything in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why it is not known whether there is a solution.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The tables are too large, or their sums overflow.
    #[error(transparent)]
    Tables(tw_dp::Error),
    /// No decomposition of a kernel or of a model was found.
    #[error(transparent)]
    Decompose(td_approx::Error),
    /// The reductions have come to a halt beyond memory, at a graph that is too wide for the budget.
    #[error(
        "the reductions leave {vertices} vertices, which do not fit in memory and are too wide for \
         the tables; with about {} MiB they are reduced further, in memory",
        memory_needed.div_ceil(1 << 20)
    )]
    #[non_exhaustive]
    KernelTooLarge {
        /// The number of the vertices that are left.
        vertices: u32,
        /// About the budget, in bytes, in which they fit.
        memory_needed: u64,
    },
    /// A formula does not fit in memory, and is too wide for tables, or is asked more than a count without a projection.
    #[error("the formula has to be in memory for this, which takes a budget of about {} MiB", memory_needed.div_ceil(1 << 20))]
    #[non_exhaustive]
    FormulaTooLarge {
        /// About the budget, in bytes, in which it fits.
        memory_needed: u64,
    },
    /// A count has reached its limit.
    #[error("the count has not finished")]
    Uncounted,
    /// A solution that was lifted from a kernel is none. That is a fault in this crate.
    #[error("the solution of {problem} has failed its check; please report this, with the graph")]
    #[non_exhaustive]
    FailedCheck {
        /// The problem.
        problem: Problem,
    },
    /// An assignment does not have the value that the search claims. That is a fault in this crate.
    #[error("the assignment has failed its check; please report this, with the model")]
    FailedAssignment,
    /// The budget or the scratch space gave out, or the input breaks a documented contract.
    #[error(transparent)]
    Machine(#[from] em_io::Error),
}

impl Error {
    /// Whether more time or a narrower graph might have given an answer.
    pub(crate) fn is_at_a_limit(&self) -> bool {
        self.is_too_wide() || matches!(self, Self::Machine(em_io::Error::Cancelled))
    }

    /// Whether a narrower graph would not have had it.
    pub(crate) fn is_too_wide(&self) -> bool {
        matches!(
            self,
            Self::Tables(tw_dp::Error::TablesTooLarge { .. } | tw_dp::Error::TooWide { .. })
                | Self::Decompose(td_approx::Error::TooWide { .. })
                | Self::KernelTooLarge { .. }
        )
    }
}

impl From<tw_dp::Error> for Error {
    fn from(error: tw_dp::Error) -> Self {
        match error {
            tw_dp::Error::Machine(error) => Self::Machine(error),
            other => Self::Tables(other),
        }
    }
}

impl From<td_approx::Error> for Error {
    fn from(error: td_approx::Error) -> Self {
        match error {
            td_approx::Error::Machine(error) => Self::Machine(error),
            other => Self::Decompose(other),
        }
    }
}

impl em_io::MaybeOutOfMemory for Error {
    fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::Machine(error) if error.is_out_of_memory())
    }
}
