//! PACE graphs.

use std::io::Write;

use em_graph::{Edge, EdgeList, EdgeListWriter};
use em_io::{Context, Source};

use crate::{
    Names, Result,
    names::with_quotes,
    text::{Lines, Printer},
};

pub(crate) struct Header {
    pub(crate) vertices: u32,
    pub(crate) edges: u64,
}

impl Header {
    pub(crate) fn too_many_edges(&self) -> String {
        format!("more edges than the {} that the header declares", self.edges)
    }

    /// Fails unless the file has had as many edges as declared.
    pub(crate) fn check_complete(&self, lines: &Lines, found: u64) -> Result<()> {
        if found == self.edges {
            return Ok(());
        }
        Err(lines.error(format!(
            "the file ends after {found} of the {} edges that the header declares",
            self.edges
        )))
    }
}

/// Reads `p PROBLEM VERTICES EDGES`, as the PACE and DIMACS formats have it, and says which of
/// `problems` it names.
pub(crate) fn read_header(
    lines: &mut Lines,
    problems: &[&'static str],
) -> Result<(Header, &'static str)> {
    let expected = format!("\"p {} VERTICES EDGES\"", problems[0]);
    while let Some(mut line) = lines.next()? {
        if line.is_comment() {
            continue;
        }
        let whole = line;
        let is_header = line.take_keyword("p");
        let Some(problem) = problems.iter().find(|problem| is_header && line.take_keyword(problem))
        else {
            return Err(line.error(format!("expected {expected}, found {}", whole.quoted())));
        };
        let vertices = line.count("the number of vertices")?;
        let edges = line.number("the number of edges", u64::MAX)?;
        line.end("the header")?;
        return Ok((Header { vertices, edges }, problem));
    }
    Err(lines.error(format!("the file ends without {expected}")))
}

pub(crate) fn read(ctx: &Context, lines: &mut Lines) -> Result<EdgeList> {
    let header @ Header { vertices, edges } = read_header(lines, &["tw", "td", "ds"])?.0;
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
            return Err(line.error(header.too_many_edges()));
        }
        graph.push(edge)?;
        missing -= 1;
    }
    header.check_complete(lines, edges - missing)?;
    Ok(graph.finish()?)
}

/// Writes `c v NUMBER NAME` for each vertex, unless the names are those numbers.
pub(crate) fn write_names(printer: &mut Printer<impl Write>, names: &Names) -> Result<()> {
    let Some(list) = names.list() else { return Ok(()) };
    let mut list = list.reader()?;
    for vertex in 0..names.count() {
        let name = with_quotes(list.pull()?.unwrap_or_default());
        printer.word("c v")?.index(vertex)?.word(name)?.end_line();
    }
    Ok(())
}

/// Writes a graph in PACE `.gr` format, in one scan. Names other than 1 to n come first, in
/// comments. `target` needs no buffering.
pub fn write_gr(graph: &EdgeList, names: &Names, target: impl Write) -> Result<()> {
    let mut printer = Printer::new(target);
    write_names(&mut printer, names)?;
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
