//! The bags of a whole elimination order, one for each vertex.
//!
//! Each bag counts as a run, so that a parent is known by its turn. But a *chain* of bags, each the
//! only child of the next, is stored as differences in its first run, and its other runs are empty.

use em_graph::Vertex;
use em_io::{Array, Result};

use super::{Assembly, CONTINUED, RunNumber, coding::encode, part::RUN_BYTES};
use crate::Decomposition;

pub(crate) struct Chains {
    /// Its buffer holds the present chain.
    assembly: Assembly,
    /// The last bag, if the next is its parent.
    child: Array<Vertex>,
    /// The number of bags in the present chain.
    len: u32,
}

impl Chains {
    pub(crate) fn new(assembly: Assembly) -> Self {
        Self { child: Array::new(&assembly.ctx), assembly, len: 0 }
    }

    fn end_chain(&mut self) -> Result<()> {
        let Assembly { runs, encoded, .. } = &mut self.assembly;
        for _ in 0..std::mem::take(&mut self.len) {
            runs.push(encoded)?;
            encoded.clear();
        }
        self.child.clear();
        Ok(())
    }

    /// Adds the next vertex's bag, in ascending order. A *far child* is one that is not the bag before.
    pub(crate) fn push(
        &mut self,
        bag: &[Vertex],
        has_far_child: bool,
        parent: RunNumber,
    ) -> Result<()> {
        let children = u32::from(!self.child.is_empty());
        let is_long = self.assembly.encoded.len() > RUN_BYTES.min(self.assembly.ctx.stripe_size());
        // The roots of other components hang from the last bag.
        let is_last = self.assembly.vertices_left() == 1;
        if children == 0 || has_far_child || is_last || is_long {
            self.end_chain()?;
        }
        encode(&mut self.assembly.encoded, children, &self.child, bag)?;
        self.len += 1;
        self.assembly.eliminated += 1;
        self.child.clear();
        // The last turn's successor is no turn, but may be the number that stands for no parent.
        let is_next =
            u64::from(parent) == self.assembly.eliminated && self.assembly.vertices_left() > 0;
        if is_next {
            self.child.extend_from_slice(bag)?;
        }
        self.assembly.parents.push(if is_next { CONTINUED } else { parent })
    }

    pub(crate) fn finish(mut self) -> Result<Decomposition> {
        self.end_chain()?;
        self.assembly.finish()
    }
}
