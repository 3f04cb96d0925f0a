//! The inner loop of a product of matrices in the (min, +) algebra, on 64 or 128 bits.
//!
//! A tile of a row stays in registers while the rows of several pivots pass. Rust's default target
//! for x86-64 cannot compare vectors of 64 bits, so the processor is asked for AVX2.

use em_io::Record;

/// The entries of a [`Chunk`]: those of 64 bits that an AVX2 register holds.
pub(super) const LANES: usize = 4;

/// Rows are padded to whole chunks.
pub(super) type Chunk<L> = [L; LANES];

/// A pivot's part in one row.
#[derive(Clone, Copy)]
pub(super) struct Term<L> {
    /// What is added to each entry of the pivot's row.
    pub(super) length: L,
    /// The first chunk of that row.
    pub(super) start: usize,
}

/// The length of a path. Sums need no check, since true lengths stay far from `NO_PATH`.
pub(super) trait Length: Record + Ord + Into<i128> {
    /// True lengths have magnitudes below two to this power.
    const BITS: u32;
    /// Twice this does not overflow.
    const NO_PATH: Self;
    /// Above the sum of two true lengths, and below that of one and `NO_PATH`.
    const BEYOND: Self;

    /// The caller knows that it fits.
    fn narrowed(length: i128) -> Self;

    /// Only the padding of a row can wrap around.
    fn plus(self, other: Self) -> Self;

    /// Lowers each entry of `row` to the least sum of a term's length and its entry in `pivots`.
    #[inline(always)]
    fn relax(row: &mut [Chunk<Self>], pivots: &[Chunk<Self>], terms: &[Term<Self>]) {
        relax_portably(row, pivots, terms);
    }
}

fn relax_portably<L: Length>(row: &mut [Chunk<L>], pivots: &[Chunk<L>], terms: &[Term<L>]) {
    for (at, chunk) in row.iter_mut().enumerate() {
        let mut least = *chunk;
        for term in terms {
            let onward = &pivots[term.start + at];
            for (least, &onward) in least.iter_mut().zip(onward) {
                *least = term.length.plus(onward).min(*least);
            }
        }
        *chunk = least;
    }
}

impl Length for i128 {
    const BITS: u32 = 124;
    const NO_PATH: Self = Self::MAX / 2;
    const BEYOND: Self = 1 << 125;

    #[inline(always)]
    fn narrowed(length: i128) -> Self {
        length
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }
}

impl Length for i64 {
    const BITS: u32 = 60;
    const NO_PATH: Self = Self::MAX / 2;
    const BEYOND: Self = 1 << 61;

    #[inline(always)]
    fn narrowed(length: i128) -> Self {
        length as Self
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    #[allow(unsafe_code)]
    fn relax(row: &mut [Chunk<Self>], pivots: &[Chunk<Self>], terms: &[Term<Self>]) {
        if !std::arch::is_x86_feature_detected!("avx2") {
            return relax_portably(row, pivots, terms);
        }
        // SAFETY: the processor has AVX2, which is all that the function requires.
        unsafe { avx2::relax(row, pivots, terms) }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{
        __m256i, _mm256_add_epi64, _mm256_blendv_epi8, _mm256_cmpgt_epi64, _mm256_set1_epi64x,
    };

    use bytemuck::cast;

    use super::{Chunk, Term};

    /// The chunks of a tile: enough independent minima to hide the latency of each.
    const TILE: usize = 4;

    #[target_feature(enable = "avx2")]
    pub(super) fn relax(row: &mut [Chunk<i64>], pivots: &[Chunk<i64>], terms: &[Term<i64>]) {
        let (tiles, rest) = row.as_chunks_mut::<TILE>();
        let mut at = 0;
        for tile in tiles {
            relax_tile(tile, &pivots[at..], terms);
            at += TILE;
        }
        for chunk in rest {
            relax_tile(std::array::from_mut(chunk), &pivots[at..], terms);
            at += 1;
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn relax_tile<const N: usize>(
        tile: &mut [Chunk<i64>; N],
        pivots: &[Chunk<i64>],
        terms: &[Term<i64>],
    ) {
        let mut least: [__m256i; N] = cast(*tile);
        for term in terms {
            let length = _mm256_set1_epi64x(term.length);
            let onward = &pivots[term.start..term.start + N];
            for at in 0..N {
                let sum = _mm256_add_epi64(length, cast(onward[at]));
                least[at] = _mm256_blendv_epi8(least[at], sum, _mm256_cmpgt_epi64(least[at], sum));
            }
        }
        *tile = cast(least);
    }
}

#[cfg(test)]
mod tests {
    use testkit::Rng;

    use super::*;

    #[test]
    fn the_processors_own_loop_agrees_with_the_portable_one() {
        let rng = &mut Rng::with_seed(1);
        for chunks in 0..12 {
            let mut entries = |len| {
                Vec::from_iter((0..len).map(|_| [(); LANES].map(|()| rng.i64(-1 << 60..1 << 60))))
            };
            let pivots = entries(3 * chunks);
            let mut row = entries(chunks);
            let mut expected = row.clone();
            let terms = [0, 1, 2].map(|at| Term { length: rng.i64(-9..9), start: at * chunks });
            relax_portably(&mut expected, &pivots, &terms);
            i64::relax(&mut row, &pivots, &terms);
            assert_eq!(row, expected);
        }
    }
}
