//! Treewidth exactly, by Bodlaender's linear-time algorithm in external memory.
//!
//! The graph is shrunk by a constant share again and again, by contracting a maximal matching or by
//! removing simplicial vertices of the improved graph. On the way back, undoing a contraction gives
//! a width of at most 2k + 1, and Bodlaender-Kloks brings that down to k. For a fixed k this takes
//! O(sort(N)) I/Os.
//!
//! The algorithm is from Bodlaender, *A Linear-Time Algorithm for Finding Tree-Decompositions of
//! Small Treewidth*. Steps are numbered as in Algorithm 4 of Maheshwari and Zeh, *I/O-Efficient
//! Algorithms for Graphs of Bounded Treewidth*.

use em_graph::EdgeList;
use em_io::{Context, Source, Stream};
use em_sort::{Scatter, compose};
use td_core::Decomposition;
use td_improve::{Target, bodlaender_kloks};

use crate::{
    Options, Result,
    shrinking::{
        levels::{self, Step},
        removable::{self, Limits},
    },
};

/// Step 15. Where the tables give out, a known lower bound may still answer.
pub(super) fn narrow(
    ctx: &Context,
    graph: &EdgeList,
    given: &Decomposition,
    lower_bound: u32,
    k: u32,
    target: Target,
) -> Result<Option<Decomposition>> {
    match bodlaender_kloks(ctx, graph, given, k, target) {
        Err(
            td_improve::Error::TooWide { .. } | td_improve::Error::TooManyCharacteristics { .. },
        ) if lower_bound > k => Ok(None),
        outcome => Ok(outcome?),
    }
}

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

/// A decomposition of width at most k, or `None` if there is none.
pub(super) fn decompose(
    ctx: &Context,
    input: &EdgeList,
    k: u32,
    options: &Options,
) -> Result<Option<Decomposition>> {
    let mut graph = input.clone().into_simple(ctx)?;
    let mut steps = Vec::new();
    while graph.vertex_count() > k + 1 {
        let Some((smaller, step)) = shrink(ctx, graph, k)? else { return Ok(None) };
        graph = smaller;
        steps.push(step);
    }
    let mut order = em_io::from_iter(0..graph.vertex_count()).store(ctx)?;
    while let Some(step) = steps.pop() {
        let (expanded, contracted) = step.undo(ctx, order)?;
        order = expanded;
        let Some(graph) = contracted else { continue };
        let wide =
            Decomposition::from_order(ctx, &graph, order, 2 * k + 1)?.expect("at most doubled");
        let given = td_improve::improve(ctx, &graph, wide, &options.for_search(k))?;
        let Some(found) =
            narrow(ctx, &graph, &given.decomposition, given.lower_bound, k, Target::Tree)?
        else {
            return Ok(None);
        };
        order = found.elimination_order(ctx)?;
    }
    Ok(Some(Decomposition::from_order(ctx, input, order, k)?.expect("each level has width k")))
}
