//! Sets of positions in a bag, as the bits of a word.

/// A set of positions in a bag.
pub(crate) type Positions = u64;

/// The members, in ascending order.
pub(crate) fn positions(mut set: Positions) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let position = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        position
    })
}

/// Makes room for a zero bit at `position`.
#[inline(always)]
pub(crate) fn insert_bit(bits: u64, position: usize) -> u64 {
    bits + (bits >> position << position)
}

/// Drops the bit at `position`, and moves the higher ones down.
#[inline(always)]
pub(crate) fn remove_bit(bits: u64, position: usize) -> u64 {
    (bits >> position >> 1 << position) | (bits & ((1 << position) - 1))
}
