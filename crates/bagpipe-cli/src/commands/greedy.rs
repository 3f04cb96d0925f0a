use clap::{Args, ValueEnum};
use em_graph::greedy;
use em_sort::numbered;

use super::arguments::GraphArgument;
use crate::{
    failure::{Answer, Result},
    run::Run,
};

#[derive(Clone, Copy, ValueEnum)]
enum Problem {
    /// A maximal matching, one edge U V a line
    Matching,
    /// A maximal independent set, one vertex a line
    IndependentSet,
    /// A proper colouring, one VERTEX COLOUR a line, with colours from 1
    #[value(alias = "colouring")]
    Coloring,
}

/// Solve a problem greedily, on a graph of any width
#[derive(Args)]
#[command(after_help = "Example:\n  bagpipe greedy matching big.gr --memory 64M")]
pub(crate) struct Greedy {
    /// The problem
    problem: Problem,
    #[command(flatten)]
    graph: GraphArgument,
}

impl Greedy {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        let file = run.read_simple_graph(&self.graph.path)?;
        let ctx = &run.ctx.clone();
        let names = &file.names;
        match self.problem {
            Problem::Matching => {
                let edges = greedy::matching(ctx, &file.graph)?;
                run.report.count("matched_edges", edges.len());
                run.write_each(names, edges.into_reader()?, |row, e| {
                    row.vertex(e.from)?.vertex(e.to)
                })?;
            }
            Problem::IndependentSet => {
                let vertices = greedy::independent_set(ctx, &file.graph)?;
                run.report.count("independent_vertices", vertices.len());
                run.write_each(names, vertices.into_reader()?, |row, vertex| row.vertex(vertex))?;
            }
            Problem::Coloring => {
                let colours = greedy::colouring(ctx, &file.graph)?.into_reader()?;
                let mut count = 0;
                run.write_each(names, numbered(colours), |row, entry| {
                    let colour = u64::from(entry.value) + 1;
                    count = count.max(colour);
                    row.vertex(entry.key)?.number(colour)
                })?;
                run.report.count("colours", count);
            }
        }
        Ok(Answer::Yes)
    }
}
