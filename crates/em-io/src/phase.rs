//! Named, nested phases of a computation, with the time and the I/Os of each.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use crate::{IoCounts, Observer, ProcessorTime, clock::Clock, disk::Disks};

/// What a phase cost, the phases inside it included.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PhaseReport {
    /// The names of the enclosing phases and of this one.
    pub path: Vec<&'static str>,
    /// Wall-clock time.
    pub time: Duration,
    /// I/Os on the scratch disks.
    pub io: IoCounts,
    /// Processor time, which is zero outside Linux.
    pub processor: ProcessorTime,
}

#[derive(Default)]
struct Log {
    open: Vec<&'static str>,
    reports: Vec<PhaseReport>,
}

pub(crate) struct Phases {
    log: Mutex<Log>,
    observer: Option<Arc<dyn Observer>>,
}

impl Phases {
    pub(crate) fn new(observer: Option<Arc<dyn Observer>>) -> Self {
        Self { log: Mutex::default(), observer }
    }

    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn reports(&self) -> Vec<PhaseReport> {
        self.log().reports.clone()
    }

    pub(crate) fn progress(&self, done: u64, total: u64) {
        if let Some(observer) = &self.observer {
            observer.progress(done, total);
        }
    }

    pub(crate) fn expect_time(&self, time: Duration) {
        self.observer.iter().for_each(|observer| observer.expecting(time));
    }

    pub(crate) fn expect_search(&self, work: Option<Duration>) {
        self.observer.iter().for_each(|observer| observer.searching(work));
    }

    /// Opens a phase and returns the index of its report, unless it is the innermost one already.
    fn open(&self, name: &'static str) -> Option<usize> {
        let Log { open, reports } = &mut *self.log();
        if open.last() == Some(&name) {
            return None;
        }
        open.push(name);
        self.announce(open);
        reports.iter().position(|report| report.path == *open).or_else(|| {
            let time = Duration::ZERO;
            let io = IoCounts::default();
            reports.push(PhaseReport {
                path: open.clone(),
                time,
                io,
                processor: ProcessorTime::ZERO,
            });
            Some(reports.len() - 1)
        })
    }

    fn close(&self, index: usize, time: Duration, io: IoCounts, processor: ProcessorTime) {
        let Log { open, reports } = &mut *self.log();
        open.pop();
        self.announce(open);
        reports[index].time += time;
        reports[index].io = reports[index].io + io;
        reports[index].processor.total += processor.total;
        reports[index].processor.serial += processor.serial;
    }

    fn announce(&self, path: &[&'static str]) {
        if let Some(observer) = &self.observer {
            observer.phase(path);
        }
    }
}

/// An open phase; see [`Context::phase`](crate::Context::phase).
#[must_use = "the phase ends when this is dropped"]
pub struct Phase<'a> {
    phases: Option<&'a Phases>,
    disks: &'a Disks,
    clock: &'a Clock,
    report: Option<usize>,
    start: Instant,
    io_at_start: IoCounts,
    processor_at_start: Option<ProcessorTime>,
}

impl<'a> Phase<'a> {
    pub(crate) fn begin(
        phases: Option<&'a Phases>,
        disks: &'a Disks,
        clock: &'a Clock,
        name: &'static str,
    ) -> Self {
        let report = phases.and_then(|phases| phases.open(name));
        let processor_at_start = report.and_then(|_| clock.read());
        Self {
            phases,
            disks,
            clock,
            report,
            start: Instant::now(),
            io_at_start: disks.counts(),
            processor_at_start,
        }
    }
}

impl Drop for Phase<'_> {
    fn drop(&mut self) {
        if let (Some(phases), Some(index)) = (self.phases, self.report) {
            let readings = self.clock.read().zip(self.processor_at_start);
            let processor = readings.map_or(ProcessorTime::ZERO, |(now, start)| now.since(start));
            phases.close(
                index,
                self.start.elapsed(),
                self.disks.counts() - self.io_at_start,
                processor,
            );
        }
    }
}
