//! Greedy (first-fit) vertex colouring, largest degree first, in O(sort(N)) I/Os.
//!
//! The neighbours' colours arrive in ascending order, so the first gap among them is the least free
//! colour. It is at most the vertex's degree.

use em_io::{Context, Result, Source, Stream};

use super::{Greedy, label, order_by_degree};
use crate::{EdgeList, Vertex};

struct Colouring;

impl Greedy for Colouring {
    type Label = u32;

    fn order(&mut self, ctx: &Context, graph: &EdgeList) -> Result<Option<Stream<Vertex>>> {
        order_by_degree(ctx, graph, |degree| !degree).map(Some)
    }

    fn label(&mut self, _: Vertex, earlier: &mut impl Source<Item = u32>) -> Result<u32> {
        let mut least_free = 0;
        while let Some(taken) = earlier.pull()?.filter(|&taken| taken <= least_free) {
            least_free = taken + 1;
        }
        Ok(least_free)
    }
}

/// A colour from 0 for each vertex, different from its neighbours': the least that is free, from
/// high degrees down. Loops are ignored.
pub fn colouring(ctx: &Context, graph: &EdgeList) -> Result<Stream<u32>> {
    label(ctx, graph, Colouring)
}
