//! From a set of slots back to its vertices, without a look at any other vertex.

use em_graph::Vertex;
use em_io::{Array, Context};

use crate::{
    Error, Result,
    tables::{Head, Table},
};

/// The vertices by their slots. A file of version 1 has neither table.
pub(crate) struct Members {
    /// Where each slot's vertices start, and where the last end. Empty if each slot has one.
    pub(crate) starts: Table<u32>,
    pub(crate) vertices: Table<Vertex>,
}

impl Members {
    pub(crate) fn of(ctx: &Context, heads: &[Head], slot_count: usize) -> em_io::Result<Self> {
        let mut vertices = Array::filled(ctx, heads.len(), 0)?;
        let mut starts = Array::new(ctx);
        if slot_count == heads.len() {
            (0..).zip(heads).for_each(|(vertex, head)| vertices[head.slot as usize] = vertex);
        } else {
            starts.resize(slot_count + 1, 0)?;
            heads.iter().for_each(|head| starts[head.slot as usize] += 1);
            (1..=slot_count).for_each(|slot| starts[slot] += starts[slot - 1]);
            // Each slot is filled from its end, which leaves its start.
            for (vertex, head) in heads.iter().enumerate().rev() {
                starts[head.slot as usize] -= 1;
                vertices[starts[head.slot as usize] as usize] = vertex as Vertex;
            }
        }
        Ok(Self { starts: Table::Owned(starts), vertices: Table::Owned(vertices) })
    }

    pub(crate) fn of_slot(&self, slot: usize) -> Result<&[Vertex]> {
        if self.starts.len() == 0 {
            return self.vertices.slice(slot as u64, 1);
        }
        let ends = self.starts.slice(slot as u64, 2)?;
        let len = ends[1].checked_sub(ends[0]).ok_or_else(Error::inconsistent)?;
        self.vertices.slice(ends[0].into(), len as usize)
    }
}
