//! One thread's work on the order: start afresh, polish, and recombine.
//!
//! Heuristics are restarted with random ties, and those that have come closest to the best get the
//! most time. A promising fresh order is polished by local search. On a small graph its bags are
//! then pooled with the best order's, and the best decomposition of the pool is taken. What is left
//! of the round goes to polishing the winner.
//!
//! The constants are tuning choices. They trade new starts against work on the best order.

use em_io::{Context, Result};

use super::{Round, if_possible, polish::Polisher};
use crate::{
    Portfolio,
    dense::{Matrix, Pool, minimal_order},
    measure::{cost::Solution, meter::Meter},
    objective::Judge,
    portfolio::{Entrant, Part, race, restarts},
};

/// Up to this size a graph is polished from every fresh start, and its bags are pooled.
const SMALL: u32 = 2048;
/// A pool of more bags is emptied, since each recombination goes through all of them.
const MOST_POOLED: usize = 50_000;
/// A heuristic is judged only after this many runs.
const TRIAL_RUNS: u64 = 3;
/// Its work then counts more by its width over the best one, up to this ratio and to this power.
const MOST_LAG: f64 = 1.3;
const LAG_POWER: i32 = 8;
/// Keeps a record finite when the meter jumps to its end.
const MOST_RECORDED: u64 = 1 << 50;
/// With more widest bags than about this many, a large graph is polished first.
const CROWDED: f64 = 16.0;
/// The shares of what is left of a round: for that, for restarts, and for polishing a fresh order.
const CROWDED_SHARE: f64 = 0.9;
const RESTART_SHARE: f64 = 0.2;
const FRESH_SHARE: f64 = 0.5;

pub(super) struct Improver {
    rng: fastrand::Rng,
    polisher: Polisher,
    pool: Pool,
    /// For each heuristic, the least value that it has reached and the work spent on it.
    records: Vec<Record>,
}

struct Record {
    entrant: Entrant,
    value: f64,
    work: u64,
    runs: u64,
}

impl Improver {
    pub(super) fn new(
        ctx: &Context,
        portfolio: &Portfolio,
        judge: Judge<'_>,
        mut rng: fastrand::Rng,
    ) -> Self {
        let blank = |entrant| Record { entrant, value: f64::INFINITY, work: 0, runs: 0 };
        let records = portfolio.cast(restarts(judge)).into_iter().map(blank).collect();
        Self { polisher: Polisher::new(rng.fork()), rng, pool: Pool::new(ctx), records }
    }

    fn best_start(&self) -> f64 {
        self.records.iter().map(|record| record.value).fold(f64::INFINITY, f64::min)
    }

    /// The best order that the heuristics find. Those that have done well get more of the work.
    fn start_afresh(
        &mut self,
        ctx: &Context,
        round: Round<'_>,
        meter: &mut Meter<'_>,
        end: u64,
    ) -> Result<Option<Solution>> {
        let graph = round.graph;
        let mut best = None::<Solution>;
        while meter.now() < end {
            let least = self.best_start();
            let start = meter.now();
            // A run may take its time from the polishing, but not all of it.
            let estimate = 20_000 + 400 * graph.edge_count();
            let most = (end - start).saturating_mul(3);
            let lag = |record: &Record| {
                if record.runs < TRIAL_RUNS { 1.0 } else { record.value / least }
            };
            let due =
                |record: &Record| record.work as f64 * lag(record).min(MOST_LAG).powi(LAG_POWER);
            let mean_work =
                |record: &Record| record.work.checked_div(record.runs).unwrap_or(estimate);
            let turns =
                (0..self.records.len()).filter(|&turn| mean_work(&self.records[turn]) <= most);
            let Some(turn) =
                turns.min_by(|&a, &b| due(&self.records[a]).total_cmp(&due(&self.records[b])))
            else {
                break;
            };
            let record = &mut self.records[turn];
            let entrant = [record.entrant.clone().seeded(&mut self.rng)];
            let bound = match &best {
                _ if !round.judge.is_width() => u32::MAX,
                Some(best) => best.cost.width(),
                None => round.best.cost.width() * 3 / 2 + 2,
            };
            let found =
                if_possible(ctx.until(&meter.stop_within(most), |ctx| {
                    race(ctx, round.part(), &entrant, bound)
                }))?;
            meter.spend(estimate);
            record.work = record.work.saturating_add(meter.now() - start).min(MOST_RECORDED);
            record.runs += 1;
            if let Some(found) = found.flatten() {
                record.value = record.value.min(found.cost.value());
                best = best.filter(|best| best.cost <= found.cost).or(Some(found));
            }
        }
        Ok(best)
    }

    /// Adds the parents' bags to the pool, and returns the best order that it then has.
    fn recombine(
        &mut self,
        ctx: &Context,
        Part { graph, judge, .. }: Part<'_>,
        parents: &[&Solution],
        meter: &mut Meter<'_>,
    ) -> Result<Option<Solution>> {
        if self.pool.bag_count() > MOST_POOLED {
            self.pool = Pool::new(ctx);
        }
        let mut matrix = Matrix::of(ctx, graph)?;
        matrix.connect();
        for parent in parents {
            self.pool.add(&matrix, judge, &minimal_order(&matrix, &parent.order, meter)?, meter)?;
        }
        let width = parents.iter().map(|parent| parent.cost.width()).min().unwrap_or(0);
        let order = self.pool.best_order(&matrix, judge, width, meter)?;
        order.map(|order| Solution::judged(ctx, judge, graph, order)).transpose()
    }

    /// Works until the meter reads `end`. The result is at most as wide as the round's best.
    pub(super) fn run(
        &mut self,
        ctx: &Context,
        round: Round<'_>,
        meter: &mut Meter<'_>,
        end: u64,
    ) -> Result<Option<Solution>> {
        let graph = round.graph;
        let record = self.best_start();
        let is_small = graph.vertex_count() <= SMALL;
        let sufficient = round.sufficient.max(round.lower_bound);
        let mut best = round.best.copy(ctx)?;
        let part = round.part();
        // Where the width is reached in many places, no fresh start avoids them all.
        if !is_small && round.judge.is_width() && best.cost.crowding > CROWDED {
            let share = meter.part_way(end, CROWDED_SHARE);
            if_possible(self.polisher.polish(ctx, part, &mut best, sufficient, meter, share))?;
        }
        let fresh = self.start_afresh(ctx, round, meter, meter.part_way(end, RESTART_SHARE))?;
        // On a large graph, only a record start within an eighth of the best is worth polishing.
        let is_promising = |fresh: &Solution| {
            is_small || fresh.cost.value() <= record.min(best.cost.value() * 9.0 / 8.0)
        };
        if let Some(mut fresh) = fresh.filter(is_promising) {
            if fresh.cost > best.cost {
                let share = meter.part_way(end, FRESH_SHARE);
                if_possible(self.polisher.polish(ctx, part, &mut fresh, sufficient, meter, share))?;
            }
            // A few passes over the matrix for each vertex.
            let len = u64::from(graph.vertex_count());
            let pooling = 4 * len.pow(2) * (len / 64 + 8);
            if is_small && meter.after(4 * pooling) < end {
                match if_possible(self.recombine(ctx, part, &[&best, &fresh], meter))? {
                    Some(child) => {
                        best = child.filter(|child| child.cost < best.cost).unwrap_or(best)
                    }
                    None => self.pool = Pool::new(ctx),
                }
            }
            best = if fresh.cost <= best.cost { fresh } else { best };
        }
        if_possible(self.polisher.polish(ctx, part, &mut best, sufficient, meter, end))?;
        Ok(Some(best))
    }
}
