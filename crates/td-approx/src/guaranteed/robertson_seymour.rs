//! Robertson and Seymour's 4k + 3 (AP §2.1).
//!
//! A component's neighbours are filled up to 3k + 3 terminals, and separated. The paper fills up
//! with any vertices; random ones tend to balance the component too, which keeps the depth low.

use em_graph::{Graph, Vertex};
use em_io::{Array, Context};

use super::{
    cuts::{Balance, balanced_cut},
    parts::{Placed, Walker},
};
use crate::Result;

pub(super) fn order(
    ctx: &Context,
    graph: &Graph,
    k: u32,
    seed: u64,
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
            let missing = 3 * k + 3 - border.len() as u32;
            if len <= missing {
                placed.extend(walker.inside.iter().copied())?;
                break;
            }
            let mut terminals = rng.choose_multiple(0..len, missing as usize);
            terminals.extend(len..len + border.len() as u32);
            // The search prunes best if terminals that are close follow each other.
            let local = walker.subgraph(border)?;
            terminals.sort_by_key(|&terminal| local.neighbours(terminal).first().copied());
            let Some(cut) = balanced_cut(ctx, &local, &terminals, Balance::TwoThirds, k + 1)?
            else {
                return Ok(None);
            };
            placed.extend(
                cut.into_iter().chain(terminals).map(|vertex| walker.original(vertex, border)),
            )?;
        }
    }
    Ok(Some(placed.into_order()))
}
