//! Deadlines and interruption, for searches that can end at any time.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Instant,
};

/// When a search is to end: at a deadline, when a flag is raised, or by default never.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Stop {
    deadline: Option<Instant>,
    flag: Option<Arc<AtomicBool>>,
}

impl Stop {
    /// Ends at `deadline`, in place of any other.
    pub fn at(self, deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// Ends once `flag` is true, which a signal handler or another thread may make it.
    pub fn on(self, flag: Arc<AtomicBool>) -> Self {
        Self { flag: Some(flag), ..self }
    }

    /// The deadline, if there is one.
    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Whether it is time.
    pub fn is_due(&self) -> bool {
        self.flag.as_ref().is_some_and(|flag| flag.load(Relaxed))
            || self.deadline.is_some_and(|deadline| deadline <= Instant::now())
    }
}

/// A stop that holds while [`Context::until`](crate::Context::until) runs.
pub(crate) struct Scope {
    pub(crate) stop: Stop,
    /// False once `until` has returned, so that what was made in it can still be read.
    pub(crate) is_open: AtomicBool,
    pub(crate) outer: Option<Arc<Scope>>,
}

impl Scope {
    pub(crate) fn is_due(&self) -> bool {
        (self.is_open.load(Relaxed) && self.stop.is_due())
            || self.outer.as_ref().is_some_and(|outer| outer.is_due())
    }
}
