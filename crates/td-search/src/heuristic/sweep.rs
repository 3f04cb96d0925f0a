//! Sweeping along a graph's long axis, which is what long and thin graphs need and greedy orders
//! miss: those start everywhere, and pay double where two fronts meet.
//!
//! A region grows from one end by maximum cardinality search, which keeps its border short, and
//! the order is the reverse of that growth. On a chordal graph it is optimal.

use em_graph::Vertex;
use em_io::{Array, Context, Result};

use super::{Heuristic, Task};
use crate::bucket_queue::{BucketQueue, Ties};

pub(crate) struct Sweep {
    pub(crate) ties: Ties,
}

impl Heuristic for Sweep {
    fn is_sweep(&self) -> bool {
        true
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>> {
        const INSIDE: u32 = u32::MAX;
        /// More neighbours inside than this count the same.
        const MOST: u32 = 255;
        let (graph, len) = (task.graph, task.graph.vertex_count());
        let mut fixed = task.free..len;
        let mut border = BucketQueue::new(ctx, len, self.ties)?;
        if fixed.is_empty()
            && let Some(start) = task.far_end(ctx)?
        {
            border.set(start, 0)?;
        }
        let mut inner_neighbours = Array::filled(ctx, len as usize, 0)?;
        inner_neighbours[task.free as usize..].fill(INSIDE);
        let mut order = Array::with_capacity(ctx, len as usize)?;
        let mut unreached = 0..task.free;
        while let Some(vertex) = (fixed.next().or_else(|| border.pop()))
            .or_else(|| unreached.find(|&vertex| inner_neighbours[vertex as usize] != INSIDE))
        {
            if std::mem::replace(&mut inner_neighbours[vertex as usize], INSIDE) != INSIDE {
                order.push(vertex)?;
            }
            for &neighbour in graph.neighbours(vertex) {
                let count = &mut inner_neighbours[neighbour as usize];
                if *count < MOST {
                    *count += 1;
                    border.set(neighbour, (MOST - *count).into())?;
                }
            }
        }
        order.reverse();
        Ok(Some(order))
    }
}
