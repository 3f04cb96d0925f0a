//! One thread's work on the order: start afresh, polish, and recombine.
//!
//! A promising order of the [`Restarts`] is polished by local search. On a small graph its bags are
//! then pooled with the best order's, and the best decomposition of the pool is taken. What is left
//! of the round goes to polishing the winner.
//!
//! The narrowest start need not end best: on one graph annealing cannot move a dissection's large
//! separators and takes a third off a greedy order, and on the next it is the other way round. So
//! where there is time, each of the two families gets a start in every round.
//!
//! The constants are tuning choices. They trade new starts against work on the best order.

use em_io::{Context, Result};

use super::{Round, if_possible, polish::Polisher, restarts::Restarts};
use crate::{
    Portfolio,
    dense::{Matrix, Pool, minimal_order},
    heuristic::BuiltIn,
    measure::{cost::Solution, meter::Meter},
    portfolio::{DISSECTIONS, Part, restarts},
};

/// Up to this size a graph is polished from every fresh start, and its bags are pooled.
const SMALL: u32 = 2048;
/// A pool of more bags is emptied, since each recombination goes through all of them.
const MOST_POOLED: usize = 50_000;
/// With more widest bags than about this many, a large graph is polished first.
const CROWDED: f64 = 16.0;
/// The share of a round for that.
const CROWDED_SHARE: f64 = 0.9;
/// Up to this size, annealing can reshape all of an order in seconds.
const MOST_RESHAPED: u32 = 12_000;
/// An order is malleable if polishing leaves less than this share of its width.
const MALLEABLE: f64 = 0.95;

/// The shares of a round for one fresh start.
#[derive(Clone, Copy)]
struct Turn {
    heuristics: f64,
    polishing: f64,
}

const ONLY_TURN: Turn = Turn { heuristics: 0.2, polishing: 0.4 };
const LONG_TURN: Turn = Turn { heuristics: 0.08, polishing: 0.32 };
const SHORT_TURN: Turn = Turn { heuristics: 0.08, polishing: 0.08 };

/// Heuristics of which one order is polished in each round.
struct Family {
    restarts: Restarts,
    /// Whether its last order was.
    is_malleable: bool,
}

pub(super) struct Improver {
    families: Vec<Family>,
    polisher: Polisher,
    pool: Pool,
}

impl Improver {
    pub(super) fn new(
        ctx: &Context,
        portfolio: &Portfolio,
        part: Part<'_>,
        mut rng: fastrand::Rng,
    ) -> Self {
        let roles = restarts(part.judge);
        let can_reshape = part.judge.is_width() && part.graph.vertex_count() <= MOST_RESHAPED;
        let casts = if can_reshape && !portfolio.is_exclusive() {
            let is_dissection =
                |role: &BuiltIn| DISSECTIONS.iter().any(|one| one.name() == role.name());
            let others = Vec::from_iter(roles.iter().copied().filter(|role| !is_dissection(role)));
            vec![portfolio.built_in(DISSECTIONS), portfolio.cast(&others)]
        } else {
            vec![portfolio.cast(roles)]
        };
        let family =
            |cast| Family { restarts: Restarts::new(cast, rng.fork()), is_malleable: true };
        let families = casts.into_iter().map(family).collect();
        Self { families, polisher: Polisher::new(rng), pool: Pool::new(ctx) }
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

    /// Takes what is better in `other` into `best`. Bags are pooled only if that is
    /// brief beside the round's `length`.
    fn merge(
        &mut self,
        ctx: &Context,
        part: Part<'_>,
        best: &mut Solution,
        other: &Solution,
        meter: &mut Meter<'_>,
        length: u64,
    ) -> Result<()> {
        // A few passes over the matrix for each vertex.
        let pooling = |len: u64| 4 * len.pow(2) * (len / 64 + 8);
        let len = part.graph.vertex_count();
        if len <= SMALL && pooling(len.into()) < length / 8 {
            match if_possible(self.recombine(ctx, part, &[best, other], meter))? {
                Some(Some(child)) if child.cost < best.cost => *best = child,
                Some(_) => {}
                None => self.pool = Pool::new(ctx),
            }
        }
        if other.cost <= best.cost {
            best.order.copy_from_slice(&other.order);
            best.cost = other.cost;
        }
        Ok(())
    }

    /// A family's best order, polished, if it is worth that. The round has `length` work for such starts.
    fn start_afresh(
        &mut self,
        ctx: &Context,
        round: Round<'_>,
        family: usize,
        meter: &mut Meter<'_>,
        length: u64,
    ) -> Result<Option<Solution>> {
        let is_alone = self.families.len() == 1;
        let Family { restarts, is_malleable } = &mut self.families[family];
        let turn = match is_malleable {
            _ if is_alone => ONLY_TURN,
            true => LONG_TURN,
            false => SHORT_TURN,
        };
        let work = |share: f64| (share * length as f64) as u64;
        let record = restarts.record();
        let fresh = restarts.run(ctx, round, meter, meter.after(work(turn.heuristics)))?;
        // On a large graph, only a record start within an eighth of the best is worth polishing.
        let is_promising = |fresh: &Solution| {
            !is_alone
                || round.graph.vertex_count() <= SMALL
                || fresh.cost.value() <= record.min(round.best.cost.value() * 9.0 / 8.0)
        };
        let Some(mut fresh) = fresh.filter(is_promising) else { return Ok(None) };
        if fresh.cost > round.best.cost {
            let before = fresh.cost.value();
            let end = meter.after(work(turn.polishing));
            if_possible(self.polisher.polish(
                ctx,
                round.part(),
                &mut fresh,
                round.enough(),
                meter,
                end,
            ))?;
            *is_malleable = fresh.cost.value() < MALLEABLE * before;
        }
        Ok(Some(fresh))
    }

    /// Works until the meter reads `end`. The result is at most as wide as the round's best.
    pub(super) fn run(
        &mut self,
        ctx: &Context,
        round: Round<'_>,
        meter: &mut Meter<'_>,
        end: u64,
    ) -> Result<Option<Solution>> {
        let part = round.part();
        let mut best = round.best.copy(ctx)?;
        // Where the width is reached in many places, no fresh start avoids them all.
        let is_large = round.graph.vertex_count() > SMALL;
        if is_large && round.judge.is_width() && best.cost.crowding > CROWDED {
            let share = meter.part_way(end, CROWDED_SHARE);
            if_possible(self.polisher.polish(ctx, part, &mut best, round.enough(), meter, share))?;
        }
        let length = end.saturating_sub(meter.now());
        for family in 0..self.families.len() {
            let round = Round { best: &best, ..round };
            if !round.is_settled()
                && meter.now() < end
                && let Some(fresh) = self.start_afresh(ctx, round, family, meter, length)?
            {
                self.merge(ctx, part, &mut best, &fresh, meter, length)?;
            }
        }
        if_possible(self.polisher.polish(ctx, part, &mut best, round.enough(), meter, end))?;
        Ok(Some(best))
    }
}
