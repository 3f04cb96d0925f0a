//! Oracles and local paths against petgraph's searches.

mod reference;

use em_graph::{Edge, EdgeList};
use em_io::{Context, Stream};
use graph_gen::{Family, Generator};
use petgraph::{algo::bellman_ford, graph::DiGraph};
use reach_oracle::{Digraph, Error, LocalPaths, Oracle, Result};
use reference::{digraph, expect_reachability};
use testkit::{Listing, Machine, Rng, TestGraph, check, check_cases, roomy};

/// Directs most edges along a hidden order, so that large DAGs occur as well as large cycles.
fn orient<const N: u32>(mut input: TestGraph<N>, rng: &mut Rng) -> TestGraph<N> {
    let against = [0.0, 0.02, 0.5][rng.usize(..3)];
    for edge in &mut input.edges {
        *edge = if rng.f32() < against { edge.ascending().reversed() } else { edge.ascending() };
    }
    input
}

/// Negative ones from a potential, which makes no negative cycle, and rarely a few beyond that.
fn weights<const N: u32>(input: &TestGraph<N>, rng: &mut Rng) -> Vec<i64> {
    let potential = Vec::from_iter((0..input.vertex_count).map(|_| rng.i64(-50..50)));
    let least = if rng.u8(..4) == 0 { -2 } else { 0 };
    let shift = |arc: &Edge| potential[arc.from as usize] - potential[arc.to as usize];
    input.edges.iter().map(|arc| rng.i64(least..6) + shift(arc)).collect()
}

/// All distances, or `None` if there is a negative cycle.
fn distances(graph: &DiGraph<(), f64>) -> Option<Vec<Vec<Option<i64>>>> {
    let exact = |length: f64| length.is_finite().then_some(length as i64);
    let from = |source| Some(bellman_ford(graph, source).ok()?.distances.into_iter().map(exact));
    graph.node_indices().map(|source| from(source).map(Vec::from_iter)).collect()
}

#[test]
fn reachability_agrees_with_search() {
    check(|(machine, input): (Machine, TestGraph<600>), mut rng: Rng| -> Result<()> {
        let (ctx, input) = (machine.with_extra_memory(4 << 20).context(), orient(input, &mut rng));
        let mut graph = Digraph::new(input.edge_list(&ctx));
        // A random order's bags are often far beyond 64 vertices.
        if rng.bool() {
            graph = graph.with_decomposition(input.any_decomposition(&mut rng));
        }
        let reference = digraph(input.vertex_count, &input.edges, &[]);
        expect_reachability(&Oracle::new(&ctx, &graph)?, &reference, 0..input.vertex_count)
    });
}

#[test]
fn distances_agree_with_bellman_ford() {
    check_cases(150, |input: TestGraph<160>, mut rng: Rng| -> Result<()> {
        let (ctx, input) = (roomy(), orient(input, &mut rng));
        let (weights, bags) = (weights(&input, &mut rng), input.any_decomposition(&mut rng));
        let plain = Digraph::new(input.edge_list(&ctx));
        let plain = plain.with_weights(Stream::from_slice(&ctx, &weights)?)?;
        let given = plain.clone().with_decomposition(bags.clone());
        let oracle = Oracle::with_distances(&ctx, if rng.bool() { &plain } else { &given });
        let local = LocalPaths::new(&ctx, &given);
        let reference = digraph(input.vertex_count, &input.edges, &weights);
        let Some(expected) = distances(&reference) else {
            assert!(matches!(oracle, Err(Error::NegativeCycle)));
            assert!(matches!(local, Err(Error::NegativeCycle)));
            return Ok(());
        };
        let (oracle, local) = (oracle?, local?);
        for (from, row) in (0..).zip(&expected) {
            for (to, &length) in (0..).zip(row) {
                assert_eq!(oracle.distance(from, to)?, length, "{from} to {to}");
            }
        }
        for bag in Listing::of(&bags).bags {
            for (&from, &to) in bag.iter().flat_map(|from| bag.iter().map(move |to| (from, to))) {
                let length = expected[from as usize][to as usize];
                assert_eq!(local.distance(from, to)?, length);
                assert_eq!(local.reaches(from, to)?, length.is_some());
            }
        }
        expect_reachability(&oracle, &reference, 0..input.vertex_count)
    });
}

fn edges_of(graph: &EdgeList) -> Result<Vec<Edge>> {
    Ok(em_io::Source::into_vec(graph.edges().reader()?)?)
}

#[test]
fn labels_of_many_words_work_from_many_threads() -> Result<()> {
    let ctx = roomy();
    let grid = Generator::new(Family::Grid, 6400).shuffled(false).keep(0.8).generate(&ctx)?;
    let arcs = Vec::from_iter(edges_of(&grid)?.into_iter().map(Edge::ascending));
    let (graph, reference) = (list(&ctx, 6400, &arcs), digraph(6400, &arcs, &[]));
    let oracles = [Oracle::new(&ctx, &graph)?, Oracle::with_distances(&ctx, &graph)?];
    assert!(oracles[0].bytes() > 6400 * 64, "the labels are long");
    for source in (0..6400).step_by(401) {
        let lengths = petgraph::algo::dijkstra(&reference, source.into(), None, |_| 1);
        for to in 0..6400 {
            assert_eq!(
                oracles[1].distance(source, to)?,
                lengths.get(&petgraph::graph::NodeIndex::new(to as usize)).copied()
            );
        }
    }
    let tasks = (0..8).map(|task| (&oracles[task as usize % 2], (task..6400).step_by(197)));
    ctx.map_parallel(tasks, |(oracle, sources)| expect_reachability(oracle, &reference, sources))
        .into_iter()
        .collect()
}

fn list(ctx: &Context, vertex_count: u32, arcs: &[Edge]) -> Digraph {
    let arcs = em_io::from_iter(arcs.iter().copied());
    Digraph::new(EdgeList::from_source(ctx, vertex_count, arcs).expect("a graph"))
}

#[test]
fn misuse_is_an_error() -> Result<()> {
    let ctx = roomy();
    let path = list(&ctx, 3, &[Edge::new(0, 1), Edge::new(1, 2)]);
    let oracle = Oracle::new(&ctx, &path.clone().directed(false))?;
    assert!(oracle.reaches(2, 0)?);
    assert!(matches!(oracle.reaches(0, 3), Err(Error::NoSuchVertex { vertex: 3, .. })));
    assert!(matches!(oracle.distance(0, 1), Err(Error::NoDistances)));
    assert!(oracle.reachable_from(0, &mut Default::default()).is_err());
    let mut set = oracle.empty_set();
    oracle.reachable_from(0, &mut set)?;
    assert!(oracle.reachable_from(oracle.vertex_count(), &mut set).is_err());
    assert!(set[oracle.slot(0)?], "a refused query leaves the set alone");
    assert!(matches!(LocalPaths::new(&ctx, &path)?.reaches(0, 2), Err(Error::NoCommonBag)));

    let huge = path.clone().with_weights(Stream::from_slice(&ctx, &[i64::MAX, 1])?)?;
    assert!(matches!(Oracle::with_distances(&ctx, &huge), Err(Error::Overflow)));
    let mut bags = td_core::DecompositionWriter::preorder(&ctx, 3)?;
    bags.push(0, &[0, 1])?;
    assert!(Oracle::new(&ctx, &path.with_decomposition(bags.finish()?)).is_err());
    Ok(())
}
