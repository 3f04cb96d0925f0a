//! Narrowing a given decomposition: first where it is wide, and then everywhere.

use em_graph::EdgeList;
use em_io::{Context, Error, Result};
use td_core::Decomposition;
use td_search::Options;

use crate::{
    limits::fits,
    repair::{Repair, afresh, repair},
    windows::narrow_pieces,
};

/// A repair that succeeds mostly takes several off the width, so few are needed.
const MOST_REPAIRS: u32 = 4;

/// A decomposition that is at most as wide as the one that it was made from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Improved {
    /// A valid decomposition of the graph.
    pub decomposition: Decomposition,
    /// The treewidth is at least this. It is 0 unless the graph fitted in one window.
    pub lower_bound: u32,
}

/// Narrows a valid decomposition of `graph`, in a few passes of O(sort(N)) I/Os each.
///
/// The subtrees around the widest bags are decomposed afresh, whatever their size. Then the tree is
/// cut into pieces that fit in memory, and each piece's torso is solved again: its subgraph, with
/// each cut separator made a clique. No work is spent on getting below the sufficient width.
pub fn improve(
    ctx: &Context,
    graph: &EdgeList,
    mut decomposition: Decomposition,
    options: &Options,
) -> Result<Improved> {
    let _phase = ctx.phase("improve");
    // A graph that fits is one piece, which is decomposed afresh anyway.
    if !fits(ctx, graph.vertex_count(), graph.edge_count()) {
        decomposition.spill()?;
        decomposition = repair_widest(ctx, graph, decomposition, options)?;
    }
    narrow_pieces(ctx, graph, decomposition, options)
}

/// Aims a quarter below the width, and after a failure just below it.
fn repair_widest(
    ctx: &Context,
    graph: &EdgeList,
    mut best: Decomposition,
    options: &Options,
) -> Result<Decomposition> {
    let mut is_modest = false;
    for _ in 0..MOST_REPAIRS {
        let width = best.width();
        if width <= options.sufficient_width {
            break;
        }
        let bold = (width - width.div_ceil(4)).max(options.sufficient_width);
        let target = if is_modest { width - 1 } else { bold };
        let (found, is_whole) = match repair(ctx, graph, &best, target, options)? {
            Repair::Narrower(found) => (Some(found), false),
            Repair::NoNarrower => (None, false),
            Repair::NotLocal if is_modest => break,
            Repair::NotLocal => match afresh(ctx, graph, width, options) {
                Err(Error::OutOfMemory { .. }) => break,
                outcome => (outcome?, true),
            },
        };
        match found {
            // It has had its own repair.
            Some(found) if is_whole => return Ok(found),
            Some(found) => best = found,
            None if target == width - 1 => break,
            None => is_modest = true,
        }
        best.spill()?;
    }
    Ok(best)
}
