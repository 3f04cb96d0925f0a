//! The two ways to shrink a graph by a level, and how an elimination order comes back up.
//!
//! Removed vertices go first in the order above. A contracted cluster's members take its turn,
//! which for a matching at most doubles each bag. Each step and its undoing take O(sort(N)) I/Os.
//! They are those of Algorithm 4 in Maheshwari and Zeh, *I/O-Efficient Algorithms for Graphs of
//! Bounded Treewidth*.

use em_graph::{Contraction, Edge, EdgeList, EdgeListWriter, NO_VERTEX, Vertex};
use em_io::{Context, Result, Source, Stream, StreamWriter};
use em_sort::{Lookup, Scatter, compose, invert, numbered};

use super::{removable::Removal, stars};

/// A level stays in memory only if the budget has this many bytes for each of its records. A tuning
/// choice: it saves tiny files, and all waiting levels together have to stay negligible.
const BUDGET_PER_KEPT_RECORD: u64 = 4096;

/// How a level was made from the one above.
pub(crate) enum Step {
    /// `first` were eliminated, and the level's vertex `v` is `kept[v]` above.
    Removed { first: Stream<Vertex>, kept: Stream<Vertex> },
    /// `graph` is the level above, whose vertex `v` has become `cluster_of[v]`.
    Contracted { graph: EdgeList, cluster_of: Stream<Vertex> },
}

impl Step {
    pub(crate) fn vertex_count_above(&self) -> u64 {
        match self {
            Self::Removed { first, kept } => first.len() + kept.len(),
            Self::Contracted { graph, .. } => graph.vertex_count().into(),
        }
    }

    /// An order of the level above. If it may be wider than `order`, that level comes with it.
    pub(crate) fn undo(
        self,
        ctx: &Context,
        order: Stream<Vertex>,
    ) -> Result<(Stream<Vertex>, Option<EdgeList>)> {
        match self {
            Self::Removed { first, kept } => {
                let rest = compose(ctx, order, &kept, NO_VERTEX)?;
                let mut order = StreamWriter::new(ctx)?;
                for part in [first, rest] {
                    part.into_reader()?.for_each(|vertex| order.push(vertex))?;
                }
                Ok((order.finish()?, None))
            }
            Self::Contracted { graph, cluster_of } => {
                let len = order.len() as u32;
                let turns =
                    compose(ctx, cluster_of, &invert(ctx, order.into_reader()?, len)?, u32::MAX)?;
                let degrees = graph.degrees(ctx)?.into_reader()?;
                Ok((stars::expand(ctx, turns, degrees)?.store(ctx)?, Some(graph)))
            }
        }
    }
}

/// The clusters of a matching.
pub(crate) fn pairs(ctx: &Context, count: u32, matching: Stream<Edge>) -> Result<Contraction> {
    let mut mates =
        Scatter::new(ctx, ctx.share(1), count, NO_VERTEX, |slot, mate: Vertex| *slot = mate)?;
    matching.into_reader()?.for_each(|edge| mates.push(edge.to, edge.from))?;
    let hooks = numbered(mates.finish()?.into_reader()?).map(|entry| entry.value.min(entry.key));
    Contraction::along(ctx, hooks.store(ctx)?)
}

pub(crate) fn contract(
    ctx: &Context,
    mut graph: EdgeList,
    mut contraction: Contraction,
) -> Result<(EdgeList, Step)> {
    let smaller = contraction.apply(ctx, graph.clone())?;
    set_aside(ctx, graph.edge_count(), || {
        graph.spill()?;
        contraction.cluster_of.spill()
    })?;
    Ok((smaller, Step::Contracted { graph, cluster_of: contraction.cluster_of }))
}

/// Levels wait on disk, unless they are too small to matter.
fn set_aside(ctx: &Context, records: u64, spill: impl FnOnce() -> Result<()>) -> Result<()> {
    if BUDGET_PER_KEPT_RECORD * records > ctx.memory() as u64 { spill() } else { Ok(()) }
}

/// Eliminates the removal's vertices, and numbers the others from 0.
pub(crate) fn remove(ctx: &Context, graph: EdgeList, removal: Removal) -> Result<(EdgeList, Step)> {
    let Removal { vertices: mut first, fill, .. } = removal;
    let count = graph.vertex_count();
    let mut removed = Lookup::new(first.reader()?)?;
    let mut kept = StreamWriter::new(ctx)?;
    for vertex in 0..count {
        if removed.find(vertex)?.is_none() {
            kept.push(vertex)?;
        }
    }
    drop(removed);
    let mut kept = kept.finish()?;
    set_aside(ctx, count.into(), || first.spill().and_then(|()| kept.spill()))?;
    let mut filled = EdgeListWriter::new(ctx, count)?;
    for edges in [graph.into_edges(), fill] {
        edges.into_reader()?.for_each(|edge| filled.push(edge))?;
    }
    let numbers = invert(ctx, kept.reader()?, count)?;
    let smaller = filled.finish()?.renamed(ctx, &numbers, kept.len() as u32)?.into_simple(ctx)?;
    Ok((smaller, Step::Removed { first, kept }))
}
