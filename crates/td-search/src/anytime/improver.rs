//! One thread's work on the width: start afresh, polish, and recombine.

use em_graph::Graph;
use em_io::{Array, Context, Result};

use super::{Round, if_possible, polish::Polisher};
use crate::{
    Portfolio,
    dense::{Matrix, Pool, minimal_order},
    measure::{cost::Solution, meter::Meter},
    portfolio::{Entrant, Part, RESTARTS, race},
};

/// Up to this size a graph is polished from every fresh start, and its bags are pooled.
const SMALL: u32 = 2048;
const MOST_POOLED: usize = 50_000;

pub(super) struct Improver {
    rng: fastrand::Rng,
    polisher: Polisher,
    pool: Pool,
    /// For each heuristic, the least width that it has reached and the work spent on it.
    records: Vec<Record>,
}

struct Record {
    entrant: Entrant,
    width: u32,
    work: u64,
    runs: u64,
}

impl Improver {
    pub(super) fn new(ctx: &Context, portfolio: &Portfolio, mut rng: fastrand::Rng) -> Self {
        let blank = |entrant| Record { entrant, width: u32::MAX, work: 0, runs: 0 };
        let records = portfolio.cast(RESTARTS).into_iter().map(blank).collect();
        Self { polisher: Polisher::new(rng.fork()), rng, pool: Pool::new(ctx), records }
    }

    fn best_start(&self) -> u32 {
        self.records.iter().map(|record| record.width).min().unwrap_or(u32::MAX)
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
            let least = f64::from(self.best_start());
            let start = meter.now();
            // A run may take its time from the polishing, but not all of it.
            let estimate = 20_000 + 400 * graph.edge_count();
            let most = (end - start).saturating_mul(3);
            let lag = |record: &Record| {
                if record.runs < 3 { 1.0 } else { f64::from(record.width) / least }
            };
            let due = |record: &Record| record.work as f64 * lag(record).min(1.3).powi(8);
            let turns = (0..self.records.len()).filter(|&turn| {
                self.records[turn].work.checked_div(self.records[turn].runs).unwrap_or(estimate)
                    <= most
            });
            let Some(turn) =
                turns.min_by(|&a, &b| due(&self.records[a]).total_cmp(&due(&self.records[b])))
            else {
                break;
            };
            let record = &mut self.records[turn];
            let entrant = [record.entrant.clone().seeded(&mut self.rng)];
            let bound =
                best.as_ref().map_or(round.best.cost.width() * 3 / 2 + 2, |best| best.cost.width());
            let found = if_possible(ctx.until(&meter.stop_within(most), |ctx| {
                race(ctx, Part::whole(graph), &entrant, bound)
            }))?;
            meter.spend(estimate);
            record.work = record.work.saturating_add(meter.now() - start).min(1 << 50);
            record.runs += 1;
            if let Some(found) = found.flatten() {
                record.width = record.width.min(found.cost.width());
                best = best.filter(|best| best.cost <= found.cost).or(Some(found));
            }
        }
        Ok(best)
    }

    fn recombine(
        &mut self,
        ctx: &Context,
        graph: &Graph,
        parents: &[&Solution],
        meter: &mut Meter<'_>,
    ) -> Result<Option<Solution>> {
        if self.pool.bag_count() > MOST_POOLED {
            self.pool = Pool::new(ctx);
        }
        let mut matrix = Matrix::of(ctx, graph)?;
        matrix.connect();
        for parent in parents {
            self.pool.add(&matrix, &minimal_order(&matrix, &parent.order, meter)?, meter)?;
        }
        let width = parents.iter().map(|parent| parent.cost.width()).min().unwrap_or(0);
        let order = self.pool.best_order(&matrix, width, meter)?;
        order.map(|order| Solution::evaluate(ctx, graph, order)).transpose()
    }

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
        let mut best =
            Solution { order: Array::from_slice(ctx, &round.best.order)?, cost: round.best.cost };
        // Where the width is reached in many places, no fresh start avoids them all.
        if !is_small && best.cost.crowding > 16.0 {
            if_possible(self.polisher.polish(
                ctx,
                graph,
                &mut best,
                sufficient,
                meter,
                meter.part_way(end, 0.9),
            ))?;
        }
        let fresh = self.start_afresh(ctx, round, meter, meter.part_way(end, 0.2))?;
        if let Some(mut fresh) = fresh
            .filter(|fresh| is_small || fresh.cost.width() <= record.min(best.cost.width() * 9 / 8))
        {
            if fresh.cost > best.cost {
                let share = meter.part_way(end, 0.5);
                if_possible(
                    self.polisher.polish(ctx, graph, &mut fresh, sufficient, meter, share),
                )?;
            }
            let pooling = 4
                * u64::from(graph.vertex_count()).pow(2)
                * (u64::from(graph.vertex_count()) / 64 + 8);
            if is_small && meter.after(4 * pooling) < end {
                match if_possible(self.recombine(ctx, graph, &[&best, &fresh], meter))? {
                    Some(child) => {
                        best = child.filter(|child| child.cost < best.cost).unwrap_or(best)
                    }
                    None => self.pool = Pool::new(ctx),
                }
            }
            best = if fresh.cost <= best.cost { fresh } else { best };
        }
        if_possible(self.polisher.polish(ctx, graph, &mut best, sufficient, meter, end))?;
        Ok(Some(best))
    }
}
