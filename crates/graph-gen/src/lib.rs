//! Seeded generators of graph families of known treewidth.
//!
//! No generator keeps anything for each vertex, so a graph may be far larger than memory. Names and
//! edges are shuffled by default, which takes one sort, so that no algorithm gains from the order of
//! construction.
//!
//! ```
//! use em_io::Config;
//! use graph_gen::{Family, Generator};
//!
//! let ctx = Config::new().build()?;
//! let generator = Generator::new(Family::Strip, 1000).k(4).seed(7);
//! assert_eq!(generator.generate(&ctx)?.vertex_count(), 1000);
//! assert_eq!(generator.width_bound(), 4);
//! # Ok::<(), em_io::Error>(())
//! ```

mod dense_core;
mod family;
mod generator;
mod k_trees;
mod lattices;
mod pangenome;
mod random;
mod recursive;
mod strip_tree;

pub use family::Family;
pub use generator::Generator;

/// Receives a family's edges.
trait Sink: FnMut(em_graph::Vertex, em_graph::Vertex) -> em_io::Result<()> {}

impl<F: FnMut(em_graph::Vertex, em_graph::Vertex) -> em_io::Result<()>> Sink for F {}
