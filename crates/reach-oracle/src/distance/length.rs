//! Lengths of 32 and of 64 bits, and the loops over rows of them.

use bytemuck::Pod;

use crate::{Error, Result, records::NO_PATH};

/// Which way a path goes between a vertex and its ancestor. It also indexes pairs of tables.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Way {
    Up,
    Down,
}

pub(crate) const WAYS: [Way; 2] = [Way::Up, Way::Down];

impl Way {
    pub(crate) fn opposite(self) -> Self {
        WAYS[1 - self as usize]
    }
}

/// A length as it is stored. One that is *settled* is `NONE`, or small enough to be added to another.
pub(crate) trait Length: Pod + Ord + Into<i64> + Send + Sync {
    /// There is no path.
    const NONE: Self;
    /// In place of an arc's weight: the graph has only the opposite arc. A closed arc has `NONE`.
    const NO_ARC: Self;

    /// The sum of two settled lengths, which need not be settled.
    fn plus(self, other: Self) -> Self;

    /// A sum as a number, or `NO_PATH`.
    fn widened(self) -> i64;

    /// Whether a sum is `NONE` or small enough, once it is [rounded](Self::rounded).
    fn fits(self) -> bool;

    /// `NONE` for each sum that stands for no path.
    fn rounded(self) -> Self;

    /// A number or `NO_PATH` as a settled length, or else [`Error::Overflow`].
    fn narrowed(length: i64) -> Result<Self>;

    #[inline(always)]
    fn settled(self) -> Result<Self> {
        if self.fits() { Ok(self.rounded()) } else { Err(Error::Overflow) }
    }

    /// The length of the arc that has this weight.
    #[inline(always)]
    fn of_arc(self) -> Self {
        if self == Self::NO_ARC { Self::NONE } else { self }
    }
}

/// A sum with `NONE` stays above all others and within the type, so adding needs no test.
impl Length for i32 {
    const NONE: Self = (1 << 30) - 1;
    const NO_ARC: Self = Self::MIN;

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }

    #[inline(always)]
    fn widened(self) -> i64 {
        if self < 1 << 29 { self.into() } else { NO_PATH }
    }

    #[inline(always)]
    fn fits(self) -> bool {
        (self >= 1 << 29) | (self.unsigned_abs() < 1 << 28)
    }

    #[inline(always)]
    fn rounded(self) -> Self {
        if self < 1 << 29 { self } else { Self::NONE }
    }

    #[inline(always)]
    fn narrowed(length: i64) -> Result<Self> {
        match length {
            NO_PATH => Ok(Self::NONE),
            _ if length.unsigned_abs() < 1 << 28 => Ok(length as Self),
            _ => Err(Error::Overflow),
        }
    }
}

impl Length for i64 {
    const NONE: Self = NO_PATH;
    const NO_ARC: Self = Self::MIN;

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        if self == NO_PATH || other == NO_PATH { NO_PATH } else { self.wrapping_add(other) }
    }

    #[inline(always)]
    fn widened(self) -> i64 {
        self
    }

    #[inline(always)]
    fn fits(self) -> bool {
        (self == NO_PATH) | (self.unsigned_abs() < 1 << 62)
    }

    #[inline(always)]
    fn rounded(self) -> Self {
        self
    }

    #[inline(always)]
    fn narrowed(length: i64) -> Result<Self> {
        length.settled()
    }
}

/// Defines a function that also has a copy for AVX2, which Rust's default target for x86-64 lacks.
macro_rules! vectorised {
    ($(#[$doc:meta])* fn $name:ident($($argument:ident: $kind:ty),*) -> $result:ty $body:block) => {
        $(#[$doc])*
        #[inline(always)]
        #[allow(unsafe_code)]
        pub(crate) fn $name<L: Length>($($argument: $kind),*) -> $result {
            #[cfg(target_arch = "x86_64")]
            if std::arch::is_x86_feature_detected!("avx2") {
                #[target_feature(enable = "avx2")]
                fn with_avx2<L: Length>($($argument: $kind),*) -> $result $body
                // SAFETY: the processor has these instructions.
                return unsafe { with_avx2($($argument),*) };
            }
            $body
        }
    };
}

vectorised! {
    /// Lowers each of `row` to `first` and its own of `rest` together.
    fn relax_row(row: &mut [L], first: L, rest: &[L]) -> () {
        row.iter_mut().zip(rest).for_each(|(best, &rest)| *best = first.plus(rest).min(*best));
    }
}

vectorised! {
    /// The least sum of two lengths at the same position.
    fn least_sum(first: &[L], second: &[L]) -> L {
        first.iter().zip(second).fold(L::NONE, |best, (&first, &second)| first.plus(second).min(best))
    }
}

vectorised! {
    /// Settles each length of `row`. False if one is too large.
    fn settle_row(row: &mut [L]) -> bool {
        row.iter_mut().for_each(|length| *length = length.rounded());
        row.iter().fold(true, |fits, length| fits & length.fits())
    }
}
