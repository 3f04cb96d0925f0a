//! Reductions for the lightest Steiner tree.
//!
//! Local tests (`local`) take turns with tests by bounds (`bounds`), which need a good tree to compare
//! with (`heuristic`). An edge goes if no tree with it is lighter than that one, so the tables are only
//! asked for a lighter tree, and often nothing is left for them. Polzin and Vahdati Daneshmand describe
//! all of these in *Improved algorithms for the Steiner problem in networks*. Before large tables, a
//! linear programme sharpens the bounds (`relaxation`), and `branch` tries to settle the rest.
//!
//! A graph beyond memory first gets the tests by degree alone, in windows onto its `subdivision`.

mod bounds;
mod branch;
mod graph;
mod heuristic;
mod local;
mod reducer;
mod relaxation;
mod separation;
mod subdivision;
#[cfg(test)]
mod tests;

use std::time::Duration;

use em_graph::{Edge, EdgeList, Vertex};
use em_io::{Array, Source, Stream, StreamWriter, if_affordable};
use em_sort::Scatter;
use graph::Links;
use reducer::{Care, Reducer};
use subdivision::Plain;
pub(super) use subdivision::reduce as reduce_window;
use tw_dp::{Instance, Solution, problems::steiner_tree_within};

use super::{KernelDecomposer, Verdict, check, pass::Rest, passes::Kernel, shrinking::Part};
use crate::{Result, task::Task};

/// Tuning choices: the most steps of one reduction, of all relaxations, and of branching.
const MOST_REDUCING: u64 = 600_000_000;
const MOST_RELAXING: f64 = 2e9;
const MOST_BRANCHING: f64 = 2e9;
const NANOSECONDS_PER_STEP: f64 = 14.0;
/// The nanoseconds of a search that only a deadline ends.
const MOST_WORK: f64 = 1e15;
/// The tables of what the tests leave take some times their usual price.
const STEPS_PER_NANOSECOND: f64 = 0.3;

/// Reduces, and returns false if no tree is lighter than the reducer's best. The relaxation gets as
/// long as tables of this `price` would take.
fn reduce(links: &mut Links, reducer: &mut Reducer, price: f64) -> Result<bool> {
    /// A tuning choice: the relaxations, each from another root, that may take less than a twentieth off the links.
    const PATIENCE: u32 = 2;
    let mut is_open = reducer.reduce(links, Care::Thorough, MOST_REDUCING)?.is_some();
    let end = reducer.work + (price * STEPS_PER_NANOSECOND).min(MOST_RELAXING) as u64;
    let mut idle = 0;
    while is_open && reducer.work < end && idle < PATIENCE {
        let before = links.count();
        is_open = reducer.relax(links, end - reducer.work)?
            && reducer.reduce(links, Care::Thorough, MOST_REDUCING)?.is_some();
        idle += u32::from(20 * links.count() > 19 * before);
    }
    Ok(is_open)
}

