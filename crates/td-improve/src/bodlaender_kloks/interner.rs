//! Hash consing of slices, so that the automaton compares and stores numbers in their place.

use std::hash::{BuildHasher, Hash};

use em_io::{Array, Context, HashIndex, Result};
use rustc_hash::FxBuildHasher;

/// Numbers distinct slices in order of arrival.
pub(super) struct Interner<T> {
    items: Array<T>,
    /// Slice `i` is `items[ends[i]..ends[i + 1]]`, so this starts with 0.
    ends: Array<u32>,
    index: HashIndex,
}

impl<T: Copy + Eq + Hash> Interner<T> {
    pub(super) fn new(ctx: &Context) -> Result<Self> {
        Ok(Self {
            items: Array::new(ctx),
            ends: Array::filled(ctx, 1, 0)?,
            index: HashIndex::new(ctx),
        })
    }

    pub(super) fn len(&self) -> u32 {
        self.ends.len() as u32 - 1
    }

    pub(super) fn get(&self, number: u32) -> &[T] {
        let start = self.ends[number as usize] as usize;
        let end = self.ends[number as usize + 1] as usize;
        &self.items[start..end]
    }

    pub(super) fn find(&self, slice: &[T]) -> Option<u32> {
        self.index.find(FxBuildHasher.hash_one(slice) as u32, |number| self.get(number) == slice)
    }

    pub(super) fn intern(&mut self, slice: &[T]) -> Result<u32> {
        if let Some(number) = self.find(slice) {
            return Ok(number);
        }
        self.items.extend_from_slice(slice)?;
        let end = u32::try_from(self.items.len())
            .map_err(|_| em_io::Error::out_of_memory(self.items.len(), 0))?;
        self.ends.push(end)?;
        self.index.push(FxBuildHasher.hash_one(slice) as u32)
    }
}
