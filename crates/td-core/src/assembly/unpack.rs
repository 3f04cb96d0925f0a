//! Sorting the runs into postorder, and decoding their bags on all threads.

use em_graph::Vertex;
use em_io::{Array, Context, Result, Source, Stream, VarStream};
use em_sort::VarSorter;

use super::{coding::Decoder, part::RUN_BYTES, places::Place};
use crate::{Decomposition, DecompositionWriter};

/// A batch of this many bytes takes about a millisecond, and its bags stay in the cache.
const BATCH_BYTES: usize = 64 << 10;
/// Decoding turns each bit of a mask into a vertex, and arrays have slack.
const GROWTH: usize = 64;

#[derive(Clone, Copy)]
struct Header {
    children: u32,
    /// Where its vertices start.
    start: usize,
}

#[derive(Clone, Copy)]
struct EncodedRun {
    /// Where it ends among the batch's bytes.
    end: usize,
    /// How many trees of other runs hang from its first bag.
    adopted: u32,
}

/// Consecutive runs of the postorder, and their bags once they are decoded.
struct Batch {
    bytes: Array<u8>,
    runs: Array<EncodedRun>,
    decoder: Decoder,
    bags: Array<Header>,
    vertices: Array<Vertex>,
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
            decoder: Decoder::new(ctx),
            bags: Array::new(ctx),
            vertices: Array::new(ctx),
        }
    }

    /// A bag that its last child contains is merged into that child.
    fn decode(&mut self) -> Result<()> {
        self.bags.clear();
        self.vertices.clear();
        let mut start = 0;
        for &EncodedRun { end, mut adopted } in &self.runs {
            let mut bytes = &self.bytes[start..end];
            start = end;
            while !bytes.is_empty() {
                let children = self.decoder.advance(&mut bytes)? + adopted;
                adopted = 0;
                let bag = self.decoder.bag();
                match self.bags.last_mut() {
                    Some(last) if children > 0 && is_within(bag, &self.vertices[last.start..]) => {
                        last.children += children - 1;
                    }
                    _ => {
                        self.bags.push(Header { children, start: self.vertices.len() })?;
                        self.vertices.extend_from_slice(bag)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn write(&self, writer: &mut DecompositionWriter) -> Result<()> {
        let ends = self.bags.iter().skip(1).map(|bag| bag.start).chain([self.vertices.len()]);
        let mut bags = self.bags.iter().zip(ends);
        bags.try_for_each(|(bag, end)| writer.push(bag.children, &self.vertices[bag.start..end]))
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
    ctx.pipeline(batches, fill, Batch::decode, |batch| batch.write(&mut writer))?;
    writer.finish()
}
