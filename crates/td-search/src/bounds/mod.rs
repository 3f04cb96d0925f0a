//! Lower bounds on the treewidth.

mod bramble;
mod contraction;

pub(crate) use bramble::BrambleSearch;
pub use bramble::crossing_paths;
pub use contraction::contraction_degeneracy;
pub(crate) use contraction::of_sample;
