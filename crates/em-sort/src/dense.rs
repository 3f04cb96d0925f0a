//! Tables with one entry for each number below some bound, such as each vertex: gather, scatter and
//! permutation in external memory.
//!
//! These need no full sort. As in a distribution sort, records are dealt to ranges of the table,
//! and dealt again until a range fits in memory. Each range is then used at random. That takes one
//! scan if the whole table fits, and O(sort(N)) I/Os otherwise.

use em_io::{Array, Context, Error, Record, Result, STREAM_STRIPES, Source, Stream, StreamWriter};

use crate::{Entry, sorter::least_share};

/// Random access to a larger range than this misses the cache, so more ranges are better.
const CACHED_BYTES: usize = 1 << 20;

/// The indices `start..start + 2^bits`.
#[derive(Clone, Copy)]
struct Span {
    start: u64,
    bits: u32,
}

/// How a share of memory is used for a table of `V`.
#[derive(Clone, Copy)]
struct Plan {
    len: u64,
    /// A span of this size fits in memory.
    loadable_bits: u32,
    /// A span of this size fits in the cache, and in memory. No smaller ones are dealt.
    cached_bits: u32,
    /// This many writers fit in memory.
    fan_out: u64,
}

impl Plan {
    fn new<V>(ctx: &Context, share: usize, len: u64) -> Self {
        let streams = share.max(least_share(ctx)) / (STREAM_STRIPES * ctx.stripe_size());
        let bits = |bytes: usize| (bytes / size_of::<V>().max(1)).max(1).ilog2();
        let room = (streams - 1) * STREAM_STRIPES * ctx.stripe_size();
        let whole = Self::whole_bits(len);
        let fits = len.saturating_mul(size_of::<V>() as u64) <= room as u64;
        let loadable_bits = if fits { whole } else { bits(room) };
        let cached_bits = bits(CACHED_BYTES).min(loadable_bits);
        Self { len, loadable_bits, cached_bits, fan_out: streams as u64 - 1 }
    }

    fn whole_bits(len: u64) -> u32 {
        len.next_power_of_two().ilog2()
    }

    fn whole(self) -> Span {
        Span { start: 0, bits: Self::whole_bits(self.len) }
    }

    fn len_of(self, span: Span) -> u64 {
        (self.len - span.start).min(1 << span.bits)
    }

    fn is_loadable(self, span: Span) -> bool {
        self.len_of(span) <= 1 << self.loadable_bits
    }

    fn check(self, index: u32) -> Result<()> {
        if u64::from(index) < self.len {
            return Ok(());
        }
        Err(Error::InvalidInput(format!("index {index} is beyond a table of {}", self.len)))
    }
}

/// Deals the records of a span to its parts.
struct Dealer<T> {
    span: Span,
    /// Each part spans `2^part_bits` indices.
    part_bits: u32,
    parts: Vec<StreamWriter<T>>,
}

impl<T: Record> Dealer<T> {
    fn new(ctx: &Context, plan: Plan, span: Span) -> Result<Self> {
        let len = plan.len_of(span);
        let part_bits = Plan::whole_bits(len.div_ceil(plan.fan_out)).max(plan.cached_bits);
        let parts = (0..len.div_ceil(1 << part_bits)).map(|_| StreamWriter::with_share(ctx, 0));
        Ok(Self { span, part_bits, parts: parts.collect::<Result<_>>()? })
    }

    #[inline(always)]
    fn push(&mut self, index: u32, record: T) -> Result<()> {
        let part = (u64::from(index) - self.span.start) >> self.part_bits;
        self.parts[part as usize].push(record)
    }

    /// Puts the parts on `pending`, the first on top.
    fn finish(self, pending: &mut Vec<(Span, Stream<T>)>) -> Result<()> {
        for (number, part) in self.parts.into_iter().enumerate().rev() {
            let start = self.span.start + ((number as u64) << self.part_bits);
            pending.push((Span { start, bits: self.part_bits }, part.finish()?));
        }
        Ok(())
    }
}

/// The next span that fits in memory, after dealing larger ones again.
fn next_loadable<T: Record>(
    ctx: &Context,
    plan: Plan,
    pending: &mut Vec<(Span, Stream<T>)>,
    index: impl Fn(&T) -> u32,
) -> Result<Option<(Span, Stream<T>)>> {
    while let Some((span, records)) = pending.pop_if(|(span, _)| !plan.is_loadable(*span)) {
        let mut dealer = Dealer::new(ctx, plan, span)?;
        records.into_reader()?.for_each(|record| dealer.push(index(&record), record))?;
        dealer.finish(pending)?;
    }
    Ok(pending.pop())
}

