use std::hash::BuildHasher;

use em_io::{Array, Context, HashIndex, Result, prefetch};
use rustc_hash::FxBuildHasher;

fn hash(name: &[u8]) -> u32 {
    FxBuildHasher.hash_one(name) as u32
}

/// Numbers distinct names in order of arrival, in memory.
pub(crate) struct Interner {
    text: Array<u8>,
    ends: Array<usize>,
    index: HashIndex,
}

impl Interner {
    pub(crate) fn new(ctx: &Context) -> Self {
        Self { text: Array::new(ctx), ends: Array::new(ctx), index: HashIndex::new(ctx) }
    }

    pub(crate) fn len(&self) -> u32 {
        self.ends.len() as u32
    }

    /// The most that it takes while it grows by one step.
    pub(crate) fn bytes(&self) -> usize {
        const INDEX_BYTES: usize = 16;
        3 * (self.text.len() + self.ends.len() * (size_of::<usize>() + INDEX_BYTES))
    }

    pub(crate) fn name(&self, number: u32) -> &[u8] {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.text[start..self.ends[number as usize]]
    }

    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.index.clear();
    }

    /// Looking a name up misses the cache three times in a row. This lets many names wait at once.
    pub(crate) fn prefetch<const N: usize>(&self, names: [&[u8]; N]) {
        let hashes = names.map(hash);
        hashes.iter().for_each(|&hash| self.index.prefetch(hash));
        let likely = hashes.map(|hash| self.index.find(hash, |_| true).unwrap_or(0) as usize);
        likely.iter().for_each(|&number| prefetch(&self.ends, number));
        let starts = likely.iter().filter_map(|number| self.ends.get(number.checked_sub(1)?));
        starts.for_each(|&start| prefetch(&self.text, start));
    }

    /// The name's number, which is [`len`](Self::len) if it is new.
    pub(crate) fn intern(&mut self, name: &[u8]) -> Result<u32> {
        let hash = hash(name);
        if let Some(number) = self.index.find(hash, |number| self.name(number) == name) {
            return Ok(number);
        }
        self.text.extend_from_slice(name)?;
        self.ends.push(self.text.len())?;
        self.index.push(hash)
    }
}
