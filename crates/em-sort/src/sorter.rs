//! External merge sort of fixed-length records, in O(sort(N)) I/Os (Aggarwal and Vitter, *The
//! Input/Output Complexity of Sorting and Related Problems*).
//!
//! Records fill half of the share, are radix-sorted with the other half as scratch space, and are
//! written out as a *run*. Runs are merged, as many at a time as the share has readers for, until
//! one more merge is enough. That last one is not written: it runs as the result is read.

use std::mem;

use em_io::{
    Array, Context, FirstError, Record, Reservation, Result, STREAM_STRIPES, Source, Stream,
    StreamReader, StreamWriter,
};

use crate::{
    Keyed, Merge, Natural, Order,
    background::Background,
    batch_merge::{BatchMerge, Layout},
    merge::reduce_runs,
    parallel_radix::sort_with_scratch,
};

/// Writing a shorter run than this does not pay for starting a thread.
const BACKGROUND_BYTES: usize = 1 << 20;
/// The first buffer, in records. A tuning choice: fewer reallocations against slack in tiny sorts.
const LEAST_GROWTH: usize = 64;

/// The least share: two readers and a writer.
pub(crate) fn least_share(ctx: &Context) -> usize {
    3 * STREAM_STRIPES * ctx.stripe_size()
}

/// The first phase of a sort: it takes records in any order.
///
/// It holds its share of the budget until it is finished. Up to half a share of records is sorted
/// without I/O, and N records in O(sort(N)) I/Os. The sort is not stable, but it is deterministic
/// for a given share and number of threads.
pub struct Sorter<T, O = Natural> {
    /// The records since the last run was written, unsorted.
    run: Array<T>,
    /// The radix sort's second buffer. The two change places when a run is written.
    scratch: Array<T>,
    /// The records of a full run.
    run_limit: usize,
    runs: Vec<Stream<T>>,
    /// Writes the last run out of `scratch` while the next one is pushed.
    writing: Option<Background<Written<T>>>,
    /// The records in `runs` and in `writing`.
    spilled: u64,
    share: usize,
    /// The part of the share that the two buffers have not taken yet.
    unspent: Reservation,
    first_error: FirstError,
    order: O,
}

/// What the writing of a run hands back.
struct Written<T> {
    buffer: Array<T>,
    writer: Result<StreamWriter<T>>,
}

impl<T: Record + Keyed> Sorter<T> {
    /// Sorts in the records' natural order, in `share` bytes but at least six stripes.
    pub fn new(ctx: &Context, share: usize) -> Result<Self> {
        Self::with_order(ctx, share, Natural)
    }
}

impl<T: Record, K: Keyed, F: Fn(&T) -> K + Clone + Sync> Sorter<T, F> {
    /// Sorts by `key`, in `share` bytes but at least six stripes.
    pub fn by_key(ctx: &Context, share: usize, key: F) -> Result<Self> {
        Self::with_order(ctx, share, key)
    }
}

impl<T: Record, O: Order<T>> Sorter<T, O> {
    /// Sorts by `order`, in `share` bytes but at least six stripes.
    pub fn with_order(ctx: &Context, share: usize, order: O) -> Result<Self> {
        let writer = STREAM_STRIPES * ctx.stripe_size();
        let share = share.max(least_share(ctx)).max(writer + 2 * size_of::<T>());
        Ok(Self {
            run: Array::new(ctx),
            scratch: Array::new(ctx),
            run_limit: (share - writer) / 2 / size_of::<T>().max(1),
            runs: Vec::new(),
            writing: None,
            spilled: 0,
            share,
            unspent: ctx.reserve(share)?,
            first_error: FirstError::default(),
            order,
        })
    }

    /// Adds a record.
    #[inline(always)]
    pub fn push(&mut self, record: T) -> Result<()> {
        if self.run.len() == self.run.capacity() {
            self.make_room()?;
        }
        self.run.push(record)
    }

    /// Adds all records of a source.
    pub fn extend(&mut self, records: impl Source<Item = T>) -> Result<()> {
        records.for_each(|record| self.push(record))
    }

    /// The number of records so far.
    pub fn len(&self) -> u64 {
        self.spilled + self.run.len() as u64
    }

    /// Whether there are no records so far.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Hands `bytes` of the share back, for something of this sorter's to reserve at once.
    fn spend(&mut self, bytes: usize) {
        self.unspent.shrink_to(self.unspent.bytes().saturating_sub(bytes));
    }

    #[cold]
    fn make_room(&mut self) -> Result<()> {
        self.first_error.check()?;
        let outcome = self.grow_or_write_run();
        if outcome.is_err() {
            // Every later push needs room too, so the usual one needs no check of its own.
            self.run = Array::new(self.unspent.context());
        }
        self.first_error.keep(outcome)
    }

