//! Files with one vertex a line, by the names of a graph file. `#` and `%` start comments.

use bytemuck::{Pod, Zeroable};
use em_graph::Vertex;
use em_io::{Context, Stream, StreamWriter};
use em_sort::{Entry, Lookup, Sorter};

use crate::{
    Input, Names, Result, Weights,
    text::{Line, Lines, quote},
    weights::{Decimal, WeightsWriter},
};

/// Hands each line's vertex, and the rest of the line, to `take`.
fn read_lines(
    lines: &mut Lines,
    names: &Names,
    mut take: impl FnMut(Vertex, Line<'_>) -> Result<()>,
) -> Result<()> {
    while let Some(mut line) = lines.next()? {
        let name = line.word();
        match names.find(&String::from_utf8_lossy(name))? {
            Some(vertex) => take(vertex, line)?,
            None if matches!(name, [b'#' | b'%', ..] | b"c") => {}
            None => return Err(line.error(format!("the graph has no vertex {}", quote(name)))),
        }
    }
    Ok(())
}

/// Reads lines `VERTEX`.
pub fn read_vertices(ctx: &Context, input: Input, names: &Names) -> Result<Stream<Vertex>> {
    let mut vertices = StreamWriter::new(ctx)?;
    read_lines(&mut Lines::new(ctx, input)?, names, |vertex, line| {
        vertices.push(vertex)?;
        line.end("a vertex")
    })?;
    Ok(vertices.finish()?)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
struct Listed {
    weight: Decimal,
    line: u64,
}

/// Reads lines `VERTEX WEIGHT` in any order, in O(sort(N)) I/Os. A vertex without a line weighs 1.
pub fn read_vertex_weights(ctx: &Context, input: Input, names: &Names) -> Result<Weights> {
    let (mut lines, mut listed) = (Lines::new(ctx, input)?, Sorter::new(ctx, ctx.share(4))?);
    read_lines(&mut lines, names, |key, mut line| {
        listed.push(Entry {
            key,
            value: Listed { weight: Decimal::read(&mut line)?, line: line.line_number() },
        })?;
        line.end("a vertex and its weight")
    })?;
    let (mut listed, mut weights) = (Lookup::new(listed.finish()?)?, WeightsWriter::new(ctx)?);
    for vertex in 0..names.count() {
        let first = listed.take(vertex)?.map(|entry| entry.value);
        if let Some((first, second)) = first.zip(listed.take(vertex)?) {
            let cause = format!("vertex {} has a weight already", names.name(vertex)?);
            return Err(lines.error_at(first.line.max(second.value.line), cause));
        }
        weights.push(first.map_or(Decimal::ONE, |listed| listed.weight))?;
    }
    weights.finish(ctx)
}
