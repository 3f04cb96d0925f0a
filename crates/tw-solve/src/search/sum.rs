//! The search for a partition function, with all marginals or some samples beside it.
//!
//! A part goes to the tables if they fit, unless a decision makes them cheaper: with many zeros, the two cases
//! together may cost far less than the part. That is found out by trying the variables of the largest buckets. Without
//! zeros, it is cutset conditioning with a cache.

use std::sync::Arc;

use em_graph::Vertex;
use em_io::{Context, MaybeOutOfMemory, Stop};
use tw_dp::{inference::Model, semiring::log_sum};

use super::{
    buckets::estimate,
    cache::{Cache, Key},
    cutset::Cutset,
    dive::{Allowance, Dive, NO_FLOOR, Opened, Product, Progress, Space},
    dual::Dual,
    network::{Decision, Network, ZERO},
    order::Forecast,
    reduce::{Changed, Removed, Summed, reduce},
    rounds::{self, Component, Rooted, Searched},
    sparse::{Aim, Eliminated},
};
use crate::{Limit, Result};

/// What is wanted beside the sum.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Nothing,
    Marginals,
    Samples(u32),
}

/// The probability of a variable's value, or its value in the sample with this number.
#[derive(Clone, Copy)]
pub(crate) struct Detail {
    pub(crate) variable: Vertex,
    pub(crate) number: u32,
    pub(crate) amount: f64,
}

#[derive(Clone, Default)]
pub(crate) struct Total {
    ln: f64,
    pub(crate) details: Vec<Detail>,
}

impl Total {
    fn with_marginals(network: &Network, (ln, marginals): (f64, Vec<Vec<f64>>)) -> Self {
        let details = network.variables.iter().zip(marginals).flat_map(|(own, marginal)| {
            let chances = own.values.iter().zip(marginal);
            chances.map(|(&number, amount)| Detail { variable: own.name, number, amount })
        });
        Self { ln, details: details.collect() }
    }

    /// A column has a variable's place in each sample.
    fn with_samples(network: &Network, (ln, columns): (f64, Vec<Vec<u32>>)) -> Self {
        let details = network.variables.iter().zip(columns).flat_map(|(own, places)| {
            let amounts = places.into_iter().map(|place| own.values[place as usize].into());
            (0..).zip(amounts).map(|(number, amount)| Detail { variable: own.name, number, amount })
        });
        Self { ln, details: details.collect() }
    }
}

/// A place with the probability that its logarithm stands for, by a random number from 0 to below 1.
fn drawn(logarithms: &[f64], mut random: f64) -> usize {
    let total = logarithms.iter().copied().fold(ZERO, log_sum);
    let is_reached = |ln: &f64| {
        random -= (ln - total).exp();
        random < 0.0
    };
    logarithms.iter().position(is_reached).unwrap_or(0)
}

#[derive(Clone)]
pub(super) struct Decided {
    network: Arc<Network>,
    decision: Decision,
    cutset: Cutset,
    /// Whether its order comes from a long search.
    is_polished: bool,
}

pub(super) struct Sums {
    pub(super) ctx: Context,
    wanted: Wanted,
    rng: fastrand::Rng,
    /// Ends the long searches for orders.
    order_stop: Stop,
    /// The work of the sparse tables that have succeeded, less that of those that have not.
    sparse_balance: f64,
    pub(super) work: f64,
}

impl Sums {
    pub(super) fn new(ctx: &Context, wanted: Wanted, seed: u64) -> Self {
        Self {
            ctx: ctx.clone(),
            wanted,
            rng: fastrand::Rng::with_seed(seed),
            order_stop: Stop::default(),
            sparse_balance: 0.0,
            work: 0.0,
        }
    }

    fn reduced(
        &mut self,
        network: Network,
        changed: Changed,
    ) -> Result<Option<(Network, Removed)>> {
        let summed = if self.wanted == Wanted::Nothing { Summed::Dropped } else { Summed::Kept };
        let mut removed = Removed::default();
        let network = reduce(&self.ctx, network, (summed, changed), &mut removed)?;
        self.work += removed.work;
        Ok(network.map(|network| (network, removed)))
    }

