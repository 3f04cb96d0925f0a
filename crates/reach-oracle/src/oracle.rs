//! The oracle, and whether one vertex reaches another.
//!
//! The highest vertex of a path lies above both of its ends, so it has the same position in both of
//! their labels. A query finds how many positions the two have in common, from the *codes* of their
//! ways down the hierarchy. It then intersects those bits. At width t there are O(t log n) positions.

use std::fmt;

use em_graph::{Edge, Vertex};
use em_io::{Array, Context};

use crate::{
    Error, Result,
    distance::index::DistanceIndex,
    members::Members,
    name_tables::NameTables,
    records::{Head, NO_PATH, Node},
    tables::{Table, ascending_by},
};

/// Answers which vertices reach which, and optionally how far apart they are.
///
/// It follows §7 of Chatterjee, Ibsen-Jensen and Pavlogiannis, *Optimal Tree-decomposition
/// Balancing and Reachability on Low Treewidth Graphs*.
///
/// Queries take `&self`, so any number of threads may share an oracle. Those for
/// reachability allocate nothing. One that was [opened](Self::open) checks each page of its file when it first reads it, so any
/// query may find it damaged.
pub struct Oracle {
    pub(crate) ctx: Context,
    pub(crate) vertex_count: u32,
    /// The vertices of the hierarchy: the strong components, or with distances the graph's own.
    pub(crate) slot_count: u32,
    /// Whether any label is longer than one word.
    pub(crate) has_tails: bool,
    pub(crate) has_distances: bool,
    pub(crate) is_directed: bool,
    pub(crate) decimals: u32,
    /// One for each vertex.
    pub(crate) heads: Table<Head>,
    /// The hierarchy, in preorder.
    pub(crate) nodes: Table<Node>,
    /// For each node, the words after the first: of its code, and then of each own slot's two
    /// labels.
    pub(crate) tails: Table<u64>,
    /// For each slot outside the clusters, those of its node's subtree that it reaches, as bits.
    pub(crate) sets: Table<u64>,
    /// Only in a file of version 1: for each slot, the lengths to the positions of its label, and then those from them.
    pub(crate) distances: Table<i64>,
    pub(crate) names: NameTables,
    pub(crate) members: Members,
    /// It answers every query, and the tables of bits above are then empty.
    pub(crate) distance_index: Option<Box<DistanceIndex>>,
}

/// The words of a vertex's labels after the first.
pub(crate) struct Tail<'a> {
    pub(crate) code: &'a [u64],
    pub(crate) out: &'a [u64],
    into: &'a [u64],
}

/// The positions that two labels have in common, from where their codes differ: all up to the
/// first difference. This stands in for finding the lowest common ancestor.
#[inline(always)]
fn common(differences: u64) -> u64 {
    differences ^ differences.wrapping_sub(1)
}

/// Where a vertex's part of a table starts, if each of its node's vertices has `len` entries.
pub(crate) fn row_start(start: u64, head: &Head, node: &Node, len: usize) -> u64 {
    let index = u64::from(head.slot.wrapping_sub(node.first_slot));
    start.saturating_add(index.saturating_mul(len as u64))
}

#[cold]
#[inline(never)]
fn has_path(index: &DistanceIndex, pair: Edge) -> Result<bool> {
    Ok(index.distance(pair)? != NO_PATH)
}

impl Oracle {
    /// The number of vertices.
    pub fn vertex_count(&self) -> u32 {
        self.vertex_count
    }

    /// An index of so many vertices without any table.
    pub(crate) fn empty(ctx: &Context, vertex_count: u32) -> Self {
        Self {
            ctx: ctx.clone(),
            vertex_count,
            slot_count: vertex_count,
            has_tails: false,
            has_distances: false,
            is_directed: true,
            decimals: 0,
            heads: Table::empty(ctx),
            nodes: Table::empty(ctx),
            tails: Table::empty(ctx),
            sets: Table::empty(ctx),
            distances: Table::empty(ctx),
            names: NameTables::numbered(ctx),
            members: Members { starts: Table::empty(ctx), vertices: Table::empty(ctx) },
            distance_index: None,
        }
    }

    #[inline(always)]
    pub(crate) fn check_vertex(&self, vertex: Vertex) -> Result<()> {
        let count = self.vertex_count;
        if vertex < count { Ok(()) } else { Err(Error::NoSuchVertex { vertex, count }) }
    }

    #[inline(always)]
    pub(crate) fn head(&self, vertex: Vertex) -> Result<&Head> {
        self.check_vertex(vertex)?;
        self.heads.get(vertex)
    }

