//! Outerplanarity testing and embedding in memory, in linear time (OP §4).
//!
//! Each block's outer cycle is a doubly linked list, in which each ear takes the place of the edge
//! between its ends. A walk over the tree of blocks joins the cycles into one order. Ears of a
//! single edge are chords, and are checked for crossings at the end.

use em_graph::{EarWalk, EdgeList, Graph};
use em_io::{Array, Context, Source, Stream};
use em_sort::{Natural, sort_slice};

use crate::{
    Embedding, Result,
    embedding::{Span, crossing},
};

const NONE: u32 = u32::MAX;

/// A block's cycle is a list of its vertices other than the topmost, from and to that one.
#[derive(Clone, Copy)]
struct Node {
    previous: u32,
    next: u32,
    block: u32,
    /// The last of the blocks whose topmost vertex this is.
    hanging: u32,
}

#[derive(Clone, Copy)]
struct Block {
    top: u32,
    first: u32,
    /// Another with the same top.
    sibling: u32,
}

struct Cycles {
    nodes: Array<Node>,
    blocks: Array<Block>,
}

impl Cycles {
    fn link(&mut self, block: u32, previous: u32, next: u32) {
        let Block { top, first, .. } = &mut self.blocks[block as usize];
        let forward =
            if previous == *top { first } else { &mut self.nodes[previous as usize].next };
        *forward = next;
        if next != *top {
            let node = &mut self.nodes[next as usize];
            node.previous = previous;
            node.block = block;
        }
    }

    /// False if the ear's ends are not neighbours on the cycle.
    fn add(&mut self, block: u32, ear: &[u32]) -> em_io::Result<bool> {
        let start = ear[0];
        let end = ear[ear.len() - 1];
        let Node { previous, next, .. } = self.nodes[end as usize];
        let is_first = block as usize == self.blocks.len();
        if is_first {
            let sibling = std::mem::replace(&mut self.nodes[start as usize].hanging, block);
            self.blocks.push(Block { top: start, first: NONE, sibling })?;
            if start != end {
                self.link(block, end, start);
            }
        } else if ear.len() == 2 {
            return Ok(true);
        }
        if is_first || previous == start {
            ear.windows(2).for_each(|ends| self.link(block, ends[0], ends[1]));
        } else {
            ear.windows(2).for_each(|ends| self.link(block, ends[1], ends[0]));
        }
        Ok(is_first || previous == start || next == start)
    }

    /// Each vertex's position: after a vertex come the blocks that hang from it.
    fn positions(&self, ctx: &Context) -> em_io::Result<Array<u32>> {
        let mut positions = Array::filled(ctx, self.nodes.len(), NONE)?;
        let mut waiting = Array::new(ctx);
        let mut placed = 0;
        for root in (0..self.nodes.len()).filter(|&root| self.nodes[root].block == NONE) {
            waiting.push(root as u32)?;
            while let Some(vertex) = waiting.pop() {
                let Node { next, block, mut hanging, .. } = self.nodes[vertex as usize];
                positions[vertex as usize] = placed;
                placed += 1;
                if self.blocks.get(block as usize).is_some_and(|block| block.top != next) {
                    waiting.push(next)?;
                }
                while let Some(block) = self.blocks.get(hanging as usize) {
                    waiting.push(block.first)?;
                    hanging = block.sibling;
                }
            }
        }
        Ok(positions)
    }
}

pub(super) fn embed(ctx: &Context, list: &EdgeList) -> Result<Option<Embedding>> {
    let graph = Graph::load(ctx, list)?;
    let len = list.vertex_count() as usize;
    // An outerplanar graph has fewer than 2n edges.
    if graph.edge_count() > 2 * len as u64 {
        return Ok(None);
    }
    let mut spans = Array::with_capacity(ctx, graph.edge_count() as usize)?;
    let walk = EarWalk::new(ctx, &graph)?;
    drop(graph);
    let unplaced = Node { previous: NONE, next: NONE, block: NONE, hanging: NONE };
    let mut cycles = Cycles { nodes: Array::filled(ctx, len, unplaced)?, blocks: Array::new(ctx) };
    let mut ears_fit = true;
    walk.for_each(|block, ear| {
        ears_fit = ears_fit && cycles.add(block, ear)?;
        spans.extend(ear.windows(2).map(|ends| Span { low: ends[0], high: ends[1] }))
    })?;
    if !ears_fit {
        return Ok(None);
    }
    let positions = cycles.positions(ctx)?;
    drop(cycles);
    for span in spans.iter_mut() {
        *span = Span::between(positions[span.low as usize], positions[span.high as usize]);
    }
    sort_slice(ctx, &mut spans, Natural)?;
    if crossing(ctx, em_io::from_iter(spans.iter().copied()))?.is_some() {
        return Ok(None);
    }
    let mut order = Array::filled(ctx, len, 0)?;
    walk.vertices().iter().zip(&positions).for_each(|(&vertex, &at)| order[at as usize] = vertex);
    let order = em_io::from_iter(order.iter().copied()).store(ctx)?;
    Ok(Some(Embedding { graph: list.clone(), order, spans: Stream::from_slice(ctx, &spans)? }))
}
