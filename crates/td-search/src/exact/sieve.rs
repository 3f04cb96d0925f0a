//! Finds the open blocks that a solved one can be added to.
//!
//! A tree for each size of separator sorts them by whether it has a vertex. Each node knows what
//! its separators have in common and together, which bounds their union with a query's.
//!
//! A query is a block, and its answers are the stored blocks that contain it and whose border,
//! together with its own, fits a bag. At worst it looks at all of them. This takes the place of the
//! block sieve in Tamaki, *Positive-instance driven dynamic programming for treewidth*.

use em_graph::Vertex;
use em_io::{Array, Context, Result};

use super::set::Set;

/// The blocks in a full leaf. A tuning choice: scanning them against visiting more nodes.
const LEAF: usize = 16;
/// The `start` of a leaf that has no room in `blocks` yet.
const NO_ROOM: u32 = u32::MAX;

/// A connected set, and its neighbours.
#[derive(Clone, Copy)]
pub(super) struct Block<const W: usize> {
    pub(super) inside: Set<W>,
    pub(super) border: Set<W>,
}

#[derive(Clone, Copy)]
struct Node<const W: usize> {
    /// The unions of its blocks' parts.
    any: Block<W>,
    /// The intersection of its blocks' borders.
    every_border: Set<W>,
    kind: Kind,
}

#[derive(Clone, Copy)]
enum Kind {
    /// Its blocks are the first `len` from `start * LEAF` on.
    Leaf { start: u32, len: u32 },
    /// The second child has the blocks with `vertex` in their borders.
    Fork { vertex: Vertex, first_child: u32 },
}

pub(super) struct Sieve<const W: usize> {
    /// Node `i` is the root for the borders of size `i`, for each `i` below `largest_bag`.
    nodes: Array<Node<W>>,
    /// Room for `LEAF` blocks for each leaf.
    blocks: Array<Block<W>>,
    largest_bag: u32,
    /// The nodes that a query has yet to visit.
    open: Array<u32>,
}

impl<const W: usize> Node<W> {
    fn leaf(start: u32) -> Self {
        let any = Block { inside: Set::EMPTY, border: Set::EMPTY };
        Self { any, every_border: Set([u64::MAX; W]), kind: Kind::Leaf { start, len: 0 } }
    }
}

impl<const W: usize> Sieve<W> {
    pub(super) fn new(ctx: &Context, largest_bag: u32) -> Result<Self> {
        let nodes = Array::filled(ctx, largest_bag as usize, Node::leaf(NO_ROOM))?;
        Ok(Self { nodes, blocks: Array::new(ctx), largest_bag, open: Array::new(ctx) })
    }

    fn new_room(&mut self, filler: Block<W>) -> Result<u32> {
        self.blocks.resize(self.blocks.len() + LEAF, filler)?;
        Ok((self.blocks.len() / LEAF - 1) as u32)
    }

    /// Adds a block with a new border, smaller than the largest bag.
    pub(super) fn insert(&mut self, block: Block<W>) -> Result<()> {
        self.insert_below(block.border.len() as usize, block)
    }

    fn insert_below(&mut self, mut at: usize, block: Block<W>) -> Result<()> {
        loop {
            let node = &mut self.nodes[at];
            node.any.inside |= block.inside;
            node.any.border |= block.border;
            node.every_border = node.every_border & block.border;
            match node.kind {
                Kind::Fork { vertex, first_child } => {
                    at = first_child as usize + usize::from(block.border.has(vertex))
                }
                Kind::Leaf { start, len } if len as usize == LEAF => self.split(at, start)?,
                Kind::Leaf { start, len } => {
                    let start = if start == NO_ROOM { self.new_room(block)? } else { start };
                    self.blocks[start as usize * LEAF + len as usize] = block;
                    self.nodes[at].kind = Kind::Leaf { start, len: len + 1 };
                    return Ok(());
                }
            }
        }
    }

    /// Turns a full leaf into a fork, at the vertex that divides its blocks most evenly.
    fn split(&mut self, at: usize, start: u32) -> Result<()> {
        let blocks: [_; LEAF] =
            std::array::from_fn(|index| self.blocks[start as usize * LEAF + index]);
        let imbalance = |&vertex: &Vertex| {
            blocks.iter().filter(|b| b.border.has(vertex)).count().abs_diff(LEAF / 2)
        };
        let Node { any, every_border, .. } = self.nodes[at];
        let vertex =
            (any.border - every_border).members().min_by_key(imbalance).expect("borders differ");
        self.nodes[at].kind = Kind::Fork { vertex, first_child: self.nodes.len() as u32 };
        self.nodes.extend([Node::leaf(start), Node::leaf(NO_ROOM)])?;
        blocks.into_iter().try_for_each(|block| self.insert_below(at, block))
    }

    /// Appends the union of the borders for each block that contains `query`, if that fits a bag.
    /// Returns the number of nodes and blocks looked at.
    pub(super) fn unions(&mut self, query: Block<W>, found: &mut Array<Set<W>>) -> Result<u64> {
        let mut looked_at = 0;
        let own_room = self.largest_bag - query.border.len();
        for size in 0..self.largest_bag {
            let room = self.largest_bag - size;
            self.open.push(size)?;
            while let Some(at) = self.open.pop() {
                let node = &self.nodes[at as usize];
                looked_at += 1;
                if (query.border - node.any.border).len() > room
                    || (node.every_border - query.border).len() > own_room
                    || !query.inside.is_within(node.any.inside)
                {
                    continue;
                }
                match node.kind {
                    Kind::Fork { first_child, .. } => {
                        self.open.push(first_child)?;
                        self.open.push(first_child + 1)?;
                    }
                    Kind::Leaf { start, len } => {
                        looked_at += u64::from(len / 4);
                        for block in &self.blocks[start as usize * LEAF..][..len as usize] {
                            let union = block.border | query.border;
                            if union.len() <= self.largest_bag
                                && query.inside.is_within(block.inside)
                            {
                                found.push(union)?;
                            }
                        }
                    }
                }
            }
        }
        Ok(looked_at)
    }
}
