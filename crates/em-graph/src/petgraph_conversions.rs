use em_io::{Context, Error, Result, from_iter};
use petgraph::{
    graph::UnGraph,
    visit::{EdgeRef, IntoEdgeReferences, NodeIndexable},
};

use crate::{Edge, EdgeList, Graph, Vertex};

impl EdgeList {
    /// The edges of any petgraph graph, with their directions. Its node indices become vertices.
    pub fn from_petgraph<G>(ctx: &Context, graph: G) -> Result<Self>
    where
        G: IntoEdgeReferences + NodeIndexable,
    {
        let vertex_count = u32::try_from(graph.node_bound())
            .map_err(|_| Error::InvalidInput("a graph has at most 2^32 - 1 vertices".into()))?;
        let vertex = |node| graph.to_index(node) as Vertex;
        let edges =
            graph.edge_references().map(|e| Edge::new(vertex(e.source()), vertex(e.target())));
        Self::from_source(ctx, vertex_count, from_iter(edges))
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
