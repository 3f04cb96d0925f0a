//! The quick pass: reduce, split, order each block, and put the orders together.

use std::{
    sync::atomic::{AtomicU32, Ordering::Relaxed},
    time::Instant,
};

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Error, Result};
use td_core::EliminationTree;

use crate::{
    Effort, Options,
    anytime::search,
    cost::Solution,
    dense::Matrix,
    exact::narrow_briefly,
    heuristic::MinDegree,
    hubs,
    portfolio::{self, Entrant, Part},
    reduce::{Known, Reduced, reduce},
    refine::refine,
    split::{Block, Blocks},
    subgraph::induced,
};

/// An elimination order, and how far from the best it can be.
#[derive(Debug)]
#[non_exhaustive]
pub struct Ordered {
    /// Each vertex once, the first to be eliminated first.
    pub order: Array<Vertex>,
    /// The order's width is at most this.
    pub width: u32,
    /// The treewidth is at least this.
    pub lower_bound: u32,
}

/// A narrow elimination order, in near-linear time if the width is small. It is fastest if
/// neighbours have close numbers; see [`em_graph::Subgraph::load_with_locality`].
pub fn find_order(ctx: &Context, graph: &Graph, options: &Options) -> Result<Ordered> {
    let Reduced { mut order, width, lower_bound, kernel } =
        ctx.until(&options.stop, |ctx| reduce(ctx, graph, graph.vertex_count(), Known::default()))?;
    let sufficient = width.max(lower_bound).max(options.sufficient_width);
    let mut rest = order_kernel(ctx, &kernel.graph, sufficient, options)?;
    rest.lower_bound = rest.lower_bound.max(lower_bound);
    if options.effort != Effort::Quick && rest.width > sufficient.max(rest.lower_bound) {
        let mut best = Solution::evaluate(ctx, &kernel.graph, rest.order)?;
        let lower_bound = search(ctx, &kernel.graph, &mut best, rest.lower_bound, options)?;
        rest = Ordered { order: best.order, width: best.cost.width(), lower_bound };
    }
    order.extend(rest.order.iter().map(|&vertex| kernel.original[vertex as usize]))?;
    Ok(Ordered { order, width: width.max(rest.width), ..rest })
}

/// Before a deadline, a large graph first gets the fastest heuristic, to have an answer in time.
fn order_kernel(
    ctx: &Context,
    graph: &Graph,
    sufficient: u32,
    options: &Options,
) -> Result<Ordered> {
    const LARGE_EDGES: u64 = 2_000;
    let stop = &options.stop;
    let in_full = |ctx: &Context| order_around_hubs(ctx, graph, sufficient, options.seed);
    let Some(deadline) = stop.deadline().filter(|_| graph.edge_count() > LARGE_EDGES) else {
        return ctx.until(stop, in_full);
    };
    let fastest = ctx.until(stop, |ctx| {
        portfolio::race(ctx, Part::whole(graph), &[Entrant::unseeded(&MinDegree)], u32::MAX)
    })?;
    let now = Instant::now();
    let sooner = stop.clone().at(now + deadline.saturating_duration_since(now) / 2);
    match (ctx.until(&sooner, in_full), fastest) {
        (Ok(found), Some(fastest)) if found.width <= fastest.cost.width() => Ok(found),
        (
            Ok(_) | Err(Error::Cancelled | Error::OutOfMemory { .. }),
            Some(Solution { order, cost }),
        ) => Ok(Ordered { order, width: cost.width(), lower_bound: 0 }),
        (other, _) => other,
    }
}

