//! The search for the largest product, perhaps after some variables are summed out, which is marginal MAP.
//!
//! Each case is [reduced](super::reduce) and then bounded twice: by [messages](super::dual), which also rule out
//! values, and by [mini-buckets](super::buckets), which also give a solution. The mini-buckets grow with the work that a
//! part has taken. Once they are as large as its buckets they are its tables, so an easy part never waits for those.

mod neighbourhoods;

use std::sync::Arc;

use em_graph::Vertex;
use em_io::Context;
use tw_dp::inference::Model;

use super::{
    buckets::{Estimate, estimate},
    cache::{Cache, Key},
    cutset::Cutset,
    dive::{NO_FLOOR, Opened, Product, Space},
    dual::Dual,
    network::{Decision, Network, ZERO, best_place},
    order::Forecast,
    reduce::{Assigned, Bucket, Changed, Removed, Summed, reduce},
    rounds::{self, Component, Rooted, Searched},
    sparse::{Aim, Eliminated},
    sum::{Sums, Total, Wanted},
};
use crate::{Limit, Result};

/// The mini-buckets of a node get this share of the work so far. Like the other constants of the search, it was chosen on
/// `cargo xtask bench optimize`.
const NODE_SHARE: f64 = 1e-3;

/// A solution of some variables.
#[derive(Clone, Default)]
pub(super) struct Best {
    ln: f64,
    assigned: Vec<Assigned>,
    /// Until the product is complete, the variables that wait for their neighbours.
    buckets: Vec<Arc<[Bucket]>>,
}

#[derive(Clone)]
pub(super) struct Bounded {
    network: Arc<Network>,
    cutset: Cutset,
    ceiling: f64,
    /// A guess for each variable.
    places: Vec<usize>,
    /// `None` if all variables are summed.
    decision: Option<Decision>,
    /// Whether it goes to the tables as soon as they fit, and its decisions are those that make them fit.
    is_for_tables: bool,
}

/// How a bound is told from a value, in spite of rounding.
#[derive(Clone, Copy)]
struct Precision {
    /// Whether all sums are whole numbers, and so exact.
    is_whole: bool,
    tolerance: f64,
}

impl Precision {
    fn of(model: &Model, has_summed: bool) -> Self {
        /// The error of a bound, relative to the sum of the tables' largest magnitudes.
        const ERROR: f64 = 1e-12;
        let finite = |entries: &[f64]| {
            Vec::from_iter(
                entries.iter().filter(|entry| entry.is_finite()).map(|entry| entry.abs()),
            )
        };
        let (mut magnitude, mut is_whole) = (1.0, !has_summed);
        for entries in model.ln_factors().map(|(_, entries)| finite(entries)) {
            magnitude += entries.iter().copied().fold(0.0, f64::max);
            is_whole &= entries.iter().all(|entry| entry.fract() == 0.0);
        }
        Self { is_whole, tolerance: ERROR * magnitude }
    }

    /// No value that counts as better exceeds this.
    fn ceiling(self, bound: f64) -> f64 {
        if self.is_whole { (bound + self.tolerance).floor() } else { bound - self.tolerance }
    }
}

pub(super) struct Optima {
    ctx: Context,
    precision: Precision,
    /// That of the present part at the root.
    spent: f64,
    /// For the sums of marginal MAP.
    sums: Sums,
    sum_cache: Cache<Total>,
    /// No sum gets more work than this.
    most_work: f64,
    /// Scratch space, by the variables' names.
    values: Vec<u32>,
    /// By name: how often a decision on it has failed of late.
    failures: Vec<f64>,
    /// What the next failure counts, which grows so that old ones fade.
    next_failure: f64,
    region_size: f64,
    rng: fastrand::Rng,
    work: f64,
}

impl Optima {
    /// Passes messages while that gains a fair share of the gap to `floor`. Gives the bound.
    fn tighten(&mut self, network: &mut Network, dual: &mut Dual, floor: f64) -> f64 {
        const MOST_PASSES: usize = 50;
        const LEAST_GAIN: f64 = 0.04;
        let work = 2.0 * dual.work();
        self.work += work / 2.0;
        dual.improve(network);
        let first = dual.bound(network);
        let mut bound = first;
        for _ in 1..MOST_PASSES {
            self.work += work;
            if self.precision.ceiling(bound) <= floor {
                break;
            }
            dual.improve(network);
            let before = std::mem::replace(&mut bound, dual.bound(network));
            let gap = if floor == NO_FLOOR { (first - bound) / 4.0 } else { bound - floor };
            if before - bound <= LEAST_GAIN * gap {
                break;
            }
        }
        bound
    }

