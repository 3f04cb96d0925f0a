//! For each kind of bound, an algorithm that breaks it. The check has to fail on each.

use em_io::{Source, from_iter};

use super::{
    Algorithm, HALVING, SORT_LOG,
    primitives::{SORT_CAP, same, sorts},
    scan, sort, within,
};
use crate::io::inputs::count;

/// Those without a cap have to fail by their growth alone.
pub(in crate::io) const CONTROLS: &[Algorithm] = &[
    scan("control: a sort", f64::INFINITY, |ctx, n| sorts(ctx, n, 1)),
    sort("control: log N sorts", SORT_CAP, |ctx, n| sorts(ctx, n, n.ilog2())),
    sort("control: N/M scans", f64::INFINITY, scan_for_each_load),
    within(HALVING, "control: N/M scans, for the height", f64::INFINITY, scan_for_each_load),
    within(SORT_LOG, "control: N/M scans, for Algorithm 4", f64::INFINITY, scan_for_each_load),
];

/// Counts the numbers in each range that fits in memory.
fn scan_for_each_load(ctx: &em_io::Context, n: u32) -> anyhow::Result<em_sweep::Cost> {
    let numbers = from_iter(0..u64::from(n)).store(ctx)?;
    let load = ctx.memory() as u64 / 8;
    let in_range = |range: u64| numbers.reader()?.filter(|number| number / load == range).count();
    let work = || (0..numbers.len().div_ceil(load)).map(in_range).sum::<em_io::Result<u64>>();
    count(ctx, 8 * numbers.len(), work, |total| same(vec![total], [n.into()]))
}
