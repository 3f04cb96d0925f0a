//! The balanced tree of separators on which labels are defined.
//!
//! Each vertex is owned by one node, and an edge's ends are owned by a node and one of its
//! ancestors, or by the same. So the highest vertex of a path is above both of its ends.
//!
//! It is a nested dissection: the [`BagTree`] is cut at an edge near the middle of its heavy path,
//! a new node owns that edge's separator, and both halves are cut again. The tree has O(log n)
//! levels, and a level takes time linear in the bag tree's size, apart from looking at separators.

use em_graph::Vertex;
use em_io::{Array, Context};

use crate::{
    Result,
    bag_tree::{BagTree, Subtree},
    tables::{NONE, Node},
};

/// The most vertices in a small leaf. A tuning choice: larger leaves save time, and add height.
const SMALL_LEAF: u32 = 3;
/// With less room than this in a label's last word, a cluster takes a word's worth. A tuning
/// choice: smaller clusters would cost more in nodes than another word does.
const LEAST_CLUSTER: u32 = 16;

/// Where splitting stops.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Leaves {
    /// At a cluster that fills a label's last word, and has no sets of its own.
    Clusters,
    /// At a few vertices, for an elimination order of little height.
    Small,
}

impl Leaves {
    /// The most vertices of a leaf whose first position in a label is `depth`.
    fn capacity(self, depth: u32) -> u32 {
        let room = u64::BITS - depth % u64::BITS;
        match self {
            Self::Small => SMALL_LEAF,
            Self::Clusters if room < LEAST_CLUSTER => u64::BITS,
            Self::Clusters => room,
        }
    }
}

pub(crate) struct Hierarchy {
    /// In preorder. Their offsets are 0, but for the `sets` of a cluster.
    pub(crate) nodes: Array<Node>,
    /// The vertices in the order of their nodes. A position in this is a *slot*.
    pub(crate) order: Array<Vertex>,
    /// The words of the longest label.
    pub(crate) words: usize,
}

/// A part of the bag tree that awaits its node.
struct Pending {
    part: std::ops::Range<usize>,
    parent: u32,
    /// The first position in a label that its ancestors leave free.
    depth: u32,
}

struct Splitter<'a> {
    tree: &'a BagTree,
    is_placed: Array<bool>,
    order: Array<Vertex>,
    /// Positions in a part, from its root down through the heavier children.
    path: Array<usize>,
    /// The nodes of the bag tree that have the vertices which the present split has placed.
    homes: Array<u32>,
}

impl Hierarchy {
    /// Splits the tree again and again at an edge that is both balanced and cheap.
    pub(crate) fn new(
        ctx: &Context,
        (tree, mut all): (BagTree, Array<Subtree>),
        leaves: Leaves,
    ) -> Result<Self> {
        let _phase = ctx.phase("hierarchy");
        let mut splitter = Splitter {
            tree: &tree,
            is_placed: Array::filled(ctx, tree.home.len(), false)?,
            order: Array::with_capacity(ctx, tree.home.len())?,
            path: Array::new(ctx),
            homes: Array::new(ctx),
        };
        let mut nodes = Array::<Node>::new(ctx);
        let mut pending = Array::new(ctx);
        pending.push(Pending { part: 0..all.len(), parent: 0, depth: 0 })?;
        while let Some(Pending { part: range, parent, depth }) = pending.pop() {
            ctx.check_cancelled()?;
            let part = &mut all[range.clone()];
            em_io::add_steps(part.len());
            let first_slot = splitter.order.len() as u32;
            let slots = part[0].weight;
            let mut node = Node { parent, first_slot, slots, depth, ..Node::default() };
            let mut halves = [0..0, 0..0];
            if slots <= leaves.capacity(depth) {
                for vertex in part.iter().filter_map(|subtree| tree.vertex(subtree.node)) {
                    splitter.place(vertex)?;
                }
                node.sets = if leaves == Leaves::Clusters { NONE } else { 0 };
            } else {
                let middle = range.start + splitter.split(part)?;
                halves = [range.start..middle, middle..range.end];
            }
            node.own = splitter.order.len() as u32 - first_slot;
            node.is_second = (!nodes.is_empty() && parent as usize + 1 < nodes.len()).into();
            for part in halves.into_iter().filter(|half| !half.is_empty()) {
                if all[part.start].weight > 0 {
                    let parent = nodes.len() as u32;
                    let depth = node.label_len() as u32;
                    pending.push(Pending { part, parent, depth })?;
                }
            }
            nodes.push(node)?;
        }
        debug_assert_eq!(splitter.order.len(), tree.home.len(), "each vertex has a slot");
        let words = nodes.iter().map(Node::words).max().unwrap_or(1);
        Ok(Self { nodes, order: splitter.order, words })
    }

