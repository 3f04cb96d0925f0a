//! Sharing the time of a local search among the moves.
//!
//! A small graph is first annealed as a whole. The rest is a large neighbourhood search: the move
//! that has been charged least for its work, by its weight, runs next. A run that gains is charged
//! only a part, so the time follows the gains.

use em_graph::Graph;
use em_io::{Context, Result, Stop};

use super::options::Settings;
use crate::{
    exact::reorder::{EXACT_WIDTH, ReorderRegion},
    local::{
        self,
        anneal::{Anneal, AnnealRegion},
        incumbent::{Incumbent, Instance, Move, SearchState},
        recombine::Recombine,
        stretches::Stretches,
        subtrees::Subtrees,
    },
    model::{
        cost::Solution,
        if_possible,
        meter::Meter,
        scorer::Scorer,
        tuning::{Step, Tuning},
    },
};

/// The least that a run is charged.
const LEAST_CHARGE: u64 = 1_000;
/// One run of a caller's move may take this share of the work that is left.
const CALLERS_SHARE: f64 = 0.25;
/// Counted for each run of a caller's move, so that the meter advances even if the move counts nothing.
const CALLERS_WORK: u64 = 20_000;

/// A move's weight while the bags are narrow, and while they are wide.
#[derive(Clone, Copy)]
struct Weights {
    narrow: u64,
    wide: u64,
}

const EVEN: Weights = Weights { narrow: 2, wide: 2 };
/// Annealing does best on wide bags, and ordering from scratch on narrow ones.
const MOSTLY_NARROW: Weights = Weights { narrow: 6, wide: 1 };

struct Scheduled {
    step: Box<dyn Move>,
    weights: Weights,
    is_callers: bool,
    charged: u64,
}

/// One thread's moves, and what it has learnt about them.
pub(crate) struct LocalSearch {
    state: SearchState,
    moves: Vec<Scheduled>,
}

impl LocalSearch {
    /// The built-in moves that are switched on and suit the objective, and then the caller's.
    pub(crate) fn new(
        scorer: Scorer<'_>,
        tuning: &Tuning,
        callers: Vec<Box<dyn Move>>,
        rng: fastrand::Rng,
    ) -> Self {
        let built_in: Vec<(Step, Box<dyn Move>, Weights)> = match scorer.is_by_paths() {
            _ if scorer.is_layout => vec![(Step::Beam, Box::new(Stretches), EVEN)],
            true => vec![(Step::Subtrees, Box::new(Subtrees), EVEN)],
            false => vec![
                (Step::AnnealRegion, Box::new(AnnealRegion), EVEN),
                (Step::ReorderRegion, Box::new(ReorderRegion), MOSTLY_NARROW),
            ],
        };
        let scheduled =
            |step, weights, is_callers| Scheduled { step, weights, is_callers, charged: 0 };
        let built_in = built_in.into_iter().filter(|&(name, ..)| tuning.is_on(name));
        let moves = built_in
            .map(|(_, step, weights)| scheduled(step, weights, false))
            .chain(callers.into_iter().map(|step| scheduled(step, EVEN, true)));
        Self { state: SearchState::new(rng), moves: moves.collect() }
    }

    /// Whether any move would run.
    pub(crate) fn has_moves(&self, tuning: &Tuning) -> bool {
        !self.moves.is_empty() || tuning.is_on(Step::Anneal)
    }

    /// Improves `solution` in place until the meter reads `end`, or the width is sufficient. A lack
    /// of memory or time ends that early, and is no error.
    pub(crate) fn improve(
        &mut self,
        instance: Instance<'_>,
        solution: &mut Solution,
        meter: &mut Meter,
        end: u64,
    ) -> Result<()> {
        if meter.now() >= end || solution.cost.width() <= instance.sufficient {
            return Ok(());
        }
        let best = &mut Incumbent::new(instance, solution, &mut self.state, meter);
        best.end = end;
        let outcome = match run_moves(&mut self.moves, best) {
            Ok(()) => best.solution().map(drop),
            Err(error) => if_possible(best.salvage()).and(Err(error)),
        };
        if_possible(outcome).map(drop)
    }

    /// Offers `solution` the best tree of its bags, of `other`'s and of those pooled before.
    pub(crate) fn recombine(
        &mut self,
        instance: Instance<'_>,
        recombine: &mut Recombine,
        solution: &mut Solution,
        other: &Solution,
        meter: &mut Meter,
    ) -> Result<()> {
        let mut best = Incumbent::new(instance, solution, &mut self.state, meter);
        best.other = Some(other);
        best.run(recombine).map(drop)
    }
}

fn run_moves(moves: &mut [Scheduled], best: &mut Incumbent<'_>) -> Result<()> {
    let Instance { part, tuning, .. } = best.instance;
    if tuning.is_on(Step::Anneal) && Anneal::is_worthwhile(best)? {
        best.run(&mut Anneal)?;
    }
    if moves.is_empty() {
        return Ok(());
    }
    let end = best.end;
    let has_regions = !part.scorer.is_by_paths() && !part.scorer.is_layout;
    if has_regions {
        best.tree()?;
    }
    while best.meter.now() < end && (!has_regions || best.choose_centre()?) {
        if part.scorer.is_layout && best.solution.cost.width() <= best.instance.sufficient {
            break;
        }
        let is_narrow = has_regions && best.tree()?.size < EXACT_WIDTH as usize;
        let load = |next: &&mut Scheduled| {
            next.charged / if is_narrow { next.weights.narrow } else { next.weights.wide }
        };
        let Some(next) = moves.iter_mut().min_by_key(load) else { break };
        let start = best.meter.now();
        best.end = end;
        if next.is_callers {
            best.spend(CALLERS_WORK);
            best.end = best.meter.part_way(end, CALLERS_SHARE);
        }
        let change = best.run(next.step.as_mut())?;
        // A move that has replaced the whole order is charged for forming the bags again.
        if has_regions {
            best.tree()?;
        }
        let work = (best.meter.now().min(end) - start).max(LEAST_CHARGE);
        let discount = if change.is_clear_gain { tuning.gain_discount } else { 1 };
        next.charged += work / u64::from(discount);
    }
    Ok(())
}

/// The quick pass's [`refine`](local::refine::refine), unless it is switched off.
pub(crate) fn refine(
    ctx: &Context,
    graph: &Graph,
    solution: &mut Solution,
    settings: Settings<'_>,
) -> Result<()> {
    if !settings.runs(Step::Refine) {
        return Ok(());
    }
    local::refine::refine(settings.instance(ctx, graph), solution, settings.seed)
}

/// About a twentieth of a second of local search, which takes a few percent off a wide greedy order.
pub(crate) fn polish_briefly(
    ctx: &Context,
    graph: &Graph,
    solution: &mut Solution,
    settings: Settings<'_>,
) -> Result<()> {
    const WORK: u64 = 50_000_000;
    let _phase = ctx.phase("polish");
    let rng = fastrand::Rng::with_seed(settings.seed);
    let mut search = LocalSearch::new(Scorer::WIDTH, settings.tuning, Vec::new(), rng);
    let meter = &mut Meter::new(ctx, &Stop::default());
    settings.log.improving(Step::Polish.name(), solution, |solution| {
        search.improve(settings.instance(ctx, graph), solution, meter, WORK)
    })?;
    ctx.check_cancelled()
}
