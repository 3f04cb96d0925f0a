//! Contracting stars, for a level that a matching cannot shrink, and expanding an order again.
//!
//! As in a round of Borůvka's algorithm, each vertex hooks onto its lightest edge, and the hooks
//! form trees. An edge weighs the logarithms of its ends' degrees. Each cluster has at least two
//! vertices, so the level is at most half as large. Both directions take O(sort(N)) I/Os.

use em_graph::{Contraction, Edge, EdgeList, Vertex};
use em_io::{Context, Result, Source, Stream};
use em_sort::{Entry, Scatter, SortKey, Sorter, numbered};

/// This much of a scrambled edge breaks nearly all ties, and leaves a byte for the two logarithms.
const SCRAMBLED_BITS: u32 = 24;

/// Joins each vertex to a neighbour, so that clusters keep away from hubs where they can. Vertices
/// without one are left out.
pub(crate) fn cluster(
    ctx: &Context,
    graph: &EdgeList,
    degrees: &Stream<u32>,
) -> Result<Contraction> {
    // A hook is an edge's weight, the same from both ends, and then the other end. Ties go to the
    // lower end, which cannot close a cycle either.
    let lighter = |best: &mut u64, hook: u64| *best = hook.min(*best);
    let classes = degrees.reader()?.map(|degree| degree.max(1).ilog2() as u8).store(ctx)?;
    let mut hooks = Scatter::new(ctx, ctx.share(2), graph.vertex_count(), u64::MAX, lighter)?;
    graph.clone().join_ends(ctx, ctx.share(1), &classes, |edge, [a, b]| {
        if edge.is_loop() {
            return Ok(());
        }
        let tie = (edge.scrambled() >> (64 - SCRAMBLED_BITS)) as u32;
        let weight = u32::from(a + b) << SCRAMBLED_BITS | tie;
        let both: [Edge; 2] = [edge, edge.reversed()];
        both.into_iter().try_for_each(|arc| hooks.push(arc.from, (weight, arc.to).prefix()))
    })?;
    Contraction::along(ctx, hooks.finish()?.into_reader()?.map(|hook| hook as Vertex).store(ctx)?)
}

/// The vertices in the order of their clusters' turns, and within a cluster by `ranks`.
pub(crate) fn expand(
    ctx: &Context,
    turns: Stream<u32>,
    mut ranks: impl Source<Item = u32>,
) -> Result<impl Source<Item = Vertex>> {
    let turns = numbered(turns.into_reader()?);
    let mut order = Sorter::new(ctx, ctx.share(2))?;
    turns.for_each(|Entry { key: vertex, value: turn }| {
        order.push(Entry { key: (turn, ranks.pull()?.unwrap_or(0)).prefix(), value: vertex })
    })?;
    Ok(order.finish()?.map(|entry| entry.value))
}
