//! Polishing for an objective that counts paths, such as the height.
//!
//! A subtree of the elimination tree is a component of the graph without its ancestors, so it can be
//! ordered anew on its own. Only those on the longest paths matter. A pass draws a size, and gives
//! the largest such subtrees within it to annealing or to a heuristic.

use em_graph::{NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};
use td_core::EliminationTree;

use crate::{
    dense::{Matrix, Start, anneal},
    graph::subgraph::induced,
    measure::{
        cost::{Solution, Steps},
        meter::Meter,
    },
    portfolio::{Entrant, Part, race, restarts},
};

// These are tuning choices: many cheap steps against a few thorough ones.
/// No smaller size is drawn.
const LEAST_SIZE: f64 = 24.0;
/// A larger subtree is not annealed.
const MOST_ANNEALED: usize = 1_500;
/// The meter's work for each vertex of a subtree that is annealed.
const ANNEALING_WORK: u64 = 40_000;
/// The same for each edge of one that goes to a heuristic.
const HEURISTIC_WORK: u64 = 2_000;
/// A path counts as a longest one if it is within this share of the value.
const NEARLY: f64 = 0.97;

/// The ranges of a postorder that are subtrees of at most `most` vertices on a longest path.
fn critical(
    ctx: &Context,
    part: Part<'_>,
    solution: &Solution,
    most: u32,
) -> Result<Array<std::ops::Range<usize>>> {
    let order = &solution.order;
    let tree = EliminationTree::new(ctx, part.graph, order)?;
    let steps = Steps::of(ctx, part.judge, &tree)?;
    let cost = |vertex| {
        part.judge.objective.map_or(0.0, |objective| objective.cost(steps.of_vertex(vertex)))
    };
    // First the path down to each vertex, and then the longest path through it.
    let mut longest = Array::filled(ctx, order.len(), 0.0)?;
    for &vertex in order.iter().rev() {
        longest[vertex as usize] =
            cost(vertex) + tree.parent(vertex).map_or(0.0, |parent| longest[parent as usize]);
    }
    let mut sizes = Array::filled(ctx, order.len(), 1_u32)?;
    for (vertex, parent) in
        order.iter().filter_map(|&vertex| Some((vertex as usize, tree.parent(vertex)? as usize)))
    {
        sizes[parent] += sizes[vertex];
        longest[parent] = longest[vertex].max(longest[parent]);
    }
    let is_taken = |vertex: Vertex| {
        let is_largest = tree.parent(vertex).is_none_or(|parent| sizes[parent as usize] > most);
        (3..=most).contains(&sizes[vertex as usize])
            && is_largest
            && longest[vertex as usize] >= NEARLY * solution.cost.total
    };
    let ends = (1..).zip(order.iter()).filter(|&(_, &vertex)| is_taken(vertex));
    Array::collect(ctx, ends.map(|(end, &vertex)| end - sizes[vertex as usize] as usize..end))
}

/// Improves `solution`, which is a postorder, until the meter reads `end`.
pub(super) fn polish(
    ctx: &Context,
    part: Part<'_>,
    solution: &mut Solution,
    rng: &mut fastrand::Rng,
    meter: &mut Meter<'_>,
    end: u64,
) -> Result<()> {
    let len = solution.order.len();
    let mut number = Array::filled(ctx, len, NO_VERTEX)?;
    while meter.now() < end {
        let most = LEAST_SIZE * (len as f64 / LEAST_SIZE).max(1.0).powf(rng.f64());
        let mut order = Array::from_slice(ctx, &solution.order)?;
        let ranges = critical(ctx, part, solution, most as u32)?;
        meter.spend(20_000 + 100 * part.graph.edge_count());
        for range in &ranges {
            let names = &solution.order[range.clone()];
            let graph = &induced(ctx, part.graph, names, &mut number)?;
            let sizes = part.judge.sizes_of(ctx, names)?;
            let judge = part.judge.with_sizes(&sizes);
            let before =
                Solution::judged(ctx, judge, graph, Array::collect(ctx, graph.vertices())?)?;
            let found = if names.len() <= MOST_ANNEALED && rng.bool() {
                let start = Start { order: &before.order, judge, sufficient: 0 };
                let enough = end.min(meter.after(ANNEALING_WORK * names.len() as u64));
                Some(Solution::judged(
                    ctx,
                    judge,
                    graph,
                    anneal(&Matrix::of(ctx, graph)?, start, rng, meter, enough)?,
                )?)
            } else if meter.after(HEURISTIC_WORK * graph.edge_count()) < end {
                meter.spend(20_000 + HEURISTIC_WORK * graph.edge_count());
                race(
                    ctx,
                    Part::judged(graph, judge),
                    &[Entrant::drawn(restarts(judge), rng)],
                    u32::MAX,
                )?
            } else {
                None
            };
            if let Some(found) = found.filter(|found| found.cost <= before.cost) {
                let renamed = found.order.iter().map(|&vertex| names[vertex as usize]);
                order[range.clone()]
                    .iter_mut()
                    .zip(renamed)
                    .for_each(|(slot, vertex)| *slot = vertex);
            }
            if meter.now() >= end {
                break;
            }
        }
        let found = Solution::judged(ctx, part.judge, part.graph, order)?;
        if found.cost.total <= solution.cost.total {
            *solution = found;
        }
    }
    Ok(())
}
