//! Merges sorted slices in memory, on several threads.
//!
//! Splitters from a regular sample cut the slices into one range of keys for each thread, as in
//! parallel sorting by regular sampling. A thread takes its range in pieces that fit in its cache,
//! and merges each by a tree of two-way merges. Those have no branch on keys, and work from both
//! ends at once, so that the processor has two independent chains of comparisons to overlap.

use std::{cmp::Ordering, hint::select_unpredictable, mem};

use em_io::{Context, Record};

use crate::{Order, SortKey};

/// A thread's part is then within about a sixteenth of its due, the inverse of the square root.
const SAMPLES_PER_THREAD: usize = 256;
/// A piece of this size stays in the second-level cache, with its sources and its scratch space.
const PIECE_BYTES: usize = 128 << 10;
/// With fewer records from each slice, finding a piece would cost as much as merging it.
const LEAST_FROM_EACH: usize = 64;

/// The scratch space, in records, that one thread can use to merge so many slices.
pub(crate) fn useful_scratch<T>(slices: usize) -> usize {
    (PIECE_BYTES / size_of::<T>().max(1)).max(LEAST_FROM_EACH * slices)
}

fn total_len<T>(slices: &[&[T]]) -> usize {
    slices.iter().map(|slice| slice.len()).sum()
}

/// How many records of a sorted slice have keys of at most `bound`.
pub(crate) fn count_up_to<T, O: Order<T>>(slice: &[T], bound: O::Key, order: &O) -> usize {
    slice.partition_point(|record| order.key_of(record) <= bound)
}

/// Merges `slices` into `target`, which is as long as all of them. It uses a thread for each
/// scratch buffer, which must hold a record of every slice.
pub(crate) fn merge_slices<T: Record>(
    ctx: &Context,
    mut slices: Vec<&[T]>,
    mut target: &mut [T],
    scratch: Vec<&mut [T]>,
    order: &impl Order<T>,
) {
    debug_assert_eq!(total_len(&slices), target.len());
    let mut ranges: Vec<Vec<_>> = splitters(&slices, scratch.len(), order)
        .into_iter()
        .rev()
        .map(|splitter| splitter.split_off_back(&mut slices, order))
        .collect();
    ranges.push(slices);
    let tasks = ranges.into_iter().rev().zip(scratch).map(|(range, scratch)| {
        let (front, rest) = mem::take(&mut target).split_at_mut(total_len(&range));
        target = rest;
        (range, front, scratch)
    });
    ctx.map_parallel(tasks, |(range, target, scratch)| {
        merge_in_pieces(range, target, scratch, order);
    });
}

/// A record that starts a range. Its place breaks ties, so that equal keys are shared out too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Splitter<K> {
    key: K,
    slice: usize,
    index: usize,
}

impl<K: SortKey> Splitter<K> {
    /// Removes this record and all later ones from `slices`, and returns them.
    fn split_off_back<'a, T>(
        self,
        slices: &mut [&'a [T]],
        order: &impl Order<T, Key = K>,
    ) -> Vec<&'a [T]> {
        let split = |(number, slice): (usize, &mut &'a [T])| {
            let kept = match number.cmp(&self.slice) {
                Ordering::Less => count_up_to(slice, self.key, order),
                Ordering::Equal => self.index,
                Ordering::Greater => {
                    slice.partition_point(|record| order.key_of(record) < self.key)
                }
            };
            let (front, back) = slice.split_at(kept);
            *slice = front;
            back
        };
        slices.iter_mut().enumerate().map(split).collect()
    }
}

/// Ascending splitters for at most `ranges` ranges of about equal size.
fn splitters<T, O: Order<T>>(slices: &[&[T]], ranges: usize, order: &O) -> Vec<Splitter<O::Key>> {
    let total = total_len(slices);
    if ranges == 1 || total == 0 {
        return Vec::new();
    }
    let stride = total.div_ceil(SAMPLES_PER_THREAD * ranges);
    let mut samples = Vec::new();
    let mut index = 0;
    for (slice, records) in slices.iter().enumerate() {
        while let Some(record) = records.get(index) {
            samples.push(Splitter { key: order.key_of(record), slice, index });
            index += stride;
        }
        index -= records.len();
    }
    samples.sort_unstable();
    (1..ranges).map(|range| samples[range * samples.len() / ranges]).collect()
}

