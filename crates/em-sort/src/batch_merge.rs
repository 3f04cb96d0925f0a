//! Merges runs on disk a batch at a time, so that threads can share the work.
//!
//! Each run has a *window* of its next records in memory. No record on disk is below the least key
//! that ends a window, so all records up to that key form the next batch, which is merged in memory.
//! On runs that interleave evenly, that is nearly all of every window. Each block is read once.

use std::ops::Range;

use bytemuck::cast_slice_mut;
use em_io::{
    Array, Context, FirstError, Record, Result, STREAM_STRIPES, Source, Stream, StreamReader,
};

use crate::{
    Order,
    erased::{ErasedOrder, erase},
    slice_merge::{Tie, len_up_to, merge_slices, useful_scratch},
};

/// Merging this much takes about 200 µs. With half of it, a second thread gained nothing.
const LEAST_BYTES_PER_THREAD: usize = 256 << 10;
/// More memory than this for each thread no longer makes starting it noticeably cheaper.
const MOST_BYTES_PER_THREAD: usize = 4 << 20;
/// Beyond its readers' memory, a merge takes at most this part of what it may: the stage that reads
/// the result has a use for the rest.
const SHARE_DIVISOR: usize = 8;
/// With shorter windows, looking at each run for each batch would cost more than the merging.
const LEAST_WINDOW: usize = 64;

/// How many threads it pays to start for so many bytes.
fn threads_for(bytes: usize, most: usize) -> usize {
    (bytes / LEAST_BYTES_PER_THREAD).clamp(1, most)
}

/// How a merge spends its memory. Sizes are in records.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    /// The length of each run's window.
    window: usize,
    threads: usize,
    scratch_per_thread: usize,
    /// If not, the stripe that this saves for each run pays for the rest.
    reads_ahead: bool,
}

impl Layout {
    /// The layout for `runs` runs in `bytes`, unless a tree of losers would do better.
    pub(crate) fn choose(
        ctx: &Context,
        record_bytes: usize,
        runs: usize,
        bytes: usize,
    ) -> Option<Self> {
        let stripe_of_each = runs * ctx.stripe_size();
        let beyond_readers = bytes.saturating_sub(STREAM_STRIPES * stripe_of_each);
        let wanted = MOST_BYTES_PER_THREAD * ctx.threads();
        let extra = beyond_readers.min(bytes / SHARE_DIVISOR).min(wanted);
        // Reading ahead is given up only for batches that are at least twice as large.
        let reads_ahead = extra >= stripe_of_each.min(wanted);
        let saved = if reads_ahead { 0 } else { stripe_of_each };
        let records = (extra + saved) / record_bytes;

        // Scratch space gets up to a fifth, and the windows and the batch half of the rest each.
        let threads = threads_for(records * 2 / 5 * record_bytes, ctx.threads());
        let scratch_per_thread = useful_scratch(record_bytes, runs).min(records / 5 / threads);
        let window = (records - threads * scratch_per_thread) / 2 / runs.max(1);
        // On one thread the tree of losers needs less memory, and computes each key only once.
        let pays = threads > 1 && runs > 1 && window >= LEAST_WINDOW && scratch_per_thread >= runs;
        pays.then_some(Self { window, threads, scratch_per_thread, reads_ahead })
    }
}

/// Its lengths are in bytes.
struct Run {
    reader: StreamReader<u8>,
    /// How much the reader has left.
    on_disk: u64,
    /// The part of the window that is in no batch yet.
    unmerged: Range<usize>,
}

impl Run {
    /// Waiting until half of the window is free bounds how often a record is moved in it.
    fn needs_refill(&self, window: usize) -> bool {
        self.on_disk > 0 && self.unmerged.len() <= window / 2
    }

