//! A value that the first question works out, and that the clones of a graph share.

use std::sync::{Arc, Mutex, PoisonError};

use em_io::Context;

use crate::Result;

/// Whether so many bytes go to disk when they are kept. They do unless they are a negligible part
/// of the budget, so that a small graph still touches no disk.
pub(crate) fn is_kept_on_disk(ctx: &Context, bytes: u64) -> bool {
    bytes > ctx.memory() as u64 / 128
}

#[derive(Clone)]
pub(crate) struct Slot<T>(Arc<Mutex<Option<T>>>);

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T: Clone> Slot<T> {
    /// The value, which `make` gives if there is none yet. Other threads wait for that. An error is
    /// not kept, and a value only if `is_final` says so afterwards.
    pub(crate) fn get_or_make(
        &self,
        make: impl FnOnce() -> Result<T>,
        is_final: impl FnOnce() -> bool,
    ) -> Result<T> {
        let mut slot = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(kept) = &*slot {
            return Ok(kept.clone());
        }
        let made = make()?;
        *slot = is_final().then(|| made.clone());
        Ok(made)
    }
}
