//! The search for the largest product, perhaps after some variables are summed out, which is marginal MAP.
//!
//! Each case is [reduced](super::reduce) and then bounded twice: by [messages](super::dual), which also rule out
//! values, and by [mini-buckets](super::buckets), which also give a solution. The mini-buckets grow with the work that a
//! part has taken. Once they are as large as its buckets they are its tables, so an easy part never waits for those.

use std::sync::Arc;

use em_graph::Vertex;
use em_io::Context;
use tw_dp::inference::Model;

use super::{
    buckets::{Estimate, estimate},
    cache::{Cache, Key},
    dive::{Allowance, Dive, NO_FLOOR, Opened, Product, Progress, Space},
    dual::Dual,
    local::{Regions, anneal},
    network::{Decision, Network, ZERO, best_place},
    reduce::{Assigned, Bucket, Changed, Removed, Summed, reduce},
    rounds::{self, Component, Rooted, Searched},
    sum::{Sums, Total, Wanted},
};
use crate::{Limit, Result};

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
    network: Network,
    ceiling: f64,
    /// A guess for each variable.
    places: Vec<usize>,
    /// `None` if all variables are summed.
    decision: Option<Decision>,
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
    region_size: f64,
    rng: fastrand::Rng,
    work: f64,
}

impl Optima {
    /// Passes messages while that gains a fair share of the gap to `floor`. Gives the bound.
    fn tighten(&mut self, network: &mut Network, dual: &mut Dual, floor: f64) -> f64 {
        let most_passes = super::knob("PASSES", 50.0) as usize;
        let least_gain: f64 = super::knob("DGAIN", 0.03);
        let work = 2.0 * dual.work();
        self.work += work / 2.0;
        dual.improve(network);
        let first = dual.bound(network);
        let mut bound = first;
        for _ in 1..most_passes {
            self.work += work;
            if self.precision.ceiling(bound) <= floor {
                break;
            }
            dual.improve(network);
            let before = std::mem::replace(&mut bound, dual.bound(network));
            let gap = if floor == NO_FLOOR { (first - bound) / 4.0 } else { bound - floor };
            if before - bound <= least_gain * gap {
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
            let entries = self.share_entries(&network);
            let (part, exact) = self.bounded(network, &dual, entries)?;
            match exact {
                Some(best) => self.multiply(&mut product.factor, &best),
                None => product.parts.push(part),
            }
        }
        product.parts.sort_by_key(|part| !part.network.len());
        Ok(Some(product).filter(|product| product.ceiling() > floor))
    }

    /// The most entries of a mini-bucket at a node.
    fn share_entries(&self, network: &Network) -> f64 {
        let least: f64 = super::knob("LEAST", 256.0);
        let nodes: f64 = super::knob("NODES", 2000.0);
        let most: f64 = super::knob("MOST", 1e9);
        (self.spent / (nodes * 5.0 * f64::from(network.len()))).clamp(least, most)
    }

    /// A component with its bound, its guess and its decision; and its optimum, if the guess is that.
    fn bounded(
        &mut self,
        network: Network,
        dual: &Dual,
        entries: f64,
    ) -> Result<(Bounded, Option<Best>)> {
        let found = estimate(&self.ctx, &network, dual, entries)?;
        self.work += found.work + dual.work();
        let ceiling = self.precision.ceiling(found.bound.min(dual.bound(&network)));
        let ln = if network.has_summed() {
            found.is_exact.then_some(found.bound)
        } else {
            Some(network.value_at(&found.places))
        };
        let exact = ln
            .filter(|&ln| found.is_exact || ln >= ceiling)
            .map(|ln| Best::at(&network, &found.places, ln));
        let decision = decision(&network, dual, &found);
        Ok((Bounded { network, ceiling, places: found.places, decision }, exact))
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

    /// Moves `places` to a solution's.
    fn adopt(
        &mut self,
        network: &Network,
        members: impl Iterator<Item = Vertex>,
        best: &Best,
        places: &mut [usize],
    ) {
        best.assigned.iter().for_each(|own| self.values[own.name as usize] = own.value);
        for (number, own) in members.map(|member| (member, &network.variables[member as usize])) {
            let value = if own.is_summed { 0 } else { self.values[own.name as usize] };
            places[number as usize] = own.values.partition_point(|&other| other < value);
        }
    }

    /// Solves regions again, each given the rest: large neighbourhood search. A region grows while it is easy.
    fn solve_regions(&mut self, network: &Network, places: &mut [usize], end: f64) -> Result<()> {
        /// A region gets this share of the work so far, and at least so many nanoseconds.
        let share: f64 = super::knob("RSHARE", 0.003);
        const LEAST_WORK: f64 = 1e6;
        let mut regions = Regions::new(network);
        let allowance =
            Allowance { work: LEAST_WORK.max(share * self.spent), bytes: self.ctx.available() / 4 };
        self.spent *= share;
        self.work += network.work();
        while self.work() < end {
            let start = self.work();
            let members = regions.grow(self.region_size as usize, &mut self.rng);
            let region = regions.cut(&members, places);
            let own = Vec::from_iter(members.iter().map(|&member| places[member as usize]));
            let Some(now) = self.value_at(&region, &own, allowance.work)? else { break };
            // A solution that is as good moves the search along a plateau.
            let floor = now - if self.precision.is_whole { 1.0 } else { 0.0 };
            if let Some(product) = self.settle(region, Changed::Everything, floor)? {
                let mut dive = Dive::new(product);
                let found = match dive.run(self, &mut Cache::new(0), floor, allowance)? {
                    Progress::Finished(found) => found,
                    _ => dive.so_far(self)?,
                };
                if let Some(found) = found.filter(|found| found.ln >= now) {
                    self.adopt(network, members.into_iter(), &found, places);
                }
            }
            let factor = if self.work() - start < allowance.work { 1.1 } else { 0.85 };
            self.region_size =
                (factor * self.region_size).min(0.8 * f64::from(network.len())).max(4.0);
        }
        Ok(())
    }
}

/// The variable that most holds the bound up, and its likeliest place.
fn decision(network: &Network, dual: &Dual, found: &Estimate) -> Option<Decision> {
    let mut degrees = vec![0.0; network.variables.len()];
    for table in &network.tables {
        table
            .axes
            .iter()
            .for_each(|axis| degrees[axis.vertex as usize] += (table.axes.len() - 1) as f64);
    }
    let mode = super::knob("MODE", 0.0) as u32;
    let doubts = Vec::from_iter((0..network.len()).map(|variable| {
        let mut regrets = dual.regrets(variable);
        regrets.sort_by(f64::total_cmp);
        regrets[1] - regrets[0]
    }));
    let mean = doubts.iter().sum::<f64>() / doubts.len() as f64 + 1e-9;
    let mean_blame =
        found.blame.iter().map(|b| b.min(1e6)).sum::<f64>() / doubts.len() as f64 + 1e-9;
    let shares = if mode >= 4 { network.forecast().shares } else { Vec::new() };
    let score = |variable: usize| -> f64 {
        let size = network.variables[variable].values.len() as f64;
        match mode {
            0 => degrees[variable] / size / (doubts[variable] + super::knob("EPS", 0.5) * mean),
            1 => degrees[variable] / size,
            2 => variable as f64,
            3 => degrees[variable] * (found.blame[variable].min(1e6) + mean_blame),
            4 => shares[variable],
            _ => shares[variable].ln() * degrees[variable] / (doubts[variable] + 0.5 * mean),
        }
    };
    let free =
        (0..network.variables.len()).filter(|&variable| !network.variables[variable].is_summed);
    let variable = free.max_by(|&a, &b| score(a).total_cmp(&score(b)))?;
    let place = found.places[variable];
    let _ = best_place;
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
        part.network.key()
    }

    fn open(&mut self, part: &mut Bounded, _: f64) -> Result<Opened<Best>> {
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
        let mut network = part.network.clone();
        part.decision.iter().for_each(|decision| network.decide(decision, case));
        self.work += network.work();
        self.settle(network, Changed::Weights, floor)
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
        part.network.bytes() + size_of_val(&part.places[..])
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
        const ORDER_SHARE: f64 = 0.1;
        let bound_share: f64 = super::knob("BSHARE", 0.3);
        let mut network = component.part.network.clone();
        if self.spent > 0.0 {
            self.work += network.reorder(&self.ctx, self.rng.u64(..), ORDER_SHARE * self.spent)?;
        }
        let forecast = network.forecast();
        self.work += forecast.own_work;
        if !network.has_summed()
            && forecast.work <= LEAST_WORK + PATIENCE * self.spent
            && forecast.fits(self.ctx.share(1))
        {
            match network.to_model(&self.ctx)?.likeliest(&network.decomposition(&self.ctx)?) {
                Err(tw_dp::Error::TablesTooLarge { .. }) => {}
                found => {
                    let places = Vec::from_iter(found?.1.into_iter().map(|place| place as usize));
                    component.solve(self.solution(&network, &places)?);
                    self.work += forecast.work;
                    return Ok(());
                }
            }
        }
        if self.spent > 0.0 {
            let mut dual = Dual::new(&network);
            self.tighten(&mut network, &mut dual, NO_FLOOR);
            let entries = bound_share * self.spent / (5.0 * f64::from(network.len()));
            let (part, exact) = self.bounded(network, &dual, entries)?;
            let guess = self.guess(&part)?;
            self.add_to(&mut component.sum, guess);
            (component.ceiling, component.part) = (component.ceiling.min(part.ceiling), part);
            if let Some(best) = exact {
                component.solve(Some(best).filter(|best| best.ln != ZERO));
            }
        }
        Ok(())
    }

    fn improve(&mut self, part: &Bounded, best: Option<&Best>, work: f64) -> Result<Option<Best>> {
        let Bounded { network, .. } = part;
        let (mut places, spent) = (part.places.clone(), self.spent);
        match best {
            Some(best) => {
                self.adopt(network, 0..network.len(), best, &mut places);
                let outcome = self.solve_regions(network, &mut places, self.work() + work);
                self.spent = spent;
                em_io::if_affordable(outcome)?;
            }
            None => {
                anneal(network, &mut places, work, &mut self.rng);
                self.work += work;
            }
        }
        self.solution(network, &places)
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
    let is_sure_to_end = parts
        .iter()
        .all(|part| !part.network.has_summed() && part.network.is_within_reach(ctx.share(1)));
    let mut components = Vec::new();
    for part in parts {
        let mut first = optima.guess(&part)?;
        let work =
            FIRST_WORK[1].min(FIRST_WORK[0] / tables as f64) * part.network.tables.len() as f64;
        let annealed = optima.improve(&part, None, work)?;
        optima.add_to(&mut first, annealed);
        if super::knob("LOG", 0.0) > 0.0 && part.network.len() > 20 {
            let f = part.network.forecast();
            eprintln!(
                "part {} vars ({} summed) {} tables {} entries widest {} work {:.1e}",
                part.network.len(),
                part.network.variables.iter().filter(|v| v.is_summed).count(),
                part.network.tables.len(),
                part.network.entries(),
                f.widest,
                f.work
            );
        }
        components.push(Component::new(part, first));
    }
    rounds::run(ctx, &mut components, space, (limit, is_sure_to_end))?;
    Ok(Searched::of(&mut optima, factor, &components).map(|best| {
        let mut values = vec![0; order.len()];
        best.assigned.iter().for_each(|own| values[own.name as usize] = own.value);
        values
    }))
}
