//! Files with one vertex a line, by the names of a graph file. `#` and `%` start comments.

use em_graph::Vertex;
use em_io::{Context, Source, Stream};
use em_sort::{Entry, Lookup, sort};

use crate::{
    Input, Names, Result, Weights,
    names::Resolver,
    text::Lines,
    weights::{Decimal, WeightsWriter},
};

/// Reads lines `VERTEX`, in O(sort(N)) I/Os.
pub fn read_vertices(ctx: &Context, input: Input, names: &Names) -> Result<Stream<Vertex>> {
    read_rows(ctx, &mut Lines::new(ctx, input)?, names, 1)
}

fn read_rows(
    ctx: &Context,
    lines: &mut Lines,
    names: &Names,
    per_line: u8,
) -> Result<Stream<Vertex>> {
    let listed = Resolver { ctx, names }.read(lines, per_line, |line| line.end("a vertex"))?;
    Ok(listed.into_reader()?.map(|entry| entry.vertex).store(ctx)?)
}

/// Reads a line with one of `titles`, and then lines of as many vertices as stand beside that
/// title. Returns the title's index and all the vertices, in O(sort(N)) I/Os.
pub fn read_titled_rows(
    ctx: &Context,
    input: Input,
    names: &Names,
    titles: &[(&str, u8)],
) -> Result<(usize, Stream<Vertex>)> {
    let lines = &mut Lines::new(ctx, input)?;
    let is_title =
        |mut line: crate::text::Line<'_>, title| line.take_keyword(title) && line.is_at_end();
    let found =
        lines.next()?.and_then(|line| titles.iter().position(|(title, _)| is_title(line, title)));
    let Some(title) = found else {
        let titles = Vec::from_iter(titles.iter().map(|(title, _)| format!("{title:?}")));
        return Err(lines.error(format!("expected {}", titles.join(" or "))));
    };
    Ok((title, read_rows(ctx, lines, names, titles[title].1)?))
}

/// Reads lines `VERTEX WEIGHT` in any order, in O(sort(N)) I/Os. A vertex without a line weighs 1.
pub fn read_vertex_weights(ctx: &Context, input: Input, names: &Names) -> Result<Weights> {
    let lines = &mut Lines::new(ctx, input)?;
    let listed = Resolver { ctx, names }.read(lines, 1, |mut line| {
        let weight = Decimal::read(&mut line)?;
        line.end("a vertex and its weight").map(|()| weight)
    })?;
    let listed = listed.into_reader()?.map(|value| Entry { key: value.vertex, value });
    let mut listed = Lookup::new(sort(ctx, ctx.share(4), listed)?)?;
    let mut weights = WeightsWriter::new(ctx)?;
    for vertex in 0..names.count() {
        let first = listed.take(vertex)?.map(|entry| entry.value);
        if let Some((first, second)) = first.zip(listed.take(vertex)?) {
            let cause = format!("vertex {} has a weight already", names.name(vertex)?);
            return Err(lines.error_at(first.line.max(second.value.line), cause));
        }
        weights.push(first.map_or(Decimal::ONE, |listed| listed.value))?;
    }
    weights.finish(ctx)
}
