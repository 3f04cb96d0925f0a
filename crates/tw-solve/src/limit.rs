//! When a search gives up.

use std::time::{Duration, Instant};

use em_io::Stop;

/// When a search ends with the best that it has, and a bound.
///
/// By default, tables that fit are filled however long that takes. Otherwise the search gets about a minute of
/// one thread's work. That is counted and not timed, so the result is the same in every run.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Limit {
    time: Option<Duration>,
    work: Option<Duration>,
    stop: Stop,
    /// Whether that stop is the caller's.
    is_given: bool,
}

impl Limit {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Searches for this long after each question is asked, in place of the default work.
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Searches until it has counted the work that one thread does in about this time.
    pub fn work(self, work: Duration) -> Self {
        Self { work: Some(work), ..self }
    }

    /// Also ends at this. A deadline acts as [`time`](Self::time) does.
    pub fn stop(self, stop: Stop) -> Self {
        Self { stop, is_given: true, ..self }
    }

    /// For a question that is asked now. Its time has become a deadline.
    pub(crate) fn started(&self) -> Self {
        let time_up = self.time.and_then(|time| Instant::now().checked_add(time));
        let deadline = time_up.into_iter().chain(self.stop.deadline()).min();
        Self {
            time: None,
            work: self.work,
            is_given: self.is_given || deadline.is_some(),
            stop: deadline.into_iter().fold(self.stop.clone(), Stop::at),
        }
    }

    /// The same with no more than this work.
    pub(crate) fn at_most(&self, work: Duration) -> Self {
        self.clone().work(self.work.map_or(work, |own| own.min(work)))
    }

    /// Comes after a part of the time that is left, which is as much as a search for cheaper tables may take.
    pub(crate) fn part_of_the_time(&self) -> Stop {
        const PARTS: u32 = 3;
        let now = Instant::now();
        let end = self.stop.deadline().map(|end| now + end.saturating_duration_since(now) / PARTS);
        end.into_iter().fold(self.stop.clone(), Stop::at)
    }

    /// With that stop, unless the options have a deadline of their own.
    pub(crate) fn hurried(&self, mut options: td_approx::Options) -> td_approx::Options {
        if self.is_given && options.stop.deadline().is_none() {
            options.stop = self.part_of_the_time();
        }
        options
    }

    pub(crate) fn as_stop(&self) -> &Stop {
        &self.stop
    }

    /// Whether it may end tables that fit.
    pub(crate) fn is_set(&self) -> bool {
        self.work.is_some() || self.stop.deadline().is_some()
    }

    /// The nanoseconds of counted work, if the search is to end after some.
    pub(crate) fn most_work(&self, is_sure_to_end: bool) -> Option<f64> {
        const DEFAULT: Duration = Duration::from_secs(60);
        let default = (!self.is_set() && !is_sure_to_end).then_some(DEFAULT);
        self.work.or(default).map(|work| 1e9 * work.as_secs_f64())
    }
}
