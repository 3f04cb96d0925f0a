//! Which of the vertices above it each vertex reaches, and is reached from.
//!
//! A label need only know paths that stay below the vertex in question, since some vertex of every
//! path is its highest. On a DAG that takes one pass over the arcs for each direction.
//!
//! These are 2-hop labels, stored as bit sets. A pass takes one word operation for each arc and
//! each word of a label. They serve the queries of §7 in Chatterjee, Ibsen-Jensen and Pavlogiannis,
//! *Optimal Tree-decomposition Balancing and Reachability on Low Treewidth Graphs*.

use em_graph::Edge;
use em_io::{Array, Context};

use crate::{
    Result,
    hierarchy::Hierarchy,
    tables::{Head, NONE, Node},
};

pub(crate) struct Labels {
    /// Of each label: all are padded to the longest.
    words: usize,
    /// For each vertex its `out` words, and then its `into` words.
    bits: Array<u64>,
}

/// Which of a vertex's two labels. They are stored in this order, so it is also an index.
#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Out,
    Into,
}

/// The bits of word number `word` that lie below position `len`.
#[inline]
pub(crate) fn below(len: usize, word: usize) -> u64 {
    !u64::MAX.unbounded_shl(len.saturating_sub(64 * word).min(64) as u32)
}

impl Labels {
    fn empty(ctx: &Context, hierarchy: &Hierarchy) -> Result<Self> {
        let words = hierarchy.words;
        Ok(Self { words, bits: Array::filled(ctx, hierarchy.order.len() * 2 * words, 0)? })
    }

    #[inline]
    fn start(&self, vertex: usize, direction: Direction) -> usize {
        (2 * vertex + direction as usize) * self.words
    }

    fn of(&self, vertex: usize, direction: Direction) -> &[u64] {
        &self.bits[self.start(vertex, direction)..][..self.words]
    }

    #[inline]
    fn set(&mut self, vertex: usize, direction: Direction, position: usize) {
        debug_assert!(position < 64 * self.words, "it would land in the next label");
        let word = self.start(vertex, direction) + position / 64;
        self.bits[word] |= 1 << (position % 64);
    }

    /// `arcs` are sorted by their tails, and each leads to a lower vertex.
    pub(crate) fn of_dag(ctx: &Context, hierarchy: &Hierarchy, arcs: &[Edge]) -> Result<Self> {
        let mut labels = Self::empty(ctx, hierarchy)?;
        let mut lens = Array::filled(ctx, hierarchy.order.len(), 0)?;
        for place in hierarchy.places() {
            lens[place.vertex] = hierarchy.nodes[place.node].label_len() as u32;
            labels.set(place.vertex, Direction::Out, place.position);
            labels.set(place.vertex, Direction::Into, place.position);
        }
        // One end of an arc is above the other, so the shorter label is what they have in common.
        let mut inherit = |heir: u32, source: u32, direction| {
            let len = lens[heir as usize] as usize;
            let [heir, source] = [heir, source].map(|end| labels.start(end as usize, direction));
            for word in 0..labels.words {
                labels.bits[heir + word] |= labels.bits[source + word] & below(len, word);
            }
        };
        em_io::add_steps(2 * arcs.len() * hierarchy.words);
        // In these two orders, a source's label is complete before it is inherited.
        arcs.iter().for_each(|arc| inherit(arc.from, arc.to, Direction::Out));
        arcs.iter().rev().for_each(|arc| inherit(arc.to, arc.from, Direction::Into));
        Ok(labels)
    }

    /// For each vertex outside the clusters, the slots below it that it reaches: a column of the
    /// `into` labels. Notes in each node where its sets start.
    pub(crate) fn sets(&self, ctx: &Context, hierarchy: &mut Hierarchy) -> Result<Array<u64>> {
        let groups = hierarchy.order.chunks(64);
        let mut columns = Array::with_capacity(ctx, groups.len() * self.words)?;
        for group in groups {
            for word in 0..self.words {
                let mut block = [0; 64];
                for (row, &vertex) in block.iter_mut().zip(group) {
                    *row = self.of(vertex as usize, Direction::Into)[word];
                }
                transpose(&mut block);
                columns.push(block)?;
            }
        }
        let size = |node: &Node| node.own as usize * node.set_words().len();
        let total = hierarchy.nodes.iter().filter(|node| node.sets != NONE).map(size).sum();
        let mut sets = Array::with_capacity(ctx, total)?;
        em_io::add_steps(total + 64 * columns.len());
        for node in hierarchy.nodes.iter_mut().filter(|node| node.sets != NONE) {
            node.sets = sets.len() as u64;
            let first = node.first_slot as usize;
            let end = (node.first_slot + node.slots) as usize;
            for position in node.depth as usize..(node.depth + node.own) as usize {
                sets.extend(node.set_words().map(|group| {
                    let column = columns[group * self.words + position / 64][position % 64];
                    column & below(end, group) & !below(first, group)
                }))?;
            }
        }
        Ok(sets)
    }

    /// Each vertex's first words, and the table of all further ones. Notes in each node where
    /// its part of that starts.
    pub(crate) fn pack(
        self,
        ctx: &Context,
        hierarchy: &mut Hierarchy,
    ) -> Result<(Array<Head>, Array<u64>)> {
        let Hierarchy { nodes, order, .. } = hierarchy;
        let size = |node: &Node| (node.words() - 1) * (1 + 2 * node.own as usize);
        let mut tails = Array::with_capacity(ctx, nodes.iter().map(size).sum())?;
        let mut heads = Array::filled(ctx, order.len(), bytemuck::Zeroable::zeroed())?;
        // In preorder, the last node's code is right down to where the next one branches off.
        let mut code = Array::filled(ctx, self.words, 0)?;
        for (number, node) in (0..).zip(nodes.iter_mut()) {
            if let Some(fork) = (node.depth as usize).checked_sub(1) {
                (0..self.words).for_each(|word| code[word] &= below(fork, word));
                code[fork / 64] |= u64::from(node.is_second) << (fork % 64);
            }
            node.tails = tails.len() as u64;
            tails.extend_from_slice(&code[1..node.words()])?;
            for slot in node.first_slot..node.first_slot + node.own {
                let vertex = order[slot as usize] as usize;
                let [out, into] = [Direction::Out, Direction::Into].map(|d| self.of(vertex, d));
                heads[vertex] =
                    Head { out: out[0], into: into[0], code: code[0], slot, node: number };
                if node.words() > 1 {
                    tails.extend_from_slice(&out[1..node.words()])?;
                    tails.extend_from_slice(&into[1..node.words()])?;
                }
            }
        }
        Ok((heads, tails))
    }
}

/// Mirrors a bit matrix by swapping ever smaller squares across the diagonal.
fn transpose(rows: &mut [u64; 64]) {
    let mut mask = u64::from(u32::MAX);
    for side in [32, 16, 8, 4, 2, 1] {
        for pair in rows.chunks_exact_mut(2 * side) {
            let (upper, lower) = pair.split_at_mut(side);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let differences = (*upper >> side ^ *lower) & mask;
                *upper ^= differences << side;
                *lower ^= differences;
            }
        }
        mask ^= mask << (side / 2);
    }
}
