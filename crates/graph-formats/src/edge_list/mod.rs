//! Edge lists as SNAP, NetworkX and spreadsheets write them.

mod fields;
mod layout;

use em_io::Context;
pub(crate) use fields::resembles_formula;
use fields::{Delimiter, Fields};
use layout::{Layout, is_number};

use crate::{
    GraphFile, Result,
    detect::Hints,
    names::NamedEdges,
    text::{Line, Lines, quote},
    weights::Decimal,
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

/// A number, with a point or a comma, or NetworkX's attributes.
fn weight(field: &[u8], delimiter: Delimiter, line: Line<'_>) -> Result<Option<Decimal>> {
    let text = match field {
        [] => return Ok(None),
        [b'{', ..] => {
            let key = [b"'weight':", b"\"weight\":"]
                .iter()
                .find_map(|key| memchr::memmem::find(field, *key).map(|at| at + key.len()));
            let Some(start) = key else { return Ok(None) };
            field[start..]
                .split(|byte| b",}".contains(byte))
                .next()
                .unwrap_or_default()
                .trim_ascii()
        }
        [.., b',', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9']
            if delimiter != Delimiter::Byte(b';') && !field.starts_with(b"0") =>
        {
            return Err(line.error(format!(
                "{} may have thousands or decimals; write it without the comma",
                quote(field)
            )));
        }
        _ => field,
    };
    let with_point = || {
        Decimal::parse(&Vec::from_iter(
            text.iter().map(|&byte| if byte == b',' { b'.' } else { byte }),
        ))
    };
    let found = Decimal::parse(text).or_else(with_point);
    found.map(Some).ok_or_else(|| line.error(format!("expected a weight, found {}", quote(text))))
}

/// A first row that may be a header, until the others show otherwise.
struct Doubt {
    line: u64,
    names: [Vec<u8>; 2],
    /// If it is two numbers: the first, which might count the vertices.
    most: Option<u64>,
}

impl Doubt {
    fn number(field: &[u8]) -> Option<u64> {
        str::from_utf8(field).ok()?.parse().ok()
    }

    fn of(fields: &Fields<'_>, delimiter: Delimiter, line: u64) -> Option<Self> {
        let [first, second, ..] = &fields[..] else { return None };
        let most =
            Self::number(first).filter(|_| fields.len() == 2 && Self::number(second).is_some());
        let may_be_names =
            delimiter != Delimiter::Blanks && !is_number(first) && !is_number(second);
        (most.is_some() || may_be_names).then(|| Self {
            line,
            names: [first.to_vec(), second.to_vec()],
            most,
        })
    }

    fn survives(&self, ends: [&[u8]; 2]) -> bool {
        ends.iter().all(|end| match self.most {
            Some(most) => Self::number(end).is_some_and(|number| number <= most),
            None => !self.names.iter().any(|name| name == end),
        })
    }

    fn error(&self, lines: &Lines, later_rows: u64) -> Result<()> {
        let cause = match self.most {
            _ if later_rows == 0 => return Ok(()),
            Some(_) if Self::number(&self.names[1]) != Some(later_rows) => return Ok(()),
            Some(_) => "this row may be an edge, or count the vertices and edges",
            None => "this row may be a header, since no other has its names",
        };
        Err(lines.error_at(self.line, format!("{cause}; say which with --header or --no-header")))
    }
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
        let field = |column: usize| fields.get(column).map_or(&[][..], |field| field);
        match layout.ends.map(field) {
            _ if fields.len() > 4 && delimiter == Delimiter::Blanks && layout.above == 0 => {
                return Err(line.error(
                    "too many fields for an edge; for adjacency lists, give --format metis",
                ));
            }
            [only @ [_, ..], []] if matches!(delimiter, Delimiter::Byte(byte) if line.rest().contains(&byte)) => {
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
                let weight = layout
                    .weight
                    .map_or(Ok(None), |column| weight(field(column), delimiter, line))?;
                let ends = [edges.mention(ends[0])?, edges.mention(ends[1])?];
                edges.push(ends, weight)?;
            }
        }
    }
    if rows > 0 && rows <= layout.above as u64 && !layout.has_header {
        return Err(lines.error("no row is an edge; is this a graph file?"));
    }
    doubt.map_or(Ok(()), |doubt| doubt.error(lines, rows - layout.above as u64 - 1))?;
    Ok(GraphFile {
        header_rows: layout.above as u32,
        ..edges.finish(delimiter.format(), hints.is_directed)?
    })
}
