//! The values of parts that have been solved, under fingerprints of 128 bits. It forgets the older half when it is full.

use std::{
    collections::HashMap,
    hash::{BuildHasherDefault, Hasher},
};

pub(crate) type Key = u128;

/// Makes a [`Key`] of a sequence of words.
#[derive(Default)]
pub(crate) struct Fingerprint([u64; 2]);

impl Fingerprint {
    #[inline(always)]
    pub(crate) fn push(&mut self, word: u64) {
        // Odd digits of pi, for two independent multiplicative hashes.
        const FACTORS: [u64; 2] = [0x243f_6a88_85a3_08d3, 0xa409_3822_299f_31d1];
        for (lane, factor) in self.0.iter_mut().zip(FACTORS) {
            let product = u128::from(*lane ^ word ^ factor.rotate_left(32)) * u128::from(factor);
            *lane = (product >> 64) as u64 ^ product as u64;
        }
    }

    pub(crate) fn key(&self) -> Key {
        u128::from(self.0[0]) << 64 | u128::from(self.0[1])
    }
}

/// A key is its own hash.
#[derive(Default)]
struct Unhashed(u64);

impl Hasher for Unhashed {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.first_chunk().copied().map_or(0, u64::from_ne_bytes);
    }
}

pub(crate) enum Known<V> {
    Exactly(V),
    AtMost(f64),
}

pub(crate) struct Cache<V> {
    /// The newer and the older half.
    halves: [HashMap<Key, Known<V>, BuildHasherDefault<Unhashed>>; 2],
    newer_bytes: usize,
    most_bytes: usize,
}

impl<V> Cache<V> {
    /// The caller pays for `most_bytes`.
    pub(crate) fn new(most_bytes: usize) -> Self {
        Self { halves: Default::default(), newer_bytes: 0, most_bytes }
    }

    pub(crate) fn get(&self, key: Key) -> Option<&Known<V>> {
        self.halves.iter().find_map(|half| half.get(&key))
    }

    /// The value has `bytes` of its own elsewhere.
    pub(crate) fn insert(&mut self, key: Key, known: Known<V>, bytes: usize) {
        /// A table that has just grown is under half full, and had its old buckets beside it.
        const SLACK: usize = 4;
        let bytes = bytes + SLACK * size_of::<(Key, Known<V>)>();
        if self.newer_bytes + bytes > self.most_bytes / 2 {
            self.halves.swap(0, 1);
            self.halves[0].clear();
            self.newer_bytes = 0;
        }
        if bytes <= self.most_bytes / 2 {
            self.newer_bytes += bytes;
            self.halves[0].insert(key, known);
        }
    }
}
