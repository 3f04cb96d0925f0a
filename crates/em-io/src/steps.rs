//! A count of the steps of an algorithm in memory, which makes its bound testable without a clock.

use std::cell::Cell;

thread_local! {
    static STEPS: Cell<u64> = const { Cell::new(0) };
}

/// Adds to this thread's count. Without debug assertions it does nothing, and costs nothing.
#[inline(always)]
pub fn add_steps(steps: usize) {
    if cfg!(debug_assertions) {
        STEPS.set(STEPS.get() + steps as u64);
    }
}

/// What `work` gives, and the steps that it [adds](add_steps) on this thread.
pub fn count_steps<T>(work: impl FnOnce() -> T) -> (T, u64) {
    let before = STEPS.get();
    let result = work();
    (result, STEPS.get() - before)
}
