//! The graph that every job starts from.

use std::fmt;

use em_graph::{EdgeList, Vertex};
use em_io::{Context, StreamWriter};
use td_core::Decomposition;

use crate::{
    Error, Note, Part, Result, Search, Weight,
    network::{Cache, Network},
    nodes::{NodeIter, Nodes},
    number::Weights,
};

/// A graph whose nodes are of the caller's type `N`, and in which all results are given.
///
/// It may have loops and repeated edges. A missing weight is 1. A clone is cheap, and shares the
/// edges and the budget.
///
/// The first question that needs a decomposition finds it, and hands the edges to its bags. Later
/// ones reuse that, also on clones and from other threads; see [`cached`](Self::cached).
///
/// ```
/// use bagpipe::Graph;
///
/// let towns = Graph::from_edges([("Ayr", "Oban"), ("Oban", "Wick")])?;
/// assert_eq!(towns.decompose()?.bags()?.concat().len(), 4);
/// # Ok::<(), bagpipe::Error>(())
/// ```
pub struct Graph<N> {
    pub(crate) network: Network,
    pub(crate) nodes: Nodes<N>,
    /// On how it was made.
    pub(crate) notes: Vec<Note>,
    pub(crate) worded_notes: Vec<String>,
    /// The parts that count for the result that holds this graph.
    pub(crate) used: Vec<Part>,
}

impl<N> Clone for Graph<N> {
    fn clone(&self) -> Self {
        self.with_nodes(self.nodes.clone())
    }
}

impl<N> fmt::Debug for Graph<N> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Graph")
            .field("nodes", &self.node_count())
            .field("edges", &self.edge_count())
            .finish_non_exhaustive()
    }
}

impl<N> Graph<N> {
    /// The number of nodes.
    pub fn node_count(&self) -> u32 {
        self.network.edges.vertex_count()
    }

    /// The number of edges, with loops and repeats.
    pub fn edge_count(&self) -> u64 {
        self.network.edges.edge_count()
    }

    /// Whether the edges are arcs.
    pub fn is_directed(&self) -> bool {
        self.network.directed
    }

    /// What was skipped, rounded or assumed in reading the graph, in words. Each result has typed
    /// [`Note`]s of its own, which also say what its job has left out.
    pub fn notes(&self) -> &[String] {
        &self.worded_notes
    }

    /// The machine, for the lower crates, and for its counters and cancellation.
    pub fn context(&self) -> &Context {
        &self.network.ctx
    }

    /// The edges, for the lower crates. Vertex `i` is item `i` of [`iter_nodes`](Self::iter_nodes).
    pub fn edge_list(&self) -> &EdgeList {
        &self.network.edges
    }

    /// The same graph, with the numbers of its vertices for nodes.
    pub fn numbered(&self) -> Graph<Vertex> {
        self.with_nodes(Nodes::numbers(self.node_count()))
    }

    fn with_nodes<M>(&self, nodes: Nodes<M>) -> Graph<M> {
        Graph {
            network: self.network.clone(),
            nodes,
            notes: self.notes.clone(),
            worded_notes: self.worded_notes.clone(),
            used: self.used.clone(),
        }
    }

    /// The number of a node's vertex, in up to one scan of the nodes.
    pub fn vertex_of(&self, node: &N) -> Result<Vertex>
    where
        N: PartialEq,
    {
        self.nodes.find(node)
    }

    /// Sets the search for whenever a decomposition is needed.
    #[must_use]
    pub fn with_search(mut self, search: Search) -> Self {
        self.network.search = search;
        self.network.clear_cache();
        self
    }

    /// Whether the decomposition, and the edges in its order, are kept for later questions. By default
    /// they are: on disk, unless they take under 1% of the budget. For a single question, `false`
    /// spares writing them. Either way the result starts with nothing kept, and answers are the same.
    ///
    /// New weights or terminals keep the decomposition. A new search, decomposition or sizes do not.
    #[must_use]
    pub fn cached(mut self, is_cached: bool) -> Self {
        self.network.cache = is_cached.then(Cache::default);
        self
    }

    /// Has further work use another machine, such as one with its own progress and cancellation. What
    /// is stored or [cached](Self::cached) stays with the machine that made it, and cannot be read
    /// from disk once that is cancelled.
    #[must_use]
    pub fn with_context(mut self, ctx: &Context) -> Self {
        self.network.ctx = ctx.clone();
        self
    }