/// The narrower of an order of the graph as it is, and one that leaves its hubs to the end.
fn order_around_hubs(ctx: &Context, graph: &Graph, sufficient: u32, seed: u64) -> Result<Ordered> {
    let plain = order_blocks(ctx, Part::whole(graph), sufficient, seed)?;
    let sufficient = sufficient.max(plain.lower_bound);
    if plain.width <= sufficient {
        return Ok(plain);
    }
    let hubs_last = || -> Result<Option<Solution>> {
        let hubs = hubs::find(ctx, graph)?;
        if hubs.is_empty() || hubs.len() as u32 >= plain.width {
            return Ok(None);
        }
        let mut is_hub = Array::filled(ctx, graph.vertices().len(), false)?;
        hubs.iter().for_each(|&hub| is_hub[hub as usize] = true);
        let rest = hubs::detached(ctx, graph, |vertex| is_hub[vertex as usize])?;
        let sufficient_width = sufficient.saturating_sub(hubs.len() as u32);
        let options = Options { seed, sufficient_width, ..Options::default() };
        let mut order = find_order(ctx, &rest, &options)?.order;
        drop(rest);
        order.retain(|&vertex| !is_hub[vertex as usize]);
        order.extend_from_slice(&hubs)?;
        Solution::evaluate(ctx, graph, order).map(Some)
    };
    match hubs_last() {
        Ok(Some(Solution { order, cost })) if cost.width() < plain.width => {
            Ok(Ordered { order, width: cost.width(), ..plain })
        }
        Ok(_) | Err(Error::OutOfMemory { .. }) => Ok(plain),
        Err(error) => Err(error),
    }
}

/// An order of the vertices that a cut vertex or nothing separates from the part's border, which
/// in a whole graph are all.
pub(crate) fn order_blocks(
    ctx: &Context,
    part: Part<'_>,
    sufficient: u32,
    seed: u64,
) -> Result<Ordered> {
    let mut blocks = Blocks::of(ctx, part.graph, part.free)?;
    let lower_bound = AtomicU32::new(0);
    let width = arrange_blocks(ctx, part.graph, &mut blocks, sufficient, seed, &lower_bound)?;
    let mut order = Array::new(ctx);
    for block in &blocks.list {
        order
            .extend_from_slice(&blocks.vertices(block)[..block.len() - usize::from(block.hangs)])?;
    }
    Ok(Ordered { order, width, lower_bound: lower_bound.into_inner() })
}

/// An order that is at most as wide as `order`: a fresh one, or that one narrowed.
pub fn improve_order(
    ctx: &Context,
    graph: &Graph,
    order: &[Vertex],
    options: &Options,
) -> Result<Ordered> {
    EliminationTree::new(ctx, graph, order)?;
    let mut given = Solution::evaluate(ctx, graph, Array::from_slice(ctx, order)?)?;
    let fresh = find_order(ctx, graph, &Options { effort: Effort::Quick, ..options.clone() })?;
    let mut lower_bound = fresh.lower_bound;
    if fresh.width >= given.cost.width() {
        refine(ctx, graph, &mut given, lower_bound.max(options.sufficient_width), options.seed)?;
    }
    let fresh = Solution::evaluate(ctx, graph, fresh.order)?;
    let mut best = if fresh.cost < given.cost { fresh } else { given };
    if options.effort != Effort::Quick {
        lower_bound = search(ctx, graph, &mut best, lower_bound, options)?;
    }
    Ok(Ordered { order: best.order, width: best.cost.width(), lower_bound })
}

