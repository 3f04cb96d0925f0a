//! The work on the lower bound: small minors, and the exact solver on the graph itself.

use em_graph::Vertex;
use em_io::{Array, Context, Result};
use td_core::EliminationTree;

use super::{Findings, Round, if_possible};
use crate::{
    Effort,
    dense::Matrix,
    exact::{Decision, MOST_VERTICES, Minor, Outcome, Question, local_minor},
    measure::{cost::Solution, meter::Meter},
    region::{Region, bag_tree::BagTree},
};

/// Of a graph that is too large for the exact solver, minors start from this many vertices.
const LOCAL_VERTICES: usize = 1024;

pub(super) struct Prover {
    ctx: Context,
    rng: fastrand::Rng,
    /// About the graph itself, and its width. It lasts over rounds.
    question: Option<(Question, u32)>,
    /// The width at which that question outgrew the budget.
    failed_width: Option<u32>,
    minor_size: f64,
    /// Rounds in a row in which neither bound could be worked on to the full.
    idle_rounds: u32,
}

impl Prover {
    pub(super) fn new(ctx: Context, rng: fastrand::Rng) -> Self {
        Self { ctx, rng, question: None, failed_width: None, minor_size: 0.0, idle_rounds: 0 }
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.idle_rounds > 2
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
    fn pose(&mut self, round: Round<'_>, width: u32, meter: &mut Meter<'_>) -> Result<()> {
        self.question = None;
        let mut question = Question::new(Matrix::of(&self.ctx, round.graph)?, width)?;
        question.split_along(&self.rooted_order(round)?, u32::MAX, &mut self.rng, meter)?;
        question.simplify(
            if round.graph.vertex_count() > 64 { 4 } else { 1 },
            &mut self.rng,
            meter,
        )?;
        self.question = Some((question, width));
        Ok(())
    }

    fn surroundings(&mut self, round: Round<'_>, meter: &mut Meter<'_>) -> Result<Matrix> {
        let ctx = &self.ctx;
        let graph = round.graph;
        if graph.vertex_count() as usize <= 2 * LOCAL_VERTICES {
            return Matrix::of(ctx, graph);
        }
        let tree = BagTree::of_prefix(ctx, graph, &round.best.order)?;
        let mut region = Region::new(ctx, graph.vertex_count())?;
        let widest = tree
            .free_bags()
            .filter(|&bag| tree.bag(bag).len() as u32 == round.best.cost.largest_bag);
        region.grow(&tree, widest.max_by_key(|_| self.rng.u32(..)).unwrap_or(0), LOCAL_VERTICES)?;
        meter.spend(100 * graph.edge_count());
        local_minor(
            ctx,
            graph,
            &region.vertices()[..region.vertices().len().min(2 * LOCAL_VERTICES)],
        )
    }

    /// Whether one minor of `graph` shows a treewidth above `width`. Their size follows what the
    /// exact solver can do in the time.
    fn refutes(
        &mut self,
        graph: &Matrix,
        width: u32,
        meter: &mut Meter<'_>,
        end: u64,
    ) -> Result<bool> {
        self.minor_size = self.minor_size.max(f64::from(width + 6)).min(graph.len().into());
        let mut minor = Minor::new(graph.copy()?, width)?;
        if !minor.shrink(self.minor_size as u32, &mut self.rng, meter) {
            return Ok(true);
        }
        let mut question = Question::new(minor.matrix()?, width)?;
        if !minor.shrink(width + 1, &mut self.rng, meter) {
            return Ok(true);
        }
        let outcome = if_possible(question.resume(meter, end))?.unwrap_or(Outcome::Unfinished);
        self.minor_size *= match outcome {
            Outcome::Yes(_) => 1.03,
            Outcome::No => 1.0,
            Outcome::Unfinished => 0.97,
        };
        Ok(matches!(outcome, Outcome::No))
    }

    fn raise_by_minors(
        &mut self,
        round: Round<'_>,
        bound: &mut u32,
        meter: &mut Meter<'_>,
        end: u64,
    ) -> Result<()> {
        let whole = self.surroundings(round, meter)?;
        let least = if round.effort == Effort::Decide { round.sufficient } else { 1 };
        while meter.now() < end && !(Round { lower_bound: *bound, ..round }).is_settled() {
            let width = least.max(*bound);
            let core = self
                .question
                .as_ref()
                .filter(|&&(_, asked)| asked == width)
                .map(|(question, _)| question.core().copy());
            meter.spend(10_000);
            if self.refutes(core.transpose()?.as_ref().unwrap_or(&whole), width, meter, end)? {
                *bound = width + 1;
            }
        }
        Ok(())
    }

    fn ask(
        &mut self,
        round: Round<'_>,
        width: u32,
        findings: &mut Findings,
        meter: &mut Meter<'_>,
        end: u64,
    ) -> Result<()> {
        if self.question.as_ref().is_none_or(|&(_, asked)| asked != width) {
            self.pose(round, width, meter)?;
        }
        let Some((question, _)) = &mut self.question else { return Ok(()) };
        match question.resume(meter, end)? {
            Outcome::Yes(order) => {
                self.question = None;
                findings.offer(Some(Solution::evaluate(&self.ctx, round.graph, order)?));
            }
            Outcome::No => findings.lower_bound = width + 1,
            Outcome::Unfinished => {}
        }
        Ok(())
    }

    pub(super) fn run(
        &mut self,
        round: Round<'_>,
        meter: &mut Meter<'_>,
        end: u64,
    ) -> Result<Findings> {
        let mut findings = Findings { solution: None, lower_bound: round.lower_bound };
        let width = round.best.cost.width() - 1;
        let len = u64::from(round.graph.vertex_count());
        let width = if round.effort == Effort::Decide { round.sufficient.max(1) } else { width };
        let can_ask = len <= MOST_VERTICES.into() && self.failed_width != Some(width);
        let posing = len * len * (len / 64 + 8);
        let is_worth_it = (round.wants_proof() || round.lower_bound + 1 >= width || len <= 128)
            && meter.after(posing) < end;
        let share = meter.part_way(end, if can_ask && is_worth_it { 0.3 } else { 1.0 });
        if_possible(self.raise_by_minors(round, &mut findings.lower_bound, meter, share))?;
        let is_open = |findings: &Findings| {
            findings.lower_bound <= width
                && findings.solution.as_ref().is_none_or(|found| found.cost.width() > width)
        };
        while can_ask && is_worth_it && is_open(&findings) && meter.now() < end {
            let best = findings.solution.take();
            let round = Round { best: best.as_ref().unwrap_or(round.best), ..round };
            let outcome = if_possible(self.ask(round, width, &mut findings, meter, end))?;
            findings.offer(best);
            if outcome.is_none() {
                self.question = None;
                self.failed_width = Some(width);
                break;
            }
        }
        const LONG_ROUND: u64 = 4_000_000_000;
        let is_idle = !can_ask && findings.lower_bound == round.lower_bound && end > LONG_ROUND;
        self.idle_rounds = if is_idle { self.idle_rounds + 1 } else { 0 };
        Ok(findings)
    }
}