    /// Checks a decomposition, which is then used in place of a search.
    pub fn with_decomposition(self, decomposition: Decomposition) -> Result<Self> {
        match decomposition.find_violation(self.context(), self.edge_list())? {
            None => Ok(self.with_checked_decomposition(decomposition)),
            Some(violation) => Err(Error::invalid_decomposition(violation)),
        }
    }

    /// The same, for a caller that has done the check.
    #[doc(hidden)]
    #[must_use]
    pub fn with_checked_decomposition(mut self, decomposition: Decomposition) -> Self {
        self.network.given = Some(decomposition);
        self.network.clear_cache();
        self
    }

    /// Sets one weight for each edge, in the order in which the edges were given. For paths, tours
    /// and trees, an edge of infinite weight is no edge.
    pub fn with_edge_weights<W: Weight>(
        mut self,
        weights: impl IntoIterator<Item = W>,
    ) -> Result<Self> {
        let mut weights = weights.into_iter().map(|weight| Ok(weight.given()));
        let weights = Weights::collect(self.context(), &mut weights)?;
        if weights.units.len() != self.edge_count() {
            let cause = format!("{} weights for {} edges", weights.units.len(), self.edge_count());
            return Err(Error::invalid(cause));
        }
        self.network.set_edge_weights(weights);
        Ok(self)
    }

    /// Sets the nodes' weights as [`graph_formats::read_vertex_weights`] gives them, or none.
    #[cfg(feature = "files")]
    #[doc(hidden)]
    #[must_use]
    pub fn with_listed_weights(mut self, weights: Option<&graph_formats::Weights>) -> Self {
        self.network.set_vertex_weights(weights.map(Into::into));
        self
    }

    /// Sets the sizes by the numbers of their vertices.
    #[doc(hidden)]
    #[must_use]
    pub fn with_listed_sizes(mut self, sizes: em_io::Stream<u64>) -> Self {
        self.network.sizes = Some(sizes);
        self.network.clear_cache();
        self
    }

    /// The sizes by the numbers of their vertices, if there are any.
    #[doc(hidden)]
    pub fn listed_sizes(&self) -> Option<&em_io::Stream<u64>> {
        self.network.sizes.as_ref()
    }

    /// Sets the terminals by the numbers of their vertices.
    #[doc(hidden)]
    #[must_use]
    pub fn with_listed_terminals(mut self, terminals: em_io::Stream<Vertex>) -> Self {
        self.network.terminals = Some(terminals);
        self
    }

    pub(crate) fn nodes_of(&self, vertices: crate::nodes::Items<Vertex>) -> NodeIter<N> {
        self.nodes.of_each(self.context(), vertices)
    }
}

impl<N: Clone> Graph<N> {
    /// The nodes, in the order of their numbers.
    pub fn iter_nodes(&self) -> impl Iterator<Item = Result<N>> + use<N> {
        self.nodes.all(self.node_count())
    }

    /// The same graph with other nodes, such as the weights of a petgraph graph's nodes.
    pub fn map_nodes<M>(&self, mut map: impl FnMut(N) -> M) -> Result<Graph<M>> {
        let nodes = self.iter_nodes().map(|node| node.map(&mut map)).collect::<Result<_>>()?;
        Ok(self.with_nodes(Nodes::Listed(nodes)))
    }

    /// Sets the weight of each node.
    pub fn with_node_weights<W: Weight>(mut self, mut weigh: impl FnMut(&N) -> W) -> Result<Self> {
        let mut weights = self.iter_nodes().map(|node| Ok(weigh(&node?).given()));
        let weights = Weights::collect(self.context(), &mut weights)?;
        self.network.set_vertex_weights(Some(weights));
        Ok(self)
    }

    /// Sets the number of values that each node can take, for the objective
    /// [`COST`](crate::objective::COST). Each is at least 1, and by default 2.
    pub fn with_sizes(self, mut size_of: impl FnMut(&N) -> u64) -> Result<Self> {
        let mut sizes = StreamWriter::new(self.context())?;
        for node in self.iter_nodes() {
            match size_of(&node?) {
                0 => return Err(Error::invalid("a size is at least 1")),
                size => sizes.push(size)?,
            }
        }
        Ok(self.with_listed_sizes(sizes.finish()?))
    }

    /// Sets the nodes that a Steiner tree has to hold.
    pub fn with_terminals(mut self, mut is_terminal: impl FnMut(&N) -> bool) -> Result<Self> {
        let mut terminals = StreamWriter::new(self.context())?;
        for (vertex, node) in (0..).zip(self.iter_nodes()) {
            if is_terminal(&node?) {
                terminals.push(vertex)?;
            }
        }
        self.network.terminals = Some(terminals.finish()?);
        Ok(self)
    }
}
