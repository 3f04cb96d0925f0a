//! Single-source reachability: the set of all that one vertex reaches.
//!
//! Each separator vertex stores the set that it reaches below itself. The answer is the union of
//! those sets, over the bits of the source's `out` label. A subtree's slots are consecutive, so a
//! set is a run of words, and the runs shrink geometrically down the hierarchy. At width t that
//! makes O(t n / 64) word operations. Compare §7 of Chatterjee, Ibsen-Jensen and Pavlogiannis,
//! *Optimal Tree-decomposition Balancing and Reachability on Low Treewidth Graphs*.

use bitvec::vec::BitVec;
use em_graph::Vertex;

use crate::{
    Error, Oracle, Result,
    distance::index::DistanceIndex,
    labels::below,
    records::{Head, NO_PATH, NONE, Node},
    tables::Table,
};

/// A vertex's `out` label.
#[derive(Clone, Copy)]
struct Label<'a> {
    first: u64,
    rest: &'a [u64],
}

impl Label<'_> {
    #[inline(always)]
    fn word(self, index: usize) -> u64 {
        index.checked_sub(1).map_or(self.first, |index| self.rest.get(index).copied().unwrap_or(0))
    }

    /// A cluster has no sets: its part of the label is the set of its slots.
    #[inline(always)]
    fn add_cluster(self, cluster: &Node, words: &mut [u64]) -> Result<()> {
        let index = cluster.depth as usize / 64;
        let shift = cluster.depth % 64;
        let both = u128::from(self.word(index)) | u128::from(self.word(index + 1)) << 64;
        let reached = (both >> shift) as u64 & below(cluster.own as usize, 0);
        let reached = u128::from(reached) << (cluster.first_slot % 64);
        let target = subtree_words(cluster, words)?;
        let last = target.len().checked_sub(1).ok_or_else(Error::inconsistent)?;
        // They may be the same word, but a branch on that would be unpredictable.
        target[0] |= reached as u64;
        target[last] |= (reached >> 64) as u64;
        Ok(())
    }
}

/// The part of a set that the node's subtree touches.
#[inline(always)]
fn subtree_words<'a>(node: &Node, words: &'a mut [u64]) -> Result<&'a mut [u64]> {
    let touched = words.get_mut(node.set_words()).filter(|_| node.own <= node.slots);
    touched.ok_or_else(Error::inconsistent)
}

#[cold]
#[inline(never)]
fn reached_by_distances(
    index: &DistanceIndex,
    source: Vertex,
    set: &mut BitVec<u64>,
) -> Result<()> {
    index.to_all(source, |slot, length| {
        set.set(slot as usize, length != NO_PATH);
        Ok(())
    })
}

impl Oracle {
    /// A vertex's index in the sets of [`reachable_from`](Self::reachable_from). Vertices that reach
    /// each other may share one.
    #[inline]
    pub fn slot(&self, vertex: Vertex) -> Result<usize> {
        let slot = match &self.distance_index {
            Some(index) => index.tree.slot(vertex)?,
            None => self.head(vertex)?.slot,
        };
        if slot < self.slot_count { Ok(slot as usize) } else { Err(Error::inconsistent()) }
    }

    /// A set with a bit for each [`slot`](Self::slot). It is outside the budget.
    pub fn empty_set(&self) -> BitVec<u64> {
        BitVec::repeat(false, self.slot_count as usize)
    }

    /// Replaces `set` by the [`slot`](Self::slot)s of all that `source` reaches, in O(t n / 64)
    /// word operations, or with distances in a pass over the shortcuts. The set has to be as long as an [`empty_set`](Self::empty_set).
    ///
    /// ```
    /// use em_graph::{Edge, EdgeList};
    /// use reach_oracle::{Digraph, Oracle};
    ///
    /// let ctx = em_io::Config::new().build()?;
    /// let arcs = [(0, 1), (1, 2)].map(Edge::from);
    /// let graph = Digraph::new(EdgeList::from_source(&ctx, 3, em_io::from_iter(arcs))?);
    /// let oracle = Oracle::new(&ctx, &graph)?;
    ///
    /// let mut set = oracle.empty_set();
    /// oracle.reachable_from(1, &mut set)?;
    /// assert!(set[oracle.slot(2)?]);
    /// assert!(!set[oracle.slot(0)?]);
    /// # Ok::<(), reach_oracle::Error>(())
    /// ```
    pub fn reachable_from(&self, source: Vertex, set: &mut BitVec<u64>) -> Result<()> {
        if set.len() != self.slot_count as usize {
            return Err(Error::invalid("the set does not have one bit for each slot"));
        }
        set.force_align();
        if let Some(index) = &self.distance_index {
            return reached_by_distances(index, source, set);
        }
        let head = self.head(source)?;
        let words = set.as_raw_mut_slice();
        words.fill(0);
        em_io::add_steps(words.len());
        match (&self.nodes, &self.sets) {
            // A copy of its own, without the checks of pages, keeps everything in registers.
            (Table::Owned(_), Table::Owned(_)) if !self.has_tails => self.add_all(head, words),
            _ => self.add_all_out_of_line(head, words),
        }
    }

    #[inline(never)]
    fn add_all_out_of_line(&self, head: &Head, words: &mut [u64]) -> Result<()> {
        self.add_all(head, words)
    }

    #[inline(always)]
    fn add_all(&self, head: &Head, words: &mut [u64]) -> Result<()> {
        let rest = if self.has_tails { self.tail(head)?.out } else { &[] };
        let label = Label { first: head.out, rest };
        let home = self.nodes.get(head.node)?;
        let is_cluster = home.sets == NONE;
        let with_sets = home.depth as usize + if is_cluster { 0 } else { home.own as usize };

        // Few bits are set, so they drive the walk to the root, and most nodes are only passed.
        let mut number = head.node;
        let mut node = home;
        for index in (0..=rest.len()).rev() {
            let mut reached = label.word(index) & below(with_sets, index);
            while let Some(bit) = reached.checked_ilog2() {
                reached ^= 1 << bit;
                let position = 64 * index + bit as usize;
                while node.depth as usize > position {
                    if node.parent >= number {
                        return Err(Error::inconsistent());
                    }
                    em_io::add_steps(1);
                    number = node.parent;
                    node = self.nodes.get(node.parent)?;
                }
                self.add_set(node, position - node.depth as usize, words)?;
            }
        }
        if is_cluster { label.add_cluster(home, words) } else { Ok(()) }
    }

    /// Adds what the node's own vertex number `own` reaches below it.
    #[inline(always)]
    fn add_set(&self, node: &Node, own: usize, words: &mut [u64]) -> Result<()> {
        let target = subtree_words(node, words)?;
        let start = node.sets.saturating_add(own as u64 * target.len() as u64);
        let reached = self.sets.slice(start, target.len())?;
        em_io::add_steps(target.len());
        target.iter_mut().zip(reached).for_each(|(to, from)| *to |= from);
        Ok(())
    }
}
