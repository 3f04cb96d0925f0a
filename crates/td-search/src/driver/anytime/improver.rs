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

use std::time::Instant;

use em_io::{Context, Result};

use super::{Round, restarts::Restarts};
use crate::{
    driver::{local_search::LocalSearch, portfolio::Portfolio},
    heuristic::{
        BuiltIn,
        roles::{DISSECTIONS, restarts},
    },
    local::recombine::Recombine,
    model::{
        cost::Solution,
        log::Gain,
        meter::Meter,
        part::Part,
        tuning::{Step, Tuning},
    },
};

/// With more widest bags than about this many, a large graph is polished first.
const CROWDED: f64 = 16.0;
/// The share of a round for polishing such a graph first.
const CROWDED_SHARE: f64 = 0.9;
/// Up to this size, annealing can reshape all of an order in seconds.
const MOST_RESHAPED: u32 = 12_000;
/// Local search pays on an order if it leaves less than this share of its width.
const LARGE_GAIN: f64 = 0.95;

/// The shares of a round for one fresh start.
#[derive(Clone, Copy)]
struct Turn {
    heuristics: f64,
    polishing: f64,
}

const WITHOUT_MOVES: Turn = Turn { heuristics: 1.0, polishing: 0.0 };
const ONLY_TURN: Turn = Turn { heuristics: 0.2, polishing: 0.4 };
const LONG_TURN: Turn = Turn { heuristics: 0.08, polishing: 0.32 };
const SHORT_TURN: Turn = Turn { heuristics: 0.08, polishing: 0.08 };

/// Heuristics of which one order is polished in each round.
struct Family {
    restarts: Restarts,
    /// Whether local search gained much on the last order of these heuristics.
    responds_to_moves: bool,
}

pub(super) struct Improver {
    families: Vec<Family>,
    local: LocalSearch,
    recombine: Recombine,
}

impl Improver {
    pub(super) fn new(
        ctx: &Context,
        portfolio: &Portfolio,
        tuning: &Tuning,
        part: Part<'_>,
        mut rng: fastrand::Rng,
    ) -> Self {
        let roles = restarts(part.scorer);
        let can_reshape = part.scorer.is_width() && part.graph.vertex_count() <= MOST_RESHAPED;
        let families = if can_reshape && !portfolio.is_exclusive() {
            let is_dissection =
                |role: &BuiltIn| DISSECTIONS.iter().any(|one| one.name() == role.name());
            let others = Vec::from_iter(roles.iter().copied().filter(|role| !is_dissection(role)));
            vec![portfolio.built_in(DISSECTIONS), portfolio.candidates(&others)]
        } else {
            vec![portfolio.candidates(roles)]
        };
        let family = |candidates| Family {
            restarts: Restarts::new(candidates, rng.fork()),
            responds_to_moves: true,
        };
        let families =
            families.into_iter().filter(|_| tuning.is_on(Step::Restart)).map(family).collect();
        let local = LocalSearch::new(part.scorer, tuning, portfolio.moves(), rng);
        Self { families, local, recombine: Recombine::new(ctx) }
    }

    /// Takes what is better in `other` into `best`. Bags are pooled only if that is
    /// short beside the round's `length`.
    fn merge(
        &mut self,
        ctx: &Context,
        round: Round<'_>,
        best: &mut Solution,
        other: &Solution,
        meter: &mut Meter,
        length: u64,
    ) -> Result<()> {
        let len = round.graph.vertex_count();
        let is_short = len <= round.tuning.most_recombined && Recombine::work(len) < length / 8;
        if is_short && round.tuning.is_on(Step::Recombine) && !round.scorer.is_layout {
            self.local.recombine(round.instance(ctx), &mut self.recombine, best, other, meter)?;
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
        meter: &mut Meter,
        length: u64,
    ) -> Result<Option<Solution>> {
        let is_alone = self.families.len() == 1;
        let Family { restarts, responds_to_moves } = &mut self.families[family];
        let turn = match responds_to_moves {
            _ if !self.local.has_moves(round.tuning) => WITHOUT_MOVES,
            _ if is_alone => ONLY_TURN,
            true => LONG_TURN,
            false => SHORT_TURN,
        };
        let work = |share: f64| (share * length as f64) as u64;
        let record = restarts.record();
        let start = Instant::now();
        let fresh = restarts.run(ctx, round, meter, meter.after(work(turn.heuristics)))?;
        let gain = fresh.as_ref().map(|fresh| Gain::between(round.best.cost, fresh.cost));
        round.log.record(Step::Restart.name(), start, gain.unwrap_or_default());
        // On a large graph, only a record start within an eighth of the best is worth polishing.
        let is_promising = |fresh: &Solution| {
            !is_alone
                || round.graph.vertex_count() <= round.tuning.most_recombined
                || fresh.cost.value() <= record.min(round.best.cost.value() * 9.0 / 8.0)
        };
        let Some(mut fresh) = fresh.filter(is_promising) else { return Ok(None) };
        if fresh.cost > round.best.cost {
            let before = fresh.cost.value();
            let end = meter.after(work(turn.polishing));
            self.local.improve(round.instance(ctx), &mut fresh, meter, end)?;
            *responds_to_moves = fresh.cost.value() < LARGE_GAIN * before;
        }
        Ok(Some(fresh))
    }

    /// Works until the meter reads `end`. The result is at most as wide as the round's best.
    pub(super) fn run(
        &mut self,
        ctx: &Context,
        round: Round<'_>,
        meter: &mut Meter,
        end: u64,
    ) -> Result<Option<Solution>> {
        let instance = round.instance(ctx);
        let mut best = round.best.copy(ctx)?;
        // Where the width is reached in many places, no fresh start avoids them all.
        let is_large = round.graph.vertex_count() > round.tuning.most_recombined;
        if is_large && round.scorer.is_width() && best.cost.crowding > CROWDED {
            let share = meter.part_way(end, CROWDED_SHARE);
            self.local.improve(instance, &mut best, meter, share)?;
        }
        let length = end.saturating_sub(meter.now());
        for family in 0..self.families.len() {
            let now = Round { best: &best, ..round };
            if !now.is_settled()
                && meter.now() < end
                && let Some(fresh) = self.start_afresh(ctx, now, family, meter, length)?
            {
                self.merge(ctx, round, &mut best, &fresh, meter, length)?;
            }
        }
        self.local.improve(instance, &mut best, meter, end)?;
        Ok(Some(best))
    }
}
