use std::{
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use clap::{Args, ValueEnum};
use em_io::Stop;
use graph_formats::Names;
use signal_hook::{
    consts::{SIGINT, SIGTERM},
    flag,
};
use td_approx::{Effort, Guarantee};
use td_core::Decomposition;

use super::GraphArgument;
use crate::{
    failure::{Answer, Failure, Result},
    run::Run,
};

pub(super) fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    const A_CENTURY: f64 = 3.2e9;
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds >= 0.0);
    seconds
        .map(|s| Duration::from_secs_f64(s.min(A_CENTURY)))
        .ok_or("expected seconds, such as 10 or 0.5")
}

/// Find a narrow tree decomposition, and write it as a PACE .td
#[derive(Args)]
#[command(after_help = "Examples:
  bagpipe decompose roads.gr.xz -o roads.td
  bagpipe decompose roads.gr.xz --time 60 -o roads.td
  bagpipe decompose small.gr --exact")]
pub(crate) struct Decompose {
    #[command(flatten)]
    graph: GraphArgument,
    /// Search on until SECONDS after the start, or SIGTERM or SIGINT
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    time: Option<Duration>,
    /// Search until the width is proved optimal; if that is cut short, write the best and exit 3
    #[arg(long, conflicts_with = "k")]
    exact: bool,
    /// Search until the width is at most K, or exit 1 if the treewidth is above it
    #[arg(short)]
    k: Option<u32>,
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

impl Run {
    /// Writes what was found for `-k`, or says that the `measure` is above that.
    pub(super) fn answer_for(
        &mut self,
        found: Option<Decomposition>,
        names: &Names,
        measure: &str,
        k: u32,
    ) -> Result<Answer> {
        let Some(found) = found else {
            self.report.remark(format!("the {measure} is above {k}"));
            return Ok(Answer::No);
        };
        self.note_width(found.width(), None);
        self.write_td(&found, names).map(|()| Answer::Yes)
    }
}

/// A second interrupt ends the process at once.
fn stop_on_signals() -> std::io::Result<Stop> {
    let is_asked = Arc::new(AtomicBool::new(false));
    flag::register_conditional_default(SIGINT, is_asked.clone())?;
    flag::register(SIGINT, is_asked.clone())?;
    flag::register(SIGTERM, is_asked.clone())?;
    Ok(Stop::default().on(is_asked))
}

impl Decompose {
    fn options(&self) -> Result<td_approx::Options> {
        let mut options = td_approx::Options::default();
        if let Method::Multilevel = self.method {
            options.method = td_approx::Method::Multilevel;
        }
        options.sufficient_width = self.k.unwrap_or(0);
        options.effort = match self {
            Self { k: Some(_), .. } => Effort::Decide,
            Self { exact: true, .. } => Effort::Exact,
            Self { time: Some(_), .. } => Effort::Anytime,
            _ => return Ok(options),
        };
        let failure = |cause| Failure::Exhausted(format!("cannot handle signals: {cause}"));
        options.stop = stop_on_signals().map_err(failure)?;
        Ok(options)
    }

    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        if run.options.td.is_some() {
            return Err(Failure::BadInput(
                "decompose finds its own decomposition; leave out --td".into(),
            ));
        }
        if self.method.guarantee().is_some() && self.k.is_none() {
            return Err(Failure::BadInput("this --method needs -k K".into()));
        }
        let mut options = self.options()?;
        let file = run.read_graph(&self.graph.path)?;
        if let Some(time) = self.time {
            // Writing takes about as long as reading did.
            options.stop = options.stop.at(run.start + time - run.start.elapsed().min(time / 10));
        }
        if let Some((guarantee, k)) = self.method.guarantee().zip(self.k) {
            options.seed = run.options.seed;
            run.count_dropped(&file)?;
            let found = guarantee.decompose(&run.ctx, &file.graph, k, &options)?;
            let measure = if guarantee == Guarantee::Pathwidth { "pathwidth" } else { "treewidth" };
            return run.answer_for(found, &file.names, measure, k);
        }
        let stop = options.stop.clone();
        let found = run.find_decomposition(&file, options)?;
        let width = found.decomposition.width();
        let bound = found.lower_bound;
        run.note_width(width, Some(bound));
        let unsettled = || {
            let help =
                if stop.is_due() { "give it more --time" } else { "a proof needs more --memory" };
            Answer::Unsettled(format!("the treewidth is between {bound} and {width}; {help}"))
        };
        match self.k {
            Some(k) if bound > k => run.answer_for(None, &file.names, "treewidth", k),
            Some(k) if width > k => Ok(unsettled()),
            _ => {
                run.write_td(&found.decomposition, &file.names)?;
                Ok(if self.exact && bound < width { unsettled() } else { Answer::Yes })
            }
        }
    }
}
