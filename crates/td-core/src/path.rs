//! Path decompositions: from a tree to a layout of the vertices, and from a layout to its bags.
//!
//! A *layout* takes the vertices in turn. Its *front* is the neighbours of those that have been taken,
//! and a bag is a vertex with the front after it. The least width of a layout is the pathwidth
//! (Kinnersley). A tree gives one by a postorder in which each costliest child comes first: a bag then
//! waits only while a cheaper child is visited, so at most log₂ n of them wait at a time (Korach and
//! Solel). Both steps take O(sort(N)) I/Os.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use em_graph::{EdgeList, Vertex};
use em_io::{Array, Context, Error, Result, Source, Stack, Stream, StreamWriter};
use em_sort::{Entry, Lookup, Scatter, invert, numbered, sort};

use crate::{Decomposition, DecompositionWriter};

/// The costliest child is the largest of these.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct Subtree {
    /// No bag of its layout is larger.
    cost: u64,
    bags: u64,
}

/// A bag that still awaits children on the way down.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Open {
    /// The costliest child, until that has been met.
    first: Subtree,
    /// The positions of the subtree's first bag, of its next cheaper child's, and of the bag itself.
    start: u64,
    next: u64,
    own: u64,
    children: u64,
}

fn broken() -> Error {
    Error::InvalidInput("the bags do not form a tree".into())
}

impl Decomposition {
    /// For each bag in postorder, its subtree and that of its costliest child.
    fn subtrees(&self, ctx: &Context) -> Result<Stream<[Subtree; 2]>> {
        let mut all = StreamWriter::new(ctx)?;
        let mut finished = Stack::<Subtree>::new(ctx)?;
        let mut bags = self.postorder()?;
        while let Some(bag) = bags.pull()? {
            let mut own = Subtree { cost: bag.vertices.len() as u64, bags: 1 };
            let mut first = Subtree::default();
            for _ in 0..bag.children {
                let child = finished.pop()?.ok_or_else(broken)?;
                own.cost = own.cost.max(child.min(first).cost + bag.vertices.len() as u64);
                own.bags += child.bags;
                first = first.max(child);
            }
            own.cost = own.cost.max(first.cost);
            finished.push(own)?;
            all.push([own, first])?;
        }
        all.finish()
    }

    /// For each bag in preorder, its position in the postorder that takes costliest children first.
    /// If the root lies between two long arms, the positions of the second arm come with that.
    fn positions(&self, ctx: &Context) -> Result<(Stream<u64>, Range<u64>)> {
        let mut subtrees = self.subtrees(ctx)?.into_reverse_reader()?;
        let mut positions = StreamWriter::new(ctx)?;
        let mut open = Stack::<Open>::new(ctx)?;
        let mut arm = 0..0;
        let mut arm_excess = 0;
        let mut bags = self.preorder()?;
        while let Some((bag, [subtree, first])) = bags.pull()?.zip(subtrees.pull()?) {
            let mut start = 0;
            if let Some(mut parent) = open.pop()? {
                if subtree == parent.first {
                    start = parent.start;
                    parent.first = Subtree::default();
                } else {
                    start = parent.next;
                    parent.next += subtree.bags;
                    let excess = subtree.bags.saturating_sub(self.bag_count() - parent.own);
                    if parent.start == 0 && excess > arm_excess {
                        arm = start..parent.next;
                        arm_excess = excess;
                    }
                }
                parent.children -= 1;
                if parent.children > 0 {
                    open.push(parent)?;
                }
            }
            let own = start + subtree.bags - 1;
            positions.push(own)?;
            if bag.children > 0 {
                let children = bag.children.into();
                open.push(Open { first, start, next: start + first.bags, own, children })?;
            }
        }
        Ok((positions.finish()?, arm))
    }

