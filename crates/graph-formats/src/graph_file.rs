//! What every reader of a graph gives.

use em_graph::{EdgeList, Vertex};
use em_io::Stream;
use td_core::{Decomposition, Violation};

use crate::{Format, Names, Note, Result, UnreadWeights, Weights};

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
    /// One for each vertex, if the file has any.
    pub vertex_weights: Option<Weights>,
    /// The number of values that each vertex can take, if the file is a graphical model.
    pub sizes: Option<Stream<u64>>,
    /// For each strand of an [oriented](crate::ReadOptions::oriented) assembly graph, its number of bases.
    pub bases: Option<Stream<u32>>,
    /// For the [incidence](crate::ReadOptions::incidence) graph of a matrix, the number of its rows, which come first.
    pub rows: Option<u32>,
    /// The terminals of a Steiner problem.
    pub terminals: Option<Stream<Vertex>>,
    /// A decomposition that came with the graph. It has not been checked against the graph.
    pub decomposition: Option<Result<Decomposition, Violation>>,
    /// How many rows of an edge list were taken for its title and header.
    pub header_rows: u32,
    /// Weights that the file has and that are left out above, if the options allow that.
    pub unread_weights: Vec<UnreadWeights>,
    /// What else was skipped or assumed in reading the file.
    pub typed_notes: Vec<Note>,
    /// The same in words.
    pub notes: Vec<String>,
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
            vertex_weights: None,
            sizes: None,
            bases: None,
            rows: None,
            terminals: None,
            decomposition: None,
            header_rows: 0,
            unread_weights: Vec::new(),
            typed_notes: Vec::new(),
            notes: Vec::new(),
        }
    }
}
