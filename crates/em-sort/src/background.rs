//! One piece of work on a thread of its own. Its type is erased, since the code that starts a thread
//! would otherwise be compiled again for each kind of record.

use std::{any::Any, marker::PhantomData, panic, thread};

type Outcome = Box<dyn Any + Send>;

pub(crate) struct Background<R> {
    thread: thread::JoinHandle<Outcome>,
    result: PhantomData<fn() -> R>,
}

#[inline(never)]
fn spawn(work: Box<dyn FnOnce() -> Outcome + Send>) -> thread::JoinHandle<Outcome> {
    thread::spawn(work)
}

#[inline(never)]
fn join(thread: thread::JoinHandle<Outcome>) -> Outcome {
    thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause))
}

impl<R: Send + 'static> Background<R> {
    pub(crate) fn start(work: impl FnOnce() -> R + Send + 'static) -> Self {
        Self { thread: spawn(Box::new(|| Box::new(work()))), result: PhantomData }
    }

    pub(crate) fn finish(self) -> R {
        *join(self.thread).downcast().expect("the work returns this type")
    }
}
