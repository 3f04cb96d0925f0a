//! What all dynamic programmes share: the pass up with spilled tables and threads, and the pass
//! down that recovers a solution. A kind of table is a [`Program`].

mod down;
mod machine;
mod operations;
mod parallel;
mod positions;
mod program;
mod up;

pub use down::Solution;
pub(crate) use down::recover;
pub(crate) use positions::{insert_bit, positions, remove_bit};
pub(crate) use program::{Forget, Program, RowId, Tables, Undo, Undone, Widen};
pub(crate) use up::evaluate;
