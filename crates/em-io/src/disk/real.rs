//! Real disks: for each, one unlinked file and one thread that serves it in order.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    sync::{Mutex, PoisonError},
    thread,
};

use bytes::{Bytes, BytesMut};
use crossbeam_channel::{Receiver, Sender};

use super::Direction;
use crate::{Error, Result};

struct Request {
    direction: Direction,
    offset: u64,
    block: BytesMut,
    reply: Sender<Result<BytesMut>>,
}

pub(crate) struct RealDisks {
    directories: Vec<PathBuf>,
    /// Empty until the first transfer.
    queues: Mutex<Vec<Sender<Request>>>,
}

impl RealDisks {
    pub(super) fn new(directories: Vec<PathBuf>) -> Self {
        Self { directories, queues: Mutex::default() }
    }

    pub(super) fn count(&self) -> usize {
        self.directories.len()
    }

    pub(super) fn start(
        &self,
        direction: Direction,
        offset: u64,
        block_size: usize,
        stripe: Vec<u8>,
    ) -> Result<InFlight> {
        let mut queues = self.queues.lock().unwrap_or_else(PoisonError::into_inner);
        if queues.is_empty() {
            *queues = self.directories.iter().map(|path| open(path)).collect::<Result<_>>()?;
        }
        // These conversions and splits copy nothing: the disks share the stripe's one buffer.
        let mut rest = BytesMut::from(Bytes::from(stripe));
        let blocks = rest.len().div_ceil(block_size);
        let replies = queues.iter().take(blocks).map(|queue| {
            let block = if rest.len() > block_size {
                rest.split_to(block_size)
            } else {
                std::mem::take(&mut rest)
            };
            let (reply, answer) = crossbeam_channel::bounded(1);
            queue.send(Request { direction, offset, block, reply }).expect(WORKERS_LIVE);
            answer
        });
        Ok(InFlight(replies.collect()))
    }
}

const WORKERS_LIVE: &str = "a disk's thread answers every request until its queue is dropped";

fn open(directory: &Path) -> Result<Sender<Request>> {
    let failed = |directory: &Path, source| Error::Disk { directory: directory.into(), source };
    let mut file = tempfile::tempfile_in(directory).map_err(|cause| failed(directory, cause))?;
    let (queue, requests) = crossbeam_channel::unbounded::<Request>();
    let path = directory.to_owned();
    let serve = move || {
        for mut request in requests {
            let outcome = transfer(&mut file, &mut request).map_err(|cause| failed(&path, cause));
            // Nobody waits for a read-ahead whose reader was dropped.
            let _ = request.reply.send(outcome.map(|()| request.block));
        }
    };
    let thread = thread::Builder::new().name("em-io disk".into());
    thread.spawn(serve).map_err(|cause| failed(directory, cause))?;
    Ok(queue)
}

fn transfer(file: &mut File, request: &mut Request) -> io::Result<()> {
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
