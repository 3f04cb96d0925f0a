//! Sequences of fixed-length records that are written once and then scanned in either direction.
//!
//! A writer fills one stripe while the last is being written, and a reader fetches the next stripe
//! while the present one is used. Either pass takes scan(N) I/Os, or none if the stream is small.

use std::{fmt, marker::PhantomData};

use crate::{
    Context, Record, Result,
    cursor::{Cursor, Reading},
    reservation::Allowance,
    spool::{Content, Spool, SpoolWriter},
};

/// Appends fixed-length records to a new [`Stream`]. Needs two stripes of memory.
pub struct StreamWriter<T> {
    spool: SpoolWriter,
    records: PhantomData<T>,
}

impl<T: Record> StreamWriter<T> {
    /// A writer that spills beyond an eighth of the memory that is free now.
    pub fn new(ctx: &Context) -> Result<Self> {
        Self::with_share(ctx, Allowance::default_share(ctx))
    }

    /// A writer that spills beyond `share` bytes, or sooner if the budget runs short.
    pub fn with_share(ctx: &Context, share: usize) -> Result<Self> {
        const { assert!(size_of::<T>() > 0, "records must have a size") };
        Ok(Self { spool: SpoolWriter::new(ctx, share)?, records: PhantomData })
    }

    /// Appends a record.
    #[inline(always)]
    pub fn push(&mut self, record: T) -> Result<()> {
        self.spool.append(bytemuck::bytes_of(&record))
    }

    /// Appends several records.
    #[inline]
    pub fn extend_from_slice(&mut self, records: &[T]) -> Result<()> {
        self.spool.append(bytemuck::cast_slice(records))
    }

    /// The number of records so far.
    pub fn len(&self) -> u64 {
        self.spool.len() / size_of::<T>() as u64
    }

    /// Whether there are no records so far.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Waits for the last write and seals the stream.
    pub fn finish(self) -> Result<Stream<T>> {
        Ok(Stream { spool: self.spool.finish()?, records: PhantomData })
    }
}

/// A sealed sequence of fixed-length records, read in either direction in scan(N) I/Os.
///
/// A spilled stream holds no memory at rest, and each of its readers two stripes. Clones share the
/// records. A reader that is their last owner frees the scratch space as it goes.
#[derive(Clone)]
pub struct Stream<T> {
    spool: Spool,
    records: PhantomData<T>,
}

impl<T: Record> Stream<T> {
    /// A stream of copies of `records`.
    pub fn from_slice(ctx: &Context, records: &[T]) -> Result<Self> {
        let mut writer = StreamWriter::new(ctx)?;
        writer.extend_from_slice(records)?;
        writer.finish()
    }

    /// The number of records.
    pub fn len(&self) -> u64 {
        self.spool.len / size_of::<T>() as u64
    }

    /// Whether there are no records.
    pub fn is_empty(&self) -> bool {
        self.spool.len == 0
    }

    /// The records where they lie, if they are in memory and aligned there.
    pub fn as_slice(&self) -> Option<&[T]> {
        match &self.spool.content {
            Content::Memory { bytes, .. } => bytemuck::try_cast_slice(bytes).ok(),
            Content::Disk(_) => None,
        }
    }

    /// The same records as their bytes.
    pub fn into_bytes(self) -> Stream<u8> {
        Stream { spool: self.spool, records: PhantomData }
    }

    /// Moves the records to disk, to make room for something that needs the memory more.
    pub fn spill(&mut self) -> Result<()> {
        self.spool.spill()
    }

    /// Reads from first to last.
    pub fn reader(&self) -> Result<StreamReader<T>> {
        self.clone().into_reader()
    }

    /// Reads from first to last, for the last time.
    pub fn into_reader(self) -> Result<StreamReader<T>> {
        Ok(StreamReader { cursor: Cursor::new(self.spool)?, records: PhantomData })
    }

    /// Like [`into_reader`](Self::into_reader), in one stripe of memory: it does not read ahead.
    pub fn into_lean_reader(self) -> Result<StreamReader<T>> {
        let cursor = Cursor::with_reading(self.spool, Reading::OnDemand)?;
        Ok(StreamReader { cursor, records: PhantomData })
    }

    /// Reads from last to first.
    pub fn reverse_reader(&self) -> Result<ReverseReader<T>> {
        self.clone().into_reverse_reader()
    }

    /// Reads from last to first, for the last time.
    pub fn into_reverse_reader(self) -> Result<ReverseReader<T>> {
        Ok(ReverseReader { cursor: Cursor::new(self.spool)?, records: PhantomData })
    }
}

impl<T: Record> fmt::Debug for Stream<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").field("len", &self.len()).finish_non_exhaustive()
    }
}

/// The records of a [`Stream`], from first to last.
pub struct StreamReader<T> {
    pub(crate) cursor: Cursor<false>,
    records: PhantomData<T>,
}

impl<T: Record> StreamReader<T> {
    /// Fills `target` with the next records. It is an error if there are too few.
    #[inline]
    pub fn pull_exact(&mut self, target: &mut [T]) -> Result<()> {
        self.cursor.fill(bytemuck::cast_slice_mut(target))
    }

    /// [`pull_exact`](Self::pull_exact) on several readers, which wait for the disks together.
    pub fn pull_exact_each<'a>(
        pulls: impl IntoIterator<Item = (&'a mut Self, &'a mut [T])>,
    ) -> Result<()> {
        let start = |(reader, target): (&'a mut Self, &'a mut [T])| {
            let rest = reader.cursor.start_fill(bytemuck::cast_slice_mut(target));
            (reader, rest)
        };
        let started: Vec<_> = pulls.into_iter().map(start).collect();
        // One reader's failure must not leave another inside a record.
        let finished = started.into_iter().map(|(reader, rest)| reader.cursor.fill(rest?));
        finished.collect::<Vec<_>>().into_iter().collect()
    }
}

/// The records of a [`Stream`], from last to first.
pub struct ReverseReader<T> {
    pub(crate) cursor: Cursor<true>,
    records: PhantomData<T>,
}
