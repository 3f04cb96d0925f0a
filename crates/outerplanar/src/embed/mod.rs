//! Finding the order. Both ways assume that there is one, and then check what they have found.

mod chords;
mod in_memory;
mod layout;
mod peeling;

use em_graph::{EarWalk, EdgeList};
use em_io::Context;

use crate::{Embedding, Result, error::invalid};

/// The graph's embedding, if it is outerplanar. Takes linear time if the graph fits in memory, and
/// O(sort(N)) I/Os otherwise. It must have fewer than 2^31 vertices.
pub fn embed(ctx: &Context, graph: &EdgeList) -> Result<Option<Embedding>> {
    if graph.vertex_count() >= 1 << 31 {
        return Err(invalid("outerplanarity is tested for fewer than 2^31 vertices"));
    }
    let _phase = ctx.phase("embed");
    if 2 * EarWalk::memory_needed(graph) <= ctx.share(1) as u64 {
        return in_memory::embed(ctx, graph);
    }
    let Some(pieces) = peeling::peel(ctx, graph)? else { return Ok(None) };
    let order = layout::order(ctx, pieces, graph.vertex_count())?;
    let positions = em_sort::invert(ctx, order.reader()?, graph.vertex_count())?;
    Ok(Embedding::with_positions(ctx, graph, order, &positions)?.ok())
}
