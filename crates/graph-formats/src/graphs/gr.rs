//! PACE graphs.

use std::io::Write;

use em_graph::{Edge, EdgeList, EdgeListWriter};
use em_io::{Context, Source};

use super::declared::Count;
use crate::{
    Names, Result,
    names::with_quotes,
    text::{EdgeRows, Line, Lines, Printer, is_comment},
};

/// The challenges that have had plain graphs: treewidth, vertex cover (`td`), treedepth, cluster
/// editing, twin-width, one-sided crossings, and dominating set.
pub(crate) const PROBLEMS: [&str; 8] = ["tw", "td", "vc", "tdp", "cep", "tww", "ocr", "ds"];

#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub(crate) vertices: u32,
    pub(crate) edges: u64,
}

impl Header {
    /// Takes `VERTICES EDGES`.
    pub(crate) fn read(line: &mut Line<'_>) -> Result<Self> {
        let vertices = line.count("the number of vertices")?;
        Ok(Self { vertices, edges: line.number("the number of edges", u64::MAX)? })
    }

    pub(crate) fn read_all(mut line: Line<'_>) -> Result<Self> {
        let header = Self::read(&mut line)?;
        line.end("the header").map(|()| header)
    }

    pub(crate) fn too_many_edges(&self) -> String {
        format!("more edges than the {} that the header declares", self.edges)
    }

    pub(crate) fn edge_count(&self, found: u64) -> Count {
        Count { items: "edges", declared: self.edges, found }
    }
}

/// Takes the comments and `p PROBLEM`, as the PACE and DIMACS formats start. Returns which of
/// `problems` it names, and the rest of that line.
pub(crate) fn read_problem<'a>(
    lines: &'a mut Lines,
    problems: &[&'static str],
) -> Result<(&'static str, Line<'a>)> {
    let expected = format!("\"p {} VERTICES EDGES\"", problems[0]);
    lines.cut_long_lines(is_comment);
    while lines.next()?.is_some_and(|line| line.is_comment()) {}
    let whole = lines.current();
    if whole.is_at_end() {
        return Err(lines.error(format!("the file ends without {expected}")));
    }
    let mut line = whole;
    let is_header = line.take_keyword("p");
    match problems.iter().find(|problem| is_header && line.take_keyword(problem)) {
        Some(problem) => Ok((problem, line)),
        None => Err(line.error(format!("expected {expected}, found {}", whole.quoted()))),
    }
}

/// `p ocr FIXED FREE EDGES [CUTWIDTH]`. With a cutwidth, an order of all vertices follows.
fn read_two_layers(lines: &mut Lines) -> Result<Header> {
    let mut line = lines.current();
    line.word();
    line.word();
    let fixed = line.count("the number of fixed vertices")?;
    let Header { vertices: free, edges } = Header::read(&mut line)?;
    let too_many = || line.error("a graph has fewer than 2^32 vertices");
    let vertices = fixed.checked_add(free).ok_or_else(too_many)?;
    if line.is_at_end() {
        return Ok(Header { vertices, edges });
    }
    line.count("the cutwidth")?;
    line.end("the header")?;
    for _ in 0..vertices {
        while lines.next()?.is_some_and(|line| line.is_comment()) {}
        let mut line = lines.current();
        line.index("a vertex of the order", vertices)?;
        line.end("a vertex of the order")?;
    }
    lines.notes().skipped("the cutwidth and its order ignored");
    Ok(Header { vertices, edges })
}

pub(crate) fn read(ctx: &Context, lines: &mut Lines) -> Result<EdgeList> {
    let (problem, line) = read_problem(lines, &PROBLEMS)?;
    let header = if problem == "ocr" { read_two_layers(lines)? } else { Header::read_all(line)? };
    let Header { vertices, edges } = header;
    let mut graph = EdgeListWriter::new(ctx, vertices)?;
    let edge_of = |row: [u64; 2]| {
        let [from, to] = row.map(|number| number.wrapping_sub(1));
        (from.max(to) < vertices.into()).then(|| Edge::new(from as u32, to as u32))
    };
    let rows = EdgeRows { edge_of, declared: edges };
    loop {
        rows.take(lines, &mut graph)?;
        let Some(mut line) = lines.next()? else { break };
        if line.is_comment() {
            continue;
        }
        if line.take_keyword("p") {
            return Err(line.error("a second header"));
        }
        let edge = Edge::new(line.index("a vertex", vertices)?, line.index("a vertex", vertices)?);
        line.end("an edge")?;
        if graph.edge_count() == edges {
            return Err(line.error(header.too_many_edges()));
        }
        graph.push(edge)?;
    }
    header.edge_count(graph.edge_count()).check(lines)?;
    Ok(graph.finish()?)
}

/// Writes `c v NUMBER NAME` for each vertex, unless the names are those numbers.
pub(crate) fn write_names(printer: &mut Printer<impl Write>, names: &Names) -> Result<()> {
    if names.are_numbered() {
        return Ok(());
    }
    let mut list = names.reader()?;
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
