//! Building a torso: a graph in which given sets of vertices, such as adhesions, become cliques.
//!
//! Cliques are kept as lists until the end. Their entries are then grouped by vertex, so that one
//! array of marks drops the pairs that several cliques share before they are stored.

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Error, Result};

/// Collects edges and cliques, and makes a graph of them. Cliques may overlap at no cost in memory.
///
/// ```
/// let ctx = em_io::Config::new().build()?;
/// let mut torso = td_core::TorsoBuilder::new(&ctx);
/// torso.add_clique(&[0, 1, 2])?;
/// torso.add_clique(&[1, 2, 3])?;
/// assert_eq!(torso.build(4)?.edge_count(), 5);
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct TorsoBuilder {
    edges: Array<Edge>,
    /// The cliques back to back, each ended by `NO_VERTEX`.
    members: Array<Vertex>,
}

impl TorsoBuilder {
    /// Starts without edges.
    pub fn new(ctx: &Context) -> Self {
        Self { edges: Array::new(ctx), members: Array::new(ctx) }
    }

    /// Adds an edge.
    #[inline]
    pub fn add_edge(&mut self, edge: Edge) -> Result<()> {
        self.edges.push(edge)
    }

    /// Joins each two of `members`.
    pub fn add_clique(&mut self, members: &[Vertex]) -> Result<()> {
        if members.contains(&NO_VERTEX) {
            return Err(Error::InvalidInput("a clique is not in the graph".into()));
        }
        if members.len() > 1 {
            self.members.extend_from_slice(members)?;
            self.members.push(NO_VERTEX)?;
        }
        Ok(())
    }

    /// The graph. It is an error if a vertex is not below `vertex_count`.
    pub fn build(mut self, vertex_count: u32) -> Result<Graph> {
        let ctx = &self.edges.context().clone();
        if self.members.iter().any(|&member| member != NO_VERTEX && member >= vertex_count) {
            return Err(Error::InvalidInput("a clique is not in the graph".into()));
        }
        // In a sorted clique, a member's higher partners follow it.
        self.members.split_mut(|&member| member == NO_VERTEX).for_each(<[Vertex]>::sort_unstable);
        let mut places = Array::collect(ctx, 0..self.members.len())?;
        places.retain(|&place| {
            self.members[place] != NO_VERTEX && self.members[place + 1] != NO_VERTEX
        });
        places.sort_unstable_by_key(|&place| self.members[place]);
        // For each vertex, the last `from` that was joined to it.
        let mut joined_to = Array::filled(ctx, vertex_count as usize, NO_VERTEX)?;
        for &place in &places {
            let from = self.members[place];
            for &to in self.members[place + 1..].iter().take_while(|&&to| to != NO_VERTEX) {
                let is_new = joined_to[to as usize] != from;
                joined_to[to as usize] = from;
                if is_new {
                    self.edges.push(Edge { from, to })?;
                }
            }
        }
        drop((places, joined_to, self.members));
        Graph::from_edges(ctx, vertex_count, &self.edges)
    }
}
