//! What all dynamic programmes share: the pass up with spilled tables and threads, and the pass
//! down that recovers a solution. A kind of table is a [`Program`].
//!
//! The steps of a nice tree decomposition (leaf, introduce, forget, join) come in postorder, so a
//! stack of tables evaluates them. Each operation logs a *trace*: what is needed to find, for a row
//! of its result, the rows that it came from. Reading the log backwards from the root's best row
//! gives the solution, and no table is kept for that. Beyond handing the edges to their bags and
//! sorting the labels, the I/Os are those of scanning the traces and the waiting tables.
//!
//! The scheme is that of Maheshwari and Zeh, *I/O-Efficient Algorithms for Graphs of Bounded
//! Treewidth*, §9.3.

mod down;
mod forecast;
mod machine;
mod operations;
mod parallel;
mod positions;
mod program;
mod up;

pub use down::Solution;
pub(crate) use down::{Optimum, recover};
pub(crate) use machine::Logged;
pub(crate) use operations::Kind;
pub(crate) use positions::{insert_bit, positions, remove_bit};
pub(crate) use program::{Forget, Program, RowId, Tables, Undo, Undone, Widen};
pub(crate) use up::{Evaluated, check_width, evaluate};
