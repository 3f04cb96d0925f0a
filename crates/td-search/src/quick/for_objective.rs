//! The quick pass for an objective other than the width.
//!
//! The width's reductions add edges, and a cut vertex ties its blocks together by any other measure.
//! So only simplicial vertices go first, where the objective allows it. The heuristics race on what is
//! left, and the winner gets a first round of the longer search if the graph is small.

use em_graph::Graph;
use em_io::{Context, Error, Result};

use super::Ordered;
use crate::{
    Effort, Options, Start,
    anytime::search,
    heuristic::{
        APPROXIMATE_FILL, BuiltIn, DISSECTION, FRONT, GROWTH, LOW_TREE, MIN_FILL, RELATIVE_FILL,
        WARY_SWEEP,
    },
    measure::cost::Solution,
    portfolio::{Part, race},
    reduce::{Known, Reduced, reduce_part},
    start,
};

/// Up to this many edges, a tuning choice, all heuristics and some rounds take under a second.
const SMALL_EDGES: u64 = 100_000;
const SMALL_ROUNDS: u32 = 3;

/// Who races, one heat after another. The first is the fastest, so that there is an order in time.
fn heats(part: Part<'_>, has_deadline: bool) -> &'static [&'static [BuiltIn]] {
    match part.graph.edge_count() {
        edges if part.judge.is_by_paths() && edges > 2 * SMALL_EDGES && !has_deadline => {
            &[&[DISSECTION]]
        }
        _ if part.judge.is_by_paths() => &[&[LOW_TREE], &[DISSECTION]],
        ..=SMALL_EDGES => &[
            &[APPROXIMATE_FILL],
            &[RELATIVE_FILL, MIN_FILL, GROWTH, WARY_SWEEP, FRONT],
            &[DISSECTION],
        ],
        _ => &[&[APPROXIMATE_FILL, RELATIVE_FILL], &[DISSECTION]],
    }
}

fn order_part(
    ctx: &Context,
    part: Part<'_>,
    options: &Options,
    start: Option<&Start>,
) -> Result<Solution> {
    let portfolio = &options.portfolio;
    let built_in =
        heats(part, options.stop.deadline().is_some()).iter().map(|heat| portfolio.built_in(heat));
    let mut best = None::<Solution>;
    let mut failure = Error::Cancelled;
    for heat in built_in.chain([portfolio.chosen().collect()]) {
        let _phase = ctx.phase("heuristics");
        match ctx.until(&options.stop, |ctx| race(ctx, part, &heat, u32::MAX)) {
            Ok(Some(found)) if best.as_ref().is_none_or(|best| found.cost < best.cost) => {
                best = Some(found)
            }
            Ok(None) if !heat.is_empty() => {
                failure = Error::out_of_memory(ctx.available(), ctx.available())
            }
            Ok(_) | Err(Error::Cancelled) => {}
            Err(error) => return Err(error),
        }
    }
    ctx.check_cancelled()?;
    let mut best = best.ok_or(failure)?;
    if let Some(start) = start {
        best = start.or(ctx, part, best.order)?;
    }
    let is_small = part.graph.edge_count() <= SMALL_EDGES && !portfolio.is_exclusive();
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
    if matches!(options.effort, Effort::Exact | Effort::Decide) {
        let name = options.goal.name();
        return Err(Error::InvalidInput(format!(
            "only the width can be proved, and not the {name}"
        )));
    }
    let judge = options.goal.judge(graph.vertex_count())?;
    let may_reduce = judge.objective.is_some_and(|objective| objective.is_simplicial_safe());
    if !may_reduce || options.portfolio.is_unreduced() {
        let Solution { order, cost } = order_part(ctx, Part::judged(graph, judge), options, start)?;
        return Ok(Ordered { order, width: cost.width(), lower_bound: 0 });
    }
    let Reduced { mut order, width, lower_bound, kernel } = ctx.until(&options.stop, |ctx| {
        reduce_part(ctx, graph, graph.vertex_count(), Known::FILL_FREE)
    })?;
    let sizes = judge.sizes_of(ctx, &kernel.original)?;
    let start = start::within(ctx, start, &kernel.original)?;
    let part = Part::judged(&kernel.graph, judge.with_sizes(&sizes));
    let rest = order_part(ctx, part, options, start.as_ref())?;
    order.extend(rest.order.iter().map(|&vertex| kernel.original[vertex as usize]))?;
    Ok(Ordered { order, width: width.max(rest.cost.width()), lower_bound })
}
