use std::{fmt, str::FromStr};

use em_graph::EdgeList;
use em_io::Context;

use crate::{Input, Names, Result, gr, text::Lines};

/// A graph file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// PACE `.gr`: `p tw VERTICES EDGES`, and then two vertex numbers a line.
    Pace,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[Self::Pace];

    /// The name that [`FromStr`] accepts.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pace => "pace",
        }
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
}

/// Reads a graph in one scan.
pub fn read_graph(ctx: &Context, input: Input, options: &ReadOptions) -> Result<GraphFile> {
    let _phase = ctx.phase("read");
    let format = options.format.unwrap_or(Format::Pace);
    let graph = match format {
        Format::Pace => gr::read(ctx, &mut Lines::new(ctx, input)?)?,
    };
    let names = Names::numbered(graph.vertex_count());
    Ok(GraphFile { graph, names, format, directed: options.directed.unwrap_or(false) })
}