/// One thread's work. A piece has at most an equal part of `scratch` from each slice.
fn merge_in_pieces<T: Record>(
    mut slices: Vec<&[T]>,
    mut target: &mut [T],
    scratch: &mut [T],
    order: &impl Order<T>,
) {
    debug_assert!(scratch.len() >= slices.len());
    let mut piece = Vec::new();
    while !target.is_empty() {
        slices.retain(|slice| !slice.is_empty());
        let most = scratch.len() / slices.len();
        let left_out = slices.iter().filter_map(|slice| slice.get(most));
        let bound = left_out.map(|record| order.key_of(record)).min();
        piece.clear();
        for slice in &mut slices {
            let front = &slice[..most.min(slice.len())];
            let len = bound.map_or(front.len(), |bound| count_up_to(front, bound, order));
            piece.extend(slice.split_off(..len).filter(|taken| !taken.is_empty()));
        }
        let len = total_len(&piece);
        let (front, rest) = target.split_at_mut(len);
        merge_tree(&piece, front, &mut scratch[..len], order);
        target = rest;
    }
}

/// Merges two halves of about equal length, after merging each of them into `spare`.
fn merge_tree<T: Record>(
    slices: &[&[T]],
    target: &mut [T],
    spare: &mut [T],
    order: &impl Order<T>,
) {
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
    merge_pair(first, second, target, order);
}

/// The slices as one, which is in `target` unless there was only one.
fn merged<'a, T: Record>(
    slices: &[&'a [T]],
    target: &'a mut [T],
    spare: &mut [T],
    order: &impl Order<T>,
) -> &'a [T] {
    if let [only] = slices {
        return only;
    }
    merge_tree(slices, target, spare, order);
    target
}

/// A comparison of tuples would branch.
#[inline(always)]
fn is_less<T, O: Order<T>>(a: &T, b: &T, order: &O) -> bool {
    let a = order.key_of(a);
    let b = order.key_of(b);
    if O::Key::PREFIX_IS_ALL { a.prefix() < b.prefix() } else { a < b }
}

/// On a tie `first` comes first, seen from either end: so the two ends never take the same record.
fn merge_pair<T: Record>(
    mut first: &[T],
    mut second: &[T],
    mut target: &mut [T],
    order: &impl Order<T>,
) {
    debug_assert_eq!(first.len() + second.len(), target.len());
    // In so many steps, neither end can run off either slice.
    while let steps @ 1.. = first.len().min(second.len()) {
        let (front, rest) = target.split_at_mut(steps);
        let (middle, back) = rest.split_at_mut(rest.len() - steps);
        let mut first_left = 0..first.len();
        let mut second_left = 0..second.len();
        for (low, high) in front.iter_mut().zip(back.iter_mut().rev()) {
            let a = &first[first_left.start];
            let b = &second[second_left.start];
            let from_second = is_less(b, a, order);
            *low = *select_unpredictable(from_second, b, a);
            first_left.start += usize::from(!from_second);
            second_left.start += usize::from(from_second);

            let a = &first[first_left.end - 1];
            let b = &second[second_left.end - 1];
            let from_first = is_less(b, a, order);
            *high = *select_unpredictable(from_first, a, b);
            first_left.end -= usize::from(from_first);
            second_left.end -= usize::from(!from_first);
        }
        first = &first[first_left];
        second = &second[second_left];
        target = middle;
    }
    target.copy_from_slice(if first.is_empty() { second } else { first });
}

#[cfg(test)]
mod tests {
    use testkit::{Machine, Rng, check};

    use super::*;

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
            let mut merged = vec![[0; 2]; expected.len()];
            let mut scratch = vec![vec![[0; 2]; runs.len() + rng.usize(..200)]; rng.usize(1..=16)];
            let slices = runs.iter().map(Vec::as_slice).collect();
            let scratch = scratch.iter_mut().map(Vec::as_mut_slice).collect();
            merge_slices(&machine.context(), slices, &mut merged, scratch, &|r: &[u32; 2]| r[0]);
            assert!(merged.is_sorted_by_key(|record| record[0]));
            merged.sort();
            expected.sort();
            assert_eq!(merged, expected);
            Ok(())
        });
    }
}
