//! The lengths of the paths between the vertices of one front, and the elimination of its last ones.
//!
//! The matrix is stored as two lower triangles, for the paths into a row's vertex and out of it,
//! and as one if the graph is undirected. What is left after an elimination is then the start of
//! each array. The pivots are taken a panel at a time: once their rows are final, all other rows are
//! updated independently, which is a (min, +) product that the threads share.

use std::ops::Range;

use em_io::{Array, Context, Result, VarStack, VarWriter};

use super::min_plus::{Chunk, LANES, Length, Term};

/// The pivots between two meetings of the threads.
const PANEL: usize = 64;
/// The pivots that pass a row together. At a few hundred entries each, they stay in the first cache.
const GROUP: usize = 16;
/// The least updates for a thread: about 100 µs, which is a few times the cost of starting it.
const UPDATES_PER_THREAD: usize = 1 << 20;

/// The chunks before a row. Row i has the entries 0 to i.
#[inline(always)]
fn start(row: usize) -> usize {
    (row / LANES + 1) * (row / LANES * LANES / 2 + row % LANES)
}

fn entries<L>(triangle: &mut [Chunk<L>], row: usize) -> &mut [L] {
    &mut triangle[start(row)..].as_flattened_mut()[..=row]
}

/// The final rows of some pivots, as one triangle's update needs them.
#[derive(Clone)]
struct Pivots<'a, L> {
    rows: Range<usize>,
    /// In that triangle, from the first pivot's row on.
    along: &'a [Chunk<L>],
    /// The same in the other triangle.
    across: &'a [Chunk<L>],
}

impl<L: Length> Pivots<'_, L> {
    /// Routes the paths of `rows`, with which `target` starts, through the pivots.
    fn update(&self, target: &mut [Chunk<L>], rows: Range<usize>) {
        let across = self.across.as_flattened();
        let mut starts = [0; GROUP];
        let mut terms = [Term { length: L::NO_PATH, start: 0 }; GROUP];
        for first in self.rows.clone().step_by(GROUP) {
            let starts = &mut starts[..GROUP.min(self.rows.end - first)];
            for (offset, pivot) in starts.iter_mut().zip(first..) {
                *offset = start(pivot) - start(self.rows.start);
            }
            let mut rest = &mut *target;
            for row in rows.clone() {
                let chunks;
                (chunks, rest) = rest.split_at_mut(row / LANES + 1);
                let mut count = 0;
                for &start in &*starts {
                    let length = across[start * LANES + row];
                    terms[count] = Term { length, start };
                    count += usize::from(length != L::NO_PATH);
                }
                if count > 0 {
                    L::relax(chunks, self.along, &terms[..count]);
                }
            }
        }
    }

    /// The same on as many threads as the work is worth.
    fn update_in_parallel(&self, ctx: &Context, mut target: &mut [Chunk<L>], rows: Range<usize>) {
        let threads = self.rows.len() * target.len() * LANES / UPDATES_PER_THREAD;
        if threads.min(ctx.threads()) < 2 {
            return self.update(target, rows);
        }
        let chunks_each = target.len().div_ceil(threads.min(ctx.threads()));
        let mut tasks = Vec::new();
        let mut first = rows.start;
        for end in rows.start + 1..=rows.end {
            if start(end) - start(first) >= chunks_each || end == rows.end {
                let part;
                (part, target) = target.split_at_mut(start(end) - start(first));
                tasks.push((part, first..end));
                first = end;
            }
        }
        ctx.map_parallel(tasks, |(part, rows)| self.update(part, rows));
    }
}

pub(super) struct Matrix<L> {
    size: usize,
    /// At (i, j), the path from j to i.
    into: Array<Chunk<L>>,
    /// At (i, j), the path from i to j. `None` if that is the same.
    out: Option<Array<Chunk<L>>>,
    /// A child's triangle, while it is taken in.
    child: Array<Chunk<L>>,
}

impl<L: Length> Matrix<L> {
    /// The memory for matrices of up to `size` rows.
    pub(super) fn bytes(size: usize, is_directed: bool) -> f64 {
        let entries = size as f64 * (size + LANES) as f64 / 2.0;
        entries * size_of::<L>() as f64 * if is_directed { 3.0 } else { 2.0 }
    }

