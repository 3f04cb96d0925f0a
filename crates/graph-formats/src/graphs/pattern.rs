//! The places of a matrix's entries as a graph, for the formats whose values are not read.

use em_graph::{Edge, EdgeListWriter};
use em_io::Context;

use crate::{Format, GraphFile, Result, Setting, text::Lines};

/// A matrix's sides, and how it is read.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) rows: u32,
    pub(super) columns: u32,
    /// If not, it has only one of its triangles.
    pub(super) is_general: bool,
    /// Whether the columns are vertices of their own, after the rows.
    pub(super) is_incidence: bool,
}

impl Shape {
    pub(super) fn vertex_count(self, lines: &Lines) -> Result<u32> {
        let Self { rows, columns, .. } = self;
        let not_square = || {
            lines.error(format!("a graph needs a square matrix, and this is {rows} by {columns}"))
        };
        match (self.is_incidence, self.is_general) {
            (true, true) => rows
                .checked_add(columns)
                .ok_or_else(|| lines.error("a graph has fewer than 2^32 vertices")),
            (true, false) => Err(lines.error("only a general matrix has an incidence graph")),
            _ if rows == columns => Ok(rows),
            (false, true) => {
                Err(not_square().advise("to join rows to columns", Setting::Incidence))
            }
            (false, false) => Err(not_square()),
        }
    }

    pub(super) fn file(self, edges: EdgeListWriter, format: Format) -> Result<GraphFile> {
        Ok(GraphFile {
            directed: self.is_general && !self.is_incidence,
            rows: self.is_incidence.then_some(self.rows),
            ..GraphFile::numbered(edges.finish()?, format)
        })
    }
}

pub(super) struct Pattern {
    shape: Shape,
    edges: EdgeListWriter,
}

impl Pattern {
    pub(super) fn new(ctx: &Context, lines: &Lines, shape: Shape) -> Result<Self> {
        Ok(Self { shape, edges: EdgeListWriter::new(ctx, shape.vertex_count(lines)?)? })
    }

    /// Both count from 0.
    pub(super) fn push(&mut self, lines: &Lines, row: u64, column: u64) -> Result<()> {
        let Shape { rows, columns, is_incidence, .. } = self.shape;
        if row >= rows.into() || column >= columns.into() {
            return Err(lines
                .error(format!("an entry is outside the matrix, which is {rows} by {columns}")));
        }
        Ok(self
            .edges
            .push(Edge::new(row as u32, column as u32 + if is_incidence { rows } else { 0 }))?)
    }

    pub(super) fn finish(
        self,
        lines: &Lines,
        format: Format,
        has_values: bool,
    ) -> Result<GraphFile> {
        if has_values {
            lines.notes().skipped("the values ignored");
        }
        self.shape.file(self.edges, format)
    }
}
