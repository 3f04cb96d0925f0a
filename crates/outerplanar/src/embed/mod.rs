//! Outerplanarity testing: finding an order around the circle in which no edges cross.
//!
//! A graph that fits in memory is embedded ear by ear (`in_memory`). A larger one is reduced by
//! removing vertices of degree at most 2 (`peeling`), and the order is read from the log of those
//! removals (`layout`). Both ways assume that there is an order, and then check what they have
//! found.

mod chords;
mod in_memory;
mod layout;
mod peeling;

use em_graph::{EarWalk, EdgeList};
use em_io::Context;

use crate::{Embedding, Result, error::check_size};

/// The graph's embedding, if it is outerplanar. Takes linear time if the graph fits in memory, and
/// O(sort(N)) I/Os otherwise. It must have fewer than 2^31 vertices.
///
/// ```
/// use em_graph::{Edge, EdgeList};
///
/// let ctx = em_io::Config::new().build()?;
/// let k4 = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)].map(Edge::from);
/// let whole = EdgeList::from_source(&ctx, 4, em_io::from_iter(k4))?;
/// assert!(outerplanar::embed(&ctx, &whole)?.is_none());
/// let diamond = EdgeList::from_source(&ctx, 4, em_io::from_iter(k4.into_iter().skip(1)))?;
/// assert!(outerplanar::embed(&ctx, &diamond)?.is_some());
/// # Ok::<(), outerplanar::Error>(())
/// ```
pub fn embed(ctx: &Context, graph: &EdgeList) -> Result<Option<Embedding>> {
    check_size(graph)?;
    let _phase = ctx.phase("embed");
    if 2 * EarWalk::memory_needed(graph) <= ctx.share(1) as u64 {
        return in_memory::embed(ctx, graph);
    }
    let Some(pieces) = peeling::peel(ctx, graph)? else { return Ok(None) };
    let order = layout::order(ctx, pieces, graph.vertex_count())?;
    let positions = em_sort::invert(ctx, order.reader()?, graph.vertex_count())?;
    Ok(Embedding::with_positions(ctx, graph, order, &positions)?.ok())
}
