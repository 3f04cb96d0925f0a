//! Answers by search, and the comparison of an oracle with them.

use em_graph::{Edge, Vertex};
use petgraph::{graph::DiGraph, visit::Bfs};
use reach_oracle::{Oracle, Result};

pub(crate) fn digraph(vertex_count: u32, arcs: &[Edge], weights: &[i64]) -> DiGraph<(), f64> {
    let mut graph = DiGraph::new();
    (0..vertex_count).for_each(|_| _ = graph.add_node(()));
    let weights = weights.iter().map(|&weight| weight as f64).chain(std::iter::repeat(1.0));
    graph.extend_with_edges(arcs.iter().zip(weights).map(|(arc, w)| (arc.from, arc.to, w)));
    graph
}

pub(crate) fn reached(graph: &DiGraph<(), f64>, source: Vertex) -> Vec<bool> {
    let (mut search, mut seen) = (Bfs::new(graph, source.into()), vec![false; graph.node_count()]);
    while let Some(node) = search.next(graph) {
        seen[node.index()] = true;
    }
    seen
}

/// Asserts all three kinds of query, from each of `sources` to every vertex.
pub(crate) fn expect_reachability(
    oracle: &Oracle,
    graph: &DiGraph<(), f64>,
    sources: impl Iterator<Item = Vertex>,
) -> Result<()> {
    let (mut set, mut answers) = (oracle.empty_set(), vec![false; graph.node_count()]);
    for source in sources {
        let expected = reached(graph, source);
        let pairs = Vec::from_iter((0..oracle.vertex_count()).map(|to| Edge::new(source, to)));
        oracle.reaches_each(&pairs, &mut answers)?;
        assert_eq!(answers, expected, "from {source}");
        oracle.reachable_from(source, &mut set)?;
        let reached = oracle.reached_from(source)?;
        let listed = Vec::from_iter((0..oracle.vertex_count()).filter(|&to| expected[to as usize]));
        assert_eq!(
            (reached.count(oracle)?, reached.vertices(oracle)?),
            (listed.len() as u32, listed)
        );
        for (to, expected) in (0..).zip(expected) {
            let found = [set[oracle.slot(to)?], reached.contains(oracle, to)?];
            assert_eq!(found, [expected; 2], "{source} to {to}");
        }
    }
    Ok(())
}
