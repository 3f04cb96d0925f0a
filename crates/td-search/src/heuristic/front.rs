//! Eliminating from one end of the graph behind a single front, which is kept as short as one step
//! of look-ahead can (King's and Levy's profile orders).

use em_graph::Vertex;
use em_io::{Array, Context, Result};

use super::{Heuristic, Task};
use crate::bucket_queue::{BucketQueue, Ties};

pub(crate) struct Front {
    pub(crate) ties: Ties,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Ahead,
    InFront,
    Eliminated,
}

impl Heuristic for Front {
    fn is_sweep(&self) -> bool {
        true
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>> {
        let (graph, len) = (task.graph, task.graph.vertex_count());
        let mut state = Array::filled(ctx, len as usize, State::Ahead)?;
        // How many vertices each one's elimination would bring into the front, itself included.
        let mut cost =
            Array::collect(ctx, graph.vertices().map(|vertex| graph.degree(vertex) + 1))?;
        let mut candidates = BucketQueue::new(ctx, len, self.ties)?;
        let mut order = Array::with_capacity(ctx, len as usize)?;
        let mut starts = task.far_end(ctx)?.into_iter().chain(0..task.free);
        let mut front = 0;
        while let Some(pivot) =
            candidates.pop().or_else(|| starts.find(|&v| state[v as usize] == State::Ahead))
        {
            let mut enter = |vertex: Vertex, state: &mut [State]| -> Result<()> {
                if state[vertex as usize] != State::Ahead {
                    return Ok(());
                }
                state[vertex as usize] = State::InFront;
                front += 1;
                for &other in graph.neighbours(vertex).iter().chain([&vertex]) {
                    cost[other as usize] -= 1;
                    if other < task.free && other != pivot {
                        candidates.set(other, cost[other as usize].into())?;
                    }
                }
                Ok(())
            };
            enter(pivot, &mut state)?;
            graph
                .neighbours(pivot)
                .iter()
                .try_for_each(|&neighbour| enter(neighbour, &mut state))?;
            state[pivot as usize] = State::Eliminated;
            front -= 1;
            if order.len() >= task.wanted as usize {
                break;
            }
            if task.is_beaten(front) {
                return Ok(None);
            }
            order.push(pivot)?;
        }
        Ok(Some(order))
    }
}
