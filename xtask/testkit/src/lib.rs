//! What the workspace's tests share: seeded properties, tiny machines and reference answers.

mod graph;
mod listing;
mod machine;
mod property;
mod treewidth;

pub use graph::{TestGraph, k_tree};
pub use listing::Listing;
pub use machine::{
    Machine, assert_failures_are_repeated, fail_each_io, fail_each_io_on, roomy, steps_to_fail,
};
pub use property::{Rng, check, check_cases};
pub use treewidth::{eliminate, order_width, pathwidth, treewidth};
