//! How a program learns of a computation's progress.

use std::{path::Path, time::Duration};

/// Is told what a [`Context`](crate::Context) is doing, for instance to draw a progress bar.
pub trait Observer: Send + Sync {
    /// The open phases, outermost first, have changed.
    fn phase(&self, path: &[&'static str]);

    /// `done` of the innermost phase's `total` units of work are done.
    fn progress(&self, done: u64, total: u64);

    /// The first spill goes to `directory`, which is a RAM disk, so it frees none of the machine's
    /// memory. Called at most once for a context and its parts, from any thread.
    fn spilling_to_ram(&self, _directory: &Path) {}

    /// The innermost phase is about to take roughly this long.
    fn expecting(&self, _time: Duration) {}

    /// A search without a deadline has not ended at once. It gives up after about this much of one thread's work, if any.
    fn searching(&self, _work: Option<Duration>) {}
}
