//! The sort-merge join: two sorted sequences are matched up in one scan of each.

use em_io::{Lookahead, Result, Source};

use crate::{Keyed, Natural, Order};

/// One side of a merge join: a sorted table that is asked for keys in ascending order.
///
/// Scanning the other side and asking for each record's key gives an inner, outer, semi- or
/// anti-join, in one scan of both.
///
/// ```
/// use em_io::from_iter;
/// use em_sort::{Entry, Lookup};
///
/// let degrees = [Entry { key: 2_u32, value: 7_u32 }, Entry { key: 5, value: 1 }];
/// let mut table = Lookup::new(from_iter(degrees))?;
/// assert_eq!(table.find(2)?.map(|entry| entry.value), Some(7));
/// assert!(table.find(3)?.is_none());
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct Lookup<S: Source, O = Natural> {
    table: Lookahead<S>,
    order: O,
}

impl<S: Source<Item: Keyed + Copy>> Lookup<S> {
    /// For a table in its natural order.
    pub fn new(table: S) -> Result<Self> {
        Self::with_order(table, Natural)
    }
}

impl<S: Source<Item: Copy>, O: Order<S::Item>> Lookup<S, O> {
    /// For a table sorted by `order`.
    pub fn with_order(table: S, order: O) -> Result<Self> {
        Ok(Self { table: table.lookahead()?, order })
    }

    /// The first record with `key`, which stays in the table. Smaller keys are gone afterwards.
    #[inline]
    pub fn find(&mut self, key: O::Key) -> Result<Option<S::Item>> {
        while self.table.pull_if(|record| self.order.key_of(record) < key)?.is_some() {}
        Ok(self.table.peek().copied().filter(|record| self.order.key_of(record) == key))
    }

    /// Removes the first record with `key`; repeat to get them all.
    #[inline]
    pub fn take(&mut self, key: O::Key) -> Result<Option<S::Item>> {
        if self.find(key)?.is_some() { self.table.pull() } else { Ok(None) }
    }
}
