//! Lower bounds on the treewidth.

mod contraction;

pub use contraction::contraction_degeneracy;
pub(crate) use contraction::of_sample;