    fn forecast(&mut self, network: &Network) -> Forecast {
        let forecast = network.forecast();
        self.work += forecast.own_work;
        forecast
    }

    /// Propagates and splits. The components with small tables stay together, and go to the tables at once.
    fn settle(&mut self, network: Network, changed: Changed) -> Result<Option<Product<Self>>> {
        const FEW_ENTRIES: f64 = 1e4;
        let Some((network, removed)) = self.reduced(network, changed)? else { return Ok(None) };
        let mut factor = Total { ln: removed.ln, details: Vec::new() };
        for fixed in removed.assigned {
            let detail = |number, amount| Detail { variable: fixed.name, number, amount };
            match self.wanted {
                Wanted::Nothing => {}
                Wanted::Marginals => factor.details.push(detail(fixed.value, 1.0)),
                Wanted::Samples(count) => {
                    factor.details.extend((0..count).map(|at| detail(at, fixed.value.into())))
                }
            }
        }
        let (mut group_of, count) = network.components();
        let mut groups = vec![0; count];
        let mut large = 0;
        if count > 1 {
            for (&component, share) in group_of.iter().zip(self.forecast(&network).shares) {
                if share > FEW_ENTRIES && groups[component as usize] == 0 {
                    large += 1;
                    groups[component as usize] = large;
                }
            }
        }
        group_of.iter_mut().for_each(|group| *group = groups[*group as usize]);
        let mut networks = network.split(&group_of, large as usize + 1);
        networks.retain(|network| network.len() > 0);
        networks.sort_by_key(|network| !network.len());
        let parts = networks.into_iter().map(|network| Decided {
            network: network.into(),
            decision: Decision::default(),
            cutset: Cutset::default(),
            is_polished: false,
        });
        Ok(Some(Product { factor, parts: parts.collect() }))
    }

    fn by_tables(&mut self, network: &Network) -> Result<Total> {
        let (model, bags) = (network.to_model(&self.ctx)?, &network.decomposition(&self.ctx)?);
        Ok(match self.wanted {
            Wanted::Nothing => Total { ln: model.ln_partition(bags)?, details: Vec::new() },
            Wanted::Marginals => Total::with_marginals(network, model.marginals(bags)?),
            Wanted::Samples(count) => Total::with_samples(
                network,
                model.samples(bags, count as usize, || self.rng.f64())?,
            ),
        })
    }

    /// An attempt gets half of the credit, which is a share of all work and the whole of what has succeeded.
    fn by_sparse_tables(
        &mut self,
        network: &Network,
        forecast: &Forecast,
    ) -> Result<Option<Total>> {
        const FIRST_WORK: f64 = 5e8;
        const SHARE: f64 = 0.05;
        const LEAST_WORK: f64 = 2e7;
        let most_work = (FIRST_WORK + SHARE * self.work + self.sparse_balance) / 2.0;
        if most_work < LEAST_WORK {
            return Ok(None);
        }
        let aim = if self.wanted == Wanted::Nothing { Aim::Sum } else { Aim::Distribution };
        let before = self.work;
        let Some(found) =
            Eliminated::attempt(&self.ctx, (network, forecast), aim, (&mut self.work, most_work))?
        else {
            self.sparse_balance -= self.work - before;
            return Ok(None);
        };
        self.sparse_balance += self.work - before;
        let ln = found.ln;
        Ok(match self.wanted {
            Wanted::Nothing => Some(Total { ln, details: Vec::new() }),
            Wanted::Marginals => em_io::if_affordable(found.marginals())?
                .map(|all| Total::with_marginals(network, (ln, all))),
            Wanted::Samples(count) => {
                let mut columns = vec![Vec::new(); network.variables.len()];
                for _ in 0..count {
                    let places = found.places(|row| drawn(row, self.rng.f64()));
                    columns
                        .iter_mut()
                        .zip(places)
                        .for_each(|(column, place)| column.push(place as u32));
                }
                Some(Total::with_samples(network, (ln, columns)))
            }
        })
    }

