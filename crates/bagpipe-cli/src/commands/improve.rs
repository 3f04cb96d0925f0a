use std::path::PathBuf;

use clap::Args;

use crate::{
    failure::{Answer, Result},
    run::Run,
};

/// Narrow a decomposition, first where it is widest, and write it as a PACE .td
#[derive(Args)]
#[command(after_help = "Example:\n  bagpipe improve roads.gr roads.td -o narrower.td")]
pub(crate) struct Improve {
    #[command(flatten)]
    files: GraphAndDecomposition,
    /// Use Bodlaender-Kloks instead: width at most K, or exit 1 if the treewidth is above it
    #[arg(short)]
    k: Option<u32>,
}

/// The arguments of the commands that turn one decomposition into another.
#[derive(Args)]
pub(super) struct GraphAndDecomposition {
    #[command(flatten)]
    graph: super::GraphArgument,
    /// The decomposition, as a PACE .td [default: that of --td, or else a computed one]
    #[arg(value_name = "TD", conflicts_with = "td")]
    decomposition: Option<PathBuf>,
}

impl GraphAndDecomposition {
    pub(super) fn read(
        self,
        run: &mut Run,
    ) -> Result<(graph_formats::GraphFile, td_core::Decomposition)> {
        run.options.td = self.decomposition.or(run.options.td.take());
        let file = run.read_simple_graph(&self.graph.path)?;
        let decomposition = run.decomposition(&file)?;
        Ok((file, decomposition))
    }
}

impl Improve {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        let (file, given) = self.files.read(run)?;
        if let Some(k) = self.k {
            let found = td_improve::bodlaender_kloks(
                &run.ctx,
                &file.graph,
                &given,
                k,
                td_improve::Target::Tree,
            );
            return run.answer_for(
                found.map_err(td_approx::Error::from)?,
                &file.names,
                "treewidth",
                k,
            );
        }
        let mut options = td_improve::Options::default();
        options.seed = run.options.seed;
        let found = td_improve::improve(&run.ctx, &file.graph, given, &options)?;

        run.note_width(found.decomposition.width(), Some(found.lower_bound));
        run.write_td(&found.decomposition, &file.names)?;
        Ok(Answer::Yes)
    }
}
