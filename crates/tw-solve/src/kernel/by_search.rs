//! A graph problem whose states are on its vertices, as a cost model for the search.
//!
//! The problem's own tables are several times as fast as a model's. So if they fit and take seconds, the search only
//! gets a share of their time first, which also gives a solution in case they are stopped.

use std::time::{Duration, Instant};

use em_graph::EdgeList;
use em_io::Stream;
use td_core::Decomposition;

use super::KernelDecomposer;
use crate::{Costs, Error, Limit, Optimum, Result, Solver, inference::Bags};

pub(super) enum Answer<T> {
    Tables(T),
    /// If it has a bound, that has been noted in the decomposer.
    Searched(Optimum),
    /// The graph's own tables are cheaper than the kernel's.
    LeftToTheGraph,
}

impl Answer<Stream<u32>> {
    /// The labels of a problem that always has a solution.
    pub(super) fn labels(self, ctx: &em_io::Context) -> Result<Option<Stream<u32>>> {
        Ok(match self {
            Self::Tables(labels) => Some(labels),
            Self::Searched(optimum) => {
                Some(Stream::from_slice(ctx, &optimum.values.ok_or(em_io::Error::Cancelled)?)?)
            }
            Self::LeftToTheGraph => None,
        })
    }
}

impl KernelDecomposer<'_> {
    fn searched<T>(&mut self, optimum: Optimum) -> Answer<T> {
        self.gap = optimum.bound.map(|bound| (optimum.cost - bound) as i64);
        Answer::Searched(optimum)
    }

    /// `tables` solve the problem on a decomposition of `edges`, and `costs` are the same problem.
    pub(super) fn tables_or_search<T>(
        &mut self,
        edges: &EdgeList,
        costs: impl FnOnce() -> Result<Costs>,
        tables: impl Fn(&em_io::Context, Decomposition) -> Result<T>,
    ) -> Result<Answer<T>> {
        /// About what a search takes to start, in nanoseconds: in all, and for each edge.
        const START: [f64; 2] = [1e8, 1e4];
        /// The first search gets this share of the tables' time, and at most so many nanoseconds.
        const SHARE: f64 = 0.1;
        const MOST_FIRST_WORK: f64 = 2e9;
        /// Slower tables are left to the search, which fills those of a part when that pays.
        const MOST_PRICE: f64 = 2e10;
        /// Whole numbers below this are exact as floats.
        const MOST_MAGNITUDE: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        let (ctx, problem, limit) = (self.ctx(), self.task.problem, self.task.limit);
        let price_of = |bags: &Decomposition| problem.with_price(|price| price.of(bags));
        let first = self.quick_pass(edges)?;
        let price = price_of(&first)?;
        let is_cheap = price <= START[0] + START[1] * edges.edge_count() as f64;
        let mut bags = None;
        if is_cheap {
            let Some(cheapest) = self.cheapest(edges, first.clone())? else {
                return Ok(Answer::LeftToTheGraph);
            };
            match tables(ctx, bags.insert(cheapest).clone()) {
                Err(error) if error.is_too_wide() => {}
                outcome => return outcome.map(Answer::Tables),
            }
        }
        let solver = Solver::new().with_search(self.search);
        let costs =
            em_io::if_affordable(costs())?.filter(|costs| costs.magnitude() < MOST_MAGNITUDE);
        let search = |limit: &Limit, bags: &Decomposition| {
            let found =
                costs.as_ref().map(|costs| solver.optimize_until(costs, limit, Bags::Like(bags)));
            Ok::<_, Error>(em_io::if_affordable(found.transpose())?.flatten())
        };
        let work = Duration::from_secs_f64(MOST_FIRST_WORK.min(SHARE * price) / 1e9);
        let mut best = match search(&limit.at_most(work), &first) {
            Err(error) if error.is_too_wide() => None,
            best => best?,
        };
        if let Some(best) = best.take_if(|best| best.bound.is_none() || limit.as_stop().is_due()) {
            return Ok(self.searched(best));
        }
        let bags =
            bags.map_or_else(|| self.cheapest(edges, first.clone()), |bags| Ok(Some(bags)))?;
        let by_tables = |ctx: &_| {
            bags.clone()
                .map_or(Ok(Answer::LeftToTheGraph), |bags| tables(ctx, bags).map(Answer::Tables))
        };
        let Some(best) = best else { return ctx.until(limit.as_stop(), by_tables) };
        let time_left = limit
            .as_stop()
            .deadline()
            .map(|end| 1e9 * end.saturating_duration_since(Instant::now()).as_secs_f64());
        // The graph's own tables have no search to fall back on.
        if bags.as_ref().map_or(Ok(f64::INFINITY), price_of)?
            <= time_left.unwrap_or(MOST_PRICE).min(MOST_PRICE)
        {
            match ctx.until(limit.as_stop(), by_tables) {
                Err(error) if error.is_too_wide() => {}
                Err(Error::Machine(em_io::Error::Cancelled)) => {
                    return Ok(ctx.check_cancelled().map(|()| self.searched(best))?);
                }
                outcome => return outcome,
            }
        } else if bags.is_none() && self.price_limit <= MOST_FIRST_WORK {
            return Ok(Answer::LeftToTheGraph);
        }
        let best =
            search(limit, bags.as_ref().unwrap_or(&first))?.into_iter().fold(best, Optimum::better);
        if best.bound.is_some() && !self.task.may_be_unfinished {
            by_tables(ctx)
        } else {
            Ok(self.searched(best))
        }
    }
}

impl Optimum {
    /// The better solution of two searches, with the better bound.
    fn better(self, other: Self) -> Self {
        let bound = self.bound.zip(other.bound).map(|(own, other)| own.max(other));
        let best = if other.cost <= self.cost { other } else { self };
        Self { bound: bound.filter(|&bound| bound < best.cost), ..best }
    }
}
