//! Whether a lifted solution is one. A failure is a fault in the reductions, and never written out.

use em_graph::{Components, Edge, EdgeList, EdgeListWriter};
use em_io::{Context, Source, Stream};
use em_sort::Scatter;

use crate::{Error, Problem, Result, task::Task};

fn verdict(is_valid: bool, problem: Problem) -> Result<()> {
    if is_valid { Ok(()) } else { Err(Error::FailedCheck { problem }) }
}

/// Calls `visit` with each edge that counts, and the labels of its ends.
fn for_each_edge(
    task: &Task<'_>,
    labels: &Stream<u32>,
    visit: &mut dyn FnMut(Edge, [u32; 2]) -> em_io::Result<()>,
) -> em_io::Result<()> {
    let Task { ctx, ref instance, .. } = *task;
    instance.graph().clone().join_ends(ctx, ctx.share(2), labels, |edge, ends| {
        if edge.is_loop() && !instance.is_multigraph() { Ok(()) } else { visit(edge, ends) }
    })
}

fn has_no_edge(
    task: &Task<'_>,
    labels: &Stream<u32>,
    is_wrong: fn([u32; 2]) -> bool,
) -> Result<bool> {
    let mut has_one = false;
    for_each_edge(task, labels, &mut |_, ends| {
        has_one |= is_wrong(ends);
        Ok(())
    })?;
    Ok(!has_one)
}

fn dominates(task: &Task<'_>, labels: &Stream<u32>) -> Result<bool> {
    let Task { ctx, .. } = *task;
    let cover = |is_covered: &mut u32, (): ()| *is_covered = 1;
    let mut covered = Scatter::new(ctx, ctx.share(2), labels.len() as u32, 0, cover)?;
    for_each_edge(task, labels, &mut |edge, ends| match ends {
        [0, 1] => covered.push(edge.from, ()),
        [1, 0] => covered.push(edge.to, ()),
        _ => Ok(()),
    })?;
    let mut covered = covered.finish()?.into_reader()?;
    let mut labels = labels.reader()?;
    while let Some(both) = labels.pull()?.zip(covered.pull()?) {
        if both == (0, 0) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn is_forest(ctx: &Context, graph: &EdgeList) -> Result<bool> {
    Ok(Components::of(ctx, graph)?.forest.edge_count() == graph.edge_count())
}

fn leaves_a_forest(task: &Task<'_>, labels: &Stream<u32>) -> Result<bool> {
    let mut left = EdgeListWriter::new(task.ctx, labels.len() as u32)?;
    for_each_edge(task, labels, &mut |edge, ends| {
        if ends == [0, 0] { left.push(edge) } else { Ok(()) }
    })?;
    let left = left.finish()?;
    is_forest(
        task.ctx,
        &if task.instance.is_multigraph() { left } else { left.into_simple(task.ctx)? },
    )
}

fn is_closure(task: &Task<'_>, labels: &Stream<u32>, size: u32) -> Result<bool> {
    let is_closed = match task.instance.is_directed() {
        true => has_no_edge(task, labels, |ends| ends == [0, 1])?,
        false => has_no_edge(task, labels, |[first, second]| first != second)?,
    };
    Ok(is_closed && labels.reader()?.filter(|&label| label == 1).count()? == u64::from(size))
}

/// Checks the labels of a graph of any size, in O(sort(N)) I/Os.
pub(crate) fn labels(task: &Task<'_>, labels: &Stream<u32>) -> Result<()> {
    let _phase = task.ctx.phase("check");
    let is_valid = labels.len() == u64::from(task.instance.graph().vertex_count())
        && match task.problem {
            Problem::VertexCover => has_no_edge(task, labels, |ends| ends == [0, 0])?,
            Problem::IndependentSet => has_no_edge(task, labels, |ends| ends == [1, 1])?,
            Problem::DominatingSet => dominates(task, labels)?,
            Problem::FeedbackVertexSet => leaves_a_forest(task, labels)?,
            Problem::KClosure(size) => is_closure(task, labels, size)?,
            _ => has_no_edge(task, labels, |[first, second]| first == second)?,
        };
    verdict(is_valid, task.problem)
}

/// `labels` are 1 for the terminals and for the ends of the edges.
pub(super) fn tree(ctx: &Context, tree: &EdgeList, labels: &Stream<u32>) -> Result<()> {
    let vertices = labels.reader()?.filter(|&label| label == 1).count()?;
    verdict(is_forest(ctx, tree)? && vertices <= tree.edge_count() + 1, Problem::SteinerTree)
}
