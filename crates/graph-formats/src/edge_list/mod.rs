//! Edge lists as SNAP, NetworkX and spreadsheets write them.

mod doubt;
mod fields;
mod layout;
mod weight;

use doubt::Doubt;
use em_io::Context;
pub(crate) use fields::resembles_formula;
use fields::{Delimiter, Fields};
use layout::Layout;
use weight::{DecimalMarks, weight};

use crate::{
    GraphFile, Result,
    detect::Hints,
    names::NamedEdges,
    text::{Line, Lines},
};

fn is_comment(text: &[u8]) -> bool {
    matches!(text, [b'#' | b'%', ..])
}

/// Takes the line `sep=;` with which spreadsheets name the delimiter, or else looks at the rows.
fn take_delimiter(lines: &mut Lines) -> Result<Delimiter> {
    let sample = lines.sample()?.to_vec();
    let rows = sample.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    let rows = Vec::from_iter(rows.filter(|row| !row.is_empty() && !is_comment(row)));
    match rows.first() {
        Some([name @ .., delimiter]) if name.eq_ignore_ascii_case(b"sep=") => {
            lines.next().map(|_| Delimiter::Byte(*delimiter))
        }
        // A title may be most of a short file, so the later half decides.
        _ => Ok(Delimiter::of(&rows[rows.len() / 2..])),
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

pub(crate) fn read(
    ctx: &Context,
    lines: &mut Lines,
    hints: Hints,
    has_header: Option<bool>,
) -> Result<GraphFile> {
    let delimiter = take_delimiter(lines)?;
    let layout =
        look_at_rows(lines, delimiter, has_header.or(hints.has_column_names.then_some(false)))?;
    let (mut edges, mut rows, mut doubt) = (NamedEdges::new(ctx)?, 0, None::<Doubt>);
    let mut marks = DecimalMarks::default();
    while lines.skip_to_next_line()? {
        let line = lines.current();
        let fields = if is_comment(line.rest()) {
            Fields::new()
        } else {
            delimiter.split(line, lines.last_line())?
        };
        rows += u64::from(!fields.is_empty());
        if fields.is_empty() || rows <= layout.above as u64 {
            continue;
        }
        let weight_field =
            layout.weight.and_then(|at| fields.get(at)).map_or(&[][..], |field| field);
        match layout.names(&fields) {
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
                let ends = [edges.mention(ends[0])?, edges.mention(ends[1])?];
                edges.push(ends, weight)?;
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
