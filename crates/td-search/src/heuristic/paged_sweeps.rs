//! The sweeps on a graph beyond memory. They are the same code as in memory, and as narrow.

use std::ops::ControlFlow;

use em_graph::Vertex;
use em_io::{Context, Result, Source, Stream, StreamWriter, if_affordable};

use super::{
    front::Front,
    sweep::{PLAIN, Sweep, WARY},
};
use crate::graph::{paged::PagedGraph, storage::Storage};

impl PagedGraph {
    /// The elimination orders of the heuristics `front`, `wary-sweep` and `sweep`, from `first` on.
    ///
    /// Each is found when it is asked for, in O(scan(N)) I/Os. One is left out if it strays too far
    /// for the caches, or if it is plain that its width is above `max_width`.
    pub fn sweeps<'a>(
        &'a self,
        ctx: &'a Context,
        first: Vertex,
        max_width: u32,
    ) -> impl Iterator<Item = Result<Stream<Vertex>>> + 'a {
        [None, Some(WARY), Some(PLAIN)].into_iter().filter_map(move |sweep| {
            self.start_sweep();
            let order = match sweep {
                None => self.behind_front(ctx, first, max_width),
                Some(sweep) => self.against_growth(ctx, first, &sweep).map(Some),
            };
            if_affordable(order).map(Option::flatten).transpose()
        })
    }

    fn behind_front(
        &self,
        ctx: &Context,
        first: Vertex,
        max_width: u32,
    ) -> Result<Option<Stream<Vertex>>> {
        let count = self.vertex_count();
        let mut order = StreamWriter::with_share(ctx, 0)?;
        Front::advance(ctx, self, count, Some(first), |pivot, size| {
            if size > max_width {
                return Ok(ControlFlow::Break(()));
            }
            order.push(pivot).map(ControlFlow::Continue)
        })?;
        (order.len() == u64::from(count)).then(|| order.finish()).transpose()
    }

    fn against_growth(
        &self,
        ctx: &Context,
        first: Vertex,
        sweep: &Sweep,
    ) -> Result<Stream<Vertex>> {
        let mut growth = StreamWriter::with_share(ctx, 0)?;
        sweep.grow(ctx, self, self.vertex_count(), Some(first), |vertex| growth.push(vertex))?;
        growth.finish()?.into_reverse_reader()?.store(ctx)
    }
}
