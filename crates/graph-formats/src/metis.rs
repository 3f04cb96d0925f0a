//! METIS: `VERTICES EDGES [CODE [WEIGHTS]]`, and then a line for each vertex, which may be blank.

use em_graph::{Edge, EdgeListWriter};
use em_io::Context;

use crate::{
    Format, GraphFile, Result,
    text::Lines,
    weights::{Decimal, WeightsWriter},
};

pub(crate) fn read(ctx: &Context, lines: &mut Lines) -> Result<GraphFile> {
    let Some(mut line) = lines.next()? else { return Err(lines.error("the file has no header")) };
    let (count, declared) =
        (line.count("the number of vertices")?, line.number("the number of edges", u64::MAX)?);
    let mut optional =
        |what, default| if line.is_at_end() { Ok(default) } else { line.count(what) };
    let (code, vertex_weights) =
        (optional("the code of the weights", 0)?, optional("the number of weights", 1)?);
    line.end("the header")?;
    if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&code) {
        return Err(
            lines.error(format!("{code} is no code of METIS weights; is this another --format?"))
        );
    }
    let skipped = u64::from(code / 100) + u64::from(code / 10 % 10 * vertex_weights);
    let mut weights = (code % 10 == 1).then(|| WeightsWriter::new(ctx)).transpose()?;
    // Each edge is listed from both ends, so this comes back to 0.
    let (mut edges, mut from, mut balance) = (EdgeListWriter::new(ctx, count)?, 0, 0_u64);
    while lines.skip_to_next_line()? {
        let mut line = lines.current();
        if line.is_comment() || (from == count && line.is_at_end()) {
            continue;
        }
        if from == count {
            return Err(line.error(format!(
                "more lines than the {count} vertices, of which a blank one is isolated"
            )));
        }
        (0..skipped).try_for_each(|_| Decimal::read(&mut line).map(drop))?;
        while !line.is_at_end() {
            let edge = Edge::new(from, line.index("a vertex", count)?);
            let weight = weights.is_some().then(|| Decimal::read(&mut line)).transpose()?;
            if edge.from < edge.to {
                edges.push(edge)?;
                weights.as_mut().zip(weight).map(|(all, weight)| all.push(weight)).transpose()?;
                balance = balance.wrapping_add(edge.scrambled());
            } else if !edge.is_loop() {
                balance = balance.wrapping_sub(edge.scrambled());
            }
        }
        from += 1;
    }
    if edges.edge_count() != declared {
        return Err(lines.error(format!(
            "the file has {} edges, and the header declares {declared}",
            edges.edge_count()
        )));
    }
    if balance != 0 {
        return Err(lines.error("some edge is listed from only one of its ends"));
    }
    let edge_weights = weights.map(|weights| weights.finish(ctx)).transpose()?;
    Ok(GraphFile { edge_weights, ..GraphFile::numbered(edges.finish()?, Format::Metis) })
}
