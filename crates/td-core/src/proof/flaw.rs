//! The ways in which a proof can fail, in the words of its file.

use em_graph::Vertex;

/// Why a [`Proof`](crate::Proof) does not show its bound. The fields count from 0, and the messages
/// from 1, as a proof's file does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Flaw {
    /// It is for a graph with another number of vertices.
    #[error("the graph has {graph} vertices, and the proof is for {proof}")]
    VertexCount {
        /// The graph's number.
        graph: u32,
        /// The proof's number.
        proof: u32,
    },
    /// A file lists this vertex of the graph more than once.
    #[error("the sets are not disjoint: vertex {} is listed twice", .0 + 1)]
    Repeated(Vertex),
    /// This branch set is empty or not connected.
    #[error("set {} is empty or not connected", .0 + 1)]
    Set(Vertex),
    /// The minor has no more vertices than the bound.
    #[error("the minor has too few vertices for the bound")]
    TooSmall,
    /// A vertex of the minor has fewer neighbours than the bound.
    #[error("set {} has only {degree} neighbours in the minor", .set + 1)]
    Degree {
        /// The vertex.
        set: Vertex,
        /// Its degree.
        degree: u32,
    },
    /// The crossings of a bramble do not fit the minor and the bound.
    #[error(
        "each set but the first needs a path and a rung up to the bound, and each two must cross"
    )]
    Crossings,
    /// The cycles or their rungs are too few for the bound, or a cycle lacks an edge.
    #[error(
        "the sets are not enough rungs of enough cycles for the bound, or a cycle lacks an edge"
    )]
    Cycles,
    /// This rung of a bramble is not connected.
    #[error("rung {} is not connected", .0 + 1)]
    Rung(u32),
    /// This path of a bramble is not connected, or does not touch the core.
    #[error("path {} is not connected, or has no edge to the first set", .0 + 1)]
    Path(u32),
    /// The checker's search has found the minor narrower than the bound.
    #[error("the treewidth of the minor is below the bound")]
    Narrower,
}
