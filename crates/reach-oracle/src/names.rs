//! What an index keeps for its user: the vertices' names, and the unit of length.

use std::{
    borrow::Cow,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
};

use bytemuck::{Pod, Zeroable};
use em_graph::{NO_VERTEX, Vertex};
use em_io::{Context, Source, Stream};
use em_sort::Sorter;

use crate::{
    Error, Oracle, Result, name_tables::NameTables, table_writers::TableWriter, tables::Table,
};

/// 2^64 over the golden ratio, for multiplicative hashing. Stored indexes depend on it.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

/// The first bucket in which a name with this CRC-32 may be.
fn first_bucket(checksum: u32, buckets: usize) -> usize {
    let mixed = u64::from(checksum).wrapping_mul(MIXER);
    ((u128::from(mixed) * buckets as u128) >> 64) as usize
}

/// The buckets in which a name may be, in order.
fn probes(name: &[u8], buckets: usize) -> impl Iterator<Item = usize> + use<> {
    let first = first_bucket(crc32fast::hash(name), buckets);
    (first..buckets).chain(0..first)
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Hashed {
    checksum: u32,
    vertex: Vertex,
    /// Another hash, so that different names are all but never compared.
    fingerprint: u64,
}

/// Fills the buckets of linear probing, from the names in the order of their first buckets.
fn buckets(ctx: &Context, sorted: &Stream<Hashed>, len: usize) -> Result<Table<Vertex>> {
    let mut end = 0;
    sorted.reader()?.for_each(|name| {
        end = end.max(first_bucket(name.checksum, len)) + 1;
        Ok(())
    })?;
    // The last names run over the end, and take the first buckets.
    let wrapped = end.saturating_sub(len);
    let mut buckets = TableWriter::new(ctx, len)?;
    let mut last = sorted.reverse_reader()?;
    (0..wrapped)
        .try_for_each(|_| buckets.push(last.pull()?.map_or(NO_VERTEX, |name| name.vertex)))?;
    let mut names = sorted.reader()?.lookahead()?;
    for bucket in wrapped..len {
        let name = names.pull_if(|name| first_bucket(name.checksum, len) <= bucket)?;
        buckets.push(name.map_or(NO_VERTEX, |name| name.vertex))?;
    }
    Ok(buckets.finish()?)
}

impl Oracle {
    /// Gives the vertices names, in order and all different, in place of 1 to n.
    pub fn with_names(
        self,
        ctx: &Context,
        mut names: impl Source<Item: AsRef<str>>,
    ) -> Result<Self> {
        let count = self.vertex_count as usize;
        // At most two thirds full, and never full, so that a probe soon meets an empty bucket.
        let len = count + count / 2 + 1;
        let mut starts = TableWriter::new(ctx, count + 1)?;
        let mut text = TableWriter::new(ctx, 0)?;
        let key = move |name: &Hashed| (first_bucket(name.checksum, len) as u64, name.fingerprint);
        let mut hashed = Sorter::by_key(ctx, ctx.share(2), key)?;
        starts.push(0)?;
        let miscounted = || Error::invalid("there is not one name for each vertex");
        for vertex in 0..self.vertex_count {
            let name = names.pull()?.ok_or_else(miscounted)?;
            let name = name.as_ref().as_bytes();
            let fingerprint = BuildHasherDefault::<DefaultHasher>::new().hash_one(name);
            hashed.push(Hashed { checksum: crc32fast::hash(name), vertex, fingerprint })?;
            text.extend(name)?;
            starts.push(text.len())?;
        }
        if names.pull()?.is_some() {
            return Err(miscounted());
        }
        let (starts, text) = (starts.finish()?, text.finish()?);
        let sorted = hashed.finish()?.store(ctx)?;
        let names = NameTables { starts, text, buckets: buckets(ctx, &sorted, len)? };
        let mut alike = Vec::<Hashed>::new();
        sorted.into_reader()?.try_for_each(|name| {
            alike.retain(|other| key(other) == key(&name));
            for other in &alike {
                let own = names.bytes(name.vertex)?;
                if own == names.bytes(other.vertex)? {
                    let name = String::from_utf8_lossy(own);
                    return Err(Error::invalid(format!("two vertices are called {name:?}")));
                }
            }
            alike.push(name);
            Ok(())
        })?;
        Ok(Self { names, ..self })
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
            let vertex = self.names.buckets.at_random(bucket as u64, 1)?[0];
            if vertex == NO_VERTEX || self.names.is_named(vertex, name)? {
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
