//! A DIMACS formula as a graph. Only which variables share a clause counts.

use em_graph::Vertex;
use em_io::Context;

use super::{
    clauses::{self, Annotation, Shape, Sink},
    hyperedges::Hyperedges,
};
use crate::{
    Format, GraphFile, Result,
    text::{Line, Lines, is_comment},
};

impl Sink for Hyperedges {
    const MAY_BE_CUT: fn(&[u8]) -> bool = is_comment;

    fn annotate(&mut self, annotation: Annotation, line: Line<'_>) -> Result<()> {
        line.lines().notes().skipped(match annotation {
            Annotation::Weight { .. } => "the weights of literals ignored",
            Annotation::Shown | Annotation::Independent => "the projection ignored",
            Annotation::Quantifier => "quantifiers ignored",
            Annotation::Task => return Ok(()),
        });
        Ok(())
    }

    fn add_literal(&mut self, variable: Vertex, _: bool) -> Result<()> {
        self.add_member(variable)
    }

    fn close(&mut self, line: Line<'_>, _: bool) -> Result<()> {
        Hyperedges::close(self, line)
    }

    fn discard(&mut self) {
        Hyperedges::discard(self);
    }
}

/// With [`Format::Wcnf`], the header may be missing.
pub(crate) fn read(
    ctx: &Context,
    lines: &mut Lines,
    format: Format,
    is_incidence: bool,
) -> Result<GraphFile> {
    let mut hyperedges = Hyperedges::new(ctx, is_incidence)?;
    let Shape { variables, is_weighted } =
        clauses::read(lines, format == Format::Cnf, &mut hyperedges)?;
    if is_weighted {
        lines.notes().skipped("the weights of clauses ignored");
    }
    hyperedges.finish(lines, variables, if is_weighted { Format::Wcnf } else { Format::Cnf })
}
