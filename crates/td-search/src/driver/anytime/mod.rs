//! The search beyond the quick pass, in rounds of doubling length.
//!
//! In a round, each thread works on its own from the best order so far, and the first also on the
//! lower bound; if a proof is wanted, all of them do. Results are compared only between rounds, so timing matters only with a deadline.
//!
//! The [`Improver`] lowers the upper bound by restarts and local search, and the [`Prover`] raises
//! the lower bound by minors and the exact solver. The search ends when they meet. With doubling
//! rounds, it need not know how much time it has.

mod improver;
mod path_bound;
mod prover;
mod restarts;
mod tidy;

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Instant,
};

use em_graph::Graph;
use em_io::{Context, Result};
use improver::Improver;
use prover::Prover;
pub(crate) use tidy::tidy;

use crate::{
    driver::options::{Effort, Options},
    local::incumbent::Instance,
    model::{
        cost::Solution,
        if_possible,
        log::StepLog,
        meter::Meter,
        part::Part,
        scorer::Scorer,
        tuning::{Step, Tuning},
        witness::Witnesses,
    },
};

// These are tuning choices. Work is in the meter's nanoseconds.
/// The first round's length is this, and so much for each edge: about a quick pass.
const LEAST_WORK: u64 = 200_000;
const WORK_PER_EDGE: u64 = 400;
/// A shorter round does not pay for starting threads.
const PARALLEL_WORK: u64 = 2_000_000;
/// Rounds stop doubling here, far from an overflow.
const MOST_WORK: u64 = 1 << 40;
/// The steps that work on the lower bound.
const BOUNDING: [Step; 4] = [Step::Brambles, Step::Minors, Step::Descend, Step::Prove];

/// What a round starts from.
#[derive(Clone, Copy)]
struct Round<'a> {
    graph: &'a Graph,
    scorer: Scorer<'a>,
    best: &'a Solution,
    lower_bound: u32,
    /// No narrower order is needed.
    sufficient: u32,
    effort: Effort,
    tuning: &'a Tuning,
    log: &'a StepLog,
    witnesses: &'a Witnesses,
}

/// One thread's part of the search.
struct Worker {
    ctx: Context,
    improver: Improver,
    prover: Option<Prover>,
}

#[derive(Default)]
struct Findings {
    solution: Option<Solution>,
    lower_bound: u32,
}

impl Findings {
    fn offer(&mut self, found: Option<Solution>) {
        let Some(found) = found else { return };
        if self.solution.as_ref().is_none_or(|old| found.cost < old.cost) {
            self.solution = Some(found);
        }
    }
}

impl<'a> Round<'a> {
    fn part(&self) -> Part<'a> {
        Part::scored(self.graph, self.scorer)
    }

    /// For a local search with a thread's own memory.
    fn instance(&self, ctx: &'a Context) -> Instance<'a> {
        let Self { tuning, log, .. } = *self;
        Instance { ctx, part: self.part(), sufficient: self.enough(), tuning, log }
    }

    /// The width at which the work on the order ends.
    fn enough(&self) -> u32 {
        self.sufficient.max(self.lower_bound)
    }

    fn is_settled(&self) -> bool {
        self.best.cost.width() <= self.enough()
            || (self.effort == Effort::Decide && self.lower_bound > self.sufficient)
    }
}

impl Worker {
    /// `is_proved` ends the round for all workers.
    fn run(
        &mut self,
        round: Round<'_>,
        meter: &mut Meter,
        work: u64,
        proof_share: f64,
        is_proved: &AtomicBool,
    ) -> Result<Findings> {
        let mut findings = Findings::default();
        let end = meter.after(work);
        if let Some(prover) = &mut self.prover {
            findings = prover.run(round, meter, meter.part_way(end, proof_share))?;
        }
        let round = Round { lower_bound: round.lower_bound.max(findings.lower_bound), ..round };
        if round.is_settled() {
            is_proved.store(true, Relaxed);
        } else if meter.now() < end {
            let best = findings
                .solution
                .as_ref()
                .filter(|found| found.cost < round.best.cost)
                .unwrap_or(round.best);
            let found =
                if_possible(self.improver.run(&self.ctx, Round { best, ..round }, meter, end))?;
            findings.offer(found.flatten());
        }
        Ok(findings)
    }
}

