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
//! # Parts for a heuristic of your own
//!
//! - [`heuristic`] has the trait, and the built-in ones by name.
//! - A [`Portfolio`] races yours beside them, or alone.
//! - [`EliminationGraph`] and [`BucketQueue`] are what a greedy order is made of.
//! - [`reduce()`] applies the safe reductions, and [`bounds`] has the lower bounds.
//!
//! # Where things are
//!
//! | Folder | What it holds |
//! |---|---|
//! | `quick` | The quick pass, from the reductions to the finished order |
//! | `reduce`, `bounds` | Safe reductions; lower bounds |
//! | `heuristic`, `portfolio` | The orders; choosing among them and racing them |
//! | `region` | Cutting a part out of a decomposition, to solve it again |
//! | `anytime` | The search that follows the quick pass |
//! | `dense`, `exact` | Annealing and recombination on bit matrices; the exact solver |
//! | `window` | The search on one window onto a graph beyond memory |
//! | `graph`, `measure` | Data structures; the cost of an order, and the meter of work |

mod anytime;
pub mod bounds;
mod decompose;
mod dense;
mod exact;
mod graph;
pub mod heuristic;
mod measure;
mod minimal;
pub mod objective;
mod options;
mod portfolio;
mod quick;
mod reduce;
mod region;
mod start;
mod window;

pub use decompose::{Decomposed, Measured, decompose, order};
pub use graph::{
    elimination::EliminationGraph,
    queue::{BucketQueue, Ties},
};
pub use options::{Effort, Options};
pub use portfolio::{Portfolio, memory_needed};
#[doc(hidden)]
pub use quick::hubs::ordinary_degree;
pub use quick::{Ordered, find_order, improve_order};
pub use reduce::{Reduced, reduce};
pub use start::Start;
#[doc(hidden)]
pub use window::{
    exhaust::{Aim, Torso},
    interior::{InteriorSearch, Kernel},
    travel::{Route, route, travel_order},
};
