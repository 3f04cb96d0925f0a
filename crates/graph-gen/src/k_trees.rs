//! k-trees. The first k + 1 vertices form a bag. Each later vertex copies an earlier bag, takes
//! over one of its k + 1 slots, and is joined to the vertices in the other slots.

use em_graph::{NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

use crate::{Sink, lattices::clique_chain, random::Random};

/// A random recursive tree: each vertex joins a uniformly chosen earlier one.
pub(crate) fn tree(n: u32, random: Random, mut sink: impl Sink) -> Result<()> {
    (1..n).try_for_each(|vertex| sink(random.below(vertex, vertex), vertex))
}

fn join(bag: &[Vertex], vertex: Vertex, sink: &mut impl Sink) -> Result<()> {
    bag.iter().filter(|&&other| other != vertex).try_for_each(|&other| sink(other, vertex))
}

/// Each vertex copies the latest bag.
pub(crate) fn thin(
    ctx: &Context,
    n: u32,
    k: u32,
    slots: Random,
    mut sink: impl Sink,
) -> Result<()> {
    let size = k.saturating_add(1);
    clique_chain(n.min(size), size, &mut sink)?;
    let mut bag = Array::collect(ctx, 0..size)?;
    (size..n).try_for_each(|vertex| {
        bag[slots.below(vertex, size) as usize] = vertex;
        join(&bag, vertex, &mut sink)
    })
}

/// Each vertex copies a random bag. That is found again by walking up through O(log n) ancestors.
pub(crate) fn random(
    ctx: &Context,
    n: u32,
    k: u32,
    slots: Random,
    mut sink: impl Sink,
) -> Result<()> {
    let size = k.saturating_add(1);
    let parents = slots.fork(0);
    clique_chain(n.min(size), size, &mut sink)?;
    let mut bag = Array::filled(ctx, size as usize, NO_VERTEX)?;
    (size..n).try_for_each(|vertex| {
        (0..).zip(bag.iter_mut()).for_each(|(first, slot)| *slot = first);
        let mut ancestor = vertex;
        while ancestor > k {
            let slot = &mut bag[slots.below(ancestor, size) as usize];
            // The nearest ancestor to take a slot has the highest number, and keeps it.
            *slot = ancestor.max(*slot);
            ancestor = k + parents.below(ancestor, ancestor - k);
        }
        join(&bag, vertex, &mut sink)
    })
}
