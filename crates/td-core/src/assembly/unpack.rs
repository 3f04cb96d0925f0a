//! Sorting the runs into postorder, and turning them into pages on all threads.

use em_graph::Vertex;
use em_io::{Array, Context, Result, Source, Stream, VarStream};
use em_sort::VarSorter;

use super::{part::RUN_BYTES, places::Place};
use crate::{
    Decomposition, DecompositionWriter,
    coding::DecodedBags,
    pages::{HeldBag, Pages},
};

/// A batch of this many bytes takes about a millisecond, and its bags stay in the cache.
const BATCH_BYTES: usize = 64 << 10;
/// Small pages turn each bit of a mask into a vertex, and arrays have slack.
const GROWTH: usize = 64;

#[derive(Clone, Copy)]
struct EncodedRun {
    /// Where it ends among the batch's bytes.
    end: usize,
    /// How many trees of other runs hang from its first bag.
    adopted: u32,
}

/// Consecutive runs of the postorder, and then their pages.
struct Batch {
    bytes: Array<u8>,
    runs: Array<EncodedRun>,
    decoded: DecodedBags,
    /// The last bag, which is held back since the next may be merged into it.
    last: HeldBag,
    pages: Pages,
}

#[inline(always)]
fn place_of(record: &[u8]) -> Place {
    bytemuck::pod_read_unaligned(&record[..size_of::<Place>()])
}

impl Batch {
    fn new(ctx: &Context) -> Self {
        Self {
            bytes: Array::new(ctx),
            runs: Array::new(ctx),
            decoded: DecodedBags::new(ctx),
            last: HeldBag::new(ctx),
            pages: Pages::new(ctx),
        }
    }

    /// A bag that its last child contains is merged into that child.
    fn form_pages(&mut self) -> Result<()> {
        let Self { bytes, runs, decoded, last, pages } = self;
        pages.clear();
        let mut start = 0;
        for &EncodedRun { end, mut adopted } in &*runs {
            decoded.decode(&bytes[start..end])?;
            start = end;
            for bag in (0..decoded.len()).filter_map(|index| decoded.get(index)) {
                let children = bag.children + std::mem::take(&mut adopted);
                if children > 0
                    && last.children.is_some()
                    && is_within(bag.vertices, &last.vertices)
                {
                    last.adopt(children - 1);
                    continue;
                }
                last.release(|children, vertices| pages.push(children, vertices))?;
                last.hold(children, bag.vertices.iter().copied())?;
            }
        }
        last.release(|children, vertices| pages.push(children, vertices))
    }
}

/// Whether one ascending list is a proper subset of another.
#[inline(always)]
fn is_within(small: &[Vertex], large: &[Vertex]) -> bool {
    let mut rest = large.iter();
    small.len() < large.len() && small.iter().all(|vertex| rest.any(|other| other == vertex))
}

/// The decomposition of `runs`, whose `places` are listed from the last to the first.
pub(super) fn in_order(
    ctx: &Context,
    vertex_count: u32,
    runs: VarStream<u8>,
    places: Stream<Place>,
) -> Result<Decomposition> {
    let _phase = ctx.phase("unpack");
    let mut runs = runs.into_reverse_reader()?;
    let mut places = places.into_reader()?;
    let for_batches = ctx.share(4);
    let by_position = |a: &[u8], b: &[u8]| place_of(a).position.cmp(&place_of(b).position);
    let mut sorter = VarSorter::new(ctx, ctx.share(1) - for_batches, by_position)?;
    let mut record = Array::new(ctx);
    while let Some((run, place)) = runs.pull()?.zip(places.pull()?) {
        record.clear();
        record.extend_from_slice(bytemuck::bytes_of(&place))?;
        record.extend_from_slice(run)?;
        sorter.push(&record)?;
    }
    drop((runs, places, record));
    let mut sorted = sorter.finish()?;

    let affordable = for_batches / GROWTH;
    let count = (affordable / (4 * RUN_BYTES)).clamp(1, 2 * ctx.threads());
    let batch_bytes = (affordable / count).clamp(ctx.stripe_size().min(RUN_BYTES), BATCH_BYTES);
    let fill = |batch: &mut Batch| {
        batch.bytes.clear();
        batch.runs.clear();
        while batch.bytes.len() < batch_bytes
            && let Some(record) = sorted.pull()?
        {
            batch.bytes.extend_from_slice(&record[size_of::<Place>()..])?;
            let adopted = place_of(record).adopted;
            batch.runs.push(EncodedRun { end: batch.bytes.len(), adopted })?;
        }
        Ok(!batch.runs.is_empty())
    };
    let mut writer = DecompositionWriter::postorder(ctx, vertex_count)?;
    let batches = (0..count).map(|_| Batch::new(ctx)).collect();
    ctx.pipeline(batches, fill, Batch::form_pages, |batch| writer.append(&batch.pages))?;
    writer.finish()
}
