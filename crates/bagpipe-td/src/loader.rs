//! Making a graph, on a machine of the caller's choice.

use std::{
    collections::{HashMap, hash_map::Entry},
    hash::Hash,
    path::PathBuf,
};

use em_graph::{Edge, EdgeList, EdgeListWriter, Vertex};
use em_io::{Config, Context};

#[cfg(feature = "files")]
use crate::number::Weights;
use crate::{Error, Graph, Note, Result, network::Network, nodes::Nodes};

/// Makes a [`Graph`] with a memory budget, threads and scratch disks. All later work on the graph
/// keeps to them. The defaults are those of [`Config::new`].
///
/// ```
/// // The edges alone are larger than the budget.
/// let ladder = (0..100_000).flat_map(|v| [(v, v + 2), (v, v ^ 1)]);
/// let graph = bagpipe::Loader::new().memory(1 << 20).numbered_edges(100_002, ladder)?;
/// assert_eq!(graph.decompose()?.width(), 2);
/// # Ok::<(), bagpipe::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Loader {
    config: Config,
    context: Option<Context>,
    directed: Option<bool>,
    #[cfg(feature = "files")]
    pub(crate) reading: graph_formats::ReadOptions,
}

impl Loader {
    /// With the defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The budget, in bytes.
    pub fn memory(self, bytes: usize) -> Self {
        Self { config: self.config.memory(bytes), ..self }
    }

    /// How many threads may compute at once. If the budget allows fewer, the graph has a note.
    pub fn threads(self, count: usize) -> Self {
        Self { config: self.config.threads(count), ..self }
    }

    /// Adds a folder for scratch space. Several are striped.
    pub fn scratch(self, folder: impl Into<PathBuf>) -> Self {
        Self { config: self.config.disk(folder), ..self }
    }

    /// A machine in place of the three settings above. Graphs that share one share its budget.
    pub fn context(self, context: &Context) -> Self {
        Self { context: Some(context.clone()), ..self }
    }

    /// Whether edges are arcs. A file or a petgraph graph knows that; other edges are undirected.
    pub fn directed(self, directed: bool) -> Self {
        Self { directed: Some(directed), ..self }
    }

    pub(crate) fn machine(&self) -> Result<Context> {
        Ok(self.context.clone().map_or_else(|| self.config.clone().build(), Ok)?)
    }

    fn graph<N>(&self, ctx: Context, edges: EdgeList, directed: bool, nodes: Nodes<N>) -> Graph<N> {
        let used = ctx.threads();
        let asked = ctx.requested_threads().filter(|&asked| asked > used);
        let notes = Vec::from_iter(asked.map(|asked| Note::FewerThreads { asked, used }));
        let worded_notes = notes.iter().map(Note::to_string).collect();
        let network = Network::new(ctx, edges, self.directed.unwrap_or(directed));
        Graph { network, nodes, notes, worded_notes, used: Vec::new() }
    }

    /// The graph with these edges. Its nodes are their ends, which stay in memory.
    pub fn edges<N: Clone + Eq + Hash>(
        &self,
        edges: impl IntoIterator<Item = (N, N)>,
    ) -> Result<Graph<N>> {
        self.nodes_and_edges([], edges)
    }

    /// The same with further nodes, which need not have an edge.
    pub fn nodes_and_edges<N: Clone + Eq + Hash>(
        &self,
        nodes: impl IntoIterator<Item = N>,
        edges: impl IntoIterator<Item = (N, N)>,
    ) -> Result<Graph<N>> {
        let ctx = self.machine()?;
        let mut list = Vec::new();
        let mut numbers = HashMap::new();
        let mut number = |node: N| match numbers.entry(node) {
            Entry::Occupied(known) => Ok(*known.get()),
            Entry::Vacant(new) => {
                list.push(new.key().clone());
                let count = u32::try_from(list.len())
                    .map_err(|_| Error::invalid("a graph has at most 2^32 - 1 nodes"))?;
                Ok::<Vertex, Error>(*new.insert(count - 1))
            }
        };
        nodes.into_iter().try_for_each(|node| number(node).map(drop))?;
        let mut writer = EdgeListWriter::new(&ctx, u32::MAX)?;
        for (from, to) in edges {
            writer.push(Edge::new(number(from)?, number(to)?))?;
        }
        let edges = writer.finish_with_count(list.len() as u32)?;
        Ok(self.graph(ctx, edges, false, Nodes::Listed(list.into())))
    }

