//! Bags that come in the order of elimination are put into postorder by two passes of time-forward
//! processing, because each comes before its parent.

use bytemuck::{Pod, Zeroable};
use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Error, Result, Source, Stream, StreamWriter, VarWriter};
use em_sort::{Entry, Grouping, Lookup, Scatter, Sorter, VarSorter, gather, numbered};
use em_tfp::PriorityQueue;

use crate::{Ascent, Decomposition, DecompositionWriter, EliminationTree, TorsoBuilder};

/// A bag's number in the order of elimination.
type BagNumber = u32;
/// The parent of a bag that ends its part's tree.
pub(crate) const NO_PARENT: BagNumber = BagNumber::MAX;

/// Makes the decomposition of a graph that is eliminated one part at a time.
///
/// Each part is a graph in memory, of which some vertices are eliminated; these must have all their
/// edges in it. What is left of it takes its place in the graph that later parts are taken from.
pub struct Assembly {
    ctx: Context,
    vertex_count: u32,
    bags: VarWriter<Vertex>,
    parents: StreamWriter<BagNumber>,
    /// Each vertex, and the bag in which it was eliminated.
    homes: StreamWriter<Entry<Vertex, BagNumber>>,
    /// The adhesions of the bags whose parents lie in later parts.
    loose_ends: StreamWriter<Entry<Vertex, BagNumber>>,
}

/// A bag's place below its parent.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Child {
    parent: BagNumber,
    bag: BagNumber,
    /// The size of its subtree, and later the sizes of its elder siblings' subtrees.
    size: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Shape {
    children: u32,
    size: u32,
}

fn incomplete() -> Error {
    Error::InvalidInput("each vertex must be eliminated exactly once".into())
}

impl Assembly {
    /// Starts a decomposition of `vertex_count` vertices. Holds eight stripes, and keeps at most
    /// `share` bytes in memory.
    pub fn new(ctx: &Context, vertex_count: u32, share: usize) -> Result<Self> {
        Ok(Self {
            ctx: ctx.clone(),
            vertex_count,
            bags: VarWriter::with_share(ctx, share / 2)?,
            parents: StreamWriter::with_share(ctx, share / 8)?,
            homes: StreamWriter::with_share(ctx, share / 8)?,
            loose_ends: StreamWriter::with_share(ctx, share / 4)?,
        })
    }

    /// The number of vertices that have not been eliminated.
    pub fn vertices_left(&self) -> u32 {
        self.vertex_count.saturating_sub(self.homes.len() as u32)
    }

    /// Eliminates `order` from `part`, whose vertex `v` is the graph's `names[v]`. Returns the edges
    /// that are left, with the fill, still on the part's vertices.
    pub fn eliminate(&mut self, part: &Graph, names: &[Vertex], order: &[Vertex]) -> Result<Graph> {
        if names.len() != part.vertices().len() || order.len() > self.vertices_left() as usize {
            return Err(incomplete());
        }
        let (ctx, first) = (&self.ctx, self.bags.len() as BagNumber);
        let forest = EliminationTree::of_prefix(ctx, part, order)?;
        let (mut parents, mut orphans) = (Array::new(ctx), Array::<usize>::new(ctx));
        let (mut rest, mut vertices) = (TorsoBuilder::new(ctx), Array::new(ctx));
        forest.for_each_tree_bag(|bag| {
            let value = first + parents.len() as BagNumber;
            let entry = |&vertex: &Vertex| Entry { key: names[vertex as usize], value };
            let first_child = orphans.len() - bag.children as usize;
            orphans[first_child..].iter().for_each(|&child| parents[child] = value);
            orphans.truncate(first_child);
            vertices.clear();
            if bag.is_root {
                vertices.extend(bag.vertices.iter().copied().filter(|&v| !forest.contains(v)))?;
                vertices.iter().try_for_each(|vertex| self.loose_ends.push(entry(vertex)))?;
                rest.add_clique(&vertices)?;
                vertices.clear();
            } else {
                orphans.push(parents.len())?;
            }
            parents.push(NO_PARENT)?;
            bag.own.iter().try_for_each(|vertex| self.homes.push(entry(vertex)))?;
            vertices.extend(bag.vertices.iter().map(|&vertex| names[vertex as usize]))?;
            self.bags.push(&vertices)
        })?;
        self.parents.extend_from_slice(&parents)?;
        for from in part.vertices().filter(|&vertex| !forest.contains(vertex)) {
            let left =
                part.neighbours(from).iter().filter(|&&to| from < to && !forest.contains(to));
            left.into_iter().try_for_each(|&to| rest.add_edge((from, to).into()))?;
        }
        drop((forest, parents));
        rest.build(part.vertex_count())
    }

