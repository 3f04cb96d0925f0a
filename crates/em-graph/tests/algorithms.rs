//! Components against petgraph, and greedy results against their definitions.

use std::collections::BTreeSet;

use em_graph::{Components, Contraction, Edge, EdgeList, greedy};
use em_io::{Result, Source, Stream, from_iter};
use petgraph::unionfind::UnionFind;
use testkit::{Machine, Rng, TestGraph, check, fail_each_io, k_tree, roomy};

#[test]
fn components_and_forests_agree_with_union_find() {
    check(|machine: Machine, input: TestGraph<3000>| -> Result<()> {
        let (ctx, len) = (machine.context(), input.vertex_count as usize);
        let found = Components::of(&ctx, &input.edge_list(&ctx))?;
        let mut sets = UnionFind::new(len);
        input.edges.iter().for_each(|edge| _ = sets.union(edge.from, edge.to));
        let mut numbers = std::collections::HashMap::new();
        let mut number = |root| {
            let next = numbers.len() as u32;
            *numbers.entry(root).or_insert(next)
        };
        let expected: Vec<u32> = sets.into_labeling().into_iter().map(&mut number).collect();
        assert_eq!(found.component_of.reader()?.into_vec()?, expected);
        assert_eq!(found.count as usize, numbers.len());

        let (forest, edges) = (found.forest.edges().reader()?.into_vec()?, input.simple_edges());
        let mut sets = UnionFind::new(len);
        assert!(forest.iter().all(|e| edges.contains(&e.ascending()) && sets.union(e.from, e.to)));
        assert_eq!(forest.len(), len - numbers.len());
        Ok(())
    });
}

#[test]
fn greedy_results_are_proper_and_maximal() {
    check(|machine: Machine, input: TestGraph<400>| -> Result<()> {
        let (ctx, lists) = (machine.context(), input.adjacency());
        let (graph, edges) = (input.edge_list(&ctx), input.simple_edges());

        let set = BTreeSet::from_iter(greedy::independent_set(&ctx, &graph)?.reader()?.into_vec()?);
        assert!((0..).zip(&lists).all(|(v, around)| set.contains(&v) == around.is_disjoint(&set)));

        let colours = greedy::colouring(&ctx, &graph)?.reader()?.into_vec()?;
        for (&colour, around) in colours.iter().zip(&lists) {
            let taken: BTreeSet<u32> = around.iter().map(|&v| colours[v as usize]).collect();
            assert!(!taken.contains(&colour) && (0..colour).all(|lower| taken.contains(&lower)));
        }

        let matching = greedy::matching(&ctx, &graph)?.reader()?.into_vec()?;
        let ends: BTreeSet<u32> = matching.iter().flat_map(|edge| [edge.from, edge.to]).collect();
        assert!(
            ends.len() == 2 * matching.len() && matching.iter().all(|edge| edges.contains(edge))
        );
        assert!(edges.iter().all(|edge| ends.contains(&edge.from) || ends.contains(&edge.to)));
        Ok(())
    });
}

#[test]
fn hooks_are_followed_to_their_roots() -> Result<()> {
    let ctx = roomy();
    let along = |hooks: &[u32]| Contraction::along(&ctx, Stream::from_slice(&ctx, hooks)?);
    let found = along(&[5, 1, u32::MAX, 4, 3, 6, 7, 8, 4])?;
    assert_eq!(found.cluster_of.reader()?.into_vec()?, [1, 0, u32::MAX, 1, 1, 1, 1, 1, 1]);
    assert!(along(&[1, 2, 0]).is_err() && along(&[1, 2, 3, 0]).is_err());
    Ok(())
}

#[test]
fn disk_failures_are_reported() {
    let edges: Vec<Edge> = k_tree(&mut Rng::with_seed(1), 900, 1, 5);
    fail_each_io(|ctx| {
        let graph = EdgeList::from_source(ctx, 900, from_iter(edges.clone()))?;
        greedy::matching(ctx, &Components::of(ctx, &graph)?.forest)
    });
}

#[test]
fn labels_of_more_than_64_bits_arrive_in_order() -> em_io::Result<()> {
    struct Descending;
    impl em_graph::greedy::Greedy for Descending {
        type Label = u128;

        fn label(
            &mut self,
            vertex: u32,
            earlier: &mut impl em_io::Source<Item = u128>,
        ) -> em_io::Result<u128> {
            let seen: Vec<u128> = std::iter::from_fn(|| earlier.pull().unwrap()).collect();
            assert!(seen.len() == vertex as usize && seen.is_sorted());
            Ok(u128::from(vertex * 7 % 20))
        }
    }
    let edges = (0..20).flat_map(|to| (0..to).map(move |from| em_graph::Edge::new(from, to)));
    let ctx = testkit::roomy();
    let clique = em_graph::EdgeList::from_source(&ctx, 20, em_io::from_iter(edges))?;
    em_graph::greedy::label(&ctx, &clique, Descending).map(drop)
}
