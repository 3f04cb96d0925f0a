//! The balanced tree of separators on which labels are defined.
//!
//! Each vertex is owned by one node, and an edge's ends are owned by a node and one of its
//! ancestors, or by the same. So the highest vertex of a path is above both of its ends.
//!
//! It is a nested dissection: the [`BagTree`] is cut at an edge near the middle of its heavy path,
//! a new node owns that edge's separator, and both halves are cut again. The tree has O(log n)
//! levels, and a level takes time linear in the bag tree's size, apart from looking at separators.
//! Beyond memory, the first tree has a heavy vertex for each of its [`Pieces`]. When a part has only that
//! vertex left, the piece is loaded and cut in its place.

use em_graph::Vertex;
use em_io::{Array, Context, Stream, StreamWriter};
use td_core::Decomposition;

use crate::{
    Result,
    bag_tree::{BagTree, Subtree},
    pieces::Pieces,
    records::{NONE, Node},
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
    pub(crate) nodes: Stream<Node>,
    /// The vertices in the order of their nodes. A position in this is a *slot*.
    pub(crate) order: Stream<Vertex>,
    /// The words of the longest label, and those of all codes and labels after their first.
    pub(crate) words: usize,
    pub(crate) tail_words: u64,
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
    /// The names of the present node's vertices.
    placed: Array<Vertex>,
    /// Positions in a part, from its root down through the heavier children.
    path: Array<usize>,
    /// The nodes of the bag tree that have the vertices which the present split has placed.
    homes: Array<u32>,
}

/// Writes the hierarchy, one bag tree after another.
struct Writer<'a> {
    ctx: &'a Context,
    pieces: &'a Pieces,
    leaves: Leaves,
    nodes: StreamWriter<Node>,
    order: StreamWriter<Vertex>,
    words: usize,
    tail_words: u64,
}

impl Hierarchy {
    pub(crate) fn new(ctx: &Context, bags: &Decomposition, leaves: Leaves) -> Result<Self> {
        let _phase = ctx.phase("hierarchy");
        let (pieces, tree) = Pieces::of(ctx, bags)?;
        let (nodes, order) = (StreamWriter::new(ctx)?, StreamWriter::new(ctx)?);
        let mut writer =
            Writer { ctx, pieces: &pieces, leaves, nodes, order, words: 1, tail_words: 0 };
        writer.dissect(tree, 0, 0)?;
        let Writer { nodes, order, words, tail_words, .. } = writer;
        debug_assert_eq!(order.len(), bags.vertex_count().into(), "each vertex has a slot");
        Ok(Self { nodes: nodes.finish()?, order: order.finish()?, words, tail_words })
    }
}

impl Writer<'_> {
    /// Splits a tree again and again at an edge that is both balanced and cheap.
    fn dissect(&mut self, mut tree: BagTree, parent: u32, depth: u32) -> Result<()> {
        let ctx = self.ctx;
        let mut all = std::mem::replace(&mut tree.all, Array::new(ctx));
        let mut splitter = Splitter {
            tree: &tree,
            is_placed: Array::filled(ctx, tree.home.len(), false)?,
            placed: Array::new(ctx),
            path: Array::new(ctx),
            homes: Array::new(ctx),
        };
        let mut pending = Array::new(ctx);
        pending.push(Pending { part: 0..all.len(), parent, depth })?;
        while let Some(Pending { part: range, parent, depth }) = pending.pop() {
            ctx.check_cancelled()?;
            let part = &mut all[range.clone()];
            em_io::add_steps(part.len());
            let slots = part[0].weight;
            let heavy = self.heavy_vertex(&tree, part);
            if let Some(heavy) =
                heavy.filter(|&heavy| self.pieces.heavy_weight(heavy) == Some(slots))
            {
                self.dissect(self.pieces.load(ctx, heavy)?, parent, depth)?;
                continue;
            }
            let first_slot = self.order.len() as u32;
            let mut node = Node { parent, first_slot, slots, depth, ..Node::default() };
            let mut halves = [0..0, 0..0];
            splitter.placed.clear();
            if heavy.is_none() && slots <= self.leaves.capacity(depth) {
                for vertex in part.iter().filter_map(|subtree| tree.vertex(subtree.node)) {
                    splitter.place(vertex)?;
                }
                node.sets = if self.leaves == Leaves::Clusters { NONE } else { 0 };
            } else {
                let middle = range.start + splitter.split(part)?;
                halves = [range.start..middle, middle..range.end];
            }
            self.order.extend_from_slice(&splitter.placed)?;
            node.own = splitter.placed.len() as u32;
            let number = self.nodes.len() as u32;
            node.is_second = (parent + 1 < number).into();
            for part in halves.into_iter().filter(|half| !half.is_empty()) {
                if all[part.start].weight > 0 {
                    pending.push(Pending {
                        part,
                        parent: number,
                        depth: node.label_len() as u32,
                    })?;
                }
            }
            self.words = self.words.max(node.words());
            self.tail_words += (node.words() as u64 - 1) * (1 + 2 * u64::from(node.own));
            self.nodes.push(node)?;
        }
        Ok(())
    }

    /// The name of some vertex of a part that stands for a piece.
    fn heavy_vertex(&self, tree: &BagTree, part: &[Subtree]) -> Option<Vertex> {
        let part = if tree.has_heavy { part } else { &[] };
        let mut names =
            part.iter().filter_map(|subtree| Some(tree.name(tree.vertex(subtree.node)?)));
        names.find(|&name| self.pieces.heavy_weight(name).is_some())
    }
}

impl Splitter<'_> {
    /// False if it had a place already.
    fn place(&mut self, vertex: Vertex) -> Result<bool> {
        let is_new = !self.is_placed[vertex as usize];
        if is_new {
            self.is_placed[vertex as usize] = true;
            self.placed.push(self.tree.name(vertex))?;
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
