use std::path::PathBuf;

use bagpipe::{Decision, Decomposed, Guarantee, Path, Search, Vertex};
use clap::{Args, ValueEnum};
use em_io::Stop;
use graph_formats::{GraphFile, write_proof};

use super::{
    arguments::{GraphArgument, Heuristics},
    effort::{Aim, Time},
};
use crate::{
    failure::{Answer, Failure, Result},
    run::{Run, search_failure},
};

/// Find a narrow tree decomposition, and write it as a PACE .td
#[derive(Args)]
#[command(after_help = "Examples:
  bagpipe decompose roads.gr.xz -o roads.td
  bagpipe decompose roads.gr.xz --time 60 -o roads.td
  bagpipe decompose roads.gr.xz --time 60 --start roads.td -o roads.td
  bagpipe decompose small.gr --exact --proof small.lb
  bagpipe decompose grid.gr --path --time 10
  bagpipe decompose network.bif --objective cost --time 1
  bagpipe decompose roads.gr.xz --heuristic min-fill --no-reductions")]
pub(crate) struct Decompose {
    #[command(flatten)]
    graph: GraphArgument,
    #[command(flatten)]
    time: Time,
    #[command(flatten)]
    aim: Aim,
    /// Search until the width is proved optimal; if that is cut short, write the best and exit 3
    #[arg(long, conflicts_with = "k")]
    exact: bool,
    /// Search until the width is at most K, or exit 1 if the treewidth is above it
    #[arg(short)]
    k: Option<u32>,
    /// The algorithm
    #[arg(long, default_value = "sliding")]
    method: Method,
    #[command(flatten)]
    heuristics: Heuristics,
    /// Go on from this decomposition, and give nothing worse
    #[arg(long, value_name = "TD")]
    start: Option<PathBuf>,
    /// Also write the proof of the lower bound, for `validate --proof`
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// Find a path decomposition; the lower bound, --exact and -k are then about the pathwidth
    #[arg(long = "path", conflicts_with = "proof")]
    is_path: bool,
    /// With a --method that has a guarantee: its paper's algorithm alone, without asking the search first
    #[arg(long)]
    no_shortcuts: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// Beyond memory, eliminate in a window that slides through the graph
    Sliding,
    /// Beyond memory, contract level by level and narrow each level with windows; slower
    Multilevel,
    /// With -k: width K exactly, by Bodlaender's algorithm in external memory
    BodlaenderKloks,
    /// With -k: a path of width K; exit 1 means that the pathwidth is above K
    Pathwidth,
    /// With -k: width 2K+1, by Korhonen's algorithm
    Approx2,
    /// With -k: width 3K+4
    Approx3,
    /// With -k: width 4K+3, by Robertson and Seymour's algorithm
    Approx4,
    /// With -k: width 5K+4
    Approx5,
}

impl Method {
    fn guarantee(self) -> Option<Guarantee> {
        Some(match self {
            Self::Sliding | Self::Multilevel => return None,
            Self::BodlaenderKloks => Guarantee::BodlaenderKloks,
            Self::Pathwidth => Guarantee::Pathwidth,
            Self::Approx2 => Guarantee::Approx2,
            Self::Approx3 => Guarantee::Approx3,
            Self::Approx4 => Guarantee::Approx4,
            Self::Approx5 => Guarantee::Approx5,
        })
    }
}

/// The answer of a search that ended before its bounds met.
fn unsettled(measure: &str, bound: u32, width: u32, stop: &Stop) -> Answer {
    // The search ends a little before its deadline, and never gives up sooner than that.
    let help = match stop.is_due() || stop.deadline().is_some() {
        true => "give it more --time to search on, though a proof can take exponentially long",
        false => {
            "the search has given up on a proof, but goes on with --time, and further in more --memory"
        }
    };
    Answer::Unsettled(format!("the {measure} is between {bound} and {width}; {help}"))
}

impl Decompose {
    fn check_arguments(&self, run: &Run) -> Result<()> {
        let has_guarantee = self.method.guarantee().is_some();
        let conflict = if run.options.td.is_some() {
            "decompose finds its own decomposition; leave out --td, or go on from it with --start"
        } else if has_guarantee && self.k.is_none() {
            "this --method needs -k K"
        } else if has_guarantee && !self.heuristics.is_default() {
            "this --method takes no choice of heuristics or steps"
        } else if has_guarantee && self.start.is_some() {
            "this --method takes no --start"
        } else if has_guarantee && self.is_path {
            "this --method takes no --path"
        } else if self.no_shortcuts && !has_guarantee {
            "--no-shortcuts needs -k K and a --method with a guarantee"
        } else if self.proof.is_some() && matches!(self.method, Method::Pathwidth) {
            "--proof is for the treewidth, and not the pathwidth"
        } else if (self.proof.is_some() || self.is_path) && !self.aim.is_width() {
            "--proof and --path are for the width only"
        } else if self.is_proof() && !self.aim.is_width() {
            "--exact and -k are for the width only"
        } else {
            return Ok(());
        };
        Err(Failure::BadInput(conflict.into()))
    }

