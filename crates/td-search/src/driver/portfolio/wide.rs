//! The quick pass on a graph that may be wide.
//!
//! Exact fill needs the filled graph, which may be hundreds of times the input. The two rules on the
//! quotient graph never form it, so they come before it, and each gives up as soon as it loses.
//! What else runs depends on the width that these reach, and on the graph's size. The constants are
//! tuning choices, from `cargo xtask bench wide-graphs`.

use std::time::Instant;

use em_io::Result;

use crate::{
    driver::options::Settings,
    heuristic::{
        APPROXIMATE_FILL, DISSECTION, FRONT, MIN_DEGREE, SWEEP,
        race::{Candidate, Race},
        task::SMALL_EDGES,
    },
    model::{log::Gain, part::Part, tuning::Step},
};

/// Above this width, exact fill takes many times as long as approximate fill, and gains little.
pub(crate) const WIDE: u32 = 128;
/// An order of such a width is polished briefly. Beyond it, the bags alone take too long to form.
pub(crate) const POLISHED: std::ops::Range<u32> = 2 * WIDE..2_000;

/// `by_fill` are the rules on exact fill that have done best on a sample.
pub(super) fn solve(
    part: Part<'_>,
    best: &mut Race<'_>,
    by_fill: &[Candidate],
    settings: Settings<'_>,
) -> Result<()> {
    let sweeps = [SWEEP, FRONT].map(Candidate::built_in);
    // The sample is wide. A sweep takes linear time, and its width may cut the greedy rules short.
    let sweeps_first = by_fill.is_empty();
    if sweeps_first {
        best.challenge(&sweeps)?;
    }
    let widths = best.compare(&[APPROXIMATE_FILL, MIN_DEGREE].map(Candidate::built_in))?;
    let is_small = part.graph.edge_count() <= SMALL_EDGES;
    if best.bound <= if is_small { 2 * WIDE } else { WIDE } {
        best.challenge(by_fill)?;
    }
    if best.bound <= WIDE {
        return Ok(());
    }
    try_other_ties(part, best, settings)?;
    if !sweeps_first {
        best.challenge(&sweeps)?;
    }
    // Approximate fill is usually well below minimum degree. If nothing is, it is their common short
    // sight that sets the width, and separators do better.
    if is_small || best.bound >= widths[1] {
        best.challenge(&[Candidate::built_in(DISSECTION)])?;
    }
    Ok(())
}

/// For a small graph, after the usual heuristics.
pub(super) fn follow_up_small(
    part: Part<'_>,
    best: &mut Race<'_>,
    settings: Settings<'_>,
) -> Result<()> {
    if best.bound > WIDE / 2 && part.free == part.graph.vertex_count() {
        best.challenge(&[APPROXIMATE_FILL, DISSECTION].map(Candidate::built_in))?;
        try_other_ties(part, best, settings)?;
    }
    Ok(())
}

/// Ties change a wide order by several percent, so a small graph gets random ones too.
fn try_other_ties(part: Part<'_>, best: &mut Race<'_>, settings: Settings<'_>) -> Result<()> {
    const MOST_TRIES: u64 = 8;
    if !settings.runs(Step::RandomTies) {
        return Ok(());
    }
    let start = Instant::now();
    let before = best.bound;
    let rng = &mut fastrand::Rng::with_seed(settings.seed);
    let tries = (SMALL_EDGES / part.graph.edge_count().max(1)).min(MOST_TRIES);
    let rules = (0..tries).flat_map(|_| [APPROXIMATE_FILL, MIN_DEGREE]);
    best.challenge(&Vec::from_iter(rules.map(|rule| Candidate::built_in(rule).seeded(rng))))?;
    settings.log.record(Step::RandomTies.name(), start, Gain::by(before - best.bound));
    Ok(())
}

#[cfg(test)]
mod tests {
    use em_graph::Graph;
    use em_io::Result;
    use graph_gen::{Family, Generator};
    use testkit::roomy;

    use super::{Part, Race, try_other_ties};
    use crate::driver::options::Options;

    #[test]
    fn the_random_ties_follow_the_seed() -> Result<()> {
        let ctx = &roomy();
        let graph = Graph::load(ctx, &Generator::new(Family::Grid, 100).generate(ctx)?)?;
        let part = Part::whole(&graph);
        let order = |seed| -> Result<Vec<u32>> {
            let mut best = Race::new(ctx, part, u32::MAX);
            try_other_ties(part, &mut best, Options { seed, ..Options::default() }.settings(0))?;
            Ok(best.finish()?.order.to_vec())
        };
        assert_eq!(order(1)?, order(1)?);
        assert_ne!(order(1)?, order(2)?);
        Ok(())
    }
}