/// Narrows `best` in place, and returns a lower bound: the given one, or else the graph's own.
pub(crate) fn search(
    ctx: &Context,
    Part { graph, scorer, .. }: Part<'_>,
    best: &mut Solution,
    mut lower_bound: u32,
    options: &Options,
) -> Result<u32> {
    let _phase = ctx.phase("search");
    let Options { effort, sufficient_width: sufficient, ref stop, ref log, ref witnesses, .. } =
        *options;
    let tuning = &options.later_tuning();
    let wants_proof = effort.wants_proof();
    let spare = ctx.available().saturating_sub(4 * size_of_val(&best.order[..]));
    let threads = ctx.threads();
    let mut workers = Vec::new();
    let for_proof =
        match scorer.objective.is_none() && BOUNDING.iter().any(|&step| tuning.is_on(step)) {
            true if wants_proof => spare / 4 * 3,
            true => spare / 4,
            false => 0,
        };
    // The direct question needs far more memory than a descent.
    let for_descent = if wants_proof { for_proof / 4 / threads } else { 0 };
    for number in 0..threads {
        let mut rng = fastrand::Rng::with_seed(options.seed.wrapping_add((number as u64) << 32));
        let bytes = if number == 0 { for_proof - (threads - 1) * for_descent } else { for_descent };
        let prover = (bytes > 0).then(|| ctx.part(bytes, 1)).transpose()?;
        let prover = prover.map(|ctx| Prover::new(ctx, rng.fork(), number == 0));
        let ctx = ctx.part((spare - for_proof) / threads, 1)?;
        workers.push(Worker {
            improver: Improver::new(
                &ctx,
                &options.portfolio,
                tuning,
                Part::scored(graph, scorer),
                rng,
            ),
            ctx,
            prover,
        });
    }
    let mut work = LEAST_WORK + WORK_PER_EDGE * graph.edge_count();
    for number in 0_u64.. {
        let round =
            Round { graph, scorer, best, lower_bound, sufficient, effort, tuning, log, witnesses };
        let is_hopeless = wants_proof
            && stop.deadline().is_none()
            && workers[0].prover.as_ref().is_some_and(Prover::has_given_up);
        let is_last = options.most_rounds().is_some_and(|rounds| number == u64::from(rounds));
        if round.is_settled() || stop.is_due() || is_hopeless || is_last {
            break;
        }
        let left = stop
            .deadline()
            .map(|end| end.saturating_duration_since(Instant::now()).as_nanos() as u64);
        // What is left before a deadline makes one round, unless it is enough for two.
        let length = left.filter(|&left| left / 2 < work).unwrap_or(work);
        let active = if work < PARALLEL_WORK { 1 } else { threads };
        let proof_share = if wants_proof {
            tuning.proof_share
        } else {
            (active as f64 * tuning.bound_share).min(1.0)
        };
        let is_proved = Arc::new(AtomicBool::new(false));
        // Which witnesses come before such an end would depend on timing.
        let may_end_early = !witnesses.are_kept() || stop.deadline().is_some();
        let flag = if may_end_early { is_proved.clone() } else { Arc::default() };
        let proved = em_io::Stop::default().on(flag);
        let run = |worker: &mut Worker, ctx: &Context| {
            worker.run(round, &mut Meter::new(ctx, stop), length, proof_share, &is_proved)
        };
        let all = ctx.until(&proved, |ctx| {
            ctx.map_parallel(&mut workers[..active], |worker| run(worker, ctx))
        });
        ctx.check_cancelled()?;
        for findings in all {
            let Findings { solution, lower_bound: bound } = findings?;
            lower_bound = lower_bound.max(bound);
            // A proof cuts the other workers short, so what they found would depend on timing.
            if let Some(found) =
                solution.filter(|found| found.cost <= best.cost && !is_proved.load(Relaxed))
            {
                best.order.copy_from_slice(&found.order);
                best.cost = found.cost;
            }
        }
        work = work.saturating_mul(2).min(MOST_WORK);
    }
    Ok(lower_bound)
}
