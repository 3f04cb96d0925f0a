//! Shortest paths between the vertices that share a bag.
//!
//! Vertices are ranked by their highest bags, which makes each bag a clique of the filled graph.
//! The two passes of [`Shortcuts`] then give each edge of that graph its true distances.

use em_graph::{Edge, Graph, Vertex};
use em_io::{Array, Context};

use crate::{Digraph, Error, Result, shortcuts::Shortcuts, tables::NO_PATH};

/// Reachability and distances between the vertices of each bag.
///
/// At width t it takes O(n t²) time and O(n t) memory, however many bags there are. It is §6 of
/// Chatterjee, Ibsen-Jensen and Pavlogiannis, *Optimal Tree-decomposition Balancing and
/// Reachability on Low Treewidth Graphs*.
///
/// ```
/// use em_graph::{Edge, EdgeList};
/// use reach_oracle::{Digraph, LocalPaths};
///
/// // The ends of an arc always share a bag.
/// let ctx = em_io::Config::new().build()?;
/// let arcs = [(0, 1), (1, 2), (2, 3), (3, 0)].map(Edge::from);
/// let cycle = Digraph::new(EdgeList::from_source(&ctx, 4, em_io::from_iter(arcs))?);
/// let paths = LocalPaths::new(&ctx, &cycle)?;
/// assert_eq!(paths.distance(0, 1)?, Some(1));
/// assert_eq!(paths.distance(1, 0)?, Some(3));
/// # Ok::<(), reach_oracle::Error>(())
/// ```
pub struct LocalPaths {
    /// For each vertex, its number in `shortcuts`: when the preorder first has it.
    rank: Array<u32>,
    shortcuts: Shortcuts,
}

impl LocalPaths {
    /// Works on the graph's decomposition. Fails if the graph has a negative cycle, so leave out
    /// the weights where only reachability matters.
    pub fn new(ctx: &Context, graph: &Digraph) -> Result<Self> {
        let count = graph.edges.vertex_count();
        let decomposition = graph.decomposition(ctx)?;
        let mut rank = Array::filled(ctx, count as usize, u32::MAX)?;
        let mut bags = decomposition.preorder()?;
        let mut edges = Array::new(ctx);
        let mut ranked = 0;
        while let Some(bag) = bags.pull()? {
            let before = ranked;
            for &vertex in bag.vertices {
                if rank[vertex as usize] == u32::MAX {
                    rank[vertex as usize] = ranked;
                    ranked += 1;
                }
            }
            // Eliminating the bag's lowest vertex joins all the others.
            if ranked > before {
                let star = bag.vertices.iter().map(|&v| Edge::new(ranked - 1, rank[v as usize]));
                edges.extend(star)?;
            }
        }
        let pattern = Graph::from_edges(ctx, count, &edges)?;
        drop(edges);
        let mut shortcuts = Shortcuts::upward(ctx, graph, &rank, pattern)?;
        shortcuts.downward()?;
        Ok(Self { rank, shortcuts })
    }

    /// Whether there is a path between two vertices of one bag.
    pub fn reaches(&self, from: Vertex, to: Vertex) -> Result<bool> {
        Ok(self.distance(from, to)?.is_some())
    }

    /// The length of a shortest path between two vertices of one bag, in O(log t) time; `None` if
    /// there is no path.
    pub fn distance(&self, from: Vertex, to: Vertex) -> Result<Option<i64>> {
        let rank = |vertex: Vertex| {
            let count = self.rank.len() as u32;
            self.rank.get(vertex as usize).copied().ok_or(Error::NoSuchVertex { vertex, count })
        };
        let pair = Edge::new(rank(from)?, rank(to)?);
        let length = if pair.is_loop() { Some(0) } else { self.shortcuts.length(pair) };
        let length = length.ok_or(Error::NoCommonBag)?;
        Ok((length != NO_PATH).then_some(length))
    }
}
