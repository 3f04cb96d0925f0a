//! A multilevel heuristic: shrink the graph level by level, decompose the smallest, and on the way
//! back narrow each level that contraction has made up to twice as wide.
//!
//! It has the outline of Algorithm 4 in Maheshwari and Zeh, *I/O-Efficient Algorithms for Graphs of
//! Bounded Treewidth*, but narrows by windows in place of Bodlaender-Kloks. So it needs no k, and
//! bounds no width. Each level takes O(sort(N)) I/Os, and at a bounded width the levels shrink
//! geometrically.

use em_graph::{EdgeList, greedy};
use em_io::{Context, Source};
use td_core::Decomposition;
use td_stream::{fits, width_limit};

use crate::{
    Decomposed, Options, Result,
    error::too_wide,
    shrinking::{
        levels::{self, Step},
        removable::{self, Limits},
        stars,
    },
};

/// A step has to take one in this many vertices to be worth a level. A tuning choice: removals and
/// matchings cost less width than stars, but small ones make many levels.
const LEAST_SHARE: u64 = 8;
/// The highest degree of a vertex that may be removed. A tuning choice: examining one costs the
/// square of its degree.
const MOST_NEIGHBOURS: u32 = 16;

/// What the levels prove about the input.
struct Bounds {
    /// Of the present level.
    level: u32,
    /// If an improved edge is wrong, the treewidth is above the width that it assumed.
    at_most: u32,
}

impl Bounds {
    fn of_input(&self) -> u32 {
        self.level.min(self.at_most)
    }
}

pub(crate) fn decompose(
    ctx: &Context,
    graph: EdgeList,
    options: &Options,
    sufficient_width: u32,
) -> Result<Decomposed> {
    let _phase = ctx.phase("multilevel");
    let mut input = graph.into_simple(ctx)?;
    input.spill()?;
    let mut graph = input.clone();
    let mut steps = Vec::new();
    let mut bounds = Bounds { level: 0, at_most: u32::MAX };
    while graph.vertex_count() > 0 && !fits(ctx, graph.vertex_count(), 2 * graph.edge_count()) {
        // A graph of treewidth k has fewer than kn edges.
        let density = graph.edge_count().div_ceil(graph.vertex_count().into());
        bounds.level = bounds.level.max(density as u32);
        if bounds.level > width_limit(ctx) {
            return Err(too_wide(ctx, bounds.of_input()));
        }
        let (smaller, step) = shrink(ctx, graph, &mut bounds, sufficient_width)?;
        graph = smaller;
        steps.push(step);
    }

    let smallest = td_search::decompose(ctx, &graph, &options.for_search(sufficient_width))?;
    bounds.level = bounds.level.max(smallest.lower_bound);
    let mut sufficient = bounds.level.max(sufficient_width);
    let mut order = smallest.decomposition.elimination_order(ctx)?;
    drop((graph, smallest));
    let bags = |graph: &EdgeList, order| {
        Decomposition::from_order(ctx, graph, order, width_limit(ctx))?
            .ok_or(too_wide(ctx, bounds.of_input()))
    };
    let mut top = None;
    while let Some(step) = steps.pop() {
        let (expanded, contracted) = step.undo(ctx, order)?;
        order = expanded;
        let Some(graph) = contracted else { continue };
        let narrow = td_improve::narrow_pieces(
            ctx,
            &graph,
            bags(&graph, order)?,
            &options.for_search(sufficient),
        )?;
        sufficient = sufficient.max(narrow.lower_bound);
        order = narrow.decomposition.elimination_order(ctx)?;
        top = steps.is_empty().then_some(narrow.decomposition);
    }
    let decomposition = top.map_or_else(|| bags(&input, order), Ok)?;
    Ok(Decomposed::bare(decomposition, bounds.of_input(), input.edge_count()))
}

/// Removes vertices if many are removable, and otherwise contracts.
fn shrink(
    ctx: &Context,
    graph: EdgeList,
    bounds: &mut Bounds,
    sufficient: u32,
) -> Result<(EdgeList, Step)> {
    let count = graph.vertex_count();
    let degrees = graph.degrees(ctx)?;
    let mut least_degree = u32::MAX;
    degrees.reader()?.for_each(|degree| {
        least_degree = least_degree.min(degree);
        Ok(())
    })?;
    bounds.level = bounds.level.max(least_degree);
    let safe_degree = bounds.level.max(sufficient).min(MOST_NEIGHBOURS);
    let low_degree = (safe_degree + 1).min(MOST_NEIGHBOURS);
    let limits = Limits { safe_degree, low_degree, assumed_width: 2 * low_degree + 2 };
    let removal = removable::find(ctx, &graph, &degrees, limits)?;
    if removal.vertices.len() * LEAST_SHARE >= count.into() {
        if removal.uses_assumption {
            bounds.at_most = bounds.at_most.min(limits.assumed_width + 1);
        }
        return Ok(levels::remove(ctx, graph, removal)?);
    }
    drop(removal);

    let matching = greedy::matching(ctx, &graph)?;
    let contraction = if matching.len() * LEAST_SHARE >= count.into() {
        levels::pairs(ctx, count, matching)?
    } else {
        // Around hubs with neighbours too costly to examine, only whole stars make progress.
        stars::cluster(ctx, &graph, &degrees)?
    };
    Ok(levels::contract(ctx, graph, contraction)?)
}
