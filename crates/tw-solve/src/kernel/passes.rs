//! Passes of a problem's rules over a graph of any size, until what is left fits in memory.
//!
//! A graph beyond memory is cut into [windows](super::window), whose borders differ from pass to
//! pass. A graph that fits is one window without a border, and its pass is the last. Passes go on only
//! while the graph shrinks geometrically, so all of them together take O(sort(N)) I/Os.

use em_graph::Graph;
use em_io::{Array, Context, Result, Stream, if_affordable};
use td_search::memory_needed;
use td_stream::{Piece, Pieces, fits};
use tw_dp::Error::TablesTooLarge;

use super::{
    pass::{Pass, PassWriter, Rest},
    window::Rules,
};
use crate::Error;

/// A pass is idle if it takes less than one part in this many off the graph. A tuning choice: the
/// passes may cost this many times the first.
const IDLE_SHARE: u64 = 32;
/// So many idle passes in a row are the last. The first may have had its borders in the wrong places.
const MOST_IDLE: u32 = 2;

/// What the passes so far have left, and the way back from there.
pub(super) struct Kernel<'a> {
    ctx: &'a Context,
    pub(super) rest: Rest,
    /// Whether the last pass had all of the graph in memory.
    pub(super) is_in_memory: bool,
    pub(super) passes: Vec<Pass>,
}

impl<'a> Kernel<'a> {
    pub(super) fn new(ctx: &'a Context, graph: Rest) -> Self {
        Self { ctx, rest: graph, is_in_memory: false, passes: Vec::new() }
    }

    /// About the bytes that it takes in memory.
    fn size(&self) -> u64 {
        memory_needed(self.rest.edges.vertex_count().into(), self.rest.edges.edge_count())
    }

    /// Makes passes until one was in memory, or they no longer pay.
    pub(super) fn shrink(&mut self, rules: Rules) -> Result<()> {
        let mut idle = 0;
        loop {
            let edges = &self.rest.edges;
            if fits(self.ctx, edges.vertex_count(), edges.edge_count())
                && let Some(outcome) = if_affordable(self.pass_in_memory(rules))?
            {
                self.advance(outcome);
                self.is_in_memory = true;
                return Ok(());
            }
            if idle == MOST_IDLE {
                return Ok(());
            }
            let before = self.size();
            self.rest.edges.spill()?;
            self.rest.states.spill()?;
            self.advance(self.pass_of_windows(rules)?);
            let is_idle = before.saturating_sub(self.size()) < before / IDLE_SHARE;
            idle = if is_idle { idle + 1 } else { 0 };
        }
    }

    pub(super) fn advance(&mut self, (pass, rest): (Pass, Rest)) {
        self.passes.push(pass);
        self.rest = rest;
    }

    fn pass_in_memory(&self, rules: Rules) -> Result<(Pass, Rest)> {
        /// The pass has six streams, which stay in memory if each takes at most this part of it.
        const STREAM_SHARE: usize = 8;
        let Self { ctx, ref rest, .. } = *self;
        let graph = Graph::load(ctx, &rest.edges)?;
        let names = Array::collect(ctx, graph.vertices())?;
        let mut states = Array::zeroed(ctx, names.len())?;
        rest.states.reader()?.pull_exact(&mut states)?;
        let reduced = rest.reduce(rules, &graph, graph.vertex_count(), names, states)?;
        drop(graph);
        let mut writer = PassWriter::new(ctx, rest, ctx.share(STREAM_SHARE))?;
        writer.add(reduced)?;
        writer.finish()
    }

    fn pass_of_windows(&self, rules: Rules) -> Result<(Pass, Rest)> {
        let Self { ctx, ref rest, .. } = *self;
        let pieces = Pieces::cut(ctx, rest.edges.clone(), &rest.states, self.passes.len() as u64)?;
        let _phase = ctx.phase("reduce");
        let mut writer = PassWriter::new(ctx, rest, 0)?;
        let work = |_: &Context, piece: Piece<_>| {
            rest.reduce(rules, &piece.graph, piece.interior, piece.names, piece.values)
        };
        pieces.for_each(work, |reduced| writer.add(reduced))?;
        writer.finish()
    }

    /// If a kernel beyond memory is too wide, it may take less to make it fit than its tables. The rules
    /// and the search for cheaper tables then see all of it.
    pub(super) fn with_remedy(&self, error: Error) -> Error {
        // The graph, its decomposition and their streams take a part of any budget.
        let memory_needed = 2 * self.size();
        let takes_less = match error {
            Error::Tables(TablesTooLarge { needed, .. }) => (memory_needed as f64) < needed,
            _ => error.is_too_wide(),
        };
        if self.is_in_memory || !takes_less {
            return error;
        }
        Error::KernelTooLarge { vertices: self.rest.edges.vertex_count(), memory_needed }
    }

    /// The labels of the whole graph, from those of what is left. Any further labels are ignored.
    pub(super) fn lift(self, labels: Stream<u32>) -> Result<Stream<u32>> {
        let Self { ctx, passes, rest, .. } = self;
        drop(rest);
        let _phase = ctx.phase("lift");
        passes.into_iter().rev().try_fold(labels, |labels, pass| pass.lift(ctx, labels))
    }
}
