//! The bag sizes and the width of an elimination order, without forming the bags.
//!
//! They are the column counts of a sparse Cholesky factor, and are found as by Gilbert, Ng and
//! Peyton, *An Efficient Algorithm to Compute Row and Column Counts for Sparse Cholesky
//! Factorization*: one pass in postorder, with union-find for lowest common ancestors. That takes
//! near-linear time in the graph, and no I/O.

use std::{
    num::Wrapping,
    ops::{Add, Sub},
};

use em_graph::{NO_VERTEX, Vertex};
use em_io::{Array, Result};

use crate::EliminationTree;

impl EliminationTree<'_> {
    /// The size of each vertex's bag, in near-linear time however large the bags are; 0 for a vertex
    /// that is not eliminated.
    ///
    /// The bags that hold a vertex form a subtree, spanned by the vertex and its earlier
    /// neighbours. Each subtree is marked by +1 at those and -1 where their paths meet, and the
    /// marks are summed upwards (Gilbert, Ng and Peyton's column counts).
    pub fn bag_sizes(&self) -> Result<Array<u32>> {
        self.bag_sums(|_| 1)
    }

    /// The same with a weight for each vertex. No bag's weight may reach 2^64.
    pub fn bag_weights(&self, weight: impl Fn(Vertex) -> u64) -> Result<Array<u64>> {
        self.bag_sums(weight)
    }

    fn bag_sums<T: Copy + Default>(&self, weight: impl Fn(Vertex) -> T) -> Result<Array<T>>
    where
        Wrapping<T>: Add<Output = Wrapping<T>> + Sub<Output = Wrapping<T>>,
    {
        let plus = |a: T, b: T| (Wrapping(a) + Wrapping(b)).0;
        let minus = |a: T, b: T| (Wrapping(a) - Wrapping(b)).0;
        let len = self.position.len();
        // Marks do not carry over from one tree to the next.
        let mut tree_start = 0;
        // A sum of marks may be negative until its subtree is finished, so the arithmetic wraps.
        let mut size = Array::filled(&self.ctx, len, T::default())?;
        // For each vertex, its earlier neighbour that was visited last.
        let mut last_marked = Array::filled(&self.ctx, len, NO_VERTEX)?;
        let mut merged_into = Array::collect(&self.ctx, self.graph.vertices())?;
        for (position, &vertex) in (0..).zip(&self.postorder) {
            self.graph.prefetch(&self.postorder[position as usize..], &self.position);
            let first_below = position + 1 - self.subtree_size[vertex as usize];
            let own_mark = if first_below == position { weight(vertex) } else { T::default() };
            let mut marks = plus(size[vertex as usize], own_mark);
            for &later in self.graph.neighbours(vertex) {
                if self.position[later as usize] < position {
                    continue;
                }
                let marked_before = std::mem::replace(&mut last_marked[later as usize], vertex);
                match marked_before {
                    NO_VERTEX => {}
                    previous if self.position[previous as usize] >= first_below => continue,
                    previous if self.position[previous as usize] < tree_start => {}
                    previous => {
                        let meeting = find(&mut merged_into, previous) as usize;
                        size[meeting] = minus(size[meeting], weight(later));
                    }
                }
                marks = plus(marks, weight(later));
            }
            size[vertex as usize] = marks;
            if let Some(parent) = self.parent(vertex) {
                size[parent as usize] = plus(size[parent as usize], minus(marks, weight(vertex)));
                merged_into[vertex as usize] = parent;
            } else {
                tree_start = position + 1;
            }
        }
        Ok(size)
    }

    /// The width of the order.
    ///
    /// ```
    /// use em_graph::{Edge, Graph};
    /// use td_core::EliminationTree;
    ///
    /// // A star has width 1, unless its centre goes too early.
    /// let ctx = em_io::Config::new().build()?;
    /// let star = Graph::from_edges(&ctx, 4, &[(0, 1), (0, 2), (0, 3)].map(Edge::from))?;
    /// assert_eq!(EliminationTree::new(&ctx, &star, &[1, 2, 3, 0])?.width()?, 1);
    /// assert_eq!(EliminationTree::new(&ctx, &star, &[0, 1, 2, 3])?.width()?, 3);
    /// # Ok::<(), em_io::Error>(())
    /// ```
    pub fn width(&self) -> Result<u32> {
        Ok(self.bag_sizes()?.iter().max().map_or(0, |largest| largest.saturating_sub(1)))
    }
}

/// The lowest unfinished ancestor of `node`, with path halving.
fn find(merged_into: &mut [Vertex], mut node: Vertex) -> Vertex {
    while merged_into[node as usize] != node {
        merged_into[node as usize] = merged_into[merged_into[node as usize] as usize];
        node = merged_into[node as usize];
    }
    node
}
