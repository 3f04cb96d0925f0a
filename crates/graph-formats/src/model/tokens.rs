//! The words of a model, which pay no heed to line ends, and its names, which may hold blanks.

use std::borrow::Cow;

use super::entry::Entry;
use crate::{
    Error, Result,
    names::decode_text,
    text::{Line, Lines, quote},
};

/// Each of these is a token of its own.
const MARKS: &[u8] = b"{}[](),;|";

pub(super) struct Tokens<'a> {
    pub(super) lines: &'a mut Lines,
    /// Whether a line that starts with `c` is a comment, as in UAI's files.
    pub(super) has_c_comments: bool,
    /// The bytes of the current line that are still to be taken.
    left: usize,
    /// The last token, without its quotes.
    pub(super) text: Vec<u8>,
    is_quoted: bool,
}

/// What is between the quotes that `text` starts with.
fn quoted(text: &[u8]) -> Option<&[u8]> {
    let inside = text.strip_prefix(b"\"")?;
    memchr::memchr(b'"', inside).map(|end| &inside[..end])
}

fn starts_comment(text: &[u8]) -> bool {
    matches!(text, [b'#', ..] | [b'/', b'/' | b'*', ..])
}

/// The length of an interval such as `(0.5, 2]`, which is how pandas names the bins of a column.
fn interval_len(text: &[u8]) -> Option<usize> {
    /// Two doubles take fewer bytes.
    const LONGEST: usize = 64;
    let [b'(' | b'[', inside @ ..] = text else { return None };
    let end = inside.iter().take(LONGEST).position(|byte| b")][".contains(byte))?;
    let (low, high) = str::from_utf8(&inside[..end]).ok()?.split_once(',')?;
    [low, high].iter().all(|bound| bound.trim().parse::<f64>().is_ok()).then_some(end + 2)
}

impl<'a> Tokens<'a> {
    pub(super) fn new(lines: &'a mut Lines) -> Self {
        Self { lines, has_c_comments: false, left: 0, text: Vec::new(), is_quoted: false }
    }

    /// What is left of the line, with its blanks.
    pub(super) fn untaken(&self) -> &[u8] {
        let line = self.lines.last_line();
        &line[line.len() - self.left..]
    }

    /// What is left of the line, after any blanks.
    pub(super) fn rest(&self) -> &[u8] {
        Line::new(self.lines, self.untaken()).rest()
    }

    fn skip(&mut self, len: usize) {
        self.left = self.rest().len() - len;
    }

    fn starts_blank(&self, text: &[u8]) -> bool {
        Line::new(self.lines, text).rest().len() < text.len()
    }

    fn next_line(&mut self) -> Result<bool> {
        let has_line = self.lines.next()?.is_some();
        self.left = self.lines.last_line().len();
        Ok(has_line)
    }

    fn skip_block_comment(&mut self) -> Result<()> {
        loop {
            if let Some(end) = memchr::memmem::find(self.rest(), b"*/") {
                self.skip(end + 2);
                return Ok(());
            }
            if !self.next_line()? {
                return Err(self.error("the file ends inside a comment"));
            }
        }
    }

    /// Passes over blanks and comments; false at the end. `is_name` tells by a line's rest that the
    /// `#` at its start begins a name.
    pub(super) fn skip_gap(&mut self, is_name: impl Fn(&[u8]) -> bool) -> Result<bool> {
        loop {
            let is_line_start =
                self.left == self.lines.last_line().len() && self.lines.starts_line();
            match self.rest() {
                rest @ [b'#', ..] if is_name(rest) => return Ok(true),
                [b'/', b'*', ..] => {
                    self.skip(2);
                    self.skip_block_comment()?;
                    continue;
                }
                [] => {}
                [b'#', ..] | [b'/', b'/', ..] => self.lines.skip_other_pieces()?,
                [b'c' | b'C', ..] if is_line_start && self.has_c_comments => {
                    self.lines.skip_other_pieces()?;
                }
                _ => return Ok(true),
            }
            if !self.next_line()? {
                return Ok(false);
            }
        }
    }