    /// The decision whose cases have the cheapest tables, among a few, and the work of those.
    fn best_decision(&mut self, network: &Network, forecast: &Forecast) -> Result<(Decision, f64)> {
        /// The trials take at most this share of the tables' time, and are at most so many.
        const SHARE: f64 = 0.02;
        const MOST_TRIALS: f64 = 12.0;
        /// Up to this size, the first case has a single value, from which the most follows.
        const FEW: usize = 4;
        let has_zero = network.tables.iter().any(|table| table.entries.contains(&ZERO));
        let decision = |variable: Vertex| {
            let size = network.axis(variable).size;
            Decision { variable, places: 0..if size <= FEW { 1 } else { size / 2 } }
        };
        let mut candidates = Vec::from_iter((0..network.len()).rev());
        candidates
            .sort_by(|&a, &b| forecast.shares[b as usize].total_cmp(&forecast.shares[a as usize]));
        let trial_work = 2.0 * (forecast.own_work + 4.0 * network.work());
        let trials =
            if has_zero { (SHARE * forecast.work / trial_work).min(MOST_TRIALS) } else { 0.0 };
        let mut best = (decision(candidates[0]), f64::INFINITY);
        for decision in candidates.into_iter().take(trials as usize).map(decision) {
            let mut work = 0.0;
            for case in 0..2 {
                let mut rest = network.clone();
                rest.decide(&decision, case);
                work += self
                    .reduced(rest, Changed::Weights)?
                    .map_or(0.0, |(rest, _)| self.forecast(&rest).work);
            }
            if work < best.1 {
                best = (decision, work);
            }
        }
        Ok(best)
    }

    /// The sum of a network, unless that takes more than `work`.
    pub(super) fn ln_of(
        &mut self,
        network: Network,
        cache: &mut Cache<Total>,
        work: f64,
    ) -> Result<Option<f64>> {
        let Some(product) = self.settle(network, Changed::Weights)? else { return Ok(Some(ZERO)) };
        let allowance = Allowance { work, bytes: self.ctx.available() / 4 };
        Ok(match Dive::new(product).run(self, cache, NO_FLOOR, allowance)? {
            Progress::Finished(total) => Some(total.map_or(ZERO, |total| total.ln)),
            _ => None,
        })
    }

    /// Bounds on a network's sum, each in about `work` nanoseconds. The lower one fixes the variables of the
    /// largest buckets at a good assignment's values, and sums over the others.
    fn bounds(&mut self, network: &Network, work: f64) -> Result<[f64; 2]> {
        const PASSES: usize = 20;
        /// One variable in so many is fixed at a time.
        const BATCH: usize = 64;
        let mut network = network.clone();
        let mut dual = Dual::new(&network);
        let upper = estimate(
            &self.ctx,
            &network,
            &dual,
            network.forecast().share_within(work / 5.0, self.ctx.available()),
        )?;
        (0..PASSES).for_each(|_| dual.improve(&mut network));
        let mut places = upper.places;
        let decoded = estimate(&self.ctx, &network, &dual, 0.0)?.places;
        if network.value_at(&decoded) > network.value_at(&places) {
            places = decoded;
        }
        super::local::anneal(&network, &mut places, work / 2.0, &mut self.rng);
        let mut is_fixed = vec![false; places.len()];
        loop {
            let forecast = network.forecast_without(|variable| is_fixed[variable as usize]);
            let is_cheap = forecast.work <= work + 4.0 * f64::from(network.len()) * 1e3;
            if is_cheap && forecast.fits(self.ctx.share(2)) || !is_fixed.contains(&false) {
                break;
            }
            let mut free =
                Vec::from_iter((0..places.len()).filter(|&variable| !is_fixed[variable]));
            free.sort_by(|&a, &b| forecast.shares[b].total_cmp(&forecast.shares[a]));
            free.iter()
                .take(free.len().div_ceil(BATCH))
                .for_each(|&variable| is_fixed[variable] = true);
        }
        for variable in (0..network.len()).filter(|&variable| is_fixed[variable as usize]) {
            let place = places[variable as usize];
            network.decide(&Decision { variable, places: place..place + 1 }, 0);
        }
        let lower = self.ln_of(network, &mut Cache::new(0), f64::INFINITY)?;
        Ok([lower.unwrap_or(ZERO), upper.bound])
    }
}

