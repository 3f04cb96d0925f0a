use std::hash::{BuildHasher, Hash};

use em_io::{Array, Context, Result};
use rustc_hash::FxBuildHasher;

const EMPTY: u32 = u32::MAX;

/// Numbers distinct slices in order of arrival.
pub(super) struct Interner<T> {
    items: Array<T>,
    ends: Array<u32>,
    buckets: Array<u32>,
}

impl<T: Copy + Eq + Hash> Interner<T> {
    pub(super) fn new(ctx: &Context) -> Result<Self> {
        Ok(Self {
            items: Array::new(ctx),
            ends: Array::filled(ctx, 1, 0)?,
            buckets: Array::filled(ctx, 16, EMPTY)?,
        })
    }

    pub(super) fn len(&self) -> u32 {
        self.ends.len() as u32 - 1
    }

    pub(super) fn get(&self, number: u32) -> &[T] {
        &self.items[self.ends[number as usize] as usize..self.ends[number as usize + 1] as usize]
    }

    fn bucket(&self, slice: &[T]) -> usize {
        let mask = self.buckets.len() - 1;
        let mut at = FxBuildHasher.hash_one(slice) as usize & mask;
        while self.buckets[at] != EMPTY && self.get(self.buckets[at]) != slice {
            at = (at + 1) & mask;
        }
        at
    }

    pub(super) fn find(&self, slice: &[T]) -> Option<u32> {
        Some(self.buckets[self.bucket(slice)]).filter(|&number| number != EMPTY)
    }

    pub(super) fn intern(&mut self, slice: &[T]) -> Result<u32> {
        let at = self.bucket(slice);
        if self.buckets[at] != EMPTY {
            return Ok(self.buckets[at]);
        }
        self.items.extend_from_slice(slice)?;
        let end = u32::try_from(self.items.len())
            .map_err(|_| em_io::Error::out_of_memory(self.items.len(), 0))?;
        self.buckets[at] = self.len();
        self.ends.push(end)?;
        if 2 * self.ends.len() > self.buckets.len() {
            self.buckets = Array::filled(self.ends.context(), 2 * self.buckets.len(), EMPTY)?;
            for number in 0..self.len() {
                let at = self.bucket(self.get(number));
                self.buckets[at] = number;
            }
        }
        Ok(self.len() - 1)
    }
}
