//! Edge lists as SNAP, NetworkX and spreadsheets write them.

mod doubt;
mod fields;
mod layout;
mod weight;

use doubt::{Doubt, REMEDY};
use em_io::{Array, Context};
pub(crate) use fields::resembles_formula;
use fields::{Delimiter, Fields};
use layout::{Layout, named_columns};
use weight::{DecimalMarks, weight};

use crate::{
    Format, GraphFile, ReadOptions, Result,
    detect::Hints,
    names::NamedEdges,
    text::{Line, Lines},
};

fn is_comment(text: &[u8]) -> bool {
    matches!(text, [b'#' | b'%', ..])
}

/// Takes the line `sep=;` with which spreadsheets name the delimiter, or else looks at the rows.
fn take_delimiter(lines: &mut Lines, asked: Option<Format>) -> Result<Delimiter> {
    let (candidates, otherwise): (&[u8], _) = match asked {
        Some(Format::Csv) => (b";,|", Delimiter::Byte(b',')),
        Some(Format::Tsv) => (b"", Delimiter::Byte(b'\t')),
        Some(_) => (b"", Delimiter::Blanks),
        None => (b"\t;,|", Delimiter::Blanks),
    };
    let sample = lines.sample()?.to_vec();
    let rows = sample.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    let rows = Vec::from_iter(rows.filter(|row| !row.is_empty() && !is_comment(row)));
    let parts_header = |&delimiter: &Delimiter| {
        let mut headers = rows.iter().take(1).map(|row| (Line::new(lines, row), row));
        headers.any(|(line, row)| {
            let fields = delimiter.split(line, row).ok().filter(|_| delimiter.is_in(line));
            fields.is_some_and(|fields| named_columns(&fields).is_some())
        })
    };
    let by_header = candidates.iter().copied().map(Delimiter::Byte).find(parts_header);
    match rows.first() {
        Some([name @ .., delimiter]) if name.eq_ignore_ascii_case(b"sep=") => {
            lines.next().map(|_| Delimiter::Byte(*delimiter))
        }
        // A title may be most of a short file, so the later half decides.
        _ => Ok(by_header
            .or(Delimiter::of(&rows[rows.len() / 2..], candidates))
            .unwrap_or(otherwise)),
    }
}

fn look_at_rows(
    lines: &mut Lines,
    delimiter: Delimiter,
    has_header: Option<bool>,
) -> Result<Layout> {
    let sample = lines.sample()?.to_vec();
    let rows = sample.split(|byte| b"\r\n".contains(byte)).map(|row| (Line::new(lines, row), row));
    let rows = rows
        .filter(|(line, _)| !is_comment(line.rest()))
        .map_while(|(line, row)| delimiter.split(line, row).ok());
    Ok(Layout::of(&Vec::from_iter(rows.filter(|fields| !fields.is_empty())), has_header))
}

/// If the last line ends inside a quoted field, takes the rest of its row too, into `joined`.
fn join_quoted_lines(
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
        if !lines.skip_to_next_line()? || !fields::may_continue_field(lines.last_line(), byte) {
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

pub(crate) fn read(
    ctx: &Context,
    lines: &mut Lines,
    hints: Hints,
    options: &ReadOptions,
) -> Result<GraphFile> {
    let delimiter = take_delimiter(lines, options.format)?;
    let layout =
        look_at_rows(lines, delimiter, options.header.or(hints.has_column_names.then_some(false)))?;
    let (mut edges, mut rows, mut doubt) = (NamedEdges::new(ctx)?, 0, None::<Doubt>);
    let (mut marks, mut joined) = (DecimalMarks::default(), Array::new(ctx));
    while lines.skip_to_next_line()? {
        let whole = match join_quoted_lines(lines, delimiter, &mut joined)? {
            true => &joined[..],
            false => lines.last_line(),
        };
        let line = Line::new(lines, whole);
        let fields =
            if is_comment(line.rest()) { Fields::new() } else { delimiter.split(line, whole)? };
        rows += u64::from(!fields.is_empty());
        if fields.is_empty() || rows <= layout.above as u64 {
            continue;
        }
        let weight_field =
            layout.weight.and_then(|at| fields.get(at)).map_or(&[][..], |field| field);
        match layout.names(&fields) {
            _ if layout.is_unclear && delimiter != Delimiter::Blanks => {
                return Err(line.error(format!("this row may be a header or an edge; {REMEDY}")));
            }
            _ if fields.len() > 4 && delimiter == Delimiter::Blanks && layout.above == 0 => {
                return Err(line.error(
                    "too many fields for an edge; for adjacency lists, give --format metis",
                ));
            }
            [only @ [_, ..], []] if delimiter.is_in(line) && weight_field.is_empty() => {
                _ = edges.mention(only)?
            }
            [[], _] | [_, []] => {
                return Err(line.error(format!("expected two vertices, found {}", line.quoted())));
            }
            ends => {
                let is_first = layout.is_open && rows == layout.above as u64 + 1;
                doubt = if is_first {
                    Doubt::of(&fields, delimiter, lines.number())
                } else {
                    doubt.filter(|doubt| doubt.survives(ends))
                };
                let weight = weight(weight_field, delimiter, line)?;
                marks.see(weight_field, line)?;
                edges.push_named(ends, weight)?;
            }
        }
    }
    if rows <= layout.above as u64 && !layout.has_header && (rows > 0 || lines.number() == 0) {
        return Err(lines.error("no row is an edge; is this a graph file?"));
    }
    doubt.map_or(Ok(()), |doubt| doubt.error(lines, rows - layout.above as u64 - 1))?;
    Ok(GraphFile {
        header_rows: layout.above as u32,
        ..edges.finish(delimiter.format(), hints.is_directed)?
    })
}
