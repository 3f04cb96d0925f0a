//! Eliminating from one end of the graph behind a single front, which is kept as short as one step
//! of look-ahead can (King's and Levy's profile orders).
//!
//! The front is the neighbourhood of what has been eliminated, so the bags form a path
//! decomposition and its size is the vertex separation. Next is the vertex that brings the fewest
//! new ones into it. No fill is formed, and the time is linear in the size of the graph.

use std::ops::ControlFlow;

use em_graph::Vertex;
use em_io::{Array, Context, Result};

use super::{Heuristic, Task};
use crate::graph::{
    queue::Ties,
    storage::{Queue, Storage, Table},
};

pub(crate) struct Front;

struct Search<'a, S: Storage> {
    graph: &'a S,
    /// Only the vertices below this are eliminated.
    free: u32,
    /// 1 for a vertex that is in the front or has left it.
    is_reached: S::Table<u8>,
    /// How many vertices each one's elimination would bring into the front, itself included.
    cost: S::Table<u32>,
    /// The free vertices in or next to the front, by cost.
    candidates: S::Queue,
    /// The number of vertices in the front.
    size: u32,
}

impl<S: Storage> Search<'_, S> {
    /// Brings a vertex into the front, as `pivot` is eliminated.
    #[inline]
    fn enter(&mut self, vertex: Vertex, pivot: Vertex) -> Result<()> {
        if self.is_reached.read(vertex)? == 1 {
            return Ok(());
        }
        self.is_reached.write(vertex, 1)?;
        self.size += 1;
        for &other in self.graph.neighbours(vertex)?.iter().chain([&vertex]) {
            let cost = self.cost.read(other)? - 1;
            self.cost.write(other, cost)?;
            if other < self.free && other != pivot {
                self.candidates.set(other, cost.into())?;
            }
        }
        Ok(())
    }

    /// The best candidate, or else the next of `starts` that has not been reached.
    #[inline]
    fn next(&mut self, starts: impl Iterator<Item = Vertex>) -> Result<Option<Vertex>> {
        if let Some(best) = self.candidates.pop()? {
            return Ok(Some(best));
        }
        for start in starts {
            if self.is_reached.read(start)? == 0 {
                return Ok(Some(start));
            }
        }
        Ok(None)
    }
}

impl Front {
    /// Eliminates the vertices below `free`, a component from the first of `starts` in it. `emit`
    /// gets each with the size of the front after it, and may end the sweep.
    pub(crate) fn advance<S: Storage>(
        ctx: &Context,
        graph: &S,
        free: u32,
        starts: impl IntoIterator<Item = Vertex>,
        mut emit: impl FnMut(Vertex, u32) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let mut search = Search {
            graph,
            free,
            is_reached: graph.table(ctx)?,
            cost: graph.table(ctx)?,
            candidates: graph.queue(ctx, Ties::Oldest)?,
            size: 0,
        };
        for vertex in 0..graph.vertex_count() {
            search.cost.write(vertex, graph.degree(vertex)? + 1)?;
        }
        let mut starts = starts.into_iter().chain(0..free);
        while let Some(pivot) = search.next(&mut starts)? {
            for &vertex in [pivot].iter().chain(graph.neighbours(pivot)?.iter()) {
                search.enter(vertex, pivot)?;
            }
            search.size -= 1;
            if emit(pivot, search.size)?.is_break() {
                break;
            }
        }
        Ok(())
    }
}

impl Heuristic for Front {
    fn name(&self) -> &str {
        "front"
    }

    fn is_sweep(&self) -> bool {
        true
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>> {
        let wanted = task.wanted as usize;
        let mut order = Array::with_capacity(ctx, wanted)?;
        Self::advance(ctx, task.graph, task.free, task.far_end(ctx)?, |pivot, size| {
            if order.len() == wanted || task.is_beaten(size) {
                return Ok(ControlFlow::Break(()));
            }
            order.push(pivot).map(ControlFlow::Continue)
        })?;
        Ok((order.len() == wanted).then_some(order))
    }
}
