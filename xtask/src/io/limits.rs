//! When a row of ratios fails its check.

use anyhow::{Result, bail, ensure};

/// What the ratios of a count to its bound have to keep, from the smallest input to the largest.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// No ratio is above this. It is about a fifth above the measured ones, since a factor of log N
    /// grows too slowly to be seen in any other way.
    pub(super) cap: f64,
    /// The last ratio is at most this many times the first.
    pub(super) growth: f64,
}

impl Limits {
    pub(super) fn check(self, name: &str, ratios: &[f64]) -> Result<()> {
        let [first, .., last] = *ratios else { bail!("{name}: a check needs two sizes") };
        let highest = ratios.iter().copied().fold(0.0, f64::max);
        ensure!(first > 0.0, "{name}: nothing has been counted");
        ensure!(
            highest <= self.cap,
            "{name}: the ratio {highest:.2} is above its cap of {}",
            self.cap
        );
        ensure!(last <= self.growth * first, "{name}: the ratio grows {:.2} times", last / first);
        Ok(())
    }

    /// A control breaks its bound on purpose, so it is an error if it passes.
    pub(super) fn check_control(self, name: &str, ratios: &[f64]) -> Result<()> {
        ensure!(ratios.iter().all(|&ratio| ratio > 0.0), "{name}: nothing has been counted");
        match self.check(name, ratios) {
            Ok(()) => bail!("{name}: it has passed, so the check cannot tell it from its bound"),
            Err(cause) => println!("| Fails as it should: {cause} |"),
        }
        Ok(())
    }
}