    /// A layout for [`path_from_layout`](Self::path_from_layout). If this is valid and has b leaves,
    /// the bags of that path are at most log₂ b + 2 times as large. It takes O(sort(N)) I/Os.
    pub fn layout(&self, ctx: &Context) -> Result<Stream<Vertex>> {
        if self.is_trivial() {
            return self.elimination_order(ctx);
        }
        let (positions, arm) = self.positions(ctx)?;
        let mut positions = positions.into_reader()?;
        let mut bags = self.preorder()?;
        let keep_later = |last: &mut u64, position: u64| *last = position.max(*last);
        let mut last_bags = Scatter::new(ctx, ctx.share(2), self.vertex_count, 0, keep_later)?;
        while let Some((bag, position)) = bags.pull()?.zip(positions.pull()?) {
            // The second arm comes last, and is left from the root outwards.
            let position =
                if arm.contains(&position) { 2 * self.bag_count() - position } else { position };
            bag.vertices.iter().try_for_each(|&vertex| last_bags.push(vertex, position))?;
        }
        drop((bags, positions));
        let by_last_bag = numbered(last_bags.finish()?.into_reader()?).map(
            |Entry { key: vertex, value: last }| Entry { key: last, value: u64::from(vertex) },
        );
        sort(ctx, ctx.share(2), by_last_bag)?.map(|entry| entry.value as Vertex).store(ctx)
    }

    /// The path decomposition of a layout, which has each vertex once. Its root is the last bag, so
    /// its [`elimination_order`](Self::elimination_order) is a layout of the same width. It takes
    /// O(sort(N)) I/Os.
    ///
    /// ```
    /// use em_graph::{Edge, EdgeList};
    /// use em_io::{Config, Stream, from_iter};
    /// use td_core::Decomposition;
    ///
    /// let ctx = Config::new().build()?;
    /// let star = EdgeList::from_source(&ctx, 4, from_iter([(0, 1), (0, 2), (0, 3)].map(Edge::from)))?;
    /// let leaves_first = Stream::from_slice(&ctx, &[1, 2, 3, 0])?;
    /// let path = Decomposition::path_from_layout(&ctx, &star, leaves_first)?;
    /// assert_eq!((path.width(), path.bag_count()), (1, 3));
    /// # Ok::<(), em_io::Error>(())
    /// ```
    pub fn path_from_layout(
        ctx: &Context,
        graph: &EdgeList,
        layout: Stream<Vertex>,
    ) -> Result<Self> {
        let _phase = ctx.phase("bags");
        let count = graph.vertex_count();
        let wrong = || Error::InvalidInput("a layout must have each vertex once".into());
        if layout.len() != count.into()
            || layout.reader()?.filter(|&v| v >= count).pull()?.is_some()
        {
            return Err(wrong());
        }
        let positions = invert(ctx, layout.reader()?, count)?;
        if positions.reader()?.filter(|&position| position >= count).pull()?.is_some() {
            return Err(wrong());
        }
        let keep_earlier = |first: &mut u32, position: u32| *first = position.min(*first);
        let mut entries = Scatter::new(ctx, ctx.share(2), count, u32::MAX, keep_earlier)?;
        numbered(positions.reader()?).for_each(|own| entries.push(own.key, own.value))?;
        graph.clone().join_ends(ctx, ctx.share(1), &positions, |edge, [from, to]| {
            entries.push(if from < to { edge.to } else { edge.from }, from.min(to))
        })?;
        let entries = numbered(entries.finish()?.into_reader()?);
        let entries = entries.map(|entry| Entry { key: entry.value, value: entry.key });
        let mut entries = Lookup::new(sort(ctx, ctx.share(2), entries)?)?;

        let mut path = DecompositionWriter::postorder(ctx, count)?;
        let mut bag = Array::new(ctx);
        numbered(layout.into_reader()?).for_each(|Entry { key: position, value: vertex }| {
            let before = bag.len();
            while let Some(entry) = entries.take(position)? {
                bag.push(entry.value)?;
            }
            // Any other bag is a part of the one before it.
            if bag.len() > before {
                bag.sort();
                path.push((position > 0).into(), &bag)?;
            }
            bag.retain(|&other| other != vertex);
            Ok(())
        })?;
        if count == 0 { Self::trivial(ctx, 0) } else { path.finish() }
    }
}
