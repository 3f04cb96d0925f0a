//! The machine of one call, and running work on it while Python stays awake.
//!
//! The work gets a thread of its own. The caller's thread waits without the GIL, and wakes now and then
//! to look for Ctrl-C and to report progress. After an interrupt it does not wait for the work to end.

use std::{
    path::PathBuf,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use bagpipe::{
    Loader,
    em_io::{Config, Context, Observer, Reservation, Stop},
};
use pyo3::{exceptions::PyRuntimeError, prelude::*};

use crate::errors::{InputError, exception};

/// Short enough for Ctrl-C to seem immediate.
const NAP: Duration = Duration::from_millis(50);
/// As a process's main thread has, on which the command runs the same work.
const STACK_BYTES: usize = 8 << 20;

/// No lock here guards an invariant that a panic could break.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// So many seconds, if the clock can count that far.
pub(crate) fn duration(seconds: f64) -> PyResult<Duration> {
    let time = Duration::try_from_secs_f64(seconds).ok();
    let fault = || InputError::new_err(format!("time is a number of seconds, and not {seconds}"));
    time.filter(|&time| Instant::now().checked_add(time).is_some()).ok_or_else(fault)
}

/// A stop so many seconds from now, or none.
pub(crate) fn stop_after(seconds: Option<f64>) -> PyResult<Stop> {
    let time = seconds.map(duration).transpose()?;
    let end = time.and_then(|time| Instant::now().checked_add(time));
    Ok(end.into_iter().fold(Stop::default(), Stop::at))
}

#[derive(Clone, Copy, Default)]
struct Position {
    phase: &'static str,
    done: u64,
    total: u64,
}

#[derive(Default)]
struct Watcher(Mutex<Position>);

impl Observer for Watcher {
    fn phase(&self, path: &[&'static str]) {
        *lock(&self.0) = Position { phase: path.last().unwrap_or(&""), done: 0, total: 0 };
    }

    fn progress(&self, done: u64, total: u64) {
        let mut position = lock(&self.0);
        *position = Position { done, total, ..*position };
    }
}

#[pyclass(frozen, from_py_object, module = "bagpipe._native")]
#[derive(Clone)]
pub(crate) struct Machine {
    pub(crate) ctx: Context,
    watcher: Arc<Watcher>,
    /// Who is told of the progress. It is there only during the call that made the machine, and an
    /// interrupt then cancels all work. Later on, results still need the machine.
    listener: Arc<Mutex<Option<Py<PyAny>>>>,
    /// What a prepared graph holds on the machine of an earlier call.
    held: Arc<Mutex<Option<Reservation>>>,
}

#[pymethods]
impl Machine {
    #[new]
    fn new(
        memory: Option<&str>,
        threads: Option<usize>,
        scratch: Vec<PathBuf>,
        listener: Py<PyAny>,
    ) -> PyResult<Self> {
        let memory = memory.map(bagpipe_cli::parse_memory).transpose();
        let memory = memory.map_err(|cause| InputError::new_err(format!("memory: {cause}")))?;
        if memory.is_some() {
            // This changes the whole process's allocator, so it is done only for a stated budget.
            bagpipe::em_io::release_freed_memory_promptly();
        }
        let watcher = Arc::<Watcher>::default();
        let mut config =
            scratch.into_iter().fold(Config::new().observer(watcher.clone()), Config::disk);
        config = memory.into_iter().fold(config, Config::memory);
        config = threads.into_iter().fold(config, Config::threads);
        let listener = Arc::new(Mutex::new(Some(listener)));
        Ok(Self {
            ctx: config.build().map_err(exception)?,
            watcher,
            listener,
            held: Arc::default(),
        })
    }

    #[getter]
    fn memory(&self) -> usize {
        self.ctx.memory()
    }

    #[getter]
    fn threads(&self) -> usize {
        self.ctx.threads()
    }

    /// The bytes of the budget that are in use.
    #[getter]
    fn reserved(&self) -> usize {
        self.ctx.memory() - self.ctx.available()
    }

    #[getter]
    fn is_cancelled(&self) -> bool {
        self.ctx.check_cancelled().is_err()
    }

    /// Counts bytes that another machine holds against this budget, but leaves half of it to work in.
    fn hold(&self, bytes: usize) -> PyResult<()> {
        let held = self.ctx.reserve(bytes.min(self.ctx.share(2))).map_err(exception)?;
        *lock(&self.held) = Some(held);
        Ok(())
    }

    /// The call that made the machine is over.
    fn close(&self) {
        let _listener = lock(&self.listener).take();
    }
}

impl Machine {
    pub(crate) fn loader(&self) -> Loader {
        Loader::new().context(&self.ctx)
    }

    fn wake(&self, py: Python<'_>) -> PyResult<()> {
        let listener = lock(&self.listener).as_ref().map(|listener| listener.clone_ref(py));
        let Some(listener) = listener else { return py.check_signals() };
        let Position { phase, done, total } = *lock(&self.watcher.0);
        let outcome = py.check_signals().and_then(|()| match listener.is_none(py) {
            true => Ok(()),
            false => listener.call1(py, (phase, done, total)).map(drop),
        });
        outcome.inspect_err(|_| self.ctx.cancel())
    }

    /// Work that `is_brief` stays on this thread, since starting another would take longer.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        is_brief: bool,
        work: impl FnOnce() -> bagpipe::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        if is_brief {
            return py.detach(work).map_err(exception);
        }
        let (sender, mut receiver) = mpsc::channel();
        thread::Builder::new().stack_size(STACK_BYTES).spawn(move || drop(sender.send(work())))?;
        loop {
            let waiting = &mut receiver;
            match py.detach(move || waiting.recv_timeout(NAP)) {
                Ok(outcome) => return outcome.map_err(exception),
                Err(RecvTimeoutError::Timeout) => self.wake(py)?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err(
                        "a fault in bagpipe; please report it, with the input",
                    ));
                }
            }
        }
    }
}
