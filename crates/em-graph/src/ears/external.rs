//! Biconnected components and open ear decompositions in O(sort(N)) I/Os, from any spanning forest
//! (Maon, Schieber and Vishkin, *Parallel Ear Decomposition Search (EDS) and st-Numbering in
//! Graphs*).
//!
//! Vertices are called by their positions in the forest's preorder, and a tree edge by its lower
//! end. Every other edge is a *link*, and closes a cycle through its *apex*, the lowest common
//! ancestor of its ends. Links are ordered from the top down, and an ear is a link with the tree
//! edges that no earlier link's cycle has. Links with the same apex are ordered so that only a
//! block's first ear is closed. No depth-first search is needed.

use bytemuck::{Pod, Zeroable};
use em_io::{Context, Error, Record, Result, Source, Stream, StreamWriter, from_fn};
use em_listrank::{RootedNode, root_forest};
use em_sort::{
    Compared, Lookup, Scatter, Sorter, compose, gather_pairs, invert, numbered, sort_by_key,
};
use em_tfp::{Fold, TreeNode, evaluate_down, evaluate_up};

use super::{
    EarEdge, Ears,
    range_minima::{Span, range_minima},
};
use crate::{Components, Edge, EdgeList, EdgeListWriter};

/// The step of an ear's link. The tree edges before it have the steps `child`, and those after it
/// `2 * LINK_STEP - child`. Positions have 32 bits, so the three kinds cannot mix.
const LINK_STEP: u64 = 1 << 32;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Link {
    /// Ascending.
    ends: Edge,
    apex: u32,
    /// The apex's children toward both ends; the same twice if an end is the apex.
    branches: Edge,
}

/// An edge of an ear, and how far along the ear it is.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Placed {
    member: EarEdge,
    step: u64,
}

struct Forest<'a> {
    ctx: &'a Context,
    len: u32,
    /// In preorder, under the graph's own numbers.
    nodes: Stream<RootedNode>,
    /// The position of each position's parent; a root is its own.
    parents: Stream<u32>,
}

fn spanning_forest(ctx: &Context, graph: &EdgeList) -> Result<Stream<RootedNode>> {
    let edges = Components::of(ctx, graph)?.forest.into_edges().into_reader()?;
    let rooted = root_forest(ctx, graph.vertex_count(), edges.map(|edge| [edge.from, edge.to]))?;
    rooted.ok_or_else(|| Error::InvalidInput("a spanning forest has a cycle".into()))
}

/// Pairs the records of two sources of one length.
fn zip<A, B>(
    mut first: impl Source<Item = A>,
    mut second: impl Source<Item = B>,
) -> impl Source<Item = (A, B)> {
    from_fn(move || Ok(first.pull()?.zip(second.pull()?)))
}

/// For the many tables that wait while others are made.
fn on_disk<T: Record>(mut table: Stream<T>) -> Result<Stream<T>> {
    table.spill().map(|()| table)
}

pub(super) fn ears(ctx: &Context, mut graph: EdgeList) -> Result<Ears> {
    graph.spill()?;
    let len = graph.vertex_count();
    let nodes = on_disk(spanning_forest(ctx, &graph)?)?;
    let names = on_disk(nodes.reader()?.map(|node| node.node).store(ctx)?)?;
    let positions = invert(ctx, names.reader()?, len)?;
    let parents = compose(ctx, nodes.reader()?.map(|node| node.parent).store(ctx)?, &positions, 0)?;
    let forest = Forest { ctx, len, nodes, parents: on_disk(parents)? };
    let graph = graph.renamed(ctx, &positions, len)?;
    drop(positions);
    let links = on_disk(forest.links(graph)?)?;
    let apexes = links.reader()?.map(|link| (link.ends, link.apex.into()));
    let highest = on_disk(forest.subtree_minima(apexes)?)?;
    let (ranks, blocks) = forest.order_siblings(&links, &highest)?;
    let placed = forest.place(links, &ranks, &blocks, &highest)?;

    let key = |placed: &Placed| Compared((placed.member.block, placed.member.ear, placed.step));
    let mut sorter = Sorter::by_key(ctx, ctx.share(2), key)?;
    let ends = |placed: &Placed| [placed.member.edge.from, placed.member.edge.to];
    gather_pairs(
        ctx,
        ctx.share(1),
        placed.into_reader()?,
        &names,
        ends,
        |mut placed, [from, to]| {
            placed.member.edge = Edge { from, to };
            sorter.push(placed)
        },
    )?;
    Ears::renumbered(ctx, sorter.finish()?.map(|placed| placed.member))
}

