//! Making a table of any size: in memory while it takes a small part of the budget, and else on disk.

use em_io::{Array, Context, Record, Result, Source, StreamWriter};
use em_sort::Scatter;

use crate::tables::{Table, room};

/// Takes the items in order.
pub(crate) struct TableWriter<T> {
    /// All items, until there is a stream.
    items: Array<T>,
    most_items: usize,
    stream: Option<StreamWriter<T>>,
}

impl<T: Record> TableWriter<T> {
    /// There will be at least `least_len` items.
    pub(crate) fn new(ctx: &Context, least_len: usize) -> Result<Self> {
        let most_items = room(ctx) / size_of::<T>();
        let fits = least_len <= most_items;
        Ok(Self {
            items: Array::with_capacity(ctx, if fits { least_len } else { 0 })?,
            most_items: least_len.max(most_items / 4),
            stream: (!fits).then(|| StreamWriter::with_share(ctx, 0)).transpose()?,
        })
    }

    pub(crate) fn len(&self) -> u64 {
        self.stream.as_ref().map_or(self.items.len() as u64, StreamWriter::len)
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, item: T) -> Result<()> {
        self.extend(&[item])
    }

    #[inline(always)]
    pub(crate) fn extend(&mut self, items: &[T]) -> Result<()> {
        match &mut self.stream {
            Some(stream) => stream.extend_from_slice(items),
            None if self.items.len() + items.len() > self.most_items => self.spill(items),
            None => self.items.extend_from_slice(items),
        }
    }

    #[cold]
    fn spill(&mut self, items: &[T]) -> Result<()> {
        let stream = self.stream.insert(StreamWriter::with_share(self.items.context(), 0)?);
        stream.extend_from_slice(&self.items)?;
        self.items.clear();
        self.items.shrink_to_fit();
        stream.extend_from_slice(items)
    }

    pub(crate) fn finish(mut self) -> Result<Table<T>> {
        self.items.shrink_to_fit();
        Ok(match self.stream {
            Some(stream) => Table::spilled(self.items.context(), stream.finish()?),
            None => Table::Owned(self.items),
        })
    }
}

/// The table of a source's items, of which there are at least `least_len`.
pub(crate) fn collect<T: Record>(
    ctx: &Context,
    least_len: usize,
    items: impl Source<Item = T>,
) -> Result<Table<T>> {
    let mut table = TableWriter::new(ctx, least_len)?;
    items.for_each(|item| table.push(item))?;
    table.finish()
}

/// Takes the items in any order, in O(sort(N)) I/Os.
pub(crate) enum TableScatter<T> {
    InMemory(Array<T>),
    OnDisk(Context, Scatter<T, T, fn(&mut T, T)>),
}

impl<T: Record> TableScatter<T> {
    pub(crate) fn new(ctx: &Context, len: u32, initial: T) -> Result<Self> {
        if len as usize * size_of::<T>() <= room(ctx) {
            return Array::filled(ctx, len as usize, initial).map(Self::InMemory);
        }
        let replace: fn(&mut T, T) = |old, new| *old = new;
        Ok(Self::OnDisk(ctx.clone(), Scatter::new(ctx, ctx.share(4), len, initial, replace)?))
    }

    #[inline(always)]
    pub(crate) fn put(&mut self, index: u32, item: T) -> Result<()> {
        self.put_row(index, &[item])
    }

    #[inline(always)]
    pub(crate) fn put_row(&mut self, start: u32, row: &[T]) -> Result<()> {
        match self {
            Self::InMemory(items) => items[start as usize..][..row.len()].copy_from_slice(row),
            Self::OnDisk(_, scatter) => {
                (start..).zip(row).try_for_each(|(index, &item)| scatter.push(index, item))?;
            }
        }
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<Table<T>> {
        Ok(match self {
            Self::InMemory(items) => Table::Owned(items),
            Self::OnDisk(ctx, scatter) => Table::spilled(&ctx, scatter.finish()?),
        })
    }
}
