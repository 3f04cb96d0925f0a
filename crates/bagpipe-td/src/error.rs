//! The one error type.

use td_core::Violation;

/// The result of anything in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no result. [`kind`](Self::kind) sorts the causes by what can be done about them.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The budget or the scratch space gave out, or an argument is wrong.
    #[error(transparent)]
    Machine(#[from] em_io::Error),
    /// No decomposition was found.
    #[error(transparent)]
    Decompose(td_approx::Error),
    /// A decomposition that was given is not one of the graph.
    #[error("not a valid decomposition: {description}")]
    #[non_exhaustive]
    InvalidDecomposition {
        /// The first rule that it breaks.
        violation: Violation,
        /// The same in words.
        description: String,
    },
    /// An order to start from is no permutation of the graph's vertices.
    #[error("{}", fault.describe(vertex))]
    #[non_exhaustive]
    InvalidOrder {
        /// The number of the lowest vertex that shows it.
        vertex: em_graph::Vertex,
        /// What the order does with that vertex.
        fault: OrderFault,
    },
    /// A node that was named is not in the graph.
    #[error("the graph has no such node")]
    NoSuchNode,
    /// The problem has no solution on this graph.
    #[error("there is no solution")]
    #[non_exhaustive]
    NoSolution {
        /// The decomposition on which that was proved.
        basis: crate::Basis,
        /// What was dropped, rounded or assumed on the way.
        notes: Vec<crate::Note>,
    },
    /// A solution that was lifted from a kernel is none. That is a fault in this crate.
    #[cfg(feature = "solve")]
    #[error("the solution of {problem} has failed its check; please report this, with the graph")]
    #[non_exhaustive]
    FailedCheck {
        /// The problem.
        problem: crate::Problem,
    },
    /// The same for an assignment of a model.
    #[error("the assignment has failed its check; please report this, with the model")]
    FailedAssignment,
    /// A search has reached its limit before it had an answer.
    #[error(
        "the search has reached its limit without an answer; the value is between {lower} and {upper}"
    )]
    #[non_exhaustive]
    Unfinished {
        /// A bound on the least cost, or on the logarithm to base 10 of the largest product or of the sum.
        lower: f64,
        /// The other bound.
        upper: f64,
    },
    /// A problem's reductions have come to a halt beyond memory, at a graph that is too wide for the
    /// budget.
    #[cfg(feature = "solve")]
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
    #[error("the count has not finished; give it more time")]
    Uncounted,
    /// A file could not be read or written.
    #[cfg(feature = "files")]
    #[error(transparent)]
    File(graph_formats::Error),
    /// A pass over a decomposition failed.
    #[cfg(feature = "solve")]
    #[error(transparent)]
    Solve(tw_dp::Error),
    /// A reachability index could not be built or asked.
    #[cfg(feature = "reach")]
    #[error(transparent)]
    Reach(reach_oracle::Error),
    /// A pass over an outerplanar embedding failed.
    #[cfg(feature = "outerplanar")]
    #[error(transparent)]
    Outerplanar(outerplanar::Error),
}

/// Why a list of vertices is not an order of a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OrderFault {
    /// It leaves a vertex out.
    Lacks,
    /// It has a vertex more than once.
    Repeats,
    /// It has a vertex that the graph has not.
    Adds,
}

impl OrderFault {
    /// The fault in words, with this name for its vertex.
    pub fn describe(self, name: impl std::fmt::Display) -> String {
        let verb = match self {
            Self::Lacks => "lacks",
            Self::Repeats => "repeats",
            Self::Adds => "adds",
        };
        format!("the order to start from must have each vertex once, and {verb} vertex {name}")
    }
}

/// What an [`Error`] means for the caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// There is definitely no answer.
    NoAnswer,
    /// An input or an argument is wrong.
    BadInput,
    /// More memory, disk or time, or a narrower decomposition, would be needed.
    Exhausted,
}