/// Calls `visit` with each record and `table[index(record)]`, in an order of its own choosing.
///
/// Uses `share` bytes, which must stay free meanwhile. Takes one scan if the table fits in them,
/// and O(sort(N)) I/Os otherwise.
///
/// ```
/// use em_io::{Config, Stream, from_iter};
///
/// let ctx = Config::new().build()?;
/// let weights = Stream::from_slice(&ctx, &[10_u64, 20, 30])?;
/// let mut total = 0;
/// em_sort::gather(&ctx, ctx.share(1), from_iter([2_u32, 0, 2]), &weights, |&v| v, |_, weight| {
///     total += weight;
///     Ok(())
/// })?;
/// assert_eq!(total, 70);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn gather<T: Record, V: Record>(
    ctx: &Context,
    share: usize,
    records: impl Source<Item = T>,
    table: &Stream<V>,
    index: impl Fn(&T) -> u32,
    mut visit: impl FnMut(T, V) -> Result<()>,
) -> Result<()> {
    let ctx = &ctx.part(share.max(least_share(ctx)), 1)?;
    let plan = Plan::new::<V>(ctx, share, table.len());
    let mut table = table.reader()?;
    let mut load = |span: Span| -> Result<Array<V>> {
        let mut values = Array::filled(ctx, plan.len_of(span) as usize, V::zeroed())?;
        table.pull_exact(&mut values)?;
        Ok(values)
    };
    if plan.is_loadable(plan.whole()) {
        let values = load(plan.whole())?;
        return records.for_each(|record| {
            plan.check(index(&record))?;
            visit(record, values[index(&record) as usize])
        });
    }
    let mut pending = Vec::new();
    let mut dealer = Dealer::new(ctx, plan, plan.whole())?;
    records.for_each(|record| {
        plan.check(index(&record))?;
        dealer.push(index(&record), record)
    })?;
    dealer.finish(&mut pending)?;
    while let Some((span, records)) = next_loadable(ctx, plan, &mut pending, &index)? {
        let values = load(span)?;
        records.into_reader()?.for_each(|record| {
            visit(record, values[(u64::from(index(&record)) - span.start) as usize])
        })?;
    }
    Ok(())
}

/// Like [`gather`], for records with two indices each, such as edges.
pub fn gather_pairs<T: Record, V: Record>(
    ctx: &Context,
    share: usize,
    records: impl Source<Item = T>,
    table: &Stream<V>,
    indices: impl Fn(&T) -> [u32; 2],
    mut visit: impl FnMut(T, [V; 2]) -> Result<()>,
) -> Result<()> {
    let plan = Plan::new::<V>(ctx, share, table.len());
    if plan.is_loadable(plan.whole()) {
        let mut values = Array::filled(ctx, table.len() as usize, V::zeroed())?;
        table.reader()?.pull_exact(&mut values)?;
        return records.for_each(|record| {
            let [first, second] = indices(&record);
            plan.check(first.max(second))?;
            visit(record, [values[first as usize], values[second as usize]])
        });
    }
    let mut halfway = StreamWriter::with_share(ctx, 0)?;
    let attach = |key, value| halfway.push(Entry { key, value });
    gather(ctx, share, records, table, |record| indices(record)[0], attach)?;
    let second_index = |entry: &Entry<T, V>| indices(&{ entry.key })[1];
    gather(ctx, share, halfway.finish()?.into_reader()?, table, second_index, |entry, second| {
        visit(entry.key, [entry.value, second])
    })
}

/// The table whose entry `i` is `table[indices[i]]`, or `absent` where that index is `u32::MAX`.
/// Takes one scan if `table` fits in the free memory, and O(sort(N)) I/Os otherwise.
pub fn compose<V: Record>(
    ctx: &Context,
    indices: Stream<u32>,
    table: &Stream<V>,
    absent: V,
) -> Result<Stream<V>> {
    let len = u32::try_from(indices.len())
        .map_err(|_| Error::InvalidInput("a table has at most 2^32 - 1 entries".into()))?;
    let mut composed =
        Scatter::new(ctx, ctx.share(2), len, absent, |slot, value: V| *slot = value)?;
    let present = numbered(indices.into_reader()?).filter(|entry| entry.value != u32::MAX);
    gather(
        ctx,
        ctx.share(1),
        present,
        table,
        |entry| entry.value,
        |entry, value| composed.push(entry.key, value),
    )?;
    composed.finish()
}

