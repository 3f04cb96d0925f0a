use std::path::PathBuf;

use clap::Args;

use super::{
    arguments::{GraphArgument, Heuristics},
    effort::{Aim, Time},
    factor::Factor,
};
use crate::{
    failure::{Answer, Failure, Result},
    run::{Run, search_failure},
};

/// Write an elimination order of small width, cost, fill, flops or height, one vertex a line
#[derive(Args)]
#[command(after_help = "Examples:
  bagpipe order matrix.mtx --objective flops
  bagpipe order kkt.npz --objective flops --last dual.txt --tree
  bagpipe order roads.gr --objective height --time 60
  bagpipe order roads.gr --objective height --time 60 --start roads.order
  bagpipe order matrix.gr --td matrix.td")]
pub(crate) struct Order {
    #[command(flatten)]
    graph: GraphArgument,
    #[command(flatten)]
    time: Time,
    #[command(flatten)]
    aim: Aim,
    #[command(flatten)]
    heuristics: Heuristics,
    /// Go on from this order, one vertex a line, and give nothing worse
    #[arg(long, value_name = "ORDER")]
    start: Option<PathBuf>,
    #[command(flatten)]
    factor: Factor,
}

impl Order {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        if self.factor.is_wanted() {
            if self.start.is_some() || !self.heuristics.is_default() || run.options.td.is_some() {
                let cause = "--last, --groups, --ata, --tree and --cliques go with neither --start, --td nor a choice of heuristics";
                return Err(Failure::BadInput(cause.into()));
            }
            return self.factor.execute(run, &self.graph.path, self.aim.objective, &self.time);
        }
        let is_search = self.time.is_given()
            || self.start.is_some()
            || !self.aim.is_width()
            || !self.heuristics.is_default();
        if is_search && run.options.td.is_some() {
            return Err(Failure::BadInput("--td leaves nothing to search for".into()));
        }
        let stop = self.time.signals(false)?;
        let file = run.read_graph(&self.graph.path)?;
        let graph = self.aim.graph(run, &file)?;
        let mut search = self.heuristics.applied_to(self.aim.search(run));
        if let Some(path) = &self.start {
            search = search.resume_from(run.read_start_order(&file, path)?, 0);
        }
        let found = graph.with_search(search.stop(self.time.limit(stop, run))).order();
        let found =
            found.map_err(|error| search_failure(error, &file.names, self.start.as_deref()))?;
        run.note_basis(&file, found.basis())?;
        self.aim.note(run, &file, found.figures());
        run.report.set_steps(found.steps());
        run.write_rows(&file.names, |rows| {
            found.iter_nodes().try_for_each(|vertex| Ok(rows.vertex(vertex?)?.end_row()?))
        })?;
        Ok(Answer::Yes)
    }
}
