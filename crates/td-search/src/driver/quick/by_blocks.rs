//! Ordering a graph block by block. Each gets the portfolio, then refining, and if it is small the
//! exact solver. No work is spent on a block that is already as narrow as an earlier one.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result, if_affordable};
use td_core::{EliminationTree, Reason};

use super::{
    Ordered,
    blocks::{Block, Blocks},
};
use crate::{
    driver::{
        local_search::{polish_briefly, refine},
        options::Settings,
        portfolio::{self, wide::POLISHED},
    },
    exact::{Narrowed, narrow_briefly},
    graph::subgraph::induced,
    heuristic::{
        MIN_FILL,
        race::{Candidate, race},
    },
    model::{cost::Solution, dense::Matrix, part::Part, tuning::Step, witness::Image},
};

/// An order of the vertices that a cut vertex or nothing separates from the part's border, which
/// in a whole graph are all.
pub(crate) fn order_blocks(
    ctx: &Context,
    part: Part<'_>,
    settings: Settings<'_>,
) -> Result<Ordered> {
    let mut blocks = Blocks::of(ctx, part.graph, part.free)?;
    let lower_bound = AtomicU32::new(0);
    let width = arrange_blocks(ctx, part.graph, &mut blocks, settings, &lower_bound)?;
    let mut order = Array::new(ctx);
    for block in &blocks.list {
        let own = block.len() - usize::from(block.hangs);
        order.extend_from_slice(&blocks.vertices(block)[..own])?;
    }
    Ok(Ordered::new(order, width, lower_bound.into_inner()))
}

/// Rearranges each block's vertices into an elimination order, and returns the largest width.
///
/// Large blocks come first and one at a time, because their width makes most small ones easy.
fn arrange_blocks(
    ctx: &Context,
    graph: &Graph,
    blocks: &mut Blocks,
    settings: Settings<'_>,
    lower_bound: &AtomicU32,
) -> Result<u32> {
    /// Fewer vertices than this in all small blocks together do not pay for starting threads.
    const PARALLEL_VERTICES: usize = 2_000;
    /// A tuning choice: a block is small if this many fit one thread's share, so that loads even
    /// out.
    const BLOCKS_PER_THREAD: usize = 8;
    let mut list = Array::from_slice(ctx, &blocks.list)?;
    list.sort_by_key(|block| std::cmp::Reverse(block.len()));
    let is_large = |block: &Block| {
        block.len() * BLOCKS_PER_THREAD * ctx.threads() >= graph.vertex_count() as usize
    };
    let (large, small) = list.split_at(list.partition_point(is_large).max(list.len().min(1)));
    let mut width = 0;
    for block in large {
        let solver =
            BlockSolver { graph, blocks, settings: settings.sufficient_from(width), lower_bound };
        let (order, found) = solver.solve_all(ctx, [block].into_iter())?;
        blocks.vertices_mut(block).copy_from_slice(&order);
        width = width.max(found);
    }

    let is_worth_threads = small.iter().map(Block::len).sum::<usize>() >= PARALLEL_VERTICES;
    let workers = if is_worth_threads { ctx.threads() } else { 1 };
    let worker = |number: usize| small.iter().skip(number).step_by(workers);
    let share = ctx.available() / workers;
    let solver =
        BlockSolver { graph, blocks, settings: settings.sufficient_from(width), lower_bound };
    let solved = ctx
        .map_parallel(0..workers, |number| solver.solve_all(&ctx.part(share, 1)?, worker(number)));
    for (number, solved) in solved.into_iter().enumerate() {
        let (orders, found) = solved?;
        let mut orders = &orders[..];
        for block in worker(number) {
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
    settings: Settings<'a>,
    lower_bound: &'a AtomicU32,
}

impl BlockSolver<'_> {
    /// Gives a small block to the exact solver, for about as long as the heuristics took. The result
    /// is the lower bound that it has proved.
    fn narrow_exactly(
        &self,
        ctx: &Context,
        graph: &Graph,
        names: &[Vertex],
        solution: &mut Solution,
        settings: Settings<'_>,
    ) -> Result<u32> {
        /// A tuning choice: sets of two words. On a larger block so short a search seldom ends.
        const MOST_VERTICES: u32 = 128;
        /// A tuning choice: the time of the quick pass against the blocks that it solves optimally.
        const WORK_PER_EDGE: u64 = 4_000;
        let sufficient = settings.sufficient;
        let is_open = graph.vertex_count() <= MOST_VERTICES && solution.cost.width() > sufficient;
        if !is_open || !settings.runs(Step::ExactBlock) {
            return Ok(0);
        }
        let width = solution.cost.width();
        let work = WORK_PER_EDGE * graph.edge_count();
        let run = |solution: &mut Solution| {
            let found = Matrix::of(ctx, graph)
                .and_then(|matrix| narrow_briefly(&matrix, width, sufficient, work));
            let Some(Narrowed { order, lower_bound }) = if_affordable(found)? else { return Ok(0) };
            self.lower_bound.fetch_max(lower_bound, Relaxed);
            let block = || Image::of(self.graph.vertex_count(), names.iter().copied(), &[]);
            settings.witnesses.offer(lower_bound, || Ok((block(), Reason::Search)))?;
            if let Some(order) = order {
                *solution = Solution::evaluate(ctx, graph, order)?;
            }
            Ok(lower_bound)
        };
        settings.log.improving(Step::ExactBlock.name(), solution, run)
    }

    /// `graph` is the block of the vertices `names`.
    fn solve(
        &self,
        ctx: &Context,
        graph: &Graph,
        names: &[Vertex],
        settings: Settings<'_>,
    ) -> Result<Solution> {
        /// A tuning choice: up to here, a proof mostly takes less time than the other heuristics.
        const TINY_VERTICES: u32 = 24;
        let whole = Part::whole(graph);

        if graph.vertex_count() <= TINY_VERTICES
            && settings.runs(Step::ExactBlock)
            && settings.portfolio.chosen().next().is_none()
            && let Some(mut solution) =
                race(ctx, whole, &[Candidate::built_in(MIN_FILL)], u32::MAX)?
        {
            let lower_bound = self.narrow_exactly(ctx, graph, names, &mut solution, settings)?;
            if solution.cost.width() <= lower_bound.max(settings.sufficient) {
                return Ok(solution);
            }
        }
        let mut solution = portfolio::solve(ctx, whole, settings)?;
        refine(ctx, graph, &mut solution, settings)?;
        self.narrow_exactly(ctx, graph, names, &mut solution, settings)?;
        if settings.runs(Step::Polish) && POLISHED.contains(&solution.cost.width()) {
            polish_briefly(ctx, graph, &mut solution, settings)?;
        }
        Ok(solution)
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
            let settings = self.settings.sufficient_from(width);
            let last = vertices.len() as u32 - 1;
            // Even as one bag it is narrow enough.
            if last <= settings.sufficient {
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
            let mut solution = self.solve(ctx, graph, vertices, settings)?;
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
