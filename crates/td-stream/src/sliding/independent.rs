//! A pass whose windows are independent of each other: nothing is carried from one to the next.
//!
//! Each edge is in exactly one window. The pass takes O(sort(N)) I/Os.

use em_graph::Edge;
use em_io::{Context, Result, Station};

use super::{
    arrivals::{Arrivals, VertexTables},
    layout::Layout,
    window::Window,
};
use crate::locality::ranges::{Ranges, parts};

/// Runs `work` on the windows side by side, each in the context of its lane. `take` gets the results
/// in the order of the windows, and may use only the memory that it has already.
///
/// Returns how many of the edges were loops or repeats.
pub(super) fn for_each_window<R>(
    ctx: &Context,
    edges: Ranges<Edge>,
    tables: VertexTables,
    work: impl Fn(&Context, Window) -> Result<R> + Sync,
    take: impl FnMut(R) -> Result<()> + Send,
) -> Result<u64> {
    let hub_degree = tables.hub_degree;
    let mut arrivals = Arrivals::sort(ctx, edges, tables)?;
    let layout = Layout::new(ctx, ctx.available(), ctx.threads(), false);
    let lanes = parts(ctx, layout.lanes, layout.lanes * layout.lane_bytes)?;
    let taker = Station::new(take);
    let next_cell = |lane: &Context| {
        ctx.check_cancelled()?;
        ctx.progress(arrivals.done, arrivals.total);
        arrivals.next_cell(lane, layout.cell_bytes)
    };
    ctx.convey(&lanes, next_cell, |lane, ticket, cell| {
        let result = work(lane, Window::of(lane, cell, hub_degree)?)?;
        taker.visit(ticket, |take| take(result))
    })?;
    Ok(arrivals.dropped)
}
