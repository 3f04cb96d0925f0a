//! What a caller asks of a search, and the part of it that is passed down to each step.

use std::time::{Duration, Instant};

use em_io::Stop;

use crate::{Portfolio, Start, objective::Goal};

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
    /// The heuristics to use.
    pub portfolio: Portfolio,
    /// What is made small. The sufficient width and the efforts that prove are for the width only.
    pub goal: Goal,
    /// Whether [`decompose`](crate::decompose) also measures its order, which takes a little time.
    pub wants_figures: bool,
    /// An earlier result to go on from. The new one is no worse.
    pub start: Option<Start>,
}

/// What every step of the quick pass is told.
#[derive(Clone, Copy)]
pub(crate) struct Brief<'a> {
    pub(crate) portfolio: &'a Portfolio,
    /// No work is spent on getting below this width.
    pub(crate) sufficient: u32,
    pub(crate) seed: u64,
}

impl Options {
    /// The stop, with any deadline earlier by `time`, but by at most a quarter of what is left.
    pub(crate) fn stop_sooner(&self, time: Duration) -> Stop {
        let sooner =
            |end: Instant| end - time.min(end.saturating_duration_since(Instant::now()) / 4);
        self.stop.deadline().map(sooner).into_iter().fold(self.stop.clone(), Stop::at)
    }

    pub(crate) fn brief(&self, sufficient: u32) -> Brief<'_> {
        Brief { portfolio: &self.portfolio, sufficient, seed: self.seed }
    }
}

impl Brief<'_> {
    /// The same, given that the result is at least this wide anyway.
    pub(crate) fn content_with(self, width: u32) -> Self {
        Self { sufficient: self.sufficient.max(width), ..self }
    }

    /// For a whole quick pass on another graph.
    pub(crate) fn options(self) -> Options {
        Options {
            seed: self.seed,
            sufficient_width: self.sufficient,
            portfolio: self.portfolio.clone(),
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
