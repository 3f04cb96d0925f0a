//! Contraction of paths of growing length, in an input of a fixed size.
//!
//! Over the sizes of the main sweep, a factor of log N changes too little to be seen. Here it would
//! double the ratio.

use anyhow::{Result, ensure};
use em_graph::Contraction;
use em_io::{Source, from_iter};
use em_sweep::{Bound, Sizes, Sweep, count};

use super::{MACHINES, algorithms::SORT_GROWTH};
use crate::table::{self, row};

const VERTICES: u32 = 1 << 16;
/// Even the shortest are too long for a few rounds of pointer jumping.
const LENGTHS: [u32; 2] = [1 << 7, VERTICES];

pub(super) fn run(is_checked: bool) -> Result<()> {
    table::header(
        &format!("I/Os over sort(N), for {VERTICES} vertices in paths of {LENGTHS:?}"),
        &["Algorithm", "Ratios"],
    );
    let mut sweep = Sweep::new(&MACHINES[1..2], Sizes::Items(LENGTHS.into()))?;
    let series = sweep.run("contract paths", Bound::SORT, |ctx, length| {
        let hook = |vertex: u32| vertex - u32::from(!vertex.is_multiple_of(length));
        let hooks = from_iter(0..VERTICES).map(hook).store(ctx)?;
        count(ctx, 4 * hooks.len(), || Contraction::along(ctx, hooks))
    })?;
    let ratios = Vec::from_iter(series.rows().map(|row| format!("{:.1}", row.ratio())));
    row!(series.name, ratios.join(", "));
    let growth = series.growth();
    ensure!(
        !is_checked || growth <= SORT_GROWTH,
        "{}: the ratio grows {growth:.2} times",
        series.name
    );
    Ok(())
}
