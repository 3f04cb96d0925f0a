//! How long the pass up will take, and how far it has come. Both go by the bytes of the tables from
//! which vertices are forgotten.

use std::time::Duration;

use em_io::{Context, Result};
use td_core::{Ascent, Decomposition};

use super::{
    operations::{Kind, Operation},
    program::Program,
};

/// Progress is reported in so many steps.
const STEPS: u64 = 1_000;

pub(super) struct Forecast<'a> {
    table_bytes: &'a [f64],
    /// Infinite if the pass is too short to be worth a scan of the bags.
    total: f64,
    done: f64,
    shown: u64,
}

impl<'a> Forecast<'a> {
    /// Tells the context what to expect.
    pub(super) fn of<P: Program>(
        ctx: &Context,
        bags: &Decomposition,
        table_bytes: &'a [f64],
    ) -> Result<Self> {
        /// At this cost for each vertex, the scan takes a hundredth of the time.
        const WORTH_A_SCAN_NANOSECONDS: f64 = 2_000.0;
        let mut forecast = Self { table_bytes, total: f64::INFINITY, done: 0.0, shown: 0 };
        if table_bytes[bags.largest_bag() as usize] * P::NANOSECONDS_PER_BYTE
            < WORTH_A_SCAN_NANOSECONDS
        {
            return Ok(forecast);
        }
        forecast.total = 0.0;
        let mut ascent = Ascent::new(ctx, bags)?;
        while let Some(bag) = ascent.pull()? {
            forecast.total +=
                table_bytes[bag.adhesion.len() + 1..][..bag.own.len()].iter().sum::<f64>();
        }
        let seconds = 1e-9 * P::NANOSECONDS_PER_BYTE * forecast.total;
        ctx.expect_time(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        Ok(forecast)
    }

    #[inline]
    pub(super) fn count(&mut self, ctx: &Context, operation: &Operation) {
        if operation.kind == Kind::Forget && self.total.is_finite() {
            self.done += self.table_bytes[usize::from(operation.size)];
            let step = ((STEPS as f64 * self.done / self.total) as u64).min(STEPS);
            if step > self.shown {
                self.shown = step;
                ctx.progress(step, STEPS);
            }
        }
    }
}
