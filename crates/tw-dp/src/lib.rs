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
//! | Graphical models | [`inference`] |
//! | A sum of products of your own | [`semiring`] |
//! | A problem of your own | Implement [`Problem`] and call [`solve`], [`count`] or [`sum_over`]; with two states for each vertex, [`BinaryProblem`] and [`solve_binary`] |
//!
//! # Method and sources
//!
//! Each algorithm passes up the decomposition, from the leaves to the root, and most then pass down
//! again. Costs are for n vertices and width k. In external memory, scan(N) and sort(N) are the
//! I/Os of reading and of sorting N records, of which a block holds B.
//!
//! Shortest paths, depth-first search and the scheme for NP-hard problems follow §9 of Maheshwari
//! and Zeh, *I/O-Efficient Algorithms for Graphs of Bounded Treewidth*. Each module names its other
//! sources.

mod dense;
mod dfs;
mod engine;
mod error;
pub mod inference;
mod instance;
mod item;
mod layout;
mod multigraph;
mod numbering;
mod preparation;
mod prepared;
pub mod problems;
pub mod semiring;
mod separator;
mod shortest_paths;
mod sparse;

pub use dense::{BinaryProblem, solve_binary};
pub use dfs::depth_first_search;
pub use em_graph::traversal::{Discovery, Reached};
pub use engine::Solution;
pub use error::{Error, Result};
pub use instance::Instance;
pub use prepared::Prepared;
pub use separator::separator;
pub use shortest_paths::shortest_paths;
pub use sparse::{
    BagEdge, Connectivity, Counts, Forgotten, Move, Problem, State, count, solve, sum_over,
};