    pub(super) fn new(ctx: &Context, most_rows: usize, is_directed: bool) -> Result<Self> {
        let triangle = || Array::with_capacity(ctx, start(most_rows));
        let out = is_directed.then(triangle).transpose()?;
        Ok(Self { size: 0, into: triangle()?, out, child: triangle()? })
    }

    fn triangles(&mut self) -> impl DoubleEndedIterator<Item = &mut Array<Chunk<L>>> {
        [&mut self.into].into_iter().chain(&mut self.out)
    }

    /// Makes it one of `size` vertices without paths.
    pub(super) fn reset(&mut self, size: usize) -> Result<()> {
        self.size = size;
        self.triangles().try_for_each(|triangle| {
            triangle.clear();
            triangle.resize(start(size), [L::NO_PATH; LANES])
        })
    }

    #[inline]
    pub(super) fn add_edge(&mut self, tail: usize, head: usize, length: L) {
        let triangle = self.out.as_mut().filter(|_| tail > head).unwrap_or(&mut self.into);
        let entry = &mut entries(triangle, tail.max(head))[tail.min(head)];
        *entry = length.min(*entry);
    }

    /// Puts the paths between the first `size` vertices on the stack.
    pub(super) fn save(&mut self, size: usize, stack: &mut VarStack<Chunk<L>>) -> Result<()> {
        self.triangles().rev().try_for_each(|triangle| stack.push(&triangle[..start(size)]))
    }

    /// Takes in the paths that were saved last. `rows` are those of their vertices here, ascending.
    pub(super) fn absorb(&mut self, rows: &[usize], stack: &mut VarStack<Chunk<L>>) -> Result<()> {
        for triangle in [&mut self.into].into_iter().chain(&mut self.out) {
            stack.pop_into(&mut self.child)?;
            for (saved_row, &row) in rows.iter().enumerate() {
                let target = entries(triangle, row);
                for (&length, &column) in entries(&mut self.child, saved_row).iter().zip(rows) {
                    target[column] = length.min(target[column]);
                }
            }
        }
        Ok(())
    }

    /// Routes the paths of `rows` through the `pivots`, which come right after them.
    fn update(&mut self, ctx: &Context, rows: Range<usize>, pivots: Range<usize>) {
        if pivots.is_empty() {
            return;
        }
        let update = |lower: &mut [Chunk<L>], along: &[Chunk<L>], across: &[Chunk<L>]| {
            let pivots = Pivots { rows: pivots.clone(), along, across };
            pivots.update_in_parallel(ctx, &mut lower[start(rows.start)..], rows.clone());
        };
        let (into, into_pivots) = self.into.split_at_mut(start(pivots.start));
        let Some(out) = &mut self.out else { return update(into, into_pivots, into_pivots) };
        let (out, out_pivots) = out.split_at_mut(start(pivots.start));
        update(into, into_pivots, out_pivots);
        update(out, out_pivots, into_pivots);
    }

    /// Logs the paths into a pivot whose row is final. One on a negative cycle then loses its
    /// paths: if the source reaches it there is no answer, and otherwise they are of no use.
    fn finish_pivot(&mut self, pivot: usize, log: &mut VarWriter<L>) -> Result<()> {
        for triangle in self.triangles() {
            // Negative lengths have been added to `NO_PATH`.
            for entry in entries(triangle, pivot) {
                *entry = if *entry < L::BEYOND { *entry } else { L::NO_PATH };
            }
        }
        let row = entries(&mut self.into, pivot);
        log.push(row)?;
        if row[pivot] < L::zeroed() {
            self.triangles().for_each(|triangle| entries(triangle, pivot).fill(L::NO_PATH));
        }
        Ok(())
    }

    /// Eliminates all vertices but the first `kept`, from the last on. The log gets the paths into
    /// each from those before it, and then its shortest cycle.
    pub(super) fn eliminate(
        &mut self,
        ctx: &Context,
        kept: usize,
        log: &mut VarWriter<L>,
    ) -> Result<()> {
        let mut end = self.size;
        while end > kept {
            ctx.check_cancelled()?;
            let first = end.saturating_sub(PANEL).max(kept);
            for pivot in (first..end).rev() {
                self.update(ctx, pivot..pivot + 1, pivot + 1..end);
                self.finish_pivot(pivot, log)?;
            }
            self.update(ctx, 0..first, first..end);
            end = first;
        }
        Ok(())
    }
}
