//! The work on the lower bound: brambles, small minors, and the exact solver on the graph itself.
//!
//! No minor has a larger treewidth than the graph. So random minors, as large as the exact solver
//! can take in the time, raise the bound one step after another. On a large graph they are taken
//! around the widest bags, and take turns with the search for a bramble. If a proof is wanted or
//! near, the graph itself is asked about in two ways: directly, whether it has a narrower order than
//! the best; and by [`Descent`], whether the bound is its treewidth. A no raises the bound, and a yes
//! is a better order. Both take exponential time at worst, and go on from round to round.
//!
//! The constants are tuning choices. They trade many small minors against a few hard questions.

use std::time::Instant;

use em_graph::Vertex;
use em_io::{Array, Context, Result};
use td_core::{EliminationTree, Reason};

use super::{
    Findings, Round,
    path_bound::{MOST_ASKED, PathBound},
};
use crate::{
    bounds::{BrambleSearch, around_ring},
    driver::options::Effort,
    exact::{
        Decision, Descent, MOST_DESCENDED, MOST_VERTICES, Minor, Outcome, Question, local_minor,
    },
    model::{
        cost::Solution,
        dense::Matrix,
        if_possible,
        log::Gain,
        meter::Meter,
        region::{Subtree, bag_tree::BagTree},
        tuning::Step,
        witness::Image,
    },
};

/// Of a graph that is too large for the exact solver, minors start from this many vertices.
const LOCAL_VERTICES: usize = 1024;
/// A minor has at least this many more vertices than the width that it is to refute.
const LEAST_EXCESS: u32 = 6;
/// The factors on the minors' size, after one that was too narrow and one that was too hard.
const GROW: f64 = 1.03;
const SHRINK: f64 = 0.97;
/// The minors' share of the time, when the graph itself is asked about too.
const MINORS_SHARE: f64 = 0.1;
/// The direct question's share of the rest, on the thread that asks it.
const DIRECT_SHARE: f64 = 0.7;
/// The descent raises the bound by one at a time, so it starts only from this share of the width.
const NEAR: f64 = 0.6;
/// With more edges for each vertex, a ball has no paths across it to make a bramble of.
const MOST_BRAMBLE_DENSITY: u64 = 32;
/// The brambles' share of the time on a large graph, while they lead and while they do not.
const BRAMBLE_SHARES: [f64; 2] = [0.9, 0.2];
/// A graph of up to this many vertices is asked about even if no proof is wanted.
const ALWAYS_ASKED: u64 = 128;
/// The greedy orders in a row without a safe separator that end the search for one. A graph whose
/// sets are one word gets only one.
const PATIENCE: u32 = 4;
/// A round counts as idle only once the meter is beyond this.
const LONG_ROUND: u64 = 4_000_000_000;
/// After more idle rounds in a row than this, a proof is given up.
const MOST_IDLE_ROUNDS: u32 = 2;

/// The question whether the graph itself has an order of this width.
struct Posed {
    question: Question,
    width: u32,
}

pub(super) struct Prover {
    ctx: Context,
    rng: fastrand::Rng,
    /// The direct question, which lasts over rounds.
    question: Option<Posed>,
    /// Whether this thread asks the direct question. The others only descend.
    asks_directly: bool,
    /// The descent, and its own copy of a question, which nothing renumbers.
    descent: Option<(Descent, Posed)>,
    /// The search for a bramble, and the vertices that it may start from.
    brambles: Option<(BrambleSearch, Array<Vertex>)>,
    /// Whether the graph has been looked at as a ring, which is done once.
    has_tried_ring: bool,
    /// The width at which the direct question outgrew the budget.
    failed_width: Option<u32>,
    /// The vertices of the next minor.
    minor_size: f64,
    /// Rounds in a row in which neither bound could be worked on to the full.
    idle_rounds: u32,
}