    fn is_proof(&self) -> bool {
        self.k.is_some() || self.exact
    }

    fn search(&self, run: &mut Run, file: &GraphFile) -> Result<Search> {
        let mut search = self.heuristics.applied_to(self.aim.search(run));
        if let Method::Multilevel = self.method {
            search = search.method(bagpipe::Method::Multilevel);
        }
        if let Some(path) = &self.start {
            search = search.resume_from(run.read_start_td(file, path)?, 0);
        }
        if self.proof.is_some() {
            search = search.with_proof();
        }
        if self.no_shortcuts {
            search = search.without_shortcuts();
        }
        Ok(if self.exact { search.exact() } else { search })
    }

    fn failure(&self, error: bagpipe::Error, file: &GraphFile) -> Failure {
        use td_approx::Error::{KTooLarge, Narrowing};
        match (error, self.method) {
            // The usual advice is about the treewidth.
            (
                bagpipe::Error::Decompose(limit @ (Narrowing(_) | KTooLarge { .. })),
                Method::Pathwidth,
            ) => Failure::Exhausted(format!(
                "{limit}; `bagpipe decompose --path -k K` without --method has no such limit"
            )),
            (error, _) => search_failure(error, &file.names, self.start.as_deref()),
        }
    }

    fn note(&self, run: &mut Run, file: &GraphFile, found: &Decomposed<Vertex>) -> Result<()> {
        run.note_basis(file, found.basis())?;
        self.aim.note(run, file, found.figures());
        run.report.set_steps(found.steps());
        let Some(proof) = found.proof() else { return Ok(()) };
        run.note_proof(proof);
        run.write_beside(|ctx, target| Ok(write_proof(ctx, proof, target)?))
    }

    fn write_path(
        &self,
        run: &mut Run,
        file: &GraphFile,
        path: Path<Vertex>,
        stop: &Stop,
    ) -> Result<Answer> {
        let Path { decomposed, lower_bound, .. } = path;
        let width = decomposed.width();
        let mut basis = decomposed.basis();
        basis.lower_bound = Some(lower_bound);
        run.report.figure("path", true);
        run.report.remark("as a path");
        run.note_basis(file, basis)?;
        self.aim.note(run, file, None);
        run.report.set_steps(decomposed.steps());
        let open = || unsettled("pathwidth", lower_bound, width, stop);
        match self.k {
            Some(k) if lower_bound > k => return run.answer_for(None, &file.names, "pathwidth", k),
            Some(k) if width > k => return Ok(open()),
            _ => run.write_td(decomposed.decomposition(), &file.names)?,
        }
        Ok(if self.exact && lower_bound < width { open() } else { Answer::Yes })
    }

    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        self.check_arguments(run)?;
        self.proof.iter().try_for_each(|path| run.open_beside(path, "--proof"))?;
        let stop = self.time.signals(self.is_proof())?;
        let file = &run.read_graph(&self.graph.path)?;
        let graph = self.aim.graph(run, file)?;
        let search = self.search(run, file)?;
        let stop = self.time.limit(stop, run);
        let search = search.stop(stop.clone());
        if self.is_path {
            let path = graph.decompose_path(&self.k.into_iter().fold(search, Search::at_most));
            return self.write_path(
                run,
                file,
                path.map_err(|error| self.failure(error, file))?,
                &stop,
            );
        }
        let open = |best: &Decomposed<Vertex>| {
            unsettled("treewidth", best.lower_bound(), best.width(), &stop)
        };
        let Some(k) = self.k else {
            let found = graph.decompose_with(&search).map_err(|error| self.failure(error, file))?;
            self.note(run, file, &found)?;
            run.write_td(found.decomposition(), &file.names)?;
            let is_open = self.exact && found.lower_bound() < found.width();
            return Ok(if is_open { open(&found) } else { Answer::Yes });
        };
        let guarantee = self.method.guarantee();
        if guarantee.is_some() {
            run.count_dropped(file)?;
        }
        let measure = if let Method::Pathwidth = self.method { "pathwidth" } else { "treewidth" };
        match graph.decide(k, guarantee, &search).map_err(|error| self.failure(error, file))? {
            Decision::Yes(found) => {
                self.note(run, file, &found)?;
                run.write_td(found.decomposition(), &file.names).map(|()| Answer::Yes)
            }
            Decision::No(best) => {
                best.iter().try_for_each(|best| self.note(run, file, best))?;
                run.answer_for(None, &file.names, measure, k)
            }
            Decision::Open(best) => self.note(run, file, &best).map(|()| open(&best)),
        }
    }
}
