//! Nice tree decompositions, and perfect elimination orders (Maheshwari and Zeh, *I/O-Efficient
//! Algorithms for Graphs of Bounded Treewidth*, §7 and §8).
//!
//! In a nice decomposition each node starts with an empty bag, introduces or forgets one vertex, or
//! joins two equal bags. [`Steps`] makes those nodes on the fly, in postorder, so that a dynamic
//! programme is a loop over them with a stack.
//!
//! ```
//! use em_graph::{Edge, EdgeList};
//! use em_io::{Config, from_iter};
//! use td_core::DecompositionWriter;
//! use td_nice::{Step, Steps};
//!
//! let ctx = Config::new().build()?;
//! let graph = EdgeList::from_source(&ctx, 2, from_iter([Edge::new(0, 1)]))?;
//! let mut bags = DecompositionWriter::preorder(&ctx, 2)?;
//! bags.push(0, &[0, 1])?;
//!
//! let mut steps = Steps::new(&ctx, &bags.finish()?, graph.into_edges(), |&edge| edge)?;
//! let mut kinds = String::new();
//! while let Some(step) = steps.pull()? {
//!     kinds.push(match step {
//!         Step::Start => 'S',
//!         Step::Introduce { .. } => 'I',
//!         Step::Edge { .. } => 'E',
//!         Step::Forget { .. } => 'F',
//!         Step::Join => 'J',
//!     });
//! }
//! assert_eq!(kinds, "SIIEFF");
//! # Ok::<(), em_io::Error>(())
//! ```

mod chordal;
mod nice;
mod steps;

pub use chordal::{chordal_completion, perfect_elimination_order};
pub use nice::nice_decomposition;
pub use steps::{Step, Steps};
