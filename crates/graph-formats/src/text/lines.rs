use std::{io, ops::Range};

use em_io::{Array, Context, Reservation, if_affordable};

use super::{
    WeightFaults,
    chunks::{Chunk, Chunks},
    number_row,
};
use crate::{
    Error, Input, Notes, Result,
    compression::{Decoded, Window, decode},
};

/// This much of a decompressor's window is part of the 16 MiB allowed beyond the budget.
const FREE_WINDOW: u64 = 8 << 20;
/// A line that may be cut keeps this much of its start, and no shorter line is split.
const KEPT_BYTES: usize = 4096;

/// A file's lines, which may end in LF, CR LF or CR. The budget pays for the longest one.
pub(crate) struct Lines {
    file: String,
    /// The name in an archive.
    member: Option<String>,
    notes: Notes,
    pub(crate) weight_faults: WeightFaults,
    /// Whether the file may have fewer items than it declares.
    pub(crate) is_lenient: bool,
    pub(super) chunks: Chunks,
    pub(super) chunk_size: usize,
    /// Reported once the bytes before it are used up, so that it gets the right line.
    failure: Option<io::Error>,
    buffer: Array<u8>,
    position: usize,
    last_line: Range<usize>,
    /// The number of the last line taken.
    number: u64,
    last_line_was_ended: bool,
    /// Tells by a long line's start that nothing after that is needed.
    may_cut: fn(&[u8]) -> bool,
    /// Whether a long line is taken in pieces, each of which ends before a blank or a comma.
    is_splitting: bool,
    /// Whether the last line taken is a piece that others have come before, and that others follow.
    has_earlier_pieces: bool,
    has_later_pieces: bool,
    decoded: u64,
    window: Window,
    window_paid: Reservation,
}

fn unreadable(cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => "the compressed file is truncated".into(),
        io::ErrorKind::Unsupported => cause.to_string(),
        _ if cause.raw_os_error().is_some() => format!("cannot read: {cause}"),
        _ => format!("cannot decompress, the file may be damaged or truncated: {cause}"),
    }
}

impl Lines {
    pub(crate) fn new(ctx: &Context, Input { name: file, bytes, notes }: Input) -> Result<Self> {
        let Decoded { text, window, member } = match decode(bytes, &notes) {
            Ok(decoded) => decoded,
            Err(cause) => {
                let cause = unreadable(&cause);
                return Err(Error::Read { file, line: 1, cause, advice: Vec::new() });
            }
        };
        Ok(Self {
            file,
            member,
            notes,
            weight_faults: WeightFaults::default(),
            is_lenient: false,
            chunks: Chunks::Direct(text),
            chunk_size: (ctx.memory() / 128).clamp(64, 120 << 10),
            failure: None,
            buffer: Array::new(ctx),
            position: 0,
            last_line: 0..0,
            number: 0,
            last_line_was_ended: true,
            may_cut: |_| false,
            is_splitting: false,
            has_earlier_pieces: false,
            has_later_pieces: false,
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
        Error::Read { file: self.file.clone(), line, cause: cause.into(), advice: Vec::new() }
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
            return Err(self.error_at(self.unread_line(), unreadable(&cause)));
        }
        let ctx = self.buffer.context();
        ctx.check_cancelled()?;
        let Some(mut chunk) = self.chunks.next(self.chunk_size, ctx.threads() > 1) else {
            return Ok(false);
        };
        self.receive(&mut chunk)?;
        self.append(&chunk.bytes).map(|()| true)
    }

    /// Keeps a chunk's failure, and pays for the window that decompressing it has filled.
    pub(super) fn receive(&mut self, chunk: &mut Chunk) -> Result<()> {
        self.failure = chunk.failure.take();
        self.decoded += chunk.bytes.len() as u64;
        let window = self.window.bytes();
        let filled = self.decoded.min(window).saturating_sub(FREE_WINDOW);
        if_affordable(self.window_paid.resize(filled as usize))?.ok_or_else(|| {
            // A reader's buffers take up to half of any budget.
            let sufficient = 2 * window.max(self.context().memory() as u64);
            Error::LargeWindow { file: self.file.clone(), window, sufficient }
        })
    }

    pub(super) fn context(&self) -> &Context {
        self.buffer.context()
    }

    pub(super) fn unread_len(&self) -> usize {
        self.buffer.len() - self.position
    }

    /// Drops the unread bytes, in place of which `count` lines have been taken from elsewhere.
    pub(super) fn replace_unread(&mut self, count: u64) {
        self.position = self.buffer.len();
        self.number += count;
    }

    /// Appends to the unread bytes.
    pub(super) fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.last_line = 0..0;
        if self.position > 0 {
            self.buffer.copy_within(self.position.., 0);
            self.buffer.truncate(self.buffer.len() - std::mem::take(&mut self.position));
        }
        match self.buffer.extend_from_slice(bytes) {
            Err(_) if self.buffer.len() > self.buffer.context().memory() / 4 => {
                Err(self.too_long())
            }
            appended => Ok(appended?),
        }
    }

