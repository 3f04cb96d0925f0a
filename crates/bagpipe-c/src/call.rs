//! What each call does with its pointers, its options and its errors.

use std::{
    cell::RefCell,
    ffi::{CString, c_char, c_int},
    panic::{AssertUnwindSafe, catch_unwind},
    time::Duration,
};

use em_io::{Config, MaybeOutOfMemory};
use td_search::objective::{FILL, FLOPS, Goal, HEIGHT, WIDTH};
use td_sparse::{Cliques, Error, Index, Options, Result};

const OK: c_int = 1;
const ERROR_INPUT: c_int = -2;
const ERROR_MEMORY: c_int = -3;
const ERROR: c_int = -4;

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

pub(crate) trait Integer: Index + Into<i64> + TryFrom<i64> {}

impl<I: Index + Into<i64> + TryFrom<i64>> Integer for I {}

/// The header's `bagpipe_options`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Settings {
    size: usize,
    objective: i32,
    threads: i32,
    seed: u64,
    memory_bytes: u64,
    seconds: f64,
    merge_cliques: i32,
}

pub(crate) fn invalid(cause: &str) -> Error {
    Error::InvalidInput(cause.into())
}

impl Settings {
    /// The options, and the cliques for a decomposition.
    pub(crate) unsafe fn with_cliques(given: *const Self) -> Result<(Options, Cliques)> {
        let mut options = Options::default();
        if given.is_null() {
            return Ok((options, Cliques::Maximal));
        }
        // SAFETY: any version starts with its size, and the rest is read only if that is this one's.
        let own =
            unsafe { (given.cast::<usize>().read() == size_of::<Self>()).then(|| given.read()) };
        let own =
            own.ok_or_else(|| invalid("the options have to start from BAGPIPE_DEFAULT_OPTIONS"))?;
        let objective = [FLOPS, FILL, WIDTH, HEIGHT].get(own.objective as usize).copied();
        options.search.goal =
            Goal::new(objective.ok_or_else(|| invalid("there is no such objective"))?);
        options.search.seed = own.seed;
        let time = Duration::try_from_secs_f64(own.seconds)
            .map_err(|_| invalid("seconds is a number of at least 0"))?;
        options.time = Some(time).filter(|time| !time.is_zero());
        let threads = usize::try_from(own.threads).map_err(|_| invalid("threads is at least 0"))?;
        let mut config = Config::new();
        config = if threads > 0 { config.threads(threads) } else { config };
        config = if own.memory_bytes > 0 {
            config.memory(own.memory_bytes.try_into().unwrap_or(usize::MAX))
        } else {
            config
        };
        options.context = Some(config.build()?);
        Ok((options, if own.merge_cliques == 0 { Cliques::Maximal } else { Cliques::Merged }))
    }

    pub(crate) unsafe fn options(given: *const Self) -> Result<Options> {
        // SAFETY: as for the caller.
        Ok(unsafe { Self::with_cliques(given) }?.0)
    }
}

pub(crate) unsafe fn slice<'a, I>(first: *const I, len: i64) -> Result<&'a [I]> {
    match usize::try_from(len) {
        Ok(0) => Ok(&[]),
        Ok(len)
            if len <= isize::MAX as usize / size_of::<I>()
                && !first.is_null()
                && first.is_aligned() =>
        {
            // SAFETY: by the header it has so many entries.
            Ok(unsafe { std::slice::from_raw_parts(first, len) })
        }
        _ => Err(invalid("a pointer is null, or a size is negative")),
    }
}

/// The starts and the indices of so many rows, whose entries count from `first`.
pub(crate) unsafe fn pattern<'a, I: Integer>(
    n: I,
    starts: *const I,
    indices: *const I,
    first: i64,
) -> Result<[&'a [I]; 2]> {
    // SAFETY: by the header there is a start for each row and one more, which is the end of the indices.
    unsafe {
        let starts = slice(starts, if n.into() < 0 { -1 } else { n.into().saturating_add(1) })?;
        Ok([starts, slice(indices, starts[starts.len() - 1].into().saturating_sub(first))?])
    }
}

/// Writes them unless `target` is null. None is above the number of rows, which is an `I`.
pub(crate) unsafe fn fill<I: Integer>(target: *mut I, values: impl Iterator<Item = i64>) {
    for (place, value) in values
        .filter_map(|value| I::try_from(value).ok())
        .enumerate()
        .take_while(|_| !target.is_null())
    {
        // SAFETY: the caller's has room for all.
        unsafe { target.add(place).write(value) };
    }
}

/// The code of a call. No panic gets past it.
pub(crate) fn guarded(call: impl FnOnce() -> Result<()>) -> c_int {
    let (code, message) = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(())) => (OK, String::new()),
        Ok(Err(error @ (Error::InvalidInput(_) | Error::InvalidConfig(_)))) => {
            (ERROR_INPUT, error.to_string())
        }
        Ok(Err(error)) => {
            (if error.is_out_of_memory() { ERROR_MEMORY } else { ERROR }, error.to_string())
        }
        Err(_) => (ERROR, "Bagpipe has a fault; please report this, with the matrix".into()),
    };
    // It is gone while a thread ends.
    let _ = MESSAGE.try_with(|own| own.replace(CString::new(message).unwrap_or_default()));
    code
}

#[unsafe(no_mangle)]
extern "C" fn bagpipe_error() -> *const c_char {
    MESSAGE.try_with(|own| own.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}
