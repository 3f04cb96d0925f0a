//! The graph's arcs and their weights, by the shortcuts that they lie along.

use bytemuck::{Pod, Zeroable};
use em_graph::Edge;
use em_io::{Array, Context, Source, Stream, StreamReader};
use em_sort::{Grouping, Sorter, gather_pairs};

use super::{
    length::{Length, Way},
    tree::{Ancestors, Slot, Tree},
};
use crate::{
    Digraph, Error, Result,
    digraph::WeightedEdge,
    table_writers::{TableWriter, collect},
    tables::Table,
};

/// The weights of the arcs up and down along one edge of the graph.
pub(crate) type Weights<L> = [L; 2];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Loop {
    pub(crate) vertex: u64,
    pub(crate) weight: i64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct SlotArc {
    from: Slot,
    to: Slot,
    weight: i64,
}

impl SlotArc {
    #[inline(always)]
    pub(crate) fn lower(&self) -> Slot {
        self.from.max(self.to)
    }

    #[inline(always)]
    pub(crate) fn higher(&self) -> Slot {
        self.from.min(self.to)
    }
}

pub(crate) struct SortedArcs<S> {
    /// By their lower ends, without the loops.
    pub(crate) arcs: S,
    is_directed: bool,
    loops: Table<Loop>,
}

impl SortedArcs<()> {
    pub(crate) fn new(
        ctx: &Context,
        slot_of: &Stream<Slot>,
        graph: &Digraph,
    ) -> Result<SortedArcs<impl Source<Item = SlotArc> + use<>>> {
        let count = slot_of.len() as u32;
        let mut arcs = Sorter::by_key(ctx, ctx.share(2), SlotArc::lower)?;
        let mut loops =
            Sorter::by_key(ctx, ctx.share(8), |each: &Loop| (each.vertex, each.weight))?;
        let mut refusal = None;
        let edges = graph.weighted_edges()?.filter(|&WeightedEdge { edge, weight }| {
            let vertex = edge.from.max(edge.to);
            if edge.is_loop() && weight < 0 {
                refusal = Some(Error::NegativeCycle);
            } else if vertex >= count {
                refusal = Some(Error::NoSuchVertex { vertex, count });
            } else if !graph.allows(weight) {
                refusal = Some(Error::Overflow);
            }
            refusal.is_none()
        });
        let ends = |each: &WeightedEdge| [each.edge.from, each.edge.to];
        gather_pairs(ctx, ctx.share(1), edges, slot_of, ends, |each, [from, to]| {
            match from == to {
                true => loops.push(Loop { vertex: each.edge.from.into(), weight: each.weight }),
                false => arcs.push(SlotArc { from, to, weight: each.weight }),
            }
        })?;
        refusal.map_or(Ok(()), Err)?;
        let loops = collect(ctx, 0, loops.finish()?.dedup_by_key(|each| each.vertex))?;
        Ok(SortedArcs { arcs: arcs.finish()?, is_directed: graph.directed, loops })
    }
}

impl<S: Source<Item = SlotArc>> SortedArcs<S> {
    pub(crate) fn stored(self, ctx: &Context) -> Result<SortedArcs<Stream<SlotArc>>> {
        let Self { arcs, is_directed, loops } = self;
        Ok(SortedArcs { arcs: arcs.store(ctx)?, is_directed, loops })
    }
}

impl SortedArcs<Stream<SlotArc>> {
    pub(crate) fn into_reader(self) -> Result<SortedArcs<StreamReader<SlotArc>>> {
        let Self { arcs, is_directed, loops } = self;
        Ok(SortedArcs { arcs: arcs.into_reader()?, is_directed, loops })
    }
}

/// Of parallel arcs the lightest counts.
pub(crate) struct Arcs {
    /// The shortcuts that an arc lies along, ascending.
    pub(crate) edges: Table<u32>,
    pub(crate) weights: Table<Weights<i64>>,
    /// The lightest at each vertex that has one, ascending.
    pub(crate) loops: Table<Loop>,
}

impl Arcs {
    pub(crate) fn along(
        ctx: &Context,
        tree: &Tree,
        sorted: SortedArcs<impl Source<Item = SlotArc>>,
    ) -> Result<Self> {
        let mut arcs = sorted.arcs.lookahead()?;
        let (mut edges, mut weights) = (TableWriter::new(ctx, 0)?, TableWriter::new(ctx, 0)?);
        let mut ancestors = Array::<Slot>::new(ctx);
        let mut row = Array::<Weights<i64>>::new(ctx);
        let mut lists = tree.lists()?;
        while let Some((slot, list)) = lists.next()? {
            ancestors.truncate(list.depth() as usize);
            ancestors.push(slot)?;
            row.resize(row.len().max(list.depths.len()), [i64::NO_ARC; 2])?;
            let mut least = list.depths.len();
            while let Some(arc) = arcs.pull_if(|arc| arc.lower() == slot)? {
                // Most arcs go to one of the nearest ancestors.
                let is_end = |&depth: &u32| ancestors.get(depth as usize) == Some(&arc.higher());
                let Some(index) = list.depths.iter().rposition(is_end) else {
                    let arc = Edge::new(tree.vertex(arc.from)?, tree.vertex(arc.to)?);
                    return Err(Error::OtherArc { arc, is_in_index: false });
                };
                let way = usize::from(arc.from != slot);
                for way in [way, way ^ usize::from(!sorted.is_directed)] {
                    row[index][way] = arc.weight.settled()?.min(row[index][way].of_arc());
                }
                least = least.min(index);
            }
            for index in least..list.depths.len() {
                if row[index] != [i64::NO_ARC; 2] {
                    edges.push((list.start + index) as u32)?;
                    weights.push(std::mem::replace(&mut row[index], [i64::NO_ARC; 2]))?;
                }
            }
        }
        Ok(Self { edges: edges.finish()?, weights: weights.finish()?, loops: sorted.loops })
    }
}

/// The shortcut along an arc, and which way that goes.
pub(crate) fn place(tree: &Tree, arc: Edge) -> Result<(usize, Way)> {
    let (from, to) = (tree.slot(arc.from)?, tree.slot(arc.to)?);
    match tree.shortcut(from, to)? {
        Some(shortcut) => Ok((shortcut, if from > to { Way::Up } else { Way::Down })),
        None => Err(Error::OtherArc { arc, is_in_index: false }),
    }
}

/// The arc that goes one way along a shortcut.
pub(crate) fn arc(tree: &Tree, shortcut: u32, way: Way) -> Result<Edge> {
    let is_lower =
        |slot| tree.list(slot).is_ok_and(|list| list.range().contains(&(shortcut as usize)));
    let lower = (0..tree.len()).find(|&slot| is_lower(slot)).ok_or_else(Error::inconsistent)?;
    let mut ancestors = Ancestors::default();
    ancestors.move_to(tree, lower)?;
    let up =
        Edge::new(tree.vertex(lower)?, tree.vertex(ancestors.at(*tree.depths.get(shortcut)?)?)?);
    Ok(if way == Way::Up { up } else { up.reversed() })
}

pub(crate) fn narrowed<L: Length>([up, down]: Weights<i64>) -> Result<Weights<L>> {
    let narrowed = |weight| if weight == i64::NO_ARC { Ok(L::NO_ARC) } else { L::narrowed(weight) };
    Ok([narrowed(up)?, narrowed(down)?])
}

pub(crate) fn widened<L: Length>(weights: Weights<L>) -> Weights<i64> {
    weights.map(|weight| if weight == L::NO_ARC { i64::NO_ARC } else { weight.widened() })
}

pub(crate) fn is_symmetric<L: Length>(&[up, down]: &Weights<L>) -> bool {
    up.of_arc() == down.of_arc()
}
