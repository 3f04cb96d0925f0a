//! Batched (offline) range minimum queries in O(sort(N)) I/Os. On the depths of a preorder, they
//! give lowest common ancestors.
//!
//! The values are scanned in chunks, with a stack of those that no later value of the chunk
//! undercuts. A query is answered at its last position, by a binary search in that stack.

use bytemuck::{Pod, Zeroable};
use em_io::{Array, Context, Result, Source, Stream, StreamWriter};
use em_sort::{Entry, Lookup, Scatter, Sorter, numbered};

/// Each round divides the values by the chunk's length, so even a tiny budget must allow a few.
const LEAST_CHUNK: usize = 4;
/// Two rounds of this length cover all positions of 32 bits, so more memory would buy little.
const MOST_CHUNK: usize = 1 << 24;

/// Both ends are included.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Span {
    pub(super) first: u32,
    pub(super) last: u32,
}

/// For each span, the last position in it with the least value, in O(sort(N)) I/Os.
///
/// A span's ends are answered inside their chunks, which fit in memory. What lies between them is a
/// span of the chunks' minima, for the next round.
pub(super) fn range_minima(
    ctx: &Context,
    values: &Stream<u32>,
    spans: impl Source<Item = Span>,
) -> Result<Stream<u32>> {
    let mut queries = numbered(spans).store(ctx)?;
    let count = queries.len() as u32;
    let mut answers = StreamWriter::new(ctx)?;
    // The position is complemented, so that the last of equal values is the least.
    let with_position =
        |entry: Entry<u32, u32>| u64::from(entry.value) << 32 | u64::from(!entry.key);
    let mut values = numbered(values.reader()?).map(with_position).store(ctx)?;
    while !queries.is_empty() {
        let affordable = ctx.share(8) / size_of::<Entry<u32, u64>>();
        let chunk = affordable.clamp(LEAST_CHUNK, MOST_CHUNK) as u32;
        let mut rising = Array::<Entry<u32, u64>>::with_capacity(ctx, chunk as usize)?;
        let mut coarse = StreamWriter::new(ctx)?;
        let mut minima = StreamWriter::new(ctx)?;
        let mut inside = Sorter::new(ctx, ctx.share(2))?;
        queries.into_reader()?.for_each(|Entry { key: query, value: Span { first, last } }| {
            debug_assert!(first <= last);
            let left = first / chunk;
            let right = last / chunk;
            if left < right {
                inside.push(Entry { key: (left + 1) * chunk - 1, value: [first, query] })?;
            }
            if left + 1 < right {
                coarse
                    .push(Entry { key: query, value: Span { first: left + 1, last: right - 1 } })?;
            }
            inside.push(Entry { key: last, value: [first.max(right * chunk), query] })
        })?;
        let mut inside = Lookup::new(inside.finish()?)?;
        numbered(values.into_reader()?).for_each(|entry| {
            while rising.last().is_some_and(|top| top.value >= entry.value) {
                rising.pop();
            }
            rising.push(entry)?;
            while let Some(Entry { value: [first, query], .. }) = inside.take(entry.key)? {
                let least = rising[rising.partition_point(|earlier| earlier.key < first)];
                answers.push(Entry { key: query, value: least.value })?;
            }
            if entry.key % chunk == chunk - 1 {
                minima.push(rising[0].value)?;
                rising.clear();
            }
            Ok(())
        })?;
        queries = coarse.finish()?;
        values = minima.finish()?;
    }
    let answers = answers.finish()?.into_reader()?;
    let lower = |least: &mut u64, value: u64| *least = value.min(*least);
    let mut least = Scatter::new(ctx, ctx.share(1), count, u64::MAX, lower)?;
    answers.for_each(|entry| least.push(entry.key, entry.value))?;
    least.finish()?.into_reader()?.map(|least| !(least as u32)).store(ctx)
}
