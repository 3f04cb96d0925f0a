//! Tree decompositions of graphs that fit in memory.
//!
//! ```
//! use em_io::Config;
//! use graph_gen::{Family, Generator};
//! use td_search::{Options, decompose};
//!
//! let ctx = Config::new().build()?;
//! let wheel = Generator::new(Family::Wheel, 10_000).generate(&ctx)?;
//! let found = decompose(&ctx, &wheel, &Options::default())?;
//! assert_eq!((found.decomposition.width(), found.lower_bound), (3, 3));
//! # Ok::<(), em_io::Error>(())
//! ```
//!
//! The quick pass applies safe reductions, splits what is left at cut vertices, tries a few
//! heuristics on each piece, and solves the widest part of the best result again. All of its
//! memory is paid from the budget; a graph that does not fit gives `OutOfMemory`.
//!
//! A larger [`Effort`] goes on from there, up to a proof that the width is the treewidth:
//!
//! ```
//! # use graph_gen::{Family, Generator};
//! # let ctx = em_io::Config::new().build()?;
//! let mut options = td_search::Options::default();
//! options.effort = td_search::Effort::Exact;
//! let grid = Generator::new(Family::Grid, 49).generate(&ctx)?;
//! assert_eq!(td_search::decompose(&ctx, &grid, &options)?.lower_bound, 7);
//! # Ok::<(), em_io::Error>(())
//! ```

mod anytime;
mod bag_tree;
mod bucket_queue;
mod cost;
mod decompose;
mod dense;
mod elimination_graph;
mod exact;
mod exhaust;
mod heuristic;
mod hubs;
mod interior;
mod lower_bound;
mod meter;
mod options;
mod pieces;
mod piecewise;
mod portfolio;
mod quick;
mod reduce;
mod refine;
mod region;
mod split;
mod subgraph;
mod travel;

pub use decompose::{Decomposed, decompose};
pub use exhaust::{Aim, Torso};
#[doc(hidden)]
pub use hubs::ordinary_degree;
pub use interior::{InteriorSearch, Kernel};
pub use options::{Effort, Options};
pub use portfolio::memory_needed;
pub use quick::{Ordered, find_order, improve_order};
pub use travel::{Route, route, travel_order};
