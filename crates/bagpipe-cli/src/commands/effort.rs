//! What a search makes small, and how long it goes on.

use std::{
    path::PathBuf,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use bagpipe::{
    Graph, Limit, Note, Part, Search, Vertex,
    objective::{self, BuiltIn, FLOPS},
};
use clap::Args;
use em_io::Stop;
use graph_formats::{GraphFile, read_sizes};
use signal_hook::{
    consts::{SIGINT, SIGTERM},
    flag,
};

use super::arguments::parse_seconds;
use crate::{
    failure::{Answer, Failure, Result},
    run::Run,
};

#[derive(Args)]
pub(super) struct Time {
    /// Search on until SECONDS after the start, or SIGTERM or SIGINT
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    time: Option<Duration>,
}

/// A second interrupt ends the process at once.
fn stop_on_signals() -> std::io::Result<Stop> {
    let is_asked = Arc::new(AtomicBool::new(false));
    flag::register_conditional_default(SIGINT, is_asked.clone())?;
    flag::register(SIGINT, is_asked.clone())?;
    flag::register(SIGTERM, is_asked.clone())?;
    Ok(Stop::default().on(is_asked))
}

impl Time {
    pub(super) fn is_given(&self) -> bool {
        self.time.is_some()
    }

    /// A signal ends a search that `is_long` or has a time. The quick pass is simply killed by one.
    pub(super) fn signals(&self, is_long: bool) -> Result<Stop> {
        if !is_long && !self.is_given() {
            return Ok(Stop::default());
        }
        stop_on_signals()
            .map_err(|cause| Failure::Exhausted(format!("cannot handle signals: {cause}")))
    }

    /// Adds the deadline once the input is read: writing takes about as long as that did.
    pub(super) fn limit(&self, stop: Stop, run: &Run) -> Stop {
        let deadline = |time: Duration| run.start + time - run.start.elapsed().min(time / 10);
        self.time.map(deadline).into_iter().fold(stop, Stop::at)
    }
}

#[derive(Args)]
pub(super) struct SearchTime {
    /// After SECONDS, or at SIGTERM or SIGINT, write the best so far with a bound, and exit 3 [default: a minute's work,
    /// if the tables do not fit]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    time: Option<Duration>,
}

impl SearchTime {
    pub(super) fn is_given(&self) -> bool {
        self.time.is_some()
    }

    /// For a search that starts now, once the input is read.
    pub(super) fn limit(&self, run: &Run) -> Result<Limit> {
        let time = Time { time: self.time };
        Ok(Limit::new().stop(time.limit(time.signals(true)?, run)))
    }
}

/// The end of a search that has reached its limit, at which `state` holds.
pub(super) fn unfinished(state: String) -> Answer {
    Answer::Unsettled(format!("the search has not finished: {state}; give it more --time"))
}

/// They are a whole number in the report for as long as that is exact.
pub(super) fn note_flops(run: &mut Run, flops: f64, is_shown: bool) {
    match flops < f64::from(f64::MANTISSA_DIGITS).exp2() {
        true => run.report.figure("flops", flops as u64),
        false => run.report.figure("flops", flops),
    }
    if is_shown {
        run.report.remark(format!("{flops:.3e} flops"));
    }
}

fn parse_objective(name: &str) -> Result<BuiltIn, String> {
    let known: Vec<_> = objective::all().map(|objective| objective.name()).collect();
    objective::by_name(name).ok_or_else(|| format!("the objectives are: {}", known.join(", ")))
}

#[derive(Args)]
pub(super) struct Aim {
    /// What is made small: width, cost (the tables' entries), fill, flops (of a Cholesky factorisation), or height (of the elimination tree)
    #[arg(long, value_name = "NAME", default_value = "width", value_parser = parse_objective)]
    pub(super) objective: BuiltIn,
    /// Lines VERTEX SIZE, for the cost [default: a model's own, or else 2]
    #[arg(long, value_name = "FILE")]
    sizes: Option<PathBuf>,
}

impl Aim {
    pub(super) fn is_width(&self) -> bool {
        self.objective.is_width()
    }

    /// Whether the figures are shown anywhere.
    fn is_measured(&self, run: &Run) -> bool {
        !self.is_width() || self.sizes.is_some() || run.options.report.is_some()
    }

    pub(super) fn search(&self, run: &Run) -> Search {
        let search = run.search().objective(self.objective);
        if self.is_measured(run) { search.measured() } else { search }
    }

    /// The file's graph, with the sizes.
    pub(super) fn graph(&self, run: &mut Run, file: &GraphFile) -> Result<Graph<Vertex>> {
        let graph = run.graph(file)?;
        let Some(path) = &self.sizes else { return Ok(graph) };
        let input = run.open(path)?;
        Ok(graph.with_listed_sizes(read_sizes(&run.ctx, input, &file.names, file.sizes.as_ref())?))
    }

    /// Reports all figures, and shows those that were asked about.
    pub(super) fn note(
        &self,
        run: &mut Run,
        file: &GraphFile,
        figures: Option<objective::Figures>,
    ) {
        let Some(figures) = figures else {
            if self.sizes.is_some() {
                run.notes.add(Note::Unused(Part::Sizes));
            }
            return;
        };
        run.report.figure("log2_cost", figures.log2_cost);
        run.report.figure("fill", figures.fill);
        run.report.figure("height", figures.height);
        note_flops(run, figures.flops, self.objective.name() == FLOPS.name());
        if !self.is_width() || self.sizes.is_some() || file.sizes.is_some() {
            run.notes.used(Part::Sizes);
            let objective::Figures { log2_cost, fill, height, .. } = figures;
            run.report.remark(format!("cost 2^{log2_cost:.2}, fill {fill}, height {height}"));
        }
    }
}
