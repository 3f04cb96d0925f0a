//! The quick pass: reduce, split, order each block, and put the orders together.

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};
use td_core::EliminationTree;

use crate::{
    Options,
    cost::Solution,
    portfolio::{self, Part},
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
        reduce(ctx, graph, graph.vertex_count(), Known::default())?;
    let sufficient = width.max(lower_bound).max(options.sufficient_width);
    let (blocks, blocks_width) =
        order_blocks(ctx, Part::whole(&kernel.graph), sufficient, options.seed)?;
    order.extend(blocks.iter().map(|&vertex| kernel.original[vertex as usize]))?;
    Ok(Ordered { order, width: width.max(blocks_width), lower_bound })
}

/// An order of the vertices that a cut vertex or nothing separates from the part's border, which
/// in a whole graph are all, and its width.
pub(crate) fn order_blocks(
    ctx: &Context,
    part: Part<'_>,
    sufficient: u32,
    seed: u64,
) -> Result<(Array<Vertex>, u32)> {
    let mut blocks = Blocks::of(ctx, part.graph, part.free)?;
    let width = arrange_blocks(ctx, part.graph, &mut blocks, sufficient, seed)?;
    let mut order = Array::new(ctx);
    for block in &blocks.list {
        order
            .extend_from_slice(&blocks.vertices(block)[..block.len() - usize::from(block.hangs)])?;
    }
    Ok((order, width))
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
    let fresh = find_order(ctx, graph, options)?;
    if fresh.width < given.cost.width() {
        return Ok(fresh);
    }
    refine(ctx, graph, &mut given, fresh.lower_bound.max(options.sufficient_width), options.seed)?;
    let fresh_cost = Solution::evaluate(ctx, graph, Array::from_slice(ctx, &fresh.order)?)?.cost;
    Ok(if fresh_cost < given.cost {
        fresh
    } else {
        Ordered { order: given.order, width: given.cost.width(), ..fresh }
    })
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
) -> Result<u32> {
    /// Fewer vertices than this in all small blocks together do not pay for starting threads.
    const PARALLEL_VERTICES: usize = 2_000;
    let mut list = Array::from_slice(ctx, &blocks.list)?;
    list.sort_by_key(|block| std::cmp::Reverse(block.len()));
    let is_large = |block: &Block| block.len() * 8 * ctx.threads() >= graph.vertex_count() as usize;
    let (large, small) = list.split_at(list.partition_point(is_large).max(list.len().min(1)));
    let mut width = 0;
    for block in large {
        let solver = BlockSolver { graph, blocks, sufficient: sufficient.max(width), seed };
        let (order, found) = solver.solve_all(ctx, [block].into_iter())?;
        blocks.vertices_mut(block).copy_from_slice(&order);
        width = width.max(found);
    }

    let is_worth_threads = small.iter().map(Block::len).sum::<usize>() >= PARALLEL_VERTICES;
    let lanes = if is_worth_threads { ctx.threads() } else { 1 };
    let lane = |number: usize| small.iter().skip(number).step_by(lanes);
    let (share, solver) = (
        ctx.available() / lanes,
        BlockSolver { graph, blocks, sufficient: sufficient.max(width), seed },
    );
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
}

impl BlockSolver<'_> {
    /// The blocks' orders back to back, and their largest width.
    fn solve_all<'b>(
        &self,
        ctx: &Context,
        blocks: impl Iterator<Item = &'b Block>,
    ) -> Result<(Array<Vertex>, u32)> {
        let (mut orders, mut number, mut width) = (Array::new(ctx), Array::new(ctx), 0);
        for block in blocks {
            let (vertices, sufficient) = (self.blocks.vertices(block), self.sufficient.max(width));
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
            let mut solution = portfolio::solve(ctx, Part::whole(graph), sufficient)?.0;
            refine(ctx, graph, &mut solution, sufficient, self.seed)?;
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
