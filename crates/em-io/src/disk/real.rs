//! Real disks: for each, one unlinked file and one thread that serves it in order.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
    thread,
};

use bytes::{Bytes, BytesMut};
use crossbeam_channel::{Receiver, Sender};

use super::{Direction, Transfer};
use crate::{Error, Result, machine};

struct Request {
    direction: Direction,
    offset: u64,
    block: BytesMut,
    reply: Sender<Result<BytesMut>>,
}

struct OpenDisk {
    file: Arc<File>,
    queue: Sender<Request>,
}

pub(crate) struct RealDisks {
    directories: Vec<PathBuf>,
    /// Empty until the first transfer.
    open: Mutex<Arc<[OpenDisk]>>,
}

impl RealDisks {
    pub(super) fn new(directories: Vec<PathBuf>) -> Self {
        Self { directories, open: Mutex::default() }
    }

    pub(super) fn count(&self) -> usize {
        self.directories.len()
    }

    fn open_disks(&self) -> Result<Arc<[OpenDisk]>> {
        let mut disks = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        if disks.is_empty() {
            *disks = self.directories.iter().map(|path| open(path)).collect::<Result<_>>()?;
        }
        Ok(Arc::clone(&disks))
    }

    pub(super) fn start(
        &self,
        direction: Direction,
        offset: u64,
        block_size: usize,
        mut stripe: Vec<u8>,
    ) -> Result<Transfer> {
        let disks = self.open_disks()?;
        // Waking a thread costs more than copying a block that the system still has in memory.
        let mut blocks = disks.iter().zip(stripe.chunks_mut(block_size));
        if direction == Direction::Read
            && blocks.all(|(disk, block)| machine::read_if_cached(&disk.file, offset, block))
        {
            return Ok(Transfer::Done(stripe));
        }
        // These conversions and splits copy nothing: the disks share the stripe's one buffer.
        let mut rest = BytesMut::from(Bytes::from(stripe));
        let blocks = rest.len().div_ceil(block_size);
        let replies = disks.iter().take(blocks).map(|OpenDisk { queue, .. }| {
            let block = if rest.len() > block_size {
                rest.split_to(block_size)
            } else {
                std::mem::take(&mut rest)
            };
            let (reply, answer) = crossbeam_channel::bounded(1);
            queue.send(Request { direction, offset, block, reply }).expect(WORKERS_LIVE);
            answer
        });
        Ok(Transfer::InFlight(InFlight(replies.collect())))
    }
}

const WORKERS_LIVE: &str = "a disk's thread answers every request until its queue is dropped";

fn open(directory: &Path) -> Result<OpenDisk> {
    let failed = |directory: &Path, source| Error::Disk { directory: directory.into(), source };
    let file =
        Arc::new(tempfile::tempfile_in(directory).map_err(|cause| failed(directory, cause))?);
    let (queue, requests) = crossbeam_channel::unbounded::<Request>();
    let (path, served) = (directory.to_owned(), Arc::clone(&file));
    let serve = move || {
        for mut request in requests {
            let outcome = transfer(&served, &mut request).map_err(|cause| failed(&path, cause));
            // Nobody waits for a read-ahead whose reader was dropped.
            let _ = request.reply.send(outcome.map(|()| request.block));
        }
    };
    let thread = thread::Builder::new().name("em-io disk".into());
    thread.spawn(serve).map_err(|cause| failed(directory, cause))?;
    Ok(OpenDisk { file, queue })
}

fn transfer(mut file: &File, request: &mut Request) -> io::Result<()> {
    file.seek(SeekFrom::Start(request.offset))?;
    match request.direction {
        Direction::Read => file.read_exact(&mut request.block),
        Direction::Write => file.write_all(&request.block),
    }
}

/// The answers still to come for one stripe, in the order of the disks.
pub(crate) struct InFlight(Vec<Receiver<Result<BytesMut>>>);

impl InFlight {
    pub(super) fn wait(self) -> Result<Vec<u8>> {
        let mut stripe = BytesMut::new();
        for answer in self.0 {
            stripe.unsplit(answer.recv().expect(WORKERS_LIVE)?);
        }
        Ok(stripe.into())
    }
}
