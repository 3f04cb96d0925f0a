//! What the workspace's tests share: seeded properties, tiny machines and reference answers.

mod machine;
mod property;

pub use machine::{Machine, fail_each_io, fail_each_io_on, roomy};
pub use property::{Rng, check, check_cases};
