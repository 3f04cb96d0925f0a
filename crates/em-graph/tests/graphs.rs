//! The graph types against sets of edges.

use std::collections::BTreeSet;

use em_graph::{Edge, EdgeList, Graph, Statistics, Subgraph, sort_vertices};
use em_io::{Config, Result, Source, from_iter};
use testkit::{Machine, Rng, TestGraph, check, check_cases, roomy};

#[test]
fn every_form_holds_the_same_simple_graph() {
    check(|machine: Machine, input: TestGraph<600>| -> Result<()> {
        let (ctx, expected) = (machine.context(), Vec::from_iter(input.simple_edges()));
        let list = input.edge_list(&ctx);
        assert_eq!(list.clone().into_simple(&ctx)?.edges().reader()?.into_vec()?, expected);

        let graph = Graph::load(&roomy(), &list)?;
        assert_eq!(Vec::from_iter(graph.edges()), expected);
        assert!(expected.iter().all(|edge| graph.has_edge(edge.to, edge.from)));
        let (copy, _) = EdgeList::from_petgraph_nodes(&ctx, &graph.to_petgraph())?;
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

/// Enough edges for buckets and threads: small components, a large one and hubs, in any mixture.
fn large_graph(rng: &mut Rng) -> TestGraph<0> {
    let vertex_count = 300_000 >> rng.u32(..3).pow(3);
    let reach = vertex_count >> rng.u32(..18) | 1;
    let mut edge = |_| {
        let from = rng.u32(..vertex_count);
        let near = (from / reach * reach + rng.u32(..reach)) % vertex_count;
        Edge::new(from, if rng.u8(..20) == 0 { rng.u32(..9) } else { near })
    };
    let edges = (0..400_000).map(&mut edge).collect();
    let keep = 0.35 + rng.f32();
    TestGraph::shuffled(rng, vertex_count, edges, keep)
}

#[test]
fn a_large_graph_loads_the_same_on_any_threads_and_budget() {
    check_cases(12, |_: (), mut rng: Rng| -> Result<()> {
        let input = large_graph(&mut rng);
        let expected = Vec::from_iter(input.simple_edges());
        let graph_bytes = 8 * (input.vertex_count as usize + input.edges.len());
        let config = Config::new().threads(rng.usize(1..=16)).simulated_disks(1);
        let ctx = config.memory(graph_bytes * rng.usize(9..24) / 8).build()?;
        let mut list = input.edge_list(&roomy());
        if rng.bool() {
            list.spill()?;
        }
        let graph = Graph::load(&ctx, &list)?;
        assert!(graph.edges().eq(expected.iter().copied()));
        assert_eq!(graph.edge_count(), expected.len() as u64);

        let ctx = Config::new().threads(ctx.threads()).memory(1 << 28).build()?;
        let Subgraph { graph, original } = Subgraph::load_with_locality(&ctx, &list)?;
        assert!(BTreeSet::from_iter(original.iter().copied()).into_iter().eq(graph.vertices()));
        let back = |e: Edge| Edge::new(original[e.from as usize], original[e.to as usize]);
        let mut edges: Vec<_> = graph.edges().map(|edge| back(edge).ascending()).collect();
        edges.sort_unstable();
        assert!(edges == expected);
        assert!(graph.edges().all(|edge| graph.has_edge(edge.to, edge.from)));
        assert!(Graph::from_edges(&ctx, input.vertex_count / 2, &input.edges).is_err());
        Ok(())
    });
}

#[test]
fn lists_of_every_length_are_sorted() {
    check(|_: (), mut rng: Rng| -> Result<()> {
        for len in 0..40 {
            let most = u32::MAX >> rng.u32(..32);
            let flip = if rng.bool() { u32::MAX } else { 0 };
            let mut list: Vec<_> = (0..len).map(|_| rng.u32(..=most) ^ flip).collect();
            let mut expected = list.clone();
            expected.sort();
            sort_vertices(&mut list);
            assert_eq!(list, expected);
        }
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

#[test]
fn the_removed_nodes_of_a_stable_graph_are_no_vertices() -> Result<()> {
    let mut path =
        petgraph::stable_graph::StableUnGraph::<(), ()>::from_edges([(0, 1), (1, 2), (2, 3)]);
    path.remove_node(0.into());
    let (list, nodes) = EdgeList::from_petgraph_nodes(&roomy(), &path)?;
    assert_eq!(nodes, [1.into(), 2.into(), 3.into()]);
    assert_eq!(list.vertex_count(), 3);
    assert_eq!(list.edges().reader()?.into_vec()?, [Edge::new(0, 1), Edge::new(1, 2)]);
    Ok(())
}