/// Rearranges each block's vertices into an elimination order, and returns the largest width.
///
/// Large blocks come first and one at a time, because their width makes most small ones easy.
fn arrange_blocks(
    ctx: &Context,
    graph: &Graph,
    blocks: &mut Blocks,
    sufficient: u32,
    seed: u64,
    lower_bound: &AtomicU32,
) -> Result<u32> {
    /// Fewer vertices than this in all small blocks together do not pay for starting threads.
    const PARALLEL_VERTICES: usize = 2_000;
    let mut list = Array::from_slice(ctx, &blocks.list)?;
    list.sort_by_key(|block| std::cmp::Reverse(block.len()));
    let is_large = |block: &Block| block.len() * 8 * ctx.threads() >= graph.vertex_count() as usize;
    let (large, small) = list.split_at(list.partition_point(is_large).max(list.len().min(1)));
    let mut width = 0;
    for block in large {
        let solver =
            BlockSolver { graph, blocks, sufficient: sufficient.max(width), seed, lower_bound };
        let (order, found) = solver.solve_all(ctx, [block].into_iter())?;
        blocks.vertices_mut(block).copy_from_slice(&order);
        width = width.max(found);
    }

    let is_worth_threads = small.iter().map(Block::len).sum::<usize>() >= PARALLEL_VERTICES;
    let lanes = if is_worth_threads { ctx.threads() } else { 1 };
    let lane = |number: usize| small.iter().skip(number).step_by(lanes);
    let share = ctx.available() / lanes;
    let solver =
        BlockSolver { graph, blocks, sufficient: sufficient.max(width), seed, lower_bound };
    let solved =
        ctx.map_parallel(0..lanes, |number| solver.solve_all(&ctx.part(share, 1)?, lane(number)));
    for (number, solved) in solved.into_iter().enumerate() {
        let (orders, found) = solved?;
        let mut orders = &orders[..];
        for block in lane(number) {
            let order = orders.split_off(..block.len()).unwrap_or_default();
            blocks.vertices_mut(block).copy_from_slice(order);
        }
        width = width.max(found);
    }
    Ok(width)
}

struct BlockSolver<'a> {
    graph: &'a Graph,
    blocks: &'a Blocks,
    sufficient: u32,
    seed: u64,
    lower_bound: &'a AtomicU32,
}

impl BlockSolver<'_> {
    /// Gives a small block to the exact solver, for about as long as the heuristics took.
    fn narrow_exactly(
        &self,
        ctx: &Context,
        graph: &Graph,
        solution: &mut Solution,
        sufficient: u32,
    ) -> Result<()> {
        const MOST_VERTICES: u32 = 128;
        const WORK_PER_EDGE: u64 = 4_000;
        if graph.vertex_count() > MOST_VERTICES || solution.cost.width() <= sufficient {
            return Ok(());
        }
        let width = solution.cost.width();
        let work = WORK_PER_EDGE * graph.edge_count();
        match Matrix::of(ctx, graph)
            .and_then(|matrix| narrow_briefly(&matrix, width, sufficient, work))
        {
            Ok((order, lower_bound)) => {
                self.lower_bound.fetch_max(lower_bound, Relaxed);
                order.map_or(Ok(()), |order| {
                    Solution::evaluate(ctx, graph, order).map(|found| *solution = found)
                })
            }
            Err(Error::OutOfMemory { .. }) => Ok(()),
            Err(error) => Err(error),
        }
    }
    /// The blocks' orders back to back, and their largest width.
    fn solve_all<'b>(
        &self,
        ctx: &Context,
        blocks: impl Iterator<Item = &'b Block>,
    ) -> Result<(Array<Vertex>, u32)> {
        let mut orders = Array::new(ctx);
        let mut number = Array::new(ctx);
        let mut width = 0;
        for block in blocks {
            let vertices = self.blocks.vertices(block);
            let sufficient = self.sufficient.max(width);
            let last = vertices.len() as u32 - 1;
            if last <= sufficient {
                orders.extend_from_slice(vertices)?;
                width = width.max(last);
                continue;
            }
            // A block that is the whole graph has all vertices in their order.
            let copy;
            let graph = if !block.hangs && vertices.len() == self.graph.vertex_count() as usize {
                self.graph
            } else {
                number.resize(self.graph.vertex_count() as usize, NO_VERTEX)?;
                copy = induced(ctx, self.graph, vertices, &mut number)?;
                &copy
            };
            let mut solution = portfolio::solve(ctx, Part::whole(graph), sufficient)?;
            refine(ctx, graph, &mut solution, sufficient, self.seed)?;
            self.narrow_exactly(ctx, graph, &mut solution, sufficient)?;
            if block.hangs {
                let tree = EliminationTree::new(ctx, graph, &solution.order)?;
                solution.order = tree.order_ending_with(&[last])?;
            }
            orders.extend(solution.order.iter().map(|&vertex| vertices[vertex as usize]))?;
            width = width.max(solution.cost.width());
        }
        Ok((orders, width))
    }
}
