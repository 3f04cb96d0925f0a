//! The words of a model, which pay no heed to line ends.

use crate::{
    Error, Result,
    text::{Line, Lines, quote},
};

/// Each of these is a token of its own.
const MARKS: &[u8] = b"{}[](),;|";

pub(super) struct Tokens<'a> {
    pub(super) lines: &'a mut Lines,
    /// The bytes of the current line that are still to be taken.
    left: usize,
    /// The last token, without its quotes.
    pub(super) text: Vec<u8>,
    is_quoted: bool,
    is_held_back: bool,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(lines: &'a mut Lines) -> Self {
        Self { lines, left: 0, text: Vec::new(), is_quoted: false, is_held_back: false }
    }

    fn rest(&self) -> &[u8] {
        let line = self.lines.last_line();
        Line::new(self.lines, &line[line.len() - self.left..]).rest()
    }

    fn next_line(&mut self) -> Result<bool> {
        let has_line = self.lines.next()?.is_some();
        self.left = self.lines.last_line().len();
        Ok(has_line)
    }

    fn skip_block_comment(&mut self) -> Result<()> {
        loop {
            let rest = self.rest();
            if let Some(end) = memchr::memmem::find(rest, b"*/") {
                self.left = rest.len() - end - 2;
                return Ok(());
            }
            if !self.next_line()? {
                return Err(self.error("the file ends inside a comment"));
            }
        }
    }

    /// Takes the next token; false at the end.
    pub(super) fn advance(&mut self) -> Result<bool> {
        if std::mem::take(&mut self.is_held_back) {
            return Ok(true);
        }
        loop {
            match self.rest() {
                [] | [b'#', ..] | [b'/', b'/', ..] => {
                    if !self.next_line()? {
                        return Ok(false);
                    }
                }
                [b'/', b'*', rest @ ..] => {
                    self.left = rest.len();
                    self.skip_block_comment()?;
                }
                _ => break,
            }
        }
        let mut text = std::mem::take(&mut self.text);
        text.clear();
        let rest = self.rest();
        let closing = rest.strip_prefix(b"\"").and_then(|inside| memchr::memchr(b'"', inside));
        let (token, len) = match closing {
            Some(end) => (&rest[1..=end], end + 2),
            None => {
                // A line of marks has no blanks, and is not to be scanned for each token.
                let is_end = |byte: &u8| MARKS.contains(byte) || byte.is_ascii_whitespace();
                let len = rest.iter().position(is_end).unwrap_or(rest.len()).max(1);
                let word = Line::new(self.lines, &rest[..len]).word();
                (word, word.len().max(1))
            }
        };
        text.extend_from_slice(token);
        self.left = rest.len() - len;
        self.is_quoted = closing.is_some();
        self.text = text;
        Ok(true)
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        self.lines.error(cause)
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Error {
        self.error(format!("expected {wanted}, found {}", quote(&self.text)))
    }

    /// Takes a token that has to be there. `what` names it in errors.
    pub(super) fn need(&mut self, what: &str) -> Result<()> {
        match self.advance()? {
            true => Ok(()),
            false => Err(self.error(format!("the file ends where {what} should be"))),
        }
    }

    /// Whether the last token is this keyword or mark.
    pub(super) fn is(&self, keyword: &str) -> bool {
        !self.is_quoted && self.text.eq_ignore_ascii_case(keyword.as_bytes())
    }

    /// Takes the next token if it is this keyword or mark.
    pub(super) fn take(&mut self, keyword: &str) -> Result<bool> {
        let has_token = self.advance()?;
        self.is_held_back = has_token && !self.is(keyword);
        Ok(has_token && !self.is_held_back)
    }

    pub(super) fn expect(&mut self, keyword: &str) -> Result<()> {
        let quoted = format!("{keyword:?}");
        self.need(&quoted)?;
        if self.is(keyword) { Ok(()) } else { Err(self.unexpected(&quoted)) }
    }

    pub(super) fn name(&mut self, what: &str) -> Result<String> {
        self.need(what)?;
        match self.text[..] {
            [mark] if !self.is_quoted && MARKS.contains(&mark) => Err(self.unexpected(what)),
            _ => Ok(crate::names::decode_text(&self.text).into()),
        }
    }

    fn parse<T: std::str::FromStr>(&mut self, what: &str, is_valid: fn(&T) -> bool) -> Result<T> {
        self.need(what)?;
        let value = str::from_utf8(&self.text).ok().and_then(|text| text.parse().ok());
        value.filter(is_valid).ok_or_else(|| self.unexpected(what))
    }

    pub(super) fn count(&mut self, what: &str) -> Result<u32> {
        self.parse(what, |_| true)
    }

    pub(super) fn size(&mut self) -> Result<u32> {
        self.parse("a variable's size, of at least 1", |&size| size > 0)
    }

    pub(super) fn entry(&mut self) -> Result<f64> {
        self.parse("a table's entry, of at least 0", |entry| (0.0..f64::INFINITY).contains(entry))
    }
}
