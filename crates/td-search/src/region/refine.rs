//! Narrowing a decomposition by solving the regions around its widest bags again.
//!
//! A greedy order is wide in a few unlucky places. A region's torso is small, so several
//! randomised heuristics can be tried on it for a fraction of the first pass.
//!
//! A result that is no worse replaces the [`Region`]. The widest bags are cleared one size after
//! another, until that fails too often or the work, which is linear in the graph's size, is spent.
//! The constants are tuning choices, which trade the time of the quick pass against its width.

use em_graph::Graph;
use em_io::{Array, Context, Error, Result};

use crate::{
    measure::cost::{Cost, Solution},
    options::Brief,
    portfolio::{Entrant, Part, REFINING, race},
    region::{
        Region,
        bag_tree::{BagId, BagTree},
    },
};

/// A region has between 2^1.5 and 2^6 times as many vertices as its centre.
const REGION_SCALES: std::ops::Range<f64> = 1.5..6.0;
/// So many regions in a row without a gain end the search.
const PATIENCE: u32 = 24;

/// The work allowed, in edges of torsos solved.
fn work_allowed(graph: &Graph) -> u64 {
    /// What a graph gets beyond half of its own edges.
    const EXTRA_EDGES: u64 = 100_000;
    /// A small graph is not solved more than about this many times over.
    const MOST_PASSES: u64 = 20;
    (graph.edge_count() / 2 + EXTRA_EDGES).min(MOST_PASSES * graph.edge_count())
}

/// The bags that have taken a region's place.
struct Replacement {
    added: std::ops::Range<BagId>,
    /// If not, they cost the same as the old ones.
    is_better: bool,
}

struct Refiner<'a> {
    ctx: &'a Context,
    graph: &'a Graph,
    tree: BagTree,
    region: Region,
    rng: fastrand::Rng,
    work_left: u64,
}

impl Refiner<'_> {
    /// Tries one region around `centre`, and returns the new bags if they are no worse.
    fn attempt(&mut self, centre: BagId) -> Result<Option<Replacement>> {
        let scale =
            REGION_SCALES.start + self.rng.f64() * (REGION_SCALES.end - REGION_SCALES.start);
        let size = self.tree.bag(centre).len() as f64 * scale.exp2();
        self.region.grow(&self.tree, centre, size as usize)?;
        let Some(left) = self.work_left.checked_sub(self.region.work()) else {
            self.work_left /= 2;
            return Ok(None);
        };
        let torso = self.region.torso(self.graph)?;
        let before = self.region.cost(&self.tree);
        self.work_left = left.saturating_sub(torso.edge_count());
        let entrants = [(); 2].map(|()| Entrant::drawn(REFINING, &mut self.rng));
        match race(self.ctx, Part::whole(&torso), &entrants, before.width())? {
            Some(found) if found.cost <= before => {
                let added = self.region.replace(&mut self.tree, &torso, &found.order)?;
                Ok(Some(Replacement { added, is_better: found.cost < before }))
            }
            _ => Ok(None),
        }
    }

    /// Tries to get rid of all bags of this size, the largest; true if it did.
    fn clear(&mut self, size: usize) -> Result<bool> {
        let is_widest = |tree: &BagTree, bag: BagId| tree.bag(bag).len() == size;
        let all = self.tree.free_bags().filter(|&bag| is_widest(&self.tree, bag));
        let mut widest = Array::collect(self.ctx, all)?;
        let mut failures = 0;
        while let Some(bag) = widest.pop() {
            if !is_widest(&self.tree, bag) {
                continue;
            }
            if failures == PATIENCE || self.work_left < least_work(widest.len() as f64, size) {
                return Ok(false);
            }
            failures += 1;
            let Some(Replacement { added, is_better }) = self.attempt(bag)? else {
                widest.push(bag)?;
                continue;
            };
            widest.extend(added.filter(|&bag| is_widest(&self.tree, bag)))?;
            if is_better {
                failures = 0;
            }
        }
        Ok(true)
    }
}

/// An optimistic guess at the work of getting rid of `count` more bags of this size.
fn least_work(count: f64, size: usize) -> u64 {
    ((count + 1.0) * (size * size) as f64) as u64
}

/// Improves `solution` in place, until it is narrow enough or no longer gains.
pub(crate) fn refine(
    ctx: &Context,
    graph: &Graph,
    solution: &mut Solution,
    brief: Brief<'_>,
) -> Result<()> {
    let Brief { portfolio, sufficient, seed } = brief;
    let Cost { largest_bag, crowding, .. } = solution.cost;
    let work_left = work_allowed(graph);
    if solution.cost.width() <= sufficient
        || portfolio.is_exclusive()
        || least_work(crowding / 4.0, largest_bag as usize) > work_left
    {
        return Ok(());
    }
    let _phase = ctx.phase("refine");
    let mut narrower = || -> Result<()> {
        let tree = BagTree::of_prefix(ctx, graph, &solution.order)?;
        let region = Region::new(ctx, graph.vertex_count())?;
        let rng = fastrand::Rng::with_seed(seed);
        let mut refiner = Refiner { ctx, graph, tree, region, rng, work_left };
        let mut size = largest_bag;
        while size - 1 > sufficient && refiner.clear(size as usize)? {
            size -= 1;
        }
        if size < largest_bag {
            let tree = refiner.tree;
            let cost = Cost::of_bags(tree.free_bags().map(|bag| tree.bag(bag).len() as u32));
            *solution = Solution { order: tree.order(graph.vertex_count())?, cost };
        }
        Ok(())
    };
    match narrower() {
        // The solution stands without this.
        Err(Error::OutOfMemory { .. }) => Ok(()),
        outcome => outcome,
    }
}
