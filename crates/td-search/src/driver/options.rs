//! What a caller asks of a search, and the part of it that is passed down to each step.

use std::time::{Duration, Instant};

use em_graph::Graph;
use em_io::{Context, Error, Result, Stop};

use crate::{
    driver::{portfolio::Portfolio, start::Start},
    local::incumbent::Instance,
    model::{
        log::StepLog,
        objective::Goal,
        part::Part,
        tuning::{Step, Tuning},
        witness::Witnesses,
    },
};

/// How to search.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The seed of all random choices.
    pub seed: u64,
    /// A width that is good enough: no work is spent on getting below it.
    pub sufficient_width: u32,
    /// What follows the quick pass.
    pub effort: Effort,
    /// Ends the search with the best result so far, or with `Cancelled` before there is any. With
    /// a deadline, the result depends on timing.
    pub stop: Stop,
    /// The heuristics and the moves to use.
    pub portfolio: Portfolio,
    /// What is made small. The sufficient width and the efforts that prove are for the width only.
    pub goal: Goal,
    /// Whether [`decompose`](crate::decompose) also measures its order, which takes a little time.
    pub wants_figures: bool,
    /// An earlier result to go on from. The new one is no worse.
    pub start: Option<Start>,
    /// Which steps run, and how the work is shared among them.
    pub tuning: Tuning,
    /// Whether the lower bound comes with its proof. That is for the width only, and takes no bound
    /// from the start on trust.
    pub keeps_proof: bool,
    /// Ends any effort after so many rounds, as [`Effort::Rounds`] counts them.
    pub round_limit: Option<u32>,
    pub(crate) log: StepLog,
    pub(crate) witnesses: Witnesses,
}

/// What every step of the quick pass is told.
#[derive(Clone, Copy)]
pub(crate) struct Settings<'a> {
    pub(crate) portfolio: &'a Portfolio,
    pub(crate) tuning: &'a Tuning,
    pub(crate) log: &'a StepLog,
    pub(crate) witnesses: &'a Witnesses,
    /// No work is spent on getting below this width.
    pub(crate) sufficient: u32,
    pub(crate) seed: u64,
}

impl Options {
    /// These options once they are checked, with a log of their own.
    pub(crate) fn for_one_search(&self) -> Result<Self> {
        /// The rounds in which a caller's move runs, if no more effort is asked for.
        const ROUNDS_FOR_MOVES: u32 = 3;
        self.tuning.check()?;
        let can_prove = self.tuning.is_on(Step::Prove) && self.tuning.proof_share > 0.0;
        if self.effort.wants_proof() && !can_prove && self.stop.deadline().is_none() {
            let cause = "without the step `prove`, a search for a proof needs a time limit";
            return Err(Error::InvalidInput(cause.into()));
        }
        if self.keeps_proof && !self.goal.is_width() {
            return Err(Error::InvalidInput("a proof is for the width only".into()));
        }
        let effort = match self.effort {
            Effort::Quick if self.portfolio.has_moves() => Effort::Rounds(ROUNDS_FOR_MOVES),
            effort => effort,
        };
        let witnesses = Witnesses::new(self.keeps_proof);
        Ok(Self { effort, log: StepLog::recording(), witnesses, ..self.clone() })
    }

    pub(crate) fn most_rounds(&self) -> Option<u32> {
        match self.effort {
            Effort::Rounds(rounds) => {
                Some(self.round_limit.map_or(rounds, |most| most.min(rounds)))
            }
            _ => self.round_limit,
        }
    }

    /// The tuning of all that follows the quick pass. A heuristic that runs alone is only restarted,
    /// unless a proof is wanted, which needs the other steps.
    pub(crate) fn later_tuning(&self) -> Tuning {
        if !self.portfolio.is_alone() || self.effort.wants_proof() {
            return self.tuning;
        }
        let others = Step::ALL.iter().copied().filter(|&step| step != Step::Restart);
        others.fold(self.tuning, Tuning::without)
    }

    /// The stop, with any deadline earlier by `time`, but by at most a quarter of what is left.
    pub(crate) fn stop_sooner(&self, time: Duration) -> Stop {
        let sooner =
            |end: Instant| end - time.min(end.saturating_duration_since(Instant::now()) / 4);
        self.stop.deadline().map(sooner).into_iter().fold(self.stop.clone(), Stop::at)
    }

    pub(crate) fn settings(&self, sufficient: u32) -> Settings<'_> {
        let Self { portfolio, tuning, log, witnesses, .. } = self;
        Settings { portfolio, tuning, log, witnesses, sufficient, seed: self.seed }
    }
}

impl<'a> Settings<'a> {
    /// Whether the quick pass takes a step that narrows the heuristics' orders.
    pub(crate) fn runs(self, step: Step) -> bool {
        !self.portfolio.is_exclusive() && self.tuning.is_on(step)
    }

    /// For a local search on the width of a whole graph.
    pub(crate) fn instance(self, ctx: &'a Context, graph: &'a Graph) -> Instance<'a> {
        let Self { tuning, log, sufficient, .. } = self;
        Instance { ctx, part: Part::whole(graph), sufficient, tuning, log }
    }

    /// These settings, given that the result is at least this wide anyway.
    pub(crate) fn sufficient_from(self, width: u32) -> Self {
        Self { sufficient: self.sufficient.max(width), ..self }
    }

    /// For a whole quick pass on another graph.
    pub(crate) fn options(self) -> Options {
        Options {
            seed: self.seed,
            sufficient_width: self.sufficient,
            portfolio: self.portfolio.clone(),
            tuning: *self.tuning,
            log: self.log.clone(),
            ..Options::default()
        }
    }
}

/// How long a search goes on. Each also ends when the bounds meet, or the width is sufficient.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// One pass, in near-linear time if the width is small.
    #[default]
    Quick,
    /// So many rounds of `Anytime`. The first takes about as long as the quick pass, and each
    /// further one twice as long as the last.
    Rounds(u32),
    /// Until the stop, mostly on a narrower decomposition.
    Anytime,
    /// Until the stop, mostly on a proof that there is none. It gives up if the proof outgrows the
    /// budget.
    Exact,
    /// Like `Exact`, but ends as soon as the treewidth is known to be above the sufficient width.
    Decide,
}

impl Effort {
    pub(crate) fn wants_proof(self) -> bool {
        matches!(self, Self::Exact | Self::Decide)
    }
}
