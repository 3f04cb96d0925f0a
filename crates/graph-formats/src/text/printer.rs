use std::io::Write;

use crate::{Error, Result};

const FLUSH_AT: usize = 64 << 10;

/// Buffers lines of words with one delimiter between them.
pub(crate) struct Printer<W> {
    target: W,
    pub(crate) delimiter: u8,
    /// Each word of the open line is followed by the delimiter.
    buffer: Vec<u8>,
}

impl<W: Write> Printer<W> {
    pub(crate) fn new(target: W) -> Self {
        Self { target, delimiter: b' ', buffer: Vec::new() }
    }

    #[inline(always)]
    fn make_room(&mut self) -> Result<()> {
        if self.buffer.len() >= FLUSH_AT {
            self.target.write_all(&self.buffer).map_err(Error::Write)?;
            self.buffer.clear();
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn word(&mut self, word: impl AsRef<[u8]>) -> Result<&mut Self> {
        self.make_room()?;
        self.buffer.extend_from_slice(word.as_ref());
        self.buffer.push(self.delimiter);
        Ok(self)
    }

    #[inline(always)]
    pub(crate) fn number(&mut self, number: u64) -> Result<&mut Self> {
        if !(1..100_000_000).contains(&number) {
            return self.word(itoa::Buffer::new().format(number));
        }
        self.make_room()?;
        // Files are mostly such numbers, and a copy of fixed length is several times as fast.
        let digits = eight_digits(number);
        let zeros = digits.trailing_zeros() / 8;
        let text = u128::from(digits | 0x3030_3030_3030_3030) | u128::from(self.delimiter) << 64;
        let end = self.buffer.len() + 9 - zeros as usize;
        self.buffer.extend_from_slice(&(text >> (8 * zeros)).to_le_bytes());
        self.buffer.truncate(end);
        Ok(self)
    }

    /// Prints a vertex or bag, which files count from 1.
    #[inline(always)]
    pub(crate) fn index(&mut self, index: u32) -> Result<&mut Self> {
        self.number(u64::from(index) + 1)
    }

    #[inline(always)]
    pub(crate) fn end_line(&mut self) {
        match self.buffer.last_mut() {
            Some(last) if *last == self.delimiter => *last = b'\n',
            _ => self.buffer.push(b'\n'),
        }
    }

    /// Writes out everything up to the last word, for someone else to go on from there.
    pub(crate) fn leave_line_open(&mut self) -> Result<()> {
        self.buffer.pop();
        self.target.write_all(&std::mem::take(&mut self.buffer)).map_err(Error::Write)
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        self.target.write_all(&self.buffer).and_then(|()| self.target.flush()).map_err(Error::Write)
    }
}

/// One decimal digit in each byte, the first in the lowest: halves, quarters and eighths are
/// split off side by side, dividing by multiplication.
#[inline(always)]
pub(super) fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let high = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let pairs = high | (fours - 100 * high) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (pairs - 10 * tens) << 8
}
