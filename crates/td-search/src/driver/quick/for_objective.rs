//! The quick pass for an objective other than the width.
//!
//! The width's reductions add edges, and a cut vertex ties its blocks together by any other measure.
//! So only simplicial vertices go first, where the objective allows it. The heuristics race on what is
//! left, and the winner gets a first round of the longer search if the graph is small.

use std::time::Instant;

use em_graph::Graph;
use em_io::{Context, Error, Result};

use super::Ordered;
use crate::{
    driver::{
        anytime::search,
        options::{Effort, Options},
        start::{self, Start},
    },
    heuristic::{
        APPROXIMATE_FILL, BuiltIn, DISSECTION, FRONT, GROWTH, LOW_TREE, MIN_FILL, RELATIVE_FILL,
        WARY_SWEEP, min_degree::hub_degree, race::race,
    },
    model::{cost::Solution, log::Gain, part::Part, scorer::Scorer},
    reduce::{Known, Reduced, reduce_part},
};

/// Up to this many edges, a tuning choice, all heuristics and some rounds take under a second.
const SMALL_EDGES: u64 = 100_000;
const SMALL_ROUNDS: u32 = 3;

/// The heuristics that race, one batch after another. The first is the fastest, so that there is an order in time.
fn batches(part: Part<'_>, has_deadline: bool) -> &'static [&'static [BuiltIn]] {
    match part.graph.edge_count() {
        edges if part.scorer.is_by_paths() && edges > 2 * SMALL_EDGES && !has_deadline => {
            &[&[DISSECTION]]
        }
        _ if part.scorer.is_by_paths() => &[&[LOW_TREE], &[DISSECTION]],
        ..=SMALL_EDGES => &[
            &[APPROXIMATE_FILL],
            &[RELATIVE_FILL, MIN_FILL, GROWTH, WARY_SWEEP, FRONT],
            &[DISSECTION],
        ],
        _ => &[&[APPROXIMATE_FILL, RELATIVE_FILL], &[DISSECTION]],
    }
}

/// The nanoseconds of a unit, if the objective is a time and only the built-in heuristics run.
fn thrift(scorer: Scorer<'_>, options: &Options) -> Option<f64> {
    scorer.nanoseconds_per_unit().filter(|_| options.portfolio.chosen().next().is_none())
}

fn first_order(ctx: &Context, part: Part<'_>, options: &Options) -> Result<Solution> {
    if let Some(nanoseconds) = thrift(part.scorer, options) {
        return super::thrifty::order(ctx, part, options, nanoseconds);
    }
    let portfolio = &options.portfolio;
    let built_in = batches(part, options.stop.deadline().is_some())
        .iter()
        .map(|batch| portfolio.built_in(batch));
    let mut best = None::<Solution>;
    let mut failure = Error::Cancelled;
    for batch in built_in.chain([portfolio.chosen().collect()]) {
        let _phase = ctx.phase("heuristics");
        match ctx.until(&options.stop, |ctx| race(ctx, part, &batch, u32::MAX)) {
            Ok(Some(found)) if best.as_ref().is_none_or(|best| found.cost < best.cost) => {
                best = Some(found)
            }
            Ok(None) if !batch.is_empty() => {
                failure = Error::out_of_memory(ctx.available(), ctx.available())
            }
            Ok(_) | Err(Error::Cancelled) => {}
            Err(error) => return Err(error),
        }
    }
    ctx.check_cancelled()?;
    best.ok_or(failure)
}

fn order_part(
    ctx: &Context,
    part: Part<'_>,
    options: &Options,
    start: Option<&Start>,
) -> Result<Solution> {
    let began = Instant::now();
    let mut best = first_order(ctx, part, options)?;
    options.log.record("heuristics", began, Gain::default());
    if let Some(start) = start {
        best = start.or(ctx, part, best.order)?;
    }
    let is_small = part.graph.edge_count() <= SMALL_EDGES
        && !options.portfolio.is_exclusive()
        && thrift(part.scorer, options).is_none();
    let effort = match options.effort {
        Effort::Quick if is_small => Effort::Rounds(SMALL_ROUNDS),
        Effort::Quick => return Ok(best),
        effort => effort,
    };
    search(ctx, part, &mut best, 0, &Options { effort, sufficient_width: 0, ..options.clone() })?;
    Ok(best)
}

pub(super) fn find_order(
    ctx: &Context,
    graph: &Graph,
    options: &Options,
    start: Option<&Start>,
) -> Result<Ordered> {
    if options.effort.wants_proof() {
        let name = options.goal.name();
        return Err(Error::InvalidInput(format!(
            "only the width can be proved, and not the {name}"
        )));
    }
    let scorer = options.goal.scorer(graph.vertex_count())?;
    let may_reduce = scorer.objective.is_some_and(|objective| objective.is_simplicial_safe());
    // The greedy rules take simplicial vertices as well, unless they hang from hubs, which those rules ignore.
    let is_hurried = options.effort == Effort::Quick && thrift(scorer, options).is_some() && {
        let most = hub_degree(graph);
        graph.vertices().all(|vertex| graph.degree(vertex) <= most)
    };
    if !may_reduce || is_hurried || options.portfolio.is_unreduced() {
        let Solution { order, cost } =
            order_part(ctx, Part::scored(graph, scorer), options, start)?;
        return Ok(Ordered::new(order, cost.width(), 0));
    }
    let Reduced { mut order, width, lower_bound, kernel } = ctx.until(&options.stop, |ctx| {
        reduce_part(ctx, graph, graph.vertex_count(), Known::FILL_FREE)
    })?;
    let sizes = scorer.sizes_of(ctx, &kernel.original)?;
    let start = start::within(ctx, start, &kernel.original)?;
    let part = Part::scored(&kernel.graph, scorer.with_sizes(&sizes));
    let rest = order_part(ctx, part, options, start.as_ref())?;
    order.extend(rest.order.iter().map(|&vertex| kernel.original[vertex as usize]))?;
    Ok(Ordered::new(order, width.max(rest.cost.width()), lower_bound))
}
