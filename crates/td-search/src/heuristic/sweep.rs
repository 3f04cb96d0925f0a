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

use em_graph::Vertex;
use em_io::{Array, Context, Result};

use super::{Heuristic, Task};
use crate::graph::{
    queue::Ties,
    storage::{Queue, Storage, Table},
};

pub(crate) struct Sweep {
    ties: Ties,
    is_wary: bool,
}

pub(crate) const PLAIN: Sweep = Sweep { ties: Ties::Newest, is_wary: false };
pub(crate) const WARY: Sweep = Sweep { ties: Ties::Oldest, is_wary: true };

const INSIDE: u32 = u32::MAX;
/// More neighbours inside than this count the same. The queue keeps scores exact up to here.
const MOST: u32 = 255;

struct Growth<'a, S: Storage> {
    graph: &'a S,
    /// Of each vertex outside, up to `MOST`; `INSIDE` for the others.
    inner_neighbours: S::Table<u32>,
    /// Of each vertex inside, if the sweep is wary.
    outer_neighbours: Option<S::Table<u32>>,
    /// Vertices inside that have come down to one outer neighbour.
    nearly_done: Array<Vertex>,
    /// The region's neighbours, those with most neighbours inside first.
    border: S::Queue,
}

impl<S: Storage> Growth<'_, S> {
    #[inline(always)]
    fn first_outside(&mut self, vertices: impl Iterator<Item = Vertex>) -> Result<Option<Vertex>> {
        for vertex in vertices {
            if self.inner_neighbours.read(vertex)? != INSIDE {
                return Ok(Some(vertex));
            }
        }
        Ok(None)
    }

    #[inline]
    fn add(&mut self, vertex: Vertex) -> Result<()> {
        self.border.remove(vertex)?;
        self.inner_neighbours.write(vertex, INSIDE)?;
        let mut outer = 0;
        for &neighbour in self.graph.neighbours(vertex)?.iter() {
            let count = self.inner_neighbours.read(neighbour)?;
            if count != INSIDE {
                outer += 1;
                if count < MOST {
                    self.inner_neighbours.write(neighbour, count + 1)?;
                    self.border.set(neighbour, (MOST - count - 1).into())?;
                }
            } else if let Some(outer_neighbours) = &mut self.outer_neighbours {
                let left = outer_neighbours.read(neighbour)? - 1;
                outer_neighbours.write(neighbour, left)?;
                if left == 1 {
                    self.nearly_done.push(neighbour)?;
                }
            }
        }
        if let Some(outer_neighbours) = &mut self.outer_neighbours {
            outer_neighbours.write(vertex, outer)?;
            if outer == 1 {
                self.nearly_done.push(vertex)?;
            }
        }
        Ok(())
    }

    /// The next vertex of the border, or else the next of `starts` that is outside.
    #[inline]
    fn next(&mut self, starts: impl Iterator<Item = Vertex>) -> Result<Option<Vertex>> {
        let graph = self.graph;
        while let Some(inner) = self.nearly_done.pop() {
            if let Some(last) = self.first_outside(graph.neighbours(inner)?.iter().copied())? {
                return Ok(Some(last));
            }
        }
        self.border.pop()?.map_or_else(|| self.first_outside(starts), |best| Ok(Some(best)))
    }
}

impl Sweep {
    /// Gives `emit` the vertices below `free` as the region grows, from the others or `starts`.
    pub(crate) fn grow<S: Storage>(
        &self,
        ctx: &Context,
        graph: &S,
        free: u32,
        starts: impl IntoIterator<Item = Vertex>,
        mut emit: impl FnMut(Vertex) -> Result<()>,
    ) -> Result<()> {
        let mut growth = Growth {
            graph,
            inner_neighbours: graph.table(ctx)?,
            outer_neighbours: self.is_wary.then(|| graph.table(ctx)).transpose()?,
            nearly_done: Array::new(ctx),
            border: graph.queue(ctx, self.ties)?,
        };
        (free..graph.vertex_count()).try_for_each(|fixed| growth.add(fixed))?;
        let mut starts = starts.into_iter().chain(0..free);
        while let Some(vertex) = growth.next(&mut starts)? {
            emit(vertex)?;
            growth.add(vertex)?;
        }
        Ok(())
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
        let Task { graph, free, .. } = task;
        let first = if free == graph.vertex_count() { task.far_end(ctx)? } else { None };
        let mut order = Array::with_capacity(ctx, free as usize)?;
        self.grow(ctx, graph, free, first, |vertex| order.push(vertex))?;
        order.reverse();
        Ok(Some(order))
    }
}
