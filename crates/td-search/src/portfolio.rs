//! Choosing among the heuristics.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use em_graph::Graph;
use em_io::{Context, Error, Result};

use crate::{
    bucket_queue::Ties,
    cost::Solution,
    heuristic::{Front, Heuristic, MinDegree, MinFill, Score, Sweep, Task},
    subgraph,
};

/// The portfolio. Where two do equally well the earlier is used, so the fast ones are first.
pub(crate) const HEURISTICS: [&dyn Heuristic; 7] = [
    &Front { ties: Ties::Oldest },
    &Sweep { ties: Ties::Newest },
    &MinFill { score: Score::RelativeFill, ties: Ties::Newest },
    &MinFill { score: Score::Growth, ties: Ties::Newest },
    &MinFill { score: Score::Fill, ties: Ties::Oldest },
    &MinFill { score: Score::Degree, ties: Ties::Newest },
    &MinDegree,
];

/// A graph with more edges than four samples is tried on a sample first.
const SAMPLE_EDGES: u64 = 8_000;
/// A smaller graph does not pay for starting threads.
const PARALLEL_EDGES: u64 = 2_000;

/// A heuristic and the seed for its ties.
#[derive(Clone, Copy)]
pub(crate) struct Entrant {
    pub(crate) heuristic: &'static dyn Heuristic,
    pub(crate) seed: Option<u64>,
}

impl Entrant {
    fn unseeded(heuristic: &'static dyn Heuristic) -> Self {
        Self { heuristic, seed: None }
    }
}

fn run(
    ctx: &Context,
    graph: &Graph,
    entrant: Entrant,
    best: &AtomicU32,
) -> Result<Option<Solution>> {
    let task = Task { graph, free: graph.vertex_count(), seed: entrant.seed, best_width: best };
    let Some(order) = entrant.heuristic.order(ctx, task)? else { return Ok(None) };
    let found = Solution::evaluate(ctx, graph, order)?;
    let width = found.cost.width();
    Ok((width <= best.fetch_min(width, Relaxed)).then_some(found))
}

/// The best order of width at most `bound` that the entrants find.
///
/// They cut each other short, but only when strictly beaten, so timing cannot change the winner.
pub(crate) fn race(
    ctx: &Context,
    graph: &Graph,
    entrants: &[Entrant],
    bound: u32,
) -> Result<Option<Solution>> {
    /// No heuristic but min-fill on a wide graph needs more.
    fn bytes_needed(graph: &Graph) -> u64 {
        200 * u64::from(graph.vertex_count()) + 60 * graph.edge_count()
    }
    let affordable = (ctx.available() as u64 / bytes_needed(graph).max(1)) as usize;
    let threads = if graph.edge_count() < PARALLEL_EDGES { 1 } else { ctx.threads() };
    let lanes = threads.min(affordable).clamp(1, entrants.len().max(1));
    let (mut best, mut failure) = (None::<Solution>, None);
    for heat in entrants.chunks(lanes) {
        let bound = AtomicU32::new(best.as_ref().map_or(bound, |best| best.cost.width()));
        // Each order outlives its lane's memory, so room for it is kept back.
        let order_bytes = graph.vertices().len() * size_of::<em_graph::Vertex>();
        let share = (ctx.available() / heat.len()).saturating_sub(order_bytes);
        let parts = heat.iter().map(|&entrant| Ok((entrant, ctx.part(share, 1)?)));
        let parts: Vec<_> = parts.collect::<Result<_>>()?;
        let results = ctx.map_parallel(parts, |(entrant, part)| run(&part, graph, entrant, &bound));
        for result in results {
            match result {
                Ok(Some(found)) if best.as_ref().is_none_or(|best| found.cost < best.cost) => {
                    best = Some(found);
                }
                Ok(_) => {}
                // A more frugal heuristic may still succeed.
                Err(error @ Error::OutOfMemory { .. }) => failure = Some(error),
                Err(error) => return Err(error),
            }
        }
        best.iter_mut().try_for_each(|best| best.order.transfer(ctx))?;
    }
    match failure {
        Some(error) if best.is_none() && bound == u32::MAX => Err(error),
        _ => Ok(best),
    }
}

/// The heuristics with their largest bags on a sample, the best first.
fn rank(ctx: &Context, graph: &Graph) -> Result<Vec<(Entrant, u32)>> {
    let sample = subgraph::ball(ctx, graph, SAMPLE_EDGES)?;
    let share = ctx.available() / ctx.threads();
    let ranked = ctx.map_parallel(HEURISTICS.map(Entrant::unseeded), |entrant| {
        let found = run(&ctx.part(share, 1)?, &sample, entrant, &u32::MAX.into())?;
        Ok((entrant, found.map_or(u32::MAX, |found| found.cost.largest_bag)))
    });
    let mut ranked: Vec<_> = ranked.into_iter().collect::<Result<_>>()?;
    ranked.sort_by_key(|&(_, largest_bag)| largest_bag);
    Ok(ranked)
}

/// A good order. A small graph gets all heuristics, and a large one those that suit its sample.
pub(crate) fn solve(ctx: &Context, graph: &Graph, sufficient_width: u32) -> Result<Solution> {
    let _phase = ctx.phase("heuristics");
    let mut best = Best { ctx, graph, solution: None, failure: None };
    if graph.edge_count() <= 4 * SAMPLE_EDGES {
        for heat in HEURISTICS.map(Entrant::unseeded).chunks(ctx.threads()) {
            if best.width() > sufficient_width {
                best.challenge(heat)?;
            }
        }
        return best.finish();
    }

    let ranked = rank(ctx, graph)?;
    let (sweeps, greedy): (Vec<_>, Vec<_>) =
        ranked.iter().partition(|(e, _)| e.heuristic.is_sweep());
    let ((sweep, swept), (_, greedy_bag)) = (sweeps[0], greedy[0]);
    // The sample's ragged border costs a sweep more than it costs the others.
    if swept <= greedy_bag + greedy_bag / 2 {
        best.challenge(&[sweep])?;
    }
    // A ring is twice as wide as any part of it, for every heuristic.
    let sweep_wins = swept <= greedy_bag && best.width() < 2 * swept;
    if !sweep_wins && best.width() > sufficient_width {
        let heat: Vec<_> = greedy.iter().take(ctx.threads()).map(|&(entrant, _)| entrant).collect();
        best.challenge(&heat)?;
    }
    if best.solution.is_none() {
        best.challenge(&[Entrant::unseeded(&MinDegree)])?;
    }
    best.finish()
}

/// The best order of a graph so far.
struct Best<'a> {
    ctx: &'a Context,
    graph: &'a Graph,
    solution: Option<Solution>,
    /// Matters only if no more frugal heuristic succeeds.
    failure: Option<Error>,
}

impl Best<'_> {
    fn width(&self) -> u32 {
        self.solution.as_ref().map_or(u32::MAX, |solution| solution.cost.width())
    }

    fn challenge(&mut self, entrants: &[Entrant]) -> Result<()> {
        match race(self.ctx, self.graph, entrants, self.width()) {
            Ok(Some(found)) if self.solution.as_ref().is_none_or(|best| found.cost < best.cost) => {
                self.solution = Some(found);
            }
            Ok(_) => {}
            Err(error @ Error::OutOfMemory { .. }) => self.failure = Some(error),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn finish(self) -> Result<Solution> {
        self.solution.ok_or_else(|| self.failure.expect("only memory stops an unbounded heuristic"))
    }
}
