use std::path::{Path, PathBuf};

use clap::Args;
use graph_formats::{GraphFile, Names, write_gr};
use td_core::Verdict;

use super::arguments::GraphArgument;
use crate::{
    failure::{Answer, Result},
    run::Run,
};

/// Check a decomposition or a lower bound's proof against its graph, or a graph file alone
#[derive(Args)]
#[command(after_help = "Examples:
  bagpipe validate roads.gr.xz roads.td
  bagpipe validate small.gr small.td --proof small.lb --minor minor.gr")]
pub(crate) struct Validate {
    #[command(flatten)]
    graph: GraphArgument,
    /// The decomposition, as a PACE .td
    #[arg(value_name = "TD", conflicts_with = "td")]
    decomposition: Option<PathBuf>,
    /// Check this proof of a lower bound; exit 3 if its minor is too large to tell
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// Write the proof's minor as a .gr, for any other solver
    #[arg(long, value_name = "FILE", requires = "proof")]
    minor: Option<PathBuf>,
}

/// The verdict on a proof and its bound. The minor is written even if it is not wide enough.
fn check_proof(run: &mut Run, file: &GraphFile, path: &Path) -> Result<(Verdict, u32)> {
    let proof = match run.read_proof(file, path)? {
        Ok(proof) => proof,
        Err(flaw) => return Ok((Verdict::Refuted(flaw), 0)),
    };
    run.note_proof(&proof);
    let verdict = proof.check(&run.ctx, &file.graph)?;
    let is_minor = !matches!(verdict, Verdict::Refuted(td_core::Flaw::Set(_)));
    if is_minor {
        run.write_beside(|ctx, target| {
            let minor = proof.minor(ctx, &file.graph)?;
            Ok(write_gr(&minor, &Names::numbered(minor.vertex_count()), target)?)
        })?;
    }
    Ok((verdict, proof.bound()))
}

impl Validate {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        self.minor.iter().try_for_each(|path| run.open_beside(path, "--minor"))?;
        let file = run.read_graph(&self.graph.path)?;
        // A check of the file alone drops no edge. Its count of repeats, a sort, is only for the summary.
        if !run.options.quiet || self.decomposition.is_some() {
            run.count_dropped(&file)?;
        }
        let mut width = None;
        if let Some(path) = self.decomposition.or(run.options.td.clone()) {
            match run.check_td(&file, &path)? {
                Ok(decomposition) => width = Some(decomposition.width()),
                Err(violation) => {
                    run.write_text(&format!("{violation}\n"))?;
                    return Ok(Answer::No);
                }
            }
        }
        let checked = self.proof.map(|path| check_proof(run, &file, &path)).transpose()?;
        let confirmed = checked.filter(|&(verdict, _)| verdict == Verdict::Confirmed);
        match (width, confirmed.map(|(_, bound)| bound)) {
            (Some(width), bound) => run.note_width(width, bound),
            (None, Some(bound)) => {
                run.report.figure("lower_bound", bound);
                run.report.remark(format!("lower bound {bound}"));
            }
            (None, None) => {}
        }
        match checked {
            None | Some((Verdict::Confirmed, _)) => run.write_text("valid\n").map(|()| Answer::Yes),
            Some((Verdict::Refuted(flaw), _)) => {
                run.write_text(&format!("not a proof: {flaw}\n")).map(|()| Answer::No)
            }
            Some((_, bound)) => Ok(Answer::Unsettled(format!(
                "the proof's sets give a minor, but it is too large for this checker to tell whether its \
                 treewidth is at least {bound}; --minor FILE writes it for another solver"
            ))),
        }
    }
}
