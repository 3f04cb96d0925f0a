//! The files of the DIMACS challenges: shortest paths, and cliques and colouring.

use em_graph::{Edge, EdgeList, EdgeListWriter};
use em_io::Context;

use crate::{
    Format, GraphFile, Result, Weights,
    gr::{Header, read_header},
    text::{Line, Lines},
    weights::{Decimal, WeightsWriter},
};

/// The edges of a file in which each has a weight, and whose header counts them.
pub(crate) struct WeightedEdges {
    header: Header,
    edges: EdgeListWriter,
    weights: WeightsWriter,
}

impl WeightedEdges {
    pub(crate) fn new(ctx: &Context, header: Header) -> Result<Self> {
        Ok(Self {
            edges: EdgeListWriter::new(ctx, header.vertices)?,
            weights: WeightsWriter::new(ctx)?,
            header,
        })
    }

    /// Takes a line whose rest is `TAIL HEAD WEIGHT`.
    pub(crate) fn push(&mut self, mut line: Line<'_>) -> Result<()> {
        if self.edges.edge_count() == self.header.edges {
            return Err(line.error(self.header.too_many_edges()));
        }
        let vertices = self.header.vertices;
        self.edges.push(Edge::new(
            line.index("a vertex", vertices)?,
            line.index("a vertex", vertices)?,
        ))?;
        self.weights.push(Decimal::read(&mut line)?)?;
        line.end("an edge and its weight")
    }

    pub(crate) fn finish(self, ctx: &Context, lines: &Lines) -> Result<(EdgeList, Weights)> {
        self.header.check_complete(lines, self.edges.edge_count())?;
        Ok((self.edges.finish()?, self.weights.finish(ctx)?))
    }
}

/// Lines `e U V`. Many published files declare each edge twice and list it once.
fn read_edges(ctx: &Context, lines: &mut Lines, header: &Header) -> Result<GraphFile> {
    let mut edges = EdgeListWriter::new(ctx, header.vertices)?;
    while let Some(mut line) = lines.next()? {
        if line.is_comment() || line.take_keyword("n") {
            continue;
        }
        if !line.take_keyword("e") {
            return Err(line.error(format!("expected \"e U V\", found {}", line.quoted())));
        }
        if edges.edge_count() == header.edges {
            return Err(line.error(header.too_many_edges()));
        }
        edges.push(Edge::new(
            line.index("a vertex", header.vertices)?,
            line.index("a vertex", header.vertices)?,
        ))?;
        line.end("an edge")?;
    }
    if 2 * edges.edge_count() != header.edges {
        header.check_complete(lines, edges.edge_count())?;
    }
    Ok(GraphFile::numbered(edges.finish()?, Format::Dimacs))
}

pub(crate) fn read(ctx: &Context, lines: &mut Lines) -> Result<GraphFile> {
    let (header, problem) = read_header(lines, &["sp", "edge", "edges", "col"])?;
    if problem != "sp" {
        return read_edges(ctx, lines, &header);
    }
    let mut arcs = WeightedEdges::new(ctx, header)?;
    while let Some(mut line) = lines.next()? {
        if line.take_keyword("a") {
            arcs.push(line)?;
        } else if !line.is_comment() {
            return Err(
                line.error(format!("expected \"a TAIL HEAD WEIGHT\", found {}", line.quoted()))
            );
        }
    }
    let (graph, weights) = arcs.finish(ctx, lines)?;
    Ok(GraphFile {
        directed: true,
        edge_weights: Some(weights),
        ..GraphFile::numbered(graph, Format::Dimacs)
    })
}