/// The vertices whose bags are at least half as large as the largest.
fn in_wide_bags(ctx: &Context, round: Round<'_>) -> Result<Array<Vertex>> {
    let sizes = EliminationTree::new(ctx, round.graph, &round.best.order)?.bag_sizes()?;
    let is_wide = |&vertex: &Vertex| 2 * sizes[vertex as usize] >= round.best.cost.largest_bag;
    Array::collect(ctx, round.graph.vertices().filter(is_wide))
}

/// Runs a step, and logs how far it has closed the gap between the bounds.
fn logged<T>(
    step: Step,
    round: Round<'_>,
    findings: &mut Findings,
    run: impl FnOnce(Round<'_>, &mut Findings) -> Result<T>,
) -> Result<Option<T>> {
    let gap = |findings: &Findings| {
        let width = findings.solution.as_ref().unwrap_or(round.best).cost.width();
        width.saturating_sub(findings.lower_bound)
    };
    let start = Instant::now();
    let before = gap(findings);
    // The step works from the best order so far, and may find another.
    let best = findings.solution.take();
    let outcome = run(Round { best: best.as_ref().unwrap_or(round.best), ..round }, findings);
    findings.offer(best);
    round.log.record(step.name(), start, Gain::by(before.saturating_sub(gap(findings))));
    if_possible(outcome)
}

impl Round<'_> {
    /// An improved graph's edges are in no minor, so a proof has to do without them.
    fn may_join(&self) -> bool {
        !self.witnesses.are_kept()
    }

    /// The bound that follows if the exact solver has said no to `width` for a `minor`.
    fn refuted(&self, width: u32, minor: impl FnOnce() -> Image) -> Result<u32> {
        self.witnesses.offer(width + 1, || Ok((minor(), Reason::Search)))?;
        Ok(width + 1)
    }
}

impl Prover {
    pub(super) fn new(ctx: Context, rng: fastrand::Rng, asks_directly: bool) -> Self {
        Self {
            ctx,
            rng,
            question: None,
            asks_directly,
            descent: None,
            brambles: None,
            has_tried_ring: !asks_directly,
            failed_width: None,
            minor_size: 0.0,
            idle_rounds: 0,
        }
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.idle_rounds > MOST_IDLE_ROUNDS
    }

    /// The best order, rooted at one of its widest bags.
    fn rooted_order(&mut self, round: Round<'_>) -> Result<Array<Vertex>> {
        let tree = EliminationTree::new(&self.ctx, round.graph, &round.best.order)?;
        let mut widest = Array::new(&self.ctx);
        let mut count = 0;
        tree.for_each_bag(|_, bag| {
            if bag.len() as u32 == round.best.cost.largest_bag {
                count += 1;
                if self.rng.u32(..count) == 0 {
                    widest = Array::from_slice(&self.ctx, bag)?;
                }
            }
            Ok(())
        })?;
        tree.order_ending_with(&widest)
    }

    /// Poses the question about the part around a widest bag that safe separators leave.
    fn pose(&mut self, round: Round<'_>, width: u32, meter: &mut Meter) -> Result<Posed> {
        let mut question = Question::new(Matrix::of(&self.ctx, round.graph)?, width)?;
        question.split_along(&self.rooted_order(round)?, u32::MAX, &mut self.rng, meter)?;
        let patience = if round.graph.vertex_count() > u64::BITS { PATIENCE } else { 1 };
        question.simplify(patience, round.may_join(), &mut self.rng, meter)?;
        Ok(Posed { question, width })
    }

