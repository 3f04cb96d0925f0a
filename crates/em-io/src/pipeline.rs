//! Batches that are made in order, worked on side by side, and used in order.
//!
//! A fixed set of buffers goes round. Any thread takes a free one, fills it under a lock, and works
//! on it. The calling thread drains the finished ones in the order of filling, and does the same as
//! the others while the next one is not ready.
//!
//! Unlike a [conveyor](Context::convey), this keeps the last step on the calling thread, and lets a
//! thread go on while its batch waits for a slower one.

use std::{
    collections::BTreeMap,
    panic::{self, AssertUnwindSafe},
    sync::Mutex,
    thread,
    time::Instant,
};

use crate::Context;

/// What fills the buffers, one thread at a time.
struct Feed<F> {
    fill: F,
    filled: u64,
    has_ended: bool,
}

/// A buffer on its way to be drained.
struct Batch<B, E> {
    number: u64,
    /// `None` marks the end.
    outcome: Result<Option<B>, E>,
}

impl Context {
    /// Until `fill` returns false: fills one of `buffers`, runs `work` on it, and hands it to
    /// `drain`. Only `work` runs on several buffers at once; two for each thread keep all busy.
    ///
    /// `drain` gets them in the order of filling and on this thread, so it need not be `Send`. The
    /// error is the one that a single thread would have met first. The three stages overlap, so at
    /// most one of `fill` and `drain` should take from this context's budget.
    ///
    /// ```
    /// let ctx = em_io::Config::new().threads(2).build()?;
    /// let mut numbers = 1..=4;
    /// let mut squares = Vec::new();
    /// ctx.pipeline(
    ///     vec![0; 4],
    ///     |buffer| Ok(numbers.next().map(|number| *buffer = number).is_some()),
    ///     |buffer| Ok(*buffer *= *buffer),
    ///     |buffer| Ok::<_, em_io::Error>(squares.push(*buffer)),
    /// )?;
    /// assert_eq!(squares, [1, 4, 9, 16]);
    /// # Ok::<(), em_io::Error>(())
    /// ```
    pub fn pipeline<B: Send, E: Send + From<crate::Error>>(
        &self,
        buffers: Vec<B>,
        fill: impl FnMut(&mut B) -> Result<bool, E> + Send,
        work: impl Fn(&mut B) -> Result<(), E> + Sync,
        mut drain: impl FnMut(&mut B) -> Result<(), E>,
    ) -> Result<(), E> {
        if buffers.is_empty() {
            return Err(crate::Error::InvalidInput("a pipeline needs a buffer".into()).into());
        }
        let helpers = self.threads().min(buffers.len()) - 1;
        let feed = Mutex::new(Feed { fill, filled: 0, has_ended: false });
        let process = |mut buffer: B| {
            let mut feed = feed.lock().ok().filter(|feed| !feed.has_ended)?;
            let number = feed.filled;
            feed.filled += 1;
            let has_more = self.in_turn(|| (feed.fill)(&mut buffer));
            feed.has_ended = !matches!(has_more, Ok(true));
            drop(feed);
            let outcome = match has_more {
                Ok(true) => work(&mut buffer).map(|()| Some(buffer)),
                other => other.map(|_| None),
            };
            Some(Batch { number, outcome })
        };

        let on_all_threads = || {
            thread::scope(|scope| {
                // However this closure ends, it closes both channels, and that ends the helpers.
                let (release, free) = crossbeam_channel::unbounded();
                let (deliver, finished) = crossbeam_channel::unbounded();
                buffers.into_iter().for_each(|buffer| _ = release.send(buffer));
                for _ in 0..helpers {
                    let free = free.clone();
                    let deliver = deliver.clone();
                    // A thread that the system refuses only leaves more batches to the others.
                    let _ = thread::Builder::new().spawn_scoped(scope, move || {
                        let caught =
                            |buffer| panic::catch_unwind(AssertUnwindSafe(|| process(buffer)));
                        let mut batches =
                            free.iter().map_while(|buffer| caught(buffer).transpose());
                        _ = batches.try_for_each(|batch| deliver.send(batch));
                    });
                }

                let unpack =
                    |sent: thread::Result<_>| sent.unwrap_or_else(|p| panic::resume_unwind(p));
                // The batches that are finished before their turn, by their numbers.
                let mut early = BTreeMap::new();
                let mut drained = 0;
                loop {
                    while let Some(outcome) = early.remove(&drained) {
                        let Some(mut buffer) = outcome? else { return Ok(()) };
                        self.in_turn(|| drain(&mut buffer))?;
                        drained += 1;
                        _ = release.send(buffer);
                    }
                    let batch: Batch<B, E> = (finished.try_recv().ok().map(unpack))
                        .or_else(|| free.try_recv().ok().and_then(process))
                        .unwrap_or_else(|| {
                            unpack(finished.recv().expect("`deliver` is still here"))
                        });
                    early.insert(batch.number, batch.outcome);
                }
            })
        };
        if helpers == 0 { on_all_threads() } else { self.clock().in_parallel(on_all_threads) }
    }

    /// Runs a step that only one thread can be in.
    fn in_turn<T>(&self, step: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = step();
        self.clock().count_as_serial(start.elapsed());
        result
    }
}