impl Space for Sums {
    type Part = Decided;
    type Value = Total;

    const PRUNES: bool = false;

    fn key(&mut self, part: &Decided) -> Key {
        self.work += part.network.work();
        part.cutset.key(&part.network)
    }

    fn open(&mut self, part: &mut Decided, _: f64) -> Result<Opened<Total>> {
        /// A decision has to take this share off the tables, or they are filled.
        const GAIN: f64 = 0.15;
        /// The search for an order gets this share of the tables' time: at least so many nanoseconds for each table, and
        /// at most so many.
        const ORDER_SHARE: f64 = 0.03;
        const ORDER_WORK: [f64; 2] = [1e4, 1e8];
        /// Before tables or a decision that gains nothing, it may get so many.
        const MOST_ORDER_WORK: f64 = 2e10;

        if part.cutset.is_open() {
            return Ok(Opened::Branched);
        }

        let mut forecast = self.forecast(&part.network);
        if ORDER_SHARE * forecast.work > ORDER_WORK[0] * part.network.tables.len() as f64 {
            let work = ORDER_WORK[1].min(ORDER_SHARE * forecast.work);
            self.work +=
                Arc::make_mut(&mut part.network).reorder(&self.ctx, self.rng.u64(..), work)?;
            forecast = self.forecast(&part.network);
        }
        if let Some(total) = self.by_sparse_tables(&part.network, &forecast)? {
            return Ok(Opened::Solved(Some(total).filter(|total| total.ln != ZERO)));
        }
        let gains = loop {
            let work;
            (part.decision, work) = self.best_decision(&part.network, &forecast)?;
            let gains = work < (1.0 - GAIN) * forecast.work;
            if gains || std::mem::replace(&mut part.is_polished, true) {
                break gains;
            }
            self.work += Arc::make_mut(&mut part.network).reorder_while_it_pays(
                &self.ctx,
                self.rng.u64(..),
                (MOST_ORDER_WORK, &self.order_stop),
            )?;
            forecast = self.forecast(&part.network);
        };
        let room = self.ctx.share(1);
        if !forecast.fits(room) && Cutset::is_needed(&part.network, room) {
            part.cutset = Cutset::of(&part.network, room);
        }
        if gains || !forecast.fits(room) {
            return Ok(Opened::Branched);
        }
        match self.by_tables(&part.network) {
            Err(error) if error.is_too_wide() || error.is_out_of_memory() => Ok(Opened::Branched),
            total => {
                self.work += forecast.work;
                Ok(Opened::Solved(Some(total?).filter(|total| total.ln != ZERO)))
            }
        }
    }

    fn enter(&mut self, part: &Decided, case: u8, _: f64) -> Result<Option<Product<Self>>> {
        self.ctx.check_cancelled()?;
        let cutset = part.cutset.halved(case);
        if cutset.is_open() {
            let parts = vec![Decided { cutset, ..part.clone() }];
            return Ok(Some(Product { factor: Total::default(), parts }));
        }
        let network = cutset.applied(&part.network, Some(&part.decision), case);
        let mut product = self.settle(network, Changed::Weights)?;
        product
            .iter_mut()
            .flat_map(|product| &mut product.parts)
            .for_each(|own| own.is_polished = part.is_polished);
        Ok(product)
    }

    fn multiply(&mut self, product: &mut Total, factor: &Total) {
        product.ln += factor.ln;
        product.details.extend_from_slice(&factor.details);
    }

    fn add(&mut self, first: Total, second: Total) -> Total {
        let ln = log_sum(first.ln, second.ln);
        let shares = [&first, &second].map(|total| (total.ln - ln).exp());
        let sample_count = if let Wanted::Samples(count) = self.wanted { count } else { 0 };
        let sides =
            Vec::from_iter((0..sample_count).map(|_| usize::from(self.rng.f64() >= shares[0])));
        let mut details = Vec::with_capacity(first.details.len() + second.details.len());
        for (side, total) in [first, second].into_iter().enumerate() {
            let weighted = |detail: Detail| match sides.get(detail.number as usize) {
                Some(&chosen) => (chosen == side).then_some(detail),
                None => Some(Detail { amount: shares[side] * detail.amount, ..detail }),
            };
            details.extend(total.details.into_iter().filter_map(weighted));
        }
        self.work += 40.0 * details.len() as f64;
        details.sort_by_key(|detail| (detail.variable, detail.number));
        details.dedup_by(|later, earlier| {
            let is_same = (later.variable, later.number) == (earlier.variable, earlier.number);
            earlier.amount += if is_same { later.amount } else { 0.0 };
            is_same
        });
        details.shrink_to_fit();
        Total { ln, details }
    }

