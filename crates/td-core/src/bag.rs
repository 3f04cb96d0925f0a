//! One bag, as a traversal yields it.

use em_graph::Vertex;

/// A node of a decomposition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bag<'a> {
    /// The number of children. In preorder or postorder, these numbers determine the tree.
    pub children: u32,
    /// The vertices, in ascending order.
    pub vertices: &'a [Vertex],
}