    /// The name whose extension may tell the format.
    pub(crate) fn file(&self) -> &str {
        self.member.as_ref().unwrap_or(&self.file)
    }

    pub(crate) fn notes(&self) -> &Notes {
        &self.notes
    }

    /// From now on, lines whose starts are accepted need not fit in the budget.
    pub(crate) fn cut_long_lines(&mut self, may_cut: fn(&[u8]) -> bool) {
        self.may_cut = may_cut;
    }

    /// From now on, a long line of short words is taken in pieces, and need not fit in the budget.
    pub(crate) fn split_long_lines(&mut self) {
        self.is_splitting = true;
    }

    /// False if the last line taken is a later piece of one.
    pub(crate) fn starts_line(&self) -> bool {
        !self.has_earlier_pieces
    }

    /// Passes over what is left of a line that has been split.
    pub(crate) fn skip_other_pieces(&mut self) -> Result<()> {
        while self.has_later_pieces && self.skip_to_next_line()? {}
        Ok(())
    }

    /// The number of the line that the first unread byte is in.
    fn unread_line(&self) -> u64 {
        self.number + u64::from(!self.has_later_pieces)
    }

    /// Passes over the rest of the file, and returns how many bytes that has.
    pub(crate) fn skip_rest(&mut self) -> Result<u64> {
        self.last_line = 0..0;
        let mut skipped = 0;
        loop {
            skipped += (self.buffer.len() - self.position) as u64;
            self.position = self.buffer.len();
            if !self.refill()? {
                return Ok(skipped);
            }
        }
    }

    fn sample_bytes(&self) -> usize {
        (self.buffer.context().memory() / 32).clamp(128, 16 << 10)
    }

    /// Whether the last [sample](Self::sample) reached the end of the file.
    pub(crate) fn is_sample_whole(&self) -> bool {
        self.buffer.len() - self.position < self.sample_bytes()
    }

    /// The next lines, which are not taken; or a part of one, if that is very long.
    pub(crate) fn sample(&mut self) -> Result<&[u8]> {
        let wanted = self.sample_bytes();
        self.last_line = 0..0;
        while self.buffer.len() - self.position < wanted
            && self.failure.is_none()
            && self.refill()?
        {}
        // Nothing is to be guessed from what a damaged file has left.
        if self.is_sample_whole() && self.failure.is_some() {
            let line_ends = self.buffer[self.position..].iter().filter(|&&byte| byte == b'\n');
            self.number += line_ends.count() as u64;
            self.refill()?;
        }
        let unread = &self.buffer[self.position..];
        let Some(most) = unread.get(..wanted) else { return Ok(unread) };
        Ok(memchr::memrchr2(b'\n', b'\r', most).map_or(most, |end| &most[..=end]))
    }