impl Error {
    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        em_io::Error::InvalidInput(cause.into()).into()
    }

    pub(crate) fn invalid_decomposition(violation: Violation) -> Self {
        Self::InvalidDecomposition { description: violation.describe(|vertex| vertex), violation }
    }

    /// The message, with any advice in a front's words.
    #[cfg_attr(not(feature = "files"), allow(unused_variables))]
    pub fn worded(&self, spell: graph_notes::Spelling) -> String {
        match self {
            #[cfg(feature = "files")]
            Self::File(error) => error.worded(spell),
            _ => self.to_string(),
        }
    }

    /// What it means for the caller.
    pub fn kind(&self) -> ErrorKind {
        use ErrorKind::{BadInput, Exhausted, NoAnswer};
        match self {
            Self::Machine(em_io::Error::InvalidConfig(_) | em_io::Error::InvalidInput(_)) => {
                BadInput
            }
            Self::Machine(_) | Self::Decompose(_) => Exhausted,
            Self::InvalidDecomposition { .. } | Self::InvalidOrder { .. } | Self::NoSuchNode => {
                BadInput
            }
            Self::NoSolution { .. } => NoAnswer,
            Self::FailedAssignment | Self::Unfinished { .. } => Exhausted,
            Self::FormulaTooLarge { .. } | Self::Uncounted => Exhausted,
            #[cfg(feature = "solve")]
            Self::FailedCheck { .. } | Self::KernelTooLarge { .. } => Exhausted,
            #[cfg(feature = "files")]
            Self::File(error) => match error {
                graph_formats::Error::LongLine { .. }
                | graph_formats::Error::LargeModel { .. }
                | graph_formats::Error::LargeWindow { .. }
                | graph_formats::Error::Write(_) => Exhausted,
                _ => BadInput,
            },
            #[cfg(feature = "solve")]
            Self::Solve(error) => match error {
                tw_dp::Error::NegativeCycle => NoAnswer,
                tw_dp::Error::Overflow => BadInput,
                _ => Exhausted,
            },
            #[cfg(feature = "reach")]
            Self::Reach(error) => match error {
                reach_oracle::Error::NegativeCycle => NoAnswer,
                reach_oracle::Error::TooLarge { .. } => Exhausted,
                _ => BadInput,
            },
            #[cfg(feature = "outerplanar")]
            Self::Outerplanar(error) => match error {
                outerplanar::Error::NegativeCycle => NoAnswer,
                _ => BadInput,
            },
        }
    }
}

impl em_io::MaybeOutOfMemory for Error {
    fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::Machine(error) if error.is_out_of_memory())
    }
}

#[cfg(feature = "solve")]
impl From<tw_solve::Error> for Error {
    fn from(error: tw_solve::Error) -> Self {
        match error {
            tw_solve::Error::Machine(error) => Self::Machine(error),
            tw_solve::Error::Decompose(error) => Self::Decompose(error),
            tw_solve::Error::Tables(error) => Self::Solve(error),
            tw_solve::Error::FailedCheck { problem, .. } => Self::FailedCheck { problem },
            tw_solve::Error::FailedAssignment => Self::FailedAssignment,
            tw_solve::Error::Uncounted => Self::Uncounted,
            tw_solve::Error::FormulaTooLarge { memory_needed, .. } => {
                Self::FormulaTooLarge { memory_needed }
            }
            tw_solve::Error::KernelTooLarge { vertices, memory_needed, .. } => {
                Self::KernelTooLarge { vertices, memory_needed }
            }
            other => Self::invalid(other.to_string()),
        }
    }
}

/// A search fails in the same words whether or not it goes along a decomposition.
#[cfg(feature = "solve")]
impl From<em_graph::traversal::Error> for Error {
    fn from(error: em_graph::traversal::Error) -> Self {
        match error {
            em_graph::traversal::Error::Machine(error) => Self::Machine(error),
            em_graph::traversal::Error::NegativeCycle => Self::Solve(tw_dp::Error::NegativeCycle),
            em_graph::traversal::Error::Overflow => Self::Solve(tw_dp::Error::Overflow),
            other => Self::invalid(other.to_string()),
        }
    }
}

/// Each crate's error wraps the machine's, which is unwrapped so that it has one spelling here.
macro_rules! from_lower_crate {
    ($name:ident, $variant:ident) => {
        impl From<$name::Error> for Error {
            fn from(error: $name::Error) -> Self {
                match error {
                    $name::Error::Machine(error) => Self::Machine(error),
                    other => Self::$variant(other.into()),
                }
            }
        }
    };
}

from_lower_crate!(td_approx, Decompose);
from_lower_crate!(td_improve, Decompose);
#[cfg(feature = "files")]
from_lower_crate!(graph_formats, File);
#[cfg(feature = "solve")]
from_lower_crate!(tw_dp, Solve);
#[cfg(feature = "reach")]
from_lower_crate!(reach_oracle, Reach);
#[cfg(feature = "outerplanar")]
from_lower_crate!(outerplanar, Outerplanar);
