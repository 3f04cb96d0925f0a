use em_io::{Context, Error, Result, from_iter};
use petgraph::{
    graph::UnGraph,
    visit::{EdgeRef, IntoEdgeReferences, IntoNodeIdentifiers, NodeIndexable},
};

use crate::{Edge, EdgeList, Graph, NO_VERTEX, Vertex};

fn vertex_count(nodes: usize) -> Result<u32> {
    u32::try_from(nodes)
        .map_err(|_| Error::InvalidInput("a graph has at most 2^32 - 1 vertices".into()))
}

impl EdgeList {
    /// The edges of any petgraph graph, with their directions, and the node that each vertex is.
    /// The nodes keep their order, and are outside the budget.
    pub fn from_petgraph_nodes<G>(ctx: &Context, graph: G) -> Result<(Self, Vec<G::NodeId>)>
    where
        G: IntoEdgeReferences + IntoNodeIdentifiers + NodeIndexable,
    {
        let nodes = Vec::from_iter(graph.node_identifiers());
        let count = vertex_count(nodes.len())?;
        let mut vertex_of = vec![NO_VERTEX; graph.node_bound()];
        (0..).zip(&nodes).for_each(|(vertex, &node)| vertex_of[graph.to_index(node)] = vertex);
        let edges = Self::renumbered(ctx, graph, count, |index| vertex_of[index])?;
        Ok((edges, nodes))
    }

    /// The edges of any petgraph graph, with their directions. Every index up to its largest becomes
    /// a vertex, even that of a node which has been removed.
    #[deprecated = "a `StableGraph`'s removed nodes become isolated vertices; use `from_petgraph_nodes`"]
    pub fn from_petgraph<G>(ctx: &Context, graph: G) -> Result<Self>
    where
        G: IntoEdgeReferences + NodeIndexable,
    {
        Self::renumbered(ctx, graph, vertex_count(graph.node_bound())?, |index| index as Vertex)
    }

    fn renumbered<G: IntoEdgeReferences + NodeIndexable>(
        ctx: &Context,
        graph: G,
        count: u32,
        vertex_at: impl Fn(usize) -> Vertex,
    ) -> Result<Self> {
        let vertex = |node| vertex_at(graph.to_index(node));
        let edges =
            graph.edge_references().map(|e| Edge::new(vertex(e.source()), vertex(e.target())));
        Self::from_source(ctx, count, from_iter(edges))
    }
}

impl Graph {
    /// A copy as a petgraph graph, which is outside the budget. Vertices become node indices.
    pub fn to_petgraph(&self) -> UnGraph<(), ()> {
        let mut copy = UnGraph::with_capacity(self.vertices().len(), self.edge_count() as usize);
        for _ in self.vertices() {
            copy.add_node(());
        }
        copy.extend_with_edges(self.edges().map(|edge| (edge.from, edge.to)));
        copy
    }
}