    /// What minors are taken of: the graph, or if it is large a minor around a widest bag. Each
    /// vertex's image comes with it.
    fn surroundings(
        &mut self,
        round: Round<'_>,
        meter: &mut Meter,
    ) -> Result<(Matrix, Array<Vertex>)> {
        let ctx = &self.ctx;
        let graph = round.graph;
        if graph.vertex_count() as usize <= 2 * LOCAL_VERTICES {
            return Ok((Matrix::of(ctx, graph)?, Array::collect(ctx, graph.vertices())?));
        }
        let tree = BagTree::of_prefix(ctx, graph, &round.best.order)?;
        let mut region = Subtree::new(ctx, graph.vertex_count())?;
        let widest = tree
            .free_bags()
            .filter(|&bag| tree.bag(bag).len() as u32 == round.best.cost.largest_bag);
        let centre = widest.max_by_key(|_| self.rng.u32(..)).unwrap_or(0);
        region.grow(&tree, centre, LOCAL_VERTICES)?;
        meter.spend(100 * graph.edge_count());
        let len = region.vertices().len().min(2 * LOCAL_VERTICES);
        local_minor(ctx, graph, &region.vertices()[..len])
    }

    /// Contracts `minor` once, and returns the result if its treewidth is above `width`. The size
    /// follows what the exact solver can do in the time.
    fn refutation(
        &mut self,
        mut minor: Minor,
        width: u32,
        meter: &mut Meter,
        end: u64,
    ) -> Result<Option<Image>> {
        self.minor_size =
            self.minor_size.max(f64::from(width + LEAST_EXCESS)).min(minor.len().into());
        if !minor.shrink(self.minor_size as u32, &mut self.rng, meter) {
            return Ok(Some(minor.image()));
        }
        let mut question = Question::new(minor.matrix()?, width)?;
        let asked = minor.image();
        if !minor.shrink(width + 1, &mut self.rng, meter) {
            return Ok(Some(minor.image()));
        }
        let outcome = if_possible(question.resume(meter, end))?.unwrap_or(Outcome::Unfinished);
        self.minor_size *= match outcome {
            Outcome::Yes(_) => GROW,
            Outcome::No => 1.0,
            Outcome::Unfinished => SHRINK,
        };
        Ok(matches!(outcome, Outcome::No).then_some(asked))
    }

    fn raise_by_minors(
        &mut self,
        round: Round<'_>,
        bound: &mut u32,
        meter: &mut Meter,
        end: u64,
    ) -> Result<()> {
        let (whole, in_whole) = self.surroundings(round, meter)?;
        let least = if round.effort == Effort::Decide { round.sufficient } else { 1 };
        while meter.now() < end && !(Round { lower_bound: *bound, ..round }).is_settled() {
            let width = least.max(*bound);
            let mut posed = self.question.iter().chain(self.descent.iter().map(|(_, posed)| posed));
            let question = posed.rfind(|posed| posed.width == width).map(|posed| &posed.question);
            let minor = Minor::new(
                question.map_or(&whole, Question::core).copy()?,
                width,
                round.may_join(),
            )?;
            let in_core = question.map(Question::image);
            meter.spend(10_000);
            if let Some(refuted) = self.refutation(minor, width, meter, end)? {
                let first = || in_core.unwrap_or_else(|| Image(in_whole.to_vec()));
                *bound = round.refuted(width, || first().then(&refuted.0))?;
            }
        }
        Ok(())
    }

    /// Goes on with the question about the graph itself, which is posed anew for another width.
    fn ask(
        &mut self,
        round: Round<'_>,
        width: u32,
        findings: &mut Findings,
        meter: &mut Meter,
        end: u64,
    ) -> Result<()> {
        if self.question.as_ref().is_none_or(|posed| posed.width != width) {
            self.question = None;
            self.question = Some(self.pose(round, width, meter)?);
        }
        let Some(Posed { question, .. }) = &mut self.question else { return Ok(()) };
        match question.resume(meter, end)? {
            Outcome::Yes(order) => {
                self.question = None;
                findings.offer(Some(Solution::evaluate(&self.ctx, round.graph, order)?));
            }
            Outcome::No => findings.lower_bound = round.refuted(width, || question.image())?,
            Outcome::Unfinished => {}
        }
        Ok(())
    }

