//! A stretch of the search: some time if there is a deadline, and otherwise some counted work, so
//! that the result is then the same in every run.

use std::time::Instant;

use em_io::{Context, Stop};

/// Work is in nanoseconds, by the clock or by estimates.
pub(crate) struct Span<'a> {
    ctx: &'a Context,
    stop: &'a Stop,
    /// `None` without a deadline.
    start: Option<Instant>,
    counted: f64,
    length: f64,
}

impl<'a> Span<'a> {
    pub(crate) fn new(ctx: &'a Context, stop: &'a Stop, length: f64) -> Self {
        Self { ctx, stop, start: stop.deadline().map(|_| Instant::now()), counted: 0.0, length }
    }

    pub(crate) fn spend(&mut self, estimate: f64) {
        self.counted += estimate;
    }

    fn done(&self) -> f64 {
        self.start.map_or(self.counted, |start| start.elapsed().as_nanos() as f64)
    }

    pub(crate) fn length(&self) -> f64 {
        self.length
    }

    pub(crate) fn left(&self) -> f64 {
        let is_stopped = self.stop.is_due() || self.ctx.check_cancelled().is_err();
        if is_stopped { 0.0 } else { (self.length - self.done()).max(0.0) }
    }

    /// From 0 to 1, or `None` at the end.
    pub(crate) fn progress(&self) -> Option<f64> {
        Some(self.left()).filter(|&left| left > 0.0).map(|left| 1.0 - left / self.length)
    }

    /// Runs a step on at most so much of what is left.
    pub(crate) fn part<T>(&mut self, length: f64, step: impl FnOnce(&mut Self) -> T) -> T {
        let mut part = Self::new(self.ctx, self.stop, length.min(self.left()));
        let outcome = step(&mut part);
        self.spend(part.counted);
        outcome
    }
}