    /// The same in a list of names that ends with `closing`, where `#1` is a name if the list goes on.
    pub(super) fn skip_to_name(&mut self, closing: u8, what: &str) -> Result<()> {
        let is_name = |rest: &[u8]| {
            rest.get(1).is_some_and(|next| !b"# \t".contains(next))
                && memchr::memchr2(b',', closing, rest).is_some()
        };
        if self.skip_gap(is_name)? { Ok(()) } else { Err(self.ended(what)) }
    }

    /// Takes the line's next byte if it is one of `marks`.
    pub(super) fn take_mark(&mut self, marks: &[u8]) -> bool {
        let is_there = self.rest().first().is_some_and(|first| marks.contains(first));
        self.skip(usize::from(is_there));
        is_there
    }

    /// Takes the next token; false at the end.
    pub(super) fn advance(&mut self) -> Result<bool> {
        let len = self.peek()?;
        self.skip(len.unwrap_or(0));
        Ok(len.is_some())
    }

    /// Puts the next token into `text` without taking it, and gives its length in the line.
    fn peek(&mut self) -> Result<Option<usize>> {
        if !self.skip_gap(|_| false)? {
            return Ok(None);
        }
        let mut text = std::mem::take(&mut self.text);
        text.clear();
        let rest = self.rest();
        let inside = quoted(rest);
        let token = inside.unwrap_or_else(|| {
            // A line of marks has no blanks, and is not to be scanned for each token.
            let is_end = |&at: &usize| match rest[at] {
                b'0'..=b'9' | b'.' => false,
                byte if byte.is_ascii_graphic() => {
                    MARKS.contains(&byte) || starts_comment(&rest[at..])
                }
                _ => self.starts_blank(&rest[at..]),
            };
            &rest[..(0..rest.len()).find(is_end).unwrap_or(rest.len()).max(1)]
        });
        text.extend_from_slice(token);
        self.is_quoted = inside.is_some();
        self.text = text;
        Ok(Some(self.text.len() + 2 * usize::from(self.is_quoted)))
    }

    /// Takes a name that is being declared. Without quotes it runs to a comma, a comment, the line's
    /// end or `closing`. As in `N//A`, a comment mark within a word is text if `closing` follows it.
    pub(super) fn new_name(&mut self, closing: u8) -> String {
        let rest = self.rest();
        let is_end = |&at: &usize| {
            let (before, after) = rest.split_at(at);
            let is_apart = matches!(before, [.., b' ' | b'\t']);
            let is_closed = || after.contains(&closing);
            match after {
                [b',', ..] => closing != b'{',
                [b'"', ..] => is_apart && quoted(after).is_some(),
                [b'#', ..] => is_apart && !is_closed(),
                [b'/', b'/', ..] => is_apart || !(before.ends_with(b":") || is_closed()),
                [b'/', b'*', inside @ ..] => {
                    is_apart || !is_closed() || memchr::memmem::find(inside, b"*/").is_some()
                }
                _ => after[0] == closing,
            }
        };
        let (name, len) = match quoted(rest) {
            Some(inside) => (decode_text(inside).into_owned(), inside.len() + 2),
            None => {
                let start = interval_len(rest).unwrap_or(1).min(rest.len());
                let len = (start..rest.len()).find(is_end).unwrap_or(rest.len());
                (decode_text(&rest[..len]).trim_end().to_owned(), len)
            }
        };
        self.skip(len);
        name
    }

    /// Takes the longest name that the line goes on with and that `find` knows. None of those has
    /// more than `longest` bytes.
    pub(super) fn known_name<T>(
        &mut self,
        longest: usize,
        find: impl Fn(&str) -> Option<T>,
    ) -> Option<T> {
        let rest = self.rest();
        let is_end = |&len: &usize| {
            let after = &rest[len..];
            after.first().is_none_or(|next| MARKS.contains(next) || b"=:\"".contains(next))
                || starts_comment(after)
                || self.starts_blank(after)
        };
        let bare =
            (1..=longest.min(rest.len())).rev().filter(is_end).map(|len| (&rest[..len], len));
        let mut names =
            quoted(rest).map(|inside| (inside, inside.len() + 2)).into_iter().chain(bare);
        let (found, len) = names.find_map(|(name, len)| Some((find(&decode_text(name))?, len)))?;
        self.skip(len);
        Some(found)
    }

