use clap::Args;

use super::GraphArgument;
use crate::{
    failure::{Answer, Failure, Result},
    run::Run,
};

/// Find a narrow tree decomposition, and write it as a PACE .td
#[derive(Args)]
#[command(after_help = "Example:\n  bagpipe decompose roads.gr.xz -o roads.td")]
pub(crate) struct Decompose {
    #[command(flatten)]
    graph: GraphArgument,
}

impl Decompose {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        if run.options.td.is_some() {
            return Err(Failure::BadInput(
                "decompose finds its own decomposition; leave out --td".into(),
            ));
        }
        let file = run.read_graph(&self.graph.path)?;
        let decomposition = run.decomposition(&file)?;
        run.write_td(&decomposition, &file.names)?;
        Ok(Answer::Yes)
    }
}