    pub(crate) fn tail(&self, head: &Head) -> Result<Tail<'_>> {
        let node = self.nodes.get(head.node)?;
        let len = node.words() - 1;
        let start = row_start(node.tails.saturating_add(len as u64), head, node, 2 * len);
        let (out, into) = self.tails.slice(start, 2 * len)?.split_at(len);
        Ok(Tail { code: self.tails.slice(node.tails, len)?, out, into })
    }

    /// Whether there is a path; every vertex reaches itself. Takes O(t log n / 64) word operations
    /// at width t, and for most pairs reads only 32 bytes for each vertex. An index with distances
    /// finds the distance instead.
    #[inline(always)]
    pub fn reaches(&self, from: Vertex, to: Vertex) -> Result<bool> {
        if let Some(index) = &self.distance_index {
            return has_path(index, Edge { from, to });
        }
        self.reaches_by_heads(self.head(from)?, self.head(to)?)
    }

    #[inline(always)]
    fn reaches_by_heads(&self, from: &Head, to: &Head) -> Result<bool> {
        em_io::add_steps(1);
        let differences = from.code ^ to.code;
        let found = from.out & to.into & common(differences) != 0;
        if self.has_tails && differences == 0 && !found {
            return self.reaches_by_tails(from, to);
        }
        Ok(found)
    }

    #[inline(never)]
    fn reaches_by_tails(&self, from: &Head, to: &Head) -> Result<bool> {
        let from = self.tail(from)?;
        let to = self.tail(to)?;
        for word in 0..from.code.len().min(to.code.len()) {
            em_io::add_steps(1);
            let differences = from.code[word] ^ to.code[word];
            let found = from.out[word] & to.into[word] & common(differences) != 0;
            if found || differences != 0 {
                return Ok(found);
            }
        }
        Ok(false)
    }

    /// [`reaches`](Self::reaches) for each pair, fetching ahead: several times as fast on an index
    /// that exceeds the processor's caches. If it exceeds the budget, the pairs are sorted, so that a page is
    /// read once for many of them. There has to be one answer for each pair.
    pub fn reaches_each(&self, pairs: &[Edge], answers: &mut [bool]) -> Result<()> {
        // A tuning choice: far enough to hide a miss, and near enough to stay in the cache.
        const AHEAD: usize = 16;
        if pairs.len() != answers.len() {
            return Err(Error::invalid("there is not one answer for each pair"));
        }
        if self.distance_index.is_some() {
            let found = self.distances_each(&self.ctx, pairs)?;
            answers.iter_mut().zip(found).for_each(|(answer, found)| *answer = found.is_some());
            return Ok(());
        }
        if self.heads.is_beyond_memory() {
            // Two heads and their order take half of the budget.
            let len = 1 + self.ctx.available() / (4 * (size_of::<Head>() + 8));
            let mut batches = pairs.chunks(len).zip(answers.chunks_mut(len));
            return batches.try_for_each(|(pairs, answers)| self.reaches_sorted(pairs, answers));
        }
        for (index, (pair, answer)) in pairs.iter().zip(answers).enumerate() {
            if let Some(upcoming) = pairs.get(index + AHEAD) {
                self.heads.prefetch(upcoming.from);
                self.heads.prefetch(upcoming.to);
            }
            *answer = self.reaches(pair.from, pair.to)?;
        }
        Ok(())
    }

    /// Reads the heads in the order of their vertices. Only ends that are close in the hierarchy need their
    /// tails, so the order of one end's slots serves both.
    fn reaches_sorted(&self, pairs: &[Edge], answers: &mut [bool]) -> Result<()> {
        let ends: &[Vertex] = bytemuck::cast_slice(pairs);
        let mut heads = Array::<Head>::zeroed(&self.ctx, ends.len())?;
        for end in &ascending_by(&self.ctx, ends.len(), |end| ends[end])? {
            heads[end.value as usize] = *self.head(end.key)?;
        }
        for pair in &ascending_by(&self.ctx, pairs.len(), |pair| heads[2 * pair].slot)? {
            let pair = pair.value as usize;
            answers[pair] = self.reaches_by_heads(&heads[2 * pair], &heads[2 * pair + 1])?;
        }
        Ok(())
    }
}

impl fmt::Debug for Oracle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Oracle")
            .field("vertex_count", &self.vertex_count)
            .field("has_distances", &self.has_distances)
            .finish_non_exhaustive()
    }
}
