//! The quick pass: reduce, split, order each block, and put the orders together.
//!
//! Safe reductions leave a kernel, whose biconnected components are ordered one by one by a
//! portfolio of heuristics. A kernel with hubs is ordered a second time without them. The result is
//! an upper bound on the treewidth, in near-linear time if that is small; more [`Effort`] hands it
//! on to the anytime search.

mod blocks;
mod by_blocks;
pub(crate) mod hubs;

use std::time::Instant;

pub(crate) use by_blocks::order_blocks;
use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Error, Result};
use td_core::EliminationTree;

use crate::{
    Effort, Options, Reduced,
    anytime::search,
    heuristic::MIN_DEGREE,
    measure::cost::Solution,
    options::Brief,
    portfolio::{self, Entrant, Part},
    reduce,
    region::refine::refine,
};

/// An elimination order, and how far from the best it can be.
#[derive(Debug)]
#[non_exhaustive]
pub struct Ordered {
    /// Each vertex once, the first to be eliminated first.
    pub order: Array<Vertex>,
    /// The order's width is at most this.
    pub width: u32,
    /// The treewidth is at least this.
    pub lower_bound: u32,
}

/// A narrow elimination order, in near-linear time if the width is small. It is fastest if
/// neighbours have close numbers; see [`em_graph::Subgraph::load_with_locality`].
///
/// ```
/// use em_graph::{Edge, Graph};
///
/// let ctx = em_io::Config::new().build()?;
/// let cycle = Vec::from_iter((0..5).map(|vertex| Edge::new(vertex, (vertex + 1) % 5)));
/// let cycle = Graph::from_edges(&ctx, 5, &cycle)?;
/// let found = td_search::find_order(&ctx, &cycle, &Default::default())?;
/// assert_eq!((found.order.len(), found.width), (5, 2));
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn find_order(ctx: &Context, graph: &Graph, options: &Options) -> Result<Ordered> {
    if options.portfolio.is_unreduced() {
        let brief = options.brief(options.sufficient_width);
        let Solution { order, cost } =
            ctx.until(&options.stop, |ctx| portfolio::solve(ctx, Part::whole(graph), brief))?;
        let quick = Ordered { order, width: cost.width(), lower_bound: 0 };
        return search_on(ctx, graph, quick, brief.sufficient, options);
    }
    let Reduced { mut order, width, lower_bound, kernel } =
        ctx.until(&options.stop, |ctx| reduce(ctx, graph))?;
    let sufficient = width.max(lower_bound).max(options.sufficient_width);
    let mut quick = order_kernel(ctx, &kernel.graph, sufficient, options)?;
    quick.lower_bound = quick.lower_bound.max(lower_bound);
    let rest = search_on(ctx, &kernel.graph, quick, sufficient, options)?;
    order.extend(rest.order.iter().map(|&vertex| kernel.original[vertex as usize]))?;
    Ok(Ordered { order, width: width.max(rest.width), ..rest })
}

/// The quick pass's result, after whatever further effort is asked for.
fn search_on(
    ctx: &Context,
    graph: &Graph,
    quick: Ordered,
    sufficient: u32,
    options: &Options,
) -> Result<Ordered> {
    if options.effort == Effort::Quick || quick.width <= sufficient.max(quick.lower_bound) {
        return Ok(quick);
    }
    let mut best = Solution::evaluate(ctx, graph, quick.order)?;
    let lower_bound = search(ctx, graph, &mut best, quick.lower_bound, options)?;
    Ok(Ordered { order: best.order, width: best.cost.width(), lower_bound })
}

