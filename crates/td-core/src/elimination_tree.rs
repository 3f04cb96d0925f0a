//! The elimination tree of an order, and its postorder (Liu, *The Role of Elimination Trees in
//! Sparse Factorization*).
//!
//! Vertices are taken in the order of elimination, and each becomes the parent of the roots of its
//! earlier neighbours' trees. Path compression finds those roots, so the time is near-linear in the
//! graph however much fill the order makes. It does no I/O.

use std::hint::select_unpredictable;

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Error, Result};

/// The tree that an elimination order gives a graph in memory, found in near-linear time and
/// without forming the fill.
///
/// A vertex's *bag* is itself and its neighbours at the time of its elimination. Its parent is the
/// first of those to be eliminated after it. There is one root for each component.
pub struct EliminationTree<'a> {
    pub(crate) ctx: Context,
    pub(crate) graph: &'a Graph,
    /// `NO_VERTEX` for a root, and for a vertex that is not eliminated.
    pub(crate) parent: Array<Vertex>,
    pub(crate) postorder: Array<Vertex>,
    /// The inverse of `postorder`. A vertex that is not eliminated has `u32::MAX`, and so is later
    /// than all others.
    pub(crate) position: Array<u32>,
    /// A vertex's subtree is this many consecutive positions, which end with its own.
    pub(crate) subtree_size: Array<u32>,
}

pub(crate) fn not_a_permutation() -> Error {
    Error::InvalidInput("an order must list each vertex once".into())
}

/// Liu's algorithm: each vertex adopts the roots of its earlier neighbours' trees. For an eliminated
/// vertex, `ancestor` is a short cut towards that root; it starts as all `NO_VERTEX`.
fn link(
    graph: &Graph,
    order: &[Vertex],
    parent: &mut [Vertex],
    subtree_size: &mut [u32],
    ancestor: &mut [Vertex],
) -> Result<()> {
    /// Neighbours are sifted this many at a time. A tuning choice: one round does for most vertices
    /// of a sparse graph, in two cache lines.
    const SIEVE: usize = 32;
    let mut earlier = [0; SIEVE];
    for (done, &vertex) in order.iter().enumerate() {
        graph.prefetch(&order[done..], ancestor);
        if ancestor.get(vertex as usize) != Some(&NO_VERTEX) {
            return Err(not_a_permutation());
        }
        ancestor[vertex as usize] = vertex;
        let mut size = 1;
        for neighbours in graph.neighbours(vertex).chunks(SIEVE) {
            // Whether a neighbour is earlier cannot be predicted, so nothing branches on it.
            let mut len = 0;
            for &neighbour in neighbours {
                earlier[len % SIEVE] = neighbour;
                len += usize::from(ancestor[neighbour as usize] != NO_VERTEX);
            }
            for &neighbour in &earlier[..len] {
                // Most roots are within two steps, and a step beyond a root stays there.
                let above = std::mem::replace(&mut ancestor[neighbour as usize], vertex);
                let mut node = above;
                let mut next = std::mem::replace(&mut ancestor[node as usize], vertex);
                next = if above == neighbour { above } else { next };
                while (next != node) & (next != vertex) {
                    node = next;
                    next = std::mem::replace(&mut ancestor[node as usize], vertex);
                }
                let is_adopted = next != vertex;
                let old_parent = parent[node as usize];
                parent[node as usize] = select_unpredictable(is_adopted, vertex, old_parent);
                size += u32::from(is_adopted) * subtree_size[node as usize];
            }
        }
        subtree_size[vertex as usize] = size;
    }
    Ok(())
}

impl<'a> EliminationTree<'a> {
    /// The tree of `order`. It is an error unless that lists each vertex once.
    pub fn new(ctx: &Context, graph: &'a Graph, order: &[Vertex]) -> Result<Self> {
        if order.len() != graph.vertices().len() {
            return Err(not_a_permutation());
        }
        Self::of_prefix(ctx, graph, order)
    }

