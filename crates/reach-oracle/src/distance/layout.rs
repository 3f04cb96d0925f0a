//! Which vertices have labels, where those lie, and how much of two labels is shared.
//!
//! Most vertices are in small subtrees that only a few edges of the filled graph leave. Such a vertex
//! has no label, but its distances to those few *exits*, which have labels. Any other vertex is its own
//! exit. That generalises the peeling of trees and chains.
//!
//! Two slots share as many ancestors as the least depth after the first, up to the second. Those minima
//! come from blocks of slots and a sparse table (Bender and Farach-Colton), in constant time.

use bytemuck::{Pod, Zeroable};
use em_graph::Vertex;
use em_io::{Array, Context, Source, StreamWriter};

use super::tree::{Depth, List, Slot, Tree};
use crate::{
    Error, Result,
    table_writers::{TableScatter, TableWriter},
    tables::Table,
};

/// The most exits of a vertex. More leave fewer labels, but a query reads one for each.
pub(crate) const EXITS: usize = 3;
/// The most vertices of a subtree without labels, which a query within it has to climb. A tuning choice.
const MOST_UNLABELLED: u32 = 64;
/// A label starts at a multiple of so many lengths.
pub(crate) const LABEL_UNIT: u64 = 4;
const BLOCK: usize = 64;

/// What a query reads of a vertex.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Entry {
    pub(crate) slot: Slot,
    /// Where its exits' labels start, in units, and their lengths. The deepest is first, and a length of 0 is none.
    starts: [u32; EXITS],
    pub(crate) lens: [u16; EXITS],
    depth: u16,
    /// The least depth in its block up to it, and after it.
    least_before: u16,
    least_after: u16,
}

impl Entry {
    #[inline(always)]
    pub(crate) fn start(&self, exit: usize) -> u64 {
        u64::from(self.starts[exit]) * LABEL_UNIT
    }

    pub(crate) fn has_label(&self) -> bool {
        self.lens[0] > self.depth
    }
}

pub(crate) struct Layout {
    /// By vertex.
    pub(crate) entries: Table<Entry>,
    /// The depth of each slot. Then for each power of two, the least in so many blocks from each block on.
    pub(crate) minima: Table<u16>,
}

fn too_large() -> Error {
    Error::invalid("the labels would be too long; a compact index has none")
}

/// The units of the label of a vertex at this depth.
fn units(depth: Depth) -> u32 {
    (depth + 1).div_ceil(LABEL_UNIT as u32)
}

/// For each slot, 1 if it gets a label. Also gives the number of lengths in all labels of one way.
pub(crate) fn labelled(ctx: &Context, tree: &Tree) -> Result<(Table<u8>, usize)> {
    struct Open {
        slot: Slot,
        /// Of its subtree so far, or more than the limit if that has a long list.
        size: u32,
    }
    let mut labelled = TableScatter::new(ctx, tree.len(), 0)?;
    let mut path = Array::<Open>::new(ctx);
    let mut total = 0_u32;
    let mut lists = tree.lists()?;
    loop {
        let next = lists.next()?;
        while path.len() > next.map_or(0, |(_, list)| list.depth() as usize) {
            let Open { slot, size } = path.pop().expect("the path is not empty");
            if size > MOST_UNLABELLED {
                labelled.put(slot, 1)?;
                total = total.checked_add(units(path.len() as Depth)).ok_or_else(too_large)?;
            }
            path.last_mut()
                .into_iter()
                .for_each(|parent| parent.size = parent.size.saturating_add(size));
        }
        let Some((slot, list)) = next else { break };
        if list.depth() >= u16::MAX.into() {
            return Err(too_large());
        }
        path.push(Open { slot, size: if list.depths.len() > EXITS { u32::MAX } else { 1 } })?;
    }
    Ok((labelled.finish()?, (u64::from(total) * LABEL_UNIT) as usize))
}

