//! Chords of a graph that is given as its sorted arcs. Deleting them keeps each block's outer cycle.
//!
//! An edge is a chord if two other paths between its ends have no inner vertex in common. [`short`]
//! looks for such paths of two or three edges among the lists of nearby vertices. [`all`] finds
//! every chord from an ear decomposition, which takes many more sorts. Both take O(sort(N)) I/Os.

use bytemuck::{Pod, Zeroable};
use em_graph::{Ears, Edge, EdgeList, NO_VERTEX, Vertex};
use em_io::{Context, Result, Source, from_fn};
use em_sort::{Entry, Grouping, Keyed, Lookup, Sorter, gather_pairs, sort_by_key};

use crate::cycles::Cycles;

/// Every long strip of triangles and squares has many chords at vertices of this degree or less.
const LOW: usize = 5;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct List {
    owner: Vertex,
    /// Filled up with [`NO_VERTEX`].
    around: [Vertex; LOW],
}

impl List {
    fn neighbours(&self) -> impl Iterator<Item = Vertex> {
        self.around.into_iter().take_while(|&vertex| vertex != NO_VERTEX)
    }
}

/// The lists of the vertices of low degree.
fn short_lists(arcs: impl Source<Item = Edge>) -> Result<impl Source<Item = List>> {
    let mut arcs = arcs.lookahead()?;
    Ok(from_fn(move || {
        while let Some(&Edge { from: owner, .. }) = arcs.peek() {
            let mut around = [NO_VERTEX; LOW];
            let mut degree = 0_usize;
            while let Some(arc) = arcs.pull_if(|arc| arc.from == owner)? {
                around[degree.min(LOW - 1)] = arc.to;
                degree += 1;
            }
            if degree <= LOW {
                return Ok(Some(List { owner, around }));
            }
        }
        Ok(None)
    }))
}

/// Finds the edges that have a triangle or square on both sides, in one sort.
pub(super) fn short<S: Source<Item = Edge>>(
    ctx: &Context,
    arcs: impl Fn() -> Result<S>,
    mut found: impl FnMut(Edge) -> Result<()>,
) -> Result<()> {
    let mut sent = Sorter::new(ctx, ctx.share(1))?;
    short_lists(arcs()?)?
        .for_each(|value| value.neighbours().try_for_each(|key| sent.push(Entry { key, value })))?;
    let mut sent = Lookup::new(sent.finish()?)?;
    let mut known = Vec::<List>::new();
    let mut detours = Vec::new();
    short_lists(arcs()?)?.for_each(|own| {
        known.clear();
        while let Some(entry) = sent.take(own.owner)? {
            known.push(entry.value);
        }
        for end in own.neighbours() {
            let far = known.iter().find(|list| list.owner == end);
            if far.is_some() && end < own.owner {
                continue;
            }
            // The inner vertices of each other path to `end`.
            detours.clear();
            for near in known.iter().filter(|list| list.owner != end) {
                let is_beside = |&next: &Vertex| {
                    next == end
                        || (next != own.owner && far.is_some_and(|far| far.around.contains(&next)))
                };
                let last = |next| if next == end { near.owner } else { next };
                detours.extend(
                    near.neighbours().filter(is_beside).map(|next| [near.owner, last(next)]),
                );
            }
            let has_disjoint_detours = detours.iter().any(|one| {
                detours.iter().any(|other| !one.iter().any(|inner| other.contains(inner)))
            });
            if has_disjoint_detours {
                found(Edge::new(own.owner, end))?;
            }
        }
        Ok(())
    })
}

/// Replaces the tails of sorted arcs by their ranks.
fn numbering_tails(arcs: impl Source<Item = Edge>) -> impl Source<Item = Edge> {
    let mut count = 0;
    let mut last = NO_VERTEX;
    arcs.map(move |arc| {
        count += u32::from(arc.from != last);
        last = arc.from;
        Edge::new(count - 1, arc.to)
    })
}

/// Finds all of them by ears. False if that shows the graph not to be outerplanar.
pub(super) fn all<S: Source<Item = Edge>>(
    ctx: &Context,
    arcs: impl Fn() -> Result<S>,
    mut found: impl FnMut(Edge) -> Result<()>,
) -> Result<bool> {
    let mut names = arcs()?.map(|arc| arc.from).dedup().store(ctx)?;
    names.spill()?;
    let halves = numbering_tails(arcs()?).map(Edge::reversed);
    let edges = numbering_tails(sort_by_key(ctx, ctx.share(2), halves, Edge::key)?);
    let core =
        EdgeList::from_source(ctx, names.len() as u32, edges.filter(|edge| edge.from < edge.to))?;
    let cycles = Cycles::of(ctx, &Ears::of(ctx, &core)?)?;
    let chords = cycles.edges.into_reader()?.filter(|edge| !edge.is_outer()).map(|edge| edge.ends);
    gather_pairs(
        ctx,
        ctx.share(1),
        chords,
        &names,
        |edge| [edge.from, edge.to],
        |_, [from, to]| found(Edge { from, to }),
    )?;
    Ok(cycles.misfit.is_none())
}
