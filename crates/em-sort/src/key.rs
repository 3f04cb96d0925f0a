//! Sort keys, and the orders made of them.
//!
//! Each key maps monotonically to a *prefix* of up to 64 bits. The radix sort works on prefixes,
//! and compares whole keys only where a prefix does not settle the order.

use std::cmp::Reverse;

use bytemuck::{Pod, Zeroable};

/// What records are sorted by: integers, `char`, `bool`, [`Reverse`], and pairs and triples of any
/// keys. They take the radix path. Floats are [`Keyed`], and [`Compared`] takes anything else.
pub trait SortKey: Copy + Ord + Send + Sync {
    /// Whether keys with equal prefixes are equal.
    const PREFIX_IS_ALL: bool;

    /// The prefix is below two to this power, which leaves room for a tuple's next field.
    const PREFIX_BITS: u32 = u64::BITS;

    /// The key's most significant bits: `a <= b` implies `a.prefix() <= b.prefix()`.
    fn prefix(self) -> u64;
}

macro_rules! sort_keys {
    ($($key:ty, $bits:expr, |$name:ident| $prefix:expr;)*) => {$(
        impl SortKey for $key {
            const PREFIX_IS_ALL: bool = $bits <= u64::BITS;
            const PREFIX_BITS: u32 = if Self::PREFIX_IS_ALL { $bits } else { u64::BITS };

            #[inline(always)]
            fn prefix(self) -> u64 {
                let $name = self;
                $prefix
            }
        }
    )*};
}

// A signed number's place is its distance from the least.
sort_keys! {
    bool, 1, |key| key.into();
    char, 21, |key| key.into();
    u8, 8, |key| key.into();
    u16, 16, |key| key.into();
    u32, 32, |key| key.into();
    u64, 64, |key| key;
    usize, usize::BITS, |key| key as u64;
    u128, 128, |key| (key >> 64) as u64;
    i8, 8, |key| (key ^ i8::MIN).cast_unsigned().prefix();
    i16, 16, |key| (key ^ i16::MIN).cast_unsigned().prefix();
    i32, 32, |key| (key ^ i32::MIN).cast_unsigned().prefix();
    i64, 64, |key| (key ^ i64::MIN).cast_unsigned();
    isize, isize::BITS, |key| (key ^ isize::MIN).cast_unsigned().prefix();
    i128, 128, |key| (key ^ i128::MIN).cast_unsigned().prefix();
}

impl<K: SortKey> SortKey for Reverse<K> {
    const PREFIX_IS_ALL: bool = K::PREFIX_IS_ALL;
    const PREFIX_BITS: u32 = K::PREFIX_BITS;

    #[inline(always)]
    fn prefix(self) -> u64 {
        self.0.prefix() ^ u64::MAX.unbounded_shr(u64::BITS - K::PREFIX_BITS)
    }
}

/// How many bits of a pair's prefix come from its second field.
const fn bits_of_second<A: SortKey, B: SortKey>() -> u32 {
    let room = if A::PREFIX_IS_ALL { u64::BITS - A::PREFIX_BITS } else { 0 };
    if room < B::PREFIX_BITS { room } else { B::PREFIX_BITS }
}

impl<A: SortKey, B: SortKey> SortKey for (A, B) {
    const PREFIX_IS_ALL: bool =
        A::PREFIX_IS_ALL && B::PREFIX_IS_ALL && bits_of_second::<A, B>() == B::PREFIX_BITS;
    const PREFIX_BITS: u32 = A::PREFIX_BITS + bits_of_second::<A, B>();

    #[inline(always)]
    fn prefix(self) -> u64 {
        let bits = const { bits_of_second::<A, B>() };
        self.0.prefix().unbounded_shl(bits) | self.1.prefix().unbounded_shr(B::PREFIX_BITS - bits)
    }
}

impl<A: SortKey, B: SortKey, C: SortKey> SortKey for (A, B, C) {
    const PREFIX_IS_ALL: bool = <((A, B), C)>::PREFIX_IS_ALL;
    const PREFIX_BITS: u32 = <((A, B), C)>::PREFIX_BITS;

    #[inline(always)]
    fn prefix(self) -> u64 {
        ((self.0, self.1), self.2).prefix()
    }
}

/// Makes a sort key of any ordered value, which is then sorted by comparisons alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Compared<K>(pub K);

impl<K: Copy + Ord + Send + Sync> SortKey for Compared<K> {
    const PREFIX_IS_ALL: bool = false;

    fn prefix(self) -> u64 {
        0
    }
}

/// A record with a natural order: any [`SortKey`], a float, or a pair or triple with floats.
///
/// Floats are in the order of [`f64::total_cmp`].
pub trait Keyed {
    /// What it is sorted by.
    type Key: SortKey;

    /// The record's key.
    fn key(&self) -> Self::Key;
}

impl<K: SortKey> Keyed for K {
    type Key = K;

    #[inline(always)]
    fn key(&self) -> K {
        *self
    }
}

/// An order on records: [`Natural`], or a closure that returns a record's key.
pub trait Order<T>: Clone + Sync {
    /// What records are sorted by.
    type Key: SortKey;

    /// A record's key.
    fn key_of(&self, record: &T) -> Self::Key;
}

/// The order of a [`Keyed`] record.
#[derive(Clone, Copy, Debug, Default)]
pub struct Natural;

impl<T: Keyed> Order<T> for Natural {
    type Key = T::Key;

    #[inline(always)]
    fn key_of(&self, record: &T) -> T::Key {
        record.key()
    }
}

impl<T, K: Keyed, F: Fn(&T) -> K + Clone + Sync> Order<T> for F {
    type Key = K::Key;

    #[inline(always)]
    fn key_of(&self, record: &T) -> K::Key {
        self(record).key()
    }
}

/// A value filed under a key. It is packed, so copy its fields out instead of borrowing them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Entry<K, V> {
    /// What the entry is sorted by.
    pub key: K,
    /// What it carries.
    pub value: V,
}

impl<K: Keyed + Copy, V> Keyed for Entry<K, V> {
    type Key = K::Key;

    #[inline(always)]
    fn key(&self) -> K::Key {
        let key = self.key;
        key.key()
    }
}
