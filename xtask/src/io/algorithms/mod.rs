//! Every external algorithm, with the check of its answer. A new one joins with one entry.

mod controls;
mod decompositions;
mod graphs;
mod indexes;
mod inference;
mod outerplanar;
mod primitives;
mod problems;

use anyhow::Result;
pub(super) use controls::CONTROLS;
use em_io::Context;
use em_sweep::{Bound, Cost};
pub(super) use outerplanar::{PATHS_ON_EMBEDDING, PATHS_ON_TRIANGLES};

use super::limits::Limits;

/// A scan's ratio has no reason to grow. A sort's has steps, since passes come in whole numbers.
const SCAN_GROWTH: f64 = 1.15;
pub(super) const SORT_GROWTH: f64 = 1.35;

/// An entry of the sweep. `run` makes an input of `n` items, and passes the work and the check of its
/// answer to [`count`](super::inputs::count).
pub(super) struct Algorithm {
    pub(super) name: &'static str,
    pub(super) bound: Bound,
    pub(super) limits: Limits,
    pub(super) run: Run,
}

type Run = fn(&Context, u32) -> Result<Cost>;

/// A sort, and a scan for each halving until a part fits in memory.
const HALVING: Bound = Bound::new("sort + scan log(N/M)", |machine, size| {
    let halvings = (size.bytes as f64 / machine.memory as f64).log2().max(0.0);
    Bound::SORT.blocks(machine, size) + halvings * Bound::SCAN.blocks(machine, size)
});

const SORT_LOG: Bound = Bound::new("sort log N", |machine, size| {
    Bound::SORT.blocks(machine, size) * f64::from(size.items).log2()
});

const fn within(bound: Bound, name: &'static str, cap: f64, run: Run) -> Algorithm {
    Algorithm { name, bound, limits: Limits { cap, growth: SORT_GROWTH }, run }
}

const fn scan(name: &'static str, cap: f64, run: Run) -> Algorithm {
    Algorithm { name, bound: Bound::SCAN, limits: Limits { cap, growth: SCAN_GROWTH }, run }
}

const fn sort(name: &'static str, cap: f64, run: Run) -> Algorithm {
    within(Bound::SORT, name, cap, run)
}

pub(super) fn all() -> impl Iterator<Item = &'static Algorithm> {
    [
        primitives::ALL,
        graphs::ALL,
        decompositions::ALL,
        problems::ALL,
        indexes::ALL,
        outerplanar::ALL,
    ]
    .into_iter()
    .flatten()
}
