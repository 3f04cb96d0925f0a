use clap::Args;
use em_io::Source;
use em_sort::numbered;

use super::arguments::GraphArgument;
use crate::{
    failure::{Answer, Result},
    run::Run,
};

/// Write VERTEX COMPONENT for each vertex; components count from 1, by their first vertices
#[derive(Args)]
#[command(after_help = "Example:\n  bagpipe components pangenome.gr --memory 1G")]
pub(crate) struct Components {
    #[command(flatten)]
    graph: GraphArgument,
    /// Write the edges of a spanning forest instead, one U V a line
    #[arg(long)]
    forest: bool,
}

impl Components {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        let file = run.read_simple_graph(&self.graph.path)?;
        let found = em_graph::Components::of(&run.ctx, &file.graph)?;
        run.report.count("components", found.count.into());
        if self.forest {
            let edges = found.forest.into_edges().into_reader()?;
            run.write_each(&file.names, edges, |row, edge| row.vertex(edge.from)?.vertex(edge.to))?;
        } else {
            let labels = numbered(found.component_of.into_reader()?.map(u64::from));
            run.write_each(&file.names, labels, |row, e| row.vertex(e.key)?.number(e.value + 1))?;
        }
        Ok(Answer::Yes)
    }
}
