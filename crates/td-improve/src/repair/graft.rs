//! Putting the torsos' new decomposition in place of the regions, as an elimination order.
//!
//! A torso's tree has to be rooted at the clique that it hangs from. Only the path from that clique
//! up to the present root changes its direction. The bags off it are eliminated as before, and then
//! those on it, from the top down.
//!
//! Rerooting is one pass up the tree, and merging the two orders takes O(sort(N)) I/Os.

use em_graph::Vertex;
use em_io::{Array, Context, Result, Source, Stack, Stream, StreamWriter, VarStack};
use em_sort::{Entry, SortKey, Sorter, gather, merge_two, numbered};
use td_core::{Ascent, Decomposition};

use super::regions::{BagNumber, Origin, Torsos};
use crate::piece::invalid;

/// An order of the vertices below `first_shared`, which leaves the cliques of the others to the end.
fn rerooted(ctx: &Context, found: Decomposition, first_shared: Vertex) -> Result<Stream<Vertex>> {
    let mut bags = Ascent::new(ctx, &found)?;
    drop(found);
    let mut order = StreamWriter::with_share(ctx, 0)?;
    let mut on_paths = StreamWriter::with_share(ctx, 0)?;
    // For each finished subtree, whether a path leads out of it, and if so through which adhesion.
    let mut has_path = Stack::<u8>::new(ctx)?;
    let mut adhesions = VarStack::<Vertex>::new(ctx)?;
    let mut from_below = Array::new(ctx);
    while let Some(bag) = bags.pull()? {
        from_below.clear();
        for _ in 0..bag.children {
            if has_path.pop()?.ok_or_else(invalid)? == 1 {
                debug_assert!(from_below.is_empty(), "a component has one clique to hang from");
                adhesions.pop_into(&mut from_below)?;
            }
        }
        let is_on_path = !from_below.is_empty() || bag.own.iter().any(|&own| own >= first_shared);
        if is_on_path {
            let all = bag.own.iter().chain(bag.adhesion).filter(|&&vertex| vertex < first_shared);
            let mut last_seen_here = all.filter(|vertex| from_below.binary_search(vertex).is_err());
            last_seen_here.try_for_each(|&vertex| on_paths.push(vertex))?;
        } else {
            order.extend_from_slice(bag.own)?;
        }
        // An empty adhesion leads to another component.
        let goes_on = is_on_path && !bag.adhesion.is_empty();
        has_path.push(goes_on.into())?;
        if goes_on {
            adhesions.push(bag.adhesion)?;
        }
    }
    on_paths.finish()?.into_reverse_reader()?.for_each(|vertex| order.push(vertex))?;
    order.finish()
}

/// An order of the whole graph, in which each region's vertices come when its root did.
pub(super) fn order(ctx: &Context, torsos: Torsos, found: Decomposition) -> Result<Stream<Vertex>> {
    let Torsos { origins, outside, graph } = torsos;
    drop(graph);
    let steps = numbered(rerooted(ctx, found, origins.len() as Vertex)?.into_reader()?);
    let mut inside = Sorter::new(ctx, ctx.share(2))?;
    let file = |step: Entry<u32, Vertex>, Origin { root, vertex }| {
        inside.push(Entry { key: (root, step.key).prefix(), value: vertex })
    };
    gather(ctx, ctx.share(1), steps, &origins, |step| step.value, file)?;
    let by_root = |entry: Entry<u64, Vertex>| Entry {
        key: (entry.key >> 32) as BagNumber,
        value: entry.value,
    };
    let all =
        merge_two(inside.finish()?.map(by_root), outside.into_reverse_reader()?, em_sort::Natural)?;
    all.map(|entry| entry.value).store(ctx)
}
