//! Running heuristics against each other, side by side. Each gives up once it is wider than
//! another's finished order.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Error, Result};

use crate::{
    heuristic::{BuiltIn, Heuristic, Task},
    measure::cost::Solution,
    objective::Judge,
};

/// A smaller graph does not pay for starting threads.
const PARALLEL_EDGES: u64 = 2_000;

/// About the bytes in which a sparse graph of this size is decomposed at full quality.
pub fn memory_needed(vertices: u64, edges: u64) -> u64 {
    // Estimates, not bounds. Higher ones mean fewer threads and smaller windows; with lower ones,
    // more heuristics run out of memory.
    const BYTES_AT_LEAST: u64 = 8_000;
    const BYTES_PER_VERTEX: u64 = 120;
    const BYTES_PER_EDGE: u64 = 44;
    BYTES_AT_LEAST + BYTES_PER_VERTEX * vertices + BYTES_PER_EDGE * edges
}

#[derive(Clone)]
enum Runner {
    BuiltIn(BuiltIn),
    /// The caller's. It gets all the work that it wants, and its order is checked.
    Chosen(Arc<dyn Heuristic>),
}

/// A heuristic and the seed for its ties.
#[derive(Clone)]
pub(crate) struct Entrant {
    runner: Runner,
    seed: Option<u64>,
}

impl Entrant {
    pub(crate) fn built_in(heuristic: BuiltIn) -> Self {
        Self { runner: Runner::BuiltIn(heuristic), seed: None }
    }

    pub(super) fn chosen(heuristic: Arc<dyn Heuristic>) -> Self {
        Self { runner: Runner::Chosen(heuristic), seed: None }
    }

    /// One of `role` at random, with a random seed.
    pub(crate) fn drawn(role: &[BuiltIn], rng: &mut fastrand::Rng) -> Self {
        Self::built_in(role[rng.usize(..role.len())]).seeded(rng)
    }

    pub(crate) fn seeded(self, rng: &mut fastrand::Rng) -> Self {
        Self { seed: Some(rng.u64(..)), ..self }
    }

    /// Its order of the part, unless that is wider than `best`, which it lowers.
    pub(super) fn run(
        &self,
        ctx: &Context,
        part: Part<'_>,
        best: &AtomicU32,
    ) -> Result<Option<Solution>> {
        let Part { graph, free, judge, .. } = part;
        let wanted = part.wanted();
        let task =
            Task { free, wanted, seed: self.seed, best_width: best, judge, ..Task::new(graph) };
        let order = match &self.runner {
            Runner::BuiltIn(heuristic) => heuristic.order(ctx, task.limited())?,
            Runner::Chosen(heuristic) => checked_order(ctx, heuristic.as_ref(), task)?,
        };
        let Some(mut order) = order else { return Ok(None) };
        order.truncate(wanted as usize);
        // Only so much room is kept for it when its lane ends.
        if order.capacity() > graph.vertices().len() {
            order.shrink_to_fit();
        }
        let found = Solution::judged(ctx, judge, graph, order)?;
        let width = found.cost.width();
        // By another objective, a wider order may still win.
        let rival = best.fetch_min(if judge.is_width() { width } else { u32::MAX }, Relaxed);
        Ok((width <= rival).then_some(found))
    }
}

/// A stranger's order, less the vertices that are not free. A wrong one is an error that names it.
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

/// A graph, of which the vertices below `free` may be eliminated.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) free: u32,
    /// Whether all of them have to be.
    pub(crate) is_exhaustive: bool,
    pub(crate) judge: Judge<'a>,
}

impl<'a> Part<'a> {
    pub(crate) fn whole(graph: &'a Graph) -> Self {
        Self { graph, free: graph.vertex_count(), is_exhaustive: true, judge: Judge::WIDTH }
    }

    pub(crate) fn judged(graph: &'a Graph, judge: Judge<'a>) -> Self {
        Self { judge, ..Self::whole(graph) }
    }

