//! Removing vertices with at most two neighbours, in passes over the adjacency lists.
//!
//! A removed vertex leaves a stretch of the outer face between its neighbours, or hanging from its
//! only one. A pass tells later vertices through a priority queue, and earlier ones in the next
//! pass, so each vertex sees its present neighbours. A strip has only two such vertices; when the
//! passes stall like that, chords are deleted: those on short faces, or else all of them, which
//! leaves a cactus, and a cactus never stalls.
//!
//! A pass takes O(sort(N)) I/Os in what is left, and since that shrinks geometrically, so do all
//! passes together.

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, EdgeList, NO_VERTEX, Vertex};
use em_io::{Context, Result, Source, Stream, StreamWriter};
use em_sort::{Grouping, Keyed, Natural, Sorter, merge_two};
use em_tfp::PriorityQueue;

use super::{
    chords,
    layout::{Stretch, Stretches},
};

/// A pass that removes less than one vertex in this many has stalled. This and [`PATIENCE`] are
/// tuning choices: they weigh cheap passes that gain little against the sorts that find chords.
const STALL: u64 = 8;
/// Stalled passes may together scan this share of the graph's arcs before chords are looked for.
const PATIENCE: u64 = 2;

/// In place of a stretch: the arc and its stretches are gone.
const DELETED: Stretch = Stretch::empty(u32::MAX);
/// The arc is gone, but not a stretch that has come along it meanwhile.
const CHORD: Stretch = Stretch::empty(u32::MAX - 1);

/// An arc, with the stretch along it if there is one. To [`NO_VERTEX`] if the stretch hangs.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Arc {
    ends: Edge,
    stretch: Stretch,
}

impl Keyed for Arc {
    type Key = <Edge as Keyed>::Key;

    #[inline(always)]
    fn key(&self) -> Self::Key {
        self.ends.key()
    }
}

impl Arc {
    #[inline]
    fn new(from: Vertex, to: Vertex, stretch: Stretch) -> Self {
        Self { ends: Edge { from, to }, stretch }
    }
}

/// All arcs to one neighbour. An edge has only two sides for stretches.
#[derive(Clone, Copy)]
struct Bundle {
    to: Vertex,
    sides: [Stretch; 2],
}

/// What a pass leaves: adjacency lists, and changes to them.
struct Remainder {
    arcs: Stream<Arc>,
    changes: Sorter<Arc>,
    /// How many vertices the pass has kept.
    vertices: u64,
}

struct Pass<'a, S: Source> {
    arcs: em_io::Lookahead<S>,
    /// Changes for vertices that this pass has yet to visit.
    ahead: PriorityQueue<Arc>,
    /// Changes for the others, which wait for the next pass.
    behind: Sorter<Arc>,
    kept: StreamWriter<Arc>,
    stretches: &'a mut Stretches,
    /// Three stretches between the same two vertices prove that the graph is not outerplanar.
    has_third_side: bool,
}

