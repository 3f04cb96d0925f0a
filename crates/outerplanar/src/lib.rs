//! Outerplanar graphs of any size: testing with proofs, triangulation, separators and paths.
//!
//! A graph is outerplanar if its vertices can be put on a circle so that no edges cross. Finding
//! that order, or a reason why there is none, takes O(sort(N)) I/Os, and linear time in memory.
//! Everything on an [`Embedding`] is then a scan.
//!
//! ```
//! use em_graph::{Edge, EdgeList};
//! use outerplanar::{Network, Verdict};
//!
//! let ctx = em_io::Config::new().build()?;
//! let edges = [(0, 2), (2, 1), (1, 3), (3, 0), (0, 1)].map(Edge::from);
//! let graph = EdgeList::from_source(&ctx, 4, em_io::from_iter(edges))?;
//!
//! let Verdict::Outerplanar(embedding) = outerplanar::test(&ctx, &graph)? else { unreachable!() };
//! assert_eq!(embedding.decomposition(&ctx)?.width(), 2);
//! let network = Network::new(&ctx, &embedding, false, None)?;
//! assert_eq!(network.shortest_paths(&ctx, 2)?.len(), 4);
//! # Ok::<(), outerplanar::Error>(())
//! ```
//!
//! | Task | Call | In Maheshwari and Zeh |
//! |---|---|---|
//! | Test | [`test()`] with proof, [`embed`] without one for a no | §4 |
//! | Check a proof | [`Embedding::check`], [`Obstruction::check`] | |
//! | Triangulate | [`Embedding::triangles`], [`Embedding::triangulation`], [`Embedding::decomposition`] | §5 |
//! | Separate | [`Embedding::separator`] | §6 |
//! | Search | [`Embedding::depth_first_search`], [`Network::shortest_paths`] | §7 |
//!
//! The paper is Maheshwari and Zeh, *I/O-Optimal Algorithms for Outerplanar Graphs*, called OP in
//! this crate.

mod cycles;
mod dfs;
mod embed;
mod embedding;
mod error;
mod obstruction;
mod paths;
mod separator;
mod sweep;
mod triangulation;

pub use dfs::Discovered;
use em_graph::EdgeList;
use em_io::Context;
pub use embed::embed;
pub use embedding::{Embedding, Flaw};
pub use error::{Error, Result};
pub use obstruction::{Minor, Obstruction};
pub use paths::{Network, Reached};
pub use triangulation::Triangle;

/// Whether a graph is outerplanar, with the proof.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// It is.
    Outerplanar(Embedding),
    /// It is not.
    Obstructed(Obstruction),
}

/// Tests any graph of fewer than 2^31 vertices. Directions, loops and repeats do not matter.
///
/// ```
/// use em_graph::{Edge, EdgeList};
/// use outerplanar::{Minor, Verdict};
///
/// let ctx = em_io::Config::new().build()?;
/// let edges = [(0, 2), (0, 3), (0, 4), (1, 2), (1, 3), (1, 4)].map(Edge::from);
/// let graph = EdgeList::from_source(&ctx, 5, em_io::from_iter(edges))?;
/// let Verdict::Obstructed(proof) = outerplanar::test(&ctx, &graph)? else { unreachable!() };
/// assert_eq!(proof.minor, Minor::K23);
/// assert_eq!(proof.check(&ctx, &graph)?, None);
/// # Ok::<(), outerplanar::Error>(())
/// ```
pub fn test(ctx: &Context, graph: &EdgeList) -> Result<Verdict> {
    Ok(match embed(ctx, graph)? {
        Some(embedding) => Verdict::Outerplanar(embedding),
        None => Verdict::Obstructed(Obstruction::find(ctx, graph)?),
    })
}
