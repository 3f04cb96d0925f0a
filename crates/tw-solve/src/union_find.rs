//! Disjoint sets of vertices, with path halving.

use em_graph::{Edge, Vertex};
use em_io::{Array, Context};

use crate::Result;

pub(crate) struct UnionFind(Array<Vertex>);

impl UnionFind {
    pub(crate) fn new(ctx: &Context, count: u32) -> Result<Self> {
        Ok(Self(Array::collect(ctx, 0..count)?))
    }

    pub(crate) fn leader(&mut self, mut vertex: Vertex) -> Vertex {
        while self.0[vertex as usize] != vertex {
            self.0[vertex as usize] = self.0[self.0[vertex as usize] as usize];
            vertex = self.0[vertex as usize];
        }
        vertex
    }

    /// False if the edge closes a cycle.
    pub(crate) fn join(&mut self, edge: Edge) -> bool {
        let [first, second] = [edge.from, edge.to].map(|end| self.leader(end));
        self.0[first as usize] = second;
        first != second
    }
}
