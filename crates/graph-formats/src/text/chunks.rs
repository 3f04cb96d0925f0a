//! Reading and decompressing, on a thread of their own once a file turns out to be long.

use std::{
    io::{self, Read},
    thread,
};

use crossbeam_channel::Receiver;

const CHUNKS_AHEAD: usize = 4;

/// Some bytes, and the error that came after them, if any. It is short only at the end.
pub(super) struct Chunk {
    pub(super) bytes: Vec<u8>,
    pub(super) failure: Option<io::Error>,
}

pub(super) enum Chunks {
    Direct(Box<dyn Read + Send>),
    Ahead(Receiver<Chunk>),
    Ended,
}

fn read_chunk(text: &mut dyn Read, size: usize) -> Chunk {
    let mut bytes = Vec::with_capacity(size);
    let failure = text.take(size as u64).read_to_end(&mut bytes).err();
    Chunk { bytes, failure }
}

impl Chunks {
    /// The next chunk of `size` bytes, which is the same in every call.
    pub(super) fn next(&mut self, size: usize, may_spawn: bool) -> Option<Chunk> {
        let chunk = match self {
            Self::Direct(text) => read_chunk(text, size),
            Self::Ahead(chunks) => chunks.recv().unwrap_or_else(|_| Chunk {
                bytes: Vec::new(),
                failure: Some(io::Error::other("the reading thread failed")),
            }),
            Self::Ended => return None,
        };
        *self = match std::mem::replace(self, Self::Ended) {
            _ if chunk.bytes.len() < size || chunk.failure.is_some() => Self::Ended,
            Self::Direct(text) if may_spawn => Self::read_ahead(text, size),
            unchanged => unchanged,
        };
        Some(chunk)
    }

    pub(super) fn has_more(&self) -> bool {
        !matches!(self, Self::Ended)
    }

    fn read_ahead(text: Box<dyn Read + Send>, size: usize) -> Self {
        let (sender, chunks) = crossbeam_channel::bounded(CHUNKS_AHEAD);
        // The text is handed over afterwards, so that it stays here if the system refuses the thread.
        let (giver, taker) = crossbeam_channel::bounded::<Box<dyn Read + Send>>(1);
        let _ = thread::Builder::new().spawn(move || {
            let Ok(mut text) = taker.recv() else { return };
            loop {
                let chunk = read_chunk(&mut text, size);
                let is_last = chunk.bytes.len() < size || chunk.failure.is_some();
                if sender.send(chunk).is_err() || is_last {
                    return;
                }
            }
        });
        giver.send(text).map_or_else(|unsent| Self::Direct(unsent.0), |()| Self::Ahead(chunks))
    }
}