    fn grow_or_write_run(&mut self) -> Result<()> {
        if self.run.len() >= self.run_limit {
            return self.write_run();
        }
        // The buffer grows fourfold, so that a small sort never touches its whole share.
        let more = (3 * self.run.len()).max(LEAST_GROWTH).min(self.run_limit - self.run.len());
        self.spend(more * size_of::<T>());
        self.run.reserve_exact(more)
    }

    fn sort_run(&mut self) -> Result<()> {
        self.await_writing()?;
        let len = self.run.len();
        if self.scratch.len() < len {
            debug_assert_eq!(self.scratch.capacity(), 0, "no run is longer than the first");
            self.spend(len * size_of::<T>());
            self.scratch = Array::zeroed(self.unspent.context(), len)?;
        }
        let ctx = self.unspent.context();
        sort_with_scratch(ctx, &mut self.run, &mut self.scratch[..len], &self.order);
        Ok(())
    }

    fn write_run(&mut self) -> Result<()> {
        self.sort_run()?;
        self.spend(self.unspent.bytes());
        self.spilled += self.run.len() as u64;
        let ctx = self.unspent.context();
        let mut writer = StreamWriter::with_share(ctx, 0)?;
        let spare = mem::replace(&mut self.scratch, Array::new(ctx));
        let buffer = mem::replace(&mut self.run, spare);
        self.run.clear();
        let in_background = ctx.threads() > 1 && size_of_val(&*buffer) >= BACKGROUND_BYTES;
        let write = move || {
            let outcome = writer.extend_from_slice(&buffer);
            Written { buffer, writer: outcome.map(|()| writer) }
        };
        if in_background {
            self.writing = Some(Background::start(write));
            return Ok(());
        }
        self.keep_run(write())
    }

    fn await_writing(&mut self) -> Result<()> {
        let Some(writing) = self.writing.take() else { return Ok(()) };
        self.keep_run(writing.finish()?)
    }

    fn keep_run(&mut self, Written { buffer, writer }: Written<T>) -> Result<()> {
        self.scratch = buffer;
        self.runs.push(writer?.finish()?);
        self.unspent.resize(STREAM_STRIPES * self.unspent.context().stripe_size())
    }

    /// Ends the first phase. The result keeps only as much of the share as it needs, and up to an
    /// eighth of it more if that lets several threads merge.
    pub fn finish(self) -> Result<Sorted<T, O>> {
        self.finish_within(usize::MAX)
    }

    /// Like [`finish`](Self::finish), but keeps at most `bytes`, or else four stripes, at the price
    /// of more merging: for a reader that needs the memory more.
    pub fn finish_within(mut self, bytes: usize) -> Result<Sorted<T, O>> {
        self.first_error.check()?;
        let len = self.len();
        if self.spilled == 0 && size_of_val(&*self.run) <= bytes {
            self.sort_run()?;
            self.run.shrink_to_fit();
            return Ok(Sorted { len, content: Content::Memory { records: self.run, next: 0 } });
        }
        let ctx = self.unspent.context().clone();
        let order = self.order.clone();
        let beside_writer = self.share - STREAM_STRIPES * ctx.stripe_size();
        let runs = self.stored_runs(bytes / (STREAM_STRIPES * ctx.stripe_size()))?;
        Ok(Sorted { len, content: Content::merging(&ctx, runs, beside_writer.min(bytes), order)? })
    }

    /// Ends the sort before its last merge, for a reader that cuts all runs at the same keys and
    /// leaves the merging to several threads. There are at most `most` sorted runs, or else two. A
    /// single one stays in memory if it takes no more than `bytes`.
    pub fn into_runs(mut self, most: usize, bytes: usize) -> Result<Vec<Stream<T>>> {
        self.first_error.check()?;
        if self.spilled > 0 || size_of_val(&*self.run) > bytes {
            return self.stored_runs(most);
        }
        self.sort_run()?;
        let Self { run, scratch, unspent, .. } = self;
        drop((scratch, unspent));
        let mut writer = StreamWriter::with_share(run.context(), bytes)?;
        writer.extend_from_slice(&run)?;
        Ok(vec![writer.finish()?])
    }

