//! Most-significant-digit radix sort that looks only at the bits in which keys differ.
//!
//! Each level finds the bits in which its records' prefixes differ, takes the highest of them as a
//! digit, and distributes the records by a counting sort. Buckets are sorted recursively, except
//! for tiny ones, which one insertion sort over the whole level finishes. On several threads, the
//! first level is split by input and the later ones by bucket. It does no I/O.
//!
//! The thresholds below are tuning choices, and affect only speed and the order of ties.

use std::mem;

use em_io::{Array, Context, Record, Result};

use crate::{Order, SortKey};

/// Up to this many records are left to insertion sort.
const TINY: usize = 16;
/// Up to this many are not worth counting, where the standard library's sort is needed for ties.
/// Other keys do without that sort, which is several kilobytes of code for each kind of record.
const SMALL: usize = 64;
/// Up to this many bytes stay in the second-level cache together with their copy.
const CACHED_BYTES: usize = 256 << 10;
/// In the cache a digit has about a bucket for each record, but its counters must fit there too.
const CACHED_DIGIT_BITS: u32 = 14;
/// Beyond the cache, a digit has this many bits more than would make an average bucket fit in it,
/// so that uneven buckets fit too.
const SPARE_DIGIT_BITS: u32 = 5;
/// More write positions than this thrash the cache and the TLB.
const UNCACHED_DIGIT_BITS: u32 = 10;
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

/// The highest bits in which keys differ. It spans two fields, since keys are often two vertex
/// numbers, each with zeros on top.
#[derive(Clone, Copy)]
struct Digit {
    high: Field,
    low: Field,
    /// Whether no differing bits are left below it.
    is_last: bool,
}

/// Consecutive bits of a prefix.
#[derive(Clone, Copy, Default)]
struct Field {
    shift: u32,
    bits: u32,
}

impl Field {
    /// Takes up to `most` of the highest run of set bits out of `differing`.
    fn take(differing: &mut u64, most: u32) -> Self {
        if *differing == 0 || most == 0 {
            return Self::default();
        }
        let zeros = differing.leading_zeros();
        let bits = (*differing << zeros).leading_ones().min(most);
        let shift = u64::BITS - zeros - bits;
        *differing &= (1 << shift) - 1;
        Self { shift, bits }
    }

    #[inline(always)]
    fn of(self, prefix: u64) -> usize {
        (prefix >> self.shift) as usize & ((1 << self.bits) - 1)
    }
}

impl Digit {
    fn choose<T>(mut differing: u64, len: usize) -> Self {
        let bytes = len * size_of::<T>();
        let bits = if bytes <= CACHED_BYTES {
            (len.ilog2() + 1).min(CACHED_DIGIT_BITS)
        } else {
            ((bytes / CACHED_BYTES).ilog2() + SPARE_DIGIT_BITS).min(UNCACHED_DIGIT_BITS)
        };
        let high = Field::take(&mut differing, bits);
        let low = Field::take(&mut differing, bits - high.bits);
        Self { high, low, is_last: differing == 0 }
    }

    fn buckets(self) -> usize {
        1 << (self.high.bits + self.low.bits)
    }

    #[inline(always)]
    fn of(self, prefix: u64) -> usize {
        self.high.of(prefix) << self.low.bits | self.low.of(prefix)
    }
}

#[inline(always)]
fn prefix<T>(order: &impl Order<T>, record: &T) -> u64 {
    order.key_of(record).prefix()
}

#[inline(never)]
fn differing_bits<T>(records: &[T], from: u64, order: &impl Order<T>) -> u64 {
    records.iter().fold(0, |bits, record| bits | (prefix(order, record) ^ from))
}

fn count<T>(records: &[T], digit: Digit, order: &impl Order<T>, counts: &mut [usize]) {
    for record in records {
        counts[digit.of(prefix(order, record))] += 1;
    }
}

