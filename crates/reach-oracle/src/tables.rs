//! An array in memory, in a mapped file, or on the scratch disks.

use std::{
    borrow::Cow,
    sync::{Arc, Mutex, OnceLock},
};

use em_io::{Array, Context, Record, Source, Stream, StreamReader, StreamWriter, prefetch};
use em_sort::Entry;

use crate::{
    Error, Result,
    mapping::{Mapping, PAGE, PageWriter},
};

/// The most bytes of a new table that stays in memory. Large ones leave half of the budget to the passes after them.
pub(crate) fn room(ctx: &Context) -> usize {
    ctx.available().saturating_sub(ctx.memory() / 2).max(ctx.share(32))
}

/// An index may come from a damaged file, so a place that is out of range is an error and no panic.
// A tag of its own is quicker to test than one in a niche.
#[repr(u8)]
pub(crate) enum Table<T> {
    Owned(Array<T>),
    Mapped { file: Arc<Mapping>, offset: usize, len: usize },
    Spilled(Box<Spilled<T>>),
}

/// A table that had no room while it was built. It is scanned where it lies.
pub(crate) struct Spilled<T> {
    ctx: Context,
    items: Stream<T>,
    /// From the first random access on: a copy in memory, or a mapped one.
    opened: OnceLock<Table<T>>,
    opening: Mutex<()>,
}

impl<T: Record> Spilled<T> {
    #[cold]
    #[inline(never)]
    fn slice(&self, start: u64, count: usize) -> Result<&[T]> {
        self.opened.get().map_or_else(|| self.open(), Ok)?.slice(start, count)
    }

    #[cold]
    fn open(&self) -> Result<&Table<T>> {
        let _alone = self.opening.lock();
        if let Some(opened) = self.opened.get() {
            return Ok(opened);
        }
        let (ctx, len) = (&self.ctx, self.items.len() as usize);
        let scanned = Table::spilled(ctx, self.items.clone());
        let opened = if len * size_of::<T>() <= room(ctx) {
            Table::Owned(scanned.copied(ctx)?)
        } else {
            let file = ctx.temporary_file()?;
            let mut pages = PageWriter::new(ctx, &file, 0)?;
            scanned.for_each_part(|items| pages.write(bytemuck::cast_slice(items)))?;
            pages.finish()?;
            // A query opens up to a dozen tables.
            let file = Mapping::new(ctx, &file, len * size_of::<T>(), 0, ctx.available() / 8)?;
            Table::Mapped { file: Arc::new(file), offset: 0, len }
        };
        Ok(self.opened.get_or_init(|| opened))
    }
}

/// Reads a table from its start.
pub(crate) struct Scan<'a, T> {
    table: &'a Table<T>,
    position: usize,
    /// For a spilled table, with the items that were taken last.
    stream: Option<(StreamReader<T>, Array<T>)>,
}

impl<T: Record> Scan<'_, T> {
    #[inline(always)]
    pub(crate) fn take(&mut self, count: usize) -> Result<&[T]> {
        self.position += count;
        let Some((reader, items)) = &mut self.stream else {
            return self.table.slice((self.position - count) as u64, count);
        };
        items.resize(count, T::zeroed())?;
        reader.pull_exact(items)?;
        Ok(items)
    }

    /// `None` at the end.
    #[inline(always)]
    pub(crate) fn next(&mut self) -> Result<Option<T>> {
        match &mut self.stream {
            Some((reader, _)) => Ok(reader.pull()?),
            None if self.position == self.table.len() => Ok(None),
            None => self.take(1).map(|items| Some(items[0])),
        }
    }

    /// The next item, which has to be there.
    #[inline(always)]
    pub(crate) fn one(&mut self) -> Result<T> {
        self.next()?.ok_or_else(Error::inconsistent)
    }
}

impl<T: Record> Table<T> {
    pub(crate) fn spilled(ctx: &Context, items: Stream<T>) -> Self {
        let (ctx, opened, opening) = (ctx.clone(), OnceLock::new(), Mutex::new(()));
        Self::Spilled(Box::new(Spilled { ctx, items, opened, opening }))
    }