/// Branches for as long as the kernel's tables would take, and then fills those. False if the graph's
/// own tables are cheaper.
fn solve_kernel(
    decomposer: &mut KernelDecomposer<'_>,
    links: &Links,
    reducer: &mut Reducer,
) -> Result<bool> {
    let ctx = decomposer.ctx();
    let left = Vec::from_iter(links.all());
    let vertices = Array::collect(
        ctx,
        links.vertices().filter(|&v| links.is_terminal(v) || !links.at(v).is_empty()),
    )?;
    let terminals = Vec::from_iter(
        (0..).zip(&vertices).filter(|&(_, &old)| links.is_terminal(old)).map(|(new, _)| new),
    );
    let part =
        Part::new(links.vertices().len(), vertices, left.iter().map(|&link| links.ends(link)))?;
    let first = decomposer.quick_pass(&part.edges)?;
    let steps =
        decomposer.task.problem.with_price(|price| price.of(&first))? * STEPS_PER_NANOSECOND;
    if branch::settle(reducer, links, steps.min(MOST_BRANCHING) as u64)? {
        return Ok(true);
    }
    let Some(bags) = decomposer.cheapest(&part.edges, first)? else { return Ok(false) };
    let weights = Vec::from_iter(left.iter().map(|&link| links.weight(link)));
    let instance = Instance::new(part.edges.clone(), bags)?
        .with_edge_weights(Stream::from_slice(ctx, &weights)?)?;
    let most = reducer.ceiling(links) - 1;
    let lighter = steiner_tree_within(ctx, &instance, &Stream::from_slice(ctx, &terminals)?, most);
    let lighter = match lighter.map_err(crate::Error::from) {
        Err(error) if error.is_too_wide() && decomposer.task.may_be_unfinished => {
            let work = decomposer.task.limit.most_work(false);
            work.inspect(|work| ctx.expect_search(Some(Duration::from_secs_f64(work / 1e9))));
            let steps = work.unwrap_or(MOST_WORK) / NANOSECONDS_PER_STEP;
            return if branch::settle(reducer, links, steps as u64)? {
                Ok(true)
            } else {
                Err(error)
            };
        }
        lighter => lighter?,
    };
    if let Some(solution) = lighter {
        let link = |edge: Edge| {
            links.between(part.original[edge.from as usize], part.original[edge.to as usize])
        };
        let tree =
            Vec::from_iter(solution.edges.reader()?.into_vec()?.into_iter().filter_map(link));
        reducer.offer(links, &tree);
    }
    Ok(true)
}

/// The checked solution that consists of these edges of the graph.
fn solution(task: &Task<'_>, tree: Stream<Edge>, value: i64) -> Result<Solution> {
    let ctx = task.ctx;
    let count = task.instance.graph().vertex_count();
    let set = |label: &mut u32, (): ()| *label = 1;
    let mut labels = Scatter::new(ctx, ctx.share(1), count, 0, set)?;
    task.terminals()?.reader()?.for_each(|terminal| labels.push(terminal, ()))?;
    tree.reader()?.for_each(|edge| {
        labels.push(edge.from, ())?;
        labels.push(edge.to, ())
    })?;
    let labels = labels.finish()?;
    check::tree(ctx, &EdgeList::from_source(ctx, count, tree.reader()?)?, &labels)?;
    Ok(Solution::new(value, labels, tree))
}

/// Whether the input has a fault, which is left to the tables to report.
pub(super) fn is_faulty(task: &Task<'_>) -> Result<bool> {
    let count = task.instance.graph().vertex_count();
    Ok(task.weights()?.filter(|&weight| weight < 0).pull()?.is_some()
        || task.terminals()?.reader()?.filter(|&terminal| terminal >= count).pull()?.is_some())
}

pub(super) fn solve_in_memory(decomposer: &mut KernelDecomposer<'_>) -> Result<Verdict> {
    let task = decomposer.task;
    let ctx = task.ctx;
    let count = task.instance.graph().vertex_count();
    let mut weights = task.weights()?.load(ctx)?;
    weights.shrink_to_fit();
    let mut edges = Array::with_capacity(ctx, weights.len())?;
    task.instance.graph().edges().reader()?.for_each(|edge| edges.push(edge))?;
    let terminals: Vec<Vertex> = task.terminals()?.reader()?.into_vec()?;
    let mut reducer = Reducer::new();
    let is_decided = ctx.until(task.limit.as_stop(), |ctx| {
        let task = &Task { ctx, instance: task.instance.clone(), ..*task };
        let mut stopped = KernelDecomposer::new(task, decomposer.search, decomposer.price_limit);
        let mut links = Links::new(ctx, count, &edges, &weights, &terminals)?;
        let is_decided = match reduce(&mut links, &mut reducer, stopped.price_limit)? {
            true => solve_kernel(&mut stopped, &links, &mut reducer),
            false => Ok(true),
        };
        (decomposer.kernel, decomposer.has_searched) = (stopped.kernel, stopped.has_searched);
        is_decided
    });
    match (is_decided, &reducer.best) {
        (Ok(true), _) => {}
        (Ok(false), _) => return Ok(Verdict::Undecided),
        (Err(error), Some(best)) if task.may_be_unfinished && error.is_at_a_limit() => {
            decomposer.gap = Some(best.weight - reducer.bound).filter(|&gap| gap > 0);
        }
        (Err(error), _) => return Err(error),
    }
    let Some(best) = reducer.best else { return Ok(Verdict::NoSolution) };
    let tree = Vec::from_iter(best.edges.iter().map(|&number| edges[number].ascending()));
    let value = best.edges.iter().map(|&number| weights[number]).sum();
    solution(task, Stream::from_slice(ctx, &tree)?, value).map(Verdict::Solved)
}

