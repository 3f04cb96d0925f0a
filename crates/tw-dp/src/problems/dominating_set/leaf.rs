//! The table of a subtree with at most one forgotten vertex follows from that vertex alone, so it
//! takes two cells. Most joins have such a side, and then take one pass and a bit for each row.

use em_io::{Array, Result};

use super::{
    digits::{CHOSEN, DOMINATED, FREE, IMPOSSIBLE, digit, power, settle},
    origin::{Origin, origins, record, words_for},
};
use crate::engine::positions;

#[derive(Clone, Copy)]
pub(super) struct Leaf {
    /// The positions next to the forgotten vertex.
    pub(super) neighbours: u64,
    /// `None` before the vertex is forgotten. It is not negative.
    pub(super) weight: Option<i64>,
}

impl Leaf {
    pub(super) const BLANK: Self = Self { neighbours: 0, weight: None };

    /// No other table has an even length.
    #[inline]
    pub(super) fn of(table: &[i64]) -> Option<Self> {
        let &[neighbours, weight] = table else { return None };
        Some(Self { neighbours: neighbours as u64, weight: (weight >= 0).then_some(weight) })
    }

    pub(super) fn store(self, table: &mut Array<i64>) -> Result<()> {
        debug_assert!(self.weight.is_none_or(|weight| weight >= 0), "-1 stands for no weight");
        table.clear();
        table.extend([self.neighbours as i64, self.weight.unwrap_or(-1)])
    }

    /// Whether the vertex is chosen in a row that is possible.
    pub(super) fn is_chosen(neighbours: u64, row: usize) -> bool {
        let has = |wanted| positions(neighbours).any(|position| digit(row, position) == wanted);
        has(DOMINATED) || !has(CHOSEN)
    }

    /// Makes a table dense, if it is not.
    pub(super) fn spell_out(table: &mut Array<i64>, size: usize) -> Result<()> {
        let Some(Self { neighbours, weight }) = Self::of(table) else { return Ok(()) };
        let weight = weight.unwrap_or(0);
        table.clear();
        table.resize(power(size), IMPOSSIBLE)?;
        table[0] = weight;

        for position in 0..size {
            let len = power(position);
            table.copy_within(..len, FREE * len);
            if neighbours >> position & 1 == 1 {
                for row in 0..len {
                    let is_possible = table[row] < IMPOSSIBLE;
                    table[DOMINATED * len + row] = if is_possible { weight } else { IMPOSSIBLE };
                }
                // The new digit is chosen: that spares the vertex, unless a neighbour needs it.
                for_each_relaxed(position, |row| table[row] = 0);
            }
        }

        Ok(())
    }
}

/// The rows in which none of `size` positions has to be dominated.
fn for_each_relaxed(size: usize, mut visit: impl FnMut(usize)) {
    let mut row = 0;
    for count in 1..=1_u32 << size {
        visit(row);
        let carries = count.trailing_zeros() as usize;
        // Counting in binary on digits of base 3: the 1s that carry add up to half the next power.
        row += power(carries) - power(carries) / 2;
    }
}

/// Joins a leaf into a dense table, and appends to `trace` in which rows its vertex is chosen.
pub(super) fn absorb(
    table: &mut [i64],
    size: usize,
    neighbours: u64,
    weight: i64,
    scratch: &mut Array<u32>,
    trace: &mut Array<u32>,
) -> Result<()> {
    let [low, high] = origins(scratch, 0..size, size, neighbours)?;
    let start = trace.len();
    trace.resize(start + words_for(table.len()), 0)?;
    // A row looks only at itself and a lower one.
    for &high in high.iter().rev() {
        for part in low.rchunks(32) {
            let mut choices = 0;
            for &low in part.iter().rev() {
                let origin = low.plus(high);
                let with = settle(table[origin.if_chosen as usize] + weight);
                let cell = &mut table[origin.if_not as usize];
                let without =
                    std::hint::select_unpredictable(origin.is_dominated(), *cell, IMPOSSIBLE);
                *cell = with.min(without);
                choices = 2 * choices + u32::from(with < without);
            }
            record(&mut trace[start..], part[0].plus(high).if_not as usize, choices);
        }
    }
    Ok(())
}

/// The rows of the leaf and of the dense table that `row` was made of.
pub(super) fn undo_absorb(size: usize, neighbours: u64, is_chosen: bool, row: usize) -> [usize; 2] {
    let relaxed = |set| {
        let and = |origin: Origin, position| origin.and(position, digit(row, position), set);
        (0..size).fold(Origin::default(), and).if_chosen as usize
    };
    let served = if is_chosen { neighbours } else { 0 };
    [relaxed(!served), relaxed(served)]
}
