//! Fork-join parallelism on scoped threads, which take tasks from one shared queue.

use std::{
    panic,
    sync::{Mutex, PoisonError},
    thread,
};

use crate::Context;

struct Tasks<I, R> {
    waiting: I,
    /// A place for each task that has been taken.
    results: Vec<Option<R>>,
}

impl<I: Iterator, R> Tasks<I, R> {
    fn take(&mut self) -> Option<(usize, I::Item)> {
        let task = self.waiting.next()?;
        self.results.push(None);
        Some((self.results.len() - 1, task))
    }
}

impl Context {
    /// Runs `work` on every task, on up to [`threads`](Self::threads) threads including this one,
    /// and returns the results in the order of the tasks.
    ///
    /// ```
    /// let ctx = em_io::Config::new().threads(2).build()?;
    /// assert_eq!(ctx.map_parallel(1..=4, |number| number * number), [1, 4, 9, 16]);
    /// # Ok::<(), em_io::Error>(())
    /// ```
    pub fn map_parallel<T: Send, R: Send>(
        &self,
        tasks: impl IntoIterator<Item = T, IntoIter: Send>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let tasks = tasks.into_iter();
        let threads = self.threads().min(tasks.size_hint().1.unwrap_or(usize::MAX));
        let queue = Mutex::new(Tasks { waiting: tasks.fuse(), results: Vec::new() });
        let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        self.on_threads(threads, &|| {
            loop {
                let Some((index, task)) = lock().take() else { return };
                let result = work(task);
                lock().results[index] = Some(result);
            }
        });
        let finished = queue.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut results = Vec::with_capacity(finished.results.len());
        for result in finished.results {
            results.push(result.expect("every task is run"));
        }
        results
    }

    /// Not generic, since the code that starts threads would be compiled for hundreds of callers.
    #[inline(never)]
    fn on_threads(&self, threads: usize, work: &(dyn Fn() + Sync)) {
        if threads <= 1 {
            return work();
        }
        self.clock().in_parallel(|| {
            thread::scope(|scope| {
                // A thread that the system refuses only leaves more tasks to the others.
                let helpers: Vec<_> = (1..threads)
                    .filter_map(|_| thread::Builder::new().spawn_scoped(scope, work).ok())
                    .collect();
                work();
                for helper in helpers {
                    helper.join().unwrap_or_else(|cause| panic::resume_unwind(cause));
                }
            });
        });
    }

    /// Runs both closures, at the same time if there are two threads.
    pub fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let mut a = None;
        let mut b = None;
        let tasks: [Box<dyn FnOnce() + Send>; 2] =
            [Box::new(|| a = Some(first())), Box::new(|| b = Some(second()))];
        self.map_parallel(tasks, |task| task());
        a.zip(b).expect("every task is run")
    }
}
