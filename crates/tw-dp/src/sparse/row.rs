//! A row of a sparse table.

use bytemuck::{Pod, Zeroable};

use super::State;

/// Where a forget's note lies in `Row::choice`. Below it is a bit for each position.
pub(super) const NOTE_SHIFT: u32 = 24;
const _: () = assert!(State::CAPACITY <= NOTE_SHIFT as usize);

/// The cheapest partial solution with one state, and how it was made.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Row {
    pub(super) state: State,
    pub(super) cost: i64,
    /// The row of the operation's input that this was made from.
    pub(super) origin: u32,
    /// A join's row of the other input; or a forget's edges, under its note in the top byte.
    pub(super) choice: u32,
}
