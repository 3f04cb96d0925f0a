//! The lengths of the shortcuts: of the shortest paths whose inner vertices are below both ends.
//!
//! Such a path is an arc, or its highest inner vertex splits it into two shortcuts. So one pass up
//! over the triangles of the filled graph finds them all, in O(n t²) time for lists of t entries. It is
//! the first pass of §6 in Chatterjee, Ibsen-Jensen and Pavlogiannis, *Optimal Tree-decomposition
//! Balancing and Reachability on Low Treewidth Graphs*, and the customisation of Dibbelt, Strasser and
//! Wagner. Only the lists of one vertex's ancestors are in memory.

use em_graph::Vertex;
use em_io::{Array, Context, Record};

use super::{
    arcs::{Weights, is_symmetric, narrowed, widened},
    length::{Length, WAYS, Way, relax_row, settle_row},
    tree::{Depth, List, Slot, Tree},
};
use crate::{
    Error, Result,
    table_writers::{TableScatter, TableWriter},
    tables::Table,
};

/// A table for each way. That for the way down is empty if it would be the same.
pub(crate) struct BothWays<L>(pub(crate) [Table<L>; 2]);

impl<L: Record> BothWays<L> {
    /// From one table, or from two.
    pub(crate) fn new(ctx: &Context, tables: Vec<Table<L>>) -> Self {
        let mut tables = tables.into_iter();
        Self([(); 2].map(|()| tables.next().unwrap_or_else(|| Table::empty(ctx))))
    }

    /// The ways that have tables of their own.
    pub(crate) fn ways(&self) -> &'static [Way] {
        &WAYS[..if self.0[1].len() == 0 { 1 } else { 2 }]
    }

    #[inline(always)]
    pub(crate) fn of(&self, way: Way) -> &Table<L> {
        &self.0[if self.0[1].len() == 0 { 0 } else { way as usize }]
    }

    #[inline(always)]
    pub(crate) fn get(&self, way: Way, index: usize) -> Result<L> {
        self.of(way).get(index as u32).copied()
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, index: u32) {
        self.0.iter().for_each(|table| table.prefetch(index));
    }

    #[inline(always)]
    pub(crate) fn row(&self, way: Way, list: List<'_>) -> Result<&[L]> {
        self.of(way).slice(list.start as u64, list.depths.len())
    }
}

pub(crate) struct Shortcuts<L> {
    /// For each of the index's edges.
    pub(crate) weights: Table<Weights<L>>,
    pub(crate) lengths: BothWays<L>,
}

/// The lists of one vertex and its ancestors, one after another.
struct Path<L> {
    frames: Array<Frame>,
    depths: Array<Depth>,
    /// That for the way down stays empty if it would be the same.
    lengths: [Array<L>; 2],
}

#[derive(Clone, Copy)]
struct Frame {
    slot: Slot,
    /// Where its list starts in the tables, and in the path.
    first_shortcut: u32,
    start: usize,
    end: usize,
}

impl<L: Length> Path<L> {
    /// Settles the shortcuts of the lowest vertex, and offers each two of them to the one between their
    /// higher ends. Gives the depth of one that closes a negative cycle instead, if there is one.
    #[inline]
    fn pass_on(&mut self, own: Frame) -> Result<Option<Depth>> {
        /// A shorter row is not worth the call of a vectorised loop. A tuning choice.
        const LEAST_ROW: usize = 8;
        let depths = &self.depths[own.start..];
        let [up, down] = &mut self.lengths;
        let (above_up, up) = up.split_at_mut(own.start);
        let mut down = (!down.is_empty()).then(|| down.split_at_mut(own.start));
        if !(settle_row(up) && down.as_mut().is_none_or(|(_, down)| settle_row(down))) {
            return Err(Error::Overflow);
        }
        let (mut above_down, down) = down.map_or((None, &*up), |(above, down)| (Some(above), down));
        if let Some(index) =
            up.iter().zip(down).position(|(&up, &down)| up.plus(down).widened() < 0)
        {
            return Ok(Some(depths[index]));
        }
        for (middle, &depth) in depths.iter().enumerate().skip(1) {
            let Frame { start, end, .. } = self.frames[depth as usize];
            let (across, tops) = (&self.depths[start..end], &depths[..middle]);
            em_io::add_steps(middle);
            // The last of them are often neighbours in both lists, which makes them a row.
            let mut at = 0;
            for (top, depth) in tops.iter().enumerate() {
                at += across[at..]
                    .iter()
                    .position(|own| own == depth)
                    .ok_or_else(Error::inconsistent)?;
                let (shortcut, left) = (start + at, middle - top);
                if left >= LEAST_ROW && across.get(at + left - 1) == tops.last() {
                    relax_row(&mut above_up[shortcut..][..left], down[middle], &up[top..]);
                    if let Some(above_down) = &mut above_down {
                        relax_row(&mut above_down[shortcut..][..left], up[middle], &down[top..]);
                    }
                    break;
                }
                above_up[shortcut] = down[middle].plus(up[top]).min(above_up[shortcut]);
                if let Some(above_down) = &mut above_down {
                    above_down[shortcut] = down[top].plus(up[middle]).min(above_down[shortcut]);
                }
                at += 1;
            }
        }
        Ok(None)
    }
}

