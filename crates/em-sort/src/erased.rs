//! An order on records that are known only as bytes.
//!
//! The inner loops of a sort are compiled for each kind of record and order, and a program has
//! dozens of those. The code that shares the work among threads is larger than the loops, and gains
//! nothing from knowing the type. So it is compiled once, and calls the loops through this trait.

use std::{cmp::Ordering, marker::PhantomData};

use bytemuck::{cast_slice, cast_slice_mut, from_bytes};
use em_io::Record;

use crate::{
    Order,
    radix::{self, Digit},
    two_way_merge::merge_pair,
};

/// Each slice holds whole records, and is aligned for them.
pub(crate) trait ErasedOrder: Sync {
    fn record_bytes(&self) -> usize;

    /// Compares two single records.
    fn compare(&self, first: &[u8], second: &[u8]) -> Ordering;

    /// The bits in which the prefix of any record differs from that of `reference`.
    fn differing_bits(&self, records: &[u8], reference: &[u8]) -> u64;

    /// Adds the number of records with each digit to `counts`.
    fn count(&self, records: &[u8], digit: Digit, counts: &mut [usize]);

    /// Copies each record to the front of its digit's bucket, and shortens that.
    fn scatter(&self, records: &[u8], digit: Digit, buckets: &mut [&mut [u8]]);

    /// Sorts `source` into `target`. `counters` is scratch space.
    fn sort_into(&self, source: &mut [u8], target: &mut [u8], counters: &mut Vec<usize>);

    /// Merges two sorted slices.
    fn merge(&self, first: &[u8], second: &[u8], target: &mut [u8]);
}

struct Typed<'a, T, O>(&'a O, PhantomData<T>);

pub(crate) fn erase<T: Record>(order: &impl Order<T>) -> impl ErasedOrder {
    Typed(order, PhantomData)
}

impl<T: Record, O: Order<T>> ErasedOrder for Typed<'_, T, O> {
    fn record_bytes(&self) -> usize {
        size_of::<T>()
    }

    fn compare(&self, first: &[u8], second: &[u8]) -> Ordering {
        self.0.key_of(from_bytes(first)).cmp(&self.0.key_of(from_bytes(second)))
    }

    fn differing_bits(&self, records: &[u8], reference: &[u8]) -> u64 {
        radix::differing_bits(cast_slice(records), from_bytes(reference), self.0)
    }

    fn count(&self, records: &[u8], digit: Digit, counts: &mut [usize]) {
        radix::count(cast_slice(records), digit, self.0, counts);
    }

    fn scatter(&self, records: &[u8], digit: Digit, buckets: &mut [&mut [u8]]) {
        for record in cast_slice::<u8, T>(records) {
            let bucket = &mut buckets[digit.of(radix::prefix(self.0, record))];
            if let Some(slot) = bucket.split_off_mut(..size_of::<T>()) {
                slot.copy_from_slice(bytemuck::bytes_of(record));
            }
        }
    }

    fn sort_into(&self, source: &mut [u8], target: &mut [u8], counters: &mut Vec<usize>) {
        let [source, target] = [source, target].map(cast_slice_mut::<u8, T>);
        radix::sort_sequential(source, target, radix::Target::Other, self.0, counters);
    }

    fn merge(&self, first: &[u8], second: &[u8], target: &mut [u8]) {
        merge_pair::<T>(cast_slice(first), cast_slice(second), cast_slice_mut(target), self.0);
    }
}
