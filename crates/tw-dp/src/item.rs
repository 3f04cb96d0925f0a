//! The record that carries an edge or a weight to its bag.

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, NO_VERTEX};

/// An edge's weight or, if `edge.to` is `NO_VERTEX`, a vertex's.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Item {
    pub(crate) edge: Edge,
    pub(crate) weight: i64,
}

impl Item {
    pub(crate) fn is_vertex(&self) -> bool {
        self.edge.to == NO_VERTEX
    }

    /// What a bag must hold to be handed this item; a loop for a vertex.
    pub(crate) fn ends(&self) -> Edge {
        Edge::new(self.edge.from, if self.is_vertex() { self.edge.from } else { self.edge.to })
    }
}
