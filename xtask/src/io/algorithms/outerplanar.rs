//! Testing outerplanarity, and what is done along an embedding.

use anyhow::{Result, bail, ensure};
use em_graph::EdgeList;
use em_io::Context;
use em_sweep::Cost;
use graph_gen::Family;
use outerplanar::{Discovered, Network, Reached, Verdict};
use testkit::roomy;
use tw_dp::Instance;

use super::{Algorithm, problems::shortest_paths, scan, sort};
use crate::io::{
    answers::{Input, Visit, listed},
    inputs::{embedded, graph, ladder, on},
};

pub(in crate::io) const PATHS_ON_EMBEDDING: &str = "outerplanar: shortest paths";
pub(in crate::io) const PATHS_ON_TRIANGLES: &str = "outerplanar: the same by tw-dp";

pub(super) const ALL: &[Algorithm] = &[
    sort("outerplanar: embed", 51.0, |ctx, n| embed(ctx, &graph(ctx, Family::Polygon, n)?)),
    sort("outerplanar: embed a strip", 110.0, |ctx, n| embed(ctx, &ladder(ctx, n)?)),
    sort("outerplanar: obstruction", 500.0, |ctx, n| {
        let strip = &graph(ctx, Family::Strip, n)?;
        on(
            ctx,
            strip,
            || outerplanar::test(ctx, strip),
            |verdict| {
                let Verdict::Obstructed(found) = verdict else {
                    bail!("a strip of 3 is not outerplanar")
                };
                ensure!(found.check(&roomy(), strip)?.is_none(), "not an obstruction");
                Ok(())
            },
        )
    }),
    scan("outerplanar: triangulate", 3.0, |ctx, n| {
        let (graph, found) = &embedded(ctx, n)?;
        let check = |full| Input::of(graph)?.has_triangulation(&full, &listed(found.order())?);
        on(ctx, graph, || found.triangulation(ctx), check)
    }),
    scan("outerplanar: separator", 1.5, |ctx, n| {
        const SHARE: f64 = 0.01;
        let (graph, found) = &embedded(ctx, n)?;
        let check = |cut| Input::of(graph)?.has_separator(&listed(&cut)?, SHARE, 3.0 / SHARE);
        on(ctx, graph, || found.separator(ctx, SHARE, None), check)
    }),
    scan("outerplanar: depth-first search", 9.8, |ctx, n| {
        let (graph, found) = &embedded(ctx, n)?;
        let visit =
            |&Discovered { vertex, parent, .. }: &Discovered| Visit { vertex, parent, distance: 0 };
        on(
            ctx,
            graph,
            || found.depth_first_search(ctx, 0),
            |tree| {
                Input::of(graph)?
                    .has_depth_first_tree(&Vec::from_iter(listed(&tree)?.iter().map(visit)))
            },
        )
    }),
    scan(PATHS_ON_EMBEDDING, 19.0, |ctx, n| {
        let (graph, found) = &embedded(ctx, n)?;
        let visit = |Reached { vertex, parent, distance, .. }| Visit { vertex, parent, distance };
        on(
            ctx,
            graph,
            || Network::new(ctx, found, false, None)?.shortest_paths(ctx, 0),
            |tree| Input::of(graph)?.has_distances(0, |_| 1, listed(&tree)?.into_iter().map(visit)),
        )
    }),
    sort(PATHS_ON_TRIANGLES, 47.0, |ctx, n| {
        let (graph, found) = embedded(ctx, n)?;
        shortest_paths(ctx, &Instance::new(graph, found.decomposition(ctx)?)?)
    }),
];

fn embed(ctx: &Context, graph: &EdgeList) -> Result<Cost> {
    on(
        ctx,
        graph,
        || outerplanar::test(ctx, graph),
        |verdict| {
            let Verdict::Outerplanar(found) = verdict else { bail!("the graph is outerplanar") };
            Input::of(graph)?.has_embedding(&listed(found.order())?)
        },
    )
}
