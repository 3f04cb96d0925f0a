//! The [radix sort](crate::radix) on several threads: the first level is split by input, and the
//! later ones by bucket.

use bytemuck::cast_slice_mut;
use em_io::{Array, Context, Record, Result};

use crate::{
    Order,
    erased::{ErasedOrder, erase},
    radix::{Digit, Target, sort_sequential},
};

/// Fewer records than this do not pay for starting threads.
const PARALLEL: usize = 1 << 15;
/// More batches of buckets even out the threads' loads, and fewer take the queue's lock less often.
const BATCHES_PER_THREAD: usize = 16;

/// Sorts in memory on all threads, paying for a second copy meanwhile. Not stable.
///
/// ```
/// let ctx = em_io::Config::new().build()?;
/// let mut numbers = [3_i32, -1, 2];
/// em_sort::sort_slice(&ctx, &mut numbers, em_sort::Natural)?;
/// assert_eq!(numbers, [-1, 2, 3]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn sort_slice<T: Record>(ctx: &Context, records: &mut [T], order: impl Order<T>) -> Result<()> {
    let mut scratch = Array::filled(ctx, records.len(), T::zeroed())?;
    sort_with_scratch(ctx, records, &mut scratch, &order);
    Ok(())
}

/// Sorts `records`; `scratch` has the same length.
pub(crate) fn sort_with_scratch<T: Record>(
    ctx: &Context,
    records: &mut [T],
    scratch: &mut [T],
    order: &impl Order<T>,
) {
    debug_assert_eq!(records.len(), scratch.len());
    if ctx.threads() == 1 || records.len() < PARALLEL || size_of::<T>() == 0 {
        return sort_sequential(records, scratch, Target::Source, order, &mut Vec::new());
    }
    sort_in_parallel(ctx, cast_slice_mut(records), cast_slice_mut(scratch), &erase(order));
}

#[inline(never)]
fn sort_in_parallel(
    ctx: &Context,
    mut records: &mut [u8],
    mut scratch: &mut [u8],
    order: &dyn ErasedOrder,
) {
    let size = order.record_bytes();
    let len = records.len() / size;
    let chunks = || records.chunks(len.div_ceil(ctx.threads()) * size);
    let differing =
        ctx.map_parallel(chunks(), |chunk| order.differing_bits(chunk, &records[..size]));
    let digit = Digit::choose(differing.iter().fold(0, |all, bits| all | bits), len, size);
    let counts = ctx.map_parallel(chunks(), |chunk| {
        let mut counts = vec![0; digit.buckets()];
        order.count(chunk, digit, &mut counts);
        counts
    });

    // Each thread gets its own stretch of every bucket.
    let mut stretches: Vec<Vec<_>> = counts.iter().map(|_| Vec::new()).collect();
    let mut rest = &mut *scratch;
    for bucket in 0..digit.buckets() {
        for (counts, stretches) in counts.iter().zip(&mut stretches) {
            stretches.extend(rest.split_off_mut(..counts[bucket] * size));
        }
    }
    ctx.map_parallel(chunks().zip(stretches), |(chunk, mut stretches)| {
        order.scatter(chunk, digit, &mut stretches);
    });

    let mut buckets: Vec<_> = (0..digit.buckets())
        .map(|bucket| counts.iter().map(|counts| counts[bucket] * size).sum())
        .filter_map(|bytes| scratch.split_off_mut(..bytes).zip(records.split_off_mut(..bytes)))
        .collect();
    let batch = buckets.len().div_ceil(BATCHES_PER_THREAD * ctx.threads());
    ctx.map_parallel(buckets.chunks_mut(batch), |batch| {
        let mut counters = Vec::new();
        for (source, target) in batch {
            order.sort_into(source, target, &mut counters);
        }
    });
}
