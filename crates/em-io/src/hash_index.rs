//! A hash table with open addressing and linear probing, for keys that are stored elsewhere.

use crate::{Array, Context, Error, Result};

/// The first table fills one cache line.
const LEAST_BUCKETS: usize = 8;
/// A table is at most half full, and a hash of 32 bits reaches 2^32 buckets.
const MOST_KEYS: u32 = 1 << 31;

#[derive(Clone, Copy, Default)]
struct Bucket {
    hash: u32,
    /// The key's number plus one; 0 in an empty bucket.
    entry: u32,
}

/// Finds keys by their hashes, in memory that the budget pays for: 16 to 32 bytes for each.
///
/// The keys are numbered in order of arrival, and the caller keeps them.
pub struct HashIndex {
    /// None, or a power of two of which at most half are full: so every probe ends.
    buckets: Array<Bucket>,
    len: u32,
}

impl HashIndex {
    /// An empty index, which costs nothing yet.
    pub fn new(ctx: &Context) -> Self {
        Self { buckets: Array::new(ctx), len: 0 }
    }

    /// Forgets all keys, and keeps the memory.
    pub fn clear(&mut self) {
        self.buckets.fill(Bucket::default());
        self.len = 0;
    }

    /// The number of the key that has this hash and that `is_wanted` accepts.
    #[inline]
    pub fn find(&self, hash: u32, is_wanted: impl Fn(u32) -> bool) -> Option<u32> {
        let mask = self.buckets.len().checked_sub(1)?;
        let mut at = hash as usize & mask;
        loop {
            let number = self.buckets[at].entry.checked_sub(1)?;
            if self.buckets[at].hash == hash && is_wanted(number) {
                return Some(number);
            }
            at = (at + 1) & mask;
        }
    }

    /// Starts fetching what a [`find`](Self::find) will read first.
    #[inline]
    pub fn prefetch(&self, hash: u32) {
        crate::prefetch(&self.buckets, hash as usize & self.buckets.len().wrapping_sub(1));
    }

    /// Adds a new key, and returns its number.
    #[inline]
    pub fn push(&mut self, hash: u32) -> Result<u32> {
        if 2 * self.len as usize >= self.buckets.len() {
            self.grow()?;
        }
        self.len += 1;
        place(&mut self.buckets, Bucket { hash, entry: self.len });
        Ok(self.len - 1)
    }

    #[cold]
    fn grow(&mut self) -> Result<()> {
        let len = (2 * self.buckets.len()).max(LEAST_BUCKETS);
        if self.len >= MOST_KEYS {
            return Err(Error::out_of_memory(len * size_of::<Bucket>(), 0));
        }
        let mut buckets = Array::filled(self.buckets.context(), len, Bucket::default())?;
        let full = self.buckets.iter().filter(|bucket| bucket.entry != 0);
        full.for_each(|&bucket| place(&mut buckets, bucket));
        self.buckets = buckets;
        Ok(())
    }
}

#[inline]
fn place(buckets: &mut [Bucket], bucket: Bucket) {
    debug_assert!(buckets.len().is_power_of_two());
    let mask = buckets.len() - 1;
    let mut at = bucket.hash as usize & mask;
    while buckets[at].entry != 0 {
        at = (at + 1) & mask;
    }
    buckets[at] = bucket;
}
