use std::hash::BuildHasher;

use em_io::{Array, Context, HashIndex, Result, prefetch};
use em_sort::{Entry, Natural, sort_slice};
use rustc_hash::FxBuildHasher;

use super::compare;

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
        /// With a number that the caller keeps for each name.
        const INDEX_BYTES: usize = 20;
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

    #[inline(always)]
    pub(crate) fn hash(name: &[u8]) -> u32 {
        FxBuildHasher.hash_one(name) as u32
    }

    /// Looking a name up misses the cache three times in a row. This starts the first miss.
    #[inline(always)]
    pub(crate) fn prefetch_hash(&self, hash: u32) {
        self.index.prefetch(hash);
    }

    /// This lets up to `N` names wait for the other two at once, and for their entries in `table`.
    pub(crate) fn prefetch_names<const N: usize, T>(
        &self,
        hashes: impl Iterator<Item = u32>,
        table: &[T],
    ) {
        let mut likely = [0; N];
        for (number, hash) in likely.iter_mut().zip(hashes) {
            *number = self.index.find(hash, |_| true).unwrap_or(0) as usize;
            prefetch(&self.ends, *number);
            prefetch(table, *number);
        }
        let starts = likely.iter().filter_map(|number| self.ends.get(number.checked_sub(1)?));
        starts.for_each(|&start| prefetch(&self.text, start));
    }

    pub(crate) fn find(&self, name: &[u8]) -> Option<u32> {
        self.index.find(Self::hash(name), |number| self.name(number) == name)
    }

    /// The name's number, which is [`len`](Self::len) if it is new.
    pub(crate) fn intern(&mut self, name: &[u8]) -> Result<u32> {
        self.intern_hashed(name, Self::hash(name))
    }

    #[inline(always)]
    pub(crate) fn intern_hashed(&mut self, name: &[u8], hash: u32) -> Result<u32> {
        if let Some(number) = self.index.find(hash, |number| self.name(number) == name) {
            return Ok(number);
        }
        self.text.extend_from_slice(name)?;
        self.ends.push(self.text.len())?;
        self.index.push(hash)
    }

    /// Visits the names and their numbers in the order of [`compare`].
    pub(crate) fn for_each_sorted(
        &self,
        mut visit: impl FnMut(&[u8], u32) -> Result<()>,
    ) -> Result<()> {
        const AHEAD: usize = 16;
        let entries = self.sorted()?;
        for (at, entry) in entries.iter().enumerate() {
            if let Some([.., near, _, _, _, _, _, _, _, far]) = entries.get(at..at + AHEAD) {
                prefetch(&self.ends, far.value as usize);
                prefetch(&self.text, self.ends[near.value as usize].saturating_sub(1));
            }
            visit(self.name(entry.value), entry.value)?;
        }
        Ok(())
    }

    /// A radix sort by the length and by the bytes after the start that all names share. Few names
    /// agree in those, and they are compared.
    fn sorted(&self) -> Result<Array<Entry<u64, u32>>> {
        const LONG: usize = u8::MAX as usize;
        let ctx = self.text.context();
        let mut shared = if self.len() == 0 { &[] } else { self.name(0) };
        for name in (0..self.len()).map(|number| self.name(number)) {
            if !name.starts_with(shared) {
                shared = &shared[..shared.iter().zip(name).take_while(|(a, b)| a == b).count()];
            }
        }
        let entry = |value: u32| {
            let name = self.name(value);
            let mut key = [name.len().min(LONG) as u8, 0, 0, 0, 0, 0, 0, 0];
            let rest = if name.len() < LONG { &name[shared.len()..] } else { &[] };
            key[1..].iter_mut().zip(rest).for_each(|(slot, &byte)| *slot = byte);
            Entry { key: u64::from_be_bytes(key), value }
        };
        let mut entries = Array::collect(ctx, (0..self.len()).map(entry))?;
        sort_slice(ctx, &mut entries, Natural)?;
        for tied in entries.chunk_by_mut(|a, b| ({ a.key }) == ({ b.key })) {
            tied.sort_unstable_by(|a, b| compare(self.name(a.value), self.name(b.value)));
        }
        Ok(entries)
    }
}
