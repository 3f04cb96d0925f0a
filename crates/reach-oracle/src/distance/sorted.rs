//! Many distances from an index that exceeds memory, in a few ascending passes over its tables.
//!
//! The ends are looked up in the order of their vertices. The pairs are then taken in the order of their
//! later slots, and the part of that end's label which the other shares is kept. When the budget is full of
//! those, the other ends' labels are read in their order.

use em_graph::Edge;
use em_io::{Array, Context};

use super::{
    climb::Climb,
    index::{DistanceIndex, Lengths, with_lengths},
    layout::{EXITS, Entry},
    length::{Length, WAYS, Way, least_sum},
    tree::{Ancestors, Slot},
};
use crate::{Result, records::NO_PATH, tables::ascending_by};

/// What the tables by vertex have on one end of a pair.
#[derive(Clone, Copy)]
struct End<L> {
    /// In a compact index it has only the slot.
    entry: Entry,
    exits: [L; EXITS],
}

/// A pair whose later end has been read.
struct Begun {
    /// The number of its other end, where pair i has the ends 2i and 2i + 1.
    other: usize,
    shared: std::ops::Range<usize>,
}

impl DistanceIndex {
    pub(crate) fn is_beyond_memory(&self) -> bool {
        let labels = with_lengths!(&self.metric, lengths => {
            lengths.labels.as_ref().map(|labels| labels.lengths.0[0].is_beyond_memory())
        });
        labels.unwrap_or_else(|| self.tree.depths.is_beyond_memory())
    }

    /// Appends the length of a shortest path for each pair, or `NO_PATH`.
    pub(crate) fn sorted_distances(
        &self,
        ctx: &Context,
        pairs: &[Edge],
        found: &mut Vec<i64>,
    ) -> Result<()> {
        /// Two ends and their order.
        const PAIR_BYTES: usize = 2 * (size_of::<End<i64>>() + 8);
        pairs.chunks(1 + ctx.available() / 3 / PAIR_BYTES).try_for_each(|pairs| {
            let start = found.len();
            found.resize(start + pairs.len(), NO_PATH);
            with_lengths!(&self.metric, lengths => self.answer(ctx, lengths, pairs, &mut found[start..]))
        })
    }

    fn answer<L: Length>(
        &self,
        ctx: &Context,
        lengths: &Lengths<L>,
        pairs: &[Edge],
        found: &mut [i64],
    ) -> Result<()> {
        let ends = self.ends(ctx, lengths, pairs)?;
        let slot = |end: usize| ends[end].entry.slot;
        let later = |pair: usize| 2 * pair + usize::from(slot(2 * pair) < slot(2 * pair + 1));
        let order = ascending_by(ctx, pairs.len(), |pair| slot(later(pair)))?;
        let room = ctx.available() / 4;
        let (mut begun, mut kept) = (Array::<Begun>::new(ctx), Array::<i64>::new(ctx));
        for (number, pair) in order.iter().map(|pair| pair.value as usize).enumerate() {
            ctx.check_cancelled()?;
            let (own, other) = (later(pair), later(pair) ^ 1);
            let shared = self.shared(&ends[own].entry, &ends[other].entry)?;
            if self.layout.is_some() && shared > ends[own].entry.lens[0].into() {
                // Both are in one small subtree without labels.
                found[pair] = self.distance(pairs[pair])?;
            } else {
                let start = kept.len();
                kept.extend_from_slice(&self.label(lengths, &ends[own], WAYS[own % 2], shared)?)?;
                begun.push(Begun { other, shared: start..kept.len() })?;
            }
            if number + 1 == order.len() || size_of_val(&*kept) + size_of_val(&*begun) > room {
                begun.sort_unstable_by_key(|pair| slot(pair.other));
                for Begun { other, shared } in &begun {
                    let label =
                        self.label(lengths, &ends[*other], WAYS[other % 2], shared.len())?;
                    found[other / 2] = least_sum(&kept[shared.clone()], &label);
                }
                begun.clear();
                kept.clear();
            }
        }
        Ok(())
    }

    fn ends<L: Length>(
        &self,
        ctx: &Context,
        lengths: &Lengths<L>,
        pairs: &[Edge],
    ) -> Result<Array<End<L>>> {
        let vertices: &[u32] = bytemuck::cast_slice(pairs);
        let blank = End { entry: bytemuck::Zeroable::zeroed(), exits: [L::NONE; EXITS] };
        let mut ends = Array::filled(ctx, vertices.len(), blank)?;
        for &end in &ascending_by(ctx, vertices.len(), |end| vertices[end])? {
            let (number, vertex) = (end.value as usize, end.key);
            match self.layout.as_ref().zip(lengths.labels.as_ref()) {
                Some((layout, labels)) => {
                    ends[number].entry = *layout.entry(vertex)?;
                    ends[number].exits = *labels.exits.of(WAYS[number % 2]).get(vertex)?;
                }
                None => ends[number].entry.slot = self.tree.slot(vertex)?,
            }
        }
        Ok(ends)
    }

    /// How many ancestors two vertices have in common, where each is one of its own.
    fn shared(&self, later: &Entry, earlier: &Entry) -> Result<usize> {
        if let Some(layout) = &self.layout {
            return layout.shared(later, earlier).map(usize::from);
        }
        let mut ancestors = Ancestors::default();
        let depth = ancestors.move_to(&self.tree, later.slot)?.depth();
        let is_shared = |ancestor: Slot| ancestor <= earlier.slot;
        Ok((0..=depth).take_while(|&depth| ancestors.at(depth).is_ok_and(is_shared)).count())
    }

    /// The lengths between a vertex and its first `len` ancestors.
    fn label<L: Length>(
        &self,
        lengths: &Lengths<L>,
        end: &End<L>,
        way: Way,
        len: usize,
    ) -> Result<Vec<i64>> {
        let mut label = vec![NO_PATH; len];
        let Some(labels) = &lengths.labels else {
            let climb =
                Climb::<L, false>::new(&self.tree, &lengths.shortcuts, end.entry.slot, way)?;
            label
                .iter_mut()
                .zip(climb.finished()?.lengths)
                .for_each(|(own, climbed)| *own = climbed);
            return Ok(label);
        };
        for (exit, first) in end.exits.iter().enumerate() {
            let len = len.min(end.entry.lens[exit].into());
            let onward = labels.lengths.of(way).slice(end.entry.start(exit), len)?;
            for (best, onward) in label.iter_mut().zip(onward) {
                *best = first.widened().plus(onward.widened()).min(*best);
            }
        }
        label.into_iter().map(Length::settled).collect()
    }
}
