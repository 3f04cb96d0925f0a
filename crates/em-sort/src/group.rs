//! Grouping, aggregation and removal of duplicates in a sorted source, with no I/O of their own.

use em_io::{Source, from_fn};

/// Operations on the groups of consecutive records with equal keys, in one scan and constant
/// memory, however large a group is.
pub trait Grouping: Source<Item: Copy> + Sized {
    /// Turns each group into one value: `start` makes it from the group's first record, and `add`
    /// takes in each further one.
    fn fold_groups<K: PartialEq, A>(
        mut self,
        key: impl Fn(&Self::Item) -> K,
        mut start: impl FnMut(Self::Item) -> A,
        mut add: impl FnMut(&mut A, Self::Item),
    ) -> impl Source<Item = A> {
        // The record that ended the last group, and so starts the next.
        let mut ahead = None;
        from_fn(move || {
            if ahead.is_none() {
                ahead = self.pull()?;
            }
            let Some(first) = ahead else { return Ok(None) };
            let mut value = start(first);
            loop {
                ahead = self.pull()?;
                match ahead {
                    Some(next) if key(&next) == key(&first) => add(&mut value, next),
                    _ => return Ok(Some(value)),
                }
            }
        })
    }

    /// Keeps the first record of each group.
    fn dedup_by_key<K: PartialEq>(
        self,
        key: impl Fn(&Self::Item) -> K,
    ) -> impl Source<Item = Self::Item> {
        let mut previous = None;
        self.filter(move |record| {
            let before = previous.replace(key(record));
            before != previous
        })
    }

    /// Drops consecutive repeats.
    fn dedup(self) -> impl Source<Item = Self::Item>
    where
        Self::Item: PartialEq,
    {
        self.dedup_by_key(|&record| record)
    }
}

impl<S: Source<Item: Copy>> Grouping for S {}