    /// Gives the weight of 0 to the places with which `bound` would not exceed `floor`. True if there are any.
    fn rule_out(&mut self, network: &mut Network, dual: &Dual, bound: f64, floor: f64) -> bool {
        let mut has_any = false;
        self.work += dual.work() / 2.0;
        for (number, variable) in
            (0..).zip(&mut network.variables).filter(|(_, variable)| !variable.is_summed)
        {
            for (weight, regret) in variable.weights.iter_mut().zip(dual.regrets(number)) {
                if self.precision.ceiling(bound - regret) <= floor {
                    (*weight, has_any) = (ZERO, true);
                }
            }
        }
        has_any
    }

    /// Reduces, bounds and splits a network. `None` if it cannot exceed `floor`.
    fn settle(
        &mut self,
        mut network: Network,
        mut changed: Changed,
        floor: f64,
    ) -> Result<Option<Product<Self>>> {
        let mut removed = Removed::default();
        let dual = loop {
            let reduced = reduce(&self.ctx, network, (Summed::Dropped, changed), &mut removed)?;
            self.work += std::mem::take(&mut removed.work);
            let Some(reduced) = reduced else { return Ok(None) };
            (network, changed) = (reduced, Changed::Weights);
            let (mut dual, floor) = (Dual::new(&network), floor - removed.ln);
            let bound = self.tighten(&mut network, &mut dual, floor);
            if self.precision.ceiling(bound) <= floor && network.len() > 0 {
                return Ok(None);
            } else if floor == NO_FLOOR || !self.rule_out(&mut network, &dual, bound, floor) {
                break dual;
            }
        };
        let Removed { ln, assigned, buckets, .. } = removed;
        let mut product = Product::<Self> {
            factor: Best { ln, assigned, buckets: vec![buckets.into()] },
            parts: Vec::new(),
        };
        let (component_of, count) = network.components();
        let mut whole = (count == 1).then_some(dual);
        for network in network.split(&component_of, count) {
            let dual = whole.take().unwrap_or_else(|| Dual::new(&network));
            let (part, exact) = self.bounded(network, &dual, NODE_SHARE * self.spent)?;
            match exact {
                Some(best) => self.multiply(&mut product.factor, &best),
                None => product.parts.push(part),
            }
        }
        product.parts.sort_by_key(|part| !part.network.len());
        Ok(Some(product).filter(|product| product.ceiling() > floor))
    }

    /// A component with its bound, its guess and its decision; and its optimum, if the guess is that.
    fn bounded(
        &mut self,
        network: Network,
        dual: &Dual,
        work: f64,
    ) -> Result<(Bounded, Option<Best>)> {
        /// Smaller mini-buckets save no time.
        const LEAST_ENTRIES: f64 = 256.0;
        let forecast = network.forecast();
        let found = estimate(
            &self.ctx,
            &network,
            dual,
            forecast.share_within(work, self.ctx.share(1)).max(LEAST_ENTRIES),
        )?;
        self.work += forecast.own_work + found.work + dual.work();
        let ceiling = self.precision.ceiling(found.bound.min(dual.bound(&network)));
        let ln = if network.has_summed() {
            found.is_exact.then_some(found.bound)
        } else {
            Some(network.value_at(&found.places))
        };
        let exact = ln
            .filter(|&ln| found.is_exact || ln >= ceiling)
            .map(|ln| Best::at(&network, &found.places, ln));
        let decision = decision(&network, dual, &found, &|name| {
            self.failures[name as usize] / self.next_failure
        });
        Ok((
            Bounded {
                network: network.into(),
                cutset: Cutset::default(),
                ceiling,
                places: found.places,
                decision,
                is_for_tables: false,
            },
            exact,
        ))
    }

    /// The value of the places of the variables that are not summed, unless its sum takes more than `work`.
    fn value_at(&mut self, network: &Network, places: &[usize], work: f64) -> Result<Option<f64>> {
        self.work += network.work() / 4.0;
        if !network.has_summed() {
            return Ok(Some(network.value_at(places)));
        }
        let mut rest = network.clone();
        for (variable, &place) in
            (0..).zip(places).filter(|&(number, _)| !network.variables[number as usize].is_summed)
        {
            rest.decide(&Decision { variable, places: place..place + 1 }, 0);
        }
        self.sums.ln_of(rest, &mut self.sum_cache, work)
    }

