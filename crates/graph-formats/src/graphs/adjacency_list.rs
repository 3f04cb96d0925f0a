//! Adjacency lists as NetworkX writes them: a vertex and then its neighbours, on each line. A colon
//! may follow the vertex, and then commas may part its neighbours.

use em_io::Context;

use crate::{
    Format, GraphFile, Result,
    names::{NamedEdges, take_name},
    table::{Delimiter, is_comment},
    text::{Line, Lines},
};

fn take_words(edges: &mut NamedEdges, mut line: Line<'_>) -> Result<()> {
    let first = take_name(&mut line)?;
    let has_colon = first.len() > 1 && first.ends_with(':') || line.take_keyword(":");
    let from = first.strip_suffix(':').filter(|_| has_colon).unwrap_or(&first).as_bytes();
    edges.mention(from)?;
    while !line.is_at_end() && !line.rest().starts_with(b"#") {
        let word = take_name(&mut line)?;
        if word.starts_with('{') {
            return Err(
                line.error("attributes are not read in adjacency lists; write an edge list")
            );
        }
        let is_mark = |letter: char| has_colon && ",[]".contains(letter);
        let mut names = word.split(is_mark).filter(|name| !name.is_empty());
        names.try_for_each(|to| edges.push([from, to.as_bytes()], None))?;
    }
    Ok(())
}

fn take_fields(edges: &mut NamedEdges, line: Line<'_>, delimiter: Delimiter) -> Result<()> {
    let fields = delimiter.split(line, line.rest())?;
    let mut names = fields.iter().filter(|name| !name.is_empty());
    let Some(from) = names.next() else { return Ok(()) };
    edges.mention(from)?;
    names.try_for_each(|to| edges.push([from, to], None))
}

pub(crate) fn read(ctx: &Context, lines: &mut Lines, is_directed: bool) -> Result<GraphFile> {
    lines.cut_long_lines(is_comment);
    let sample = lines.sample()?;
    let is_table = |&delimiter: &u8| sample.contains(&delimiter) && !sample.contains(&b':');
    let has_tuples = sample.starts_with(b"(").then_some(Delimiter::Tuples);
    let delimiter = has_tuples.or(b";,".iter().copied().find(is_table).map(Delimiter::Byte));
    let mut edges = NamedEdges::new(ctx)?;
    while let Some(line) = lines.next()? {
        match delimiter {
            _ if is_comment(line.rest()) => {}
            Some(delimiter) => take_fields(&mut edges, line, delimiter)?,
            None => take_words(&mut edges, line)?,
        }
    }
    Ok(GraphFile { directed: is_directed, ..edges.finish(Format::AdjacencyList, lines.notes())? })
}
