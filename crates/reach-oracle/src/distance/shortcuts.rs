//! The lengths of the shortcuts: of the shortest paths whose inner vertices are below both ends.
//!
//! Such a path is an arc, or its highest inner vertex splits it into two shortcuts. So one pass up
//! over the triangles of the filled graph finds them all, in O(n t²) time for lists of t entries. It is
//! the first pass of §6 in Chatterjee, Ibsen-Jensen and Pavlogiannis, *Optimal Tree-decomposition
//! Balancing and Reachability on Low Treewidth Graphs*, and the customisation of Dibbelt, Strasser and
//! Wagner.

use em_graph::Vertex;
use em_io::{Array, Context};

use super::{
    arcs::{Arcs, Weights, is_symmetric, narrowed},
    length::{Length, WAYS, Way, relax_row, settle_row},
    tree::{Ancestors, List, Tree},
};
use crate::{Error, Result, tables::Table};

/// A table for each way. That for the way down is empty if it would be the same.
pub(crate) struct BothWays<L>(pub(crate) [Table<L>; 2]);

impl<L: Length> BothWays<L> {
    pub(crate) fn zeroed(ctx: &Context, len: usize, is_symmetric: bool) -> Result<Self> {
        let table = |len| Array::zeroed(ctx, len).map(Table::Owned);
        Ok(Self([table(len)?, table(if is_symmetric { 0 } else { len })?]))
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

impl<L: Length> Shortcuts<L> {
    /// The pass up. The inner error has the vertices of a negative cycle.
    pub(crate) fn new(
        ctx: &Context,
        tree: &Tree,
        arcs: &Arcs,
    ) -> Result<Result<Self, Vec<Vertex>>> {
        let _phase = ctx.phase("shortcuts");
        let lengths =
            BothWays::zeroed(ctx, tree.depths.len(), arcs.weights.iter().all(is_symmetric))?;
        let mut weights = Array::with_capacity(ctx, arcs.weights.len())?;
        for &wide in &arcs.weights {
            weights.push(narrowed::<L>(wide)?)?;
        }
        let mut own = Self { weights: Table::Owned(Array::new(ctx)), lengths };
        for &way in own.lengths.ways() {
            let lengths = own.lengths.0[way as usize].owned(ctx)?;
            lengths.fill(L::NONE);
            for (&edge, weights) in arcs.edges.iter().zip(&weights) {
                lengths[edge as usize] = weights[way as usize].of_arc();
            }
        }
        own.weights = Table::Owned(weights);

        let mut ancestors = Ancestors::default();
        for slot in (0..tree.len()).rev() {
            ctx.check_cancelled()?;
            let list = ancestors.move_to(tree, slot)?;
            if let Some(index) = own.pass_on(ctx, tree, list, &ancestors)? {
                let top = ancestors.at(list.depths[index])?;
                let mut cycle = Vec::new();
                own.unpack(tree, &[slot, top, slot], &mut cycle)?;
                return Ok(Err(cycle));
            }
        }
        Ok(Ok(own))
    }

    /// Settles the shortcuts of a vertex, and offers each two of them to the one between their higher
    /// ends. Gives the place of one that closes a negative cycle instead, if there is one.
    #[inline]
    fn pass_on(
        &mut self,
        ctx: &Context,
        tree: &Tree,
        list: List<'_>,
        ancestors: &Ancestors,
    ) -> Result<Option<usize>> {
        /// A shorter row is not worth the call of a vectorised loop. A tuning choice.
        const LEAST_ROW: usize = 8;
        let [up, down] = &mut self.lengths.0;
        let (above_up, up) = up.owned(ctx)?[..list.range().end].split_at_mut(list.start);
        let down = down.owned(ctx)?.get_mut(..list.range().end).filter(|all| !all.is_empty());
        let mut down = down.map(|all| all.split_at_mut(list.start));
        if !(settle_row(up) && down.as_mut().is_none_or(|(_, down)| settle_row(down))) {
            return Err(Error::Overflow);
        }
        let (mut above_down, down) = down.map_or((None, &*up), |(above, down)| (Some(above), down));
        if let Some(index) =
            up.iter().zip(down).position(|(&up, &down)| up.plus(down).widened() < 0)
        {
            return Ok(Some(index));
        }
        for (middle, &depth) in list.depths.iter().enumerate().skip(1) {
            let across = tree.list(ancestors.at(depth)?)?;
            let tops = &list.depths[..middle];
            em_io::add_steps(middle);
            if across.range().end > list.start {
                return Err(Error::inconsistent());
            }
            // The last of them are often neighbours in both lists, which makes them a row.
            let mut at = 0;
            for (top, depth) in tops.iter().enumerate() {
                at += across.depths[at..]
                    .iter()
                    .position(|own| own == depth)
                    .ok_or_else(Error::inconsistent)?;
                let (shortcut, left) = (across.start + at, middle - top);
                if left >= LEAST_ROW && across.depths.get(at + left - 1) == tops.last() {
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
        let widened = |weight: L| if weight == L::NO_ARC { i64::NO_ARC } else { weight.widened() };
        Ok(self.weights.get(edge as u32)?.map(widened))
    }
}
