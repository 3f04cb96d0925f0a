//! The quick pass on a graph that may be wide.
//!
//! Exact fill needs the filled graph, which may be hundreds of times the input. The two rules on the
//! quotient graph never form it, so they come first, and the sweeps give up as soon as they lose.
//! What else runs depends on the width that these reach, and on the graph's size. The constants are
//! tuning choices, from `cargo xtask bench wide-graphs`.

use em_io::Result;

use super::{Entrant, Part, race::Best};
use crate::heuristic::{APPROXIMATE_FILL, DISSECTION, FRONT, MIN_DEGREE, SWEEP};

/// Above this width, exact fill takes many times as long as approximate fill, and gains little.
pub(crate) const WIDE: u32 = 128;
/// An order of such a width is polished briefly. Beyond it, the bags alone take too long to form.
pub(crate) const POLISHED: std::ops::Range<u32> = 2 * WIDE..2_000;
/// Up to this many edges, everything is tried, in under a second.
pub(crate) const SMALL_EDGES: u64 = 250_000;

/// `by_fill` are the rules on exact fill that have done best on a sample.
pub(super) fn solve(part: Part<'_>, best: &mut Best<'_>, by_fill: &[Entrant]) -> Result<()> {
    let widths = best.compare(&[APPROXIMATE_FILL, MIN_DEGREE].map(Entrant::built_in))?;
    let is_small = part.graph.edge_count() <= SMALL_EDGES;
    if best.bound <= if is_small { 2 * WIDE } else { WIDE } {
        best.challenge(by_fill)?;
    }
    if best.bound <= WIDE {
        return Ok(());
    }
    try_other_ties(part, best)?;
    best.challenge(&[SWEEP, FRONT].map(Entrant::built_in))?;
    // Approximate fill is usually well below minimum degree. If nothing is, it is their common short
    // sight that sets the width, and separators do better.
    if is_small || best.bound >= widths[1] {
        best.challenge(&[Entrant::built_in(DISSECTION)])?;
    }
    Ok(())
}

/// For a small graph, after the usual heuristics.
pub(super) fn follow_up_small(part: Part<'_>, best: &mut Best<'_>) -> Result<()> {
    if best.bound > WIDE / 2 && part.free == part.graph.vertex_count() {
        best.challenge(&[APPROXIMATE_FILL, DISSECTION].map(Entrant::built_in))?;
        try_other_ties(part, best)?;
    }
    Ok(())
}

/// Ties change a wide order by several percent, so a small graph gets random ones too.
fn try_other_ties(part: Part<'_>, best: &mut Best<'_>) -> Result<()> {
    const MOST_TRIES: u64 = 8;
    let rng = &mut fastrand::Rng::with_seed(0);
    let tries = (SMALL_EDGES / part.graph.edge_count().max(1)).min(MOST_TRIES);
    let rules = (0..tries).flat_map(|_| [APPROXIMATE_FILL, MIN_DEGREE]);
    best.challenge(&Vec::from_iter(rules.map(|rule| Entrant::built_in(rule).seeded(rng))))
}
