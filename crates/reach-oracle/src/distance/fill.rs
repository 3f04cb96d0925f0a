//! The filled graph of an elimination tree, by symbolic factorisation.
//!
//! A vertex's higher neighbours are those in the graph, and those of its children. Against the preorder,
//! the children's are on top of a stack. One sort turns the lists round into those of lower neighbours, so
//! it takes O(sort(N)) I/Os for N shortcuts.

use em_graph::{NO_VERTEX, Vertex};
use em_io::{Array, Context, Source, Stream, StreamWriter};
use em_sort::{Sorter, invert};

use super::{
    arcs::{Arcs, SlotArc, SortedArcs},
    preorder::slots,
    tree::{Depth, Slot, Tree, TreeNode},
};
use crate::{
    Digraph, Error, Result,
    table_writers::{TableWriter, collect},
};

/// The tree of an order, which has the first vertex to be eliminated first, and the arcs along its shortcuts.
pub(crate) fn fill(ctx: &Context, graph: &Digraph, order: Stream<Vertex>) -> Result<(Tree, Arcs)> {
    let _phase = ctx.phase("fill");
    let len = graph.edges.vertex_count();
    let slot_of = slots(ctx, &graph.edges, order)?;
    let sorted = SortedArcs::new(ctx, &slot_of, graph)?.stored(ctx)?;
    let lists = higher_neighbours(ctx, len, sorted.arcs.reverse_reader()?)?;
    let shortcuts = u32::try_from(lists.len() - u64::from(len))
        .map_err(|_| Error::invalid("an index has fewer than 2^32 shortcuts"))?;
    em_io::add_steps(lists.len() as usize);

    let mut lists = lists.into_reverse_reader()?;
    let mut depths = TableWriter::new(ctx, shortcuts as usize)?;
    let mut partial_nodes = StreamWriter::new(ctx)?;
    // Each shortcut as its higher and its lower end, in one number.
    let mut turned = Sorter::<u64>::new(ctx, ctx.share(2))?;
    let mut ancestors = Array::<Slot>::new(ctx);
    for slot in 0..len {
        let first = depths.len() as u32;
        let (mut parent, mut depth) = (NO_VERTEX, 0);
        while let Some(higher) = lists.pull()?.filter(|&higher| higher != NO_VERTEX) {
            depth += ancestors[depth..].partition_point(|&other| other < higher);
            debug_assert_eq!(ancestors[depth], higher);
            depths.push(depth as Depth)?;
            turned.push(u64::from(higher) << 32 | u64::from(slot))?;
            (parent, depth) = (higher, depth + 1);
        }
        ancestors.truncate(depth);
        ancestors.push(slot)?;
        partial_nodes.push([parent, first])?;
    }
    partial_nodes.push([0, shortcuts])?;
    drop(lists);
    let (depths, partial_nodes) = (depths.finish()?, partial_nodes.finish()?);

    let mut turned = turned.finish()?.lookahead()?;
    let mut lowers = TableWriter::new(ctx, shortcuts as usize)?;
    let mut nodes = TableWriter::new(ctx, len as usize + 1)?;
    partial_nodes.into_reader()?.for_each(|[parent, first]| {
        let slot = nodes.len();
        nodes.push(TreeNode { parent, first, first_lower: lowers.len() as u32 })?;
        while let Some(shortcut) = turned.pull_if(|shortcut| shortcut >> 32 == slot)? {
            lowers.push(shortcut as Slot)?;
        }
        Ok(())
    })?;
    drop(turned);
    let (nodes, lowers) = (nodes.finish()?, lowers.finish()?);
    let vertex_of = invert(ctx, slot_of.reader()?, len)?;
    let vertex_of = collect(ctx, len as usize, vertex_of.into_reader()?)?;
    let slot_of = collect(ctx, len as usize, slot_of.into_reader()?)?;
    let tree = Tree { nodes, depths, lowers, slot_of, vertex_of };
    let arcs = Arcs::along(ctx, &tree, sorted.into_reader()?)?;
    Ok((tree, arcs))
}

/// Read backwards, it has each slot's higher neighbours in ascending order, and then `NO_VERTEX`.
fn higher_neighbours(
    ctx: &Context,
    len: u32,
    arcs: impl Source<Item = SlotArc>,
) -> Result<Stream<Slot>> {
    /// What the children of a slot have handed up, from `start` on.
    struct Inherited {
        heir: Slot,
        start: usize,
    }
    let mut arcs = arcs.lookahead()?;
    let mut lists = StreamWriter::new(ctx)?;
    let mut inherited = Array::<Inherited>::new(ctx);
    let mut stack = Array::<Slot>::new(ctx);
    for slot in (0..len).rev() {
        let has_children = inherited.last().is_some_and(|top| top.heir == slot);
        let start = has_children.then(|| inherited.pop()).flatten().map(|top| top.start);
        let start = start.unwrap_or(stack.len());
        while let Some(arc) = arcs.pull_if(|arc| arc.lower() == slot)? {
            stack.push(arc.higher())?;
            let last = stack.len() - 1;
            insert(&mut stack, start, last);
        }
        lists.push(NO_VERTEX)?;
        stack[start..].iter().rev().try_for_each(|&higher| lists.push(higher))?;
        let Some(&parent) = stack[start..].last() else { continue };
        stack.pop();
        match inherited.last().filter(|top| top.heir == parent) {
            Some(siblings) => insert(&mut stack, siblings.start, start),
            None => inherited.push(Inherited { heir: parent, start })?,
        }
    }
    Ok(lists.finish()?)
}

/// Moves the slots from `new` on into the ascending set that lies between `start` and them.
#[inline]
fn insert(stack: &mut Array<Slot>, start: usize, new: usize) {
    let mut end = new;
    for next in new..stack.len() {
        let slot = stack[next];
        if let Err(at) = stack[start..end].binary_search(&slot) {
            stack.copy_within(start + at..end, start + at + 1);
            stack[start + at] = slot;
            end += 1;
        }
    }
    stack.truncate(end);
}
