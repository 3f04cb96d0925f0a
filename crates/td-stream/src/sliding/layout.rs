//! How many cells are worked on at a time, and how large they are.
//!
//! Each thread has a *lane*, its own part of the memory. The sizes here are tuning choices: more
//! lanes keep more threads busy, and larger cells lose less at their borders.

use em_io::Context;

/// A larger cell would only miss the cache.
const MOST_CELL_BYTES: u64 = 4 << 20;
/// In a smaller lane, the margins of a graph of width 12 would leave no core.
const LEAST_LANE_BYTES: usize = 2 << 20;
/// A budget too small for such lanes is still split in up to three, of at least this size.
const TINY_LANE_BYTES: usize = 256 << 10;
/// The writer of a cell's bags is to take no more than an eighth of its lane.
const LEAST_LANE_STRIPES: usize = 16;

/// How a pass divides its memory.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) lanes: usize,
    pub(super) lane_bytes: usize,
    pub(super) cell_bytes: u64,
}

impl Layout {
    /// In a long graph, a lane holds a cell and up to two that were carried over.
    pub(super) fn new(ctx: &Context, bytes: usize, most_lanes: usize, is_long: bool) -> Self {
        let least = (bytes / 3).clamp(TINY_LANE_BYTES, LEAST_LANE_BYTES);
        let lanes =
            (bytes / least.max(LEAST_LANE_STRIPES * ctx.stripe_size())).clamp(1, most_lanes);
        // What is carried is stored without a graph's arrays, in a sixth of a lane.
        let lane_bytes = if is_long { bytes / (6 * lanes + 1) * 6 } else { bytes / lanes };
        debug_assert!(lanes * lane_bytes <= bytes, "the lanes fit in what they divide");
        let cell_fifths = if is_long { 2 } else { 4 };
        let cell_bytes = lane_bytes as u64 * cell_fifths / 5;
        Self { lanes, lane_bytes, cell_bytes: cell_bytes.min(MOST_CELL_BYTES) }
    }

    /// The layout to expect before the edges are sorted. Reading them will take about a quarter of
    /// the memory.
    pub(super) fn expected(ctx: &Context, most_lanes: usize) -> Self {
        Self::new(ctx, ctx.share(4) * 3, most_lanes, true)
    }
}
