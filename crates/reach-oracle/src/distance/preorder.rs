//! The preorder of an order's elimination tree, for a graph of any size, in O(sort(N)) I/Os.
//!
//! The parents come from the algorithm of Liu, *A Compact Row Storage Scheme for Cholesky Factors*, run on
//! as many consecutive turns as fit in memory. An edge that leaves those turns is handed on to the parent of
//! its subtree. The subtrees' sizes then go up by time-forward processing, and their slots come down.

use std::cmp::Reverse;

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, EdgeList, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result, Source, Stream, StreamWriter};
use em_sort::{Entry, Sorter, invert};
use em_tfp::PriorityQueue;

/// A place in the elimination order.
type Turn = u32;

#[derive(Clone, Copy)]
struct Node {
    parent: Turn,
    /// Some ancestor among the present turns.
    ancestor: Turn,
    /// Of a subtree's root: the last later neighbour that was handed on.
    handed_on: Turn,
}

/// The parent of each turn. That of a root is the number of turns.
fn parents(ctx: &Context, graph: &EdgeList, order: &Stream<Vertex>) -> Result<Stream<Turn>> {
    let len = graph.vertex_count();
    let turns = invert(ctx, order.reader()?, len)?;
    let bits = (ctx.share(4) / size_of::<Node>()).clamp(1, 1 << 31).ilog2();
    // An edge goes from the earlier turn to the later one.
    let key = move |edge: &Edge| (edge.from >> bits, edge.to);
    let mut edges = Sorter::by_key(ctx, ctx.share(2), key)?;
    graph.clone().join_ends(ctx, ctx.share(1), &turns, |edge, [from, to]| {
        if edge.is_loop() { Ok(()) } else { edges.push(Edge { from, to }.ascending()) }
    })?;
    drop(turns);
    let mut edges = edges.finish_within(ctx.share(2))?.lookahead()?;
    let lone = Node { parent: len, ancestor: NO_VERTEX, handed_on: NO_VERTEX };
    let mut nodes = Array::filled(ctx, len.min(1 << bits) as usize, lone)?;
    let mut handed_on = PriorityQueue::with_order(ctx, ctx.share(2), key)?;
    let mut parents = StreamWriter::new(ctx)?;
    for first in (0..len).step_by(1 << bits) {
        let is_present = |edge: &Edge| edge.from >> bits == first >> bits;
        loop {
            let next = edges.peek().map_or((u32::MAX, u32::MAX), key);
            let edge = match handed_on.pop_if(|edge| is_present(edge) && key(edge) < next)? {
                None => edges.pull_if(is_present)?,
                edge => edge,
            };
            let Some(Edge { from, to }) = edge else { break };
            let root = find_root(&mut nodes, from - first) as usize;
            let node = &mut nodes[root];
            if root as u32 + first == to || node.handed_on == to {
                continue;
            }
            if to >> bits == first >> bits {
                node.ancestor = to - first;
            } else if node.parent != len {
                handed_on.push(Edge { from: node.parent, to })?;
            }
            node.parent = node.parent.min(to);
            node.handed_on = to;
        }
        let present = &mut nodes[..(len - first).min(1 << bits) as usize];
        present.iter().try_for_each(|node| parents.push(node.parent))?;
        present.fill(lone);
        ctx.check_cancelled()?;
    }
    parents.finish()
}

/// With path halving.
#[inline]
fn find_root(nodes: &mut [Node], mut at: u32) -> u32 {
    while nodes[at as usize].ancestor != NO_VERTEX {
        let above = nodes[at as usize].ancestor;
        match nodes[above as usize].ancestor {
            NO_VERTEX => return above,
            further => (nodes[at as usize].ancestor, at) = (further, further),
        }
    }
    at
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Child {
    parent: Turn,
    turn: Turn,
    /// On the way up its subtree's size, and on the way down how far its slot is after the parent's.
    count: u32,
}

/// The place of each vertex in the preorder. `order` has the first vertex to be eliminated first.
pub(crate) fn slots(ctx: &Context, graph: &EdgeList, order: Stream<Vertex>) -> Result<Stream<u32>> {
    let len = graph.vertex_count();
    let mut parents = parents(ctx, graph, &order)?.into_reader()?;
    let by_parent = |child: &Child| (child.parent, child.turn);
    let mut sizes = PriorityQueue::with_order(ctx, ctx.share(2), by_parent)?;
    let mut children = StreamWriter::new(ctx)?;
    for turn in 0..=len {
        let mut size = u32::from(turn < len);
        while let Some(child) = sizes.pop_if(|child| child.parent == turn)? {
            children.push(Child { count: size, ..child })?;
            size += child.count;
        }
        if let Some(parent) = parents.pull()? {
            sizes.push(Child { parent, turn, count: size })?;
        }
    }
    drop((parents, sizes));

    let mut children = children.finish()?.into_reverse_reader()?.lookahead()?;
    let mut order = order.into_reverse_reader()?;
    let by_turn = |placed: &Entry<Turn, u32>| Reverse(placed.key);
    let mut placed = PriorityQueue::with_order(ctx, ctx.share(3), by_turn)?;
    let mut slots = em_sort::Scatter::new(ctx, ctx.share(2), len, 0, |old, new| *old = new)?;
    let mut next = Some(Entry { key: len, value: 0 });
    while let Some(Entry { key: turn, value: slot }) = next {
        if turn < len {
            slots.push(order.pull()?.expect("each turn has a vertex"), slot)?;
        }
        while let Some(child) = children.pull_if(|child| child.parent == turn)? {
            placed.push(Entry { key: child.turn, value: slot + child.count })?;
        }
        next = placed.pop()?;
    }
    drop((children, order, placed));
    slots.finish()
}
