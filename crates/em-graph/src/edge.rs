//! Vertices and edges as plain records.

use bytemuck::{Pod, Zeroable};
use em_sort::Keyed;

/// A vertex's number, below its graph's vertex count.
pub type Vertex = u32;

/// The one number that is never a vertex.
pub const NO_VERTEX: Vertex = Vertex::MAX;

/// An edge or an arc; algorithms on undirected graphs ignore its direction. Sorts by both ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct Edge {
    /// The tail.
    pub from: Vertex,
    /// The head.
    pub to: Vertex,
}

impl Edge {
    /// The edge between two vertices.
    #[inline]
    pub fn new(from: Vertex, to: Vertex) -> Self {
        Self { from, to }
    }

    /// The opposite arc.
    #[inline]
    pub fn reversed(self) -> Self {
        Self::new(self.to, self.from)
    }

    /// The same edge, directed from its lower end to its higher one.
    #[inline]
    pub fn ascending(self) -> Self {
        Self::new(self.from.min(self.to), self.from.max(self.to))
    }

    /// A fixed pseudo-random number, different for each edge and the same in both directions. It
    /// breaks ties without favouring any numbering.
    #[inline]
    pub fn scrambled(self) -> u64 {
        let Self { from, to } = self.ascending();
        // Multiplying by an odd number and folding the high half in are both one-to-one.
        let bits = (u64::from(from) << 32 | u64::from(to)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (bits ^ bits >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
    }

    /// Whether both ends are the same vertex.
    #[inline]
    pub fn is_loop(self) -> bool {
        self.from == self.to
    }
}

impl From<(Vertex, Vertex)> for Edge {
    #[inline]
    fn from((from, to): (Vertex, Vertex)) -> Self {
        Self { from, to }
    }
}

impl Keyed for Edge {
    type Key = (Vertex, Vertex);

    #[inline(always)]
    fn key(&self) -> Self::Key {
        (self.from, self.to)
    }
}
