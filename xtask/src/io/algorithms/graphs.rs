//! Algorithms on graphs that need no decomposition.

use anyhow::Result;
use em_graph::{Components, Ears, Edge, EdgeList, MinimumForest, greedy};
use em_io::{Context, Source, from_iter};
use em_sweep::Cost;
use graph_gen::Family;
use td_improve::{FlippableDag, Part};

use super::{Algorithm, primitives::same, sort};
use crate::io::{
    answers::{Input, listed},
    inputs::{count, graph, on},
};

pub(super) const ALL: &[Algorithm] = &[
    sort("components", 93.0, |ctx, n| {
        let strip = &graph_gen::Generator::new(Family::Strip, n).keep(0.9).generate(ctx)?;
        let check =
            |found: Components| Input::of(strip)?.has_components(&listed(&found.component_of)?);
        on(ctx, strip, || Components::of(ctx, strip), check)
    }),
    sort("minimum forest of a strip", 44.0, |ctx, n| {
        minimum_forest(ctx, &graph(ctx, Family::Strip, n)?, |edge| edge.scrambled().cast_signed())
    }),
    // Ascending weights hook the whole path into one chain.
    sort("minimum forest of a path", 73.0, |ctx, n| {
        let path = from_iter(1..n).map(|vertex| Edge::new(vertex - 1, vertex));
        minimum_forest(ctx, &EdgeList::from_source(ctx, n, path)?, |edge| edge.from.into())
    }),
    sort("independent set", 26.0, |ctx, n| {
        let strip = &graph(ctx, Family::Strip, n)?;
        let check = |found| Input::of(strip)?.has_maximal_independent_set(&listed(&found)?);
        on(ctx, strip, || greedy::independent_set(ctx, strip), check)
    }),
    sort("matching", 40.0, |ctx, n| {
        let wheel = &graph(ctx, Family::Wheel, n)?;
        let check = |found| Input::of(wheel)?.has_maximal_matching(&listed(&found)?);
        on(ctx, wheel, || greedy::matching(ctx, wheel), check)
    }),
    sort("colouring", 24.0, |ctx, n| {
        let graph = &graph(ctx, Family::PartialKTree, n)?;
        let check = |found| Input::of(graph)?.has_colouring(&listed(&found)?);
        on(ctx, graph, || greedy::colouring(ctx, graph), check)
    }),
    sort("ears", 330.0, |ctx, n| {
        let graph = &graph(ctx, Family::PartialKTree, n)?;
        on(ctx, graph, || Ears::of(ctx, graph), |found| Input::of(graph)?.has_ears(&found))
    }),
    sort("untangle, with flips", 290.0, untangle),
];

fn minimum_forest(ctx: &Context, graph: &EdgeList, weight: fn(Edge) -> i64) -> Result<Cost> {
    let weights = graph.edges().reader()?.map(weight).store(ctx)?;
    count(
        ctx,
        16 * graph.edge_count(),
        || MinimumForest::of(ctx, graph, &weights),
        |found| Input::of(graph)?.has_minimum_forest(&listed(found.edges.edges())?, weight),
    )
}

/// A path that grows at its sink, and is flipped as a whole at random steps.
fn untangle(ctx: &Context, n: u32) -> Result<Cost> {
    let vertex = |step: u32| (u64::from(step) * 2_654_435_761 % u64::from(n)) as u32;
    let mut dag = FlippableDag::new(ctx, n)?;
    let mut whole = Part::vertex(vertex(0));
    let mut path = std::collections::VecDeque::from([vertex(0)]);
    let mut is_flipped = false;
    for step in 1..n {
        if Edge::new(step, 0).scrambled() >> 63 == 1 {
            whole = whole.flipped();
            is_flipped = !is_flipped;
        }
        whole = dag.series(whole, Part::vertex(vertex(step)))?;
        if is_flipped { path.push_front(vertex(step)) } else { path.push_back(vertex(step)) }
    }
    count(
        ctx,
        8 * u64::from(n),
        || dag.untangle(whole),
        |found| {
            let arcs = path.iter().zip(path.iter().skip(1)).map(|(&from, &to)| Edge { from, to });
            let arcs = arcs.map(|arc| if is_flipped { arc.reversed() } else { arc });
            let mut found = listed(found.edges())?;
            found.sort_unstable();
            same(found, std::collections::BTreeSet::from_iter(arcs))
        },
    )
}
