//! What an index keeps for its user: the vertices' names, and the unit of length.

use std::borrow::Cow;

use em_graph::{NO_VERTEX, Vertex};
use em_io::{Array, Context, Source};

use crate::{Error, Oracle, Result, name_tables::NameTables, tables::Table};

/// 2^64 over the golden ratio, for multiplicative hashing. Stored indexes depend on it.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

/// The buckets in which a name may be, in order.
fn probes(name: &[u8], buckets: usize) -> impl Iterator<Item = usize> + use<> {
    let mixed = u64::from(crc32fast::hash(name)).wrapping_mul(MIXER);
    let first = ((u128::from(mixed) * buckets as u128) >> 64) as usize;
    (first..buckets).chain(0..first)
}

impl Oracle {
    /// Gives the vertices names, in order and all different, in place of 1 to n.
    pub fn with_names(
        self,
        ctx: &Context,
        mut names: impl Source<Item: AsRef<str>>,
    ) -> Result<Self> {
        let count = self.vertex_count as usize;
        let mut starts = Array::with_capacity(ctx, count + 1)?;
        let mut text = Array::new(ctx);
        // At most two thirds full, and never full, so that a probe soon meets an empty bucket.
        let mut buckets = Array::filled(ctx, count + count / 2 + 1, NO_VERTEX)?;
        starts.push(0)?;
        let miscounted = || Error::invalid("there is not one name for each vertex");
        for vertex in 0..self.vertex_count {
            let name = names.pull()?.ok_or_else(miscounted)?;
            let name = name.as_ref();
            for bucket in probes(name.as_bytes(), buckets.len()) {
                let other = buckets[bucket] as usize;
                if other == NO_VERTEX as usize {
                    buckets[bucket] = vertex;
                    break;
                }
                if text[starts[other] as usize..starts[other + 1] as usize] == *name.as_bytes() {
                    return Err(Error::invalid(format!("two vertices are called {name:?}")));
                }
            }
            text.extend_from_slice(name.as_bytes())?;
            starts.push(text.len() as u64)?;
        }
        if names.pull()?.is_some() {
            return Err(miscounted());
        }
        let starts = Table::Owned(starts);
        let text = Table::Owned(text);
        let buckets = Table::Owned(buckets);
        Ok(Self { names: NameTables { starts, text, buckets }, ..self })
    }

    /// A vertex's name.
    pub fn name(&self, vertex: Vertex) -> Result<Cow<'_, str>> {
        self.check_vertex(vertex)?;
        Ok(match self.names.starts.len() {
            0 => (vertex + 1).to_string().into(),
            _ => String::from_utf8_lossy(self.names.bytes(vertex)?),
        })
    }

    /// The vertex with this name.
    pub fn find(&self, name: &str) -> Result<Option<Vertex>> {
        if self.names.starts.len() == 0 {
            let number =
                name.parse().ok().filter(|number| (1..=self.vertex_count).contains(number));
            return Ok(number.map(|number: u32| number - 1));
        }
        for bucket in probes(name.as_bytes(), self.names.buckets.len()) {
            let vertex = self.names.buckets.slice(bucket as u64, 1)?[0];
            if vertex == NO_VERTEX || self.names.bytes(vertex)? == name.as_bytes() {
                return Ok((vertex != NO_VERTEX).then_some(vertex));
            }
        }
        Ok(None)
    }

    /// Notes that a unit of length is 10 to the power of minus `decimals`. No answer changes.
    pub fn with_decimals(self, decimals: u32) -> Self {
        Self { decimals, ..self }
    }

    /// The same in place, as after [new weights](Self::reweigh).
    pub fn set_decimals(&mut self, decimals: u32) {
        self.decimals = decimals;
    }

    /// What [`with_decimals`](Self::with_decimals) noted, or 0.
    pub fn decimals(&self) -> u32 {
        self.decimals
    }
}
