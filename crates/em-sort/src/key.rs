use bytemuck::{Pod, Zeroable};

/// What records are sorted by. Integers take the radix path; see [`Compared`] for anything else.
pub trait SortKey: Copy + Ord + Send + Sync {
    /// Whether keys with equal prefixes are equal.
    const PREFIX_IS_ALL: bool;

    /// The key's most significant bits: `a <= b` implies `a.prefix() <= b.prefix()`.
    fn prefix(self) -> u64;
}

macro_rules! sort_keys {
    ($($key:ty, $all:literal, |$name:pat_param| $prefix:expr;)*) => {$(
        impl SortKey for $key {
            const PREFIX_IS_ALL: bool = $all;

            #[inline(always)]
            fn prefix(self) -> u64 {
                let $name = self;
                $prefix
            }
        }
    )*};
}

sort_keys! {
    u32, true, |key| key.into();
    u64, true, |key| key;
    i64, true, |key| key.cast_unsigned() ^ (1 << 63);
    u128, false, |key| (key >> 64) as u64;
    (u32, u32), true, |(high, low)| u64::from(high) << 32 | u64::from(low);
    (u32, u32, u32), false, |(high, low, _)| (high, low).prefix();
    (u64, u64), false, |(high, _)| high;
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

/// A record with a natural order.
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

impl<T, K: SortKey, F: Fn(&T) -> K + Clone + Sync> Order<T> for F {
    type Key = K;

    #[inline(always)]
    fn key_of(&self, record: &T) -> K {
        self(record)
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

impl<K: SortKey, V> Keyed for Entry<K, V> {
    type Key = K;

    #[inline(always)]
    fn key(&self) -> K {
        self.key
    }
}
