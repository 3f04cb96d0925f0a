use clap::Args;
use graph_formats::write_gr;

use super::GraphArgument;
use crate::{
    failure::{Answer, Result},
    run::Run,
};

/// Write a graph's edges as a PACE .gr
#[derive(Args)]
#[command(after_help = "Example:\n  bagpipe convert roads.gr.xz -o roads.gr")]
pub(crate) struct Convert {
    #[command(flatten)]
    graph: GraphArgument,
}

impl Convert {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        let file = run.read_graph(&self.graph.path)?;
        if file.edge_weights.is_some() {
            run.report.remark("the PACE format has no weights");
        }
        run.write(|_, target| Ok(write_gr(&file.graph, &file.names, target)?))?;
        Ok(Answer::Yes)
    }
}
