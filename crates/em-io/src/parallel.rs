use std::{
    panic,
    sync::{Mutex, PoisonError},
    thread,
};

use crate::Context;

impl Context {
    /// Runs `work` on every task, on up to [`threads`](Self::threads) threads including this one,
    /// and returns the results in the order of the tasks.
    pub fn map_parallel<T: Send, R: Send>(
        &self,
        tasks: impl IntoIterator<Item = T, IntoIter: Send>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let tasks = tasks.into_iter();
        let threads = self.threads().min(tasks.size_hint().1.unwrap_or(usize::MAX));
        if threads <= 1 {
            return tasks.map(work).collect();
        }
        let queue = Mutex::new(tasks.enumerate());
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let drain = || -> Vec<(usize, R)> {
            std::iter::from_fn(next).map(|(index, task)| (index, work(task))).collect()
        };
        let on_all_threads = || {
            thread::scope(|scope| {
                // A thread that the system refuses only leaves more tasks to the others.
                let helpers: Vec<_> = (1..threads)
                    .filter_map(|_| thread::Builder::new().spawn_scoped(scope, drain).ok())
                    .collect();
                let mut results = drain();
                for helper in helpers {
                    results
                        .extend(helper.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
                }
                results
            })
        };
        let mut results = self.clock().in_parallel(on_all_threads);
        results.sort_unstable_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// Runs both closures, at the same time if there are two threads.
    pub fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let (mut a, mut b) = (None, None);
        let tasks: [Box<dyn FnOnce() + Send>; 2] =
            [Box::new(|| a = Some(first())), Box::new(|| b = Some(second()))];
        self.map_parallel(tasks, |task| task());
        a.zip(b).expect("every task is run")
    }
}