    /// Eliminates all that is left, given a decomposition of it whose vertex `v` is the graph's
    /// `names[v]`. Takes O(sort(N)) I/Os.
    pub fn append(&mut self, rest: Decomposition, names: &Stream<Vertex>) -> Result<()> {
        let (ctx, first) = (&self.ctx, self.bags.len() as BagNumber);
        let (mut bags, mut members) = (Ascent::new(ctx, &rest)?, StreamWriter::new(ctx)?);
        drop(rest);
        // A member's key is twice its bag's number, plus one if it is in the adhesion.
        let mut count = 0_u64;
        while let Some(bag) = bags.pull()? {
            for (key, part) in [(2 * count, bag.own), (2 * count + 1, bag.adhesion)] {
                part.iter().try_for_each(|&value| members.push(Entry { key, value }))?;
            }
            count += 1;
        }
        drop(bags);
        let (members, mut named) =
            (members.finish()?.into_reader()?, Sorter::new(ctx, ctx.share(2))?);
        gather(
            ctx,
            ctx.share(1),
            members,
            names,
            |member| member.value,
            |member, value| named.push(Entry { key: member.key, value }),
        )?;
        let (mut named, mut vertices) = (Lookup::new(named.finish()?)?, Array::new(ctx));
        for number in 0..count {
            let value = first + number as BagNumber;
            vertices.clear();
            for (key, list) in
                [(2 * number, &mut self.homes), (2 * number + 1, &mut self.loose_ends)]
            {
                while let Some(member) = named.take(key)? {
                    list.push(Entry { key: member.value, value })?;
                    vertices.push(member.value)?;
                }
            }
            self.parents.push(NO_PARENT)?;
            self.bags.push(&vertices)?;
        }
        Ok(())
    }

    /// Adds a bag whose parent is known.
    pub(crate) fn push(&mut self, vertex: Vertex, bag: &[Vertex], parent: BagNumber) -> Result<()> {
        self.homes.push(Entry { key: vertex, value: self.bags.len() as BagNumber })?;
        self.parents.push(parent)?;
        self.bags.push(bag)
    }

    /// The decomposition, in O(sort(N)) I/Os. It is an error if vertices are left.
    pub fn finish(self) -> Result<Decomposition> {
        if self.homes.len() != u64::from(self.vertex_count) {
            return Err(incomplete());
        }
        let Self { ctx, vertex_count, bags, parents, homes, loose_ends } = self;
        let (ctx, _phase) = (&ctx, ctx.phase("assemble"));
        let (bags, homes, loose_ends) = (bags.finish()?, homes.finish()?, loose_ends.finish()?);
        let parents = tie_loose_ends(ctx, parents.finish()?, homes, loose_ends)?;
        let places = postorder_places(ctx, parents)?;

        let (mut bags, mut places) = (bags.into_reverse_reader()?, places.into_reader()?);
        let mut sorter = VarSorter::new(ctx, ctx.share(1), |a: &[u32], b: &[u32]| a[0].cmp(&b[0]))?;
        let mut record = Array::new(ctx);
        while let Some((bag, Entry { key, value: children })) = bags.pull()?.zip(places.pull()?) {
            record.clear();
            record.extend([key, children])?;
            record.extend_from_slice(bag)?;
            record[2..].sort_unstable();
            sorter.push(&record)?;
        }
        drop((bags, places));

        // A bag that its last child contains is merged into that child, which `record` holds back.
        let (mut sorted, mut writer) =
            (sorter.finish()?, DecompositionWriter::postorder(ctx, vertex_count)?);
        record.clear();
        while let Some(next) = sorted.pull()? {
            if let [_, children, held @ ..] = &mut record[..] {
                let mut rest = held.iter();
                if next[1] > 0
                    && next.len() - 2 < held.len()
                    && next[2..].iter().all(|v| rest.any(|w| w == v))
                {
                    *children += next[1] - 1;
                    continue;
                }
                writer.push(*children, held)?;
            }
            record.clear();
            record.extend_from_slice(next)?;
        }
        if let [_, children, held @ ..] = &record[..] {
            writer.push(*children, held)?;
        }
        writer.finish()
    }
}

