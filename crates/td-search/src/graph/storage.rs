//! Where a sweep finds its graph and keeps its state: in arrays, or [behind caches](super::paged).

use std::ops::Deref;

use em_graph::{Graph, Vertex};
use em_io::{Array, CachedArray, Context, Record, Result};

use super::queue::{BucketQueue, Ties};

pub(crate) trait Storage {
    type Table<T: Record>: Table<T>;
    type Queue: Queue;

    fn vertex_count(&self) -> u32;
    fn degree(&self, vertex: Vertex) -> Result<u32>;
    fn neighbours(&self, vertex: Vertex) -> Result<impl Deref<Target = [Vertex]>>;
    /// A table of zeros.
    fn table<T: Record>(&self, ctx: &Context) -> Result<Self::Table<T>>;
    fn queue(&self, ctx: &Context, ties: Ties) -> Result<Self::Queue>;
}

/// A value for each vertex.
pub(crate) trait Table<T> {
    fn read(&mut self, vertex: Vertex) -> Result<T>;
    fn write(&mut self, vertex: Vertex, value: T) -> Result<()>;
}

/// The operations of a [`BucketQueue`].
pub(crate) trait Queue {
    fn set(&mut self, vertex: Vertex, score: u64) -> Result<()>;
    fn remove(&mut self, vertex: Vertex) -> Result<()>;
    fn pop(&mut self) -> Result<Option<Vertex>>;
}

impl Storage for Graph {
    type Table<T: Record> = Array<T>;
    type Queue = BucketQueue;

    fn vertex_count(&self) -> u32 {
        Graph::vertex_count(self)
    }

    #[inline(always)]
    fn degree(&self, vertex: Vertex) -> Result<u32> {
        Ok(Graph::degree(self, vertex))
    }

    #[inline(always)]
    fn neighbours(&self, vertex: Vertex) -> Result<impl Deref<Target = [Vertex]>> {
        Ok(Graph::neighbours(self, vertex))
    }

    fn table<T: Record>(&self, ctx: &Context) -> Result<Array<T>> {
        Array::filled(ctx, self.vertices().len(), T::zeroed())
    }

    fn queue(&self, ctx: &Context, ties: Ties) -> Result<BucketQueue> {
        BucketQueue::new(ctx, Graph::vertex_count(self), ties)
    }
}

impl<T: Copy> Table<T> for Array<T> {
    #[inline(always)]
    fn read(&mut self, vertex: Vertex) -> Result<T> {
        Ok(self[vertex as usize])
    }

    #[inline(always)]
    fn write(&mut self, vertex: Vertex, value: T) -> Result<()> {
        self[vertex as usize] = value;
        Ok(())
    }
}

impl<T: Record> Table<T> for CachedArray<T> {
    #[inline(always)]
    fn read(&mut self, vertex: Vertex) -> Result<T> {
        self.get(vertex.into())
    }

    #[inline(always)]
    fn write(&mut self, vertex: Vertex, value: T) -> Result<()> {
        self.set(vertex.into(), value)
    }
}

impl Queue for BucketQueue {
    #[inline(always)]
    fn set(&mut self, vertex: Vertex, score: u64) -> Result<()> {
        BucketQueue::set(self, vertex, score)
    }

    #[inline(always)]
    fn remove(&mut self, vertex: Vertex) -> Result<()> {
        BucketQueue::remove(self, vertex);
        Ok(())
    }

    #[inline(always)]
    fn pop(&mut self) -> Result<Option<Vertex>> {
        Ok(BucketQueue::pop(self))
    }
}
