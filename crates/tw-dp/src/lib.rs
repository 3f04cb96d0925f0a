//! Answers from a tree decomposition, for graphs of any size.
//!
//! Each function takes an [`Instance`]: a graph, any valid decomposition of it, and optionally
//! weights. For a bounded width it costs one sort to hand the edges to their bags, and then scans.
//!
//! ```
//! use em_io::Config;
//! use graph_gen::{Family, Generator};
//! use tw_dp::{Instance, problems};
//!
//! let ctx = Config::new().build()?;
//! let graph = Generator::new(Family::Strip, 300).k(3).generate(&ctx)?;
//! let bags = td_search::decompose(&ctx, &graph, &Default::default())?.decomposition;
//! let instance = Instance::new(graph, bags)?;
//! assert_eq!(problems::vertex_cover(&ctx, &instance)?.value, 150);
//! # Ok::<(), tw_dp::Error>(())
//! ```
//!
//! | Question | Where |
//! |---|---|
//! | Shortest paths, BFS | [`shortest_paths`] |
//! | Depth-first search | [`depth_first_search`] |
//! | Balanced separators | [`separator`] |
//! | NP-hard problems | [`problems`] |
//! | A problem of your own | Implement [`Problem`] and call [`solve`]; with two states for each vertex, [`BinaryProblem`] and [`solve_binary`] |

mod dense;
mod dfs;
mod engine;
mod error;
mod instance;
pub mod problems;
mod separator;
mod shortest_paths;
mod sparse;

pub use dense::{BinaryProblem, solve_binary};
pub use dfs::{Discovery, depth_first_search};
pub use engine::Solution;
pub use error::{Error, Result};
pub use instance::Instance;
pub use separator::separator;
pub use shortest_paths::{Reached, shortest_paths};
pub use sparse::{BagEdge, Connectivity, Forgotten, Move, Problem, State, solve};