impl<S: Source<Item = Arc>> Pass<'_, S> {
    #[inline(always)]
    fn peek(&self) -> Option<Edge> {
        match (self.arcs.peek(), self.ahead.peek()) {
            (Some(old), Some(new)) => Some(if old.key() < new.key() { old.ends } else { new.ends }),
            (old, new) => old.or(new).map(|arc| arc.ends),
        }
    }

    #[inline(always)]
    fn take(&mut self, ends: Edge) -> Result<Option<Stretch>> {
        let arc = match self.arcs.pull_if(|arc| arc.ends == ends)? {
            None => self.ahead.pop_if(|arc| arc.ends == ends)?,
            found => found,
        };
        Ok(arc.map(|arc| arc.stretch))
    }

    #[inline(always)]
    fn next_bundle(&mut self, vertex: Vertex) -> Result<Option<Bundle>> {
        while let Some(ends) = self.peek().filter(|e| e.from == vertex && e.to != NO_VERTEX) {
            let mut sides = [Stretch::default(); 2];
            // The greatest number of an empty stretch: `DELETED` outranks `CHORD`, and that a plain
            // arc.
            let mut fate = 0;
            while let Some(stretch) = self.take(ends)? {
                if stretch.size() > 0 {
                    self.has_third_side |= sides[1].size() > 0;
                    sides = [stretch, sides[0]];
                } else {
                    fate = stretch.number.max(fate);
                }
            }
            if fate < CHORD.number || (fate == CHORD.number && sides[0].size() > 0) {
                return Ok(Some(Bundle { to: ends.to, sides }));
            }
        }
        Ok(None)
    }

    fn hanging(&mut self, vertex: Vertex) -> Result<Stretch> {
        let mut all = Stretch::default();
        while let Some(next) = self.take(Edge::new(vertex, NO_VERTEX))? {
            all = self.stretches.concatenate(all, next)?;
        }
        Ok(all)
    }

    #[inline(always)]
    fn keep(&mut self, vertex: Vertex, Bundle { to, sides }: Bundle) -> Result<()> {
        self.kept.push(Arc::new(vertex, to, sides[0]))?;
        if sides[1].size() > 0 { self.kept.push(Arc::new(vertex, to, sides[1])) } else { Ok(()) }
    }

    #[inline(always)]
    fn send(&mut self, sender: Vertex, arc: Arc) -> Result<()> {
        if arc.ends.from > sender { self.ahead.push(arc) } else { self.behind.push(arc) }
    }

    /// Whether the vertex stays.
    fn visit(&mut self, vertex: Vertex, may_remove: bool) -> Result<bool> {
        let bundles =
            [self.next_bundle(vertex)?, self.next_bundle(vertex)?, self.next_bundle(vertex)?];
        if bundles[2].is_none() && (may_remove || bundles[0].is_none()) {
            return self.remove(vertex, bundles[0], bundles[1]).map(|()| false);
        }
        bundles.into_iter().flatten().try_for_each(|bundle| self.keep(vertex, bundle))?;
        while let Some(bundle) = self.next_bundle(vertex)? {
            self.keep(vertex, bundle)?;
        }
        let hanging = self.hanging(vertex)?;
        if hanging.size() > 0 {
            self.kept.push(Arc::new(vertex, NO_VERTEX, hanging))?;
        }
        Ok(true)
    }

    fn remove(
        &mut self,
        vertex: Vertex,
        first: Option<Bundle>,
        second: Option<Bundle>,
    ) -> Result<()> {
        let hanging = self.hanging(vertex)?;
        let [inward, back] = first.map_or_else(Default::default, |first| first.sides);
        self.stretches.add(inward.reversed())?;
        self.stretches.add_vertex(vertex)?;
        self.stretches.add(hanging)?;
        self.stretches.add(second.map_or(back, |second| second.sides[0]))?;
        let through = self.stretches.close()?;
        for bundle in first.into_iter().chain(second) {
            self.send(vertex, Arc::new(bundle.to, vertex, DELETED))?;
        }
        let Some(first) = first else { return Ok(()) };
        let Some(second) = second else {
            return self.send(vertex, Arc::new(first.to, NO_VERTEX, through));
        };
        let other = self.stretches.concatenate(back.reversed(), second.sides[1])?;
        for side in [through, other].into_iter().filter(|side| side.size() > 0) {
            self.send(vertex, Arc::new(first.to, second.to, side))?;
            self.send(vertex, Arc::new(second.to, first.to, side.reversed()))?;
        }
        Ok(())
    }
}

