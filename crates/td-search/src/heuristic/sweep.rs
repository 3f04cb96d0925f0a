//! Sweeping along a graph's long axis, which is what long and thin graphs need and greedy orders
//! miss: those start everywhere, and pay double where two fronts meet.
//!
//! A region grows from one end by maximum cardinality search, which keeps its border short, and
//! the order is the reverse of that growth. On a chordal graph it is optimal.
//!
//! A *wary* sweep first takes every step that cannot lengthen its border: to the last outer
//! neighbour of a vertex inside. So all of a front gathers at a junction before any of it goes on,
//! and a tree of strips costs no more than one strip.
//!
//! The time is linear in the size of the graph. Maximum cardinality search is from Tarjan and
//! Yannakakis, *Simple Linear-Time Algorithms to Test Chordality of Graphs, Test Acyclicity of
//! Hypergraphs, and Selectively Reduce Acyclic Hypergraphs*.

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Result};

use super::{Heuristic, Task};
use crate::graph::queue::{BucketQueue, Ties};

pub(crate) struct Sweep {
    pub(crate) ties: Ties,
    pub(crate) is_wary: bool,
}

const INSIDE: u32 = u32::MAX;
/// More neighbours inside than this count the same. The queue keeps scores exact up to here.
const MOST: u32 = 255;

struct Growth<'a> {
    graph: &'a Graph,
    /// Of each vertex outside, up to `MOST`; `INSIDE` for the others.
    inner_neighbours: Array<u32>,
    /// Of each vertex inside; empty unless the sweep is wary.
    outer_neighbours: Array<u32>,
    /// Vertices inside that have come down to one outer neighbour.
    nearly_done: Array<Vertex>,
    /// The region's neighbours, those with most neighbours inside first. A vertex that a wary step
    /// has taken stays in it, and is skipped.
    border: BucketQueue,
}

impl Growth<'_> {
    fn is_inside(&self, vertex: Vertex) -> bool {
        self.inner_neighbours[vertex as usize] == INSIDE
    }

    #[inline]
    fn add(&mut self, vertex: Vertex) -> Result<()> {
        debug_assert!(!self.is_inside(vertex), "a vertex joins the region once");
        self.inner_neighbours[vertex as usize] = INSIDE;
        let mut outer = 0;
        for &neighbour in self.graph.neighbours(vertex) {
            let count = &mut self.inner_neighbours[neighbour as usize];
            if *count != INSIDE {
                outer += 1;
                if *count < MOST {
                    *count += 1;
                    self.border.set(neighbour, (MOST - *count).into())?;
                }
            } else if let Some(left) = self.outer_neighbours.get_mut(neighbour as usize) {
                *left -= 1;
                if *left == 1 {
                    self.nearly_done.push(neighbour)?;
                }
            }
        }
        if let Some(left) = self.outer_neighbours.get_mut(vertex as usize) {
            *left = outer;
            if outer == 1 {
                self.nearly_done.push(vertex)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn next(&mut self) -> Option<Vertex> {
        while let Some(inner) = self.nearly_done.pop() {
            let mut around = self.graph.neighbours(inner).iter().copied();
            if let Some(last) = around.find(|&neighbour| !self.is_inside(neighbour)) {
                return Some(last);
            }
        }
        std::iter::from_fn(|| self.border.pop())
            .find(|&vertex| self.inner_neighbours[vertex as usize] != INSIDE)
    }
}

impl Heuristic for Sweep {
    fn name(&self) -> &str {
        if self.is_wary { "wary-sweep" } else { "sweep" }
    }

    fn is_sweep(&self) -> bool {
        true
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>> {
        let len = task.graph.vertex_count();
        let mut growth = Growth {
            graph: task.graph,
            inner_neighbours: Array::filled(ctx, len as usize, 0)?,
            outer_neighbours: Array::filled(ctx, if self.is_wary { len as usize } else { 0 }, 0)?,
            nearly_done: Array::new(ctx),
            border: BucketQueue::new(ctx, len, self.ties)?,
        };
        (task.free..len).try_for_each(|fixed| growth.add(fixed))?;
        let first = if task.free == len { task.far_end(ctx)? } else { None };
        let mut starts = first.into_iter().chain(0..task.free);
        let mut order = Array::with_capacity(ctx, task.free as usize)?;
        while let Some(vertex) =
            growth.next().or_else(|| starts.find(|&vertex| !growth.is_inside(vertex)))
        {
            order.push(vertex)?;
            growth.add(vertex)?;
        }
        order.reverse();
        Ok(Some(order))
    }
}
