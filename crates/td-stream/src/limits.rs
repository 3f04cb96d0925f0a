//! How large a graph and how wide a bag the memory budget holds.

use em_io::Context;
use td_search::memory_needed;

/// Whether a graph of this size can be decomposed in the memory that is free now.
pub fn fits(ctx: &Context, vertices: u32, edges: u64) -> bool {
    memory_needed(vertices.into(), edges) <= ctx.share(1) as u64
}

/// The largest width whose bags fit in a window as cliques, a few at a time.
pub fn width_limit(ctx: &Context) -> u32 {
    let per_edge = memory_needed(0, 1) - memory_needed(0, 0);
    // A clique on w vertices has about w² / 2 edges, so this leaves room for four.
    (ctx.memory() as u64 / per_edge / 2).isqrt() as u32
}

/// About the bytes in which `td-search` finds a low order of a graph of this size. It holds two
/// bisections at a time, each with its contracted graphs.
pub fn memory_to_dissect(vertices: u64, edges: u64) -> u64 {
    memory_needed(vertices + vertices / 4, 4 * edges)
}

/// The most vertices of nested separators that [`dissect`](crate::dissect) takes. They may all be
/// in one bag, which has to fit in memory a few times beside the buffers of a sort.
pub fn height_limit(ctx: &Context) -> u32 {
    const BYTES_EACH: usize = 256;
    (ctx.memory() / BYTES_EACH).try_into().unwrap_or(u32::MAX)
}
