//! One pass of the rules over windows that share out a graph's edges, and its way back.
//!
//! The windows' changes are added up for each vertex, and the vertices that are left are numbered
//! anew. To lift a solution, each window is handed the labels of its vertices and undoes its log.
//! Either way takes O(sort(N)) I/Os, and none if the graph is small.

use em_graph::{EdgeList, EdgeListWriter, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result, Source, Stream, StreamWriter, from_fn};
use em_sort::{Scatter, compose};

use super::{
    log::undo,
    window::{Mark, Reduction, Rules, State, Window},
};

/// A graph between two passes.
#[derive(Clone)]
pub(super) struct Rest {
    /// They may have repeats.
    pub(super) edges: EdgeList,
    pub(super) states: Stream<State>,
    /// See [`Window::colours`].
    pub(super) colours: u32,
}

/// What the rules have done to one window.
pub(super) struct Reduced {
    names: Array<Vertex>,
    changes: Array<State>,
    reduction: Reduction,
}

impl Rest {
    /// Runs the rules on a window, whose vertices have these `names` and `states` here.
    pub(super) fn reduce(
        &self,
        rules: Rules,
        graph: &Graph,
        interior: Vertex,
        names: Array<Vertex>,
        mut states: Array<State>,
    ) -> Result<Reduced> {
        let ctx = names.context();
        let before = Array::from_slice(ctx, &states)?;
        let window = Window { ctx, graph, interior, states: &mut states, colours: self.colours };
        let reduction = rules(window)?;
        states.iter_mut().zip(&before).for_each(|(state, &before)| *state = state.since(before));
        Ok(Reduced { names, changes: states, reduction })
    }
}

/// In the place of a label, for a vertex that is left for the next pass.
const LEFT: u8 = u8::MAX;

/// What it takes to lift a solution over a pass.
pub(super) struct Pass {
    /// For each vertex, [`LEFT`], or else its label unless a log changes that.
    fates: Stream<u8>,
    /// The vertices of one window after the other, for those that have a log.
    names: Stream<Vertex>,
    /// For each of these windows, the numbers of its vertices and of its log's words, and the words.
    logs: Stream<u32>,
}

/// Collects the results of a pass's windows.
pub(super) struct PassWriter<'a> {
    ctx: &'a Context,
    before: &'a Rest,
    /// What each stream may keep in memory.
    share: usize,
    changes: Scatter<State, State, fn(&mut State, State)>,
    edges: EdgeListWriter,
    names: StreamWriter<Vertex>,
    logs: StreamWriter<u32>,
    colours: u32,
}

impl<'a> PassWriter<'a> {
    pub(super) fn new(ctx: &'a Context, before: &'a Rest, share: usize) -> Result<Self> {
        let count = before.edges.vertex_count();
        Ok(Self {
            ctx,
            before,
            share,
            edges: EdgeListWriter::with_share(ctx, count, share)?,
            names: StreamWriter::with_share(ctx, share)?,
            logs: StreamWriter::with_share(ctx, share)?,
            changes: Scatter::new(ctx, ctx.share(1), count, State::NO_CHANGE, State::apply as _)?,
            colours: before.colours,
        })
    }

    pub(super) fn add(&mut self, Reduced { names, changes, reduction }: Reduced) -> Result<()> {
        for (&name, &change) in names.iter().zip(&changes) {
            if change != State::NO_CHANGE {
                self.changes.push(name, change)?;
            }
        }
        for edge in &reduction.edges {
            self.edges.push((names[edge.from as usize], names[edge.to as usize]).into())?;
        }
        let words = reduction.log.words();
        if !words.is_empty() {
            self.names.extend_from_slice(&names)?;
            self.logs.extend_from_slice(&[names.len() as u32, words.len() as u32])?;
            self.logs.extend_from_slice(words)?;
        }
        self.colours = self.colours.max(reduction.colours);
        Ok(())
    }

    pub(super) fn finish(self) -> Result<(Pass, Rest)> {
        let Self { ctx, before, share, colours, .. } = self;
        let edges = self.edges.finish()?;
        let names = self.names.finish()?;
        let logs = self.logs.finish()?;
        let mut changes = self.changes.finish()?.into_reader()?;
        let mut fates = StreamWriter::with_share(ctx, share)?;
        let mut numbers = StreamWriter::with_share(ctx, share)?;
        let mut states = StreamWriter::with_share(ctx, share)?;
        before.states.reader()?.for_each(|mut state| {
            state.apply(changes.pull()?.unwrap_or(State::NO_CHANGE));
            if state.is(Mark::Gone) {
                numbers.push(NO_VERTEX)?;
                return fates.push(state.is(Mark::Taken).into());
            }
            numbers.push(states.len() as Vertex)?;
            states.push(state)?;
            fates.push(LEFT)
        })?;
        drop(changes);
        let fates = fates.finish()?;
        let states = states.finish()?;
        let edges = edges.renamed(ctx, &numbers.finish()?, states.len() as u32)?;
        Ok((Pass { fates, names, logs }, Rest { edges, states, colours }))
    }
}

impl Pass {
    /// The labels of the graph before the pass, from those of the graph after it.
    pub(super) fn lift(self, ctx: &Context, later: Stream<u32>) -> Result<Stream<u32>> {
        let mut later = later.into_reader()?;
        let mut fates = self.fates.into_reader()?;
        let labels = from_fn(move || match fates.pull()? {
            Some(LEFT) => later.pull(),
            fate => Ok(fate.map(u32::from)),
        });
        let labels = labels.store(ctx)?;
        if self.logs.is_empty() {
            return Ok(labels);
        }
        let mut known = compose(ctx, self.names.clone(), &labels, 0)?.into_reader()?;
        let mut names = self.names.into_reader()?;
        let mut logs = self.logs.into_reader()?;
        // A log changes only the labels of its own interior, so each is flipped once at most.
        let flip = |bits: &mut u32, more: u32| *bits ^= more;
        let mut flips = Scatter::new(ctx, ctx.share(2), labels.len() as u32, 0, flip)?;
        while let Some((vertices, words)) = logs.pull()?.zip(logs.pull()?) {
            let mut before = Array::zeroed(ctx, vertices as usize)?;
            let mut words = Array::zeroed(ctx, words as usize)?;
            known.pull_exact(&mut before)?;
            logs.pull_exact(&mut words)?;
            let mut after = Array::from_slice(ctx, &before)?;
            undo(&words, &mut after);
            for (before, after) in before.iter().zip(&after) {
                if let Some(name) = names.pull()?.filter(|_| before != after) {
                    flips.push(name, before ^ after)?;
                }
            }
        }
        drop((known, names, logs));
        let mut flips = flips.finish()?.into_reader()?;
        let mut labels = labels.into_reader()?;
        from_fn(|| Ok(labels.pull()?.zip(flips.pull()?).map(|(label, bits)| label ^ bits)))
            .store(ctx)
    }
}