    pub(crate) fn scan(&self) -> Result<Scan<'_, T>> {
        let stream = match self {
            Self::Spilled(own) => Some((own.items.reader()?, Array::new(&own.ctx))),
            _ => None,
        };
        Ok(Scan { table: self, position: 0, stream })
    }

    pub(crate) fn to_stream(&self, ctx: &Context) -> Result<Stream<T>> {
        let mut stream = StreamWriter::new(ctx)?;
        self.for_each_part(|items| Ok(stream.extend_from_slice(items)?))?;
        Ok(stream.finish()?)
    }

    /// Whether accesses at random may wait for the disk again and again.
    pub(crate) fn is_beyond_memory(&self) -> bool {
        match self {
            Self::Owned(_) => false,
            Self::Mapped { file, .. } => file.exceeds_its_share(),
            Self::Spilled(own) => own.opened.get().is_none_or(Self::is_beyond_memory),
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Owned(items) => items.len(),
            Self::Mapped { len, .. } => *len,
            Self::Spilled(own) => own.items.len() as usize,
        }
    }

    /// `count` items from `start`. In a file, their pages are checked first.
    #[inline(always)]
    pub(crate) fn slice(&self, start: u64, count: usize) -> Result<&[T]> {
        let start = usize::try_from(start).unwrap_or(usize::MAX);
        match self {
            Self::Owned(items) => items.get(start..).and_then(|rest| rest.get(..count)),
            Self::Mapped { file, offset, len } if start <= *len && count <= len - start => {
                let bytes =
                    file.checked(offset + start * size_of::<T>(), count * size_of::<T>())?;
                bytemuck::try_cast_slice(bytes).ok()
            }
            Self::Spilled(own) => return own.slice(start as u64, count),
            Self::Mapped { .. } => None,
        }
        .ok_or_else(Error::inconsistent)
    }

    /// The same for an access at random, which copies them from a file that is beyond memory.
    #[inline]
    pub(crate) fn at_random(&self, start: u64, count: usize) -> Result<Cow<'_, [T]>> {
        /// More may be a damaged length.
        const MOST_COPIED: usize = 1 << 10;
        match self {
            Self::Mapped { file, offset, len }
                if file.exceeds_its_share()
                    && count <= MOST_COPIED
                    && start.saturating_add(count as u64) <= *len as u64 =>
            {
                let mut items = vec![T::zeroed(); count];
                file.copy(
                    offset + start as usize * size_of::<T>(),
                    bytemuck::cast_slice_mut(&mut items),
                )?;
                Ok(items.into())
            }
            _ => self.slice(start, count).map(Cow::from),
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: u32) -> Result<&T> {
        let index = index as usize;
        match self {
            Self::Owned(items) => items.get(index),
            Self::Mapped { file, offset, len } if index < *len => {
                file.item(offset + index * size_of::<T>())?
            }
            Self::Spilled(own) => own.slice(index as u64, 1)?.first(),
            Self::Mapped { .. } => None,
        }
        .ok_or_else(Error::inconsistent)
    }

    pub(crate) fn empty(ctx: &Context) -> Self {
        Self::Owned(Array::new(ctx))
    }

    /// Hands `visit` all items, a page or a stripe at a time, which is all that has to be resident.
    pub(crate) fn for_each_part(&self, mut visit: impl FnMut(&[T]) -> Result<()>) -> Result<()> {
        let bytes = if let Self::Spilled(own) = self { own.ctx.stripe_size() } else { PAGE };
        let (mut scan, step) = (self.scan()?, bytes.div_ceil(size_of::<T>()));
        (0..self.len())
            .step_by(step)
            .try_for_each(|start| visit(scan.take(step.min(self.len() - start))?))
    }

    pub(crate) fn copied(&self, ctx: &Context) -> Result<Array<T>> {
        let mut items = Array::with_capacity(ctx, self.len())?;
        self.for_each_part(|part| Ok(items.extend_from_slice(part)?))?;
        Ok(items)
    }

    /// The items, to be changed. Those of a file are copied first.
    #[inline(always)]
    pub(crate) fn owned(&mut self, ctx: &Context) -> Result<&mut Array<T>> {
        if !matches!(self, Self::Owned(_)) {
            *self = Self::Owned(self.copied(ctx)?);
        }
        match self {
            Self::Owned(items) => Ok(items),
            _ => unreachable!("it has just been copied"),
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, index: u32) {
        match self {
            Self::Owned(items) => prefetch(items, index as usize),
            Self::Mapped { file, offset, .. } => {
                file.prefetch(offset.wrapping_add((index as usize).wrapping_mul(size_of::<T>())));
            }
            Self::Spilled(_) => {}
        }
    }
}

/// The numbers below `len` under their keys, in the order of those, so that a table is read from front to back.
pub(crate) fn ascending_by(
    ctx: &Context,
    len: usize,
    key: impl Fn(usize) -> u32,
) -> Result<Array<Entry<u32, u32>>> {
    let entry = |number: usize| Entry { key: key(number), value: number as u32 };
    let mut entries = Array::collect(ctx, (0..len).map(entry))?;
    entries.sort_unstable_by_key(|entry| entry.key);
    Ok(entries)
}