/// Completes the parents. An adhesion is a clique, so the first bag to lose one of it holds it all.
fn tie_loose_ends(
    ctx: &Context,
    parents: Stream<BagNumber>,
    homes: Stream<Entry<Vertex, BagNumber>>,
    loose_ends: Stream<Entry<Vertex, BagNumber>>,
) -> Result<Stream<BagNumber>> {
    if loose_ends.is_empty() {
        return Ok(parents);
    }
    let len = homes.len() as u32;
    let mut home_of =
        Scatter::new(ctx, ctx.share(1), len, NO_PARENT, |slot, bag: u32| *slot = bag)?;
    homes.into_reader()?.for_each(|entry| home_of.push(entry.key, entry.value))?;
    let home_of = home_of.finish()?;
    let mut found = Sorter::<Entry<BagNumber, BagNumber>>::new(ctx, ctx.share(2))?;
    gather(
        ctx,
        ctx.share(1),
        loose_ends.into_reader()?,
        &home_of,
        |end| end.key,
        |end, value| found.push(Entry { key: end.value, value }),
    )?;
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

/// Each bag's position in postorder and number of children, from the last bag to the first. Other
/// roots hang below the last bag.
fn postorder_places(ctx: &Context, parents: Stream<BagNumber>) -> Result<Stream<Entry<u32, u32>>> {
    let count = parents.len() as BagNumber;
    let (mut shapes, mut offsets) = (StreamWriter::new(ctx)?, StreamWriter::new(ctx)?);
    let parents = numbered(parents.into_reader()?);
    let mut rising = PriorityQueue::with_order(ctx, ctx.share(2), |c: &Child| (c.parent, c.bag))?;
    parents.for_each(|Entry { key: bag, value: parent }| {
        let mut shape = Shape { children: 0, size: 0 };
        while let Some(child) = rising.pop_if(|child| child.parent == bag)? {
            offsets.push(Child { size: shape.size, ..child })?;
            shape = Shape { children: shape.children + 1, size: shape.size + child.size };
        }
        shape.size += 1;
        if parent <= bag {
            return Err(incomplete());
        }
        rising.push(Child { parent: parent.min(count - 1), bag, size: shape.size })?;
        shapes.push(shape)
    })?;
    drop(rising);

    let mut offsets = offsets.finish()?.into_reverse_reader()?.lookahead()?;
    let (shapes, mut places) = (shapes.finish()?.into_reverse_reader()?, StreamWriter::new(ctx)?);
    let mut starts =
        PriorityQueue::with_order(ctx, ctx.share(2), |start: &Entry<u32, u32>| !start.key)?;
    let mut bag = count;
    shapes.for_each(|shape| {
        bag -= 1;
        let start = starts.pop()?.map_or(0, |start| start.value);
        while let Some(child) = offsets.pull_if(|child| child.parent == bag)? {
            starts.push(Entry { key: child.bag, value: start + child.size })?;
        }
        places.push(Entry { key: start + shape.size - 1, value: shape.children })
    })?;
    places.finish()
}
