//! How much of the processor time more cores could share.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use crate::machine::processor_time;

/// The processor time of the whole process, over all of its threads.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ProcessorTime {
    /// In the program and in the system.
    pub total: Duration,
    /// The part outside parallel work, and in those of its steps that take one item at a time. By
    /// Amdahl's law, no number of cores is faster than this. With one thread it is all.
    pub serial: Duration,
}

impl ProcessorTime {
    pub(crate) const ZERO: Self = Self { total: Duration::ZERO, serial: Duration::ZERO };

    pub(crate) fn since(self, earlier: Self) -> Self {
        Self {
            total: self.total.saturating_sub(earlier.total),
            serial: self.serial.saturating_sub(earlier.serial),
        }
    }
}

#[derive(Default)]
struct Readings {
    /// How many stretches of parallel work are open. They nest.
    depth: u32,
    /// The processor time when the outermost open stretch began.
    opened_at: Duration,
    /// The processor time of the outermost stretches that have ended.
    parallel: Duration,
    /// The time that stretches have spent in steps for one thread at a time.
    serial_within: Duration,
}

#[derive(Default)]
pub(crate) struct Clock(Mutex<Readings>);

impl Clock {
    fn readings(&self) -> MutexGuard<'_, Readings> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Counts the processor time of `work`, which uses several threads.
    pub(crate) fn in_parallel<T>(&self, work: impl FnOnce() -> T) -> T {
        let mut readings = self.readings();
        if readings.depth == 0 {
            readings.opened_at = processor_time().unwrap_or_default();
        }
        readings.depth += 1;
        drop(readings);
        let result = work();
        let mut readings = self.readings();
        readings.depth -= 1;
        if readings.depth == 0 {
            let spent = processor_time().unwrap_or_default().saturating_sub(readings.opened_at);
            readings.parallel += spent;
        }
        result
    }

    /// Takes back time that parallel work has spent in a step for one thread at a time.
    pub(crate) fn count_as_serial(&self, time: Duration) {
        let mut readings = self.readings();
        if readings.depth > 0 {
            readings.serial_within += time;
        }
    }

    pub(crate) fn read(&self) -> Option<ProcessorTime> {
        let total = processor_time()?;
        let readings = self.readings();
        let open = if readings.depth > 0 {
            total.saturating_sub(readings.opened_at)
        } else {
            Duration::ZERO
        };
        let parallel = (readings.parallel + open).saturating_sub(readings.serial_within);
        Some(ProcessorTime { total, serial: total.saturating_sub(parallel) })
    }
}
