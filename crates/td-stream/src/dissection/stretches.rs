//! A table with a value for each position, stored as its stretches of equal values.
//!
//! A cluster is one stretch, so such a table of a large graph fits in memory.

use std::ops::Range;

use em_io::{Array, Context, Result};

pub(super) struct Stretches<T> {
    /// The first position of each stretch, which is empty if the next starts there too.
    starts: Array<u32>,
    values: Array<T>,
}

impl<T: Copy + PartialEq> Stretches<T> {
    pub(super) fn new(ctx: &Context) -> Self {
        Self { starts: Array::new(ctx), values: Array::new(ctx) }
    }

    /// Sets all positions from `start` on, which is not below that of any earlier call.
    #[inline(always)]
    pub(super) fn set_from(&mut self, start: u32, value: T) -> Result<()> {
        debug_assert!(self.starts.last().is_none_or(|&last| last <= start));
        if self.values.last() == Some(&value) {
            return Ok(());
        }
        self.starts.push(start)?;
        self.values.push(value)
    }

    /// The value of a position that has been set. `stretch` is where it is looked for first, and
    /// then where it was found.
    #[inline(always)]
    pub(super) fn get(&self, position: u32, stretch: &mut usize) -> T {
        if !self.positions(*stretch).contains(&position) {
            *stretch = self.starts.partition_point(|&start| start <= position) - 1;
        }
        self.values[*stretch]
    }

    #[inline(always)]
    fn positions(&self, stretch: usize) -> Range<u32> {
        self.starts[stretch]..self.starts.get(stretch + 1).copied().unwrap_or(u32::MAX)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Range<u32>, T)> {
        self.values.iter().enumerate().map(|(stretch, &value)| (self.positions(stretch), value))
    }

    pub(super) fn map<U: Copy + PartialEq>(&self, new: impl Fn(T) -> U) -> Result<Stretches<U>> {
        let mut mapped = Stretches::new(self.starts.context());
        self.iter().try_for_each(|(range, value)| mapped.set_from(range.start, new(value)))?;
        Ok(mapped)
    }
}
