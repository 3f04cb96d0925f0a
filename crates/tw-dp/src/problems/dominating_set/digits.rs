//! A row's number in base 3 has a digit for each vertex of the bag.

/// In the set. Its weight is counted when it is forgotten.
pub(super) const CHOSEN: usize = 0;
/// Not in the set, and nothing is asked for it.
pub(super) const FREE: usize = 1;
/// Not in the set, and a forgotten neighbour is.
pub(super) const DOMINATED: usize = 2;
/// Above any real cost, and two of them still add up.
pub(super) const IMPOSSIBLE: i64 = 1 << 60;

/// 3 to this power: the step between rows that differ by one at this position.
#[inline(always)]
pub(super) fn power(position: usize) -> usize {
    const POWERS: [u64; 32] = {
        let mut powers = [1; 32];
        let mut exponent = 1;
        while exponent < powers.len() {
            powers[exponent] = 3 * powers[exponent - 1];
            exponent += 1;
        }
        powers
    };
    POWERS[position] as usize
}

pub(super) fn digit(row: usize, position: usize) -> usize {
    row / power(position) % 3
}

/// Keeps `IMPOSSIBLE` recognisable when negative weights are added to it.
#[inline(always)]
pub(super) fn settle(cost: i64) -> i64 {
    if cost > IMPOSSIBLE / 2 { IMPOSSIBLE } else { cost }
}
