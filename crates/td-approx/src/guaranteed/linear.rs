//! Treewidth exactly, by Bodlaender's linear-time algorithm in external memory.
//!
//! The graph is shrunk by a constant share again and again, by contracting a maximal matching or by
//! removing simplicial vertices of the improved graph. On the way back, undoing a contraction gives
//! a width of at most 2k + 1, and Bodlaender-Kloks brings that down to k. For a fixed k this takes
//! O(sort(N)) I/Os. The automaton grows steeply with the width that it is given, so a level that is more
//! than one too wide is expanded bit by bit; see [`splitting`](super::splitting).
//!
//! The algorithm is from Bodlaender, *A Linear-Time Algorithm for Finding Tree-Decompositions of
//! Small Treewidth*. Steps are numbered as in Algorithm 4 of Maheshwari and Zeh, *I/O-Efficient
//! Algorithms for Graphs of Bounded Treewidth*.

use em_graph::{EdgeList, Vertex};
use em_io::{Context, Source, Stream};
use em_sort::{Scatter, compose};
use td_core::Decomposition;
use td_improve::{Target, bodlaender_kloks};

use super::{plan::Plan, shortcut::shortened, splitting::Pairs};
use crate::{
    Result,
    shrinking::{
        levels::{self, Step},
        removable::{self, Limits},
    },
};

/// Steps 7 and 22: a graph of treewidth k has many friendly or many I-simplicial vertices. The
/// paper's c1 is chosen to make c2 half the share of the friendly ones.
fn is_too_rigid(
    ctx: &Context,
    graph: &EdgeList,
    degrees: &Stream<u32>,
    removable: u64,
    k: u64,
) -> Result<bool> {
    let count = graph.vertex_count();
    // At treewidth k, one in this many vertices is friendly, or one in twice as many is removable.
    let share = 4 * k * k + 12 * k + 16;
    if 2 * share * removable >= count.into() {
        return Ok(false);
    }
    // A vertex is friendly if it and one of its neighbours have at most this degree.
    let low = (k * k + 4 * k + 4).max(2 * k * k * k * (k + 1) * share);
    let mut is_friendly = Scatter::new(ctx, ctx.share(2), count, 0_u8, |flag, (): ()| *flag = 1)?;
    graph.clone().join_ends(ctx, ctx.share(1), degrees, |edge, both| {
        let mut ends = [edge.from, edge.to]
            .into_iter()
            .filter(|_| both.iter().all(|&degree| u64::from(degree) <= low));
        ends.try_for_each(|end| is_friendly.push(end, ()))
    })?;
    let friendly = is_friendly.finish()?.into_reader()?.filter(|&flag| flag == 1).count()?;
    Ok(share * friendly < count.into())
}

/// The next level, or `None` if this one shows the treewidth above k. Where the paper goes by a
/// threshold, this takes the step that removes more vertices.
fn shrink(ctx: &Context, graph: EdgeList, k: u32) -> Result<Option<(EdgeList, Step)>> {
    let count = u64::from(graph.vertex_count());
    let wide = u64::from(k);
    // No graph of treewidth k has more edges than a k-tree.
    if graph.edge_count() > wide * count - wide * (wide + 1) / 2 {
        return Ok(None);
    }
    let degrees = graph.degrees(ctx)?;
    let limits = Limits { safe_degree: 0, low_degree: k + 1, assumed_width: k };
    let removal = removable::find(ctx, &graph, &degrees, limits)?;
    let has_large_clique = compose(ctx, removal.vertices.clone(), &degrees, 0)?
        .into_reader()?
        .filter(|&degree| degree > k)
        .pull()?
        .is_some();
    if has_large_clique || is_too_rigid(ctx, &graph, &degrees, removal.vertices.len(), wide)? {
        return Ok(None);
    }
    let matching = em_graph::greedy::matching(ctx, &graph)?;
    Ok(Some(if removal.vertices.len() > matching.len() {
        levels::remove(ctx, graph, removal)?
    } else {
        let pairs = levels::pairs(ctx, graph.vertex_count(), matching)?;
        levels::contract(ctx, graph, pairs)?
    }))
}

/// An order of the smallest level, and the steps down to it. `None` if the treewidth is above k.
pub(super) fn levels(
    ctx: &Context,
    input: &EdgeList,
    k: u32,
) -> Result<Option<(Stream<Vertex>, Vec<Step>)>> {
    let mut graph = input.clone().into_simple(ctx)?;
    let mut steps = Vec::new();
    while graph.vertex_count() > k + 1 {
        let Some((smaller, step)) = shrink(ctx, graph, k)? else { return Ok(None) };
        graph = smaller;
        steps.push(step);
    }
    Ok(Some((em_io::from_iter(0..graph.vertex_count()).store(ctx)?, steps)))
}

/// Step 15: an order of width at most k, if there is one.
fn narrowed(
    ctx: &Context,
    graph: &EdgeList,
    given: Decomposition,
    k: u32,
) -> Result<Option<Stream<Vertex>>> {
    let found = if given.width() <= k {
        Some(given)
    } else {
        bodlaender_kloks(ctx, graph, &given, k, Target::Tree)?
    };
    Ok(found.map(|found| found.elimination_order(ctx)).transpose()?)
}

fn bags_of(ctx: &Context, graph: &EdgeList, order: Stream<Vertex>) -> Result<Decomposition> {
    Ok(Decomposition::from_order(ctx, graph, order, u32::MAX)?.expect("there is no limit"))
}

/// An order of the level above a step. If that was a contraction, its width is at most k.
pub(super) fn undo_exactly(
    ctx: &Context,
    step: Step,
    order: Stream<Vertex>,
    plan: &Plan,
) -> Result<Option<Stream<Vertex>>> {
    let Step::Contracted { graph, cluster_of } = &step else {
        return Ok(Some(step.undo(ctx, order)?.0));
    };
    let graph = &graph.clone();
    let cluster_of = cluster_of.clone();
    let (mut order, _) = step.undo(ctx, order)?;
    let Some(whole) = shortened(ctx, graph, bags_of(ctx, graph, order.clone())?, plan)? else {
        return Ok(None);
    };
    if whole.width() <= plan.k + 1 {
        return narrowed(ctx, graph, whole, plan.k);
    }
    drop(whole);
    let mut pairs = Pairs::of(ctx, cluster_of)?;
    let mut minor = pairs.minor(ctx, graph)?;
    while let Some(wider) = pairs.split_some(ctx, &bags_of(ctx, &minor, order.clone())?, &order)? {
        minor = pairs.minor(ctx, graph)?;
        let Some(given) = shortened(ctx, &minor, bags_of(ctx, &minor, wider)?, plan)? else {
            return Ok(None);
        };
        let Some(found) = narrowed(ctx, &minor, given, plan.k)? else { return Ok(None) };
        order = found;
    }
    Ok(Some(order))
}

/// A decomposition of width at most k, or `None` if there is none.
pub(super) fn decompose(
    ctx: &Context,
    input: &EdgeList,
    plan: &Plan,
) -> Result<Option<Decomposition>> {
    let Some((mut order, mut steps)) = levels(ctx, input, plan.k)? else { return Ok(None) };
    while let Some(step) = steps.pop() {
        let Some(above) = undo_exactly(ctx, step, order, plan)? else { return Ok(None) };
        order = above;
    }
    Ok(Some(Decomposition::from_order(ctx, input, order, plan.k)?.expect("each level has width k")))
}
