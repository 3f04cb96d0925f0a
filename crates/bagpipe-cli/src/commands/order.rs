use clap::Args;

use super::arguments::GraphArgument;
use crate::{
    failure::{Answer, Result},
    run::Run,
};

/// Write an elimination order of small width, one vertex a line
#[derive(Args)]
#[command(
    after_help = "Examples:\n  bagpipe order matrix.gr\n  bagpipe order matrix.gr --td matrix.td"
)]
pub(crate) struct Order {
    #[command(flatten)]
    graph: GraphArgument,
}

impl Order {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        let file = run.read_graph(&self.graph.path)?;
        let order = run.decomposition(&file)?.elimination_order(&run.ctx)?.into_reader()?;
        run.write_each(&file.names, order, |row, vertex| row.vertex(vertex))?;
        Ok(Answer::Yes)
    }
}
