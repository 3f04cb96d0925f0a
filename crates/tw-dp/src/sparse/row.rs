use bytemuck::{Pod, Zeroable};

use super::State;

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
