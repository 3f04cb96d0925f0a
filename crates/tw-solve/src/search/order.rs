//! A network's order of elimination: what its tables would cost, and a search for a cheaper one.

use std::ops::RangeInclusive;

use em_graph::{Edge, EdgeList, Graph, Vertex};
use em_io::{Context, Stop, Stream, from_iter, if_affordable};
use td_core::Decomposition;
use td_search::{
    Effort,
    objective::{COST, Goal},
};

use super::network::{Network, best_place};
use crate::{Error, Result};

/// The time for an entry of a bucket, from `cargo xtask bench infer`.
pub(super) const NANOSECONDS_PER_ENTRY: f64 = 4.0;

/// What the tables of a network take.
#[derive(Clone, Default)]
pub(super) struct Forecast {
    pub(super) work: f64,
    /// The entries of the largest bucket, and the most variables in any.
    pub(super) largest: f64,
    pub(super) widest: usize,
    /// For each variable, the entries of the buckets that it is in.
    pub(super) shares: Vec<f64>,
    /// The entries of each bucket.
    buckets: Vec<f64>,
    /// The nanoseconds that this forecast took.
    pub(super) own_work: f64,
}

impl Forecast {
    /// The most entries of a mini-bucket, such that all of them take about `work` nanoseconds, and fit in `bytes`.
    pub(super) fn share_within(&self, work: f64, bytes: usize) -> f64 {
        /// The messages are kept to the end, and a bucket that is divided has several.
        const BYTES_PER_ENTRY: f64 = 8.0;
        const SHARES: f64 = 2.0;
        let most = (work / NANOSECONDS_PER_ENTRY).min(bytes as f64 / BYTES_PER_ENTRY);
        let total =
            |limit: f64| self.buckets.iter().map(|&own| own.min(SHARES * limit)).sum::<f64>();
        let limits = Vec::from_iter((0..40).map(|bits| f64::from(bits).exp2()));
        // The products of one bucket's shares are there at once.
        let fitting = limits.partition_point(|&limit| {
            total(limit) + 2.0 * SHARES * limit.min(self.largest) <= most
        });
        limits[fitting.saturating_sub(1)]
    }

    /// Whether the tables fit in `bytes`, with a pass down.
    pub(super) fn fits(&self, bytes: usize) -> bool {
        /// What `tw_dp` asks for, and has room for.
        const BYTES_PER_ENTRY: f64 = 38.0;
        const MOST_VARIABLES: usize = 40;
        self.largest * BYTES_PER_ENTRY <= bytes as f64 && self.widest <= MOST_VARIABLES
    }
}

impl Network {
    /// By symbolic elimination, without the variables for which `is_fixed` holds.
    pub(super) fn forecast_without(&self, is_fixed: impl Fn(Vertex) -> bool) -> Forecast {
        /// The time that `tw_dp` takes for any variable.
        const NANOSECONDS_PER_VARIABLE: f64 = 3e3;
        /// Larger buckets only count as such, so that sums of them stay finite.
        const MOST_ENTRIES: f64 = 1e290;
        let mut scopes = vec![Vec::<Vertex>::new(); self.variables.len()];
        for table in &self.tables {
            let mut free =
                table.axes.iter().map(|axis| axis.vertex).filter(|&variable| !is_fixed(variable));
            free.next().into_iter().for_each(|first| scopes[first as usize].extend(free.clone()));
        }
        let mut forecast = Forecast { shares: vec![0.0; scopes.len()], ..Forecast::default() };
        for variable in (0..self.len()).filter(|&variable| !is_fixed(variable)) {
            let mut scope = std::mem::take(&mut scopes[variable as usize]);
            forecast.own_work += 100.0 + 8.0 * scope.len() as f64;
            scope.push(variable);
            // The stable sort merges the runs that the children have left.
            scope.sort();
            scope.dedup();
            let sizes = scope.iter().map(|&member| self.axis(member).size as f64);
            let entries = sizes.product::<f64>().min(MOST_ENTRIES);
            scope.iter().for_each(|&member| forecast.shares[member as usize] += entries);
            forecast.work += NANOSECONDS_PER_VARIABLE + NANOSECONDS_PER_ENTRY * entries;
            forecast.buckets.push(entries);
            forecast.largest = forecast.largest.max(entries);
            forecast.widest = forecast.widest.max(scope.len());
            if let [_, parent, rest @ ..] = &scope[..] {
                scopes[*parent as usize].extend_from_slice(rest);
            }
        }
        forecast
    }

    pub(super) fn forecast(&self) -> Forecast {
        self.forecast_without(|_| false)
    }

    fn edges(&self) -> impl Iterator<Item = Edge> {
        self.tables.iter().flat_map(|table| {
            let axes = table.axes.iter().enumerate();
            axes.flat_map(|(at, to)| {
                table.axes[..at].iter().map(|from| Edge::new(from.vertex, to.vertex))
            })
        })
    }

    /// That of its own order.
    pub(super) fn decomposition(&self, ctx: &Context) -> Result<Decomposition> {
        let edges = EdgeList::from_source(ctx, self.len(), from_iter(self.edges()))?;
        let order = Stream::from_slice(ctx, &Vec::from_iter(0..self.len()))?;
        Ok(Decomposition::from_order(ctx, &edges, order, u32::MAX)?.expect("there is no limit"))
    }

    /// A few variables have few orders, however large their tables are.
    fn most_order_work(&self) -> f64 {
        2e3 * f64::from(self.len()).powi(3)
    }

