//! Merges sorted slices in memory, on several threads.
//!
//! Splitters from a regular sample cut the slices into one range of keys for each thread, as in
//! parallel sorting by regular sampling. A thread takes its range in pieces that fit in its cache,
//! and merges each by a tree of two-way merges. Records are [bytes](crate::erased) here.

use std::cmp::Ordering;

use em_io::Context;

use crate::erased::ErasedOrder;

/// A thread's part is then within about a sixteenth of its due, the inverse of the square root.
const SAMPLES_PER_THREAD: usize = 256;
/// A piece of this size stays in the second-level cache, with its sources and its scratch space.
const PIECE_BYTES: usize = 128 << 10;
/// With fewer records from each slice, finding a piece would cost as much as merging it.
const LEAST_FROM_EACH: usize = 64;

/// The scratch space, in records, that one thread can use to merge so many slices.
pub(crate) fn useful_scratch(record_bytes: usize, slices: usize) -> usize {
    (PIECE_BYTES / record_bytes).max(LEAST_FROM_EACH * slices)
}

fn total_len(slices: &[&[u8]]) -> usize {
    slices.iter().map(|slice| slice.len()).sum()
}

/// The bytes of the records at the front of a sorted slice that are before `bound`, or `tie` with it.
pub(crate) fn len_up_to(slice: &[u8], bound: &[u8], tie: Tie, order: &dyn ErasedOrder) -> usize {
    let size = bound.len();
    let mut open = 0..slice.len() / size;
    while !open.is_empty() {
        let middle = open.start.midpoint(open.end);
        match order.compare(&slice[middle * size..][..size], bound) {
            Ordering::Less => open.start = middle + 1,
            Ordering::Equal if tie == Tie::Included => open.start = middle + 1,
            _ => open.end = middle,
        }
    }
    open.start * size
}

/// What becomes of the records that are equal to a bound.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tie {
    Included,
    Excluded,
}

/// Merges `slices` into `target`, which is as long as all of them. It uses a thread for each
/// scratch buffer, which must hold a record of every slice.
pub(crate) fn merge_slices(
    ctx: &Context,
    mut slices: Vec<&[u8]>,
    mut target: &mut [u8],
    scratch: Vec<&mut [u8]>,
    order: &dyn ErasedOrder,
) {
    debug_assert_eq!(total_len(&slices), target.len());
    let mut ranges: Vec<Vec<_>> = splitters(&slices, scratch.len(), order)
        .into_iter()
        .rev()
        .map(|splitter| splitter.split_off_back(&mut slices, order))
        .collect();
    ranges.push(slices);
    let tasks = ranges.into_iter().rev().zip(scratch).map(|(range, scratch)| {
        let front = target.split_off_mut(..total_len(&range)).unwrap_or_default();
        (range, front, scratch)
    });
    ctx.map_parallel(tasks, |(range, target, scratch)| {
        merge_in_pieces(range, target, scratch, order);
    });
}

/// A record that starts a range. Its place breaks ties, so that equal keys are shared out too.
#[derive(Clone, Copy)]
struct Splitter<'a> {
    record: &'a [u8],
    slice: usize,
    offset: usize,
}

impl<'a> Splitter<'a> {
    /// Removes this record and all later ones from `slices`, and returns them.
    fn split_off_back(self, slices: &mut [&'a [u8]], order: &dyn ErasedOrder) -> Vec<&'a [u8]> {
        let split = |(number, slice): (usize, &mut &'a [u8])| {
            let kept = match number.cmp(&self.slice) {
                Ordering::Less => len_up_to(slice, self.record, Tie::Included, order),
                Ordering::Equal => self.offset,
                Ordering::Greater => len_up_to(slice, self.record, Tie::Excluded, order),
            };
            slice.split_off(kept..).unwrap_or_default()
        };
        slices.iter_mut().enumerate().map(split).collect()
    }
}

/// Ascending splitters for at most `ranges` ranges of about equal size.
fn splitters<'a>(slices: &[&'a [u8]], ranges: usize, order: &dyn ErasedOrder) -> Vec<Splitter<'a>> {
    let size = order.record_bytes();
    let total = total_len(slices) / size;
    if ranges == 1 || total == 0 {
        return Vec::new();
    }
    let stride = total.div_ceil(SAMPLES_PER_THREAD * ranges) * size;
    let mut samples = Vec::new();
    let mut offset = 0;
    for (slice, records) in slices.iter().enumerate() {
        while let Some(record) = records.get(offset..offset + size) {
            samples.push(Splitter { record, slice, offset });
            offset += stride;
        }
        offset -= records.len();
    }
    // The sort is stable, so equal records stay in the order of their places.
    samples.sort_by(|a, b| order.compare(a.record, b.record));
    (1..ranges).map(|range| samples[range * samples.len() / ranges]).collect()
}