    /// How many to eliminate. Those near the border, and a greedy order's costly last ones, are
    /// better decided when more of the graph is known. Leaving only a sixth cost 5% on roads.
    fn wanted(self) -> u32 {
        let border = self.graph.vertex_count() - self.free;
        if self.is_exhaustive || border == 0 {
            return self.free;
        }
        self.free - border.clamp(self.free / 4, self.free / 3)
    }
}

/// The best order of width at most `bound` that the entrants find.
pub(crate) fn race(
    ctx: &Context,
    part: Part<'_>,
    entrants: &[Entrant],
    bound: u32,
) -> Result<Option<Solution>> {
    let mut best = Best::new(ctx, part, bound);
    best.challenge(entrants)?;
    Ok(best.winner)
}

/// The best order so far.
pub(super) struct Best<'a> {
    ctx: &'a Context,
    part: Part<'a>,
    /// Wider orders are of no interest.
    pub(super) bound: u32,
    pub(super) winner: Option<Solution>,
    /// Matters only if no more frugal heuristic succeeds.
    failure: Option<Error>,
}

impl<'a> Best<'a> {
    pub(super) fn new(ctx: &'a Context, part: Part<'a>, bound: u32) -> Self {
        Self { ctx, part, bound, winner: None, failure: None }
    }

    /// Runs entrants side by side, as many as threads and memory allow. They cut each other short,
    /// but only when strictly beaten, so timing cannot change the winner.
    pub(super) fn challenge(&mut self, entrants: &[Entrant]) -> Result<()> {
        self.run(entrants, true).map(drop)
    }

    /// The same, but each runs to its end. Returns their widths, or `u32::MAX` for lack of memory.
    pub(super) fn compare(&mut self, entrants: &[Entrant]) -> Result<Vec<u32>> {
        self.run(entrants, false)
    }

    fn run(&mut self, entrants: &[Entrant], may_cut_short: bool) -> Result<Vec<u32>> {
        let mut widths = Vec::new();
        let ctx = self.ctx;
        let part = self.part;
        let vertices = part.graph.vertex_count();
        let edges = part.graph.edge_count();
        // Half as much again leaves a lane room for fill.
        let lane_bytes = 3 * memory_needed(vertices.into(), edges) / 2;
        let affordable = (ctx.available() as u64 / lane_bytes) as usize;
        let threads = if edges < PARALLEL_EDGES { 1 } else { ctx.threads() };
        for heat in entrants.chunks(threads.min(affordable).max(1)) {
            // Each order outlives its lane's memory, so room for it is kept back.
            let order_bytes = vertices as usize * size_of::<Vertex>();
            let share = (ctx.available() / heat.len()).saturating_sub(order_bytes);
            let lanes: Result<Vec<_>> = heat
                .iter()
                .map(|entrant| Ok((entrant, ctx.part(share, (ctx.threads() / heat.len()).max(1))?)))
                .collect();
            let bound = AtomicU32::new(self.bound);
            let results = ctx.map_parallel(lanes?, |(entrant, lane)| {
                let none = AtomicU32::new(u32::MAX);
                entrant.run(&lane, part, if may_cut_short { &bound } else { &none })
            });
            for result in results {
                let found = result.as_ref().ok().and_then(Option::as_ref);
                widths.push(found.map_or(u32::MAX, |found| found.cost.width()));
                match result {
                    Ok(Some(found))
                        if self.winner.as_ref().is_none_or(|best| found.cost < best.cost) =>
                    {
                        if part.judge.is_width() {
                            self.bound = found.cost.width();
                        }
                        self.winner = Some(found);
                    }
                    Ok(_) => {}
                    Err(error @ Error::OutOfMemory { .. }) => self.failure = Some(error),
                    Err(error) => return Err(error),
                }
            }
            self.winner.iter_mut().try_for_each(|best| best.order.transfer(ctx))?;
        }
        Ok(widths)
    }

    pub(super) fn finish(self) -> Result<Solution> {
        self.winner.ok_or_else(|| self.failure.expect("only memory stops an unbounded heuristic"))
    }
}
