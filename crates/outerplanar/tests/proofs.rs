//! Verdicts against their definitions, and the checkers against forged proofs.

mod common;

use std::collections::BTreeMap;

use common::outerplanar;
use em_graph::{Edge, EdgeList};
use em_io::{Context, Source, Stream, from_iter};
use outerplanar::{Embedding, Flaw, Minor, Obstruction, Result, Verdict, test};
use testkit::{Machine, Rng, TestGraph, check, check_cases, fail_each_io, roomy};

fn has_crossing(order: &[u32], edges: &[Edge]) -> bool {
    let position = BTreeMap::from_iter(order.iter().zip(0..));
    let spans = Vec::from_iter(
        edges.iter().map(|e| Edge::new(position[&e.from], position[&e.to]).ascending()),
    );
    spans.iter().any(|a| spans.iter().any(|b| a.from < b.from && b.from < a.to && a.to < b.to))
}

/// Follows the paths from each vertex of degree 3.
fn is_subdivision(minor: Minor, edges: &[Edge]) -> bool {
    let mut lists = BTreeMap::<u32, Vec<u32>>::new();
    edges
        .iter()
        .flat_map(|&e| [e, e.reversed()])
        .for_each(|e| lists.entry(e.from).or_default().push(e.to));
    let (mut paths, mut total) = (Vec::new(), 0);
    for (&start, list) in lists.iter().filter(|(_, list)| list.len() != 2) {
        for &second in list {
            let (mut previous, mut end, mut len) = (start, second, 1);
            while let [a, b] = lists[&end][..] {
                (previous, end, len) = (end, a + b - previous, len + 1);
            }
            total += len;
            paths.push((start, end, len));
        }
    }
    let pairs = std::collections::BTreeSet::from_iter(paths.iter().map(|path| (path.0, path.1)));
    total == 2 * edges.len()
        && lists.values().all(|list| matches!(list.len(), 2 | 3))
        && paths.iter().all(|path| path.0 != path.1)
        && match minor {
            Minor::K4 => paths.len() == 12 && pairs.len() == 12,
            Minor::K23 => paths.len() == 6 && paths.iter().all(|path| path.2 > 1),
        }
}

/// Whether the graph is outerplanar, after checking the proof in two ways.
fn proved<const MOST: u32>(ctx: &Context, input: &TestGraph<MOST>) -> Result<bool> {
    let graph = input.edge_list(ctx);
    match test(ctx, &graph)? {
        Verdict::Outerplanar(embedding) => {
            let mut order = embedding.order().reader()?.into_vec()?;
            assert!(!has_crossing(&order, &input.edges));
            order.sort_unstable();
            assert!(order.into_iter().eq(0..input.vertex_count));
            assert!(Embedding::check(ctx, &graph, embedding.order().clone())?.is_ok());
            Ok(true)
        }
        Verdict::Obstructed(obstruction) => {
            let (edges, present) = (obstruction.edges.reader()?.into_vec()?, input.simple_edges());
            assert!(edges.iter().all(|edge| present.contains(&edge.ascending())));
            assert!(is_subdivision(obstruction.minor, &edges));
            assert_eq!(obstruction.check(ctx, &graph)?, None);
            Ok(false)
        }
    }
}

#[test]
fn outerplanar_graphs_are_embedded_and_one_more_edge_gets_a_proof() {
    check_cases(150, |machine: Machine, mut rng: Rng| -> Result<()> {
        let mut input = outerplanar(&mut rng, 500);
        assert!(proved(&machine.context(), &input)? && proved(&roomy(), &input)?);
        input.edges.push(Edge::new(rng.u32(..input.vertex_count), rng.u32(..input.vertex_count)));
        assert_eq!(proved(&machine.context(), &input)?, proved(&roomy(), &input)?);
        Ok(())
    });
}

#[test]
fn any_graph_gets_a_proof() {
    check(|machine: Machine, input: TestGraph<200>| -> Result<()> {
        assert_eq!(proved(&machine.context(), &input)?, proved(&roomy(), &input)?);
        Ok(())
    });
}

#[test]
fn the_checkers_agree_with_the_definitions_on_random_claims() {
    check_cases(2000, |mut rng: Rng, (): ()| -> Result<()> {
        let (ctx, count) = (roomy(), rng.u32(4..8));
        let all =
            Vec::from_iter((0..count).flat_map(|to| (0..to).map(move |from| Edge { from, to })));
        let size = count as usize + rng.usize(..3);
        let some =
            Vec::from_iter(rng.permutation(all.len()).iter().take(size).map(|&i| all[i as usize]));
        let graph = EdgeList::from_source(&ctx, count, from_iter(some.clone()))?;
        for minor in [Minor::K4, Minor::K23] {
            let flaw = Obstruction::new(minor, graph.edges().clone()).check(&ctx, &graph)?;
            assert_eq!(flaw.is_none(), is_subdivision(minor, &some));
        }
        let order = rng.permutation(count as usize);
        let check = |order| Embedding::check(&ctx, &graph, Stream::from_slice(&ctx, order)?);
        assert_eq!(check(&order)?.is_err(), has_crossing(&order, &some));
        assert_eq!(check(&order[1..])?.err(), Some(Flaw::Missing(order[0])));
        let twice = Stream::from_slice(&ctx, &[some[0], some[0]])?;
        assert_eq!(
            Obstruction::new(Minor::K4, twice).check(&ctx, &graph)?,
            Some(Flaw::NoEdge(some[0]))
        );
        Ok(())
    });
}

#[test]
fn a_failing_disk_is_an_error() {
    let ladder =
        (0..150).flat_map(|at| [(at, at + 1), (at, at + 2)]).chain([(5, 90)]).map(Edge::from);
    fail_each_io(|ctx| test(ctx, &EdgeList::from_source(ctx, 152, from_iter(ladder.clone()))?));
}