impl Entry {
    /// Without its minima. A label of its own starts at `start`, and `above` gives an ancestor's entry.
    #[inline]
    pub(crate) fn new(
        (slot, list): (Slot, List<'_>),
        start: Option<u32>,
        above: impl Fn(Depth) -> Entry,
    ) -> Self {
        let depth = list.depth() as u16;
        let mut entry = Self::zeroed();
        let parent = list.depths.last().map(|&parent| above(parent));
        if let Some(start) = start {
            (entry.starts[0], entry.lens[0]) = (start, depth + 1);
        } else if let Some(parent) = parent.filter(|parent| !parent.has_label()) {
            entry = parent;
        } else {
            for (exit, &higher) in list.depths.iter().rev().enumerate() {
                let higher = above(higher);
                (entry.starts[exit], entry.lens[exit]) = (higher.starts[0], higher.lens[0]);
            }
        }
        Self { slot, depth, ..entry }
    }

    /// The unit after its own label.
    pub(crate) fn end(&self) -> u32 {
        self.starts[0] + units(self.depth.into())
    }
}

impl Layout {
    pub(crate) fn new(ctx: &Context, tree: &Tree) -> Result<Self> {
        let (labelled, _) = labelled(ctx, tree)?;
        let mut entries = TableScatter::new(ctx, tree.len(), Entry::zeroed())?;
        let mut minima = TableWriter::new(ctx, tree.len() as usize)?;
        let mut of_blocks = StreamWriter::new(ctx)?;
        let (mut lists, mut labelled) = (tree.lists()?, labelled.scan()?);
        let mut vertices = tree.vertex_of.scan()?;
        let mut above = Array::<Entry>::new(ctx);
        let mut block = Vec::with_capacity(BLOCK);
        let mut end = 0;
        for _ in (0..tree.len()).step_by(BLOCK) {
            let mut least = u16::MAX;
            while block.len() < BLOCK
                && let Some(next @ (_, list)) = lists.next()?
            {
                let start = (labelled.one()? == 1).then_some(end);
                let entry = Entry::new(next, start, |depth| above[depth as usize]);
                end = if entry.has_label() { entry.end() } else { end };
                least = least.min(entry.depth);
                above.truncate(list.depth() as usize);
                above.push(entry)?;
                minima.push(entry.depth)?;
                block.push((vertices.one()?, Entry { least_before: least, ..entry }));
            }
            of_blocks.push(least)?;
            let mut least_after = u16::MAX;
            for (vertex, entry) in block.drain(..).rev() {
                entries.put(vertex, Entry { least_after, ..entry })?;
                least_after = least_after.min(entry.depth);
            }
        }

        let mut row = of_blocks.finish()?;
        for level in 0..=row.len().max(1).ilog2() {
            row.reader()?.for_each(|least| minima.push(least))?;
            let mut ahead = row.reader()?;
            (0..1_u32 << level).try_for_each(|_| ahead.pull().map(drop))?;
            let mut next = StreamWriter::new(ctx)?;
            row.into_reader()?
                .for_each(|own| next.push(ahead.pull()?.map_or(own, |other| own.min(other))))?;
            row = next.finish()?;
        }
        let minima = minima.finish()?;
        Ok(Self { entries: entries.finish()?, minima })
    }

    #[inline(always)]
    pub(crate) fn entry(&self, vertex: Vertex) -> Result<&Entry> {
        let count = self.entries.len() as u32;
        if vertex < count {
            self.entries.get(vertex)
        } else {
            Err(Error::NoSuchVertex { vertex, count })
        }
    }

    /// How many ancestors two vertices have in common, where each is one of its own.
    #[inline(always)]
    pub(crate) fn shared(&self, first: &Entry, second: &Entry) -> Result<u16> {
        let (first, second) =
            if first.slot <= second.slot { (first, second) } else { (second, first) };
        let [start, end] = [first, second].map(|entry| entry.slot as usize / BLOCK);
        if start == end {
            let between = self
                .minima
                .slice(u64::from(first.slot) + 1, (second.slot - first.slot) as usize)?;
            return Ok(least(between).min(first.depth.saturating_add(1)));
        }
        let at_ends = first.least_after.min(second.least_before);
        let Some(level) = (end - start - 1).checked_ilog2() else { return Ok(at_ends) };
        let row = self.entries.len() + level as usize * self.entries.len().div_ceil(BLOCK);
        let from = |block: usize| self.minima.slice((row + block) as u64, 1).map(|least| least[0]);
        Ok(at_ends.min(from(start + 1)?).min(from(end - (1 << level))?))
    }
}

#[inline(always)]
fn least(depths: &[u16]) -> u16 {
    depths.iter().copied().fold(u16::MAX, u16::min)
}
