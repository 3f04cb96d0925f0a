//! A buffered reader that can look any short way ahead.

use std::io::{self, BufRead, Read};

pub(super) type Bytes = Box<dyn Read + Send>;

const BUFFER_BYTES: usize = 8 << 10;

pub(super) struct Peek {
    source: Bytes,
    buffer: Vec<u8>,
    position: usize,
    /// Met while looking ahead, and reported when reading gets there.
    failure: Option<io::Error>,
}

impl Peek {
    pub(super) fn new(source: impl Read + Send + 'static) -> Self {
        Self { source: Box::new(source), buffer: Vec::new(), position: 0, failure: None }
    }

    /// The next `len` bytes or more, unless the source ends or fails first.
    pub(super) fn peek(&mut self, len: usize) -> &[u8] {
        let missing = len.saturating_sub(self.buffer.len() - self.position);
        if missing > 0 && self.failure.is_none() {
            self.buffer.drain(..std::mem::take(&mut self.position));
            let mut more = self.source.by_ref().take(missing as u64);
            self.failure = more.read_to_end(&mut self.buffer).err();
        }
        &self.buffer[self.position..]
    }

    /// Passes over zeros, with which tapes and some tools pad. True if anything follows.
    pub(super) fn skip_padding(&mut self) -> io::Result<bool> {
        loop {
            let unread = self.fill_buf()?;
            let zeros = unread.iter().take_while(|&&byte| byte == 0).count();
            if zeros == 0 {
                return Ok(!unread.is_empty());
            }
            self.consume(zeros);
        }
    }

    pub(super) fn skip(&mut self, len: u64) -> io::Result<()> {
        let skipped = io::copy(&mut self.by_ref().take(len), &mut io::sink())?;
        if skipped == len { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }
}

impl BufRead for Peek {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position == self.buffer.len() && self.peek(BUFFER_BYTES).is_empty() {
            self.failure.take().map_or(Ok(()), Err)?;
        }
        Ok(&self.buffer[self.position..])
    }

    fn consume(&mut self, len: usize) {
        self.position += len;
    }
}

impl Read for Peek {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let is_empty = self.position == self.buffer.len() && self.failure.is_none();
        if is_empty && target.len() >= BUFFER_BYTES {
            return self.source.read(target);
        }
        let len = self.fill_buf()?.read(target)?;
        self.consume(len);
        Ok(len)
    }
}
