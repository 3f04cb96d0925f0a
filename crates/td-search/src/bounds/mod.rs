//! Lower bounds on the treewidth.

mod bramble;
mod contraction;
mod crossings;
mod cycles;

pub(crate) use bramble::BrambleSearch;
pub use bramble::crossing_paths;
pub use contraction::contraction_degeneracy;
pub(crate) use contraction::{densest_minor, of_sample};
pub(crate) use cycles::around_ring;