    /// Moves what is unmerged to the front of `window`, and returns what is to be read behind it.
    fn make_room<'a>(&mut self, window: &'a mut [u8]) -> &'a mut [u8] {
        let kept = self.unmerged.len();
        let more = self.on_disk.min((window.len() - kept) as u64) as usize;
        window.copy_within(self.unmerged.clone(), 0);
        self.on_disk -= more as u64;
        self.unmerged = 0..kept + more;
        &mut window[kept..kept + more]
    }
}

/// The part of a merge that does not know the type of its records.
struct Runs {
    ctx: Context,
    runs: Vec<Run>,
    layout: Layout,
    first_error: FirstError,
}

impl Runs {
    #[inline(never)]
    fn open(ctx: &Context, runs: Vec<Stream<u8>>, layout: Layout) -> Result<Self> {
        let open = |run: Stream<u8>| {
            let on_disk = run.len();
            let reader =
                if layout.reads_ahead { run.into_reader() } else { run.into_lean_reader() };
            Ok(Run { reader: reader?, on_disk, unmerged: 0..0 })
        };
        let runs = runs.into_iter().map(open).collect::<Result<_>>()?;
        Ok(Self { ctx: ctx.clone(), runs, layout, first_error: FirstError::default() })
    }

    fn refill(&mut self, windows: &mut [u8], window: usize) -> Result<()> {
        let runs = self.runs.iter_mut().zip(windows.chunks_mut(window));
        let mut needy: Vec<_> = runs.filter(|(run, _)| run.needs_refill(window)).collect();
        let threads = threads_for(needy.len() * window, self.layout.threads);
        let per_thread = needy.len().div_ceil(threads).max(1);
        let outcomes = self.ctx.map_parallel(needy.chunks_mut(per_thread), |runs| {
            StreamReader::pull_exact_each(runs.iter_mut().map(|(run, window)| {
                let room = run.make_room(window);
                (&mut run.reader, room)
            }))
        });
        outcomes.into_iter().collect()
    }

    /// Writes the next batch to the front of `buffer`, and returns its number of records. The rest
    /// of the buffer holds the windows and the scratch space.
    #[inline(never)]
    fn merge_batch(&mut self, buffer: &mut [u8], order: &dyn ErasedOrder) -> Result<usize> {
        let size = order.record_bytes();
        let window = self.layout.window * size;
        let (batch, rest) = buffer.split_at_mut(self.runs.len() * window);
        let (windows, scratch) = rest.split_at_mut(batch.len());
        self.first_error.check()?;
        let refilled = self.refill(windows, window);
        self.first_error.keep(refilled)?;
        let windows = || windows.chunks(window);
        let unfinished = self.runs.iter().zip(windows()).filter(|(run, _)| run.on_disk > 0);
        let lasts = unfinished.map(|(run, window)| &window[run.unmerged.end - size..][..size]);
        let bound = lasts.min_by(|a, b| order.compare(a, b));
        let mut slices = Vec::new();
        let mut len = 0;
        for (run, window) in self.runs.iter_mut().zip(windows()) {
            let unmerged = &window[run.unmerged.clone()];
            let taken =
                bound.map_or(unmerged.len(), |end| len_up_to(unmerged, end, Tie::Included, order));
            slices.push(&unmerged[..taken]);
            run.unmerged.start += taken;
            len += taken;
        }
        debug_assert!(len > 0 || bound.is_none());
        let threads = threads_for(len, self.layout.threads);
        let scratch = scratch.chunks_mut(self.layout.scratch_per_thread * size).take(threads);
        merge_slices(&self.ctx, slices, &mut batch[..len], scratch.collect(), order);
        Ok(len / size)
    }
}

/// The records of several sorted streams, in ascending order.
pub(crate) struct BatchMerge<T, O> {
    runs: Runs,
    /// The batch, a window for each run, and each thread's scratch space.
    buffer: Array<T>,
    /// The part of the batch that has not been pulled.
    unread: Range<usize>,
    order: O,
}

