//! Eliminating from one end of the graph behind a single front, which is kept as short as one step
//! of look-ahead can (King's and Levy's profile orders).
//!
//! The front is the neighbourhood of what has been eliminated, so the bags form a path
//! decomposition and its size is the vertex separation. Next is the vertex that brings the fewest
//! new ones into it. No fill is formed, and the time is linear in the size of the graph.

use em_graph::Vertex;
use em_io::{Array, Context, Result};

use super::{Heuristic, Task};
use crate::graph::queue::{BucketQueue, Ties};

pub(crate) struct Front {
    pub(crate) ties: Ties,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Ahead,
    InFront,
    Eliminated,
}

struct Search<'a> {
    task: Task<'a>,
    state: Array<State>,
    /// How many vertices each one's elimination would bring into the front, itself included.
    cost: Array<u32>,
    /// The free vertices in or next to the front, by cost.
    candidates: BucketQueue,
    /// The number of vertices in the front.
    size: u32,
}

impl Search<'_> {
    /// Brings a vertex into the front, as `pivot` is eliminated.
    #[inline]
    fn enter(&mut self, vertex: Vertex, pivot: Vertex) -> Result<()> {
        if self.state[vertex as usize] != State::Ahead {
            return Ok(());
        }
        self.state[vertex as usize] = State::InFront;
        self.size += 1;
        for &other in self.task.graph.neighbours(vertex).iter().chain([&vertex]) {
            self.cost[other as usize] -= 1;
            if other < self.task.free && other != pivot {
                self.candidates.set(other, self.cost[other as usize].into())?;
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
        let graph = task.graph;
        let len = task.graph.vertex_count();
        let mut search = Search {
            task,
            state: Array::filled(ctx, len as usize, State::Ahead)?,
            cost: Array::collect(ctx, graph.vertices().map(|vertex| graph.degree(vertex) + 1))?,
            candidates: BucketQueue::new(ctx, len, self.ties)?,
            size: 0,
        };
        let mut starts = task.far_end(ctx)?.into_iter().chain(0..task.free);
        let mut order = Array::with_capacity(ctx, len as usize)?;
        while order.len() < task.wanted as usize
            && let Some(pivot) = (search.candidates.pop())
                .or_else(|| starts.find(|&vertex| search.state[vertex as usize] == State::Ahead))
        {
            for &vertex in [pivot].iter().chain(graph.neighbours(pivot)) {
                search.enter(vertex, pivot)?;
            }
            debug_assert!(search.state[pivot as usize] == State::InFront);
            search.state[pivot as usize] = State::Eliminated;
            search.size -= 1;
            if task.is_beaten(search.size) {
                return Ok(None);
            }
            order.push(pivot)?;
        }
        Ok(Some(order))
    }
}
