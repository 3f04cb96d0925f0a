//! Adjacency lists on disk, behind block caches.
//!
//! A sweep touches only the surroundings of its front. If neighbours have close numbers, those are
//! in a few blocks, and each block is read about once: scan(N) I/Os. Nothing guarantees that, so a
//! sweep that misses the cache much more often ends with `OutOfMemory`.

use std::{
    cell::{Cell, RefCell},
    ops::Deref,
};

use em_graph::{EdgeList, Vertex};
use em_io::{Array, CachedArray, Context, Error, Record, Result, Source};
use smallvec::SmallVec;

use super::{
    queue::{BucketQueue, Ties},
    storage::{Queue, Storage, Table},
};

/// A sweep may read each block of the lists so often. A tuning choice: a folded order needs two.
const MOST_SCANS: u64 = 8;
/// A sweep has up to three tables and a queue. Each takes one part in this many of the free memory.
const TABLE_SHARE: usize = 4;
/// The bytes of a waiting vertex: its node in the queue, and its entries in two arrays.
const WAITING_BYTES: usize = 20;

/// A graph of any size in which neighbours have close numbers, behind block caches, for the
/// [sweeps](Self::sweeps). It keeps a third of the free memory.
pub struct PagedGraph {
    ctx: Context,
    /// Where each vertex's list starts in `heads`, and where the last one ends.
    starts: RefCell<CachedArray<u64>>,
    heads: RefCell<CachedArray<Vertex>>,
    /// The count of misses in `heads` at which the present sweep is given up.
    most_misses: Cell<u64>,
}

impl PagedGraph {
    /// Sorts the edges into adjacency lists, in O(sort(N)) I/Os. Each list has to be short beside
    /// the budget.
    pub fn load(ctx: &Context, graph: EdgeList) -> Result<Self> {
        let count = graph.vertex_count();
        let share = ctx.share(3);
        let mut starts = CachedArray::new(ctx, u64::from(count) + 1, share / 3)?;
        let mut heads = CachedArray::new(ctx, 2 * graph.edge_count(), share / 3 * 2)?;
        let mut arcs = graph.into_arcs(ctx, ctx.share(4) * 3)?.lookahead()?;
        let mut len = 0;
        for vertex in 0..count {
            while let Some(arc) = arcs.pull_if(|arc| arc.from == vertex)? {
                heads.set(len, arc.to)?;
                len += 1;
            }
            starts.set(u64::from(vertex) + 1, len)?;
        }
        Ok(Self {
            ctx: ctx.clone(),
            starts: starts.into(),
            heads: heads.into(),
            most_misses: 0.into(),
        })
    }

    /// Allows the misses of one more sweep.
    pub(crate) fn start_sweep(&self) {
        let heads = self.heads.borrow();
        let stripes =
            (heads.len() * size_of::<Vertex>() as u64).div_ceil(self.ctx.stripe_size() as u64);
        self.most_misses.set(heads.misses() + MOST_SCANS * stripes);
    }

    /// The last vertex that a breadth-first search reaches in the component of `source`, and then
    /// in each other one that is large. Those are so few that they fit in a block.
    pub fn far_ends(&self, source: Vertex) -> Result<Array<Vertex>> {
        self.start_sweep();
        let count = self.vertex_count();
        let most_ends = (self.ctx.stripe_size() / size_of::<Vertex>()) as u32;
        let least_size = count.div_ceil(most_ends).max(2);
        let mut ends = Array::new(&self.ctx);
        let mut is_reached = self.table::<u8>(&self.ctx)?;
        let mut waiting = em_io::Queue::new(&self.ctx)?;
        for start in [source].into_iter().chain(0..count) {
            if is_reached.read(start)? == 1 {
                continue;
            }
            is_reached.write(start, 1)?;
            waiting.push(start)?;
            let mut last = start;
            let mut size = 0;
            while let Some(vertex) = waiting.pop()? {
                last = vertex;
                size += 1;
                for &neighbour in self.neighbours(vertex)?.iter() {
                    if is_reached.read(neighbour)? == 0 {
                        is_reached.write(neighbour, 1)?;
                        waiting.push(neighbour)?;
                    }
                }
            }
            if start == source || size >= least_size {
                ends.push(last)?;
            }
        }
        Ok(ends)
    }
}

