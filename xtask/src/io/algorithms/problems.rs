//! What is solved along a decomposition.

use anyhow::{Context as _, Result, ensure};
use em_graph::{Edge, Vertex};
use em_io::{Context, Source, Stream};
use em_sweep::Cost;
use graph_gen::Family;
use td_core::Decomposition;
use testkit::roomy;
use tw_dp::{Discovery, Instance, Reached, Solution, problems::vertex_cover};
use tw_solve::{Problem, Solver};

use super::{Algorithm, scan, sort};
use crate::io::{
    answers::{Input, Visit, listed},
    inputs::{bags_of, count, graph, instance, on, random_weight, wide_strip},
};

pub(super) const ALL: &[Algorithm] = &[
    scan("separator", 4.9, |ctx, n| {
        const SHARE: f64 = 0.01;
        let instance = &instance(ctx, n)?;
        let most = f64::from(instance.decomposition().largest_bag()) / SHARE;
        let check =
            |found| Input::of(instance.graph())?.has_separator(&listed(&found)?, SHARE, most);
        on(ctx, instance.graph(), || tw_dp::separator(ctx, instance, SHARE), check)
    }),
    sort("shortest paths", 47.0, |ctx, n| shortest_paths(ctx, &instance(ctx, n)?)),
    sort("shortest paths on a wide strip", 24.0, |ctx, n| {
        let instance = &wide_strip(ctx, n / 4)?;
        let bytes = 16 * instance.graph().edge_count() + 4 * instance.decomposition().total_size();
        let work = || tw_dp::shortest_paths(ctx, instance, n / 8);
        count(ctx, bytes, work, |found| are_distances(instance, n / 8, random_weight, &found))
    }),
    sort("depth-first search", 26.0, |ctx, n| {
        let instance = &instance(ctx, n)?;
        let source = source_of(instance)?;
        let visit =
            |&Discovery { vertex, parent, .. }: &Discovery| Visit { vertex, parent, distance: 0 };
        on(
            ctx,
            instance.graph(),
            || tw_dp::depth_first_search(ctx, instance, source),
            |found| {
                let visits = Vec::from_iter(listed(&found)?.iter().map(visit));
                Input::of(instance.graph())?.has_depth_first_tree(&visits)
            },
        )
    }),
    sort("vertex cover", 41.0, |ctx, n| cover(ctx, &instance(ctx, n)?)),
    sort("vertex cover, reduced", 110.0, |ctx, n| {
        let tree = graph(ctx, Family::Tree, n)?;
        let narrow = &Instance::new(tree.clone(), bags_of(ctx, &tree)?)?;
        reduced(ctx, narrow, Problem::VertexCover, |found| is_least_cover(narrow, &found))
    }),
    sort("feedback vertex set, reduced", 220.0, |ctx, n| {
        let tree = &Instance::new(graph(ctx, Family::Tree, n)?, Decomposition::trivial(ctx, n)?)?;
        reduced(ctx, tree, Problem::FeedbackVertexSet, |found| {
            ensure!(found.value == 0 && found.vertices()?.count()? == 0, "a tree has no cycle");
            Ok(())
        })
    }),
    scan("shortest paths, prepared", 23.0, |ctx, n| {
        shortest_paths(ctx, &instance(ctx, n)?.prepare(ctx)?.instance)
    }),
    scan("vertex cover, prepared", 21.0, |ctx, n| {
        cover(ctx, &instance(ctx, n)?.prepare(ctx)?.instance)
    }),
    sort("infer: read and all marginals", 53.0, super::inference::marginals),
    sort("count: read and weighted count", 95.0, super::inference::models),
];

/// A vertex that is not isolated.
fn source_of(instance: &Instance) -> Result<Vertex> {
    Ok(instance.graph().edges().reader()?.pull()?.context("no edge")?.from)
}

fn are_distances(
    instance: &Instance,
    source: Vertex,
    weight: fn(Edge) -> i64,
    found: &Stream<Reached>,
) -> Result<()> {
    let visit = |Reached { vertex, parent, distance, .. }| Visit { vertex, parent, distance };
    Input::of(instance.graph())?.has_distances(
        source,
        weight,
        listed(found)?.into_iter().map(visit),
    )
}

pub(super) fn shortest_paths(ctx: &Context, instance: &Instance) -> Result<Cost> {
    let source = source_of(instance)?;
    let work = || tw_dp::shortest_paths(ctx, instance, source);
    on(ctx, instance.graph(), work, |found| are_distances(instance, source, |_| 1, &found))
}

/// It is a cover, and as small as the one that the tables find in memory.
fn is_least_cover(instance: &Instance, found: &Solution) -> Result<()> {
    let vertices = found.vertices()?.into_vec()?;
    let least = vertex_cover(&roomy(), instance)?.value;
    ensure!([vertices.len() as i64, found.value] == [least; 2], "the cover is not least");
    Input::of(instance.graph())?.has_cover(&vertices)
}

fn cover(ctx: &Context, instance: &Instance) -> Result<Cost> {
    on(
        ctx,
        instance.graph(),
        || vertex_cover(ctx, instance),
        |found| is_least_cover(instance, &found),
    )
}

/// With a single bag, all of the work is left to the reductions.
fn reduced(
    ctx: &Context,
    instance: &Instance,
    problem: Problem,
    check: impl FnOnce(Solution) -> Result<()>,
) -> Result<Cost> {
    let graph = instance.graph();
    let single_bag =
        Instance::new(graph.clone(), Decomposition::trivial(ctx, graph.vertex_count())?)?;
    let work = || Solver::new().solve(ctx, problem, single_bag, None);
    on(ctx, graph, work, |outcome| check(outcome.solution.context("no solution")?))
}
