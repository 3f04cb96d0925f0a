//! Most-significant-digit radix sort that looks only at the bits in which keys differ.
//!
//! Each level finds the bits in which its records' prefixes differ, takes the highest of them as a
//! digit, and distributes the records by a counting sort. Buckets are sorted recursively, except
//! for tiny ones, which one insertion sort over the whole level finishes. It does no I/O.
//!
//! The thresholds below are tuning choices, and affect only speed and the order of ties.

use em_io::Record;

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

/// The highest bits in which keys differ. It spans two fields, since keys are often two vertex
/// numbers, each with zeros on top.
#[derive(Clone, Copy)]
pub(crate) struct Digit {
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
    pub(crate) fn choose(mut differing: u64, len: usize, record_bytes: usize) -> Self {
        let bytes = len * record_bytes;
        let bits = if bytes <= CACHED_BYTES {
            (len.ilog2() + 1).min(CACHED_DIGIT_BITS)
        } else {
            ((bytes / CACHED_BYTES).ilog2() + SPARE_DIGIT_BITS).min(UNCACHED_DIGIT_BITS)
        };
        let high = Field::take(&mut differing, bits);
        let low = Field::take(&mut differing, bits - high.bits);
        Self { high, low, is_last: differing == 0 }
    }

    pub(crate) fn buckets(self) -> usize {
        1 << (self.high.bits + self.low.bits)
    }

    #[inline(always)]
    pub(crate) fn of(self, prefix: u64) -> usize {
        self.high.of(prefix) << self.low.bits | self.low.of(prefix)
    }
}

#[inline(always)]
pub(crate) fn prefix<T>(order: &impl Order<T>, record: &T) -> u64 {
    order.key_of(record).prefix()
}

#[inline(never)]
pub(crate) fn differing_bits<T>(records: &[T], reference: &T, order: &impl Order<T>) -> u64 {
    let from = prefix(order, reference);
    records.iter().fold(0, |bits, record| bits | (prefix(order, record) ^ from))
}

#[inline(never)]
pub(crate) fn count<T>(records: &[T], digit: Digit, order: &impl Order<T>, counts: &mut [usize]) {
    for record in records {
        counts[digit.of(prefix(order, record))] += 1;
    }
}

/// Which of the two buffers has to hold the result.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Target {
    Source,
    Other,
}

/// Each level consumes at least one of the 64 bits. `ends` is a stack of the levels' counters.
pub(crate) fn sort_sequential<T: Record, O: Order<T>>(
    source: &mut [T],
    other: &mut [T],
    target: Target,
    order: &O,
    ends: &mut Vec<usize>,
) {
    let is_counted = source.len() > if O::Key::PREFIX_IS_ALL { TINY } else { SMALL };
    let differing = is_counted.then(|| differing_bits(source, &source[0], order));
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

    let digit = Digit::choose(differing, source.len(), size_of::<T>());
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
