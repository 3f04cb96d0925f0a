//! Real disks. Each is split into a few lanes, which take its extents in turn.
//!
//! A lane has its own file, because file systems let only one thread at a time extend a file or
//! write to its cache. An uncached lane also has its own thread, so that the device sees several
//! requests at once. Cached lanes share one, which then seldom has to be woken.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use bytes::{Bytes, BytesMut};

use super::{
    Cores, Direction, EXTENT_STRIPES, Transfer,
    block_file::{ALIGNMENT, Caching},
    lane::{Lane, Reply, Server},
};
use crate::{Observer, Result, config::MOST_DEFAULT_BLOCK};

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
    /// The lanes of each disk, from the first transfer on.
    open: OnceLock<Vec<Vec<Lane>>>,
    /// Held while the lanes are opened, which may fail and so cannot be left to the `OnceLock`.
    opening: Mutex<()>,
}

impl RealDisks {
    pub(crate) fn new(
        directories: Vec<PathBuf>,
        uncached: bool,
        observer: Option<Arc<dyn Observer>>,
    ) -> Self {
        let lanes_per_disk = (LANES / directories.len()).max(2);
        let open = OnceLock::new();
        Self { directories, uncached, observer, lanes_per_disk, open, opening: Mutex::default() }
    }

    pub(super) fn count(&self) -> usize {
        self.directories.len()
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

    fn place(&self, stripe: u64, block_size: usize) -> Place {
        let lanes = self.lanes_per_disk as u64;
        let extent = stripe / EXTENT_STRIPES;
        let slot = extent / lanes * EXTENT_STRIPES + stripe % EXTENT_STRIPES;
        Place { lane: (extent % lanes) as usize, offset: slot * self.slot_size(block_size) as u64 }
    }

    fn caching(&self, block_size: usize) -> Caching {
        if !self.uncached {
            return Caching::Cached;
        }
        let staging_bytes = block_size.min(STAGING_BYTES / self.lane_count());
        Caching::Uncached { staging_bytes: staging_bytes.next_multiple_of(ALIGNMENT) }
    }

    fn open_lanes(&self, directory: &Path, block_size: usize) -> Result<Vec<Lane>> {
        let common = (!self.uncached).then(|| Server::spawn(directory)).transpose()?;
        let open = |_| {
            let server = common.clone().map_or_else(|| Server::spawn(directory), Ok)?;
            Lane::open(directory, self.caching(block_size), server)
        };
        (0..self.lanes_per_disk).map(open).collect()
    }

    fn disks(&self, block_size: usize) -> Result<&[Vec<Lane>]> {
        if let Some(disks) = self.open.get() {
            return Ok(disks);
        }
        let _alone = self.opening.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(disks) = self.open.get() {
            return Ok(disks);
        }
        let open = |directory: &PathBuf| self.open_lanes(directory, block_size);
        let disks = self.directories.iter().map(open).collect::<Result<Vec<_>>>()?;
        let in_ram = disks.iter().position(|lanes| lanes[0].file().is_in_ram());
        if let (Some(observer), Some(disk)) = (&self.observer, in_ram) {
            observer.spilling_to_ram(&self.directories[disk]);
        }
        Ok(self.open.get_or_init(|| disks))
    }

    pub(super) fn start(
        &self,
        direction: Direction,
        stripe: u64,
        block_size: usize,
        mut buffer: Vec<u8>,
        cores: Cores,
    ) -> Result<Transfer> {
        let Place { lane, offset } = self.place(stripe, block_size);
        let lanes = self.disks(block_size)?.iter().map(|lanes| &lanes[lane]);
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
        Ok(Transfer::InFlight(InFlight(replies.collect())))
    }

    /// Writes one disk's block of a stripe on the calling thread.
    pub(super) fn write_now(
        &self,
        disk: usize,
        stripe: u64,
        block_size: usize,
        block: &[u8],
    ) -> Result<()> {
        let Place { lane, offset } = self.place(stripe, block_size);
        self.disks(block_size)?[disk][lane].write_now(offset, block)
    }
}

/// The answers still to come for one stripe, in the order of the disks.
pub(crate) struct InFlight(Vec<Reply>);

impl InFlight {
    pub(super) fn wait(self) -> Result<Vec<u8>> {
        let mut stripe = BytesMut::new();
        for reply in self.0 {
            stripe.unsplit(reply.wait()?);
        }
        Ok(stripe.into())
    }
}
