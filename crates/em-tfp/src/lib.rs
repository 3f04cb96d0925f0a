//! Time-forward processing: computing each node's value from its predecessors' values, when the
//! nodes do not fit in memory.
//!
//! Nodes are visited in topological order, and a value waits for its receiver in a
//! [`PriorityQueue`]. In a tree that is stored in preorder or postorder a stack does instead, and
//! the cost falls from a sort to a scan (OP §3). What is computed is a [`Rule`].
//!
//! ```
//! use em_io::{Config, Source, from_iter};
//! use em_tfp::{Fold, TreeNode, evaluate_up};
//!
//! // A root with two leaves, in postorder. Each node sums its subtree's labels.
//! let ctx = Config::new().build()?;
//! let nodes = [(0, 3_u64), (0, 4), (2, 1)].map(|(children, label)| TreeNode { children, label });
//! let sum = Fold::new(|&label| label, |sum, child| *sum += child);
//! assert_eq!(evaluate_up(&ctx, from_iter(nodes), sum)?.into_vec()?, [3, 4, 8]);
//! # Ok::<(), em_io::Error>(())
//! ```
//!
//! | Input | Function | I/Os |
//! |---|---|---|
//! | A DAG | [`evaluate_dag`] | O(sort(N)) |
//! | A forest | [`evaluate_up`], [`evaluate_down`], [`evaluate_mixed`] | O(scan(N)) |
//! | A forest whose values are slices | [`Inheritance`] | O(scan(N)) |
//! | A tree and a new root | [`reroot`] | O(scan(N)) |
//!
//! OP is Maheshwari and Zeh, *I/O-Optimal Algorithms for Outerplanar Graphs*.

mod dag;
mod heap;
mod inheritance;
mod priority_queue;
mod reroot;
mod rule;
mod tree;

pub use dag::{Dependency, evaluate_dag};
pub use inheritance::Inheritance;
pub use priority_queue::PriorityQueue;
pub use reroot::reroot;
pub use rule::{Fold, Rule};
pub use tree::{Flow, TreeNode, evaluate_down, evaluate_mixed, evaluate_up};
