//! The *price* of a decomposition, which is the time that its tables will take, and a search for a
//! cheaper one that goes on for as long as it pays.

use em_graph::{EdgeList, Vertex};
use em_io::Context;
use td_core::Decomposition;
use td_search::{
    Effort,
    objective::{COST, Goal},
};

use crate::{Problem, Result};

/// Gives the options of a search for a decomposition that starts now.
pub(crate) type Search<'a> = dyn Fn() -> td_approx::Options + 'a;

/// What the tables of a problem cost.
#[derive(Clone, Copy)]
pub(crate) struct Price<'a> {
    /// The factor by which a vertex multiplies the rows of its bags.
    pub(crate) size_of: &'a dyn Fn(Vertex) -> f64,
    pub(crate) nanoseconds_per_row: f64,
}

impl Problem {
    /// Hands `work` the price of its tables. The times are from `cargo xtask bench highs wide steiner`.
    pub(crate) fn with_price<T>(self, work: impl FnOnce(Price<'_>) -> T) -> T {
        use Problem::*;
        let (size, nanoseconds_per_row) = match self {
            VertexCover | IndependentSet | MaxCut | BipartiteSubgraph => (2.0, 1.0),
            KClosure(_) => (2.0, 100.0),
            DominatingSet => (3.3, 5.0),
            FeedbackVertexSet | Coloring => (2.7, 100.0),
            SteinerTree | HamiltonianCycle | Tsp => (3.0, 100.0),
        };
        work(Price { size_of: &|_| size, nanoseconds_per_row })
    }
}

impl Price<'_> {
    pub(crate) fn rows(self, bag: &[Vertex]) -> f64 {
        bag.iter().map(|&vertex| (self.size_of)(vertex)).product()
    }

    /// About the nanoseconds of all tables. Beyond any float, it is infinite.
    pub(crate) fn of(self, bags: &Decomposition) -> Result<f64> {
        // A single bag need not fit in memory.
        if bags.is_trivial() {
            let rows: f64 = (0..bags.vertex_count()).map(self.size_of).product();
            return Ok(rows * self.nanoseconds_per_row);
        }
        let mut rows = 0.0;
        let mut reader = bags.preorder()?;
        while let Some(bag) = reader.pull()? {
            rows += self.rows(bag.vertices);
        }
        Ok(rows * self.nanoseconds_per_row)
    }

    /// A decomposition with cheaper tables than `first`, if a search that is short beside them finds one.
    /// The work is counted and not timed, so the result is the same in every run.
    pub(crate) fn cheaper(
        self,
        ctx: &Context,
        edges: &EdgeList,
        first: &Decomposition,
        search: &Search<'_>,
    ) -> Result<Option<Decomposition>> {
        /// The search takes at most this share of the tables' time.
        const SHARE: f64 = 0.25;
        /// After this many nanoseconds, the search goes on only while it gains.
        const PATIENCE: f64 = 3e8;
        /// After this many nanoseconds, the search ends.
        const MOST_WORK: f64 = 1e10;
        /// No search makes tables of this many nanoseconds, which are 30 years, affordable.
        const HOPELESS: f64 = 1e18;
        /// A gain takes at least this share off the price.
        const GAIN: f64 = 0.15;
        /// The rounds of the first search, which each later one has two more of.
        const FIRST_ROUNDS: u32 = 3;
        let mut price = self.of(first)?;
        let mut options = search();
        if price > HOPELESS || !td_stream::fits(ctx, edges.vertex_count(), edges.edge_count()) {
            return Ok(None);
        }
        options.goal = Goal::new(COST).with_sizes((0..edges.vertex_count()).map(self.size_of))?;
        let mut best = None;
        for rounds in (FIRST_ROUNDS..).step_by(2) {
            // The work that `Effort::Rounds` allows, with that of the heuristics before the rounds.
            let work =
                f64::from(rounds + 1).exp2() * (2e5 + 400.0 * edges.edge_count() as f64) / 2.0;
            if work > MOST_WORK.min(SHARE * price) || options.stop.is_due() {
                break;
            }
            options.effort = Effort::Rounds(rounds);
            options.seed = options.seed.wrapping_add(1);
            let found = match td_approx::decompose(ctx, edges, &options) {
                Err(td_approx::Error::NeedsMemory { .. }) => break,
                found => found?.decomposition,
            };
            let before = price;
            price = price.min(self.of(&found)?);
            if price < before {
                best = Some(found);
            }
            if work > PATIENCE && price > (1.0 - GAIN) * before {
                break;
            }
        }
        Ok(best)
    }
}
