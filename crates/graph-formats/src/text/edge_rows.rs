//! Long stretches of lines that are two plain numbers, parsed on all threads.
//!
//! Each thread parses the whole lines of a chunk. The calling thread parses those that straddle two
//! chunks, and stores the edges in order. At any other line the chunks go back to the unread bytes,
//! so that errors and their line numbers are those of one thread.

use std::{
    mem,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use em_graph::{Edge, EdgeListWriter};
use em_io::{Array, Context, Reservation, if_affordable};

use super::{
    Lines,
    chunks::{Chunk, Chunks},
    number_row,
    numbers::ROW_BYTES,
};
use crate::Result;

const GAPS: [u8; 2] = *b" \t";
/// A shorter chunk is parsed sooner than it is handed to another thread.
const LEAST_CHUNK_BYTES: usize = 16 << 10;
/// With more chunks at a time, reading and storing would be the limit.
const MOST_BATCHES: usize = 8;
/// As in "1 2" and its end.
const SHORTEST_ROW: usize = 4;

/// What a file's rows of two numbers mean.
pub(crate) struct EdgeRows<F> {
    /// Gives `None` for a row that needs a closer look.
    pub(crate) edge_of: F,
    /// So does any row after this many edges.
    pub(crate) declared: u64,
}

/// A chunk, and the edges of its first whole lines.
struct Batch {
    chunk: Chunk,
    /// Where those lines start and end.
    start: usize,
    end: usize,
    edges: Array<Edge>,
    _chunk_paid: Reservation,
}

impl Batch {
    fn new(ctx: &Context, chunk_size: usize) -> em_io::Result<Self> {
        Ok(Self {
            chunk: Chunk { bytes: Vec::new(), failure: None },
            start: 0,
            end: 0,
            edges: Array::with_capacity(ctx, chunk_size / SHORTEST_ROW)?,
            _chunk_paid: ctx.reserve(chunk_size)?,
        })
    }
}

impl<F: Fn([u64; 2]) -> Option<Edge> + Sync> EdgeRows<F> {
    /// Takes rows into `graph`, and stops before a line for [`Lines::next`].
    pub(crate) fn take(&self, lines: &mut Lines, graph: &mut EdgeListWriter) -> Result<()> {
        let unread = lines.unread_len();
        self.take_unread(lines, graph)?;
        // Threads are only worth starting where most of a chunk has been plain.
        let is_plain = lines.unread_len() < ROW_BYTES && 2 * unread > lines.chunk_size;
        let ctx = lines.context().clone();
        if is_plain
            && ctx.threads() > 1
            && lines.chunk_size >= LEAST_CHUNK_BYTES
            && lines.chunks.has_more()
        {
            let count = MOST_BATCHES.min(2 * ctx.threads());
            let batches = (0..count).map(|_| Batch::new(&ctx, lines.chunk_size)).collect();
            if let Some(batches) = if_affordable(batches)? {
                self.take_chunks(&ctx, batches, lines, graph)?;
            }
        }
        ctx.progress(graph.edge_count(), self.declared);
        Ok(())
    }

    fn take_unread(&self, lines: &mut Lines, graph: &mut EdgeListWriter) -> Result<()> {
        lines.take_number_rows(GAPS, |row| {
            let edge = (self.edge_of)(row).filter(|_| graph.edge_count() < self.declared);
            edge.map_or(Ok(false), |edge| Ok(graph.push(edge).map(|()| true)?))
        })
    }

    fn take_chunks(
        &self,
        ctx: &Context,
        batches: Vec<Batch>,
        lines: &mut Lines,
        graph: &mut EdgeListWriter,
    ) -> Result<()> {
        let chunk_size = lines.chunk_size;
        let mut chunks = mem::replace(&mut lines.chunks, Chunks::Ended);
        let has_stopped = AtomicBool::new(false);
        let fill = |batch: &mut Batch| {
            ctx.check_cancelled()?;
            let next = if has_stopped.load(Relaxed) { None } else { chunks.next(chunk_size, true) };
            Ok(next.map(|chunk| batch.chunk = chunk).is_some())
        };
        let drain = |batch: &mut Batch| {
            lines.receive(&mut batch.chunk)?;
            if has_stopped.load(Relaxed) {
                return lines.append(&batch.chunk.bytes);
            }
            has_stopped.store(!self.store(batch, lines, graph)?, Relaxed);
            ctx.progress(graph.edge_count(), self.declared);
            Ok(())
        };
        let outcome = ctx.pipeline(batches, fill, |batch| self.parse(batch), drain);
        lines.chunks = chunks;
        outcome
    }

    fn parse(&self, batch: &mut Batch) -> Result<()> {
        let text = &batch.chunk.bytes[..];
        batch.start = memchr::memchr(b'\n', text).map_or(text.len(), |end| end + 1);
        batch.edges.clear();
        let mut rest = &text[batch.start..];
        while let Some((row, len)) = number_row(rest, GAPS)
            && let Some(edge) = (self.edge_of)(row)
        {
            batch.edges.push(edge)?;
            rest = &rest[len..];
        }
        batch.end = text.len() - rest.len();
        Ok(())
    }

    /// Takes what it can of a chunk, and leaves the rest unread. False at a line that is not plain.
    fn store(&self, batch: &Batch, lines: &mut Lines, graph: &mut EdgeListWriter) -> Result<bool> {
        let text = &batch.chunk.bytes[..];
        // With this much after them, exactly the lines before `start` are tried as rows.
        let (head, rest) = text.split_at(text.len().min(batch.start + ROW_BYTES - 1));
        lines.append(head)?;
        self.take_unread(lines, graph)?;
        let count = batch.edges.len() as u64;
        let has_met = lines.unread_len() == head.len() - batch.start;
        if !has_met || count == 0 || graph.edge_count() + count > self.declared {
            return lines.append(rest).map(|()| false);
        }
        graph.extend_from_slice(&batch.edges)?;
        lines.replace_unread(count);
        lines.append(&text[batch.end..])?;
        Ok(lines.unread_len() < ROW_BYTES)
    }
}
