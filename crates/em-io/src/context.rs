//! The handle through which every algorithm gets memory, disks and threads.

use std::{
    fmt,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use crate::{
    Error, IoCounts, Observer, Phase, PhaseReport, ProcessorTime, Result, Stop, budget::Budget,
    clock::Clock, disk::Disks, phase::Phases, stop::Scope,
};

/// Stripes that [`Context::share`] leaves free, for the readers and writers of a pipeline.
const HEADROOM_STRIPES: usize = 16;
/// It also leaves free one part in this many of the rest. A tuning choice: small streams beside a
/// sorter then need not spill, and the sorter's runs are that much shorter.
const HEADROOM_DIVISOR: usize = 16;

/// The machine that an algorithm runs on: budget, disks, threads, counters, progress and
/// cancellation. Made by [`Config`](crate::Config); clones are handles to the same machine.
#[derive(Clone)]
pub struct Context(Arc<Inner>);

#[derive(Clone)]
struct Inner {
    shared: Arc<Shared>,
    budget: Arc<Budget>,
    threads: usize,
    requested_threads: Option<usize>,
    /// The innermost [`Context::until`] that this context was made in.
    scope: Option<Arc<Scope>>,
}

/// What a context shares with its parts.
struct Shared {
    disks: Disks,
    phases: Phases,
    clock: Clock,
    cancelled: AtomicBool,
}

impl Context {
    pub(crate) fn root(
        budget: Budget,
        threads: usize,
        requested_threads: Option<usize>,
        disks: Disks,
        observer: Option<Arc<dyn Observer>>,
    ) -> Self {
        let phases = Phases::new(observer);
        let shared = Shared { disks, phases, clock: Clock::default(), cancelled: false.into() };
        Self(Arc::new(Inner {
            shared: Arc::new(shared),
            budget: budget.into(),
            threads,
            requested_threads,
            scope: None,
        }))
    }

    /// A context with a budget of its own, paid from this one's until it is dropped.
    ///
    /// Give one to each concurrent task: whether a task fits then does not depend on timing. It
    /// shares the disks, counters and cancellation, and reports no phases.
    ///
    /// ```
    /// let ctx = em_io::Config::new().memory(1 << 20).build()?;
    /// let part = ctx.part(1 << 18, 1)?;
    /// assert_eq!(ctx.available(), 3 << 18);
    /// assert!(part.reserve(1 << 19).is_err());
    /// drop(part);
    /// assert_eq!(ctx.available(), 1 << 20);
    /// # Ok::<(), em_io::Error>(())
    /// ```
    pub fn part(&self, bytes: usize, threads: usize) -> Result<Self> {
        Ok(Self(Arc::new(Inner {
            shared: Arc::clone(&self.0.shared),
            budget: self.0.budget.part(bytes)?.into(),
            threads: threads.max(1),
            requested_threads: None,
            scope: self.0.scope.clone(),
        })))
    }

    /// Runs `work` on the same machine and budget, where it fails with [`Error::Cancelled`] once
    /// `stop` is due. What it has made stays usable afterwards.
    pub fn until<T>(&self, stop: &Stop, work: impl FnOnce(&Self) -> T) -> T {
        let scope = Arc::new(Scope {
            stop: stop.clone(),
            is_open: true.into(),
            outer: self.0.scope.clone(),
        });
        let scoped = Inner { scope: Some(scope.clone()), ..Inner::clone(&self.0) };
        let outcome = work(&Self(Arc::new(scoped)));
        scope.is_open.store(false, Relaxed);
        outcome
    }

    /// The budget M, in bytes.
    pub fn memory(&self) -> usize {
        self.0.budget.limit()
    }

    /// The bytes of the budget that nobody has reserved.
    pub fn available(&self) -> usize {
        self.0.budget.available()
    }

    /// One of `parts` equal shares of the free memory, after keeping back a sixteenth of it and 16
    /// stripes for the streams that are read and written beside it.
    pub fn share(&self, parts: usize) -> usize {
        (self.spare() - self.spare() / HEADROOM_DIVISOR) / parts.max(1)
    }

    /// The free memory that a container may take to avoid spilling.
    pub(crate) fn spare(&self) -> usize {
        self.available().saturating_sub(HEADROOM_STRIPES * self.stripe_size())
    }

    /// The block size B, in bytes.
    pub fn block_size(&self) -> usize {
        self.disks().block_size()
    }

    /// The number of disks D.
    pub fn disk_count(&self) -> usize {
        self.disks().count()
    }

    /// The bytes that one parallel I/O step moves: B times D.
    pub fn stripe_size(&self) -> usize {
        self.block_size() * self.disk_count()
    }

    /// How many threads may compute at once.
    pub fn threads(&self) -> usize {
        self.0.threads
    }

    /// The number that [`Config::threads`](crate::Config::threads) was given, which is more than
    /// [`threads`](Self::threads) if the budget cannot pay for them all. `None` in a part.
    pub fn requested_threads(&self) -> Option<usize> {
        self.0.requested_threads
    }

    /// The I/Os on scratch disks so far.
    pub fn io(&self) -> IoCounts {
        self.disks().counts()
    }

    /// A nameless file on the first scratch disk, for data that has to be mapped. Its I/Os are not counted.
    pub fn temporary_file(&self) -> Result<std::fs::File> {
        self.0.shared.disks.temporary_file()
    }

    /// The largest total size that the scratch files have had.
    pub fn peak_scratch_bytes(&self) -> u64 {
        self.disks().peak_bytes()
    }

    /// The processor time so far, and how much of it was serial. `None` outside Linux.
    pub fn processor_time(&self) -> Option<ProcessorTime> {
        self.clock().read()
    }

    /// Attributes time and I/Os to `name` until the result is dropped. Phases nest.
    pub fn phase(&self, name: &'static str) -> Phase<'_> {
        Phase::begin(self.own_phases(), self.disks(), self.clock(), name)
    }

    /// The finished phases in order of first use; repeats of one phase are summed.
    pub fn phases(&self) -> Vec<PhaseReport> {
        self.0.shared.phases.reports()
    }

    /// Tells the observer that `done` of the current phase's `total` units of work are done.
    pub fn progress(&self, done: u64, total: u64) {
        if let Some(phases) = self.own_phases() {
            phases.progress(done, total);
        }
    }

    /// Tells the observer about how long the current phase will take.
    pub fn expect_time(&self, time: std::time::Duration) {
        self.own_phases().into_iter().for_each(|phases| phases.expect_time(time));
    }

    /// Tells the observer that a search may take long, and after how much work it gives up.
    pub fn expect_search(&self, work: Option<std::time::Duration>) {
        self.own_phases().into_iter().for_each(|phases| phases.expect_search(work));
    }

    /// Makes all work on this machine fail soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.shared.cancelled.store(true, Relaxed);
    }

    /// Fails if cancelled. Every I/O does this; long loops in memory should too.
    pub fn check_cancelled(&self) -> Result<()> {
        let is_due = self.0.scope.as_ref().is_some_and(|scope| scope.is_due());
        if is_due || self.0.shared.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn budget(&self) -> &Budget {
        &self.0.budget
    }

    pub(crate) fn clock(&self) -> &Clock {
        &self.0.shared.clock
    }

    pub(crate) fn disks(&self) -> &Disks {
        &self.0.shared.disks
    }

    pub(crate) fn is_part(&self) -> bool {
        self.0.budget.is_part()
    }

    fn own_phases(&self) -> Option<&Phases> {
        (!self.is_part()).then_some(&self.0.shared.phases)
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context")
            .field("memory", &self.memory())
            .field("available", &self.available())
            .field("block_size", &self.block_size())
            .field("disks", &self.disk_count())
            .field("threads", &self.threads())
            .finish()
    }
}