    /// The forest of the start of an order. The other vertices are in bags, but in no tree.
    pub fn of_prefix(ctx: &Context, graph: &'a Graph, order: &[Vertex]) -> Result<Self> {
        let len = graph.vertex_count() as usize;
        let mut parent = Array::filled_in_parallel(ctx, len, NO_VERTEX)?;
        let mut subtree_size = Array::filled_in_parallel(ctx, len, 1)?;
        let mut scratch = Array::filled_in_parallel(ctx, len, NO_VERTEX)?;
        link(graph, order, &mut parent, &mut subtree_size, &mut scratch)?;

        // Each subtree gets a range of positions from the end of what its parent has left.
        let unassigned = &mut scratch[..];
        let mut position = Array::filled_in_parallel(ctx, len, u32::MAX)?;
        let mut postorder = Array::filled_in_parallel(ctx, order.len(), 0)?;
        let mut for_roots = order.len() as u32;
        for &vertex in order.iter().rev() {
            let end = match parent[vertex as usize] {
                NO_VERTEX => &mut for_roots,
                parent => &mut unassigned[parent as usize],
            };
            let own = *end - 1;
            *end -= subtree_size[vertex as usize];
            position[vertex as usize] = own;
            unassigned[vertex as usize] = own;
            postorder[own as usize] = vertex;
        }
        debug_assert_eq!(for_roots, 0, "the trees share out all positions");
        Ok(Self { ctx: ctx.clone(), graph, parent, postorder, position, subtree_size })
    }

    /// Whether the order eliminates this vertex.
    #[inline]
    pub fn contains(&self, vertex: Vertex) -> bool {
        self.position.get(vertex as usize).is_some_and(|&position| position != u32::MAX)
    }

    pub(crate) fn expect_whole_order(&self) -> Result<()> {
        if self.postorder.len() == self.position.len() { Ok(()) } else { Err(not_a_permutation()) }
    }

    /// A vertex's parent; `None` for a root.
    #[inline]
    pub fn parent(&self, vertex: Vertex) -> Option<Vertex> {
        self.parent.get(vertex as usize).copied().filter(|&parent| parent != NO_VERTEX)
    }

    /// The vertices in postorder, which is an elimination order with the same tree and bags.
    pub fn postorder(&self) -> &[Vertex] {
        &self.postorder
    }

    /// An order that ends with `clique` and has no bag beyond those of this one: the order of the
    /// same decomposition, rooted at a bag that holds the clique.
    pub fn order_ending_with(&self, clique: &[Vertex]) -> Result<Array<Vertex>> {
        self.expect_whole_order()?;
        let ctx = &self.ctx;
        let len = self.postorder.len();
        if clique.iter().any(|&vertex| vertex as usize >= len) {
            return Err(Error::InvalidInput("the clique is not in the graph".into()));
        }
        let lowest = clique.iter().copied().min_by_key(|&vertex| self.position[vertex as usize]);
        let mut path = Array::collect(ctx, std::iter::successors(lowest, |&v| self.parent(v)))?;
        // For each vertex, how far up the path its lowest ancestor on the path is.
        let mut level = Array::filled(ctx, len, u32::MAX)?;
        (1..).zip(&path).for_each(|(height, &vertex)| level[vertex as usize] = height);
        let off_path = self.postorder.iter().filter(|&&vertex| level[vertex as usize] == u32::MAX);
        let mut order = Array::with_capacity(ctx, len)?;
        order.extend(off_path.copied())?;
        for &vertex in order.iter().rev() {
            level[vertex as usize] = self.parent(vertex).map_or(u32::MAX, |p| level[p as usize]);
        }
        // Going down the path, a vertex is last seen in the bag of its lowest neighbour's level.
        let mut last_seen = Array::filled(ctx, len, 0)?;
        for &vertex in &path {
            let around = self.graph.neighbours(vertex).iter().map(|&other| level[other as usize]);
            last_seen[vertex as usize] = around.fold(level[vertex as usize], u32::min);
        }
        clique.iter().for_each(|&vertex| last_seen[vertex as usize] = 0);
        path.sort_unstable_by_key(|&vertex| (!last_seen[vertex as usize], vertex));
        order.extend_from_slice(&path)?;
        Ok(order)
    }
}