/// The graph as the first pass takes it; `None` if its subdivision has too many vertices.
pub(super) fn unreduced(task: &Task<'_>) -> Result<Option<Rest>> {
    let edges = task.instance.graph().clone();
    if u32::try_from(u64::from(edges.vertex_count()) + edges.edge_count()).is_err() {
        return Ok(None);
    }
    let weights = task.weights()?.store(task.ctx)?;
    let plain = Plain { edges, weights, terminals: task.terminals()?.clone() };
    Ok(Some(plain.subdivided(task.ctx)?))
}

/// Solves what the passes have left, as if that were the graph.
fn solve_plain(
    decomposer: &mut KernelDecomposer<'_>,
    plain: &Plain,
    is_in_memory: bool,
) -> Result<Verdict> {
    let Task { ctx, problem, .. } = *decomposer.task;
    let bags = decomposer.quick_pass(&plain.edges)?;
    let price = problem.with_price(|price| price.of(&bags))?;
    let instance = Instance::new(plain.edges.clone(), bags)?;
    let instance = instance.with_edge_weights(plain.weights.clone())?;
    let task =
        Task { ctx, problem, instance, terminals: Some(&plain.terminals), ..*decomposer.task };
    if is_in_memory {
        let mut inner = KernelDecomposer::new(&task, decomposer.search, price);
        match if_affordable(solve_in_memory(&mut inner))? {
            Some(Verdict::Undecided) | None => {}
            Some(verdict) => {
                (decomposer.kernel, decomposer.gap) = (inner.kernel, inner.gap);
                return Ok(verdict);
            }
        }
    }
    if price > decomposer.price_limit {
        return Ok(Verdict::Undecided);
    }
    Ok(task.fill_tables()?.map_or(Verdict::NoSolution, Verdict::Solved))
}

/// Solves the kernel of a subdivision, and lifts the tree.
pub(super) fn solve_subdivided(
    decomposer: &mut KernelDecomposer<'_>,
    kernel: Kernel<'_>,
) -> Result<Verdict> {
    let task = decomposer.task;
    let ctx = task.ctx;
    let plain = Plain::of(ctx, &kernel.rest)?;
    let verdict = solve_plain(decomposer, &plain, kernel.is_in_memory);
    let found = match verdict.map_err(|error| kernel.with_remedy(error))? {
        Verdict::Solved(found) => found,
        other => return Ok(other),
    };
    let labels = kernel.lift(plain.labels(ctx, found.edges)?)?;
    let graph = task.instance.graph();
    let mut labels = labels.into_reader()?;
    (0..graph.vertex_count()).try_for_each(|_| labels.pull().map(drop))?;
    let mut weights = task.weights()?;
    let mut tree = StreamWriter::new(ctx)?;
    let mut value = 0;
    graph.edges().reader()?.for_each(|edge| match labels.pull()?.zip(weights.pull()?) {
        Some((1, weight)) => {
            value += weight;
            tree.push(edge.ascending())
        }
        _ => Ok(()),
    })?;
    drop((labels, weights));
    solution(task, tree.finish()?, value).map(Verdict::Solved)
}
