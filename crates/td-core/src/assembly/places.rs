//! Where each run of bags goes. A run comes before its parent, so two passes of time-forward
//! processing find the postorder: sizes of subtrees on the way up, and positions on the way down.

use bytemuck::{Pod, Zeroable};
use em_graph::Vertex;
use em_io::{Context, Result, Source, Stream, StreamWriter};
use em_sort::{Entry, Grouping, Lookup, Sorter, numbered, sort};
use em_tfp::PriorityQueue;

use super::{CONTINUED, RunNumber, incomplete};

/// A run's place below its parent.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Child {
    parent: RunNumber,
    run: RunNumber,
    /// The size of its subtree, and later the sizes of its elder siblings' subtrees.
    size: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Shape {
    /// How many trees of other runs hang from the run's first bag.
    adopted: u32,
    /// The number of runs in its subtree, itself included.
    size: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Place {
    /// Among the runs, in postorder.
    pub(super) position: u32,
    /// How many trees of other runs hang from its first bag.
    pub(super) adopted: u32,
}

/// Completes the parents. An adhesion is a clique, so the first bag to lose one of it holds it all.
pub(super) fn tie_loose_ends(
    ctx: &Context,
    parents: Stream<RunNumber>,
    homes: Stream<Entry<Vertex, RunNumber>>,
    loose_ends: Stream<Entry<Vertex, RunNumber>>,
) -> Result<Stream<RunNumber>> {
    if loose_ends.is_empty() {
        return Ok(parents);
    }
    let mut homes = Lookup::new(sort(ctx, ctx.share(3), homes.into_reader()?)?)?;
    let loose_ends = sort(ctx, ctx.share(2), loose_ends.into_reader()?)?;
    let mut found = Sorter::<Entry<RunNumber, RunNumber>>::new(ctx, ctx.share(1))?;
    loose_ends.for_each(|end| {
        let home = homes.find(end.key)?.ok_or_else(incomplete)?;
        found.push(Entry { key: end.value, value: home.value })
    })?;
    drop(homes);
    let earliest = |first: &mut Entry<u32, u32>, other: Entry<u32, u32>| {
        first.value = other.value.min(first.value)
    };
    let mut found =
        Lookup::new(found.finish()?.fold_groups(|entry| entry.key, |entry| entry, earliest))?;
    let mut complete = StreamWriter::new(ctx)?;
    numbered(parents.into_reader()?).for_each(|Entry { key, value: known }| {
        complete.push(found.find(key)?.map_or(known, |entry| entry.value))
    })?;
    complete.finish()
}

/// Each run's place, from the last run to the first. Other roots hang below the last run.
pub(super) fn in_postorder(ctx: &Context, parents: Stream<RunNumber>) -> Result<Stream<Place>> {
    let count = parents.len() as RunNumber;
    let mut shapes = StreamWriter::new(ctx)?;
    let mut offsets = StreamWriter::new(ctx)?;
    let parents = numbered(parents.into_reader()?);
    let mut rising = PriorityQueue::with_order(ctx, ctx.share(2), |c: &Child| (c.parent, c.run))?;
    // The run that the next one continues is its first child, and needs no queue.
    let mut continued_size = 0;
    parents.for_each(|Entry { key: run, value: parent }| {
        let mut shape = Shape { adopted: 0, size: continued_size };
        continued_size = 0;
        while let Some(child) = rising.pop_if(|child| child.parent == run)? {
            offsets.push(Child { size: shape.size, ..child })?;
            shape.adopted += 1;
            shape.size += child.size;
        }
        shape.size += 1;
        match parent {
            CONTINUED => continued_size = shape.size,
            _ if parent <= run => return Err(incomplete()),
            _ => rising.push(Child { parent: parent.min(count - 1), run, size: shape.size })?,
        }
        shapes.push(shape)
    })?;
    drop(rising);

    let mut offsets = offsets.finish()?.into_reverse_reader()?.lookahead()?;
    let shapes = shapes.finish()?.into_reverse_reader()?;
    let mut places = StreamWriter::new(ctx)?;
    let mut starts =
        PriorityQueue::with_order(ctx, ctx.share(2), |start: &Entry<u32, u32>| !start.key)?;
    let mut run = count;
    let mut start = 0;
    shapes.for_each(|shape| {
        run -= 1;
        // A first child starts where its parent does.
        start = starts.pop_if(|entry| entry.key == run)?.map_or(start, |entry| entry.value);
        while let Some(child) = offsets.pull_if(|child| child.parent == run)? {
            starts.push(Entry { key: child.run, value: start + child.size })?;
        }
        places.push(Place { position: start + shape.size - 1, adopted: shape.adopted })
    })?;
    places.finish()
}
