//! Binary tree decompositions of logarithmic height.
//!
//! ```
//! use em_io::Config;
//! use graph_gen::{Family, Generator};
//!
//! let ctx = Config::new().build()?;
//! let path = Generator::new(Family::Path, 1000).generate(&ctx)?;
//! let long = td_search::decompose(&ctx, &path, &Default::default())?.decomposition;
//! let balanced = td_balance::balance(&ctx, &long)?;
//! assert!(balanced.decomposition.width() <= 2 && balanced.height <= 20);
//! # Ok::<(), em_io::Error>(())
//! ```
//!
//! | Construction | Width from t | Cost |
//! |---|---|---|
//! | [`balance`] | 3t + 2 | O(sort(N)) I/Os, at any size |
//! | [`RankTree`], with its bags kept implicitly | 4t + 3 | Time linear in the number of bags, in memory |
//!
//! The second is §4 of Chatterjee, Ibsen-Jensen and Pavlogiannis's *Optimal Tree-decomposition
//! Balancing and Reachability on Low Treewidth Graphs*, and [`SeparatorIndex`] is its §3.

mod binary_tree;
mod clusters;
mod contraction;
mod rank_tree;
mod separator_index;

pub use contraction::{Balanced, balance};
pub use rank_tree::RankTree;
pub use separator_index::SeparatorIndex;
