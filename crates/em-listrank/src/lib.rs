//! List ranking, Euler tours and rooting of forests, each in O(sort(N)) I/Os.
//!
//! These turn pointers into positions: afterwards a list or tree can be processed in a scan.
//!
//! ```
//! use em_io::{Config, Source, from_iter};
//! use em_listrank::root_forest;
//!
//! let ctx = Config::new().build()?;
//! let preorder = root_forest(&ctx, 3, from_iter([[2, 1], [0, 2]]))?.expect("a forest");
//! let found = preorder.reader()?.map(|node| (node.node, node.depth, node.size)).into_vec()?;
//! assert_eq!(found, [(0, 0, 3), (2, 1, 2), (1, 2, 1)]);
//! # Ok::<(), em_io::Error>(())
//! ```
//!
//! | Input | Function | Output |
//! |---|---|---|
//! | Weighted links of many lists and cycles | [`rank_lists`] | Each node's head and distance |
//! | A forest's edges | [`euler_tours`] | A walk around each tree |
//! | A forest's edges | [`root_forest`] | Parents, preorder, depths and subtree sizes |

mod euler_tour;
mod list_ranking;
mod rooting;

pub use euler_tour::{Step, euler_tours};
pub use list_ranking::{Link, Rank, rank_lists};
pub use rooting::{RootedNode, root_forest};
