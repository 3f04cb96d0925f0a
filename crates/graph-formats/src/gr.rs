//! PACE graphs.

use std::io::Write;

use em_graph::{Edge, EdgeList, EdgeListWriter};
use em_io::{Context, Source};

use crate::{
    Result,
    text::{Lines, Printer},
};

const HEADER: &str = "\"p tw VERTICES EDGES\"";

struct Header {
    vertices: u32,
    edges: u64,
}

fn read_header(lines: &mut Lines) -> Result<Header> {
    while let Some(mut line) = lines.next()? {
        if line.is_comment() {
            continue;
        }
        let whole = line;
        if !(line.take_keyword("p") && line.take_keyword("tw")) {
            return Err(line.error(format!("expected {HEADER}, found {}", whole.quoted())));
        }
        let vertices = line.count("the number of vertices")?;
        let edges = line.number("the number of edges", u64::MAX)?;
        line.end("the header")?;
        return Ok(Header { vertices, edges });
    }
    Err(lines.error(format!("the file ends without {HEADER}")))
}

pub(crate) fn read(ctx: &Context, lines: &mut Lines) -> Result<EdgeList> {
    let Header { vertices, edges } = read_header(lines)?;
    let (mut graph, mut missing) = (EdgeListWriter::new(ctx, vertices)?, edges);
    loop {
        lines.take_number_pairs(|from, to| {
            let (from, to) = (from.wrapping_sub(1), to.wrapping_sub(1));
            let fits = from.max(to) < vertices.into() && missing > 0;
            if fits {
                graph.push(Edge::new(from as u32, to as u32))?;
                missing -= 1;
            }
            Ok(fits)
        })?;
        ctx.progress(edges - missing, edges);
        let Some(mut line) = lines.next()? else { break };
        if line.is_comment() {
            continue;
        }
        if line.take_keyword("p") {
            return Err(line.error("a second header"));
        }
        let edge = Edge::new(line.index("a vertex", vertices)?, line.index("a vertex", vertices)?);
        line.end("an edge")?;
        if missing == 0 {
            return Err(line.error(format!("more edges than the {edges} that the header declares")));
        }
        graph.push(edge)?;
        missing -= 1;
    }
    if missing > 0 {
        let found = edges - missing;
        return Err(lines.error(format!(
            "the file ends after {found} of the {edges} edges that the header declares"
        )));
    }
    Ok(graph.finish()?)
}

/// Writes a graph in PACE `.gr` format, in one scan. `target` needs no buffering.
pub fn write_gr(graph: &EdgeList, target: impl Write) -> Result<()> {
    let mut printer = Printer::new(target);
    printer
        .word("p tw")?
        .number(graph.vertex_count().into())?
        .number(graph.edge_count())?
        .end_line();
    let mut edges = graph.edges().reader()?;
    while let Some(edge) = edges.pull()? {
        printer.index(edge.from)?.index(edge.to)?.end_line();
    }
    printer.finish()
}
