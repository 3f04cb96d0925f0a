//! Which rows a row comes from, when one more vertex is either chosen or has to be dominated.
//!
//! An origin is a sum over the digits. So two tables, for the lower and the upper half of the
//! positions, give that of any row by one addition, and no division by 3 is needed.

use bytemuck::{Pod, Zeroable};
use em_io::{Array, Result};

use super::digits::{CHOSEN, FREE, power};

/// The rows that some of a result's digits call for.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Origin {
    /// The row if the vertex is chosen, which frees its neighbours from having to be dominated.
    pub(super) if_chosen: u32,
    pub(super) if_not: u32,
    /// If there are any, the vertex is dominated from the bag.
    chosen_neighbours: u32,
}

impl Origin {
    /// With one more position, which has this digit.
    #[inline]
    pub(super) fn and(self, position: usize, digit: usize, neighbours: u64) -> Self {
        let unit = power(position);
        let is_neighbour = neighbours >> position & 1 == 1;
        self.plus(Self {
            if_chosen: (unit * if is_neighbour { digit.min(FREE) } else { digit }) as u32,
            if_not: (unit * digit) as u32,
            chosen_neighbours: (is_neighbour && digit == CHOSEN).into(),
        })
    }

    /// With the digits of other positions.
    #[inline(always)]
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            if_chosen: self.if_chosen + other.if_chosen,
            if_not: self.if_not + other.if_not,
            chosen_neighbours: self.chosen_neighbours + other.chosen_neighbours,
        }
    }

    #[inline(always)]
    pub(super) fn is_dominated(self) -> bool {
        self.chosen_neighbours > 0
    }
}

/// The origins of all digits at the lower and at the upper half of `count` places.
pub(super) fn origins(
    scratch: &mut Array<u32>,
    mut places: impl Iterator<Item = usize>,
    count: usize,
    neighbours: u64,
) -> Result<[&[Origin]; 2]> {
    let lens = [count.div_ceil(2), count / 2].map(power);
    scratch.resize(size_of::<Origin>() / 4 * (lens[0] + lens[1]), 0)?;
    let halves = bytemuck::cast_slice_mut::<_, Origin>(scratch).split_at_mut(lens[0]);
    Ok([halves.0, halves.1].map(|all| {
        all[0] = Origin::default();
        let mut len = 1;
        while len < all.len()
            && let Some(position) = places.next()
        {
            for digit in (0..3).rev() {
                let step = Origin::default().and(position, digit, neighbours);
                (0..len).for_each(|index| all[digit * len + index] = all[index].plus(step));
            }
            len *= 3;
        }
        &*all
    }))
}

/// Sets `row` of a trace's bits and the next ones, up to 32.
#[inline(always)]
pub(super) fn record(bits: &mut [u32], row: usize, choices: u32) {
    let spread = u64::from(choices) << (row % 32);
    bits[row / 32] |= spread as u32;
    bits[row / 32 + 1] |= (spread >> 32) as u32;
}

/// The words that [`record`] needs for a table.
pub(super) fn words_for(rows: usize) -> usize {
    rows / 32 + 2
}

pub(super) fn recorded(bits: &[u32], row: usize) -> bool {
    bits[row / 32] >> (row % 32) & 1 == 1
}