    fn solution(&mut self, network: &Network, places: &[usize]) -> Result<Option<Best>> {
        /// A guess is not worth a longer sum.
        const LEAST_WORK: f64 = 1e8;
        let ln = self.value_at(network, places, self.spent.max(LEAST_WORK))?;
        Ok(ln.filter(|&ln| ln != ZERO).map(|ln| Best::at(network, places, ln)))
    }

    /// The optimum of a network without summed variables, if it has one. `None` if its tables do not fit.
    fn by_tables(
        &mut self,
        network: &Network,
        forecast: &Forecast,
    ) -> Result<Option<Option<Best>>> {
        if !forecast.fits(self.ctx.share(1)) {
            return Ok(None);
        }
        let places =
            match network.to_model(&self.ctx)?.likeliest(&network.decomposition(&self.ctx)?) {
                Err(tw_dp::Error::TablesTooLarge { .. }) => return Ok(None),
                found => Vec::from_iter(found?.1.into_iter().map(|place| place as usize)),
            };
        self.work += forecast.work;
        self.solution(network, &places).map(Some)
    }

    fn note_failure(&mut self, name: Vertex) {
        const GROWTH: f64 = 1.01;
        const MOST: f64 = 1e100;
        self.failures[name as usize] += self.next_failure;
        self.next_failure *= GROWTH;
        if self.next_failure > MOST {
            self.failures
                .iter_mut()
                .chain([&mut self.next_failure])
                .for_each(|count| *count /= MOST);
        }
    }
}

/// A variable with many neighbours and few values, whose best two are close; and its guessed place.
fn decision(
    network: &Network,
    dual: &Dual,
    found: &Estimate,
    failures: &dyn Fn(Vertex) -> f64,
) -> Option<Decision> {
    /// What a recent failure adds to the degree, and the multiple of the mean regret at which a regret halves it.
    const FAILURE: f64 = 0.4;
    const CERTAINTY: f64 = 2.0;
    let mut degrees = vec![0.0; network.variables.len()];
    for table in &network.tables {
        table
            .axes
            .iter()
            .for_each(|axis| degrees[axis.vertex as usize] += (table.axes.len() - 1) as f64);
    }
    let margins = Vec::from_iter((0..network.len()).map(|variable| {
        let mut regrets = dual.regrets(variable);
        regrets.sort_by(f64::total_cmp);
        regrets[1] - regrets[0]
    }));
    let mean = margins.iter().sum::<f64>() / margins.len() as f64 + 1e-9;
    let score = |number: usize| {
        let variable = &network.variables[number];
        let weight = degrees[number] * (1.0 + FAILURE * failures(variable.name))
            / variable.values.len() as f64;
        weight / (margins[number] + CERTAINTY * mean)
    };
    let free =
        (0..network.variables.len()).filter(|&variable| !network.variables[variable].is_summed);
    let variable = free.max_by(|&a, &b| score(a).total_cmp(&score(b)))?;
    let place = found.places[variable];
    Some(Decision { variable: variable as Vertex, places: place..place + 1 })
}

impl Best {
    fn at(network: &Network, places: &[usize], ln: f64) -> Self {
        let free = network.variables.iter().zip(places).filter(|(variable, _)| !variable.is_summed);
        let assigned = free.map(|(variable, &place)| Assigned {
            name: variable.name,
            value: variable.values[place],
        });
        Self { ln, assigned: assigned.collect(), buckets: Vec::new() }
    }
}

impl Space for Optima {
    type Part = Bounded;
    type Value = Best;

    const PRUNES: bool = true;

    fn key(&mut self, part: &Bounded) -> Key {
        self.work += part.network.work();
        part.cutset.key(&part.network)
    }

    fn open(&mut self, part: &mut Bounded, _: f64) -> Result<Opened<Best>> {
        if part.cutset.is_open() {
            return Ok(Opened::Branched);
        }
        let room = self.ctx.share(1);
        let is_short = !part.network.has_summed() && Cutset::is_needed(&part.network, room);
        if part.is_for_tables || is_short {
            let forecast = part.network.forecast();
            if let Some(best) = self.by_tables(&part.network, &forecast)? {
                return Ok(Opened::Solved(best));
            }
            if is_short {
                part.cutset = Cutset::of(&part.network, room);
            }
            let (variable, place) =
                (best_place(&forecast.shares), part.places[best_place(&forecast.shares)]);
            part.decision =
                Some(Decision { variable: variable as Vertex, places: place..place + 1 });
        }
        if part.decision.is_some() {
            return Ok(Opened::Branched);
        }
        let ln = self
            .value_at(&part.network, &part.places, self.most_work)?
            .ok_or(em_io::Error::Cancelled)?;
        Ok(Opened::Solved((ln != ZERO).then(|| Best { ln, ..Best::default() })))
    }

