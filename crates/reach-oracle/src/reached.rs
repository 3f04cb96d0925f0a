//! The answer to a single-source query, as a set.

use bitvec::vec::BitVec;
use em_graph::Vertex;

use crate::{Error, Oracle, Result};

/// The vertices that one vertex reaches, as a bit for each slot. It is outside the budget, and each
/// method is to be given the oracle that it came from.
///
/// ```
/// use em_graph::{Edge, EdgeList};
/// use reach_oracle::{Digraph, Oracle};
///
/// let ctx = em_io::Config::new().build()?;
/// let arcs = [(0, 1), (1, 2), (2, 1)].map(Edge::from);
/// let graph = Digraph::new(EdgeList::from_source(&ctx, 3, em_io::from_iter(arcs))?);
/// let oracle = Oracle::new(&ctx, &graph)?;
/// assert_eq!(oracle.reached_from(2)?.vertices(&oracle)?, [1, 2]);
/// # Ok::<(), reach_oracle::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reached(BitVec<u64>);

impl Oracle {
    /// Like [`reachable_from`](Self::reachable_from), as a new set that knows its vertices.
    pub fn reached_from(&self, source: Vertex) -> Result<Reached> {
        let mut slots = self.empty_set();
        self.reachable_from(source, &mut slots).map(|()| Reached(slots))
    }
}

impl Reached {
    fn slots(&self, oracle: &Oracle) -> Result<&BitVec<u64>> {
        let fits = self.0.len() == oracle.slot_count as usize;
        fits.then_some(&self.0).ok_or_else(|| Error::invalid("the set is of another index"))
    }

    /// In constant time.
    pub fn contains(&self, oracle: &Oracle, vertex: Vertex) -> Result<bool> {
        Ok(self.slots(oracle)?[oracle.slot(vertex)?])
    }

    /// Hands `visit` the vertices, some at a time and in no particular order. It takes O(n / 64) word
    /// operations, and a step for each of them; with distances or from a file of version 1, for each of the graph's.
    pub fn for_each(
        &self,
        oracle: &Oracle,
        mut visit: impl FnMut(&[Vertex]) -> Result<()>,
    ) -> Result<()> {
        let count = oracle.vertex_count;
        if oracle.members.vertices.len() == 0 {
            let visit_if_reached = |v| if self.contains(oracle, v)? { visit(&[v]) } else { Ok(()) };
            return (0..count).try_for_each(visit_if_reached);
        }
        self.slots(oracle)?.iter_ones().try_for_each(|slot| match oracle.members.of_slot(slot)? {
            vertices if vertices.iter().all(|&vertex| vertex < count) => visit(vertices),
            _ => Err(Error::inconsistent()),
        })
    }

    /// The number of the vertices.
    pub fn count(&self, oracle: &Oracle) -> Result<u32> {
        if oracle.slot_count == oracle.vertex_count {
            return Ok(self.slots(oracle)?.count_ones() as u32);
        }
        let mut count = 0_u32;
        self.for_each(oracle, |vertices| {
            count = count.checked_add(vertices.len() as u32).ok_or_else(Error::inconsistent)?;
            Ok(())
        })?;
        Ok(count)
    }

    /// In ascending order.
    pub fn vertices(&self, oracle: &Oracle) -> Result<Vec<Vertex>> {
        let mut all = Vec::new();
        self.for_each(oracle, |vertices| {
            all.extend_from_slice(vertices);
            Ok(())
        })?;
        all.sort_unstable();
        Ok(all)
    }
}
