//! Solving a problem on what its own reductions leave of a graph.
//!
//! Each problem's file has its rules for a [window], which the [passes] apply to a graph of any size.
//! It hands the *kernel* that they leave to the [`KernelDecomposer`] and the tables. The solution is
//! lifted, and [checked](check) against the whole graph before anybody sees it.

mod by_search;
pub(crate) mod check;
mod colouring;
mod cut;
mod decomposer;
mod dominating_set;
mod feedback_vertex_set;
mod independent_set;
mod log;
mod pass;
mod passes;
mod shrinking;
mod steiner;
#[cfg(test)]
mod tests;
mod tour;
mod window;

pub(crate) use decomposer::KernelDecomposer;
pub use decomposer::KernelSize;
use em_io::{Source, Stream, from_fn, if_affordable};
use em_sort::Scatter;
use pass::Rest;
use passes::Kernel;
use tw_dp::Solution;
use window::{Rules, State};

use crate::{Problem, Result, task::Task};

/// What the reductions have come to.
pub(crate) enum Verdict {
    Solved(Solution),
    NoSolution,
    /// The problem has no reductions, or the graph's own tables are cheaper than the kernel's.
    Undecided,
}

/// The graph as the first pass takes it, if it can.
fn unreduced(task: &Task<'_>) -> Result<Option<Rest>> {
    let Task { ctx, problem, ref instance, .. } = *task;
    if problem == Problem::SteinerTree {
        return steiner::unreduced(task);
    }
    let edges = instance.graph().clone();
    let mut states = task.weights()?.map(State::weighing).store(ctx)?;
    if instance.is_multigraph() && matches!(problem, Problem::VertexCover | Problem::IndependentSet)
    {
        let set = |has_loop: &mut u32, (): ()| *has_loop = 1;
        let mut looped = Scatter::new(ctx, ctx.share(1), edges.vertex_count(), 0, set)?;
        task.counted_loops()?.for_each(|vertex| looped.push(vertex, ()))?;
        let mut looped = looped.finish()?.into_reader()?;
        let mut given = states.into_reader()?;
        let both = from_fn(|| Ok(given.pull()?.zip(looped.pull()?)));
        let never = State::weighing(independent_set::NEVER);
        states =
            both.map(|(state, has_loop)| if has_loop == 1 { never } else { state }).store(ctx)?;
    }
    Ok(Some(Rest { edges, states, colours: 0 }))
}

/// The solution of the whole graph, from the labels of its kernel.
fn lifted(task: &Task<'_>, kernel: Kernel<'_>, labels: Stream<u32>) -> Result<Solution> {
    let Task { ctx, problem, .. } = *task;
    let mut labels = kernel.lift(labels)?;
    if problem == Problem::VertexCover {
        labels = labels.into_reader()?.map(|label| label ^ 1).store(ctx)?;
    }
    check::labels(task, &labels)?;
    let mut weights = task.weights()?;
    let mut value = 0;
    labels.reader()?.map(i64::from).for_each(|label| {
        value = match problem {
            Problem::Coloring => value.max(label + 1),
            _ => value + label * weights.pull()?.unwrap_or(1),
        };
        Ok(())
    })?;
    Ok(Solution::new(value, labels, Stream::from_slice(ctx, &[])?))
}

fn rules_of(problem: Problem) -> Rules {
    match problem {
        Problem::DominatingSet => dominating_set::reduce,
        Problem::FeedbackVertexSet => feedback_vertex_set::reduce,
        Problem::Coloring => colouring::reduce,
        Problem::SteinerTree => steiner::reduce_window,
        _ => independent_set::reduce,
    }
}

fn solve_kernel(decomposer: &mut KernelDecomposer<'_>, mut kernel: Kernel<'_>) -> Result<Verdict> {
    let task = decomposer.task;
    let labels = match task.problem {
        Problem::DominatingSet => dominating_set::solve(decomposer, &kernel),
        Problem::FeedbackVertexSet => feedback_vertex_set::solve(decomposer, &kernel),
        Problem::Coloring => colouring::solve(decomposer, &mut kernel),
        Problem::SteinerTree => return steiner::solve_subdivided(decomposer, kernel),
        _ => independent_set::solve(decomposer, &kernel),
    };
    match labels.map_err(|error| kernel.with_remedy(error))? {
        Some(labels) => lifted(task, kernel, labels).map(Verdict::Solved),
        None => Ok(Verdict::Undecided),
    }
}

pub(crate) fn solve(decomposer: &mut KernelDecomposer<'_>) -> Result<Verdict> {
    let task = decomposer.task;
    let _phase = task.ctx.phase("kernel");
    match task.problem {
        Problem::MaxCut | Problem::BipartiteSubgraph if task.fits() => {
            return cut::solve(decomposer);
        }
        Problem::HamiltonianCycle | Problem::Tsp if task.fits() => return tour::solve(decomposer),
        _ if !task.has_reductions() => return Ok(Verdict::Undecided),
        _ => {}
    }
    if task.problem == Problem::SteinerTree {
        if steiner::is_faulty(task)? {
            return Ok(Verdict::Undecided);
        }
        if task.fits()
            && let Some(verdict) = if_affordable(steiner::solve_in_memory(decomposer))?
        {
            return Ok(verdict);
        }
    }
    let Some(graph) = unreduced(task)? else { return Ok(Verdict::Undecided) };
    let mut kernel = Kernel::new(task.ctx, graph);
    kernel.shrink(rules_of(task.problem))?;
    solve_kernel(decomposer, kernel)
}
