//! The commands that start from a source.

use clap::Args;
use em_graph::Vertex;
use graph_formats::GraphFile;

use super::arguments::GraphArgument;
use crate::{
    failure::{Answer, Failure, Result},
    run::{Extra, Run},
};

#[derive(Args)]
pub(crate) struct Search {
    #[command(flatten)]
    graph: GraphArgument,
    /// The vertex to start from
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    source: String,
}

impl Search {
    pub(super) fn read(&self, run: &mut Run) -> Result<(GraphFile, Vertex)> {
        let file = run.read_graph(&self.graph.path)?;
        run.unused.used(Extra::Directions);
        let unknown =
            || Failure::BadInput(format!("--source: the graph has no vertex {:?}", self.source));
        let source = file.names.find(&self.source)?.ok_or_else(unknown)?;
        Ok((file, source))
    }

    pub(super) fn shortest_paths(self, run: &mut Run) -> Result<Answer> {
        let (file, source) = self.read(run)?;
        run.uses(&file, Extra::EdgeWeights);
        let tree = run.graph(&file)?.shortest_paths(&source)?;
        run.write_tree(&file, &tree).map(|()| Answer::Yes)
    }

    pub(super) fn breadth_first(self, run: &mut Run) -> Result<Answer> {
        let (file, source) = self.read(run)?;
        let tree = run.graph(&file)?.breadth_first(&source)?;
        run.write_tree(&file, &tree).map(|()| Answer::Yes)
    }

    pub(super) fn depth_first(self, run: &mut Run) -> Result<Answer> {
        let (file, source) = self.read(run)?;
        let tree = run.graph(&file)?.depth_first(&source)?;
        run.write_tree(&file, &tree).map(|()| Answer::Yes)
    }
}
