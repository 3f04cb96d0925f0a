//! The sweeps on a graph beyond memory. They are the same code as in memory, and as narrow.

use std::ops::ControlFlow;

use em_graph::Vertex;
use em_io::{Context, Result, Source, Stream, StreamWriter, if_affordable};

use super::{
    front::Front,
    sweep::{PLAIN, Sweep, WARY},
};
use crate::graph::{paged::PagedGraph, storage::Storage};

#[derive(Clone, Copy)]
enum Kind {
    Front,
    /// A wary sweep from where another one has ended. Long edges can put a search's far end in the
    /// middle of a strip, but a wary sweep does not follow them, and so comes to a true end.
    WaryBack,
    Wary,
    Plain,
}

impl PagedGraph {
    /// The elimination orders of four sweeps: the heuristic `front` from `starts`, `wary-sweep` back
    /// from its own end, and `wary-sweep` and `sweep` from `starts`. A component is entered at the
    /// first of them that is in it, or else at its lowest vertex.
    ///
    /// Each is found when it is asked for, in O(scan(N)) I/Os. One is left out if it strays too far
    /// for the caches, or if it is plain that its width is above `max_width`.
    pub fn sweeps<'a>(
        &'a self,
        ctx: &'a Context,
        starts: &'a [Vertex],
        max_width: u32,
    ) -> impl Iterator<Item = Result<Stream<Vertex>>> + 'a {
        let starts = || starts.iter().copied();
        let mut wary = None;
        let mut order_of = move |kind: Kind| match kind {
            Kind::Front => self.behind_front(ctx, starts(), max_width),
            Kind::WaryBack => {
                let forth = wary.insert(self.against_growth(ctx, starts(), &WARY)?);
                let end = self.first_with_edge(forth)?;
                self.against_growth(ctx, end.into_iter().chain(starts()), &WARY).map(Some)
            }
            Kind::Wary => Ok(wary.take()),
            Kind::Plain => self.against_growth(ctx, starts(), &PLAIN).map(Some),
        };
        let kinds = [Kind::Front, Kind::WaryBack, Kind::Wary, Kind::Plain].into_iter();
        kinds.filter_map(move |kind| if_affordable(order_of(kind)).map(Option::flatten).transpose())
    }

    /// Where the heuristic `sweep` ends if it starts at `source`. It follows one branch at a time, so
    /// it stays within the caches where [`far_ends`](Self::far_ends) may not.
    pub fn end_of_sweep(&self, ctx: &Context, source: Vertex) -> Result<Option<Vertex>> {
        self.first_with_edge(&self.against_growth(ctx, [source].into_iter(), &PLAIN)?)
    }

    fn first_with_edge(&self, order: &Stream<Vertex>) -> Result<Option<Vertex>> {
        let mut vertices = order.reader()?;
        while let Some(vertex) = vertices.pull()? {
            if self.degree(vertex)? > 0 {
                return Ok(Some(vertex));
            }
        }
        Ok(None)
    }

    fn behind_front(
        &self,
        ctx: &Context,
        starts: impl Iterator<Item = Vertex>,
        max_width: u32,
    ) -> Result<Option<Stream<Vertex>>> {
        self.start_sweep();
        let count = self.vertex_count();
        let mut order = StreamWriter::with_share(ctx, 0)?;
        Front::advance(ctx, self, count, starts, |pivot, size| {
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
        starts: impl Iterator<Item = Vertex>,
        sweep: &Sweep,
    ) -> Result<Stream<Vertex>> {
        self.start_sweep();
        let mut growth = StreamWriter::with_share(ctx, 0)?;
        sweep.grow(ctx, self, self.vertex_count(), starts, |vertex| growth.push(vertex))?;
        growth.finish()?.into_reverse_reader()?.store(ctx)
    }
}