impl Storage for PagedGraph {
    type Table<T: Record> = CachedArray<T>;
    type Queue = SparseQueue;

    fn vertex_count(&self) -> u32 {
        (self.starts.borrow().len() - 1) as u32
    }

    fn degree(&self, vertex: Vertex) -> Result<u32> {
        let mut starts = self.starts.borrow_mut();
        Ok((starts.read(vertex + 1)? - starts.read(vertex)?) as u32)
    }

    #[inline]
    fn neighbours(&self, vertex: Vertex) -> Result<impl Deref<Target = [Vertex]>> {
        let mut starts = self.starts.borrow_mut();
        let mut heads = self.heads.borrow_mut();
        let misses = heads.misses();
        let mut list = SmallVec::<[Vertex; 16]>::new();
        for index in starts.read(vertex)?..starts.read(vertex + 1)? {
            list.push(heads.get(index)?);
        }
        if heads.misses() > misses {
            self.ctx.check_cancelled()?;
            if heads.misses() > self.most_misses.get() {
                return Err(Error::out_of_memory(self.ctx.stripe_size(), 0));
            }
        }
        Ok(list)
    }

    fn table<T: Record>(&self, ctx: &Context) -> Result<CachedArray<T>> {
        CachedArray::new(ctx, self.vertex_count().into(), ctx.share(TABLE_SHARE))
    }

    fn queue(&self, ctx: &Context, ties: Ties) -> Result<SparseQueue> {
        let slot_of = self.table(ctx)?;
        let slots = (ctx.share(TABLE_SHARE) / WAITING_BYTES).min(self.vertex_count() as usize);
        Ok(SparseQueue {
            slots: BucketQueue::new(ctx, slots as u32, ties)?,
            slot_of,
            vertex_in: Array::filled(ctx, slots, 0)?,
            vacant: Array::collect(ctx, (0..slots as Slot).rev())?,
        })
    }
}

/// A waiting vertex's number in the queue.
type Slot = u32;

/// A [`BucketQueue`] that needs memory only for the vertices that are waiting.
pub(crate) struct SparseQueue {
    slots: BucketQueue,
    /// One more than each waiting vertex's slot, and 0 for the others.
    slot_of: CachedArray<Slot>,
    vertex_in: Array<Vertex>,
    vacant: Array<Slot>,
}

impl SparseQueue {
    fn vacate(&mut self, slot: Slot) -> Result<Vertex> {
        let vertex = self.vertex_in[slot as usize];
        self.slot_of.write(vertex, 0)?;
        self.vacant.push(slot)?;
        Ok(vertex)
    }
}

impl Queue for SparseQueue {
    #[inline]
    fn set(&mut self, vertex: Vertex, score: u64) -> Result<()> {
        if let Some(slot) = self.slot_of.read(vertex)?.checked_sub(1) {
            return self.slots.set(slot, score);
        }
        let slot = self.vacant.pop().ok_or_else(|| Error::out_of_memory(WAITING_BYTES, 0))?;
        self.slot_of.write(vertex, slot + 1)?;
        self.vertex_in[slot as usize] = vertex;
        self.slots.set(slot, score)
    }

    #[inline]
    fn remove(&mut self, vertex: Vertex) -> Result<()> {
        let Some(slot) = self.slot_of.read(vertex)?.checked_sub(1) else { return Ok(()) };
        self.slots.remove(slot);
        self.vacate(slot).map(drop)
    }

    #[inline]
    fn pop(&mut self) -> Result<Option<Vertex>> {
        self.slots.pop().map(|slot| self.vacate(slot)).transpose()
    }
}