    /// Goes on with the descent at the lower bound. True once it has an answer.
    fn descend(
        &mut self,
        round: Round<'_>,
        findings: &mut Findings,
        meter: &mut Meter,
        end: u64,
    ) -> Result<bool> {
        let least = if round.effort == Effort::Decide { round.sufficient } else { 1 };
        let width = findings.lower_bound.max(least).max(1);
        if self.descent.as_ref().is_none_or(|(descent, _)| descent.width() != width) {
            self.descent = None;
            let posed = self.pose(round, width, meter)?;
            if posed.question.core().len() > MOST_DESCENDED {
                return Ok(false);
            }
            let order = posed.question.restricted(&round.best.order)?;
            let core = posed.question.core().copy()?;
            let descent = Descent::new(core, &order, width, round.may_join(), self.rng.fork())?;
            self.descent = Some((descent, posed));
        }
        let Some((descent, posed)) = &mut self.descent else { return Ok(false) };
        match descent.resume(meter, end)? {
            Outcome::Yes(rest) => {
                let order = posed.question.completed(&rest)?;
                findings.offer(Some(Solution::evaluate(&self.ctx, round.graph, order)?));
            }
            Outcome::No => {
                let minor = || posed.question.image().then(&descent.image().0);
                findings.lower_bound = round.refuted(width, minor)?;
            }
            Outcome::Unfinished => return Ok(false),
        }
        self.descent = None;
        Ok(true)
    }

    /// Looks for a bramble where the wide bags are, and where the graph is dense.
    fn raise_by_brambles(
        &mut self,
        round: Round<'_>,
        bound: &mut u32,
        meter: &mut Meter,
        end: u64,
    ) -> Result<()> {
        /// The meter's estimate for an arc or a vertex.
        const WORK: u64 = 8;
        /// The balls suit a bramble this much above the best. Larger ones take longer, and find less.
        const AHEAD: u32 = 6;
        const TRIAL_WORK: u64 = 5_000_000;
        let (search, centres) = match &mut self.brambles {
            Some(both) => both,
            none => none.insert((
                BrambleSearch::new(&self.ctx, round.graph, round.witnesses)?,
                in_wide_bags(&self.ctx, round)?,
            )),
        };
        // It takes some tries to catch up with the bound from degrees.
        let has_lost = search.bound() < *bound && search.work > TRIAL_WORK;
        let end = meter.part_way(end, BRAMBLE_SHARES[usize::from(has_lost)]);
        while meter.now() < end && *bound < round.best.cost.width() {
            let before = search.work;
            let aim = round.best.cost.width().min(search.bound() + AHEAD);
            let centre = match self.rng.bool() {
                true => search.densest(round.graph, &mut self.rng)?,
                false => centres[self.rng.usize(..centres.len())],
            };
            search.try_one(round.graph, centre, aim, &mut self.rng)?;
            meter.spend(WORK * (search.work - before) + 1_000);
            *bound = search.bound().max(*bound);
        }
        Ok(())
    }

    fn run_for_layout(
        &mut self,
        round: Round<'_>,
        meter: &mut Meter,
        end: u64,
    ) -> Result<Findings> {
        let mut findings = Findings { solution: None, lower_bound: round.lower_bound };
        let mut bound = PathBound { ctx: &self.ctx, rng: &mut self.rng, meter, round };
        if round.tuning.is_on(Step::Minors) {
            logged(Step::Minors, round, &mut findings, |_, findings| {
                bound.raise_by_minors(findings, end)
            })?;
        }
        let can_ask = self.asks_directly
            && round.tuning.is_on(Step::Prove)
            && round.graph.vertex_count() <= MOST_ASKED
            && self.failed_width != Some(findings.lower_bound);
        if can_ask {
            let outcome = logged(Step::Prove, round, &mut findings, |_, findings| {
                bound.raise_directly(findings, end)
            })?;
            self.failed_width = outcome.is_none().then_some(findings.lower_bound);
        }
        self.count_if_idle(!can_ask && findings.lower_bound == round.lower_bound, end);
        Ok(findings)
    }

