//! Real disks. Each is split into a few lanes, which take its extents in turn.
//!
//! A lane has its own file, because file systems let only one thread at a time extend a file or
//! write to its cache. An uncached lane also has its own thread, so that the device sees several
//! requests at once. Cached lanes share one, which then seldom has to be woken.
//!
//! Only the process that has opened a set of lanes writes to them. A forked one opens its own.

use std::{
    mem,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use bytes::{Bytes, BytesMut};

use super::{
    Cores, Direction, EXTENT_STRIPES, MOST_DEFAULT_BLOCK, Transfer,
    block_file::{ALIGNMENT, Caching},
    lane::{Lane, Reply, Server},
    write_log::WriteLog,
};
use crate::{Error, Observer, Result, machine::Process};

/// The lanes of all disks together, unless that leaves a disk fewer than two. A tuning choice: more
/// concurrent transfers against more files, threads and buffers.
const LANES: usize = 8;
/// The buffers of direct I/O together: a block of the largest default size for each lane. They
/// come out of the 16 MiB that are allowed beyond the budget.
const STAGING_BYTES: usize = LANES * MOST_DEFAULT_BLOCK;

/// Where a stripe lies on each disk.
#[derive(Clone, Copy)]
struct Place {
    lane: usize,
    offset: u64,
}

pub(crate) struct RealDisks {
    directories: Vec<PathBuf>,
    uncached: bool,
    observer: Option<Arc<dyn Observer>>,
    lanes_per_disk: usize,
    /// From the first write on. In a forked process they are the parent's until its own first.
    open: Mutex<Option<Arc<OpenDisks>>>,
}

impl RealDisks {
    pub(crate) fn new(
        directories: Vec<PathBuf>,
        uncached: bool,
        observer: Option<Arc<dyn Observer>>,
    ) -> Self {
        let lanes_per_disk = (LANES / directories.len()).max(2);
        Self { directories, uncached, observer, lanes_per_disk, open: Mutex::default() }
    }

    pub(super) fn count(&self) -> usize {
        self.directories.len()
    }

    pub(super) fn first_directory(&self) -> &Path {
        &self.directories[0]
    }

    pub(super) fn is_uncached(&self) -> bool {
        self.uncached
    }

    /// The lanes of all disks.
    pub(super) fn lane_count(&self) -> usize {
        self.lanes_per_disk * self.count()
    }

    /// The space that a block takes in its file.
    pub(super) fn slot_size(&self, block_size: usize) -> usize {
        if self.uncached { block_size.next_multiple_of(ALIGNMENT) } else { block_size }
    }

    fn caching(&self, block_size: usize) -> Caching {
        if !self.uncached {
            return Caching::Cached;
        }
        let staging_bytes = block_size.min(STAGING_BYTES / self.lane_count());
        Caching::Uncached { staging_bytes: staging_bytes.next_multiple_of(ALIGNMENT) }
    }

    fn open_lanes(&self, directory: &Path, block_size: usize) -> Result<Vec<Lane>> {
        let common = (!self.uncached).then(Server::spawn);
        let open = |_| {
            let server = common.clone().unwrap_or_else(Server::spawn);
            Lane::open(directory, self.caching(block_size), server)
        };
        (0..self.lanes_per_disk).map(open).collect()
    }

    /// This process's files, which the first call creates.
    pub(super) fn open(&self, block_size: usize) -> Result<Arc<OpenDisks>> {
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(disks) = open.as_ref().filter(|disks| disks.owner.is_current()) {
            return Ok(Arc::clone(disks));
        }
        let open_lanes = |directory: &PathBuf| self.open_lanes(directory, block_size);
        let lanes = self.directories.iter().map(open_lanes).collect::<Result<Vec<_>>>()?;
        let in_ram = lanes.iter().position(|lanes| lanes[0].file().is_in_ram());
        if let (Some(observer), Some(disk), None) = (&self.observer, in_ram, &*open) {
            observer.spilling_to_ram(&self.directories[disk]);
        }
        Ok(Arc::clone(open.insert(Arc::new(OpenDisks {
            lanes,
            block_size,
            slot_size: self.slot_size(block_size),
            uncached: self.uncached,
            owner: Process::current(),
            write_log: WriteLog::new(),
        }))))
    }
}

/// The files and threads that one process has for the disks.
pub(super) struct OpenDisks {
    /// The lanes of each disk. All disks have equally many.
    lanes: Vec<Vec<Lane>>,
    block_size: usize,
    slot_size: usize,
    uncached: bool,
    owner: Process,
    write_log: WriteLog,
}

impl OpenDisks {
    fn place(&self, stripe: u64) -> Place {
        let lanes = self.lanes[0].len() as u64;
        let extent = stripe / EXTENT_STRIPES;
        let slot = extent / lanes * EXTENT_STRIPES + stripe % EXTENT_STRIPES;
        Place { lane: (extent % lanes) as usize, offset: slot * self.slot_size as u64 }
    }

    /// Has to come before each write.
    fn claim(&self, stripe: u64) -> Result<()> {
        if !self.owner.is_current() {
            return Err(Error::Forked);
        }
        self.write_log.announce_write(stripe);
        Ok(())
    }

    fn read_after_fork(&self, stripe: u64, buffer: &mut [u8]) -> Result<()> {
        let Place { lane, offset } = self.place(stripe);
        for (lanes, block) in self.lanes.iter().zip(buffer.chunks_mut(self.block_size)) {
            lanes[lane].read_after_fork(offset, block)?;
        }
        if self.write_log.is_unchanged_since_fork(stripe) { Ok(()) } else { Err(Error::Forked) }
    }

    pub(super) fn start(
        &self,
        direction: Direction,
        stripe: u64,
        mut buffer: Vec<u8>,
        cores: Cores,
    ) -> Result<Transfer> {
        if direction == Direction::Write {
            self.claim(stripe)?;
        } else if !self.owner.is_current() {
            self.read_after_fork(stripe, &mut buffer)?;
            return Ok(Transfer::Done(buffer));
        }
        let block_size = self.block_size;
        let Place { lane, offset } = self.place(stripe);
        let lanes = self.lanes.iter().map(|lanes| &lanes[lane]);
        // Waking a thread costs more than copying a block that the system still has in memory.
        let mut blocks = lanes.clone().zip(buffer.chunks_mut(block_size));
        if direction == Direction::Read
            && blocks.all(|(lane, block)| lane.file().read_if_cached(offset, block))
        {
            return Ok(Transfer::Done(buffer));
        }
        if direction == Direction::Write
            && cores == Cores::Busy
            && !self.uncached
            && lanes.clone().all(Lane::is_idle)
        {
            let mut blocks = lanes.zip(buffer.chunks(block_size));
            blocks.try_for_each(|(lane, block)| lane.write_now(offset, block))?;
            return Ok(Transfer::Done(buffer));
        }
        // These conversions and splits copy nothing: the disks share the stripe's one buffer.
        let mut rest = BytesMut::from(Bytes::from(buffer));
        let blocks = rest.len().div_ceil(block_size);
        let replies = lanes.take(blocks).map(|lane| {
            let block = if rest.len() > block_size {
                rest.split_to(block_size)
            } else {
                std::mem::take(&mut rest)
            };
            lane.request(direction, offset, block)
        });
        Ok(Transfer::InFlight(InFlight { replies: replies.collect(), process: self.owner }))
    }

    /// Writes one disk's block of a stripe on the calling thread.
    pub(super) fn write_now(&self, disk: usize, stripe: u64, block: &[u8]) -> Result<()> {
        self.claim(stripe)?;
        let Place { lane, offset } = self.place(stripe);
        self.lanes[disk][lane].write_now(offset, block)
    }
}

/// The answers still to come for one stripe.
pub(crate) struct InFlight {
    /// In the order of the disks.
    replies: Vec<Reply>,
    /// The process whose threads answer.
    process: Process,
}

impl InFlight {
    pub(super) fn wait(mut self) -> Result<Vec<u8>> {
        if !self.process.is_current() {
            return Err(Error::Forked);
        }
        let mut stripe = BytesMut::new();
        for reply in self.replies.drain(..) {
            stripe.unsplit(reply.wait()?);
        }
        Ok(stripe.into())
    }
}

impl Drop for InFlight {
    fn drop(&mut self) {
        // Closing a channel waits for a thread that was answering at a fork.
        if !self.replies.is_empty() && !self.process.is_current() {
            mem::forget(mem::take(&mut self.replies));
        }
    }
}
