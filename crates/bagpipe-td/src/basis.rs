//! What an answer says about the decomposition behind it.

/// The decomposition that an answer was computed on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Basis {
    /// Its width.
    pub width: u32,
    /// A lower bound on the treewidth, if there was a search.
    pub lower_bound: Option<u32>,
    /// The graph's edges without loops and repeats, if they were counted on the way.
    pub simple_edges: Option<u64>,
    /// Where it came from.
    pub origin: Origin,
    /// What reductions left of the graph, if the answer was computed on that instead.
    pub kernel: Option<Kernel>,
}

/// What a problem's reductions leave of a graph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Kernel {
    /// Its vertices.
    pub vertices: u32,
    /// The width of its decomposition.
    pub width: u32,
}

/// Where a decomposition came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// A search found it.
    Search,
    /// The caller gave it.
    Given,
    /// The graph's file had it, and the search found none as narrow.
    File,
    /// The graph is too wide for the windows of the budget, so this is one bag of all its vertices. The
    /// answer was computed on a [`Kernel`].
    SingleBag,
}

impl Basis {
    /// With nothing known but the width.
    pub(crate) fn bare(width: u32, origin: Origin) -> Self {
        Self { width, lower_bound: None, simple_edges: None, origin, kernel: None }
    }
}
