//! The balanced decomposition in memory, with sets of a bag's vertices as bits.
//!
//! Each vertex has one *slot*, which no other vertex of its bags has. So a set means the same in a
//! node and in its parent. A vertex belongs to the highest node that has it, and an edge to the
//! lower of its ends' nodes.

use std::ops::Range;

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Result};
use td_core::{Decomposition, Descent};

use crate::guaranteed::limits::MOST_K;

/// Vertices of a bag, by slot.
pub(super) type Mask = ethnum::U256;
pub(super) type Slot = u8;
/// A node's turn in the preorder.
pub(super) type NodeId = u32;

pub(super) const ROOT: NodeId = 0;
/// In place of a parent or a child.
const NONE: NodeId = NodeId::MAX;
/// No vertex has this slot.
pub(super) const SPARE_SLOT: Slot = Slot::MAX;

// A bag of 5k + 5 vertices is doubled by undoing a matching, and tripled by balancing. The shortcut
// is held to the same size.
const _: () = assert!(30 * (MOST_K + 1) <= SPARE_SLOT as u32);

pub(super) fn slots(mut mask: Mask) -> impl Iterator<Item = Slot> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as Slot)?;
        mask ^= Mask::ONE << lowest;
        Some(lowest)
    })
}

struct Node {
    /// Its part of the tree's `members`.
    bag: Range<usize>,
    parent: NodeId,
    children: [NodeId; 2],
    /// The vertices that the parent has too.
    shared: Mask,
}

/// A vertex of a node's own, and its neighbours in that bag.
pub(super) struct Star {
    pub(super) vertex: Vertex,
    pub(super) slot: Slot,
    pub(super) neighbours: Mask,
}

impl Star {
    pub(super) fn centre(&self) -> Mask {
        Mask::ONE << self.slot
    }
}

pub(super) struct Tree<'a> {
    graph: &'a Graph,
    nodes: Array<Node>,
    members: Array<Vertex>,
    /// For each vertex, the highest node that has it.
    home: Array<NodeId>,
    slot: Array<Slot>,
}

impl<'a> Tree<'a> {
    pub(super) fn new(ctx: &Context, graph: &'a Graph, balanced: &Decomposition) -> Result<Self> {
        let len = graph.vertices().len();
        let mut tree = Self {
            graph,
            nodes: Array::new(ctx),
            members: Array::new(ctx),
            home: Array::filled(ctx, len, NONE)?,
            slot: Array::filled(ctx, len, SPARE_SLOT)?,
        };
        let mut open = Array::new(ctx);
        let mut bags = Descent::new(ctx, balanced)?;
        while let Some(visit) = bags.pull()? {
            let number = tree.nodes.len() as NodeId;
            tree.push(open.pop().unwrap_or(NONE), visit.bag.vertices)?;
            open.extend((0..visit.bag.children).map(|_| number))?;
        }
        Ok(tree)
    }

    /// Adds the next node of the preorder.
    fn push(&mut self, parent: NodeId, vertices: &[Vertex]) -> Result<()> {
        let number = self.nodes.len() as NodeId;
        if let Some(above) = self.nodes.get_mut(parent as usize) {
            debug_assert_eq!(above.children[1], NONE, "a balanced decomposition is binary");
            above.children = [number, above.children[0]];
        }
        let old = vertices.iter().filter(|&&vertex| self.home[vertex as usize] != NONE);
        let shared = old.fold(Mask::ZERO, |mask, &vertex| mask | self.bit(vertex));
        let mut free = slots(!shared);
        for &vertex in vertices {
            if self.home[vertex as usize] == NONE {
                self.home[vertex as usize] = number;
                self.slot[vertex as usize] = free.next().expect("a bag is smaller than a mask");
            }
        }
        let bag = self.members.len()..self.members.len() + vertices.len();
        self.members.extend_from_slice(vertices)?;
        self.nodes.push(Node { bag, parent, children: [NONE; 2], shared })
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    fn bag(&self, node: NodeId) -> impl Iterator<Item = Vertex> {
        self.members[self.nodes[node as usize].bag.clone()].iter().copied()
    }

    pub(super) fn shared(&self, node: NodeId) -> Mask {
        self.nodes[node as usize].shared
    }

    pub(super) fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + use<> {
        self.nodes[node as usize].children.into_iter().filter(|&child| child != NONE)
    }

    /// From the vertex's node to the root. Empty for `NO_VERTEX`.
    pub(super) fn path_up(&self, vertex: Vertex) -> impl Iterator<Item = NodeId> + use<> {
        let parent =
            |&node: &NodeId| Some(self.nodes[node as usize].parent).filter(|&above| above != NONE);
        let path = std::iter::successors(self.home.get(vertex as usize).copied(), parent);
        Vec::from_iter(path).into_iter()
    }

    pub(super) fn bit(&self, vertex: Vertex) -> Mask {
        Mask::ONE << self.slot[vertex as usize]
    }

    pub(super) fn select(&self, node: NodeId, is_wanted: impl Fn(Vertex) -> bool) -> Mask {
        let wanted = self.bag(node).filter(|&vertex| is_wanted(vertex));
        wanted.fold(Mask::ZERO, |mask, vertex| mask | self.bit(vertex))
    }

    pub(super) fn vertices(&self, node: NodeId, mask: Mask) -> impl Iterator<Item = Vertex> {
        self.bag(node).filter(move |&vertex| mask & self.bit(vertex) != 0)
    }

    /// The node's own vertices, with its edges.
    pub(super) fn stars(&self, node: NodeId) -> Vec<Star> {
        let star = |vertex| Star {
            vertex,
            slot: self.slot[vertex as usize],
            neighbours: self.select(node, |other| self.graph.has_edge(vertex, other)),
        };
        self.vertices(node, !self.shared(node)).map(star).collect()
    }
}