    fn count_if_idle(&mut self, is_idle: bool, end: u64) {
        self.idle_rounds = if is_idle && end > LONG_ROUND { self.idle_rounds + 1 } else { 0 };
    }

    pub(super) fn run(
        &mut self,
        round: Round<'_>,
        meter: &mut Meter,
        end: u64,
    ) -> Result<Findings> {
        if round.scorer.is_layout {
            return self.run_for_layout(round, meter, end);
        }
        let mut findings = Findings { solution: None, lower_bound: round.lower_bound };
        let width = round.best.cost.width() - 1;
        let len = u64::from(round.graph.vertex_count());
        let width = if round.effort == Effort::Decide { round.sufficient.max(1) } else { width };
        let is_on = |step| round.tuning.is_on(step);
        let asks_directly = self.asks_directly && is_on(Step::Prove);
        let can_ask = len <= MOST_VERTICES.into()
            && self.failed_width != Some(width)
            && (is_on(Step::Prove) || is_on(Step::Descend));
        let posing = len * len * (len / 64 + 8);
        let is_worth_it =
            (round.effort.wants_proof() || round.lower_bound + 1 >= width || len <= ALWAYS_ASKED)
                && meter.after(posing) < end;
        let is_sparse = round.graph.edge_count() <= MOST_BRAMBLE_DENSITY * len;
        if is_on(Step::Brambles) && is_sparse && !std::mem::replace(&mut self.has_tried_ring, true)
        {
            logged(Step::Brambles, round, &mut findings, |round, findings| {
                let Round { graph, best, witnesses, .. } = round;
                let root = best.order[best.order.len() - 1];
                let bound = around_ring(&self.ctx, graph, root, best.cost.width(), witnesses)?;
                findings.lower_bound = findings.lower_bound.max(bound);
                Ok(())
            })?;
        }
        let has_brambles = is_on(Step::Brambles) && len > ALWAYS_ASKED && is_sparse;
        if has_brambles && !(can_ask && is_worth_it && self.brambles.is_some()) {
            let share =
                meter.part_way(end, if can_ask && is_worth_it { MINORS_SHARE } else { 1.0 });
            logged(Step::Brambles, round, &mut findings, |round, findings| {
                self.raise_by_brambles(round, &mut findings.lower_bound, meter, share)
            })?;
        }
        let share = meter.part_way(end, if can_ask && is_worth_it { MINORS_SHARE } else { 1.0 });
        // Cutting a minor out of a large graph takes a few scans of it.
        let has_time = meter.after(100 * round.graph.edge_count()) < share;
        if is_on(Step::Minors) && has_time && findings.lower_bound <= width {
            logged(Step::Minors, round, &mut findings, |round, findings| {
                self.raise_by_minors(round, &mut findings.lower_bound, meter, share)
            })?;
        }
        let is_open = |findings: &Findings| {
            can_ask
                && is_worth_it
                && findings.lower_bound <= width
                && findings.solution.as_ref().is_none_or(|found| found.cost.width() > width)
        };
        let share = meter.part_way(end, if asks_directly { 1.0 - DIRECT_SHARE } else { 1.0 });
        let is_near = f64::from(findings.lower_bound) >= NEAR * f64::from(width);
        let mut may_go_on = is_on(Step::Descend);
        while is_near && may_go_on && is_open(&findings) && meter.now() < share {
            let outcome = logged(Step::Descend, round, &mut findings, |round, findings| {
                self.descend(round, findings, meter, share)
            })?;
            if outcome.is_none() {
                self.descent = None;
            }
            may_go_on = outcome == Some(true);
        }
        while asks_directly && is_open(&findings) && meter.now() < end {
            let outcome = logged(Step::Prove, round, &mut findings, |round, findings| {
                self.ask(round, width, findings, meter, end)
            })?;
            if outcome.is_none() {
                self.question = None;
                self.failed_width = Some(width);
                break;
            }
        }
        self.count_if_idle(!can_ask && findings.lower_bound == round.lower_bound, end);
        Ok(findings)
    }
}