/// Visits each vertex that has arcs, and each below `all_below`. `None` if an edge has three sides.
fn pass(
    ctx: &Context,
    arcs: impl Source<Item = Arc>,
    stretches: &mut Stretches,
    all_below: Vertex,
    may_remove: bool,
) -> Result<Option<Remainder>> {
    let mut pass = Pass {
        arcs: arcs.lookahead()?,
        kept: StreamWriter::new(ctx)?,
        ahead: PriorityQueue::new(ctx, ctx.share(2))?,
        behind: Sorter::new(ctx, ctx.share(2))?,
        stretches,
        has_third_side: false,
    };
    let mut every = 0..all_below;
    let mut vertices = 0;
    while let Some(vertex) = every.next().or_else(|| pass.peek().map(|ends| ends.from)) {
        vertices += u64::from(pass.visit(vertex, may_remove)?);
        if pass.has_third_side {
            return Ok(None);
        }
    }
    Ok(Some(Remainder { arcs: pass.kept.finish()?, changes: pass.behind, vertices }))
}

impl Remainder {
    fn pass(
        self,
        ctx: &Context,
        stretches: &mut Stretches,
        may_remove: bool,
    ) -> Result<Option<Self>> {
        let changes = self.changes.finish_within(ctx.memory() / 8)?;
        let arcs = merge_two(self.arcs.into_reader()?, changes, Natural)?;
        pass(ctx, arcs, stretches, 0, may_remove)
    }

    /// `None` if the graph is not outerplanar.
    fn without_chords(
        self,
        ctx: &Context,
        stretches: &mut Stretches,
        only_short: bool,
    ) -> Result<Option<Self>> {
        let Some(Self { mut arcs, vertices, .. }) = self.pass(ctx, stretches, false)? else {
            return Ok(None);
        };
        arcs.spill()?;
        let plain = || {
            arcs.reader().map(|all| all.map(|arc| arc.ends).filter(|e| e.to != NO_VERTEX).dedup())
        };
        // An outerplanar graph has fewer than 2n edges, which are 4n arcs.
        if plain()?.count()? > 4 * vertices {
            return Ok(None);
        }
        let mut found = StreamWriter::with_share(ctx, 0)?;
        if only_short {
            chords::short(ctx, plain, |chord| found.push(chord))?;
        } else if !chords::all(ctx, plain, |chord| found.push(chord))? {
            return Ok(None);
        }
        let found = found.finish()?;
        let mut changes = Sorter::new(ctx, ctx.share(2))?;
        found.into_reader()?.for_each(|chord| {
            changes.push(Arc { ends: chord, stretch: CHORD })?;
            changes.push(Arc { ends: chord.reversed(), stretch: CHORD })
        })?;
        Ok(Some(Self { arcs, changes, vertices }))
    }
}

/// The log of stretches, in which each vertex is once; or `None` if the graph is not outerplanar.
pub(super) fn peel(ctx: &Context, graph: &EdgeList) -> Result<Option<Stream<Stretch>>> {
    let _phase = ctx.phase("peel");
    let mut stretches = Stretches::new(ctx)?;
    let len = graph.vertex_count();
    let plain = |ends| Arc { ends, stretch: Stretch::default() };
    let arcs = graph.clone().into_arcs(ctx, ctx.share(1))?.store(ctx)?.into_reader()?.map(plain);
    let mut left = pass(ctx, arcs, &mut stretches, len, true)?;
    let mut before = u64::from(len);
    let mut patience = 2 * graph.edge_count() / PATIENCE;
    let mut at_last_stall = u64::MAX;
    while let Some(remainder) = left.take() {
        if remainder.vertices == 0 {
            return stretches.finish().map(Some);
        }
        ctx.progress(u64::from(len) - remainder.vertices, len.into());
        if before - remainder.vertices < before.div_ceil(STALL) {
            patience = patience.saturating_sub(remainder.arcs.len());
        }
        let is_stuck = remainder.vertices == before;
        before = remainder.vertices;
        left = Some(remainder);
        if patience == 0 || is_stuck {
            // Short chords are enough while they halve the graph.
            let only_short = 2 * before <= at_last_stall;
            at_last_stall = before;
            patience = if only_short { before } else { u64::MAX };
            left =
                left.map_or(Ok(None), |left| left.without_chords(ctx, &mut stretches, only_short))?;
        }
        left = left.map_or(Ok(None), |left| left.pass(ctx, &mut stretches, true))?;
    }
    Ok(None)
}