/// Before a deadline, a large graph first gets the fastest heuristic, to have an answer in time.
fn order_kernel(
    ctx: &Context,
    graph: &Graph,
    sufficient: u32,
    options: &Options,
) -> Result<Ordered> {
    /// A tuning choice: on fewer edges the full pass is too short to need a fallback.
    const LARGE_EDGES: u64 = 2_000;
    let stop = &options.stop;
    let in_full = |ctx: &Context| order_around_hubs(ctx, graph, options.brief(sufficient));
    let needs_fallback = graph.edge_count() > LARGE_EDGES && !options.portfolio.is_exclusive();
    let Some(deadline) = stop.deadline().filter(|_| needs_fallback) else {
        return ctx.until(stop, in_full);
    };
    let fastest = ctx.until(stop, |ctx| {
        portfolio::race(ctx, Part::whole(graph), &[Entrant::built_in(MIN_DEGREE)], u32::MAX)
    })?;
    let now = Instant::now();
    let sooner = stop.clone().at(now + deadline.saturating_duration_since(now) / 2);
    match (ctx.until(&sooner, in_full), fastest) {
        (Ok(found), Some(fastest)) if found.width <= fastest.cost.width() => Ok(found),
        (
            Ok(_) | Err(Error::Cancelled | Error::OutOfMemory { .. }),
            Some(Solution { order, cost }),
        ) => Ok(Ordered { order, width: cost.width(), lower_bound: 0 }),
        (other, _) => other,
    }
}

/// The narrower of an order of the graph as it is, and one that leaves its hubs to the end.
fn order_around_hubs(ctx: &Context, graph: &Graph, brief: Brief<'_>) -> Result<Ordered> {
    let plain = order_blocks(ctx, Part::whole(graph), brief)?;
    let brief = brief.content_with(plain.lower_bound);
    if plain.width <= brief.sufficient || brief.portfolio.is_exclusive() {
        return Ok(plain);
    }
    let hubs_last = || -> Result<Option<Solution>> {
        let hubs = hubs::find(ctx, graph)?;
        if hubs.is_empty() || hubs.len() as u32 >= plain.width {
            return Ok(None);
        }
        let mut is_hub = Array::filled(ctx, graph.vertices().len(), false)?;
        hubs.iter().for_each(|&hub| is_hub[hub as usize] = true);
        let rest = hubs::detached(ctx, graph, |vertex| is_hub[vertex as usize])?;
        let sufficient = brief.sufficient.saturating_sub(hubs.len() as u32);
        let options = Brief { sufficient, ..brief }.options();
        let mut order = find_order(ctx, &rest, &options)?.order;
        drop(rest);
        order.retain(|&vertex| !is_hub[vertex as usize]);
        order.extend_from_slice(&hubs)?;
        Solution::evaluate(ctx, graph, order).map(Some)
    };
    match hubs_last() {
        Ok(Some(Solution { order, cost })) if cost.width() < plain.width => {
            Ok(Ordered { order, width: cost.width(), ..plain })
        }
        Ok(_) | Err(Error::OutOfMemory { .. }) => Ok(plain),
        Err(error) => Err(error),
    }
}

/// An order that is at most as wide as `order`: a fresh one, or that one narrowed.
///
/// It is an error unless `order` has each vertex once.
///
/// ```
/// use em_graph::{Edge, Graph};
///
/// let ctx = em_io::Config::new().build()?;
/// let star = Graph::from_edges(&ctx, 4, &[Edge::new(0, 1), Edge::new(0, 2), Edge::new(0, 3)])?;
/// // With the centre first, the width is 3.
/// let found = td_search::improve_order(&ctx, &star, &[0, 1, 2, 3], &Default::default())?;
/// assert_eq!(found.width, 1);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn improve_order(
    ctx: &Context,
    graph: &Graph,
    order: &[Vertex],
    options: &Options,
) -> Result<Ordered> {
    // Only to check that the order is complete.
    EliminationTree::new(ctx, graph, order)?;
    let mut given = Solution::evaluate(ctx, graph, Array::from_slice(ctx, order)?)?;
    let fresh = find_order(ctx, graph, &Options { effort: Effort::Quick, ..options.clone() })?;
    let mut lower_bound = fresh.lower_bound;
    if fresh.width >= given.cost.width() {
        let brief = options.brief(options.sufficient_width).content_with(lower_bound);
        refine(ctx, graph, &mut given, brief)?;
    }
    let fresh = Solution::evaluate(ctx, graph, fresh.order)?;
    let mut best = if fresh.cost < given.cost { fresh } else { given };
    if options.effort != Effort::Quick {
        lower_bound = search(ctx, graph, &mut best, lower_bound, options)?;
    }
    Ok(Ordered { order: best.order, width: best.cost.width(), lower_bound })
}
