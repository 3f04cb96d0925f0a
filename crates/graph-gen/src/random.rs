//! Randomness that is looked up instead of stored. It is written out here because a seed has to
//! give the same graph in every release.

use em_graph::Vertex;

/// An endless table of random numbers.
#[derive(Clone, Copy)]
pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Self(0).at(seed))
    }

    /// An unrelated table.
    pub(crate) fn fork(self, which: u64) -> Self {
        Self(self.at(!which))
    }

    /// The SplitMix64 function, with its usual constants. It is a bijection.
    #[inline]
    pub(crate) fn at(self, index: u64) -> u64 {
        let mut bits =
            index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(self.0);
        bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    }

    /// At least 0 and below `bound`, by a multiplication in place of a division; 0 if `bound` is 0.
    #[inline]
    pub(crate) fn below(self, index: u32, bound: u32) -> u32 {
        ((u128::from(self.at(index.into())) * u128::from(bound)) >> 64) as u32
    }

    /// At least `least` and below `bound`, which is twice that or more. Each doubling is as likely.
    pub(crate) fn of_any_magnitude(self, index: u32, least: u32, bound: u32) -> u32 {
        debug_assert!(bound / least >= 2);
        let floor = least << self.below(index, (bound / least).ilog2());
        floor + self.fork(0).below(index, floor)
    }

    /// At least 0 and below 1.
    #[inline]
    pub(crate) fn fraction(self, index: u64) -> f64 {
        let bits = self.at(index) >> (u64::BITS - f64::MANTISSA_DIGITS);
        bits as f64 / (1_u64 << f64::MANTISSA_DIGITS) as f64
    }
}

/// A random permutation of `0..len`: a Feistel network, applied until the result is in range.
pub(crate) struct Permutation {
    len: u32,
    low_bits: u32,
    high_bits: u32,
    rounds: [Random; 4],
}

impl Permutation {
    pub(crate) fn new(len: u32, random: Random) -> Self {
        let bits = (len.max(4) - 1).ilog2() + 1;
        let rounds = [0, 1, 2, 3].map(|round| random.fork(round));
        Self { len, low_bits: bits / 2, high_bits: bits - bits / 2, rounds }
    }

    #[inline]
    pub(crate) fn of(&self, mut vertex: Vertex) -> Vertex {
        // This is cycle walking: it ends, at the latest, back at a start that is in range.
        debug_assert!(vertex < self.len);
        loop {
            let mut high = vertex >> self.low_bits;
            let mut low = vertex % (1 << self.low_bits);
            for pair in self.rounds.chunks(2) {
                high ^= pair[0].below(low, 1 << self.high_bits);
                low ^= pair[1].below(high, 1 << self.low_bits);
            }
            vertex = high << self.low_bits | low;
            if vertex < self.len {
                return vertex;
            }
        }
    }
}
