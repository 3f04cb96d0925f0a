//! Choosing among the heuristics.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use em_graph::{Graph, Vertex};
use em_io::{Context, Error, Result};

use crate::{
    bucket_queue::Ties,
    cost::Solution,
    heuristic::{Dissection, Front, Heuristic, MinDegree, MinFill, Score, Sweep, Task},
    subgraph,
};

pub(crate) const WARY_SWEEP: &dyn Heuristic = &Sweep { ties: Ties::Oldest, is_wary: true };

/// The portfolio. Where two do equally well the earlier is used, so the fast ones are first.
pub(crate) const HEURISTICS: [&dyn Heuristic; 8] = [
    WARY_SWEEP,
    &Front { ties: Ties::Oldest },
    &Sweep { ties: Ties::Newest, is_wary: false },
    &MinFill { score: Score::RelativeFill, ties: Ties::Newest },
    &MinFill { score: Score::Growth, ties: Ties::Newest },
    &MinFill { score: Score::Fill, ties: Ties::Oldest },
    &MinFill { score: Score::Degree, ties: Ties::Newest },
    &MinDegree,
];

/// For part of a window's interior. On road networks the first leaves the narrowest rest, though its
/// own bags are not the smallest; the others serve graphs that are nearly chordal.
pub(crate) const THINNING: [&dyn Heuristic; 5] = {
    let [.., relative, growth, fill, degree, min_degree] = HEURISTICS;
    [relative, fill, growth, degree, min_degree]
};

/// What a longer search starts from, again and again with other seeds.
pub(crate) const RESTARTS: [&dyn Heuristic; 8] = {
    let [_, front, sweep, relative, growth, fill, degree, min_degree] = HEURISTICS;
    [relative, &Dissection, front, fill, growth, sweep, min_degree, degree]
};

/// A graph with more edges than four samples is tried on a sample first.
const SAMPLE_EDGES: u64 = 8_000;
/// A smaller graph does not pay for starting threads.
const PARALLEL_EDGES: u64 = 2_000;

/// About the bytes in which a sparse graph of this size is decomposed at full quality.
pub fn memory_needed(vertices: u64, edges: u64) -> u64 {
    8_000 + 120 * vertices + 44 * edges
}

/// A heuristic and the seed for its ties.
#[derive(Clone, Copy)]
pub(crate) struct Entrant {
    pub(crate) heuristic: &'static dyn Heuristic,
    pub(crate) seed: Option<u64>,
}

impl Entrant {
    pub(crate) fn unseeded(heuristic: &'static dyn Heuristic) -> Self {
        Self { heuristic, seed: None }
    }
}

/// A graph, of which the vertices below `free` may be eliminated.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) free: u32,
    /// Whether all of them have to be.
    pub(crate) is_exhaustive: bool,
}