/// Sorts `records`; `scratch` has the same length.
pub(crate) fn sort_with_scratch<T: Record>(
    ctx: &Context,
    records: &mut [T],
    scratch: &mut [T],
    order: &impl Order<T>,
) {
    debug_assert_eq!(records.len(), scratch.len());
    if ctx.threads() == 1 || records.len() < PARALLEL {
        return sort_sequential(records, scratch, Target::Source, order, &mut Vec::new());
    }
    let chunk = records.len().div_ceil(ctx.threads());
    let first = prefix(order, &records[0]);
    let differing = ctx.map_parallel(records.chunks(chunk), |c| differing_bits(c, first, order));
    let digit = Digit::choose::<T>(differing.iter().fold(0, |all, bits| all | bits), records.len());
    let counts = ctx.map_parallel(records.chunks(chunk), |chunk| {
        let mut counts = vec![0; digit.buckets()];
        count(chunk, digit, order, &mut counts);
        counts
    });

    // Each thread gets its own stretch of every bucket.
    let mut stretches: Vec<Vec<_>> = counts.iter().map(|_| Vec::new()).collect();
    let mut rest = &mut *scratch;
    for bucket in 0..digit.buckets() {
        for (counts, stretches) in counts.iter().zip(&mut stretches) {
            stretches.push(split_front(&mut rest, counts[bucket]).iter_mut());
        }
    }
    ctx.map_parallel(records.chunks(chunk).zip(stretches), |(chunk, mut stretches)| {
        for record in chunk {
            if let Some(slot) = stretches[digit.of(prefix(order, record))].next() {
                *slot = *record;
            }
        }
    });

    let mut records = records;
    let mut scratch = scratch;
    let mut buckets: Vec<_> = (0..digit.buckets())
        .map(|bucket| counts.iter().map(|counts| counts[bucket]).sum())
        .map(|len| (split_front(&mut scratch, len), split_front(&mut records, len)))
        .collect();
    let batch = buckets.len().div_ceil(BATCHES_PER_THREAD * ctx.threads());
    ctx.map_parallel(buckets.chunks_mut(batch), |batch| {
        let mut ends = Vec::new();
        for (source, target) in batch {
            sort_sequential(source, target, Target::Other, order, &mut ends);
        }
    });
}

fn split_front<'a, T>(slice: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    let (front, rest) = mem::take(slice).split_at_mut(len);
    *slice = rest;
    front
}

/// Which of the two buffers has to hold the result.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    Source,
    Other,
}

/// Each level consumes at least one of the 64 bits. `ends` is a stack of the levels' counters.
fn sort_sequential<T: Record, O: Order<T>>(
    source: &mut [T],
    other: &mut [T],
    target: Target,
    order: &O,
    ends: &mut Vec<usize>,
) {
    let is_counted = source.len() > if O::Key::PREFIX_IS_ALL { TINY } else { SMALL };
    let differing = is_counted.then(|| differing_bits(source, prefix(order, &source[0]), order));
    let Some(differing @ 1..) = differing else {
        if const { !O::Key::PREFIX_IS_ALL } {
            source.sort_unstable_by_key(|record| order.key_of(record));
        } else if !is_counted {
            insertion_sort(source, order);
        }
        if target == Target::Other {
            other.copy_from_slice(source);
        }
        return;
    };

    let digit = Digit::choose::<T>(differing, source.len());
    let base = ends.len();
    ends.resize(base + digit.buckets(), 0);
    let largest = distribute(source, other, digit, order, &mut ends[base..]);
    if !(digit.is_last && O::Key::PREFIX_IS_ALL) {
        if largest > TINY {
            let mut start = 0;
            for bucket in base..ends.len() {
                let range = start..ends[bucket];
                start = range.end;
                if range.len() > TINY {
                    let spare = &mut source[range.clone()];
                    sort_sequential(&mut other[range], spare, Target::Source, order, ends);
                }
            }
        }
        insertion_sort(other, order);
    }
    ends.truncate(base);
    if target == Target::Source {
        source.copy_from_slice(other);
    }
}

/// One counting sort. Leaves each bucket's end in `ends`, and returns the largest one's size.
fn distribute<T: Record>(
    source: &[T],
    target: &mut [T],
    digit: Digit,
    order: &impl Order<T>,
    ends: &mut [usize],
) -> usize {
    count(source, digit, order, ends);
    let mut total = 0;
    let mut largest = 0;
    for slot in ends.iter_mut() {
        let size = *slot;
        largest = largest.max(size);
        *slot = total;
        total += size;
    }
    debug_assert_eq!(total, source.len());
    for record in source {
        let position = &mut ends[digit.of(prefix(order, record))];
        target[*position] = *record;
        *position += 1;
    }
    largest
}

/// For records that are all close to their places. The step that nearly always suffices, ordering
/// a record and its predecessor, has no branch.
#[inline(never)]
fn insertion_sort<T: Record>(records: &mut [T], order: &impl Order<T>) {
    let Some(&(mut largest)) = records.first() else { return };
    for index in 1..records.len() {
        let next = records[index];
        let in_order = order.key_of(&largest) <= order.key_of(&next);
        let smaller = std::hint::select_unpredictable(in_order, largest, next);
        largest = std::hint::select_unpredictable(in_order, next, largest);
        let mut hole = index - 1;
        while hole > 0 && order.key_of(&records[hole - 1]) > order.key_of(&smaller) {
            records[hole] = records[hole - 1];
            hole -= 1;
        }
        records[hole] = smaller;
    }
    records[records.len() - 1] = largest;
}
