//! What a caller can say about a file.

use crate::{Columns, Format};

/// Overrides for what a file's content and name say.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format.
    pub format: Option<Format>,
    /// Whether edges are arcs.
    pub directed: Option<bool>,
    /// Whether an edge list's first row is a header, and no edge.
    pub header: Option<bool>,
    /// Where an edge list has the ends and the weight.
    pub columns: Option<Columns>,
    /// Read a formula or a hypergraph as its incidence graph, with a vertex for each clause or
    /// hyperedge after the others. A Matrix Market file's rows and columns, and an edge list's two
    /// columns, become the two sides of a bipartite graph.
    pub incidence: bool,
    /// Read GFA with both strands, `12+` and `12-`, as vertices. An arc weighs the bases of its tail,
    /// less the overlap.
    pub oriented: bool,
    /// Read a file that has fewer items than it declares, with a note. It may have been cut short.
    pub lenient: bool,
    /// A weight that cannot be read is no error, but goes into
    /// [`GraphFile::unread_weights`](crate::GraphFile::unread_weights).
    /// The caller has to look there before it takes a graph for unweighted.
    pub defer_bad_weights: bool,
}