impl<L: Length> Shortcuts<L> {
    /// The pass up, along the shortcuts `edges` with their `weights`. The inner error has the vertices of a
    /// negative cycle.
    pub(crate) fn new(
        ctx: &Context,
        tree: &Tree,
        edges: &Table<u32>,
        weights: &Table<Weights<i64>>,
    ) -> Result<Result<Self, Vec<Vertex>>> {
        let _phase = ctx.phase("shortcuts");
        let mut narrow = TableWriter::new(ctx, weights.len())?;
        let mut ways = 1;
        weights.for_each_part(|part| {
            ways = if part.iter().all(is_symmetric) { ways } else { WAYS.len() };
            part.iter().try_for_each(|&wide| Ok(narrow.push(narrowed::<L>(wide)?)?))
        })?;
        let weights = narrow.finish()?;
        let table = |_| TableScatter::new(ctx, tree.depths.len() as u32, L::NONE);
        let mut tables = (0..ways).map(table).collect::<em_io::Result<Vec<_>>>()?;
        let cycle = Self::pass_up(ctx, tree, (edges, &weights), &mut tables)?;
        let tables = tables.into_iter().map(TableScatter::finish).collect::<em_io::Result<_>>()?;
        let own = Self { weights, lengths: BothWays::new(ctx, tables) };
        let Some([lower, higher]) = cycle else { return Ok(Ok(own)) };
        let mut vertices = Vec::new();
        own.unpack(tree, &[lower, higher, lower], &mut vertices)?;
        Ok(Err(vertices))
    }

    /// Walks the tree in preorder, and finishes a vertex when it leaves it. It stops at a shortcut whose two
    /// ways are a negative cycle, and gives its ends.
    fn pass_up(
        ctx: &Context,
        tree: &Tree,
        (edges, weights): (&Table<u32>, &Table<Weights<L>>),
        tables: &mut [TableScatter<L>],
    ) -> Result<Option<[Slot; 2]>> {
        let (mut lists, mut edges, mut weights) = (tree.lists()?, edges.scan()?, weights.scan()?);
        let lengths = [Array::new(ctx), Array::new(ctx)];
        let mut path = Path { frames: Array::new(ctx), depths: Array::new(ctx), lengths };
        let mut next_edge = edges.next()?;
        loop {
            ctx.check_cancelled()?;
            let next = lists.next()?;
            while path.frames.len() > next.map_or(0, |(_, list)| list.depth() as usize) {
                let own = path.frames.pop().expect("the path is not empty");
                let cycle = path.pass_on(own)?;
                for (table, lengths) in tables.iter_mut().zip(&mut path.lengths) {
                    table.put_row(own.first_shortcut, &lengths[own.start..])?;
                    lengths.truncate(own.start);
                }
                path.depths.truncate(own.start);
                if let Some(depth) = cycle {
                    return Ok(Some([own.slot, path.frames[depth as usize].slot]));
                }
            }
            let Some((slot, list)) = next else { return Ok(None) };
            let start = path.depths.len();
            let end = start + list.depths.len();
            path.frames.push(Frame { slot, first_shortcut: list.start as u32, start, end })?;
            path.depths.extend_from_slice(list.depths)?;
            let lengths = &mut path.lengths[..tables.len()];
            lengths.iter_mut().try_for_each(|lengths| lengths.resize(end, L::NONE))?;
            while let Some(edge) = next_edge.filter(|&edge| list.range().contains(&(edge as usize)))
            {
                for (lengths, weight) in lengths.iter_mut().zip(weights.one()?) {
                    lengths[start + edge as usize - list.start] = weight.of_arc();
                }
                next_edge = edges.next()?;
            }
        }
    }

    pub(crate) fn both(&self, shortcut: usize) -> Result<Weights<L>> {
        Ok([self.lengths.get(Way::Up, shortcut)?, self.lengths.get(Way::Down, shortcut)?])
    }

    /// The length of the two shortcuts by which a path passes below another, going its `way`.
    #[inline(always)]
    pub(crate) fn detour(&self, [to_middle, to_top]: [usize; 2], way: Way) -> Result<L> {
        Ok(self.lengths.get(way.opposite(), to_middle)?.plus(self.lengths.get(way, to_top)?))
    }

    /// The weights along an edge, as numbers again.
    pub(crate) fn weights_of(&self, edge: usize) -> Result<Weights<i64>> {
        self.weights.get(edge as u32).copied().map(widened)
    }
}
