//! Rutherford-Boeing and Harwell-Boeing: four or five lines of a header, and then compressed columns in Fortran's fields.

use em_io::{Context, Source, StreamWriter};

use super::pattern::{Pattern, Shape};
use crate::{
    Format, GraphFile, Result,
    text::{Line, Lines, quote},
};

/// Whether the third and the fourth line are those of such a header.
pub(crate) fn is_matrix(start: &[u8]) -> bool {
    let text = String::from_utf8_lossy(&start[..start.len().min(512)])
        .to_lowercase()
        .replace("\r\n", "\n");
    let [_, _, kind, fields, ..] = Vec::from_iter(text.split(['\n', '\r']))[..] else {
        return false;
    };
    let [kind, sizes @ ..] = &Vec::from_iter(kind.split_whitespace())[..] else { return false };
    let is_kind = matches!(
        kind.as_bytes(),
        [b'r' | b'c' | b'p' | b'i' | b'q', b's' | b'u' | b'h' | b'z' | b'r', b'a' | b'e']
    );
    is_kind
        && sizes.len() >= 3
        && sizes.iter().all(|size| size.parse::<u64>().is_ok())
        && fields.trim_start().starts_with('(')
}

/// The width of each field in a format such as `(16I5)`.
fn field_width(format: &[u8]) -> Option<usize> {
    let after = format.split(|byte| b"iI".contains(byte)).nth(1)?;
    let digits = after.split(|byte| !byte.is_ascii_digit()).next()?;
    str::from_utf8(digits).ok()?.parse().ok().filter(|&width| width > 0)
}

/// Hands `visit` so many numbers from the next lines, less 1. Fields may touch, but some writers only keep them apart.
fn for_each_index(
    lines: &mut Lines,
    mut left: u64,
    width: usize,
    mut visit: impl FnMut(&Lines, u64) -> Result<()>,
) -> Result<()> {
    while left > 0 {
        if lines.next()?.is_none() {
            return Err(lines.error("the file ends inside the matrix; is it truncated?"));
        }
        let text = lines.last_line().trim_ascii_end();
        let words =
            Vec::from_iter(text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()));
        let fields = if words.iter().any(|word| word.len() > width) {
            text.chunks(width).collect()
        } else {
            words
        };
        for field in fields.into_iter().take(left.try_into().unwrap_or(usize::MAX)) {
            let number = Line::new(lines, field).number("an index", u64::MAX)?;
            visit(
                lines,
                number
                    .checked_sub(1)
                    .ok_or_else(|| lines.error("an index cannot be 0: numbering starts at 1"))?,
            )?;
            left -= 1;
        }
    }
    Ok(())
}

fn header_line(lines: &mut Lines) -> Result<Line<'_>> {
    if lines.skip_to_next_line()? {
        Ok(lines.current())
    } else {
        Err(lines.error("the file ends inside its header"))
    }
}

pub(crate) fn read(ctx: &Context, lines: &mut Lines, is_incidence: bool) -> Result<GraphFile> {
    header_line(lines)?;
    let mut counts = header_line(lines)?;
    let has_right_sides = [(); 5].map(|()| counts.word())[4].iter().any(|&digit| digit != b'0');
    let mut line = header_line(lines)?;
    let kind = line.word().to_ascii_lowercase();
    let [field, symmetry, b'a'] = kind[..] else {
        return Err(line.error(format!(
            "expected the type of an assembled matrix, such as \"rsa\", found {}",
            quote(&kind)
        )));
    };
    let (rows, columns) = (line.count("the number of rows")?, line.count("the number of columns")?);
    let entries = line.number("the number of entries", u64::MAX)?;
    let mut pattern = Pattern::new(
        ctx,
        lines,
        Shape { rows, columns, is_general: b"ur".contains(&symmetry), is_incidence },
    )?;
    let formats = header_line(lines)?;
    let [start_width, row_width, ..] =
        Vec::from_iter(formats.rest().split(|&byte| byte == b')').map_while(field_width))[..]
    else {
        return Err(formats.error(format!(
            "expected two formats such as \"(16I5)\", found {}",
            formats.quoted()
        )));
    };
    if has_right_sides {
        header_line(lines)?;
    }
    let (mut starts, mut last) = (StreamWriter::new(ctx)?, None);
    for_each_index(lines, u64::from(columns) + 1, start_width, |lines, start| {
        let is_next = last.replace(start).map_or(start == 0, |last| last <= start);
        if is_next {
            Ok(starts.push(start)?)
        } else {
            Err(lines.error("the columns' starts have to ascend from 1"))
        }
    })?;
    if last != Some(entries) {
        return Err(lines.error(format!(
            "the columns do not end after the {entries} entries that the header declares"
        )));
    }
    let mut starts = starts.finish()?.into_reader()?;
    let (mut entry, mut passed, mut end) = (0, 0, 0);
    for_each_index(lines, entries, row_width, |lines, row| {
        while end <= entry {
            (passed, end) = (passed + 1, starts.pull()?.unwrap_or(u64::MAX));
        }
        entry += 1;
        pattern.push(lines, row, passed - 2)
    })?;
    lines.skip_rest()?;
    pattern.finish(lines, Format::RutherfordBoeing, !b"pq".contains(&field))
}