impl<T: Record, O: Order<T>> BatchMerge<T, O> {
    pub(crate) fn new(
        ctx: &Context,
        runs: Vec<Stream<T>>,
        layout: Layout,
        order: O,
    ) -> Result<Self> {
        let len = 2 * runs.len() * layout.window + layout.threads * layout.scratch_per_thread;
        Ok(Self {
            buffer: Array::zeroed(ctx, len)?,
            runs: Runs::open(ctx, runs.into_iter().map(Stream::into_bytes).collect(), layout)?,
            unread: 0..0,
            order,
        })
    }

    /// Drops what is left of the present batch, and returns the next, which is empty at the end.
    #[inline(never)]
    pub(crate) fn next_batch(&mut self) -> Result<&[T]> {
        let buffer = cast_slice_mut(&mut self.buffer);
        self.unread = 0..self.runs.merge_batch(buffer, &erase(&self.order))?;
        Ok(&self.buffer[self.unread.clone()])
    }
}

impl<T: Record, O: Order<T>> Source for BatchMerge<T, O> {
    type Item = T;

    #[inline(always)]
    fn pull(&mut self) -> Result<Option<T>> {
        if self.unread.is_empty() {
            self.next_batch()?;
        }
        Ok(self.unread.next().map(|index| self.buffer[index]))
    }
}

/// [`Layout::choose`] leaves tiny machines to the tree of losers, so these make their own layouts.
#[cfg(test)]
mod tests {
    use testkit::{Machine, Rng, assert_failures_are_repeated, check, fail_each_io};

    use super::*;
    use crate::{Entry, Natural};

    #[test]
    fn any_layout_merges_any_runs() {
        check(|machine: Machine, mut rng: Rng| -> Result<()> {
            let ctx = machine.with_extra_memory(20_000).context();
            let mut expected = Vec::new();
            let mut runs = Vec::new();
            for _ in 0..rng.usize(..9) {
                let least = rng.u64(..100);
                let keys = least..=least + rng.u64(..100);
                let entry = |_| Entry { key: rng.u64(keys.clone()), value: rng.u32(..) };
                let len = 300 * (least as usize % 3);
                let mut run: Vec<_> = (0..len).map(entry).collect();
                run.sort_by_key(|entry| entry.key);
                let mut stream = Stream::from_slice(&ctx, &run)?;
                stream.spill()?;
                runs.push(stream);
                expected.extend(run);
            }
            let layout = Layout {
                window: rng.usize(1..40),
                threads: 1,
                scratch_per_thread: runs.len() + rng.usize(1..100),
                reads_ahead: rng.bool(),
            };
            let mut merged = BatchMerge::new(&ctx, runs, layout, Natural)?.into_vec()?;
            assert!(merged.is_sorted_by_key(|entry| entry.key));
            merged.sort_by_key(|entry| (entry.key, entry.value));
            expected.sort_by_key(|entry| (entry.key, entry.value));
            assert_eq!(merged, expected);
            assert_eq!(ctx.io().blocks_read, ctx.io().blocks_written);
            Ok(())
        });
    }

    #[test]
    fn a_merge_that_has_failed_repeats_its_error() {
        assert_failures_are_repeated(|ctx, outcomes| {
            let runs = (0..3).map(|_| em_io::from_iter(0..100_u64).store(ctx));
            let layout = Layout { window: 5, threads: 1, scratch_per_thread: 9, reads_ahead: true };
            let mut merge = BatchMerge::new(ctx, runs.collect::<Result<_>>()?, layout, Natural)?;
            outcomes.extend((0..300).map(|_| merge.pull().map(drop)));
            merge.pull().map(drop)
        });
    }

    #[test]
    fn disk_failures_are_reported() {
        for reads_ahead in [false, true] {
            fail_each_io(|ctx| {
                let runs = (0..3).map(|_| em_io::from_iter(0..100_u64).store(ctx));
                let layout = Layout { window: 5, threads: 1, scratch_per_thread: 9, reads_ahead };
                BatchMerge::new(ctx, runs.collect::<Result<_>>()?, layout, Natural)?.count()
            });
        }
    }
}
