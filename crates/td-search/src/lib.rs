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
//!
//! [`find_layout`] is the same search for a path decomposition, and [`Options::keeps_proof`] keeps the
//! minor behind a lower bound.
//!
//! # Parts for a heuristic or a move of your own
//!
//! - [`heuristic`] has the trait, and the built-in ones by name.
//! - [`moves`] has the trait for a local search.
//! - A [`Portfolio`] runs yours beside the built-in ones, or alone.
//! - [`tuning`] switches each step, and says what it cost and gained.
//! - [`EliminationGraph`] and [`BucketQueue`] are what a greedy order is made of.
//! - [`bisect_contracted`] and [`straighten_separator`] cut a graph that is seen only in part.
//! - [`reduce()`] applies the safe reductions, and [`bounds`] has the lower bounds.
//!
//! # Where things are
//!
//! Each folder imports only those below it.
//!
//! | Folder | What it holds |
//! |---|---|
//! | `window` | The search on one window onto a graph beyond memory |
//! | `driver` | The quick pass, the rounds of the longer search, and who gets how much time |
//! | `exact` | The exact solver, and the move that uses it |
//! | `local` | The moves, and the best order as they see it |
//! | `heuristic` | The first orders, and the race among them |
//! | `reduce` | Safe reductions |
//! | `bounds` | The lower bounds that need no solver, which the reductions rely on |
//! | `model` | Objectives and costs, elimination trees and their regions, the meter, the tuning |
//! | `graph` | Data structures |

pub mod bounds;
mod driver;
mod exact;
mod graph;
pub mod heuristic;
mod local;
mod model;
pub mod moves;
mod reduce;
mod window;

#[doc(hidden)]
pub use driver::quick::hubs::ordinary_degree;
pub use driver::{
    decompose::{Decomposed, Measured, decompose, decompose_path, order},
    groups::find_order_in_groups,
    options::{Effort, Options},
    path::find_layout,
    portfolio::Portfolio,
    quick::{Ordered, find_order, improve_order},
    start::Start,
};
pub use graph::{
    elimination::EliminationGraph,
    paged::PagedGraph,
    queue::{BucketQueue, Ties},
};
pub use heuristic::dissection::contracted::{bisect_contracted, straighten_separator};
pub use model::{meter::Meter, objective, part::memory_needed, tuning};
pub use reduce::{Reduced, reduce};
#[doc(hidden)]
pub use window::{
    exhaust::{Aim, Torso},
    interior::{InteriorSearch, Kernel},
    travel::{Route, route, travel_order},
};