    fn ln(total: &Total) -> f64 {
        total.ln
    }

    fn part_bytes(part: &Decided) -> usize {
        part.cutset.bytes(&part.network)
    }

    fn value_bytes(total: &Total) -> usize {
        size_of_val(&total.details[..])
    }

    fn work(&self) -> f64 {
        self.work
    }
}

impl Rooted for Sums {
    fn prepare(&mut self, ctx: &Context, _: f64) {
        self.ctx = ctx.clone();
    }

    /// At first, tables that no decision helps get all threads.
    fn review(&mut self, component: &mut Component<Self>) -> Result<()> {
        /// The nanoseconds for an order, before any decision is tried.
        const FIRST_WORK: f64 = 1e9;
        if component.spent == 0.0 {
            let network = Arc::make_mut(&mut component.part.network);
            self.work += network.reorder_while_it_pays(
                &self.ctx,
                self.rng.u64(..),
                (FIRST_WORK, &self.order_stop),
            )?;
            match self.open(&mut component.part, NO_FLOOR)? {
                Opened::Solved(total) => component.solve(total),
                Opened::Branched => component.restart(),
            }
        }
        Ok(())
    }
}

/// The sum of a model whose variables are best eliminated in `order`. If the limit comes first, there is no answer.
pub(crate) fn search(
    model: &Model,
    order: &[Vertex],
    wanted: Wanted,
    (limit, seed): (&Limit, u64),
) -> Result<Searched<Total>> {
    /// For each of the two bounds, if the search does not finish.
    const BOUND_WORK: f64 = 1e8;
    let ctx = model.context();
    let network = Network::of(model, |_| true)?.reordered(ctx, order)?;
    let _paid = ctx.reserve(2 * network.bytes())?;
    let mut sums = Sums::new(ctx, wanted, seed);
    let Some(Product { mut factor, parts }) = sums.settle(network, Changed::Everything)? else {
        return Ok(Searched::IMPOSSIBLE);
    };
    factor.ln += model.ln_constant();
    let is_sure_to_end =
        parts.iter().all(|part| part.network.conditioned_work(ctx.share(1)).is_some());
    let mut components = Vec::from_iter(parts.into_iter().map(|part| Component::new(part, None)));
    let order_stop = limit.part_of_the_time();
    let space = |thread: u64| Sums {
        order_stop: order_stop.clone(),
        ..Sums::new(ctx, wanted, seed ^ (thread + 1) << 32)
    };
    rounds::run(ctx, &mut components, space, (limit, is_sure_to_end))?;
    let open = components.iter().filter(|component| !component.is_solved()).count();
    for component in components.iter_mut().filter(|component| !component.is_solved()) {
        let mut plain = Sums::new(ctx, Wanted::Nothing, seed);
        let [lower, upper] = plain.bounds(&component.part.network, BOUND_WORK / open as f64)?;
        let ln = component.sum.as_ref().map_or(lower, |sum| sum.ln.max(lower));
        (component.sum, component.ceiling) = (Some(Total { ln, details: Vec::new() }), upper);
    }
    let mut found = Searched::of(&mut sums, factor, &components);
    found.answer.take_if(|_| found.ceiling.is_some());
    Ok(found)
}

/// The variables of the largest tables, with at least so many combinations of values.
pub(crate) fn cutset(model: &Model, order: &[Vertex], least_cases: f64) -> Result<Vec<Vertex>> {
    let network = Network::of(model, |_| true)?.reordered(model.context(), order)?;
    let (cutset, ..) = network.cutset(|cases, _| cases >= least_cases);
    Ok(cutset.into_iter().map(|variable| order[variable as usize]).collect())
}
