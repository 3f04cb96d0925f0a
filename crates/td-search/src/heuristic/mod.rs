//! The heuristics: each is one file behind one trait.

mod cutter;
mod dissection;
mod front;
mod min_degree;
mod min_fill;
mod sweep;

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Result};

pub(crate) use dissection::Dissection;
pub(crate) use front::Front;
pub(crate) use min_degree::MinDegree;
pub(crate) use min_fill::{MinFill, Score};
pub(crate) use sweep::Sweep;

/// A graph to be ordered.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) graph: &'a Graph,
    /// Only the vertices below this number are eliminated.
    pub(crate) free: u32,
    /// A heuristic may stop after eliminating this many.
    pub(crate) wanted: u32,
    /// With a seed, ties are broken at random.
    pub(crate) seed: Option<u64>,
    /// The narrowest order so far, which other threads may lower.
    pub(crate) best_width: &'a AtomicU32,
}

impl Task<'_> {
    /// Whether an order that reaches `width` cannot win any more.
    #[inline]
    fn is_beaten(&self, width: u32) -> bool {
        width > self.best_width.load(Relaxed)
    }

    /// The free vertices in the order in which ties are to be broken.
    fn tie_order(&self, ctx: &Context) -> Result<Array<Vertex>> {
        let mut vertices = Array::collect(ctx, 0..self.free)?;
        if let Some(seed) = self.seed {
            fastrand::Rng::with_seed(seed).shuffle(&mut vertices);
        }
        Ok(vertices)
    }

    /// A free vertex at an end of the graph: the last that a breadth-first search reaches from the
    /// vertices that are not free, or else from any one.
    fn far_end(&self, ctx: &Context) -> Result<Option<Vertex>> {
        let len = self.graph.vertex_count();
        let sources = match self.seed {
            _ if self.free < len => self.free..len,
            Some(seed) if len > 0 => {
                (seed % u64::from(len)) as u32..(seed % u64::from(len)) as u32 + 1
            }
            _ => 0..len.min(1),
        };
        let mut seen = Array::filled(ctx, len as usize, false)?;
        let mut queue = Array::filled(ctx, len as usize + 1, 0)?;
        let mut next = 0;
        let mut end = 0;
        for source in sources {
            seen[source as usize] = true;
            queue[end] = source;
            end += 1;
        }
        while next < end {
            for &neighbour in self.graph.neighbours(queue[next]) {
                queue[end] = neighbour;
                end += usize::from(!std::mem::replace(&mut seen[neighbour as usize], true));
            }
            next += 1;
        }
        Ok(queue[..end].last().copied().filter(|&last| last < self.free))
    }
}

/// A way to find an elimination order.
pub(crate) trait Heuristic: Sync {
    /// An order of the free vertices, or `None` once it is clear that its width would be beaten.
    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>>;

    /// Whether it takes only a few scans of the graph.
    fn is_sweep(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use em_io::Result;
    use testkit::{Rng, TestGraph, check, eliminate, roomy};

    use super::{Heuristic, MinFill, Score, Task};
    use crate::{
        bucket_queue::Ties,
        portfolio::{HEURISTICS, RESTARTS},
    };

    #[test]
    fn each_heuristic_orders_exactly_the_free_vertices() {
        check(|input: TestGraph<400>, mut rng: Rng| -> Result<()> {
            let graph = &input.graph();
            let best_width = &u32::MAX.into();
            let free = input.vertex_count - rng.u32(..=input.vertex_count / 4);
            let task = Task {
                graph,
                free,
                wanted: free,
                seed: rng.bool().then(|| rng.u64(..)),
                best_width,
            };
            for heuristic in RESTARTS.into_iter().chain(HEURISTICS) {
                let mut order = heuristic.order(&roomy(), task)?.expect("unbounded");
                order.sort_unstable();
                assert!(order.iter().copied().eq(0..free));
            }
            Ok(())
        });
    }

    #[test]
    fn min_fill_always_takes_a_vertex_of_least_fill() {
        check(|input: TestGraph<200>, _: ()| -> Result<()> {
            let graph = &input.graph();
            let best_width = &u32::MAX.into();
            let task =
                Task { graph, free: input.vertex_count, wanted: u32::MAX, seed: None, best_width };
            let min_fill = MinFill { score: Score::Fill, ties: Ties::Oldest };
            let order = min_fill.order(&roomy(), task)?.expect("unbounded");
            let mut lists = input.adjacency();
            for (done, later) in eliminate(lists.clone(), &order).into_iter().enumerate() {
                let fill = |&vertex: &u32| {
                    let around: &BTreeSet<u32> = &lists[vertex as usize];
                    let missing = |&v: &u32| around.difference(&lists[v as usize]).count() - 1;
                    around.iter().map(missing).take(40).sum::<usize>().min(120)
                };
                assert_eq!(Some(fill(&order[done])), order[done..].iter().map(fill).min());
                for &neighbour in &later {
                    lists[neighbour as usize].extend(&later);
                    lists[neighbour as usize].retain(|&v| v != neighbour && v != order[done]);
                }
            }
            Ok(())
        });
    }
}