/// One thread's work. A piece has at most an equal part of `scratch` from each slice.
fn merge_in_pieces(
    mut slices: Vec<&[u8]>,
    mut target: &mut [u8],
    scratch: &mut [u8],
    order: &dyn ErasedOrder,
) {
    let size = order.record_bytes();
    debug_assert!(scratch.len() >= slices.len() * size);
    let mut piece = Vec::new();
    while !target.is_empty() {
        slices.retain(|slice| !slice.is_empty());
        let most = scratch.len() / size / slices.len() * size;
        let left_out = slices.iter().filter_map(|slice| slice.get(most..most + size));
        let bound = left_out.min_by(|a, b| order.compare(a, b));
        piece.clear();
        for slice in &mut slices {
            let front = &slice[..most.min(slice.len())];
            let len = bound.map_or(front.len(), |end| len_up_to(front, end, Tie::Included, order));
            piece.extend(slice.split_off(..len).filter(|taken| !taken.is_empty()));
        }
        let len = total_len(&piece);
        let (front, rest) = target.split_at_mut(len);
        merge_tree(&piece, front, &mut scratch[..len], order);
        target = rest;
    }
}

/// Merges two halves of about equal length, after merging each of them into `spare`.
fn merge_tree(slices: &[&[u8]], target: &mut [u8], spare: &mut [u8], order: &dyn ErasedOrder) {
    if let [only] = slices {
        return target.copy_from_slice(only);
    }
    let mut middle = 1;
    let mut first_len = slices[0].len();
    while middle + 1 < slices.len() && 2 * first_len + slices[middle].len() <= target.len() {
        first_len += slices[middle].len();
        middle += 1;
    }
    let (first_target, second_target) = target.split_at_mut(first_len);
    let (first_spare, second_spare) = spare.split_at_mut(first_len);
    let first = merged(&slices[..middle], first_spare, first_target, order);
    let second = merged(&slices[middle..], second_spare, second_target, order);
    order.merge(first, second, target);
}

/// The slices as one, which is in `target` unless there was only one.
fn merged<'a>(
    slices: &[&'a [u8]],
    target: &'a mut [u8],
    spare: &mut [u8],
    order: &dyn ErasedOrder,
) -> &'a [u8] {
    if let [only] = slices {
        return only;
    }
    merge_tree(slices, target, spare, order);
    target
}

#[cfg(test)]
mod tests {
    use bytemuck::{cast_slice, cast_slice_mut};
    use testkit::{Machine, Rng, check};

    use super::*;
    use crate::erased::erase;

    #[test]
    fn any_number_of_threads_merges_any_slices() {
        check(|machine: Machine, mut rng: Rng| -> em_io::Result<()> {
            let keys = 1 << rng.u32(..12);
            let mut runs = vec![Vec::new(); rng.usize(..12)];
            for run in &mut runs {
                let longest = 1 << rng.u32(..11);
                run.extend((0..rng.usize(..longest)).map(|_| [rng.u32(..keys), rng.u32(..)]));
                run.sort();
            }
            let mut expected = runs.concat();
            let mut merged = vec![[0_u32; 2]; expected.len()];
            let mut scratch = vec![vec![[0; 2]; runs.len() + rng.usize(..200)]; rng.usize(1..=16)];
            let slices = runs.iter().map(|run| cast_slice(run)).collect();
            let scratch =
                scratch.iter_mut().map(|one| cast_slice_mut::<[u32; 2], _>(one)).collect();
            let order = erase(&|record: &[u32; 2]| record[0]);
            merge_slices(&machine.context(), slices, cast_slice_mut(&mut merged), scratch, &order);
            assert!(merged.is_sorted_by_key(|record| record[0]));
            merged.sort();
            expected.sort();
            assert_eq!(merged, expected);
            Ok(())
        });
    }
}
