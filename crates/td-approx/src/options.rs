use em_io::{Stop, Stream};
use td_search::{Effort, Portfolio, Start, objective::Goal, tuning::Tuning};

use crate::Earlier;

/// How to decompose.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The seed of all random choices.
    pub seed: u64,
    /// The algorithm.
    pub method: Method,
    /// A width that is good enough: no work is spent on getting below it.
    pub sufficient_width: u32,
    /// A wider result is of no use. If sliding windows give up beyond it, no other method is tried.
    pub useful_width: Option<u32>,
    /// What follows the first decomposition. Beyond memory, that is more passes of windows, or for
    /// the height more dissections.
    pub effort: Effort,
    /// Ends any effort after so many rounds, as [`Effort::Rounds`] counts them, if the graph fits in
    /// memory.
    pub round_limit: Option<u32>,
    /// Ends the search with the best result so far. Before there is any, that is a single bag.
    pub stop: Stop,
    /// The heuristics, in memory and in each window.
    pub portfolio: Portfolio,
    /// What is made small. Beyond memory, that can only be the width or the height.
    pub goal: Goal,
    /// Each vertex's size, for the cost among the figures of a low order beyond memory. The goal's
    /// own sizes come first.
    pub sizes: Option<Stream<u64>>,
    /// Whether a graph that fits in memory also has its order measured.
    pub wants_figures: bool,
    /// An earlier result to go on from, if the graph fits in memory.
    pub start: Option<Start>,
    /// An earlier result of any size to go on from, in place of `start`. The new one is no worse.
    pub earlier: Option<Earlier>,
    /// A lower bound on the treewidth that came with `earlier`. It is taken on trust.
    pub earlier_bound: u32,
    /// Which steps of the search run, in memory and in each window.
    pub tuning: Tuning,
    /// Whether the lower bound comes with its proof. It is then only as high as can be proved: no bound
    /// is taken on trust, and beyond memory none comes from the windows.
    pub keeps_proof: bool,
    /// Whether a [`Guarantee`](crate::Guarantee) runs its paper's algorithm alone, without asking the
    /// heuristics.
    pub is_without_shortcuts: bool,
}

/// An algorithm for graphs that do not fit in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Contracts only to find an order in which neighbours are close, and then eliminates in a
    /// window that slides along it. Turns to `Multilevel` for what that cannot shrink.
    #[default]
    Sliding,
    /// Algorithm 4 of Maheshwari and Zeh's *I/O-Efficient Algorithms for Graphs of Bounded
    /// Treewidth*, with windows as the step that narrows each level.
    Multilevel,
}

impl Options {
    /// For a quick pass.
    pub(crate) fn for_search(&self, sufficient_width: u32) -> td_search::Options {
        let mut options = td_search::Options::default();
        options.seed = self.seed;
        options.tuning = self.tuning;
        options.portfolio = self.portfolio.clone();
        options.sufficient_width = sufficient_width.max(self.sufficient_width);
        options
    }

    pub(crate) fn for_full_search(&self) -> td_search::Options {
        let mut options = self.for_search(0);
        options.effort = self.effort;
        options.round_limit = self.round_limit;
        options.stop = self.stop.clone();
        options
    }

    /// For the whole graph, to whose vertices the goal's sizes belong.
    pub(crate) fn for_whole_graph(&self) -> td_search::Options {
        let mut options = self.for_full_search();
        options.goal = self.goal.clone();
        options.wants_figures = self.wants_figures;
        options.start = self.start.clone();
        options.keeps_proof = self.keeps_proof;
        options
    }
}
