//! Robertson and Seymour's 4-approximation of treewidth: width 4k + 3, from the root down.
//!
//! A component's neighbours are filled up to 3k + 3 terminals. At treewidth k, some k + 1 vertices
//! separate them with at most two thirds on each side. Terminals and separator make a bag, and each
//! part again has at most 3k + 3 neighbours. There are up to n such searches, each exponential in k
//! and linear in its component.
//!
//! This follows §2.1 of Bodlaender, Drange, Dregi, Fomin, Lokshtanov and Pilipczuk, *A c^k n
//! 5-Approximation Algorithm for Treewidth*. The paper fills up with any vertices; random ones tend
//! to balance the component too, which keeps the depth low.

use em_graph::{Graph, Vertex};
use em_io::{Array, Context};

use super::{
    cuts::{Balance, balanced_cut},
    flow::Flow,
    parts::{Placed, Walker},
};
use crate::Result;

/// An elimination order of width at most 4k + 3, or `None` if the treewidth is above k.
pub(super) fn order(
    ctx: &Context,
    graph: &Graph,
    k: u32,
    seed: u64,
    steps: &mut u64,
) -> Result<Option<Array<Vertex>>> {
    let _phase = ctx.phase("robertson-seymour");
    let mut walker = Walker::new(ctx, graph)?;
    let mut placed = Placed::new(ctx, graph)?;
    let mut rng = fastrand::Rng::with_seed(seed);
    for start in graph.vertices() {
        while !placed.has(start) {
            walker.walk(start, |vertex| placed.has(vertex))?;
            let len = walker.inside.len() as u32;
            let border = &walker.border[..];
            let terminal_count = 3 * k + 3;
            debug_assert!(border.len() as u32 <= terminal_count, "the last cut was balanced");
            let missing = terminal_count - border.len() as u32;
            if len <= missing {
                placed.extend(walker.inside.iter().copied())?;
                break;
            }
            let mut terminals = rng.choose_multiple(0..len, missing as usize);
            terminals.extend(len..len + border.len() as u32);
            // The search prunes best if terminals that are close follow each other.
            let local = walker.subgraph(border)?;
            terminals.sort_by_key(|&terminal| local.neighbours(terminal).first().copied());
            let flow = &mut Flow::new(ctx, &local)?;
            let cut = balanced_cut(flow, &terminals, Balance::TwoThirds, k + 1)?;
            *steps += u64::from(len) + flow.steps;
            let Some(cut) = cut else { return Ok(None) };
            placed.extend(
                cut.into_iter().chain(terminals).map(|vertex| walker.original(vertex, border)),
            )?;
        }
    }
    Ok(Some(placed.into_order()))
}
