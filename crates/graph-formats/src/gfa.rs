//! Assembly graphs. Segments are vertices, whatever their orientation, and links are edges.

use em_io::Context;

use crate::{Format, GraphFile, Result, names::NamedEdges, text::Lines};

/// Sequences and paths can be longer than the budget, and the names come before them.
const NAMES_WITHIN: usize = 4096;

pub(crate) fn read(ctx: &Context, lines: &mut Lines) -> Result<GraphFile> {
    let mut edges = NamedEdges::new(ctx)?;
    lines.keep_only(NAMES_WITHIN);
    while let Some(mut line) = lines.next()? {
        let (whole, words) = (line, [(); 5].map(|()| line.word()));
        let unsigned =
            |name| <[u8]>::strip_suffix(name, b"+").or_else(|| <[u8]>::strip_suffix(name, b"-"));
        let ends = match (words[0].to_ascii_uppercase().as_slice(), words) {
            (b"S", [_, name @ [_, ..], [_, ..], ..]) => {
                edges.mention(name)?;
                continue;
            }
            (b"L" | b"C" | b"J", [_, from, b"+" | b"-", to, b"+" | b"-"]) => Some((from, to)),
            (b"E", [_, _, from, to, _]) => unsigned(from).zip(unsigned(to)),
            ([kind], _) if !b"SLCJE".contains(kind) && kind.is_ascii_alphabetic() => continue,
            ([b'#', ..], _) => continue,
            _ => None,
        };
        let (from, to) = ends.ok_or_else(|| {
            whole.error(format!("expected a GFA record, found {}", whole.quoted()))
        })?;
        edges.push_named([from, to], None)?;
    }
    edges.finish(Format::Gfa, false)
}