    /// Searches for about `work` nanoseconds, or else once, for an order with cheaper tables. Summed variables
    /// go before the others. Gives the work that it took.
    pub(super) fn reorder(&mut self, ctx: &Context, seed: u64, work: f64) -> Result<f64> {
        /// A path is tried while the searches have these rounds, if the tables take so many times as long.
        const PATH_ROUNDS: RangeInclusive<f64> = 3.0..=5.0;
        const PATH_GAIN: f64 = 20.0;
        let work = work.min(self.most_order_work());
        let edges = Vec::from_iter(self.edges());
        // That of `Effort::Rounds(0)`, which each further round doubles.
        let unit = 2e5 + 400.0 * edges.len() as f64;
        let rounds = (work / unit).log2().floor();
        let mut options = td_search::Options::default();
        options.seed = seed;
        // On lattices such as Chimera, the narrowest tree is a path, which the search for trees is slow to find.
        if PATH_ROUNDS.contains(&rounds) && self.forecast().work > PATH_GAIN * work {
            options.effort = Effort::Rounds(rounds as u32);
            let graph = Graph::from_edges(ctx, self.len(), &edges);
            let path = graph.and_then(|graph| td_search::find_layout(ctx, &graph, &options));
            if let Some(path) = if_affordable(path)?
                && self.adopt(ctx, path.order.to_vec(), 0.5)?
            {
                return Ok(2.0 * work);
            }
        }

        options.effort = if rounds < 3.0 { Effort::Quick } else { Effort::Rounds(rounds as u32) };
        options.goal = Goal::new(COST)
            .with_sizes((0..self.len()).map(|variable| self.axis(variable).size as f64))?;
        // Every other search starts afresh, since no move mends a poor first separator.
        options.start = (rounds >= 3.0 && seed.is_multiple_of(2))
            .then(|| td_search::Start::new(0..self.len(), 0));
        let found = Graph::from_edges(ctx, self.len(), &edges)
            .and_then(|graph| td_search::find_order(ctx, &graph, &options));
        let Some(found) = if_affordable(found)? else { return Ok(unit) };
        self.adopt(ctx, found.order.to_vec(), 1.0)?;
        Ok(work.max(4.0 * unit))
    }

    /// Takes an order, with the summed variables first, if its tables take at most this share of the present ones' time.
    fn adopt(&mut self, ctx: &Context, mut order: Vec<Vertex>, share: f64) -> Result<bool> {
        order.sort_by_key(|&variable| !self.variables[variable as usize].is_summed);
        let other = self.reordered(ctx, &order)?;
        let is_allowed = self.variables.is_sorted_by_key(|variable| !variable.is_summed);
        let is_better = !is_allowed || other.forecast().work <= share * self.forecast().work;
        if is_better {
            *self = other;
        }
        Ok(is_better)
    }

    /// Searches for a cheaper order in ever longer turns, until that has taken a good share of the tables' time, or
    /// no longer gains, or has taken `most_work`, or `stop` is due.
    pub(super) fn reorder_while_it_pays(
        &mut self,
        ctx: &Context,
        seed: u64,
        (most_work, stop): (f64, &Stop),
    ) -> Result<f64> {
        const SHARE: f64 = 0.3;
        /// The nanoseconds of the first turn for each table.
        const FIRST_WORK: f64 = 2e4;
        /// After so many nanoseconds, a turn has to gain this share, unless the tables are within so many times the search.
        const PATIENCE: f64 = 3e8;
        const GAIN: f64 = 0.5;
        const NEAR: f64 = 1e3;
        const HOPELESS: f64 = 1e18;
        let (mut spent, mut work) = (0.0, self.forecast().work);
        let mut turn = FIRST_WORK * self.tables.len() as f64;
        for seed in (0..).map(|number| seed.wrapping_add(number)) {
            if spent + turn > most_work.min(SHARE * work).min(self.most_order_work()) {
                break;
            }
            match ctx.until(stop, |ctx| self.reorder(ctx, seed, turn)) {
                Err(Error::Machine(em_io::Error::Cancelled)) => break,
                taken => spent += taken?,
            }
            let before = std::mem::replace(&mut work, self.forecast().work);
            if spent > PATIENCE
                && (work > HOPELESS || work > (NEAR * spent).max((1.0 - GAIN) * before))
            {
                break;
            }
            turn *= 1.5;
        }
        Ok(ctx.check_cancelled().map(|()| spent)?)
    }

    /// Takes the variable with the largest share of the tables until `is_enough` accepts the number of cases and the
    /// forecast for each, and gives all three.
    pub(super) fn cutset(
        &self,
        is_enough: impl Fn(f64, &Forecast) -> bool,
    ) -> (Vec<Vertex>, f64, Forecast) {
        let (mut cutset, mut cases) = (Vec::new(), 1.0);
        loop {
            let forecast = self.forecast_without(|variable| {
                cutset.contains(&variable) || self.axis(variable).size == 1
            });
            if forecast.widest == 0 || is_enough(cases, &forecast) {
                return (cutset, cases, forecast);
            }
            let heaviest = best_place(&forecast.shares) as Vertex;
            cutset.push(heaviest);
            cases *= self.axis(heaviest).size as f64;
        }
    }

    /// The work of tables that fit in `bytes`, if a few decisions make them so, for not much more than they would take whole.
    pub(super) fn conditioned_work(&self, bytes: usize) -> Option<f64> {
        const MOST_CASES: f64 = 4096.0;
        const MOST_SLOWDOWN: f64 = 16.0;
        let is_hopeless = |cases: f64, forecast: &Forecast| {
            cases > MOST_CASES || forecast.largest > MOST_CASES * bytes as f64
        };
        let (_, cases, each) =
            self.cutset(|cases, forecast| forecast.fits(bytes) || is_hopeless(cases, forecast));
        Some(cases * each.work).filter(|&work| {
            !is_hopeless(cases, &each) && work <= MOST_SLOWDOWN * self.forecast().work
        })
    }
}
