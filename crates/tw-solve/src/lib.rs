//! Exact answers to NP-hard problems and to queries about graphical models, where a decomposition's
//! tables alone would be too slow or too large.
//!
//! [`tw_dp`] fills the tables of the decomposition that it is given. A [`Solver`] first makes them
//! small, and spends no longer on that than they would take. Its work is counted and not timed, so
//! the answer is the same in every run.
//!
//! ```
//! use em_graph::{Edge, EdgeList};
//! use tw_solve::{Problem, Solver};
//!
//! // A clique on 60 vertices would have a table of 2^60 rows, but the reductions leave nothing of it.
//! let ctx = em_io::Config::new().build()?;
//! let edges = (0..60).flat_map(|from| (0..from).map(move |to| Edge::new(from, to)));
//! let clique = EdgeList::from_source(&ctx, 60, em_io::from_iter(edges))?;
//! let bags = td_approx::decompose(&ctx, &clique, &Default::default())?.decomposition;
//! let instance = tw_dp::Instance::new(clique, bags)?;
//! let found = Solver::new().solve(&ctx, Problem::VertexCover, instance, None)?;
//! assert_eq!(found.solution.map(|cover| cover.value), Some(59));
//! assert_eq!(found.kernel.map(|kernel| kernel.vertices), Some(0));
//! # Ok::<(), tw_solve::Error>(())
//! ```
//!
//! | Method | For | In |
//! |---|---|---|
//! | Reducing the graph to a kernel, and lifting its solution | Covers, independent, dominating and feedback sets, colourings, Steiner trees | `kernel` |
//! | Dual ascent, a linear relaxation, and branching | Steiner trees | `kernel/steiner` |
//! | Heuristics with a bound, where the tables give out | Feedback sets, tours, closures | `heuristic` |
//! | A search for a decomposition with cheaper tables | All problems, and inference | `price` |
//! | Preparing a formula, and then tables or branching with learnt clauses | Counting the models of a [`Formula`] | `count` |
//! | Branching, with bounds, a cache and local search, down to tables that are cheap | Inference, [`Costs`], covers, independent and dominating sets, cuts, colourings | `search` |
//!
//! Kernels are found beyond memory too. The other methods need a graph, or a kernel, that fits. With a
//! [`Limit`], a search that cannot finish gives the best solution so far, and a bound.

mod costs;
mod count;
mod error;
mod heuristic;
mod inference;
mod kernel;
mod limit;
mod outcome;
mod price;
mod problem;
mod search;
mod solver;
mod streamed_inference;
mod task;
mod union_find;

pub use costs::{Costs, Optimum};
pub use count::{Circuit, Counted, Formula, Marginals, ModelCount, Real};
pub use error::{Error, Result};
pub use inference::{Cases, Inference};
pub use kernel::KernelSize;
pub use limit::Limit;
pub use num_bigint::BigUint;
pub use outcome::Outcome;
pub use problem::{Problem, Shape, Weighted};
pub use solver::Solver;
