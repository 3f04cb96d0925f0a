//! The quick pass for an objective whose value is a time, such as that of a factorisation.
//!
//! An order is worth only the time that it saves. So twins are merged, the two fastest greedy rules come first, and their
//! value decides what else runs. The constants are tuning choices, from `cargo xtask bench flops`.

use em_io::{Context, Result};

use crate::driver::options::Options;
use crate::{
    graph::twins::Twins,
    heuristic::{
        APPROXIMATE_FILL, DISSECTION, MIN_DEGREE, MIN_FILL,
        race::{Candidate, Race, race},
    },
    model::{cost::Solution, if_possible, part::Part},
};

/// Dissection runs if the greedy order costs the caller so many nanoseconds for each edge and vertex.
const WORTH_DISSECTING: f64 = 20.0;
/// Otherwise exact fill runs on a graph of up to so many. It is narrow, so that takes milliseconds.
const SMALL: f64 = 10_000.0;

fn best_of(ctx: &Context, part: Part<'_>, options: &Options, nanoseconds: f64) -> Result<Solution> {
    let size = part.graph.edge_count() as f64 + f64::from(part.graph.vertex_count());
    let mut first = Race::new(ctx, part, u32::MAX);
    first.challenge(&[APPROXIMATE_FILL, MIN_DEGREE].map(Candidate::built_in))?;
    let best = first.finish()?;
    let next = match nanoseconds * best.cost.value() / size {
        worth if worth > WORTH_DISSECTING => DISSECTION,
        _ if size <= SMALL => MIN_FILL,
        _ => return Ok(best),
    };
    let found =
        ctx.until(&options.stop, |ctx| race(ctx, part, &[Candidate::built_in(next)], u32::MAX));
    ctx.check_cancelled()?;
    Ok(if_possible(found)?.flatten().filter(|found| found.cost < best.cost).unwrap_or(best))
}

/// A unit of the objective takes the caller so many `nanoseconds`.
pub(super) fn order(
    ctx: &Context,
    part: Part<'_>,
    options: &Options,
    nanoseconds: f64,
) -> Result<Solution> {
    let _phase = ctx.phase("heuristics");
    let twins = if part.scorer.has_sizes() { None } else { Twins::of(ctx, part.graph, part.free)? };
    let Some(twins) = twins else { return best_of(ctx, part, options, nanoseconds) };
    let merged = Part {
        graph: &twins.graph,
        free: twins.free,
        scorer: part.scorer.with_weights(&twins.weights),
        ..part
    };
    let Solution { order, cost } = best_of(ctx, merged, options, nanoseconds)?;
    Ok(Solution { order: twins.expanded(ctx, &order)?, cost })
}
