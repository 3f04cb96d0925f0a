//! Parallel work on a sequence of items, some of whose steps have to happen in order.
//!
//! Each thread takes an item and sees it through to the end. A step that needs the items in order is
//! a [`Station`], which lets them in one after the other. No thread waits at a barrier, so those
//! steps overlap with the others' work and with each other, and their order is the same in every run.

use std::{
    sync::{
        Condvar, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Instant,
};

use crate::{Context, Error, Result};

/// What the threads of one [`Context::convey`] share.
struct Conveyor<'a> {
    ctx: &'a Context,
    /// Set by the first failure, after which no turn will come.
    is_halted: Mutex<bool>,
    moved: Condvar,
}

/// An item's place in the sequence.
pub struct Ticket<'a> {
    number: u64,
    conveyor: &'a Conveyor<'a>,
}

/// State that the items of a [`Context::convey`] use in their order. Each has to visit it once.
pub struct Station<S> {
    state: Mutex<S>,
    /// The ticket whose turn it is. It changes only under the conveyor's lock, so that no waiter
    /// misses its turn.
    next: AtomicU64,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<S> Station<S> {
    /// A station that awaits the first item.
    pub fn new(state: S) -> Self {
        Self { state: state.into(), next: 0.into() }
    }

    /// Runs `step` once all earlier items have been here. Fails if one of them has failed.
    pub fn visit<R>(
        &self,
        ticket: &Ticket<'_>,
        step: impl FnOnce(&mut S) -> Result<R>,
    ) -> Result<R> {
        let Conveyor { ctx, is_halted, moved } = ticket.conveyor;
        let must_wait = |halted: &mut bool| !*halted && self.next.load(Relaxed) != ticket.number;
        if *moved.wait_while(lock(is_halted), must_wait).unwrap_or_else(PoisonError::into_inner) {
            return Err(Error::Cancelled);
        }
        let start = Instant::now();
        let result = step(&mut lock(&self.state))?;
        ctx.clock().count_as_serial(start.elapsed());
        let _waiters_are_asleep = lock(is_halted);
        self.next.store(ticket.number + 1, Relaxed);
        moved.notify_all();
        Ok(result)
    }

    /// The state after the last item.
    pub fn into_inner(self) -> S {
        self.state.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Releases the other threads unless its own has come to the end, even in a panic.
struct Halt<'a>(Option<&'a Conveyor<'a>>);

impl Drop for Halt<'_> {
    fn drop(&mut self) {
        if let Some(conveyor) = self.0 {
            *lock(&conveyor.is_halted) = true;
            conveyor.moved.notify_all();
        }
    }
}

impl Context {
    /// Runs `work` on each item that `next` gives, side by side in the `lanes`, which are
    /// [parts](Self::part) of equal size. An item has its lane to itself from `next` on.
    /// Once `next` has given `None`, it has to keep doing so.
    ///
    /// ```
    /// use em_io::{Config, Station};
    ///
    /// let ctx = Config::new().threads(3).build()?;
    /// let lanes = [ctx.part(0, 1)?, ctx.part(0, 1)?, ctx.part(0, 1)?];
    /// let mut numbers = 1..=5;
    /// let squares = Station::new(Vec::new());
    /// ctx.convey(&lanes, |_| Ok(numbers.next()), |_, ticket, number| {
    ///     let square = number * number;
    ///     squares.visit(ticket, |list| Ok(list.push(square)))
    /// })?;
    /// assert_eq!(squares.into_inner(), [1, 4, 9, 16, 25]);
    /// # Ok::<(), em_io::Error>(())
    /// ```
    pub fn convey<T>(
        &self,
        lanes: &[Self],
        next: impl FnMut(&Self) -> Result<Option<T>> + Send,
        work: impl Fn(&Self, &Ticket<'_>, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let conveyor = &Conveyor { ctx: self, is_halted: false.into(), moved: Condvar::new() };
        let source = Station::new(next);
        let tickets = AtomicU64::new(0);
        let outcomes = self.map_parallel(lanes, |lane| {
            let mut halt = Halt(Some(conveyor));
            loop {
                let ticket = Ticket { number: tickets.fetch_add(1, Relaxed), conveyor };
                let Some(item) = source.visit(&ticket, |next| next(lane))? else { break };
                work(lane, &ticket, item)?;
            }
            halt.0 = None;
            Ok(())
        });
        // Those that were only released say `Cancelled`, which must not hide the cause.
        let failures = outcomes.into_iter().filter_map(Result::err);
        failures.min_by_key(|error| matches!(error, Error::Cancelled)).map_or(Ok(()), Err)
    }
}
