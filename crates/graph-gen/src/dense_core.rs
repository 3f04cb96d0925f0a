//! A small random graph that holds all of the width, and a fringe of trees and short paths.

use em_io::Result;

use crate::{Sink, random::Random};

/// The probability of an edge in the core.
const DENSITY: f64 = 0.3;

/// Half of the fringe joins any earlier vertex, and the rest one or two of the core's `k + 1`.
pub(crate) fn dense_core(n: u32, k: u32, random: Random, mut sink: impl Sink) -> Result<()> {
    let size = k.saturating_add(1).min(n);
    for to in 0..size {
        let coin = random.fork(0).fork(to.into());
        let mut joined = (0..to).filter(|&from| coin.fraction(from.into()) < DENSITY);
        joined.try_for_each(|from| sink(from, to))?;
    }
    let [kind, first, second] = [1, 2, 3].map(|which| random.fork(which));
    for vertex in size..n {
        let kind = kind.below(vertex, 4);
        let neighbour = first.below(vertex, if kind < 2 { vertex } else { size });
        sink(neighbour, vertex)?;
        let other = second.below(vertex, size);
        if kind == 3 && other != neighbour && k >= 2 {
            sink(other, vertex)?;
        }
    }
    Ok(())
}