    /// Writes the last run, and merges until at most `most` are left, or else two.
    fn stored_runs(mut self, most: usize) -> Result<Vec<Stream<T>>> {
        self.write_run()?;
        self.await_writing()?;
        let Self { runs, share, order, run, scratch, unspent, .. } = self;
        let ctx = unspent.context().clone();
        drop((run, scratch, unspent));
        let stream_bytes = STREAM_STRIPES * ctx.stripe_size();
        let fan_in = share / stream_bytes - 1;
        reduce_runs(runs, fan_in, most.clamp(2, fan_in), |runs| {
            let mut writer = StreamWriter::with_share(&ctx, 0)?;
            Content::merging(&ctx, runs, share - stream_bytes, order.clone())?
                .write_to(&mut writer)?;
            writer.finish()
        })
    }
}

/// The second phase of a sort: the records in ascending order.
pub struct Sorted<T: Record, O: Order<T> = Natural> {
    len: u64,
    content: Content<T, O>,
}

enum Content<T: Record, O: Order<T>> {
    Memory { records: Array<T>, next: usize },
    Runs(Merge<StreamReader<T>, O>),
    Batches(Box<BatchMerge<T, O>>),
}

impl<T: Record, O: Order<T>> Content<T, O> {
    /// The merge of `runs`, in `bytes` or else two stripes for each.
    #[inline(never)]
    fn merging(ctx: &Context, runs: Vec<Stream<T>>, bytes: usize, order: O) -> Result<Self> {
        if let Some(layout) = Layout::choose(ctx, size_of::<T>(), runs.len(), bytes) {
            return Ok(Self::Batches(Box::new(BatchMerge::new(ctx, runs, layout, order)?)));
        }
        let readers: Result<Vec<_>> = runs.into_iter().map(Stream::into_reader).collect();
        Merge::new(readers?, order).map(Self::Runs)
    }

    fn write_to(self, writer: &mut StreamWriter<T>) -> Result<()> {
        match self {
            Self::Memory { records, next } => writer.extend_from_slice(&records[next..]),
            Self::Runs(merge) => merge.for_each(|record| writer.push(record)),
            Self::Batches(mut merge) => {
                while let batch @ [_, ..] = merge.next_batch()? {
                    writer.extend_from_slice(batch)?;
                }
                Ok(())
            }
        }
    }
}

impl<T: Record, O: Order<T>> Sorted<T, O> {
    /// The number of records that were sorted, including those that have been pulled.
    pub fn total(&self) -> u64 {
        self.len
    }
}

impl<T: Record> Sorted<T>
where
    Natural: Order<T>,
{
    /// A stream that is in ascending order already, which then costs only a scan.
    #[doc(hidden)]
    pub fn of_ascending(records: Stream<T>) -> Result<Self> {
        let len = records.len();
        Ok(Self { len, content: Content::Runs(Merge::new(vec![records.into_reader()?], Natural)?) })
    }
}

impl<T: Record, O: Order<T>> Source for Sorted<T, O> {
    type Item = T;

    #[inline(always)]
    fn pull(&mut self) -> Result<Option<T>> {
        match &mut self.content {
            Content::Memory { records, next } => {
                *next += 1;
                Ok(records.get(*next - 1).copied())
            }
            Content::Runs(merge) => merge.pull(),
            Content::Batches(merge) => merge.pull(),
        }
    }
}

impl<T: Record, O: Order<T>> IntoIterator for Sorted<T, O> {
    type Item = Result<T>;
    type IntoIter = em_io::Results<Self>;

    fn into_iter(self) -> Self::IntoIter {
        self.into_results()
    }
}

/// Sorts a source in its natural order, in `share` bytes; see [`Sorter`].
pub fn sort<T: Record + Keyed>(
    ctx: &Context,
    share: usize,
    records: impl Source<Item = T>,
) -> Result<Sorted<T>> {
    let mut sorter = Sorter::new(ctx, share)?;
    sorter.extend(records)?;
    sorter.finish()
}

/// Sorts a source by `key`, in `share` bytes; see [`Sorter`].
///
/// ```
/// use em_io::{Config, Source, from_iter};
///
/// let ctx = Config::new().build()?;
/// let points = from_iter([[2.5_f64, 1.0], [-1.0, 0.0], [0.5, 1.0]]);
/// let sorted = em_sort::sort_by_key(&ctx, ctx.share(2), points, |p| (-p[1] as i32, p[0]))?;
/// assert_eq!(sorted.into_vec()?, [[0.5, 1.0], [2.5, 1.0], [-1.0, 0.0]]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn sort_by_key<T: Record, K: Keyed, F: Fn(&T) -> K + Clone + Sync>(
    ctx: &Context,
    share: usize,
    records: impl Source<Item = T>,
    key: F,
) -> Result<Sorted<T, F>> {
    let mut sorter = Sorter::by_key(ctx, share, key)?;
    sorter.extend(records)?;
    sorter.finish()
}
