use std::{io, ops::Range};

use em_io::{Array, Context, Reservation};

use super::{Line, chunks::Chunks};
use crate::{
    Error, Input, Result,
    compression::{Decoded, decode},
};

/// This much of a decompressor's window is part of the 16 MiB allowed beyond the budget.
const FREE_WINDOW: u64 = 8 << 20;

/// A file's lines, which may end in LF, CR LF or CR. The budget pays for the longest one.
pub(crate) struct Lines {
    file: String,
    chunks: Chunks,
    chunk_size: usize,
    /// Reported once the bytes before it are used up, so that it gets the right line.
    failure: Option<io::Error>,
    buffer: Array<u8>,
    position: usize,
    last_line: Range<usize>,
    /// The number of the last line taken.
    number: u64,
    last_line_was_ended: bool,
    /// What a line has beyond this many bytes may be dropped.
    kept: usize,
    decoded: u64,
    window: u64,
    window_paid: Reservation,
}

fn unreadable(cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => "the compressed file is truncated".into(),
        _ if cause.raw_os_error().is_some() => format!("cannot read: {cause}"),
        _ => format!("cannot decompress, the file may be damaged or truncated: {cause}"),
    }
}

impl Lines {
    pub(crate) fn new(ctx: &Context, Input { name: file, bytes }: Input) -> Result<Self> {
        let Decoded { text, window } = match decode(bytes) {
            Ok(decoded) => decoded,
            Err(cause) => return Err(Error::Read { file, line: 1, cause: unreadable(&cause) }),
        };
        Ok(Self {
            file,
            chunks: Chunks::Direct(text),
            chunk_size: (ctx.memory() / 128).clamp(64, 120 << 10),
            failure: None,
            buffer: Array::new(ctx),
            position: 0,
            last_line: 0..0,
            number: 0,
            last_line_was_ended: true,
            kept: usize::MAX,
            decoded: 0,
            window,
            window_paid: ctx.reserve(0)?,
        })
    }

    /// An error at the last line taken.
    pub(crate) fn error(&self, cause: impl Into<String>) -> Error {
        self.error_at(self.number.max(1), cause)
    }

    pub(crate) fn error_at(&self, line: u64, cause: impl Into<String>) -> Error {
        Error::Read { file: self.file.clone(), line, cause: cause.into() }
    }

    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    /// Whether the last line taken had a line end.
    pub(crate) fn last_line_was_ended(&self) -> bool {
        self.last_line_was_ended
    }

    /// Appends a chunk to the unread bytes; false at the end.
    fn refill(&mut self) -> Result<bool> {
        if let Some(cause) = self.failure.take() {
            return Err(self.error_at(self.number + 1, unreadable(&cause)));
        }
        let ctx = self.buffer.context();
        ctx.check_cancelled()?;
        let Some(chunk) = self.chunks.next(self.chunk_size, ctx.threads() > 1) else {
            return Ok(false);
        };
        self.failure = chunk.failure;
        self.decoded += chunk.bytes.len() as u64;
        self.window_paid
            .resize(self.decoded.min(self.window).saturating_sub(FREE_WINDOW) as usize)?;
        if self.position > 0 {
            self.buffer.copy_within(self.position.., 0);
            self.buffer.truncate(self.buffer.len() - std::mem::take(&mut self.position));
        }
        match self.buffer.extend_from_slice(&chunk.bytes) {
            Err(_) if self.buffer.len() > self.buffer.context().memory() / 4 => {
                Err(Error::LongLine { file: self.file.clone(), line: self.number + 1 })
            }
            appended => Ok(appended.map(|()| true)?),
        }
    }

    pub(crate) fn file(&self) -> &str {
        &self.file
    }

    /// From now on, long lines may lose some of what follows their first `bytes`.
    pub(crate) fn keep_only(&mut self, bytes: usize) {
        self.kept = bytes;
    }

