//! How hard to look for a decomposition.

use std::time::{Duration, Instant};

use em_graph::Vertex;
use em_io::Stop;
use td_approx::{Earlier, Effort, Method, Portfolio};
use td_search::{
    objective::{Goal, Objective},
    tuning::Tuning,
};

use crate::start::Start;

/// How to look for a decomposition. By default that is one quick pass, in near-linear time.
///
/// ```
/// use bagpipe::{Graph, Search};
///
/// let right = (0..25).filter(|v| v % 5 < 4).map(|v| (v, v + 1));
/// let grid = Graph::from_edges(right.chain((0..20).map(|v| (v, v + 5))))?;
/// let found = grid.decompose_with(&Search::new().exact())?;
/// assert_eq!((found.width(), found.is_optimal()), (5, true));
/// # Ok::<(), bagpipe::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Search {
    seed: u64,
    method: Method,
    portfolio: Portfolio,
    tuning: Tuning,
    time: Option<Duration>,
    rounds: Option<u32>,
    stop: Stop,
    is_exact: bool,
    at_most: Option<u32>,
    goal: Goal,
    is_measured: bool,
    pub(crate) keeps_proof: bool,
    is_without_shortcuts: bool,
    /// See [`td_approx::Options::useful_width`].
    pub(crate) useful_width: Option<u32>,
    /// Of the graph itself, so it is left out of the options, which also serve kernels.
    pub(crate) start: Option<Start>,
    /// The lower bound that came with the start.
    pub(crate) start_bound: u32,
}

impl Search {
    /// The quick pass.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes something else than the width small; see [`objective`](crate::objective). Nothing is
    /// proved about it, and all but the height need a graph that fits in memory.
    pub fn objective(self, objective: impl Objective + 'static) -> Self {
        Self { goal: Goal::new(objective), ..self }
    }

    /// Has a search for the width find all [figures](crate::Decomposed::figures) too.
    pub fn measured(self) -> Self {
        Self { is_measured: true, ..self }
    }

    /// Keeps the [proof](crate::Decomposed::proof) of the lower bound, which is then only as high as
    /// can be proved. It is for the width only.
    pub fn with_proof(self) -> Self {
        Self { keeps_proof: true, ..self }
    }

    /// Has a [`Guarantee`](crate::Guarantee) run its paper's algorithm alone, without asking the
    /// practical method first.
    pub fn without_shortcuts(self) -> Self {
        Self { is_without_shortcuts: true, ..self }
    }

    /// Searches on for this long, unless the width is proved optimal sooner.
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Searches on for so many rounds, each twice as long as the last. The work is counted and not
    /// timed, so every run gives the same result.
    pub fn rounds(self, rounds: u32) -> Self {
        Self { rounds: Some(rounds), ..self }
    }

    /// Searches until the width is proved optimal, the time is up, or the proof outgrows the budget.
    pub fn exact(self) -> Self {
        Self { is_exact: true, ..self }
    }

    /// Searches until the width is at most `width`, or the lower bound is above it.
    pub fn at_most(self, width: u32) -> Self {
        Self { at_most: Some(width), ..self }
    }

    /// Ends the search with the best result so far. A deadline acts as [`time`](Self::time) does.
    pub fn stop(self, stop: Stop) -> Self {
        Self { stop, ..self }
    }

    /// Goes on from an earlier search's order, by the [numbers](crate::Graph::numbered) of its
    /// vertices, and its lower bound. The result is no worse.
    pub fn resume(self, order: impl IntoIterator<Item = Vertex>, lower_bound: u32) -> Self {
        let start = Some(Start::Listed(order.into_iter().collect()));
        Self { start, start_bound: lower_bound, ..self }
    }

    /// The same from a decomposition or an order of any size. The search checks that it is one of
    /// the graph, and takes the lower bound on trust.
    ///
    /// ```
    /// use bagpipe::{Earlier, Graph, Search};
    ///
    /// let cycle = Graph::from_edges((0..9).map(|vertex| (vertex, (vertex + 1) % 9)))?;
    /// let first = cycle.decompose()?;
    /// let earlier = Earlier::Decomposition(first.decomposition().clone());
    /// let search = Search::new().exact().resume_from(earlier, first.lower_bound());
    /// assert_eq!(cycle.decompose_with(&search)?.width(), 2);
    /// # Ok::<(), bagpipe::Error>(())
    /// ```
    pub fn resume_from(self, earlier: Earlier, lower_bound: u32) -> Self {
        Self { start: Some(Start::Streamed(earlier)), start_bound: lower_bound, ..self }
    }

    /// The seed of all random choices.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The heuristics and the moves to use.
    pub fn heuristics(self, portfolio: Portfolio) -> Self {
        Self { portfolio, ..self }
    }

    /// Which steps run, and how the work is shared among them.
    pub fn tuning(self, tuning: Tuning) -> Self {
        Self { tuning, ..self }
    }

    /// The algorithm for a graph that does not fit in memory.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Adds a deadline to the stop.
    #[cfg(feature = "files")]
    pub(crate) fn until(self, end: Instant) -> Self {
        let end = self.stop.deadline().map_or(end, |own| own.min(end));
        Self { stop: self.stop.at(end), ..self }
    }

    /// Whether the caller's flag has ended it, so that it may get further another time.
    pub(crate) fn is_interrupted(&self) -> bool {
        self.stop.is_due() && self.stop.deadline().is_none_or(|end| Instant::now() < end)
    }

    pub(crate) fn is_for_width(&self) -> bool {
        self.goal.is_width()
    }

    /// For a search that starts now.
    pub(crate) fn options(&self) -> td_approx::Options {
        let time_up = self.time.and_then(|time| Instant::now().checked_add(time));
        let deadline = time_up.into_iter().chain(self.stop.deadline()).min();
        let mut options = td_approx::Options::default();
        options.seed = self.seed;
        options.method = self.method;
        options.tuning = self.tuning;
        options.keeps_proof = self.keeps_proof;
        options.is_without_shortcuts = self.is_without_shortcuts;
        options.portfolio = self.portfolio.clone();
        options.goal = self.goal.clone();
        options.wants_figures = self.is_measured || !self.goal.is_width();
        options.sufficient_width = self.at_most.unwrap_or(0);
        options.useful_width = self.useful_width;
        options.stop = deadline.into_iter().fold(self.stop.clone(), Stop::at);
        options.effort = match self {
            Self { at_most: Some(_), .. } => Effort::Decide,
            Self { is_exact: true, .. } => Effort::Exact,
            Self { rounds: Some(rounds), .. } => Effort::Rounds(*rounds),
            _ if self.time.is_some() || deadline.is_some() => Effort::Anytime,
            _ => Effort::Quick,
        };
        options
    }
}
