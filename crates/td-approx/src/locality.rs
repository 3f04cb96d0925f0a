//! An order in which neighbours are close, for a graph whose vertex numbers say nothing.
//!
//! The graph is contracted, a few times smaller in each round, until it fits in memory. An order
//! of that graph is then handed down to the members of each cluster.

use em_graph::{Contraction, Edge, EdgeList, Subgraph, Vertex};
use em_io::{Context, Result, Source, Stream};
use em_sort::{Entry, Scatter, SortKey, Sorter, compose, invert, numbered};

use crate::{Options, driver::fits};

/// The order inside a cluster matters once it stands for this share of a window.
const WINDOW_SHARE: u64 = 128;
/// Enough to cross most clusters.
const SMOOTHING_ROUNDS: u32 = 5;
/// This much of a scrambled edge breaks nearly all ties.
const SCRAMBLED_BITS: u32 = 24;

pub(crate) struct Route {
    /// For each vertex with a neighbour, its position in the order.
    pub(crate) turns: Stream<u32>,
    /// Of the contracted graph, which is a minor.
    pub(crate) lower_bound: u32,
    pub(crate) width: u32,
}

/// Joins each vertex to a neighbour, so that clusters keep away from hubs where they can. Vertices
/// without one are left out.
pub(crate) fn cluster(
    ctx: &Context,
    graph: &EdgeList,
    degrees: &Stream<u32>,
) -> Result<Contraction> {
    // A hook is an edge's weight, the same from both ends, and then the other end. Ties go to the
    // lower end, which cannot close a cycle either.
    let lighter = |best: &mut u64, hook: u64| *best = hook.min(*best);
    let classes = degrees.reader()?.map(|degree| degree.max(1).ilog2() as u8).store(ctx)?;
    let mut hooks = Scatter::new(ctx, ctx.share(2), graph.vertex_count(), u64::MAX, lighter)?;
    graph.clone().join_ends(ctx, ctx.share(1), &classes, |edge, [a, b]| {
        if edge.is_loop() {
            return Ok(());
        }
        let weight =
            u32::from(a + b) << SCRAMBLED_BITS | (edge.scrambled() >> (64 - SCRAMBLED_BITS)) as u32;
        let both: [Edge; 2] = [edge, edge.reversed()];
        both.into_iter().try_for_each(|arc| hooks.push(arc.from, (weight, arc.to).prefix()))
    })?;
    Contraction::along(ctx, hooks.finish()?.into_reader()?.map(|hook| hook as Vertex).store(ctx)?)
}

/// The vertices in the order of their clusters' turns, and within a cluster by `ranks`.
pub(crate) fn expand(
    ctx: &Context,
    turns: Stream<u32>,
    mut ranks: impl Source<Item = u32>,
) -> Result<impl Source<Item = Vertex>> {
    let turns = numbered(turns.into_reader()?);
    let mut order = Sorter::new(ctx, ctx.share(2))?;
    turns.for_each(|Entry { key: vertex, value: turn }| {
        order.push(Entry { key: (turn, ranks.pull()?.unwrap_or(0)).prefix(), value: vertex })
    })?;
    Ok(order.finish()?.map(|entry| entry.value))
}

/// For each vertex, a rank that is low near earlier clusters and high near later ones: the turns,
/// averaged with the neighbours' a few times. Without this a long graph's order would have holes.
fn smoothed_ranks(ctx: &Context, graph: &EdgeList, turns: &Stream<u32>) -> Result<Stream<u32>> {
    let mut heights = turns.reader()?.map(f64::from).store(ctx)?;
    for _ in 0..SMOOTHING_ROUNDS {
        let add = |[sum, count]: &mut [f64; 2], height: f64| {
            (*sum, *count) = (*sum + height, *count + 1.0)
        };
        let mut sums = Scatter::new(ctx, ctx.share(2), graph.vertex_count(), [0.0; 2], add)?;
        graph.clone().join_ends(ctx, ctx.share(1), &heights, |edge, [from, to]| {
            sums.push(edge.from, (from + 2.0 * to) / 3.0)?;
            sums.push(edge.to, (to + 2.0 * from) / 3.0)
        })?;
        heights = sums.finish()?.into_reader()?.map(|[sum, count]| sum / count).store(ctx)?;
    }
    let (mut heights, mut turns) = (heights.into_reader()?, turns.reader()?);
    let rank = |(height, turn): (f64, u32)| {
        ((height - f64::from(turn) + 128.0) * f64::from(1 << 24)) as u32
    };
    em_io::from_fn(|| Ok(heights.pull()?.zip(turns.pull()?).map(rank))).store(ctx)
}

pub(crate) fn route(
    ctx: &Context,
    graph: &EdgeList,
    degrees: &Stream<u32>,
    options: &Options,
) -> Result<Route> {
    let _phase = ctx.phase("find locality");
    let (mut coarse, mut degrees, mut levels) = (graph.clone(), degrees.clone(), Vec::new());
    let windows = td_search::memory_needed(0, graph.edge_count()) / ctx.memory() as u64;
    let few_clusters = u32::try_from(WINDOW_SHARE * windows).unwrap_or(u32::MAX);
    // Twice the size leaves room for the orders, and for a denser graph than the estimate expects.
    while coarse.vertex_count() > 0 && !fits(ctx, coarse.vertex_count(), 2 * coarse.edge_count()) {
        let mut contraction = cluster(ctx, &coarse, &degrees)?;
        let mut kept = (coarse.vertex_count() / 4 < few_clusters).then(|| coarse.clone());
        coarse = contraction.apply(ctx, coarse)?;
        kept.iter_mut().try_for_each(EdgeList::spill)?;
        degrees = coarse.degrees(ctx)?;
        contraction.cluster_of.spill()?;
        levels.push((contraction.cluster_of, kept));
    }
    drop(degrees);

    let (found, count) = {
        let Subgraph { graph, original } = Subgraph::load_with_locality(ctx, &coarse)?;
        drop(coarse);
        let mut found = td_search::travel_order(ctx, &graph, &options.for_search(0))?;
        found.order.iter_mut().for_each(|vertex| *vertex = original[*vertex as usize]);
        (found, graph.vertex_count())
    };
    let (lower_bound, width) = (found.lower_bound, found.width);
    let mut turns = invert(ctx, em_io::from_iter(found.order.iter().copied()), count)?;
    drop(found);
    for (cluster_of, graph) in levels.into_iter().rev() {
        let count = cluster_of.len() as u32;
        let inherited = compose(ctx, cluster_of, &turns, u32::MAX)?;
        drop(turns);
        let ranks = match graph {
            Some(graph) => smoothed_ranks(ctx, &graph, &inherited)?,
            None => Stream::from_slice(ctx, &[])?,
        };
        turns = invert(ctx, expand(ctx, inherited, ranks.into_reader()?)?, count)?;
    }
    Ok(Route { turns, lower_bound, width })
}
