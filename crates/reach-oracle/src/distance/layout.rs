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
use em_io::{Array, Context};

use super::tree::{Slot, Tree};
use crate::{Error, Result, tables::Table};

/// The most exits of a vertex. More leave fewer labels, but a query reads one for each.
pub(crate) const EXITS: usize = 3;
/// The most vertices of a subtree without labels, which a query within it has to climb. A tuning choice.
const MOST_UNLABELLED: u32 = 64;
/// A label starts at a multiple of so many lengths.
const LABEL_UNIT: u64 = 4;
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

impl Layout {
    /// Also gives the number of lengths in all labels of one way.
    pub(crate) fn new(ctx: &Context, tree: &Tree) -> Result<(Self, usize)> {
        let too_large = || Error::invalid("the labels would be too long; a compact index has none");
        let len = tree.len() as usize;
        let mut minima = Array::filled(ctx, len, 0)?;
        // The size of each subtree, or more than the limit if it needs labels.
        let mut sizes = Array::filled(ctx, len, 1_u32)?;
        for slot in (0..len).rev() {
            let list = tree.list(slot as Slot)?;
            minima[slot] = u16::try_from(list.depth() + 1).map_err(|_| too_large())? - 1;
            if list.depths.len() > EXITS {
                sizes[slot] = u32::MAX;
            }
            if let Some(parent) = list.parent {
                sizes[parent as usize] = sizes[parent as usize].saturating_add(sizes[slot]);
            }
        }

        let mut entries = Array::filled(ctx, len, Entry::zeroed())?;
        let mut above = Vec::<Entry>::new();
        let mut units = 0_u32;
        for (slot, &depth) in (0..).zip(&minima) {
            above.truncate(depth.into());
            let mut entry = Entry::zeroed();
            if sizes[slot as usize] > MOST_UNLABELLED {
                (entry.starts[0], entry.lens[0]) = (units, depth + 1);
                let own = u32::from(depth + 1).div_ceil(LABEL_UNIT as u32);
                units = units.checked_add(own).ok_or_else(too_large)?;
            } else if let Some(parent) = above.last().filter(|parent| !parent.has_label()) {
                entry = *parent;
            } else {
                for (exit, &higher) in tree.list(slot)?.depths.iter().rev().enumerate() {
                    let higher = &above[higher as usize];
                    (entry.starts[exit], entry.lens[exit]) = (higher.starts[0], higher.lens[0]);
                }
            }
            let (before, after) =
                minima[slot as usize / BLOCK * BLOCK..].split_at(slot as usize % BLOCK + 1);
            let least_after = least(&after[..after.len().min(BLOCK - before.len())]);
            entry = Entry { slot, depth, least_before: least(before), least_after, ..entry };
            entries[tree.vertex(slot)? as usize] = entry;
            above.push(entry);
        }

        let blocks = len.div_ceil(BLOCK);
        let of_blocks = Array::collect(ctx, minima.chunks(BLOCK).map(least))?;
        minima.extend_from_slice(&of_blocks)?;
        for half in (0..blocks.max(1).ilog2()).map(|level| 1 << level) {
            let last = minima.len() - blocks;
            for block in 0..blocks {
                minima.push(
                    minima[last + block].min(minima[last + (block + half).min(blocks - 1)]),
                )?;
            }
        }
        minima.shrink_to_fit();
        let layout = Self { entries: Table::Owned(entries), minima: Table::Owned(minima) };
        Ok((layout, (u64::from(units) * LABEL_UNIT) as usize))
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
