use std::hash::BuildHasher;

use em_io::{Array, Context, Result};
use rustc_hash::FxBuildHasher;

#[derive(Clone, Copy, Default)]
struct Bucket {
    hash: u32,
    /// The name's number plus one; 0 in an empty bucket.
    entry: u32,
}

/// Numbers distinct names in order of arrival, in memory.
pub(crate) struct Interner {
    text: Array<u8>,
    ends: Array<usize>,
    buckets: Array<Bucket>,
}

impl Interner {
    pub(crate) fn new(ctx: &Context) -> Self {
        Self { text: Array::new(ctx), ends: Array::new(ctx), buckets: Array::new(ctx) }
    }

    pub(crate) fn len(&self) -> u32 {
        self.ends.len() as u32
    }

    /// The most that it takes while it grows by one step.
    pub(crate) fn bytes(&self) -> usize {
        3 * (self.text.len() + self.ends.len() * (size_of::<usize>() + 2 * size_of::<Bucket>()))
    }

    pub(crate) fn name(&self, number: u32) -> &[u8] {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.text[start..self.ends[number as usize]]
    }

    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.buckets.fill(Bucket::default());
    }

    /// The name's number, which is [`len`](Self::len) if it is new.
    pub(crate) fn intern(&mut self, name: &[u8]) -> Result<u32> {
        if 2 * self.ends.len() >= self.buckets.len() {
            self.grow()?;
        }
        let (hash, mask) = (FxBuildHasher.hash_one(name) as u32, self.buckets.len() - 1);
        let mut at = hash as usize & mask;
        while let Some(number) = self.buckets[at].entry.checked_sub(1) {
            if self.buckets[at].hash == hash && self.name(number) == name {
                return Ok(number);
            }
            at = (at + 1) & mask;
        }
        self.text.extend_from_slice(name)?;
        self.ends.push(self.text.len())?;
        self.buckets[at] = Bucket { hash, entry: self.len() };
        Ok(self.len() - 1)
    }

    fn grow(&mut self) -> Result<()> {
        let len = (2 * self.buckets.len()).max(8);
        let mut buckets = Array::filled(self.text.context(), len, Bucket::default())?;
        for &bucket in self.buckets.iter().filter(|bucket| bucket.entry != 0) {
            let mut at = bucket.hash as usize & (len - 1);
            while buckets[at].entry != 0 {
                at = (at + 1) & (len - 1);
            }
            buckets[at] = bucket;
        }
        self.buckets = buckets;
        Ok(())
    }
}
