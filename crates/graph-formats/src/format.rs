use std::{fmt, str::FromStr};

use em_graph::{EdgeList, Vertex};
use em_io::{Context, Stream};
use td_core::{Decomposition, Violation};

use crate::{Input, Names, Result, Weights, dimacs, dot, gr, stp, text::Lines};

/// A graph file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// PACE `.gr`: `p tw VERTICES EDGES`, and then two vertex numbers a line.
    Pace,
    /// DIMACS shortest paths: `p sp VERTICES ARCS`, and then `a TAIL HEAD WEIGHT`.
    Dimacs,
    /// SteinLib's sections of a graph, terminals and, as in PACE 2018, a decomposition.
    Stp,
    /// Graphviz's DOT.
    Dot,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[Self::Pace, Self::Dimacs, Self::Stp, Self::Dot];

    /// The name that [`FromStr`] accepts.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pace => "pace",
            Self::Dimacs => "dimacs",
            Self::Stp => "stp",
            Self::Dot => "dot",
        }
    }

    /// Goes by the first line that is no comment, and leaves that line. All three formats are found
    /// under the name `.gr`.
    fn detect(lines: &mut Lines) -> Result<Self> {
        while let Some(mut line) = lines.next()? {
            if line.is_comment() {
                continue;
            }
            let is_dot = ["//", "/*", "strict", "graph", "digraph"].iter().any(|start| {
                line.rest()
                    .get(..start.len())
                    .is_some_and(|text| text.eq_ignore_ascii_case(start.as_bytes()))
            });
            let is_stp = line.take_keyword(stp::MAGIC) || line.take_keyword("section");
            let is_dimacs = line.take_keyword("p") && line.take_keyword("sp");
            lines.unread();
            return Ok(if is_stp {
                Self::Stp
            } else if is_dot {
                Self::Dot
            } else if is_dimacs {
                Self::Dimacs
            } else {
                Self::Pace
            });
        }
        Ok(Self::Pace)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = em_io::Error;

    fn from_str(name: &str) -> Result<Self, em_io::Error> {
        match name.to_ascii_lowercase().as_str() {
            "pace" | "gr" => Ok(Self::Pace),
            "dimacs" | "sp" => Ok(Self::Dimacs),
            "stp" => Ok(Self::Stp),
            "dot" | "gv" => Ok(Self::Dot),
            _ => Err(em_io::Error::InvalidInput(format!("no format is called {name:?}"))),
        }
    }
}

/// Overrides for what a file's content and name say.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format.
    pub format: Option<Format>,
    /// Whether edges are arcs.
    pub directed: Option<bool>,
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
}

impl GraphFile {
    /// An undirected graph with the names 1 to n, and nothing else.
    pub(crate) fn numbered(graph: EdgeList, format: Format) -> Self {
        let names = Names::numbered(graph.vertex_count());
        Self {
            graph,
            names,
            format,
            directed: false,
            edge_weights: None,
            terminals: None,
            decomposition: None,
        }
    }
}

/// Reads a graph in one scan.
pub fn read_graph(ctx: &Context, input: Input, options: &ReadOptions) -> Result<GraphFile> {
    let _phase = ctx.phase("read");
    let lines = &mut Lines::new(ctx, input)?;
    let file = match options.format.map_or_else(|| Format::detect(lines), Ok)? {
        Format::Pace => GraphFile::numbered(gr::read(ctx, lines)?, Format::Pace),
        Format::Dimacs => dimacs::read(ctx, lines)?,
        Format::Stp => stp::read(ctx, lines)?,
        Format::Dot => dot::read(ctx, lines)?,
    };
    Ok(GraphFile { directed: options.directed.unwrap_or(file.directed), ..file })
}
