//! From a set of slots back to its vertices, without a look at any other vertex.

use em_graph::Vertex;

use crate::{Error, Result, tables::Table};

/// The vertices by their slots. A file of version 1 has neither table.
pub(crate) struct Members {
    /// Where each slot's vertices start, and where the last end. Empty if each slot has one.
    pub(crate) starts: Table<u32>,
    pub(crate) vertices: Table<Vertex>,
}

impl Members {
    pub(crate) fn of_slot(&self, slot: usize) -> Result<&[Vertex]> {
        if self.starts.len() == 0 {
            return self.vertices.slice(slot as u64, 1);
        }
        let ends = self.starts.slice(slot as u64, 2)?;
        let len = ends[1].checked_sub(ends[0]).ok_or_else(Error::inconsistent)?;
        self.vertices.slice(ends[0].into(), len as usize)
    }
}
