//! A decomposition that suits its tables: searched for as long as that pays, and cut where a few
//! bags are too large.

use em_graph::{EdgeList, Vertex};
use em_io::{Array, Context};
use td_core::{Decomposition, DecompositionWriter};
use td_search::{
    Effort,
    objective::{COST, Goal},
};

use crate::{Result, Search};

/// What the tables of a problem cost.
#[derive(Clone, Copy)]
pub(crate) struct Price<'a> {
    /// The factor by which a vertex multiplies the rows of its bags.
    pub(crate) size_of: &'a dyn Fn(Vertex) -> f64,
    pub(crate) nanoseconds_per_row: f64,
}

impl Price<'_> {
    fn rows(self, bag: &[Vertex]) -> f64 {
        bag.iter().map(|&vertex| (self.size_of)(vertex)).product()
    }

    /// About the nanoseconds of all tables. Beyond any float, it is infinite.
    pub(crate) fn of(self, bags: &Decomposition) -> Result<f64> {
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
        search: &Search,
    ) -> Result<Option<Decomposition>> {
        /// The search takes at most this share of the tables' time.
        const SHARE: f64 = 0.25;
        /// Nanoseconds after which it goes on only while it gains, and after which it ends.
        const PATIENCE: f64 = 3e8;
        const MOST_WORK: f64 = 1e10;
        /// No search makes tables of this many nanoseconds, which are 30 years, affordable.
        const HOPELESS: f64 = 1e18;
        /// A gain takes at least this share off the price.
        const GAIN: f64 = 0.15;
        /// The rounds of the first search, which each later one has two more of.
        const FIRST_ROUNDS: u32 = 3;
        let mut price = self.of(first)?;
        let mut options = search.options();
        if price > HOPELESS || !td_improve::fits(ctx, edges.vertex_count(), edges.edge_count()) {
            return Ok(None);
        }
        options.goal = Goal::new(COST).with_sizes((0..edges.vertex_count()).map(self.size_of))?;
        let mut best = None;
        for rounds in (FIRST_ROUNDS..).step_by(2) {
            // As `Effort::Rounds` has it, with the heuristics before them.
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

    /// A few vertices without which the largest table is `excess` times smaller, if there are such.
    /// Solving once for each of their values then trades time for memory.
    pub(crate) fn cutset(
        self,
        ctx: &Context,
        bags: &Decomposition,
        excess: f64,
    ) -> Result<Option<Vec<Vertex>>> {
        /// The most combinations of values, and the most that the time may grow by.
        const MOST_CASES: f64 = 4096.0;
        const MOST_SLOWDOWN: f64 = 16.0;
        let mut cutset = Vec::new();
        let mut limit = None;
        let before = self.of(bags)?;
        loop {
            let size_of =
                |vertex| if cutset.contains(&vertex) { 1.0 } else { (self.size_of)(vertex) };
            let rest = Price { size_of: &size_of, ..self };
            let cases = self.rows(&cutset);
            if cases > MOST_CASES
                || !before.is_finite()
                || cases * rest.of(bags)? > MOST_SLOWDOWN * before
            {
                return Ok(None);
            }
            let mut shares = Array::filled(ctx, bags.vertex_count() as usize, 0.0)?;
            let mut largest = 0.0_f64;
            let mut reader = bags.preorder()?;
            while let Some(bag) = reader.pull()? {
                let rows = rest.rows(bag.vertices);
                largest = largest.max(rows);
                let free = bag.vertices.iter().filter(|&&vertex| size_of(vertex) > 1.0);
                free.for_each(|&vertex| shares[vertex as usize] += rows);
            }
            if largest <= *limit.get_or_insert(largest / excess) {
                return Ok(Some(cutset));
            }
            let heaviest = (0..).zip(&shares).max_by(|a, b| a.1.total_cmp(b.1));
            let Some((vertex, _)) = heaviest.filter(|&(_, &share)| share > 0.0) else {
                return Ok(None);
            };
            cutset.push(vertex);
        }
    }
}

/// By what factor an error says that the tables are too large.
pub(crate) fn excess_in<T>(outcome: &Result<T>) -> Option<f64> {
    match outcome {
        Err(crate::Error::Solve(tw_dp::Error::TablesTooLarge { needed, available, .. })) => {
            Some(needed / *available as f64)
        }
        _ => None,
    }
}

/// A decomposition of the graph without the edges of `cutset`, in which those have a bag each.
pub(crate) fn without(
    ctx: &Context,
    bags: &Decomposition,
    cutset: &[Vertex],
) -> Result<Decomposition> {
    let mut writer = DecompositionWriter::preorder(ctx, bags.vertex_count())?;
    cutset.iter().try_for_each(|&vertex| writer.push(1, &[vertex]))?;
    let mut reader = bags.preorder()?;
    while let Some(bag) = reader.pull()? {
        let kept =
            Vec::from_iter(bag.vertices.iter().copied().filter(|vertex| !cutset.contains(vertex)));
        writer.push(bag.children, &kept)?;
    }
    Ok(writer.finish()?)
}
