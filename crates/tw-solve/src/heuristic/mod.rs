//! A solution and a bound for the problems that the [search](crate::search) does not take, once their tables have been
//! refused or stopped. The graph is in memory.

mod closure;
mod feedback_vertex_set;
#[cfg(test)]
mod tests;
mod tour;

use em_graph::{Edge, Vertex};
use em_io::{Array, Source, Stream};
use tw_dp::Solution;

use crate::{Outcome, Problem, Result, kernel::check, search::rounds::Reporter, task::Task};

/// The best that a heuristic has found.
struct Bounded<T> {
    best: T,
    value: i64,
    /// No solution is better.
    bound: i64,
}

/// Decides how long a heuristic goes on, by its counted nanoseconds.
struct Patience<'a> {
    task: &'a Task<'a>,
    reporter: Reporter,
    spent: f64,
    at_last_gain: f64,
}

impl Patience<'_> {
    /// Counts a step. False at the limit, or once the gains have long ceased.
    fn goes_on(&mut self, work: usize, has_gained: bool) -> Result<bool> {
        /// It gets this even after the limit.
        const LEAST_WORK: f64 = 2e8;
        /// Without a limit, it ends once it has taken so many times the work of its last gain.
        const IDLE: f64 = 8.0;
        let Task { ctx, limit, .. } = *self.task;
        ctx.check_cancelled()?;
        self.spent += work as f64;
        if has_gained {
            self.at_last_gain = self.spent;
        }
        let is_worth =
            limit.is_set() || self.spent < IDLE * self.at_last_gain.max(LEAST_WORK / 2.0);
        let may_gain = is_worth && !limit.as_stop().is_due();
        Ok(self.spent < LEAST_WORK || may_gain && self.reporter.report(ctx, self.spent))
    }
}

/// For each vertex, the ascending heads of its arcs, each with a weight.
struct Arcs {
    starts: Array<usize>,
    heads: Array<(Vertex, i64)>,
}

impl Arcs {
    /// Of parallel arcs, the `most_parallel` lightest are kept.
    fn new(task: &Task<'_>, mut arcs: Array<(Edge, i64)>, most_parallel: usize) -> Result<Self> {
        arcs.sort_unstable();
        let count = task.instance.graph().vertex_count() as usize;
        let mut starts = Array::filled(task.ctx, count + 1, 0)?;
        let mut heads = Array::with_capacity(task.ctx, arcs.len())?;
        for parallel in arcs.chunk_by(|first, second| first.0 == second.0) {
            for &(arc, weight) in parallel.iter().take(most_parallel) {
                starts[arc.from as usize + 1] += 1;
                heads.push((arc.to, weight))?;
            }
        }
        (0..count).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
        Ok(Self { starts, heads })
    }

    /// The task's edges but its loops, each in the directions that `arcs_of` gives.
    fn of<const N: usize>(
        task: &Task<'_>,
        most_parallel: usize,
        arcs_of: impl Fn(Edge) -> [Edge; N],
    ) -> Result<Self> {
        let mut weights = (task.problem == Problem::Tsp).then(|| task.weights()).transpose()?;
        let mut arcs = Array::new(task.ctx);
        task.instance.graph().edges().reader()?.for_each(|edge| {
            let weight = weights.as_mut().map_or(Ok(None), Source::pull)?.unwrap_or(1);
            arcs.extend(
                arcs_of(edge).into_iter().filter(|arc| !arc.is_loop()).map(|arc| (arc, weight)),
            )
        })?;
        Self::new(task, arcs, most_parallel)
    }

    fn vertex_count(&self) -> u32 {
        self.starts.len() as u32 - 1
    }

    fn from(&self, tail: Vertex) -> &[(Vertex, i64)] {
        &self.heads[self.starts[tail as usize]..self.starts[tail as usize + 1]]
    }

    fn weight(&self, tail: Vertex, head: Vertex) -> Option<i64> {
        let arcs = self.from(tail);
        arcs.binary_search_by_key(&head, |arc| arc.0).ok().map(|at| arcs[at].1)
    }
}

/// `None` if the problem has no heuristic here, or it finds no solution.
pub(crate) fn solve(task: &Task<'_>, seed: u64) -> Result<Option<Outcome>> {
    let Task { ctx, limit, .. } = *task;
    let _phase = ctx.phase("heuristic");
    let reporter = Reporter::new(limit, limit.most_work(false));
    let patience = &mut Patience { task, reporter, spent: 0.0, at_last_gain: 0.0 };
    let rng = &mut fastrand::Rng::with_seed(seed);
    let of_set = |Bounded { best, value, bound }: Bounded<Array<bool>>| -> Result<_> {
        let labels = em_io::from_iter(best.iter().map(|&is_in| u32::from(is_in))).store(ctx)?;
        check::labels(task, &labels)?;
        Ok((Solution::new(value, labels, Stream::from_slice(ctx, &[])?), bound))
    };
    let of_edges = |Bounded { best, value, bound }: Bounded<Array<Edge>>| -> Result<_> {
        let labels = em_io::from_iter(best.iter().map(|_| 0)).store(ctx)?;
        Ok((Solution::new(value, labels, Stream::from_slice(ctx, &best)?), bound))
    };
    let found = match task.problem {
        Problem::FeedbackVertexSet => Some(of_set(feedback_vertex_set::solve(patience, rng)?)),
        Problem::KClosure(size) => closure::solve(patience, size, rng)?.map(of_set),
        Problem::Tsp | Problem::HamiltonianCycle => tour::solve(patience, rng)?.map(of_edges),
        _ => None,
    };
    Ok(found.transpose()?.map(|(solution, bound)| Outcome {
        bound: (bound != solution.value).then_some(bound),
        solution: Some(solution),
        ..Outcome::default()
    }))
}
