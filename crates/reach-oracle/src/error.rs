use std::io;

use em_graph::{Edge, Vertex};

/// The result of building, opening or asking an index.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no index, or no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A query names a vertex that the graph lacks.
    #[error("vertex {vertex} is not below {count}")]
    #[non_exhaustive]
    NoSuchVertex {
        /// The vertex.
        vertex: Vertex,
        /// The number of vertices.
        count: u32,
    },
    /// A local query names two vertices that share no bag.
    #[error("the vertices share no bag")]
    NoCommonBag,
    /// A distance was asked of an index that has none.
    #[error("the index was built without distances")]
    NoDistances,
    /// A path or new weights were asked of an index of format version 1.
    #[error(
        "the index is from an earlier release, and has no paths and takes no new weights; build it again"
    )]
    NoShortcuts,
    /// New weights are for other arcs than the index has.
    #[error("the arc from vertex {} to {} is {}", arc.from, arc.to, if *is_in_index { "missing" } else { "not in the index" })]
    #[non_exhaustive]
    OtherArc {
        /// One such arc.
        arc: Edge,
        /// Whether it is the index that has it.
        is_in_index: bool,
    },
    /// Distances are not defined. [`Digraph::negative_cycle`](crate::Digraph::negative_cycle) finds the cause.
    #[error("the graph has a negative cycle")]
    NegativeCycle,
    /// A path is too long.
    #[error("the length of a path reaches 2^62")]
    Overflow,
    /// The graph is too wide for the budget.
    #[error("building the index needs a budget of about {needed} bytes")]
    #[non_exhaustive]
    TooLarge {
        /// An estimate in bytes.
        needed: u64,
    },
    /// The file does not start like an index.
    #[error("not a reachability index")]
    NotAnIndex,
    /// The file is from a later release.
    #[error(
        "the index has format version {found}, and this release reads up to {supported}; upgrade, or build it again"
    )]
    #[non_exhaustive]
    Newer {
        /// The file's version.
        found: u32,
        /// The latest one known.
        supported: u32,
    },
    /// The file is cut off, or fails a checksum or another check.
    #[error("the index is damaged: {0}; build it again")]
    Damaged(String),
    /// The file could not be opened or written.
    #[error(transparent)]
    File(#[from] io::Error),
    /// An argument is wrong, or the machine gave out.
    #[error(transparent)]
    Machine(#[from] em_io::Error),
}

impl From<td_approx::Error> for Error {
    fn from(error: td_approx::Error) -> Self {
        match error {
            td_approx::Error::Machine(error) => error.into(),
            td_approx::Error::TooWide { memory_needed, .. }
            | td_approx::Error::TooHigh { memory_needed, .. } => {
                // The labels of a vertex's ancestors may take more than the search does.
                Self::TooLarge { needed: 4 * memory_needed }
            }
            other => Self::invalid(other.to_string()),
        }
    }
}

impl em_io::MaybeOutOfMemory for Error {
    fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::Machine(error) if error.is_out_of_memory())
    }
}

impl Error {
    #[cold]
    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        em_io::Error::InvalidInput(cause.into()).into()
    }

    #[cold]
    pub(crate) fn inconsistent() -> Self {
        Self::Damaged("its tables contradict each other".into())
    }
}
