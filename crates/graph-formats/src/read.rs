use em_graph::{EdgeList, Vertex};
use em_io::{Context, Stream};
use td_core::{Decomposition, Violation};

use crate::{
    Format, Input, Names, Result, Weights, cnf,
    detect::{Hints, detect, take_comments},
    dimacs, dot, edge_list, gfa, gr, graph6, matrix_market, metis, stp,
    text::Lines,
};

/// Overrides for what a file's content and name say.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format.
    pub format: Option<Format>,
    /// Whether edges are arcs.
    pub directed: Option<bool>,
    /// Whether an edge list's first row is a header, and no edge.
    pub header: Option<bool>,
}

/// What a graph file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GraphFile {
    /// The edges as the file lists them, with any loops and repeats.
    pub graph: EdgeList,
    /// What the file calls the vertices.
    pub names: Names,
    /// The format that was read.
    pub format: Format,
    /// Whether the edges are arcs.
    pub directed: bool,
    /// One for each edge, if the file has any.
    pub edge_weights: Option<Weights>,
    /// The terminals of a Steiner problem.
    pub terminals: Option<Stream<Vertex>>,
    /// A decomposition that came with the graph. It has not been checked against the graph.
    pub decomposition: Option<Result<Decomposition, Violation>>,
    /// How many rows of an edge list were taken for its title and header.
    pub header_rows: u32,
}

impl GraphFile {
    /// An undirected graph with the names 1 to n, and nothing else.
    pub(crate) fn numbered(graph: EdgeList, format: Format) -> Self {
        Self {
            names: Names::numbered(graph.vertex_count()),
            graph,
            format,
            directed: false,
            edge_weights: None,
            terminals: None,
            decomposition: None,
            header_rows: 0,
        }
    }
}

/// The graphs of a file: one for each line of graph6, and otherwise one.
pub struct GraphReader {
    ctx: Context,
    lines: Lines,
    format: Format,
    hints: Hints,
    options: ReadOptions,
    is_over: bool,
}

impl GraphReader {
    /// Reads as much as it takes to tell the format.
    pub fn new(ctx: &Context, input: Input, options: &ReadOptions) -> Result<Self> {
        let mut lines = Lines::new(ctx, input)?;
        let hints = take_comments(&mut lines)?;
        let format = options.format.map_or_else(|| detect(&mut lines), Ok)?;
        Ok(Self {
            ctx: ctx.clone(),
            lines,
            format,
            hints,
            options: options.clone(),
            is_over: false,
        })
    }

    /// Whether each line is a graph of its own.
    pub fn has_many(&self) -> bool {
        self.format == Format::Graph6
    }

    /// The number of the last line read.
    pub fn line(&self) -> u64 {
        self.lines.number()
    }

    fn read(&mut self) -> Result<Option<GraphFile>> {
        let (ctx, lines) = (&self.ctx, &mut self.lines);
        self.is_over = true;
        let file = match self.format {
            Format::Graph6 => {
                let Some(line) = lines.next()? else { return Ok(None) };
                self.is_over = false;
                graph6::read(ctx, line)?
            }
            Format::Pace => GraphFile::numbered(gr::read(ctx, lines)?, Format::Pace),
            Format::Dimacs => dimacs::read(ctx, lines)?,
            Format::Cnf => cnf::read(ctx, lines)?,
            Format::Stp => stp::read(ctx, lines)?,
            Format::Dot => dot::read(ctx, lines)?,
            Format::EdgeList | Format::Csv | Format::Tsv => {
                edge_list::read(ctx, lines, self.hints, &self.options)?
            }
            Format::Metis => metis::read(ctx, lines)?,
            Format::MatrixMarket => matrix_market::read(ctx, lines)?,
            Format::Gfa => gfa::read(ctx, lines)?,
        };
        Ok(Some(GraphFile { directed: self.options.directed.unwrap_or(file.directed), ..file }))
    }
}

impl Iterator for GraphReader {
    type Item = Result<GraphFile>;

    /// A bad line of graph6 is an error of its own, and the next one is read after it.
    fn next(&mut self) -> Option<Self::Item> {
        if self.is_over { None } else { self.read().transpose() }
    }
}

/// Reads a file's one graph: in one scan, and O(sort(N)) I/Os if its vertices have names.
pub fn read_graph(ctx: &Context, input: Input, options: &ReadOptions) -> Result<GraphFile> {
    let _phase = ctx.phase("read");
    let mut reader = GraphReader::new(ctx, input, options)?;
    let file = reader.read()?.ok_or_else(|| reader.lines.error("the file has no graph"))?;
    if reader.has_many() && reader.lines.next()?.is_some() {
        return Err(reader.lines.error("a second graph; `bagpipe batch` takes one from each line"));
    }
    Ok(file)
}
