//! The commands that start from a source.

use clap::Args;
use em_graph::Vertex;
use graph_formats::GraphFile;

use super::GraphArgument;
use crate::{
    failure::{Answer, Failure, Result},
    instance::Weighted,
    run::{Rows, Run},
};

#[derive(Args)]
pub(crate) struct Search {
    #[command(flatten)]
    graph: GraphArgument,
    /// The vertex to start from
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    source: String,
}

/// The source's parent is written as a dash.
fn parent<'r, 'w>(
    row: &'r mut Rows<'w>,
    vertex: Vertex,
    parent: Vertex,
) -> graph_formats::Result<&'r mut Rows<'w>> {
    if vertex == parent { row.text("-") } else { row.vertex(parent) }
}

impl Search {
    fn read(&self, run: &mut Run) -> Result<(GraphFile, Vertex)> {
        let file = run.read_graph(&self.graph.path)?;
        let unknown =
            || Failure::BadInput(format!("--source: the graph has no vertex {:?}", self.source));
        let source = file.names.find(&self.source)?.ok_or_else(unknown)?;
        Ok((file, source))
    }

    pub(super) fn shortest_paths(self, run: &mut Run, weighted: Weighted<'_>) -> Result<Answer> {
        let (file, source) = self.read(run)?;
        let (instance, scale) = run.instance(&file, weighted)?;
        let reached = tw_dp::shortest_paths(&run.ctx, &instance, source)?;
        run.report.count("reached", reached.len());
        run.write_each(&file.names, reached.into_reader()?, |row, found| {
            row.vertex(found.vertex)?.weight(found.distance, scale)?;
            parent(row, found.vertex, found.parent)
        })?;
        Ok(Answer::Yes)
    }

    pub(super) fn depth_first(self, run: &mut Run) -> Result<Answer> {
        let (file, source) = self.read(run)?;
        let (instance, _) = run.instance(&file, Weighted::Not)?;
        let reached = tw_dp::depth_first_search(&run.ctx, &instance, source)?;
        run.report.count("reached", reached.len());
        run.write_each(&file.names, reached.into_reader()?, |row, found| {
            parent(row.vertex(found.vertex)?, found.vertex, found.parent)
        })?;
        Ok(Answer::Yes)
    }
}
