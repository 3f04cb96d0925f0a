//! What stands between an edge list's fields.

use em_io::Array;

use crate::{
    Format, Result,
    table::{self, Delimiter, Fields, is_comment, is_number, may_continue_field, named_columns},
    text::{Line, Lines},
};

/// Whether rows such as `(0, 1) (1, 1) {}` are two names, and then perhaps a weight.
fn has_tuples(lines: &Lines, sample: &[u8]) -> bool {
    let is_tuple = |name: &[u8]| name.starts_with(b"(");
    let is_edge = |fields: &Fields<'_>| {
        let is_name = |name: &[u8]| is_tuple(name) || !name.iter().any(|b| b",;|".contains(b));
        let is_weight = |third: &[u8]| third.starts_with(b"{") || is_number(third);
        match &fields[..] {
            [tail, head] => is_name(tail) && is_name(head),
            [tail, head, third] => is_name(tail) && is_name(head) && is_weight(third),
            _ => false,
        }
    };
    let rows = table::rows(lines, sample, Delimiter::Tuples);
    rows.len() == table::texts(sample).count()
        && rows.iter().all(|row| is_edge(&row.fields))
        && rows.iter().any(|row| is_tuple(&row.fields[0]) || is_tuple(&row.fields[1]))
}

/// Whether rows are numbers with a tab after the first and blanks after others, as in KONECT.
fn mixes_blanks(lines: &Lines, sample: &[u8]) -> bool {
    let by_tabs = table::rows(lines, sample, Delimiter::Byte(b'\t'));
    let by_blanks = table::rows(lines, sample, Delimiter::Blanks);
    by_tabs.iter().all(|row| is_number(&row.fields[0]))
        && by_tabs.iter().any(|row| row.fields.get(1).is_some_and(|second| second.contains(&b' ')))
        && by_blanks.iter().all(|row| row.fields.iter().all(|field| is_number(field)))
}

/// Takes a line that names the delimiter, or else looks at the rows.
pub(super) fn take_delimiter(lines: &mut Lines, asked: Option<Format>) -> Result<Delimiter> {
    let (candidates, otherwise): (&[u8], _) = match asked {
        Some(Format::Csv) => (b";,|", Delimiter::Byte(b',')),
        Some(Format::Tsv) => (b"", Delimiter::Byte(b'\t')),
        Some(_) => (b"", Delimiter::Blanks),
        None => (b"\t;,|", Delimiter::Blanks),
    };
    let sample = lines.sample()?.to_vec();
    let rows = Vec::from_iter(table::texts(&sample).map(<[u8]>::trim_ascii));
    if let Some(stated) = rows.first().and_then(|row| table::stated_delimiter(row)) {
        return lines.next().map(|_| stated);
    }
    let parts_header = |&delimiter: &Delimiter| {
        let mut headers = rows.iter().take(1).map(|row| (Line::new(lines, row), row));
        headers.any(|(line, row)| {
            let fields = delimiter.split(line, row).ok().filter(|_| delimiter.is_in(line));
            fields.is_some_and(|fields| named_columns(&fields).is_some())
        })
    };
    let by_header = candidates.iter().copied().map(Delimiter::Byte).find(parts_header);
    // A title may be most of a short file, so the later half decides.
    let found = by_header.or(Delimiter::of(&rows[rows.len() / 2..], candidates));
    Ok(match found {
        Some(Delimiter::Byte(b'\t')) if mixes_blanks(lines, &sample) => Delimiter::Blanks,
        Some(tab @ Delimiter::Byte(b'\t')) => tab,
        _ if otherwise == Delimiter::Blanks && has_tuples(lines, &sample) => Delimiter::Tuples,
        _ => found.unwrap_or(otherwise),
    })
}

/// If the last line ends inside a quoted field, takes the rest of its row too, into `joined`.
#[inline]
pub(super) fn join_quoted_lines(
    lines: &mut Lines,
    delimiter: Delimiter,
    joined: &mut Array<u8>,
) -> Result<bool> {
    /// Beyond this, a stray quotation mark is more likely.
    const MOST_LINES: usize = 100;
    let Delimiter::Byte(byte) = delimiter else { return Ok(false) };
    let is_open = |lines: &Lines, row: &[u8]| {
        row.contains(&b'"') && delimiter.split(Line::new(lines, row), row).is_err()
    };
    if is_comment(lines.current().rest()) || !is_open(lines, lines.last_line()) {
        return Ok(false);
    }
    let start = lines.number();
    joined.clear();
    joined.extend_from_slice(lines.last_line())?;
    for _ in 0..MOST_LINES {
        if !lines.skip_to_next_line()? || !may_continue_field(lines.last_line(), byte) {
            break;
        }
        joined.push(b'\n')?;
        joined.extend_from_slice(lines.last_line())?;
        if !is_open(lines, joined) {
            return Ok(true);
        }
    }
    Err(lines.error_at(start, "a quotation mark is not closed"))
}
