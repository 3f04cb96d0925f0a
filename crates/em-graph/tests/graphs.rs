//! The graph types against sets of edges.

use std::collections::BTreeSet;

use em_graph::{Edge, EdgeList, Graph, Statistics, Subgraph};
use em_io::{Result, Source, from_iter};
use testkit::{Machine, TestGraph, check, roomy};

#[test]
fn every_form_holds_the_same_simple_graph() {
    check(|machine: Machine, input: TestGraph<600>| -> Result<()> {
        let (ctx, expected) = (machine.context(), Vec::from_iter(input.simple_edges()));
        let list = input.edge_list(&ctx);
        assert_eq!(list.clone().into_simple(&ctx)?.edges().reader()?.into_vec()?, expected);

        let graph = Graph::load(&roomy(), &list)?;
        assert_eq!(Vec::from_iter(graph.edges()), expected);
        assert!(expected.iter().all(|edge| graph.has_edge(edge.to, edge.from)));
        let copy = EdgeList::from_petgraph(&ctx, &graph.to_petgraph())?;
        assert_eq!(copy.vertex_count(), input.vertex_count);
        assert_eq!(copy.edges().reader()?.into_vec()?, expected);

        let Subgraph { graph, original } = Subgraph::load_with_locality(&roomy(), &list)?;
        assert!(BTreeSet::from_iter(original.iter().copied()).into_iter().eq(graph.vertices()));
        let back = |e: Edge| Edge::new(original[e.from as usize], original[e.to as usize]);
        let edges: BTreeSet<_> = graph.edges().map(|edge| back(edge).ascending()).collect();
        assert_eq!(Vec::from_iter(edges), expected);
        Ok(())
    });
}

#[test]
fn statistics_count_what_is_dropped() {
    check(|machine: Machine, input: TestGraph<600>| -> Result<()> {
        let (ctx, lists) = (machine.context(), input.adjacency());
        let found = Statistics::of(&ctx, &input.edge_list(&ctx))?;
        assert_eq!(found.edges as usize, input.simple_edges().len());
        assert_eq!(found.loops as usize, input.edges.iter().filter(|e| e.is_loop()).count());
        assert_eq!((found.edges + found.loops + found.repeats) as usize, input.edges.len());
        assert_eq!(found.isolated as usize, lists.iter().filter(|l| l.is_empty()).count());
        assert_eq!(found.max_degree as usize, lists.iter().map(|l| l.len()).max().unwrap_or(0));
        Ok(())
    });
}

#[test]
fn both_ends_are_joined_with_a_table() {
    check(|machine: Machine, input: TestGraph<600>| -> Result<()> {
        let (ctx, mut seen) = (machine.context(), Vec::new());
        let table =
            from_iter(0..input.vertex_count).map(|vertex| !u64::from(vertex)).store(&ctx)?;
        input.edge_list(&ctx).join_ends(&ctx, ctx.share(2), &table, |edge, values| {
            assert_eq!(values, [edge.from, edge.to].map(|end| !u64::from(end)));
            seen.push(edge);
            Ok(())
        })?;
        let mut expected = input.edges;
        expected.sort();
        seen.sort();
        assert_eq!(seen, expected);
        Ok(())
    });
}

#[test]
fn edges_out_of_range_are_refused() {
    let edges = [Edge::new(0, 2)];
    assert!(Graph::from_edges(&roomy(), 2, &edges).is_err());
    assert!(EdgeList::from_source(&roomy(), 2, from_iter(edges)).is_err());
}