    fn enter(&mut self, part: &Bounded, case: u8, floor: f64) -> Result<Option<Product<Self>>> {
        self.ctx.check_cancelled()?;
        let cutset = part.cutset.halved(case);
        if cutset.is_open() {
            let parts = vec![Bounded { cutset, ..part.clone() }];
            return Ok(Some(Product { factor: Best::default(), parts }));
        }
        let network = cutset.applied(&part.network, part.decision.as_ref(), case);
        self.work += network.work();
        let mut product = self.settle(network, Changed::Weights, floor)?;
        if let Some(decision) = part.decision.as_ref().filter(|_| product.is_none()) {
            self.note_failure(part.network.variables[decision.variable as usize].name);
        }
        product
            .iter_mut()
            .flat_map(|product| &mut product.parts)
            .for_each(|own| own.is_for_tables = part.is_for_tables);
        Ok(product)
    }

    fn guess(&mut self, part: &Bounded) -> Result<Option<Best>> {
        self.solution(&part.network, &part.places)
    }

    fn multiply(&mut self, product: &mut Best, factor: &Best) {
        product.ln += factor.ln;
        product.assigned.extend_from_slice(&factor.assigned);
        product.buckets.extend_from_slice(&factor.buckets);
    }

    fn add(&mut self, first: Best, second: Best) -> Best {
        if second.ln >= first.ln { second } else { first }
    }

    fn complete(&mut self, product: &mut Best) {
        product.assigned.iter().for_each(|own| self.values[own.name as usize] = own.value);
        self.work += 5.0 * product.assigned.len() as f64;
        for bucket in
            std::mem::take(&mut product.buckets).iter().flat_map(|buckets| &buckets[..]).rev()
        {
            let own = bucket.best(&self.values);
            self.values[own.name as usize] = own.value;
            product.assigned.push(own);
            self.work += 150.0;
        }
    }

    fn ln(best: &Best) -> f64 {
        best.ln
    }

    fn ceiling(part: &Bounded) -> f64 {
        part.ceiling
    }

    fn part_bytes(part: &Bounded) -> usize {
        part.cutset.bytes(&part.network) + size_of_val(&part.places[..])
    }

    fn value_bytes(best: &Best) -> usize {
        size_of_val(&best.assigned[..])
            + best.buckets.iter().flat_map(|buckets| &buckets[..]).map(Bucket::bytes).sum::<usize>()
    }

    fn work(&self) -> f64 {
        self.work + self.sums.work
    }
}

impl Rooted for Optima {
    fn prepare(&mut self, ctx: &Context, spent: f64) {
        (self.ctx, self.sums.ctx, self.spent) = (ctx.clone(), ctx.clone(), spent);
    }

