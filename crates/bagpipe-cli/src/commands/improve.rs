use clap::Args;

use super::arguments::GraphAndDecomposition;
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

impl Improve {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        let (file, given) = self.files.read(run)?;
        if let Some(k) = self.k {
            return run.answer_for(given.narrow_to(k)?, &file.names, "treewidth", k);
        }
        let found = given.improve(&run.search())?;
        run.note_width(found.width(), Some(found.lower_bound()));
        run.write_td(found.decomposition(), &file.names)?;
        Ok(Answer::Yes)
    }
}
