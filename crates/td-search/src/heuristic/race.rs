//! Running heuristics against each other, side by side. Each gives up once it is wider than
//! another's finished order.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use em_graph::Vertex;
use em_io::{Array, Context, Error, MaybeOutOfMemory, Result};

use crate::{
    heuristic::{BuiltIn, Heuristic, Task},
    model::{
        cost::Solution,
        part::{Part, memory_needed},
    },
};

/// A smaller graph does not pay for starting threads.
const PARALLEL_EDGES: u64 = 2_000;

#[derive(Clone)]
enum Origin {
    BuiltIn(BuiltIn),
    /// The caller's. It gets all the work that it wants, and its order is checked.
    Chosen(Arc<dyn Heuristic>),
}

/// A heuristic and the seed for its ties.
#[derive(Clone)]
pub(crate) struct Candidate {
    origin: Origin,
    seed: Option<u64>,
}

impl Candidate {
    pub(crate) fn built_in(heuristic: BuiltIn) -> Self {
        Self { origin: Origin::BuiltIn(heuristic), seed: None }
    }

    pub(crate) fn chosen(heuristic: Arc<dyn Heuristic>) -> Self {
        Self { origin: Origin::Chosen(heuristic), seed: None }
    }

    /// One of `role` at random, with a random seed.
    pub(crate) fn drawn(role: &[BuiltIn], rng: &mut fastrand::Rng) -> Self {
        Self::built_in(role[rng.usize(..role.len())]).seeded(rng)
    }

    pub(crate) fn seeded(self, rng: &mut fastrand::Rng) -> Self {
        Self { seed: Some(rng.u64(..)), ..self }
    }

    /// Its order of the part, unless that is wider than `best`, which it lowers.
    pub(crate) fn run(
        &self,
        ctx: &Context,
        part: Part<'_>,
        best: &AtomicU32,
    ) -> Result<Option<Solution>> {
        let Part { graph, free, scorer, .. } = part;
        let wanted = part.wanted();
        let task =
            Task { free, wanted, seed: self.seed, best_width: best, scorer, ..Task::new(graph) };
        let order = match &self.origin {
            Origin::BuiltIn(heuristic) => heuristic.order(ctx, task.limited())?,
            Origin::Chosen(heuristic) => checked_order(ctx, heuristic.as_ref(), task)?,
        };
        let Some(mut order) = order else { return Ok(None) };
        order.truncate(wanted as usize);
        // Only so much room is kept for it when its worker ends.
        if order.capacity() > graph.vertices().len() {
            order.shrink_to_fit();
        }
        let found = Solution::scored(ctx, scorer, graph, order)?;
        let width = found.cost.width();
        // By another objective, a wider order may still win.
        let rival = best.fetch_min(if scorer.is_width() { width } else { u32::MAX }, Relaxed);
        Ok((width <= rival).then_some(found))
    }
}

/// The order of a caller's heuristic, less the vertices that are not free. A wrong one is an error that names it.
fn checked_order(
    ctx: &Context,
    heuristic: &dyn Heuristic,
    task: Task<'_>,
) -> Result<Option<Array<Vertex>>> {
    let fault = |what: String| {
        Err(Error::InvalidInput(format!("the heuristic `{}` {what}", heuristic.name())))
    };
    let Some(mut order) = heuristic.order(ctx, task)? else {
        let has_rival = task.is_beaten(u32::MAX);
        return if has_rival { Ok(None) } else { fault("gave up, though it had no rival".into()) };
    };
    let len = task.graph.vertex_count();
    let mut is_taken = Array::filled(ctx, len as usize, false)?;
    for &vertex in &order {
        match is_taken.get_mut(vertex as usize) {
            None => return fault(format!("named vertex {vertex} in a graph of {len} vertices")),
            Some(true) => return fault(format!("eliminated vertex {vertex} twice")),
            Some(is_taken) => *is_taken = true,
        }
    }
    order.retain(|&vertex| vertex < task.free);
    if order.len() < task.wanted as usize {
        return fault(format!("ordered only {} of {} vertices", order.len(), task.wanted));
    }
    Ok(Some(order))
}

/// The best order of width at most `bound` that the candidates find.
pub(crate) fn race(
    ctx: &Context,
    part: Part<'_>,
    candidates: &[Candidate],
    bound: u32,
) -> Result<Option<Solution>> {
    let mut best = Race::new(ctx, part, bound);
    best.challenge(candidates)?;
    Ok(best.winner)
}

/// The best order that the candidates so far have found.
pub(crate) struct Race<'a> {
    ctx: &'a Context,
    part: Part<'a>,
    /// Wider orders are of no interest.
    pub(crate) bound: u32,
    pub(crate) winner: Option<Solution>,
    /// A lack of memory, which matters only if no more frugal heuristic succeeds.
    failure: Option<Error>,
}

impl<'a> Race<'a> {
    pub(crate) fn new(ctx: &'a Context, part: Part<'a>, bound: u32) -> Self {
        Self { ctx, part, bound, winner: None, failure: None }
    }

    /// Runs candidates side by side, as many as threads and memory allow. They cut each other short,
    /// but only when strictly beaten, so timing cannot change the winner.
    pub(crate) fn challenge(&mut self, candidates: &[Candidate]) -> Result<()> {
        self.compare(candidates).map(drop)
    }

    /// The same, with their widths. That of one which is beaten, or lacks memory, may be `u32::MAX`.
    pub(crate) fn compare(&mut self, candidates: &[Candidate]) -> Result<Vec<u32>> {
        let mut widths = Vec::new();
        let ctx = self.ctx;
        let part = self.part;
        let vertices = part.graph.vertex_count();
        let edges = part.graph.edge_count();
        // Half as much again leaves a worker room for fill.
        let worker_bytes = 3 * memory_needed(vertices.into(), edges) / 2;
        let affordable = (ctx.available() as u64 / worker_bytes) as usize;
        let threads = if edges < PARALLEL_EDGES { 1 } else { ctx.threads() };
        for batch in candidates.chunks(threads.min(affordable).max(1)) {
            // Each order outlives its worker's memory, so room for it is kept back.
            let order_bytes = vertices as usize * size_of::<Vertex>();
            let share = (ctx.available() / batch.len()).saturating_sub(order_bytes);
            let workers: Result<Vec<_>> = batch
                .iter()
                .map(|candidate| {
                    Ok((candidate, ctx.part(share, (ctx.threads() / batch.len()).max(1))?))
                })
                .collect();
            let bound = AtomicU32::new(self.bound);
            let results = ctx
                .map_parallel(workers?, |(candidate, worker)| candidate.run(&worker, part, &bound));
            for result in results {
                let found = result.as_ref().ok().and_then(Option::as_ref);
                widths.push(found.map_or(u32::MAX, |found| found.cost.width()));
                match result {
                    Ok(Some(found))
                        if self.winner.as_ref().is_none_or(|best| found.cost < best.cost) =>
                    {
                        if part.scorer.is_width() {
                            self.bound = found.cost.width();
                        }
                        self.winner = Some(found);
                    }
                    Ok(_) => {}
                    Err(error) if error.is_out_of_memory() => self.failure = Some(error),
                    Err(error) => return Err(error),
                }
            }
            self.winner.iter_mut().try_for_each(|best| best.order.transfer(ctx))?;
        }
        Ok(widths)
    }

    pub(crate) fn finish(self) -> Result<Solution> {
        self.winner.ok_or_else(|| self.failure.expect("only memory stops an unbounded heuristic"))
    }
}
