//! The records of a reachability index. They are the same in memory and in a file; see `docs/reachability.md`.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

/// The `sets` of a cluster.
pub(crate) const NONE: u64 = u64::MAX;
/// The distance where there is no path.
pub(crate) const NO_PATH: i64 = i64::MAX;

/// The first word of each of a vertex's labels, which is all that most queries read.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Head {
    /// The vertices above it that it reaches.
    pub(crate) out: u64,
    /// Those that reach it.
    pub(crate) into: u64,
    /// Has a bit at the last position of each node from which the way down takes the second child.
    pub(crate) code: u64,
    /// Its position in the hierarchy's order, which is its bit in a set.
    pub(crate) slot: u32,
    /// The node that owns that slot.
    pub(crate) node: u32,
}

/// A node of the hierarchy.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Node {
    /// The root is its own.
    pub(crate) parent: u32,
    /// 1 if it is its parent's second child, and otherwise 0.
    pub(crate) is_second: u32,
    /// Its subtree's slots are consecutive from here, its own first.
    pub(crate) first_slot: u32,
    /// How many slots are its own, and how many are its subtree's.
    pub(crate) own: u32,
    pub(crate) slots: u32,
    /// The position of its first vertex in a label.
    pub(crate) depth: u32,
    /// Where its part of each of these tables starts.
    pub(crate) tails: u64,
    pub(crate) sets: u64,
    pub(crate) distances: u64,
}

impl Node {
    /// The positions in its vertices' labels. A node without vertices takes one for the code.
    #[inline]
    pub(crate) fn label_len(&self) -> usize {
        self.depth as usize + self.own.max(1) as usize
    }

    #[inline]
    pub(crate) fn words(&self) -> usize {
        self.label_len().div_ceil(64)
    }

    /// The words of a set of slots that its subtree touches.
    #[inline]
    pub(crate) fn set_words(&self) -> Range<usize> {
        let first = self.first_slot as usize;
        first / 64..(first + self.slots as usize).div_ceil(64)
    }
}
