//! The vertices' names, as an index stores them.

use em_graph::Vertex;
use em_io::Context;

use crate::{Result, tables::Table};

/// All empty if the names are 1 to n.
pub(crate) struct NameTables {
    /// Where each name starts in `text`, and where the last one ends.
    pub(crate) starts: Table<u64>,
    pub(crate) text: Table<u8>,
    /// The vertices by the hashes of their names, with linear probing.
    pub(crate) buckets: Table<Vertex>,
}

impl NameTables {
    pub(crate) fn numbered(ctx: &Context) -> Self {
        Self { starts: Table::empty(ctx), text: Table::empty(ctx), buckets: Table::empty(ctx) }
    }

    pub(crate) fn is_named(&self, vertex: Vertex, name: &str) -> Result<bool> {
        let ends = self.starts.at_random(vertex.into(), 2)?;
        let is_as_long = ends[1].wrapping_sub(ends[0]) == name.len() as u64;
        Ok(is_as_long && *self.text.at_random(ends[0], name.len())? == *name.as_bytes())
    }

    pub(crate) fn bytes(&self, vertex: Vertex) -> Result<&[u8]> {
        let ends = self.starts.slice(vertex.into(), 2)?;
        self.text.slice(ends[0], ends[1].wrapping_sub(ends[0]) as usize)
    }
}
