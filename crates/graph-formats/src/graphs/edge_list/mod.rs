//! Edge lists as SNAP, KONECT, NetworkX, R and spreadsheets write them.
//!
//! The first rows settle the [delimiter], the [header] and the [layout]. Unless the user has named
//! the format or the columns, they also must give no [evidence] of being something else.

mod delimiter;
mod doubt;
mod evidence;
mod header;
mod layout;
mod reader;

use delimiter::{join_quoted_lines, take_delimiter};
use em_io::{Array, Context};
use layout::Layout;
use reader::{Reader, Rules};

use crate::{
    GraphFile, ReadOptions, Result,
    detect::Hints,
    table::{self, is_comment},
    text::{Line, Lines},
};

fn look_at_rows(lines: &mut Lines, hints: &Hints, options: &ReadOptions) -> Result<Rules> {
    let delimiter = take_delimiter(lines, options.format)?;
    let sample = lines.sample()?.to_vec();
    let rows = table::rows(lines, &sample, delimiter);
    let has_header = options.header.or(hints.has_column_names.then_some(false));
    let layout = match &options.columns {
        Some(columns) => Layout::asked(&rows, has_header, columns, &hints.last_words)
            .map_err(|cause| lines.error_here(cause))?,
        None => Layout::guess(&rows, has_header),
    };
    let is_trusted = options.format.is_some()
        || options.columns.is_some()
        || hints.has_column_names
        || hints.is_konect;
    if !is_trusted && let Some(evidence) = evidence::against(&rows, &layout, delimiter) {
        let format = delimiter.format();
        return Err(lines.error_here(format!(
            "this does not look like an edge list: {evidence}. If it is one, give --format {format}"
        )));
    }
    let is_hashtag = |name: &[u8]| matches!(name, [b'#', first, ..] if first.is_ascii_alphabetic());
    let has_hashtag = |row: &table::Row<'_>| {
        !row.text.contains(&b'"') && row.fields.get(layout.ends[1]).is_some_and(|f| is_hashtag(f))
    };
    Ok(Rules {
        delimiter,
        may_be_wide: is_trusted || layout.top.above > 0,
        is_open: has_header.is_none() && layout.header.is_none(),
        has_hashtags: rows.iter().skip(layout.top.above).any(has_hashtag),
        is_bipartite: hints.is_bipartite || options.incidence,
        layout,
    })
}

pub(crate) fn read(
    ctx: &Context,
    lines: &mut Lines,
    hints: &Hints,
    options: &ReadOptions,
) -> Result<GraphFile> {
    let rules = look_at_rows(lines, hints, options)?;
    let delimiter = rules.delimiter;
    lines.cut_long_lines(if rules.has_hashtags { |_| false } else { is_comment });
    let mut reader = Reader::new(ctx, rules, hints)?;
    let mut joined = Array::new(ctx);
    loop {
        reader.take_plain_rows(lines)?;
        if !lines.skip_to_next_line()? {
            return reader.finish(ctx, lines);
        }
        let whole = match join_quoted_lines(lines, delimiter, &mut joined)? {
            true => &joined[..],
            false => lines.last_line(),
        };
        reader.take_row(Line::new(lines, whole), whole)?;
    }
}
