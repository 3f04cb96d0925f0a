use td_core::Decomposition;

/// A decomposition, and how far from the best it can be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decomposed {
    /// A valid decomposition of the graph.
    pub decomposition: Decomposition,
    /// The treewidth is at least this.
    pub lower_bound: u32,
    /// The number of edges without loops and repeats; with them, if the search stopped too soon.
    pub simple_edges: u64,
}