    /// The graph on the numbers below `count`. It may be of any size.
    pub fn numbered_edges(
        &self,
        count: u32,
        edges: impl IntoIterator<Item = (Vertex, Vertex)>,
    ) -> Result<Graph<Vertex>> {
        let ctx = self.machine()?;
        let edges = em_io::from_iter(edges.into_iter().map(Edge::from));
        let edges = EdgeList::from_source(&ctx, count, edges)?;
        Ok(self.graph(ctx, edges, false, Nodes::numbers(count)))
    }

    /// The graph of a lower crate's edge list.
    pub fn edge_list(&self, edges: EdgeList) -> Result<Graph<Vertex>> {
        let nodes = Nodes::numbers(edges.vertex_count());
        Ok(self.graph(self.machine()?, edges, false, nodes))
    }

    /// A copy of any petgraph graph, whose nodes are its node ids.
    #[cfg(feature = "petgraph")]
    pub fn petgraph<G>(&self, graph: G) -> Result<Graph<G::NodeId>>
    where
        G: petgraph::visit::IntoEdgeReferences
            + petgraph::visit::IntoNodeIdentifiers
            + petgraph::visit::NodeIndexable
            + petgraph::visit::GraphProp,
    {
        let ctx = self.machine()?;
        let (edges, nodes) = EdgeList::from_petgraph_nodes(&ctx, graph)?;
        Ok(self.graph(ctx, edges, graph.is_directed(), Nodes::Listed(nodes.into())))
    }
}

#[cfg(feature = "files")]
impl Loader {
    /// Overrides for what a file's content and name say about its format.
    pub fn reading(self, reading: graph_formats::ReadOptions) -> Self {
        Self { reading, ..self }
    }

    /// The graph of a file in any format, compressed or not, with its weights and terminals. It is
    /// streamed, and may be of any size. The nodes are the file's names.
    pub fn open(&self, path: impl AsRef<std::path::Path>) -> Result<Graph<String>> {
        let ctx = self.machine()?;
        let mut options = self.reading.clone();
        options.directed = self.directed.or(options.directed);
        options.defer_bad_weights = true;
        let file = graph_formats::read_graph(&ctx, graph_formats::Input::open(path)?, &options)?;
        self.clone().context(&ctx).file(&file)
    }

    /// The graph of a file that has been read already.
    pub fn file(&self, file: &graph_formats::GraphFile) -> Result<Graph<String>> {
        let nodes =
            Nodes::Named { names: file.names.clone(), node: |name| name, text: String::as_str };
        let mut graph = self.graph(self.machine()?, file.graph.clone(), file.directed, nodes);
        graph.network.edge_weights = file.edge_weights.as_ref().map(Into::into);
        graph.network.vertex_weights = file.vertex_weights.as_ref().map(Into::into);
        graph.network.sizes = file.sizes.clone();
        graph.network.bases = file.bases.clone();
        graph.network.terminals = file.terminals.clone();
        graph.network.carried = file.decomposition.clone().and_then(Result::ok);
        graph.network.unread_weights = file.unread_weights.clone();
        graph.notes.extend_from_slice(&file.typed_notes);
        graph.worded_notes.extend_from_slice(&file.notes);
        let weights = [&graph.network.edge_weights, &graph.network.vertex_weights];
        let rounded = weights.into_iter().flatten().filter_map(Weights::rounding);
        graph.worded_notes.extend(rounded.map(|note| note.to_string()));
        Ok(graph)
    }
}

#[cfg(feature = "files")]
impl Graph<String> {
    /// The graph of a file in any format; see [`Loader::open`].
    pub fn open(path: impl AsRef<std::path::Path>) -> Result<Self> {
        Loader::new().open(path)
    }
}

impl<N> Graph<N> {
    /// The undirected graph with these edges.
    pub fn from_edges(edges: impl IntoIterator<Item = (N, N)>) -> Result<Self>
    where
        N: Clone + Eq + Hash,
    {
        Loader::new().edges(edges)
    }

    /// A copy of any petgraph graph, whose nodes are its node ids.
    ///
    /// ```
    /// let square = petgraph::graph::UnGraph::<(), ()>::from_edges([(0, 1), (1, 2), (2, 3), (3, 0)]);
    /// assert_eq!(bagpipe::Graph::from_petgraph(&square)?.decompose()?.width(), 2);
    /// # Ok::<(), bagpipe::Error>(())
    /// ```
    #[cfg(feature = "petgraph")]
    pub fn from_petgraph<G>(graph: G) -> Result<Self>
    where
        G: petgraph::visit::IntoEdgeReferences<NodeId = N>
            + petgraph::visit::IntoNodeIdentifiers
            + petgraph::visit::NodeIndexable
            + petgraph::visit::GraphProp,
    {
        Loader::new().petgraph(graph)
    }
}
