//! Reachability and distance indexes for graphs of small treewidth.
//!
//! ```
//! use em_graph::{Edge, EdgeList};
//! use reach_oracle::{Digraph, Oracle};
//!
//! let ctx = em_io::Config::new().build()?;
//! let arcs = [(0, 1), (1, 2), (2, 1), (3, 2)].map(Edge::from);
//! let graph = Digraph::new(EdgeList::from_source(&ctx, 4, em_io::from_iter(arcs))?);
//!
//! let oracle = Oracle::new(&ctx, &graph)?;
//! assert!(oracle.reaches(0, 2)? && !oracle.reaches(0, 3)?);
//!
//! let mut set = oracle.empty_set();
//! oracle.reachable_from(3, &mut set)?;
//! assert!(set[oracle.slot(1)?] && !set[oracle.slot(0)?]);
//!
//! assert_eq!(Oracle::with_distances(&ctx, &graph)?.distance(3, 1)?, Some(2));
//! # Ok::<(), reach_oracle::Error>(())
//! ```
//!
//! | Type | Answers | In Chatterjee, Ibsen-Jensen and Pavlogiannis |
//! |---|---|---|
//! | [`Oracle`] | Any pair and any source; with distances also paths, and it takes new weights. It can be stored and mapped | §7 |
//! | [`LocalPaths`] | Pairs that share a bag | §6 and its Remark 1 |
//!
//! The paper is *Optimal Tree-decomposition Balancing and Reachability on Low Treewidth Graphs*.
//! With the feature `petgraph`, there is `Oracle::from_petgraph`.

mod bag_tree;
mod build;
mod condensation;
mod digraph;
mod distance;
mod distance_queries;
mod error;
mod file;
mod header;
mod hierarchy;
mod labels;
mod legacy;
mod local;
mod mapping;
mod members;
mod name_tables;
mod names;
mod oracle;
mod packing;
mod pieces;
mod positions;
mod reached;
mod records;
mod sets;
mod sources;
mod table_writers;
mod tables;

pub use digraph::Digraph;
pub use distance_queries::Route;
pub use error::{Error, Result};
pub use local::LocalPaths;
pub use oracle::Oracle;
pub use positions::Position;
pub use reached::Reached;
