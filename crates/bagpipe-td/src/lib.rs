//! Treewidth, tree decompositions and what they solve, in your own node type, for graphs of any size.
//!
//! ```
//! let graph = bagpipe::Graph::from_edges([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])?;
//! let found = graph.decompose()?;
//! assert_eq!((found.width(), found.bags()?.len()), (2, 2));
//! # Ok::<(), bagpipe::Error>(())
//! ```
//!
//! | To | Use | Feature |
//! |---|---|---|
//! | Make a graph from edges | [`Graph::from_edges`] | |
//! | ... from petgraph | [`Graph::from_petgraph`] | `petgraph` |
//! | ... from a file | [`Graph::open`] | `files` |
//! | ... within a memory budget | [`Loader`] | |
//! | Decompose it | [`Graph::decompose`]; with more time or a proof, [`Search`] | |
//! | Keep and check the proof of a lower bound | [`Search::with_proof`], [`Graph::check_proof`] | |
//! | Find a narrow path | [`Graph::decompose_path`] | |
//! | Ask whether its width is at most k | [`Graph::decide`] | |
//! | Go on from an earlier result | [`Search::resume_from`], [`Decomposed::improve`] | |
//! | Find the widths of many files | [`batch`] | `files` |
//! | Order it for small tables, fill or height | [`Graph::order`], [`objective`] | |
//! | Find a tensor network's contraction path | [`tensor`] | `tensor` |
//! | Walk the tree | [`Decomposed::tree`] | |
//! | Make it nice, or low | [`Decomposed::nice`], [`Decomposed::balanced`] | |
//! | Solve an NP-hard problem | [`Graph::solve`] | `solve` |
//! | Infer in a graphical model | [`Model`] | `solve` |
//! | ... from a file of any size | [`Loader::open_model`] | `files`, `solve` |
//! | Search it | [`Graph::shortest_paths`], [`Graph::depth_first`] | `solve` |
//! | Span it at the least weight | [`Graph::minimum_spanning_forest`] | |
//! | Ask what reaches what | [`Graph::reachability`] | `reach` |
//! | Test outerplanarity | [`Graph::outerplanarity`] | `outerplanar` |
//! | Race a heuristic of your own | [`heuristic`], [`compare`] | |
//!
//! All features are on by default. Everything stays within the graph's memory budget, except for
//! the caller's own nodes and the `Vec`s that are returned. Beside each method that returns a `Vec`,
//! an `iter_` method streams the same items.
//!
//! This crate holds the *plans*: the choices that span the crates below it, made once for Rust and
//! for the `bagpipe` command. Those crates are re-exported here under their own names.

mod basis;
#[cfg(feature = "files")]
pub mod batch;
#[cfg(feature = "files")]
pub mod compare;
mod decide;
mod decomposed;
mod error;
mod forest;
#[cfg(feature = "solve")]
mod formula;
mod graph;
pub mod heuristic;
#[cfg(feature = "solve")]
mod infer;
mod loader;
mod network;
mod nodes;
mod notes;
mod number;
#[cfg(feature = "solve")]
mod optimize;
mod ordered;
mod path;
#[cfg(feature = "outerplanar")]
mod planar;
mod proof;
#[cfg(feature = "reach")]
mod reach;
#[cfg(feature = "reach")]
mod reachability;
mod reshape;
#[cfg(feature = "reach")]
mod reweigh;
mod search;
mod slot;
#[cfg(feature = "solve")]
mod solve;
mod start;
#[cfg(all(feature = "files", feature = "solve"))]
mod streamed_model;
#[cfg(feature = "solve")]
mod traverse;
mod tree;

pub use basis::{Basis, Kernel, Origin};
pub use decide::Decision;
pub use decomposed::Decomposed;
pub use em_graph::{self, Vertex};
pub use em_io;
pub use em_listrank;
pub use em_sort;
pub use em_tfp;
pub use error::{Error, ErrorKind, OrderFault, Result};
pub use forest::SpanningForest;
#[cfg(feature = "solve")]
pub use formula::{Counted, Formula, PreparedFormula};
pub use graph::Graph;
#[cfg(feature = "files")]
pub use graph_formats;
pub use graph_gen;
pub use graph_notes::{self, Note, Part};
#[cfg(feature = "solve")]
pub use infer::{Inferred, Model};
pub use loader::Loader;
pub use notes::Inventory;
pub use number::{Number, Weight};
#[cfg(feature = "solve")]
pub use optimize::{CostModel, Optimized};
pub use ordered::Ordered;
#[cfg(feature = "outerplanar")]
pub use outerplanar;
pub use path::Path;
#[cfg(feature = "petgraph")]
pub use petgraph;
#[cfg(feature = "outerplanar")]
pub use planar::{Embedded, Obstructed, Outerplanarity};
#[cfg(feature = "reach")]
pub use reach::LocalDistances;
#[cfg(feature = "reach")]
pub use reach_oracle;
#[cfg(feature = "reach")]
pub use reachability::{Reachability, ReachableSet, Route};
pub use reshape::{Balanced, Balancing};
#[cfg(feature = "reach")]
pub use reweigh::Coverage;
pub use search::Search;
#[cfg(feature = "solve")]
pub use solve::{Count, Problem, Separator, Shape, Solution, Weighted};
#[cfg(all(feature = "files", feature = "solve"))]
pub use streamed_model::StreamedModel;
pub use td_approx::{self, Earlier, Guarantee, Method};
pub use td_balance;
pub use td_core::{self, BagId, Proof, Reason, Verdict};
pub use td_improve;
pub use td_nice;
pub use td_search::{self, moves, objective, tuning};
pub use td_sparse as sparse;
pub use td_stream;
#[cfg(feature = "tensor")]
pub use td_tensor as tensor;
#[cfg(feature = "solve")]
pub use traverse::{SearchTree, Visit};
pub use tree::JunctionTree;
#[cfg(feature = "solve")]
pub use tw_dp;
#[cfg(feature = "solve")]
pub use tw_solve::{self, Cases, Limit, Marginals, ModelCount, Real};