impl<'a> Part<'a> {
    pub(crate) fn whole(graph: &'a Graph) -> Self {
        Self { graph, free: graph.vertex_count(), is_exhaustive: true }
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

fn run(
    ctx: &Context,
    part: Part<'_>,
    entrant: Entrant,
    best: &AtomicU32,
) -> Result<Option<Solution>> {
    let Part { graph, free, .. } = part;
    let wanted = part.wanted();
    let task = Task { graph, free, wanted, seed: entrant.seed, best_width: best };
    let Some(mut order) = entrant.heuristic.order(ctx, task)? else { return Ok(None) };
    order.truncate(wanted as usize);
    let found = Solution::evaluate(ctx, graph, order)?;
    let width = found.cost.width();
    Ok((width <= best.fetch_min(width, Relaxed)).then_some(found))
}

/// The best order of width at most `bound` that the entrants find.
pub(crate) fn race(
    ctx: &Context,
    part: Part<'_>,
    entrants: &[Entrant],
    bound: u32,
) -> Result<Option<Solution>> {
    let mut best = Best { ctx, part, bound, winner: None, failure: None };
    best.challenge(entrants)?;
    Ok(best.winner)
}

/// The heuristics with their largest bags on a sample, in their order.
fn sample_bags(ctx: &Context, part: Part<'_>) -> Result<Vec<(Entrant, u32)>> {
    let sample = subgraph::ball(ctx, part.graph, part.free / 2, SAMPLE_EDGES)?;
    let share = ctx.available() / ctx.threads();
    let ranked = ctx.map_parallel(HEURISTICS.map(Entrant::unseeded), |entrant| {
        match run(&ctx.part(share, 1)?, Part::whole(&sample), entrant, &u32::MAX.into()) {
            Ok(Some(found)) => Ok((entrant, found.cost.largest_bag)),
            Ok(None) | Err(Error::OutOfMemory { .. }) => Ok((entrant, u32::MAX / 2)),
            Err(error) => Err(error),
        }
    });
    ranked.into_iter().collect()
}

/// A good order. A small graph gets all heuristics, and a large one gets those that
/// suit its sample.
pub(crate) fn solve(ctx: &Context, part: Part<'_>, sufficient_width: u32) -> Result<Solution> {
    let _phase = ctx.phase("heuristics");
    let mut best = Best { ctx, part, bound: u32::MAX, winner: None, failure: None };
    if part.graph.edge_count() <= 4 * SAMPLE_EDGES {
        for heat in HEURISTICS.map(Entrant::unseeded).chunks(ctx.threads()) {
            if best.bound > sufficient_width {
                best.challenge(heat)?;
            }
        }
        return best.finish();
    }

    let [(wary, wary_bag), others @ ..] = &mut sample_bags(ctx, part)?[..] else {
        return best.finish();
    };
    others.sort_by_key(|&(_, largest_bag)| largest_bag);
    let (sweeps, greedy): (Vec<_>, Vec<_>) =
        others.iter().partition(|(e, _)| e.heuristic.is_sweep());
    let (sweep, swept) = sweeps[0];
    let (_, greedy_bag) = greedy[0];
    // The sample's ragged border costs a sweep more than it costs the others.
    if swept <= greedy_bag + greedy_bag / 2 {
        best.challenge(&[sweep])?;
    }
    // A sweep that leads on the sample has only a few wide places, which refining mends, or else the
    // graph is a ring, and twice as wide for every heuristic.
    let sweep_leads = swept <= greedy_bag && best.bound < 2 * swept;
    // The graph may have junctions that the sample lacked.
    let wary_leads = *wary_bag <= swept.min(greedy_bag);
    let wary_is_first = wary_leads && (*wary_bag < greedy_bag || sweep_leads);
    if wary_is_first {
        best.challenge_closely(*wary, *wary_bag, sufficient_width)?;
    }
    // No heuristic does better on the graph than on its sample.
    let sweep_wins = sweep_leads || best.bound < greedy_bag;
    if !sweep_wins && best.bound > sufficient_width {
        let heat: Vec<_> = greedy.iter().take(ctx.threads()).map(|&(entrant, _)| entrant).collect();
        best.challenge(&heat)?;
    }
    if wary_leads && !wary_is_first {
        best.challenge_closely(*wary, *wary_bag, sufficient_width)?;
    }
    if best.winner.is_none() {
        best.challenge(&[Entrant::unseeded(&MinDegree)])?;
    }
    best.finish()
}

/// The best order so far.
struct Best<'a> {
    ctx: &'a Context,
    part: Part<'a>,
    /// Wider orders are of no interest.
    bound: u32,
    winner: Option<Solution>,
    /// Matters only if no more frugal heuristic succeeds.
    failure: Option<Error>,
}

impl Best<'_> {
    /// Runs entrants side by side, as many as threads and memory allow. They cut each other short,
    /// but only when strictly beaten, so timing cannot change the winner.
    fn challenge(&mut self, entrants: &[Entrant]) -> Result<()> {
        let ctx = self.ctx;
        let part = self.part;
        let vertices = part.graph.vertex_count();
        let edges = part.graph.edge_count();
        let affordable =
            (ctx.available() as u64 / (3 * memory_needed(vertices.into(), edges) / 2)) as usize;
        let threads = if edges < PARALLEL_EDGES { 1 } else { ctx.threads() };
        for heat in entrants.chunks(threads.min(affordable).max(1)) {
            // Each order outlives its lane's memory, so room for it is kept back.
            let order_bytes = vertices as usize * size_of::<Vertex>();
            let share = (ctx.available() / heat.len()).saturating_sub(order_bytes);
            let lanes: Result<Vec<_>> =
                heat.iter().map(|&e| Ok((e, ctx.part(share, 1)?))).collect();
            let bound = AtomicU32::new(self.bound);
            let results =
                ctx.map_parallel(lanes?, |(entrant, lane)| run(&lane, part, entrant, &bound));
            for result in results {
                match result {
                    Ok(Some(found))
                        if self.winner.as_ref().is_none_or(|best| found.cost < best.cost) =>
                    {
                        self.bound = found.cost.width();
                        self.winner = Some(found);
                    }
                    Ok(_) => {}
                    Err(error @ Error::OutOfMemory { .. }) => self.failure = Some(error),
                    Err(error) => return Err(error),
                }
            }
            self.winner.iter_mut().try_for_each(|best| best.order.transfer(ctx))?;
        }
        Ok(())
    }

    /// A sweep that is far from the largest bag of its sample is wide all over, which no refining
    /// mends. So it counts only if it comes close.
    fn challenge_closely(
        &mut self,
        sweep: Entrant,
        sample_bag: u32,
        sufficient: u32,
    ) -> Result<()> {
        let bound = self.bound;
        if bound < sample_bag || bound <= sufficient {
            return Ok(());
        }
        self.bound = bound.min(sample_bag + sample_bag / 4);
        self.challenge(&[sweep])?;
        self.bound = self.winner.as_ref().map_or(bound, |winner| winner.cost.width());
        Ok(())
    }

    fn finish(self) -> Result<Solution> {
        self.winner.ok_or_else(|| self.failure.expect("only memory stops an unbounded heuristic"))
    }
}