    /// Each slot's node by number, its position in that node's labels, and its vertex.
    pub(crate) fn places(&self) -> impl Iterator<Item = Place> {
        (0..).zip(&self.nodes).flat_map(move |(number, node)| {
            (0..node.own).map(move |index| Place {
                node: number,
                position: (node.depth + index) as usize,
                vertex: self.order[(node.first_slot + index) as usize] as usize,
            })
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) node: usize,
    pub(crate) position: usize,
    pub(crate) vertex: usize,
}

impl Splitter<'_> {
    /// False if it had a place already.
    fn place(&mut self, vertex: Vertex) -> Result<bool> {
        let is_new = !self.is_placed[vertex as usize];
        if is_new {
            self.is_placed[vertex as usize] = true;
            self.order.push(vertex)?;
        }
        Ok(is_new)
    }

    /// Places a separator, moves the subtree below it to the end, and returns where that starts.
    fn split(&mut self, part: &mut [Subtree]) -> Result<usize> {
        let step = self.choose(part)?;
        let cut = part[self.path[step]];
        self.homes.clear();
        for &vertex in self.tree.adhesion(cut.node) {
            if self.place(vertex)? {
                self.homes.push(self.tree.home[vertex as usize])?;
            }
        }
        // The separator's homes are all on the path, where numbers ascend.
        self.homes.sort_unstable();
        let mut below = &self.homes[..];
        for &position in &self.path[..step] {
            let ancestor = &mut part[position];
            ancestor.size -= cut.size;
            ancestor.weight -= cut.weight + below.len() as u32;
            if below.first() == Some(&ancestor.node) {
                below = &below[1..];
            }
        }
        part[self.path[step]..].rotate_left(cut.size as usize);
        Ok(part.len() - cut.size as usize)
    }

    /// The step of the heavy path, near its middle, that adds the fewest positions to the labels
    /// for what it splits off.
    fn choose(&mut self, part: &[Subtree]) -> Result<usize> {
        // Steps on each side of the middle. A tuning choice: more find smaller separators, and take
        // longer.
        const REACH: usize = 8;
        let total = part[0].weight;
        let mut at = 0;
        let mut light_steps = 0;
        self.path.clear();
        self.path.push(0)?;
        while part[at].size > 1 && light_steps < REACH {
            let second = at + 1 + part[at + 1].size as usize;
            let has_second = second < at + part[at].size as usize;
            at = if has_second && part[second].weight > part[at + 1].weight {
                second
            } else {
                at + 1
            };
            self.path.push(at)?;
            light_steps += usize::from(part[at].weight <= total / 2);
        }
        let cost = |step: usize| {
            let Subtree { node, weight, .. } = part[self.path[step]];
            let fresh = self.tree.adhesion(node).iter().filter(|&&v| !self.is_placed[v as usize]);
            fresh.count().max(1) as f32 / (weight as f32 * (total - weight) as f32)
        };
        let steps = self.path.len().saturating_sub(2 * REACH).max(1)..self.path.len();
        let best = steps.map(|step| (cost(step), step)).min_by(|a, b| a.0.total_cmp(&b.0));
        Ok(best.expect("a part of several vertices has an edge").1)
    }
}
