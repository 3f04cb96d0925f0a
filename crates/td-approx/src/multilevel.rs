//! TW's Algorithm 4: shrink the graph level by level, decompose the smallest, and on the way back
//! narrow each level that contraction has made up to twice as wide.

use em_graph::{Contraction, EdgeList, EdgeListWriter, NO_VERTEX, Vertex, greedy};
use em_io::{Context, Source, Stream, StreamWriter};
use em_sort::{Lookup, Scatter, compose, invert, numbered};
use td_core::Decomposition;

use crate::{
    Decomposed, Options, Result,
    driver::{fits, too_wide, width_limit},
    locality,
    removable::{self, Limits, Removal},
};

/// A step has to take at least this share of the vertices to be worth a level.
const LEAST_SHARE: u64 = 8;
/// Examining a vertex costs the square of its degree.
const MOST_NEIGHBOURS: u32 = 16;

/// How a level was made from the one above.
enum Step {
    Removed { first: Stream<Vertex>, kept: Stream<Vertex> },
    Contracted { graph: EdgeList, cluster_of: Stream<Vertex> },
}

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
    let (mut graph, mut steps) = (input.clone(), Vec::new());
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
        order = match step {
            Step::Removed { first, kept } => {
                let rest = compose(ctx, order, &kept, NO_VERTEX)?;
                let mut order = StreamWriter::new(ctx)?;
                for part in [first, rest] {
                    part.into_reader()?.for_each(|vertex| order.push(vertex))?;
                }
                order.finish()?
            }
            Step::Contracted { graph, cluster_of } => {
                let turns = compose(
                    ctx,
                    cluster_of,
                    &invert(ctx, order.reader()?, order.len() as u32)?,
                    u32::MAX,
                )?;
                let degrees = graph.degrees(ctx)?.into_reader()?;
                let expanded = locality::expand(ctx, turns, degrees)?.store(ctx)?;
                drop(order);
                let wide = bags(&graph, expanded)?;
                let narrow =
                    td_improve::improve(ctx, &graph, wide, &options.for_search(sufficient))?;
                sufficient = sufficient.max(narrow.lower_bound);
                let order = narrow.decomposition.elimination_order(ctx)?;
                top = steps.is_empty().then_some(narrow.decomposition);
                order
            }
        };
    }
    let decomposition = top.map_or_else(|| bags(&input, order), Ok)?;
    Ok(Decomposed {
        decomposition,
        lower_bound: bounds.of_input(),
        simple_edges: input.edge_count(),
    })
}

/// Removes vertices if many are removable, and otherwise contracts.
fn shrink(
    ctx: &Context,
    mut graph: EdgeList,
    bounds: &mut Bounds,
    sufficient: u32,
) -> Result<(EdgeList, Step)> {
    let (count, degrees) = (graph.vertex_count(), graph.degrees(ctx)?);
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
        return remove(ctx, graph, removal);
    }
    drop(removal);

    let matching = greedy::matching(ctx, &graph)?;
    let mut contraction = if matching.len() * LEAST_SHARE >= count.into() {
        let mut mates =
            Scatter::new(ctx, ctx.share(1), count, NO_VERTEX, |slot, mate: Vertex| *slot = mate)?;
        matching.into_reader()?.for_each(|edge| mates.push(edge.to, edge.from))?;
        let hooks =
            numbered(mates.finish()?.into_reader()?).map(|entry| entry.value.min(entry.key));
        Contraction::along(ctx, hooks.store(ctx)?)?
    } else {
        // Around hubs with neighbours too costly to examine, only whole stars make progress.
        locality::cluster(ctx, &graph, &degrees)?
    };
    let smaller = contraction.apply(ctx, graph.clone())?;
    graph.spill()?;
    contraction.cluster_of.spill()?;
    Ok((smaller, Step::Contracted { graph, cluster_of: contraction.cluster_of }))
}

fn remove(ctx: &Context, graph: EdgeList, removal: Removal) -> Result<(EdgeList, Step)> {
    let Removal { vertices: mut first, fill, .. } = removal;
    let count = graph.vertex_count();
    let (mut removed, mut kept) =
        (Lookup::new(first.reader()?)?, StreamWriter::with_share(ctx, 0)?);
    for vertex in 0..count {
        if removed.find(vertex)?.is_none() {
            kept.push(vertex)?;
        }
    }
    drop(removed);
    let kept = kept.finish()?;
    let mut filled = EdgeListWriter::new(ctx, count)?;
    for edges in [graph.into_edges(), fill] {
        edges.into_reader()?.for_each(|edge| filled.push(edge))?;
    }
    let numbers = invert(ctx, kept.reader()?, count)?;
    let smaller = filled.finish()?.renamed(ctx, &numbers, kept.len() as u32)?.into_simple(ctx)?;
    first.spill()?;
    Ok((smaller, Step::Removed { first, kept }))
}