    /// The next lines, which are not taken; or a part of one, if that is very long.
    pub(crate) fn sample(&mut self) -> Result<&[u8]> {
        let wanted = (self.buffer.context().memory() / 32).clamp(128, 16 << 10);
        self.last_line = 0..0;
        while self.buffer.len() - self.position < wanted
            && self.failure.is_none()
            && self.refill()?
        {}
        let unread = &self.buffer[self.position..];
        let Some(most) = unread.get(..wanted) else { return Ok(unread) };
        Ok(memchr::memrchr2(b'\n', b'\r', most).map_or(most, |end| &most[..=end]))
    }

    /// The last line taken.
    pub(crate) fn current(&self) -> Line<'_> {
        Line::new(self, self.last_line())
    }

    /// The whole of the last line taken, without its end.
    pub(crate) fn last_line(&self) -> &[u8] {
        &self.buffer[self.last_line.clone()]
    }

    /// Takes the next line, even a blank one; false at the end.
    pub(crate) fn skip_to_next_line(&mut self) -> Result<bool> {
        self.last_line = 0..0;
        let mut len = 0;
        let ending = loop {
            let unread = &self.buffer[self.position..];
            len += memchr::memchr2(b'\n', b'\r', &unread[len..]).unwrap_or(unread.len() - len);
            match unread[len..] {
                [b'\r', b'\n', ..] => break 2,
                [b'\n', ..] | [b'\r', _, ..] => break 1,
                [] if len > self.kept => {
                    len = self.kept;
                    self.buffer.truncate(self.position + len);
                }
                _ => {}
            }
            if !self.refill()? {
                break self.buffer.len() - self.position - len;
            }
        };
        if len + ending == 0 {
            return Ok(false);
        }
        self.last_line = self.position..self.position + len;
        self.position += len + ending;
        self.number += 1;
        self.last_line_was_ended = ending > 0;
        Ok(true)
    }

    /// Puts the line that was just taken back.
    pub(crate) fn unread(&mut self) {
        (self.position, self.number) = (self.last_line.start, self.number - 1);
    }

    /// The next line that is not blank.
    pub(crate) fn next(&mut self) -> Result<Option<Line<'_>>> {
        while self.skip_to_next_line()? {
            if !self.current().is_at_end() {
                return Ok(Some(self.current()));
            }
        }
        Ok(None)
    }

    /// Takes lines that are exactly two numbers and one blank between them, while `accept` agrees.
    /// Whatever it stops at is left for [`next`](Self::next), which also finds any error's words.
    #[inline(always)]
    pub(crate) fn take_number_pairs(
        &mut self,
        mut accept: impl FnMut(u64, u64) -> Result<bool>,
    ) -> Result<()> {
        let (mut unread, mut taken) = (&self.buffer[self.position..], 0);
        while let Some(text) = unread.first_chunk::<40>()
            && let Some((first, gap)) = leading_number(text)
            && matches!(text[gap], b' ' | b'\t')
            && let Some((second, digits)) = leading_number(&text[gap + 1..])
        {
            let end = gap + 1 + digits;
            let next = end + usize::from(text[end] == b'\r');
            if text[next] != b'\n' || !accept(first, second)? {
                break;
            }
            unread = &unread[next + 1..];
            taken += 1;
        }
        self.position = self.buffer.len() - unread.len();
        self.number += taken;
        Ok(())
    }
}

/// The value and length of up to 16 leading digits, eight at a time.
#[inline(always)]
fn leading_number(text: &[u8]) -> Option<(u64, usize)> {
    let (high, len) = eight_digits(*text.first_chunk()?);
    if len < 8 {
        return (len > 0).then_some((high, len));
    }
    let (low, more) = eight_digits(*text[8..].first_chunk()?);
    Some((high * 10_u64.pow(more as u32) + low, 8 + more))
}

#[inline(always)]
fn eight_digits(text: [u8; 8]) -> (u64, usize) {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let values = u64::from_le_bytes(text) ^ (0x30 * EACH);
    let non_digits = (values | values.wrapping_add(6 * EACH)) & (0xf0 * EACH);
    let len = non_digits.trailing_zeros() / 8;
    // Join neighbouring digits to pairs, the pairs to fours, and the fours.
    let digits = values.unbounded_shl(64 - 8 * len);
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    ((fours & 0xffff) * 10_000 + (fours >> 32), len as usize)
}
