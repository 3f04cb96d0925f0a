use clap::{Args, ValueEnum};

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
    /// The algorithm
    #[arg(long, default_value = "sliding")]
    method: Method,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// Beyond memory, eliminate in a window that slides through the graph
    Sliding,
    /// Beyond memory, contract level by level and narrow each level with windows; slower
    Multilevel,
}

impl Decompose {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        if run.options.td.is_some() {
            return Err(Failure::BadInput(
                "decompose finds its own decomposition; leave out --td".into(),
            ));
        }
        let file = run.read_graph(&self.graph.path)?;
        let mut options = td_approx::Options::default();
        options.method = match self.method {
            Method::Sliding => td_approx::Method::Sliding,
            Method::Multilevel => td_approx::Method::Multilevel,
        };
        let found = run.find_decomposition(&file, options)?;
        run.note_width(found.decomposition.width(), Some(found.lower_bound));
        run.write_td(&found.decomposition, &file.names)?;
        Ok(Answer::Yes)
    }
}
