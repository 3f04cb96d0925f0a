//! The tables of an index. They are the same in memory and in a file; see `docs/reachability.md`.

use std::{ops::Range, sync::Arc};

use bytemuck::{Pod, Zeroable};
use em_io::{Array, Context, prefetch};

use crate::{
    Error, Result,
    mapping::{Mapping, PAGE},
};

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

/// An array in memory or in a mapped file. An index may come from a damaged file, so one that is
/// out of range is an error and no panic.
pub(crate) enum Table<T> {
    Owned(Array<T>),
    Mapped { file: Arc<Mapping>, offset: usize, len: usize },
}

impl<T: Pod> Table<T> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Owned(items) => items.len(),
            Self::Mapped { len, .. } => *len,
        }
    }

    /// `count` items from `start`. In a file, their pages are checked first.
    #[inline(always)]
    pub(crate) fn slice(&self, start: u64, count: usize) -> Result<&[T]> {
        let start = usize::try_from(start).unwrap_or(usize::MAX);
        match self {
            Self::Owned(items) => items.get(start..).and_then(|rest| rest.get(..count)),
            Self::Mapped { file, offset, len } if start <= *len && count <= len - start => {
                let bytes =
                    file.checked(offset + start * size_of::<T>(), count * size_of::<T>())?;
                bytemuck::try_cast_slice(bytes).ok()
            }
            Self::Mapped { .. } => None,
        }
        .ok_or_else(Error::inconsistent)
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: u32) -> Result<&T> {
        let index = index as usize;
        match self {
            Self::Owned(items) => items.get(index),
            Self::Mapped { file, offset, len } if index < *len => {
                file.item(offset + index * size_of::<T>())?
            }
            Self::Mapped { .. } => None,
        }
        .ok_or_else(Error::inconsistent)
    }

    pub(crate) fn empty(ctx: &Context) -> Self {
        Self::Owned(Array::new(ctx))
    }

    /// Hands `visit` all items, a few pages at a time, which is all of a file that has to be resident.
    pub(crate) fn for_each_part(&self, mut visit: impl FnMut(&[T]) -> Result<()>) -> Result<()> {
        let part = |start: usize| self.slice(start as u64, PAGE.min(self.len() - start));
        (0..self.len()).step_by(PAGE).try_for_each(|start| visit(part(start)?))
    }

    pub(crate) fn copied(&self, ctx: &Context) -> Result<Array<T>> {
        let mut items = Array::with_capacity(ctx, self.len())?;
        self.for_each_part(|part| Ok(items.extend_from_slice(part)?))?;
        Ok(items)
    }

    /// The items, to be changed. Those of a file are copied first.
    #[inline(always)]
    pub(crate) fn owned(&mut self, ctx: &Context) -> Result<&mut Array<T>> {
        if let Self::Mapped { .. } = self {
            *self = Self::Owned(self.copied(ctx)?);
        }
        match self {
            Self::Owned(items) => Ok(items),
            Self::Mapped { .. } => unreachable!("it has just been copied"),
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, index: u32) {
        match self {
            Self::Owned(items) => prefetch(items, index as usize),
            Self::Mapped { file, offset, .. } => {
                file.prefetch(offset.wrapping_add((index as usize).wrapping_mul(size_of::<T>())));
            }
        }
    }
}