/// The table of `len` entries that has `i` at `values[i]`, and `u32::MAX` elsewhere: a
/// permutation's inverse. Takes O(sort(N)) I/Os.
///
/// ```
/// use em_io::{Config, Source, from_iter};
///
/// let ctx = Config::new().build()?;
/// let positions = em_sort::invert(&ctx, from_iter([2, 0, 1]), 3)?;
/// assert_eq!(positions.reader()?.into_vec()?, [1, 2, 0]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn invert(ctx: &Context, values: impl Source<Item = u32>, len: u32) -> Result<Stream<u32>> {
    let mut inverse = Scatter::new(ctx, ctx.share(1), len, u32::MAX, |slot, at: u32| *slot = at)?;
    numbered(values).for_each(|entry| inverse.push(entry.value, entry.key))?;
    inverse.finish()
}

/// Each record under its position, counted from 0.
pub fn numbered<V>(records: impl Source<Item = V>) -> impl Source<Item = Entry<u32, V>> {
    let mut key = u32::MAX;
    records.map(move |value| {
        key = key.wrapping_add(1);
        Entry { key, value }
    })
}

/// Builds a dense table from updates in any order: a permutation, a count or a minimum for each
/// vertex. Does no I/O if the table fits in its share, and O(sort(N)) otherwise.
///
/// ```
/// use em_io::{Config, Source};
/// use em_sort::Scatter;
///
/// let ctx = Config::new().build()?;
/// let mut counts = Scatter::new(&ctx, ctx.share(2), 3, 0_u32, |count, more: u32| *count += more)?;
/// for index in [2, 0, 2] {
///     counts.push(index, 1)?;
/// }
/// assert_eq!(counts.finish()?.reader()?.into_vec()?, [1, 0, 2]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct Scatter<V, U, F> {
    state: State<V, U>,
    initial: V,
    apply: F,
    plan: Plan,
    /// The share, as a budget of its own.
    part: Context,
    /// Pays for the finished table, which outlasts the share.
    parent: Context,
}

enum State<V, U> {
    Loaded(Array<V>),
    Dealing(Dealer<Entry<u32, U>>),
}

impl<V: Record, U: Record, F: FnMut(&mut V, U)> Scatter<V, U, F> {
    /// A table of `len` times `initial`. Each entry gets its updates through `apply`, in the order
    /// in which they were pushed.
    pub fn new(ctx: &Context, share: usize, len: u32, initial: V, apply: F) -> Result<Self> {
        let plan = Plan::new::<V>(ctx, share, len.into());
        let loadable = plan.is_loadable(plan.whole());
        let bytes =
            if loadable { len as usize * size_of::<V>() } else { share.max(least_share(ctx)) };
        let part = ctx.part(bytes, 1)?;
        let state = if loadable {
            State::Loaded(Array::filled(&part, len as usize, initial)?)
        } else {
            State::Dealing(Dealer::new(&part, plan, plan.whole())?)
        };
        Ok(Self { state, initial, apply, plan, part, parent: ctx.clone() })
    }

    /// Adds an update of the entry at `index`.
    #[inline(always)]
    pub fn push(&mut self, index: u32, update: U) -> Result<()> {
        self.plan.check(index)?;
        match &mut self.state {
            State::Loaded(values) => (self.apply)(&mut values[index as usize], update),
            State::Dealing(dealer) => dealer.push(index, Entry { key: index, value: update })?,
        }
        Ok(())
    }

    /// The table.
    pub fn finish(mut self) -> Result<Stream<V>> {
        let mut pending = Vec::new();
        match self.state {
            State::Loaded(values) => return Stream::from_slice(&self.parent, &values),
            State::Dealing(dealer) => dealer.finish(&mut pending)?,
        }
        let ctx = &self.part;
        let plan = self.plan;
        let mut table = StreamWriter::with_share(&self.parent, 0)?;
        while let Some((span, updates)) = next_loadable(ctx, plan, &mut pending, |u| u.key)? {
            let mut values = Array::filled(ctx, plan.len_of(span) as usize, self.initial)?;
            updates.into_reader()?.for_each(|Entry { key, value }| {
                (self.apply)(&mut values[(u64::from(key) - span.start) as usize], value);
                Ok(())
            })?;
            table.extend_from_slice(&values)?;
        }
        table.finish()
    }
}
