//! A decomposition in memory whose parts can be replaced.

use std::ops::Range;

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Result};
use td_core::EliminationTree;

/// A bag's index. Indices are not reused.
pub(crate) type BagId = u32;
/// One direction of a tree edge; `link ^ 1` is the other.
pub(crate) type LinkId = u32;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node {
    start: usize,
    len: u32,
    first_link: LinkId,
}

#[derive(Clone, Copy)]
struct Link {
    to: BagId,
    next: LinkId,
}

pub(crate) struct BagTree {
    nodes: Array<Node>,
    members: Array<Vertex>,
    links: Array<Link>,
}

impl BagTree {
    pub(crate) fn new(ctx: &Context) -> Self {
        Self { nodes: Array::new(ctx), members: Array::new(ctx), links: Array::new(ctx) }
    }

    /// Adds the bags of an order as a tree of their own, with vertices renamed by `name`.
    pub(crate) fn add_order(
        &mut self,
        graph: &Graph,
        order: &[Vertex],
        name: impl Fn(Vertex) -> Vertex,
    ) -> Result<Range<BagId>> {
        let (ctx, first) = (&self.nodes.context().clone(), self.bag_count());
        let mut orphans = Array::new(ctx);
        EliminationTree::new(ctx, graph, order)?.for_each_bag(|children, vertices| {
            let bag = self.bag_count();
            let (start, len) = (self.members.len(), vertices.len() as u32);
            self.nodes.push(Node { start, len, first_link: NONE })?;
            self.members.extend(vertices.iter().map(|&vertex| name(vertex)))?;
            for index in orphans.len() - children as usize..orphans.len() {
                let link = self.links.len() as LinkId;
                self.links.extend([Link { to: NONE, next: NONE }; 2])?;
                self.attach(link, bag);
                self.attach(link ^ 1, orphans[index]);
            }
            orphans.truncate(orphans.len() - children as usize);
            orphans.push(bag)
        })?;
        Ok(first..self.bag_count())
    }

    /// Makes `link` start at `bag`. Its former start must be on the way out.
    pub(crate) fn attach(&mut self, link: LinkId, bag: BagId) {
        let first_link = &mut self.nodes[bag as usize].first_link;
        self.links[link as usize].next = std::mem::replace(first_link, link);
        self.links[link as usize ^ 1].to = bag;
    }

    /// Empties a bag that is no longer linked to.
    pub(crate) fn discard(&mut self, bag: BagId) {
        self.nodes[bag as usize] = Node { start: 0, len: 0, first_link: NONE };
    }

    /// The number of bags, with the discarded ones.
    pub(crate) fn bag_count(&self) -> u32 {
        self.nodes.len() as u32
    }

    #[inline]
    pub(crate) fn bag(&self, bag: BagId) -> &[Vertex] {
        let Node { start, len, .. } = self.nodes[bag as usize];
        &self.members[start..][..len as usize]
    }

    /// The links that start at a bag.
    #[inline]
    pub(crate) fn links(&self, bag: BagId) -> impl Iterator<Item = LinkId> {
        let some = |link: LinkId| (link != NONE).then_some(link);
        let first = some(self.nodes[bag as usize].first_link);
        std::iter::successors(first, move |&link| some(self.links[link as usize].next))
    }

    #[inline]
    pub(crate) fn target(&self, link: LinkId) -> BagId {
        self.links[link as usize].to
    }

    /// An elimination order whose bags are subsets of these.
    pub(crate) fn order(&self, vertex_count: u32) -> Result<Array<Vertex>> {
        let ctx = self.nodes.context();
        let mut order = Array::with_capacity(ctx, vertex_count as usize)?;
        let mut seen = Array::filled(ctx, vertex_count as usize, false)?;
        let root = (0..self.bag_count()).rfind(|&bag| !self.bag(bag).is_empty());
        let mut stack = Array::collect(ctx, root.map(|root| (root, NONE)))?;
        while let Some((bag, parent)) = stack.pop() {
            for &vertex in self.bag(bag) {
                if !std::mem::replace(&mut seen[vertex as usize], true) {
                    order.push(vertex)?;
                }
            }
            let children = self.links(bag).map(|link| self.target(link)).filter(|&to| to != parent);
            stack.extend(children.map(|child| (child, bag)))?;
        }
        order.reverse();
        Ok(order)
    }
}
