//! The fields of a row.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::{Format, Result, names::take_name, text::Line};

pub(crate) type Fields<'a> = SmallVec<[Cow<'a, [u8]>; 4]>;

/// Fields are not paid for from the budget. A matrix with this many columns has 8 GB.
const MOST_FIELDS: usize = 1 << 16;

/// What stands between fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delimiter {
    Blanks,
    /// Blanks, except in the parentheses with which Python writes a tuple.
    Tuples,
    Byte(u8),
}

/// A name that a spreadsheet would take for a formula is written after an apostrophe.
pub(crate) fn resembles_formula(name: &[u8]) -> bool {
    let start = name.iter().position(|&byte| byte != b'\'').map_or(&[][..], |at| &name[at..]);
    let is_number =
        start.len() > 1 && start[1..].iter().all(|byte| byte.is_ascii_digit() || *byte == b'.');
    matches!(start, [b'=' | b'@' | b'\t' | b'\r', ..])
        || (matches!(start, [b'+' | b'-', ..]) && !is_number)
}

impl Delimiter {
    /// The first of `candidates` that most rows have outside quotes.
    pub(crate) fn of(rows: &[&[u8]], candidates: &[u8]) -> Option<Self> {
        let has = |row: &[u8], delimiter: u8| {
            let plain = Vec::from_iter(
                row.trim_ascii().split(|&byte| byte == b'"').step_by(2).flatten().copied(),
            );
            let Some(at) = plain.iter().position(|&byte| byte == delimiter) else { return false };
            // NetworkX's attributes and decimal commas come after two fields with blanks between them.
            let words = Vec::from_iter(
                plain[..at].split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()),
            );
            let is_digits = |word: &[u8]| word.iter().all(|b| b.is_ascii_digit() || *b == b'-');
            // In `bus stop 1,bus stop 2`, no decimals follow the comma.
            let has_decimals = plain.get(at + 1).is_some_and(u8::is_ascii_digit);
            !words.get(2).is_some_and(|third| {
                third[0] == b'{' || (words.len() == 3 && is_digits(third) && has_decimals)
            })
        };
        let is_usual = |&delimiter: &u8| {
            2 * rows.iter().filter(|row| has(row, delimiter)).count() > rows.len()
        };
        candidates.iter().copied().find(is_usual).map(Self::Byte)
    }

    pub(crate) fn is_in(self, line: Line<'_>) -> bool {
        matches!(self, Self::Byte(byte) if line.rest().contains(&byte))
    }

    pub(crate) fn format(self) -> Format {
        match self {
            Self::Blanks | Self::Tuples => Format::EdgeList,
            Self::Byte(b'\t') => Format::Tsv,
            Self::Byte(_) => Format::Csv,
        }
    }

    /// Without blanks around the fields, or empty ones at the end.
    pub(crate) fn split<'a>(self, mut line: Line<'a>, whole: &'a [u8]) -> Result<Fields<'a>> {
        let mut fields = Fields::new();
        match self {
            Self::Byte(delimiter) if delimiter != b'\t' || whole.contains(&b'\t') => {
                let mut rest = Some(if delimiter == b'\t' { whole } else { line.rest() });
                while let Some(text) = rest.filter(|_| fields.len() <= MOST_FIELDS) {
                    if fields.len() == 2 && is_dictionary(text) {
                        fields.push(text.trim_ascii().into());
                        break;
                    }
                    let (field, after) = take_field(text, delimiter)
                        .ok_or_else(|| line.error("a quotation mark is not closed"))?;
                    fields.push(if field.starts_with(b"'") && resembles_formula(&field) {
                        field[1..].to_vec().into()
                    } else {
                        field
                    });
                    rest = after;
                }
                while fields.last().is_some_and(|last| last.is_empty()) {
                    fields.pop();
                }
            }
            _ => {
                while line.rest().first().is_some_and(|&first| first != b'#' || fields.len() < 2)
                    && fields.len() <= MOST_FIELDS
                {
                    fields.push(match line.rest()[0] {
                        b'{' if fields.len() == 2 => {
                            let attributes = line.rest();
                            line.skip(attributes.len());
                            attributes.into()
                        }
                        b'(' if self == Self::Tuples => {
                            let rest = line.rest();
                            let len = tuple_len(rest);
                            let len =
                                len.ok_or_else(|| line.error("a parenthesis is not closed"))?;
                            line.skip(len);
                            rest[..len].into()
                        }
                        b'"' => take_name(&mut line)?.into_owned().into_bytes().into(),
                        _ => line.word().into(),
                    });
                }
            }
        }
        if fields.len() > MOST_FIELDS {
            return Err(line.error(format!("a row has more than {MOST_FIELDS} fields")));
        }
        Ok(fields)
    }
}

/// NetworkX writes an edge's attributes without quoting the delimiters in them.
fn is_dictionary(text: &[u8]) -> bool {
    matches!(text.trim_ascii(), [b'{', b'\'' | b'"', .., b'}'])
}

/// Up to the parenthesis that closes the first one, if a blank or nothing follows that.
fn tuple_len(text: &[u8]) -> Option<usize> {
    let mut depth = 0;
    let closes = |byte: &u8| {
        depth += i64::from(*byte == b'(') - i64::from(*byte == b')');
        depth == 0
    };
    let len = text.iter().position(closes)? + 1;
    text.get(len).is_none_or(u8::is_ascii_whitespace).then_some(len)
}

/// Whether a line's first single quotation mark, if it has one, ends a field.
pub(crate) fn may_continue_field(mut line: &[u8], delimiter: u8) -> bool {
    while let Some(at) = memchr::memchr(b'"', line) {
        match line[at + 1..] {
            [b'"', ..] => line = &line[at + 2..],
            _ => {
                let next = line[at + 1..].iter().find(|&&byte| byte != b' ');
                return next.is_none_or(|&next| next == delimiter);
            }
        }
    }
    true
}

#[inline]
fn trim(mut text: &[u8]) -> &[u8] {
    if text.first().is_some_and(u8::is_ascii_graphic) && text[text.len() - 1].is_ascii_graphic() {
        return text;
    }
    const INVISIBLE: [&[u8]; 5] = [b" ", b"\t", b"\x1a", b"\xc2\xa0", b"\xef\xbb\xbf"];
    while let Some(rest) = INVISIBLE
        .iter()
        .find_map(|blank| text.strip_prefix(*blank).or_else(|| text.strip_suffix(*blank)))
    {
        text = rest;
    }
    text
}

/// A field, and what follows its delimiter if it has one.
type Taken<'a> = (Cow<'a, [u8]>, Option<&'a [u8]>);

#[inline]
fn take_field<'a>(text: &'a [u8], delimiter: u8) -> Option<Taken<'a>> {
    // Fields are too short for `memchr`.
    let split = |text: &'a [u8]| match text.iter().position(|&byte| byte == delimiter) {
        Some(at) => (&text[..at], Some(&text[at + 1..])),
        None => (text, None),
    };
    let start = text.iter().position(|&byte| byte != b' ').unwrap_or(0);
    let Some(mut rest) = text[start..].strip_prefix(b"\"") else {
        let (field, after) = split(text);
        return Some((trim(field).into(), after));
    };
    let mut field = Vec::new();
    loop {
        let end = memchr::memchr(b'"', rest)?;
        field.extend_from_slice(&rest[..end]);
        if rest.get(end + 1) != Some(&b'"') {
            let (tail, after) = split(&rest[end + 1..]);
            field.extend_from_slice(trim(tail));
            return Some((field.into(), after));
        }
        field.push(b'"');
        rest = &rest[end + 2..];
    }
}
