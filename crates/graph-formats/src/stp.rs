//! SteinLib's STP: sections that each end in `END`. Unknown sections are passed over.

use em_graph::Vertex;
use em_io::{Context, Stream, StreamWriter};

use crate::{
    Format, GraphFile, Result,
    dimacs::WeightedEdges,
    gr::Header,
    td::read_td_lines,
    text::{Line, Lines},
};

/// The first word of a file that has a first line.
pub(crate) const MAGIC: &str = "33D32945";

/// Hands each line of a section to `take`.
fn section(lines: &mut Lines, mut take: impl FnMut(Line<'_>) -> Result<()>) -> Result<()> {
    while let Some(mut line) = lines.next()? {
        if line.take_keyword("end") {
            return Ok(());
        }
        if !line.is_comment() {
            take(line)?;
        }
    }
    Err(lines.error("the file ends inside a section"))
}

fn unexpected(line: Line<'_>, section: &str) -> crate::Error {
    line.error(format!("unexpected {} in the section of the {section}", line.quoted()))
}

fn read_graph(ctx: &Context, lines: &mut Lines) -> Result<GraphFile> {
    let (mut vertices, mut edges, mut directed) = (None, None::<WeightedEdges>, false);
    section(lines, |whole| {
        let mut line = whole;
        match (&line.word().to_ascii_lowercase()[..], vertices, &mut edges) {
            (b"e", _, Some(edges)) if !directed => return edges.push(line),
            (b"a", _, Some(edges)) if directed => return edges.push(line),
            (b"nodes", None, _) => vertices = Some(line.count("the number of nodes")?),
            (word @ (b"edges" | b"arcs"), Some(vertices), None) => {
                let header =
                    Header { vertices, edges: line.number("the number of edges", u64::MAX)? };
                (edges, directed) = (Some(WeightedEdges::new(ctx, header)?), word == b"arcs");
            }
            _ => return Err(unexpected(whole, "graph")),
        }
        line.end("the number")
    })?;
    let edges =
        edges.ok_or_else(|| lines.error("the graph's section lacks \"Nodes\" or \"Edges\""))?;
    let (graph, weights) = edges.finish(ctx, lines)?;
    Ok(GraphFile {
        directed,
        edge_weights: Some(weights),
        ..GraphFile::numbered(graph, Format::Stp)
    })
}

fn read_terminals(ctx: &Context, lines: &mut Lines, vertices: u32) -> Result<Stream<Vertex>> {
    let (mut terminals, mut declared, mut listed) = (StreamWriter::new(ctx)?, None, 0);
    section(lines, |whole| {
        let mut line = whole;
        match &line.word().to_ascii_lowercase()[..] {
            b"terminals" => declared = Some(line.number("the number of terminals", u64::MAX)?),
            word @ (b"t" | b"root") => {
                terminals.push(line.index("a terminal", vertices)?)?;
                listed += u64::from(word == b"t");
            }
            _ => return Err(unexpected(whole, "terminals")),
        }
        line.end("the number")
    })?;
    match declared {
        Some(declared) if declared != listed => {
            Err(lines.error(format!("{listed} terminals are listed, and {declared} declared")))
        }
        _ => Ok(terminals.finish()?),
    }
}

pub(crate) fn read(ctx: &Context, lines: &mut Lines) -> Result<GraphFile> {
    let mut file = None::<GraphFile>;
    while let Some(mut line) = lines.next()? {
        if line.take_keyword("eof") {
            return file.ok_or_else(|| line.error("the file has no section \"Graph\""));
        }
        if line.is_comment() || line.take_keyword(MAGIC) {
            continue;
        }
        if !line.take_keyword("section") {
            return Err(
                line.error(format!("expected \"SECTION\" or \"EOF\", found {}", line.quoted()))
            );
        }
        match (&line.word().to_ascii_lowercase()[..], &mut file) {
            (b"graph", None) => file = Some(read_graph(ctx, lines)?),
            (b"terminals", Some(file)) => {
                file.terminals = Some(read_terminals(ctx, lines, file.graph.vertex_count())?);
            }
            (b"tree", Some(file)) => {
                file.decomposition = Some(read_td_lines(ctx, lines, Some("end"))?);
                section(lines, |_| Ok(()))?;
            }
            (b"graph" | b"terminals" | b"tree", _) => {
                return Err(line
                    .error("there must be one section \"Graph\", before those that refer to it"));
            }
            _ => section(lines, |_| Ok(()))?,
        }
    }
    Err(lines.error("the file ends without \"EOF\"; is it truncated?"))
}
