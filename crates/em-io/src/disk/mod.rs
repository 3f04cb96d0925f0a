//! Scratch space: D disks behind one allocator, moved a stripe at a time.

mod block_file;
mod counts;
mod lane;
mod real;
mod scratch_file;
mod simulated;
mod write_log;

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    io,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

pub(crate) use block_file::MOST_DEFAULT_BLOCK;
pub use counts::IoCounts;
pub(crate) use real::RealDisks;
pub(crate) use scratch_file::ScratchFile;

use crate::{Error, Result};
use counts::Counters;
use real::{InFlight, OpenDisks};
use simulated::SimulatedDisks;

/// Space is handed out in extents of this many stripes, which keeps the tables of files small.
const EXTENT_STRIPES: u64 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Read,
    Write,
}

/// Whether it pays to leave a copy into the page cache to another thread.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cores {
    /// The caller may be the only thread that computes.
    Spare,
    /// The caller is one of several concurrent tasks, which one thread could not keep up with.
    Busy,
}

pub(crate) enum Backend {
    Real(RealDisks),
    Simulated(Arc<SimulatedDisks>),
}

impl Backend {
    pub(crate) fn simulated(count: usize) -> Self {
        Self::Simulated(SimulatedDisks::new(count).into())
    }

    pub(crate) fn count(&self) -> usize {
        match self {
            Self::Real(disks) => disks.count(),
            Self::Simulated(disks) => disks.count(),
        }
    }
}

/// What holds a scratch file's stripes. A forked process has its own and its ancestors'.
enum Storage {
    Real(Arc<OpenDisks>),
    Simulated { disks: Arc<SimulatedDisks>, block_size: usize },
}

impl Storage {
    /// Starts one parallel step: block `i` of `buffer` goes to or comes from disk `i`.
    fn start(
        &self,
        direction: Direction,
        stripe: u64,
        mut buffer: Vec<u8>,
        cores: Cores,
    ) -> Result<Transfer> {
        match self {
            Self::Real(disks) => disks.start(direction, stripe, buffer, cores),
            Self::Simulated { disks, block_size } => {
                let offset = stripe as usize * block_size;
                for (disk, block) in buffer.chunks_mut(*block_size).enumerate() {
                    match direction {
                        Direction::Read => disks.read(disk, offset, block),
                        Direction::Write => disks.write(disk, offset, block),
                    }
                }
                Ok(Transfer::Done(buffer))
            }
        }
    }

    /// Writes one disk's block of a stripe on the calling thread.
    fn write_now(&self, disk: usize, stripe: u64, block: &[u8]) -> Result<()> {
        match self {
            Self::Real(disks) => disks.write_now(disk, stripe, block)?,
            Self::Simulated { disks, block_size } => {
                disks.write(disk, stripe as usize * block_size, block)
            }
        }
        Ok(())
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
    /// Each extent below this is in a file or in `freed`, and none above has been handed out.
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
        let extents = Mutex::default();
        let counters = Counters::default();
        Self { backend, block_size, extents, counters, failing_step }
    }

    pub(crate) fn count(&self) -> usize {
        self.backend.count()
    }

    pub(crate) fn block_size(&self) -> usize {
        self.block_size
    }

    pub(crate) fn temporary_file(&self) -> Result<std::fs::File> {
        let directory = match &self.backend {
            Backend::Real(disks) => disks.first_directory().into(),
            Backend::Simulated(_) => std::env::temp_dir(),
        };
        tempfile::tempfile_in(&directory).map_err(|source| Error::Disk { directory, source })
    }

    pub(crate) fn counts(&self) -> IoCounts {
        self.counters.snapshot()
    }

    pub(crate) fn peak_bytes(&self) -> u64 {
        let stripes = u64::from(self.extents().ever_used) * EXTENT_STRIPES;
        let slot_size = match &self.backend {
            Backend::Real(disks) => disks.slot_size(self.block_size),
            Backend::Simulated(_) => self.block_size,
        };
        stripes * (slot_size * self.count()) as u64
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

    /// Safe while transfers are in flight, because an extent stays on its lane, where the next
    /// owner's writes wait for them.
    fn free(&self, extent: Extent) {
        let mut extents = self.extents();
        debug_assert!(extent.0 < extents.ever_used);
        extents.freed.push(Reverse(extent));
    }

    /// Counts a parallel step that moves `bytes`.
    fn count_step(&self, direction: Direction, bytes: usize) -> Result<()> {
        let blocks = bytes.div_ceil(self.block_size) as u64;
        if Some(self.counters.record(direction, blocks)) == self.failing_step {
            let source = io::Error::other("injected failure");
            return Err(Error::Disk { directory: "the failing disk".into(), source });
        }
        Ok(())
    }

    /// Where this process puts a new scratch file.
    fn storage(&self) -> Result<Storage> {
        let block_size = self.block_size;
        Ok(match &self.backend {
            Backend::Real(disks) => Storage::Real(disks.open(block_size)?),
            Backend::Simulated(disks) => Storage::Simulated { disks: disks.clone(), block_size },
        })
    }

    /// How many threads should call `write_now` together, if `computing` may run at once.
    fn writers(&self, computing: usize) -> usize {
        match &self.backend {
            // These threads mostly wait for the device.
            Backend::Real(disks) if disks.is_uncached() => disks.lane_count(),
            Backend::Real(disks) => disks.lane_count().min(computing),
            Backend::Simulated(_) => computing,
        }
    }
}