impl Forest<'_> {
    /// After the earlier end and up to the later one, the last of the least deep vertices is a
    /// child of the apex.
    fn links(&self, graph: EdgeList) -> Result<Stream<Link>> {
        let ctx = self.ctx;
        let edges = graph.into_edges().into_reader()?.map(Edge::ascending);
        let mut parents = Lookup::new(numbered(self.parents.reader()?))?;
        let mut ends = StreamWriter::new(ctx)?;
        sort_by_key(ctx, ctx.share(1), edges, |edge| (edge.to, edge.from))?.for_each(|edge| {
            let is_tree_edge =
                parents.find(edge.to)?.is_some_and(|parent| parent.value == edge.from);
            if is_tree_edge { Ok(()) } else { ends.push(edge) }
        })?;
        drop(parents);
        let ends = ends.finish()?;
        let depths = self.nodes.reader()?.map(|node| node.depth).store(ctx)?;
        let spans = ends.reader()?.map(|ends| Span { first: ends.from + 1, last: ends.to });
        let later = range_minima(ctx, &depths, spans)?;
        let apexes = compose(ctx, later.clone(), &self.parents, 0)?;
        let link = |((ends, apex), to)| Link { ends, apex, branches: Edge::new(to, to) };
        let links = zip(zip(ends.into_reader()?, apexes.into_reader()?), later.into_reader()?);
        let links = links.map(link).store(ctx)?;
        let spans = links.reader()?.map(|link| match link.ends.from {
            end if end == link.apex => Span { first: link.branches.to, last: link.branches.to },
            end => Span { first: link.apex + 1, last: end },
        });
        let earlier = range_minima(ctx, &depths, spans)?.into_reader()?;
        let complete =
            |(link, from): (Link, u32)| Link { branches: Edge { from, ..link.branches }, ..link };
        zip(links.into_reader()?, earlier).map(complete).store(ctx)
    }

    /// For each vertex from the last to the first, the least value of a link that ends below it.
    fn subtree_minima(&self, links: impl Source<Item = (Edge, u64)>) -> Result<Stream<u64>> {
        let ctx = self.ctx;
        let lower = |least: &mut u64, value: u64| *least = value.min(*least);
        let mut own = Scatter::new(ctx, ctx.share(1), self.len, u64::MAX, lower)?;
        links.for_each(|(ends, value)| {
            own.push(ends.from, value).and_then(|()| own.push(ends.to, value))
        })?;
        let nodes = zip(own.finish()?.into_reverse_reader()?, self.nodes.reverse_reader()?);
        let nodes = nodes.map(|(label, node)| TreeNode { children: node.children, label });
        evaluate_up(ctx, nodes, Fold::new(|&own: &u64| own, lower))?.store(ctx)
    }

    /// Each tree edge's rank and block.
    ///
    /// Links join sibling edges, and vertex 0 is joined to the edges that a higher link covers. In
    /// the preorder of a spanning forest of that graph, each edge is linked to an earlier one, which
    /// keeps the ears open. Each other root starts a block.
    fn order_siblings(
        &self,
        links: &Stream<Link>,
        highest: &Stream<u64>,
    ) -> Result<(Stream<u32>, Stream<u32>)> {
        let ctx = self.ctx;
        let mut joined = EdgeListWriter::new(ctx, self.len)?;
        links.reader()?.for_each(|link| joined.push(link.branches))?;
        let is_covered = zip(self.parents.reader()?, highest.reverse_reader()?)
            .map(|(parent, apex)| apex < parent.into());
        numbered(is_covered).for_each(|edge| {
            if edge.value { joined.push(Edge::new(0, edge.key)) } else { Ok(()) }
        })?;
        let order = spanning_forest(ctx, &joined.finish()?)?;
        let ranks = invert(ctx, order.reader()?.map(|node| node.node), self.len)?;
        let mut root = 0;
        let roots = order.into_reader()?.map(|node| {
            if node.depth == 0 {
                root = node.node;
            }
            root
        });
        let roots = compose(ctx, ranks.clone(), &roots.store(ctx)?, 0)?;
        let nodes = zip(roots.into_reader()?, self.nodes.reader()?);
        let nodes = nodes.map(|(label, node)| TreeNode { children: node.children, label });
        let inherit =
            |block: &mut u32, above: u32| *block = if *block == 0 { above } else { *block };
        Ok((ranks, evaluate_down(ctx, nodes, Fold::new(|&root: &u32| root, inherit))?.store(ctx)?))
    }

    /// An ear runs down to its link's earlier end, across, and up from the later end.
    fn place(
        &self,
        links: Stream<Link>,
        ranks: &Stream<u32>,
        blocks: &Stream<u32>,
        highest: &Stream<u64>,
    ) -> Result<Stream<Placed>> {
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(C)]
        struct Ranked {
            /// The block, the apex, the later branch's rank, and 1 if there is only one branch.
            key: [u32; 4],
            ends: Edge,
        }
        let ctx = self.ctx;
        let table = zip(ranks.reader()?, blocks.reader()?).map(<[u32; 2]>::from).store(ctx)?;
        let mut sorter = Sorter::by_key(ctx, ctx.share(2), |link: &Ranked| Compared(link.key))?;
        let branches = |link: &Link| [link.branches.from, link.branches.to];
        gather_pairs(
            ctx,
            ctx.share(1),
            links.into_reader()?,
            &table,
            branches,
            |link, [[a, block], [b, _]]| {
                sorter.push(Ranked {
                    key: [block, link.apex, a.max(b), (a == b).into()],
                    ends: link.ends,
                })
            },
        )?;
        let links = sorter.finish()?.store(ctx)?;
        // A link's ear above its earlier end, so that the least value tells both of the first link.
        let values = numbered(links.reader()?).map(|link| {
            let ends = { link.value }.ends;
            (ends, u64::from(link.key) << 32 | u64::from(ends.from))
        });
        let first_links = self.subtree_minima(values)?.into_reverse_reader()?;

        let mut placed = StreamWriter::new(ctx)?;
        let mut push = |block, ear, edge, step| {
            placed.push(Placed { member: EarEdge { block, ear, edge }, step })
        };
        numbered(links.into_reader()?).for_each(|entry| {
            let Ranked { key: [block, ..], ends } = entry.value;
            push(block, entry.key, ends, LINK_STEP)
        })?;
        let tree = zip(
            zip(self.parents.reader()?, blocks.reader()?),
            zip(highest.reverse_reader()?, first_links),
        );
        let mut children = 0..;
        tree.for_each(|((parent, block), (apex, link))| {
            let down = Edge::new(parent, children.next().unwrap_or(parent));
            let ear = (link >> 32) as u32;
            let earlier_end = link as u32;
            match down.to {
                root if root == parent => Ok(()),
                // No link leaves the subtree: a bridge.
                child if apex >= child.into() => push(block, 0, down, 0),
                child if child <= earlier_end => push(block, ear, down, child.into()),
                child => push(block, ear, down.reversed(), 2 * LINK_STEP - u64::from(child)),
            }
        })?;
        placed.finish()
    }
}
