//! The indexes of reachability and of distances, from a decomposition to the stored file.

use anyhow::{Result, ensure};
use em_graph::Edge;
use em_io::{Context, Source};
use em_sweep::Cost;
use petgraph::{algo::dijkstra, graph::DiGraph};
use reach_oracle::{Digraph, Oracle};
use testkit::roomy;

use super::{Algorithm, sort};
use crate::io::{
    answers::listed,
    inputs::{decomposed, on, random_weight},
};

pub(super) const ALL: &[Algorithm] = &[
    sort("index: reachability", 58.0, |ctx, n| index(ctx, n, Oracle::new)),
    sort("index: shortcuts", 97.0, |ctx, n| index(ctx, n, Oracle::compact)),
    sort("index: distance labels", 141.0, |ctx, n| index(ctx, n, Oracle::with_distances)),
];

type Build = fn(&Context, &Digraph) -> reach_oracle::Result<Oracle>;

fn index(ctx: &Context, n: u32, build: Build) -> Result<Cost> {
    let (edges, bags) = decomposed(ctx, n)?;
    let weights = edges.edges().reader()?.map(random_weight).store(ctx)?;
    let graph = Digraph::new(edges.clone()).with_weights(weights)?.with_decomposition(bags);
    let file = tempfile::NamedTempFile::new()?;
    let check = |()| {
        let oracle = Oracle::open(&roomy(), file.path())?;
        let arcs = listed(edges.edges())?;
        let weighted = |&arc: &Edge| (arc.from, arc.to, random_weight(arc));
        let reference = DiGraph::<(), i64>::from_edges(arcs.iter().map(weighted));
        for source in arcs.iter().step_by(1 + arcs.len() / 3).map(|arc| arc.from) {
            let lengths = dijkstra(&reference, source.into(), None, |arc| *arc.weight());
            let count = oracle.reached_from(source)?.count(&oracle)?;
            ensure!(count as usize == lengths.len(), "other vertices are reached");
            for (to, length) in lengths.into_iter().step_by(7) {
                let to = to.index() as u32;
                ensure!(oracle.reaches(source, to)?, "a path is missed");
                let is_right =
                    !oracle.has_distances() || oracle.distance(source, to)? == Some(length);
                ensure!(is_right, "a distance is wrong");
            }
        }
        Ok(())
    };
    on(ctx, &edges, || build(ctx, &graph)?.write(&file), check)
}
