//! Scratch space: D disks behind one allocator, moved a stripe at a time.

mod counts;
mod real;
mod scratch_file;
mod simulated;

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    io,
    path::PathBuf,
    sync::{Mutex, MutexGuard, PoisonError},
};

pub use counts::IoCounts;
pub(crate) use scratch_file::ScratchFile;

use crate::{Error, Result};
use counts::Counters;
use real::{InFlight, RealDisks};
use simulated::SimulatedDisks;

/// Space is handed out in extents of this many stripes, which keeps the tables of files small.
const EXTENT_STRIPES: u64 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Read,
    Write,
}

pub(crate) enum Backend {
    Real(RealDisks),
    Simulated(SimulatedDisks),
}

impl Backend {
    pub(crate) fn files(directories: Vec<PathBuf>) -> Self {
        Self::Real(RealDisks::new(directories))
    }

    pub(crate) fn simulated(count: usize) -> Self {
        Self::Simulated(SimulatedDisks::new(count))
    }

    pub(crate) fn count(&self) -> usize {
        match self {
            Self::Real(disks) => disks.count(),
            Self::Simulated(disks) => disks.count(),
        }
    }
}

/// A transfer that has been started. It owns its buffer until it is done.
pub(crate) enum Transfer {
    Done(Vec<u8>),
    InFlight(InFlight),
}

impl Transfer {
    pub(crate) fn wait(self) -> Result<Vec<u8>> {
        match self {
            Self::Done(buffer) => Ok(buffer),
            Self::InFlight(transfer) => transfer.wait(),
        }
    }
}

/// The position of an extent, the same on every disk.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Extent(u32);

#[derive(Default)]
struct Extents {
    /// The lowest first, so that what is written together lies together.
    freed: BinaryHeap<Reverse<Extent>>,
    ever_used: u32,
}

pub(crate) struct Disks {
    backend: Backend,
    block_size: usize,
    extents: Mutex<Extents>,
    counters: Counters,
    failing_step: Option<u64>,
}

impl Disks {
    pub(crate) fn new(backend: Backend, block_size: usize, failing_step: Option<u64>) -> Self {
        let (extents, counters) = Default::default();
        Self { backend, block_size, extents, counters, failing_step }
    }

    pub(crate) fn count(&self) -> usize {
        self.backend.count()
    }

    pub(crate) fn block_size(&self) -> usize {
        self.block_size
    }

    pub(crate) fn counts(&self) -> IoCounts {
        self.counters.snapshot()
    }

    pub(crate) fn peak_bytes(&self) -> u64 {
        let stripes = u64::from(self.extents().ever_used) * EXTENT_STRIPES;
        stripes * (self.block_size * self.count()) as u64
    }

    fn extents(&self) -> MutexGuard<'_, Extents> {
        self.extents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn allocate(&self) -> Extent {
        let mut extents = self.extents();
        extents.freed.pop().map(|Reverse(extent)| extent).unwrap_or_else(|| {
            extents.ever_used += 1;
            Extent(extents.ever_used - 1)
        })
    }

    /// Safe while transfers are in flight, because each disk serves its requests in order.
    fn free(&self, extent: Extent) {
        self.extents().freed.push(Reverse(extent));
    }

    /// Starts one parallel step: block `i` of `buffer` goes to or comes from disk `i`.
    fn start(&self, direction: Direction, stripe: u64, mut buffer: Vec<u8>) -> Result<Transfer> {
        let blocks = buffer.len().div_ceil(self.block_size) as u64;
        if Some(self.counters.record(direction, blocks)) == self.failing_step {
            let source = io::Error::other("injected failure");
            return Err(Error::Disk { directory: "the failing disk".into(), source });
        }
        let offset = stripe * self.block_size as u64;
        match &self.backend {
            Backend::Real(disks) => disks.start(direction, offset, self.block_size, buffer),
            Backend::Simulated(disks) => {
                disks.transfer(direction, offset as usize, self.block_size, &mut buffer);
                Ok(Transfer::Done(buffer))
            }
        }
    }
}
