//! The answer to a problem on a graph.

use tw_dp::Solution;

use crate::KernelSize;

/// What [`Solver::solve`](crate::Solver::solve) has found, and on what.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// An optimal solution for the whole graph; `None` if there is none.
    pub solution: Option<Solution>,
    /// If the search has reached its [limit](crate::Solver::with_limit), the solution is only the best so far, and no
    /// value is better than this.
    pub bound: Option<i64>,
    /// What the reductions have left, if the solution was lifted from that.
    pub kernel: Option<KernelSize>,
    /// The width of the graph's decomposition, if a search has replaced the given one.
    pub searched_width: Option<u32>,
}