    /// The whole of the last line taken, without its end.
    pub(crate) fn last_line(&self) -> &[u8] {
        &self.buffer[self.last_line.clone()]
    }

    /// Takes the next line, even a blank one; false at the end.
    pub(crate) fn skip_to_next_line(&mut self) -> Result<bool> {
        self.last_line = 0..0;
        let mut len = 0;
        let mut is_piece = false;
        let ending = loop {
            let unread = &self.buffer[self.position..];
            // A piece is not empty, and no byte is searched twice.
            let searched = len.max(1);
            len += memchr::memchr2(b'\n', b'\r', &unread[len..]).unwrap_or(unread.len() - len);
            match unread[len..] {
                [b'\r', b'\n', ..] => break 2,
                [b'\n', ..] | [b'\r', _, ..] => break 1,
                [] if len > KEPT_BYTES && (self.may_cut)(unread) => {
                    len = KEPT_BYTES;
                    self.buffer.truncate(self.position + len);
                }
                [] if self.is_splitting && len > KEPT_BYTES => {
                    if let Some(gap) = memchr::memrchr3(b' ', b'\t', b',', &unread[searched..]) {
                        (len, is_piece) = (searched + gap, true);
                        break 0;
                    }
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
        self.number = self.unread_line();
        self.has_earlier_pieces = std::mem::replace(&mut self.has_later_pieces, is_piece);
        self.last_line_was_ended = ending > 0;
        Ok(true)
    }

    /// Puts the line that was just taken back.
    pub(crate) fn unread(&mut self) {
        (self.position, self.number) = (self.last_line.start, self.number - 1);
    }

    /// Takes lines for as long as `accept` gives the length of the one that its text starts with.
    /// Whatever it stops at is left for [`next`](Self::next), which also finds any error's words.
    #[inline(always)]
    pub(crate) fn take_while(
        &mut self,
        mut accept: impl FnMut(&[u8]) -> Result<Option<usize>>,
    ) -> Result<()> {
        let mut unread = &self.buffer[self.position..];
        let mut taken = 0;
        while let Some(len) = accept(unread)? {
            unread = &unread[len..];
            taken += 1;
        }
        self.position = self.buffer.len() - unread.len();
        self.number += taken;
        Ok(())
    }

    /// Takes lines of `N` plain numbers with one of `gaps` between them, while `accept` agrees.
    #[inline(always)]
    pub(crate) fn take_number_rows<const N: usize>(
        &mut self,
        gaps: [u8; 2],
        mut accept: impl FnMut([u64; N]) -> Result<bool>,
    ) -> Result<()> {
        self.take_while(|text| match number_row(text, gaps) {
            Some((numbers, len)) => Ok(accept(numbers)?.then_some(len)),
            None => Ok(None),
        })
    }

    /// For formats that know no lines: the unread bytes, at least `wanted` unless the file ends.
    pub(crate) fn unread_bytes(&mut self, wanted: usize) -> Result<&[u8]> {
        self.last_line = 0..0;
        while self.buffer.len() - self.position < wanted && self.refill()? {}
        Ok(&self.buffer[self.position..])
    }

    /// Takes some of the [unread bytes](Self::unread_bytes).
    pub(crate) fn consume(&mut self, len: usize) {
        let taken = &self.buffer[self.position..self.position + len];
        self.number += taken.iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.position += len;
    }

    /// An error at the line of the first unread byte.
    pub(crate) fn error_here(&self, cause: impl Into<String>) -> Error {
        self.error_at(self.number + 1, cause)
    }

    pub(crate) fn too_long(&self) -> Error {
        Error::LongLine { file: self.file.clone(), line: self.unread_line() }
    }

    pub(crate) fn large_model(&self, sufficient: u64) -> Error {
        Error::LargeModel { file: self.file.clone(), sufficient }
    }
}