    /// Fills the part's tables if they take only a few times the work so far. Otherwise it gets larger mini-buckets.
    fn review(&mut self, component: &mut Component<Self>) -> Result<()> {
        /// The tables may take so many times the work so far, and these nanoseconds at any time.
        const PATIENCE: f64 = 8.0;
        const LEAST_WORK: f64 = 2e7;
        /// The shares of the work so far for a better order, and for the mini-buckets.
        const ORDER_SHARES: [f64; 2] = [0.05, 0.3];
        /// A better order is worth more for tables of fewer nanoseconds than this.
        const WITHIN_REACH: f64 = 1e13;
        const BOUND_SHARE: f64 = 0.3;
        const SPARSE_SHARE: f64 = 0.05;
        /// Tables of up to so many times the memory are made to fit by decisions.
        const MOST_EXCESS: usize = 128;
        if component.part.is_for_tables {
            return Ok(());
        }
        let mut network = Network::clone(&component.part.network);
        let before = network.forecast().work;
        if self.spent > 0.0 {
            self.work += network.reorder(
                &self.ctx,
                self.rng.u64(..),
                ORDER_SHARES[usize::from(before < WITHIN_REACH)] * self.spent,
            )?;
        }
        let forecast = network.forecast();
        self.work += forecast.own_work;
        let is_worth =
            |work: f64| !network.has_summed() && work <= LEAST_WORK + PATIENCE * component.spent;
        if is_worth(forecast.work)
            && let Some(best) = self.by_tables(&network, &forecast)?
        {
            component.solve(best);
            return Ok(());
        }
        if !network.has_summed() {
            let work = (&mut self.work, SPARSE_SHARE * component.spent);
            if let Some(found) =
                Eliminated::attempt(&self.ctx, (&network, &forecast), Aim::Maximum, work)?
            {
                let places = (found.ln != ZERO).then(|| found.places(best_place));
                component.solve(places.map(|places| Best::at(&network, &places, found.ln)));
                return Ok(());
            }
        }
        let is_for_tables = is_worth(forecast.work)
            && forecast.fits(self.ctx.share(self.ctx.threads()).saturating_mul(MOST_EXCESS));
        if self.spent > 0.0 {
            let mut dual = Dual::new(&network);
            self.tighten(&mut network, &mut dual, NO_FLOOR);
            let (part, exact) = self.bounded(network, &dual, BOUND_SHARE * self.spent)?;
            let guess = self.guess(&part)?;
            self.add_to(&mut component.sum, guess);
            (component.ceiling, component.part) = (component.ceiling.min(part.ceiling), part);
            if let Some(best) = exact {
                component.solve(Some(best).filter(|best| best.ln != ZERO));
            } else if is_for_tables || forecast.work < before / 2.0 {
                component.part.is_for_tables = is_for_tables;
                component.restart();
            }
        }
        Ok(())
    }

    fn improve(&mut self, part: &Bounded, best: Option<&Best>, work: f64) -> Result<Option<Best>> {
        self.search_locally(part, best, work)
    }
}

/// A best value for each variable of a model that is not summed; the others get 0. The variables are best
/// eliminated in `order`.
pub(crate) fn search(
    model: &Model,
    order: &[Vertex],
    is_summed: &dyn Fn(Vertex) -> bool,
    (limit, seed): (&Limit, u64),
) -> Result<Searched<Vec<u32>>> {
    /// The most nanoseconds of annealing for a first solution, in all and for each table.
    const FIRST_WORK: [f64; 2] = [3e8, 3e3];
    let ctx = model.context();
    let mut order = order.to_vec();
    order.sort_by_key(|&variable| !is_summed(variable));
    let network = Network::of(model, is_summed)?.reordered(ctx, &order)?;
    let _paid = ctx.reserve(4 * network.bytes())?;
    let precision = Precision::of(model, network.has_summed());
    let sum_bytes = if network.has_summed() { ctx.share(16 * (ctx.threads() + 1)) } else { 0 };
    let _paid = ctx.reserve(sum_bytes * (ctx.threads() + 1))?;
    let space = |thread: u64| Optima {
        ctx: ctx.clone(),
        precision,
        spent: 0.0,
        sums: Sums::new(ctx, Wanted::Nothing, seed),
        sum_cache: Cache::new(sum_bytes),
        most_work: limit.most_work(false).unwrap_or(f64::INFINITY),
        values: vec![0; order.len()],
        failures: vec![0.0; order.len()],
        next_failure: 1.0,
        region_size: 32.0,
        rng: fastrand::Rng::with_seed(seed ^ thread << 32),
        work: 0.0,
    };
    let mut optima = space(u32::MAX.into());
    let Some(Product { mut factor, parts }) =
        optima.settle(network, Changed::Everything, NO_FLOOR)?
    else {
        return Ok(Searched::IMPOSSIBLE);
    };
    factor.ln += model.ln_constant();
    let tables: usize = parts.iter().map(|part| part.network.tables.len()).sum();
    let is_sure_to_end = parts.iter().all(|part| {
        !part.network.has_summed() && part.network.conditioned_work(ctx.share(1)).is_some()
    });
    let mut components = Vec::new();
    for part in parts {
        let mut first = optima.guess(&part)?;
        let work =
            FIRST_WORK[1].min(FIRST_WORK[0] / tables as f64) * part.network.tables.len() as f64;
        let annealed = optima.improve(&part, None, work)?;
        optima.add_to(&mut first, annealed);
        components.push(Component::new(part, first));
    }
    rounds::run(ctx, &mut components, space, (limit, is_sure_to_end))?;
    Ok(Searched::of(&mut optima, factor, &components).map(|best| {
        let mut values = vec![0; order.len()];
        best.assigned.iter().for_each(|own| values[own.name as usize] = own.value);
        values
    }))
}
