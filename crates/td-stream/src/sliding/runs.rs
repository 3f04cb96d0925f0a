//! Sorted runs that are cut at a position instead of merged.
//!
//! A merge would have one thread compare every record. Here that thread only copies a slice of each
//! run, and whoever gets the slices sorts them. Each run has a buffer of its next records, and all
//! records before the *horizon* are in the buffers.

use std::ops::Range;

use em_io::{Array, Context, Record, Result, STREAM_STRIPES, Stream, StreamReader};
use em_sort::{Keyed, Sorter};

/// A buffer is this part of a stripe. A tuning choice: a larger one leaves room for fewer runs.
const BUFFERS_IN_STRIPE: usize = 4;
/// A horizon beyond every position.
const END: u64 = 1 << u32::BITS;

/// A record whose key starts with a position.
pub(super) trait Positioned: Record + Keyed {
    fn position(&self) -> u64;
}

struct Run<T> {
    reader: StreamReader<T>,
    /// The records that the reader has left.
    unread: u64,
    buffer: Array<T>,
    /// The part of the buffer that has not been taken. It is empty only at the end.
    left: Range<usize>,
}

impl<T: Positioned> Run<T> {
    fn buffered(&self) -> &[T] {
        &self.buffer[self.left.clone()]
    }

    fn count_before(&self, position: u64) -> usize {
        self.buffered().partition_point(|record| record.position() < position)
    }

    /// Waiting until half of the buffer is free bounds how often a record is moved in it.
    fn skip(&mut self, count: usize) -> Result<()> {
        self.left.start += count;
        let kept = self.left.len();
        if self.unread == 0 || kept > self.buffer.len() / 2 {
            return Ok(());
        }
        let more = self.unread.min((self.buffer.len() - kept) as u64) as usize;
        self.buffer.copy_within(self.left.clone(), 0);
        self.unread -= more as u64;
        self.left = 0..kept + more;
        self.reader.pull_exact(&mut self.buffer[kept..kept + more])
    }
}

pub(super) struct Runs<T>(Vec<Run<T>>);

impl<T: Positioned> Runs<T> {
    /// Keeps about `bytes`, or else what two runs need.
    pub(super) fn of(ctx: &Context, sorter: Sorter<T>, bytes: usize) -> Result<Self> {
        let buffer_bytes = ctx.stripe_size() / BUFFERS_IN_STRIPE;
        let most = bytes / (STREAM_STRIPES * ctx.stripe_size() + buffer_bytes);
        let open = |stream: Stream<T>| {
            let buffer = Array::zeroed(ctx, (buffer_bytes / size_of::<T>()).max(1))?;
            let mut run =
                Run { unread: stream.len(), reader: stream.into_reader()?, buffer, left: 0..0 };
            run.skip(0).map(|()| run)
        };
        sorter.into_runs(most, bytes)?.into_iter().map(open).collect::<Result<_>>().map(Self)
    }

    pub(super) fn horizon(&self) -> u64 {
        let unfinished = self.0.iter().filter(|run| run.unread > 0);
        unfinished.filter_map(|run| run.buffered().last()).map(T::position).min().unwrap_or(END)
    }

    /// The number of records before a position, which is not beyond the horizon.
    pub(super) fn count_before(&self, position: u64) -> usize {
        self.0.iter().map(|run| run.count_before(position)).sum()
    }

    /// Moves all records before a position to `target`, in no particular order.
    pub(super) fn take_before(&mut self, position: u64, target: &mut Array<T>) -> Result<()> {
        for run in &mut self.0 {
            while let count @ 1.. = run.count_before(position) {
                target.extend_from_slice(&run.buffered()[..count])?;
                run.skip(count)?;
            }
        }
        Ok(())
    }

    /// The least record. It takes a look at each run.
    pub(super) fn peek(&self) -> Option<T> {
        self.0.iter().filter_map(|run| run.buffered().first().copied()).min_by_key(T::key)
    }

    /// Drops the least record.
    pub(super) fn skip(&mut self) -> Result<()> {
        let unfinished = self.0.iter_mut().filter(|run| !run.left.is_empty());
        unfinished.min_by_key(|run| run.buffered()[0].key()).map_or(Ok(()), |run| run.skip(1))
    }
}