    /// For a message, the name that [`known_name`](Self::known_name) has not found.
    pub(super) fn unknown_name(&self) -> Cow<'_, str> {
        /// Enough to recognise it.
        const SHOWN: usize = 80;
        let rest = self.rest();
        let is_end = |byte: &u8| b",;|)= \t".contains(byte);
        let len = rest.iter().skip(1).position(is_end).map_or(rest.len(), |len| len + 1);
        let name = quoted(rest).unwrap_or(&rest[..len]);
        String::from_utf8_lossy(&name[..name.len().min(SHOWN)])
    }

    /// Passes over any text, in which nothing starts a comment, and the first `end` outside quotes.
    pub(super) fn skip_past(&mut self, end: u8, what: &str) -> Result<()> {
        while !self.take_mark(&[end]) {
            let rest = self.rest();
            if !rest.is_empty() {
                self.skip(quoted(rest).map_or(1, |inside| inside.len() + 2));
            } else if !self.next_line()? {
                return Err(self.ended(what));
            }
        }
        Ok(())
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        self.lines.error(cause)
    }

    pub(super) fn ended(&self, what: &str) -> Error {
        self.error(format!("the file ends where {what} should be"))
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Error {
        self.error(format!("expected {wanted}, found {}", quote(&self.text)))
    }

    /// Takes a token that has to be there. `what` names it in errors.
    pub(super) fn need(&mut self, what: &str) -> Result<()> {
        if self.advance()? { Ok(()) } else { Err(self.ended(what)) }
    }

    /// Passes over anything up to the next blank.
    pub(super) fn skip_word(&mut self, what: &str) -> Result<()> {
        if !self.skip_gap(|_| false)? {
            return Err(self.ended(what));
        }
        self.skip(self.rest().iter().take_while(|byte| !byte.is_ascii_whitespace()).count());
        Ok(())
    }

    /// Whether the last token is this keyword or mark.
    pub(super) fn is(&self, keyword: &str) -> bool {
        !self.is_quoted && self.text.eq_ignore_ascii_case(keyword.as_bytes())
    }

    /// Takes the next token if it is this keyword or mark.
    pub(super) fn take(&mut self, keyword: &str) -> Result<bool> {
        let len = self.peek()?.filter(|_| self.is(keyword));
        self.skip(len.unwrap_or(0));
        Ok(len.is_some())
    }

    pub(super) fn expect(&mut self, keyword: &str) -> Result<()> {
        match self.advance()? {
            true if self.is(keyword) => Ok(()),
            true => Err(self.unexpected(&format!("{keyword:?}"))),
            false => Err(self.ended(&format!("{keyword:?}"))),
        }
    }

    /// The line's next token and where it ends, if it is a decimal number between plain blanks. Most
    /// are, and need not be looked at for comments, quotes and marks.
    #[inline]
    fn plain_number(&self) -> Option<(&str, usize)> {
        let untaken = self.untaken();
        let start = untaken.iter().position(|&byte| byte != b' ')?;
        let is_plain = |byte: &&u8| matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'-');
        let end = start + untaken[start..].iter().take_while(is_plain).count();
        let is_whole = end > start && untaken.get(end).is_none_or(|&byte| byte == b' ');
        Some((str::from_utf8(&untaken[start..end]).ok().filter(|_| is_whole)?, end))
    }

    pub(super) fn parse<T>(&mut self, what: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T> {
        if let Some((value, len)) =
            self.plain_number().and_then(|(text, len)| Some((parse(text)?, len)))
        {
            self.left -= len;
            return Ok(value);
        }
        self.need(what)?;
        str::from_utf8(&self.text).ok().and_then(parse).ok_or_else(|| self.unexpected(what))
    }

    pub(super) fn count(&mut self, what: &str) -> Result<u32> {
        self.parse(what, |text| text.parse().ok())
    }

    pub(super) fn size(&mut self) -> Result<u32> {
        self.parse("a variable's size, of at least 1", |text| text.parse().ok().filter(|&n| n > 0))
    }

    pub(super) fn entry(&mut self) -> Result<Entry> {
        self.parse("a table's entry, of at least 0", Entry::parse)
    }
}
