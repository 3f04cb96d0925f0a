use std::ops::Range;

use em_io::{Array, Context, Result, Source, from_iter, prefetch};

use crate::{Edge, EdgeList, Vertex, edge_list::out_of_range};

/// A simple undirected graph in memory, as sorted adjacency arrays.
///
/// It takes 8 bytes for each vertex and 8 for each edge from the budget.
#[derive(Debug)]
pub struct Graph {
    /// Where each vertex's neighbours start, and where the last one's end.
    pub(crate) starts: Array<usize>,
    pub(crate) neighbours: Array<Vertex>,
}

/// Edges are taken in batches, so that the memory that they touch can be fetched ahead.
const BATCH: usize = 512;

fn for_each_batch(
    mut edges: impl Source<Item = Edge>,
    mut visit: impl FnMut(&[Edge]) -> Result<()>,
) -> Result<()> {
    let mut batch = [Edge::new(0, 0); BATCH];
    loop {
        let mut len = 0;
        while len < BATCH
            && let Some(edge) = edges.pull()?
        {
            batch[len] = edge;
            len += 1;
        }
        visit(&batch[..len])?;
        if len < BATCH {
            return Ok(());
        }
    }
}

impl Graph {
    /// The graph with these edges, without loops and repeats. It is an error if an end is not
    /// below `vertex_count`.
    pub fn from_edges(ctx: &Context, vertex_count: u32, edges: &[Edge]) -> Result<Self> {
        let edges = || Ok(from_iter(edges.iter().copied()));
        Ok(Self::untidy(ctx, vertex_count, edges)?.tidied(ctx))
    }

    /// Loads an edge list, without loops and repeats, if the budget allows.
    pub fn load(ctx: &Context, list: &EdgeList) -> Result<Self> {
        Ok(Self::untidy(ctx, list.vertex_count(), || list.edges().reader())?.tidied(ctx))
    }

    /// Adjacency arrays in any order, with loops and repeats. Reads the edges twice.
    pub(crate) fn untidy<S: Source<Item = Edge>>(
        ctx: &Context,
        vertex_count: u32,
        edges: impl Fn() -> Result<S>,
    ) -> Result<Self> {
        let mut starts = Array::filled(ctx, vertex_count as usize + 1, 0)?;
        for_each_batch(edges()?, |batch| {
            batch.iter().try_for_each(|&edge| {
                if edge.from.max(edge.to) >= vertex_count {
                    return Err(out_of_range(edge, vertex_count));
                }
                starts[edge.from as usize] += 1;
                starts[edge.to as usize] += 1;
                Ok(())
            })
        })?;
        let mut total = 0;
        for end in starts.iter_mut() {
            total += *end;
            *end = total;
        }
        let mut neighbours = Array::filled(ctx, total, 0)?;
        let mut slots = [[0; 2]; BATCH];
        for_each_batch(edges()?, |batch| {
            for (edge, slots) in batch.iter().zip(&mut slots) {
                *slots = [edge.from, edge.to].map(|end| {
                    starts[end as usize] -= 1;
                    prefetch(&neighbours, starts[end as usize]);
                    starts[end as usize]
                });
            }
            for (edge, [from_slot, to_slot]) in batch.iter().zip(slots) {
                neighbours[from_slot] = edge.to;
                neighbours[to_slot] = edge.from;
            }
            Ok(())
        })?;
        Ok(Self { starts, neighbours })
    }

    /// Sorts the adjacency arrays, and drops loops and repeats.
    pub(crate) fn tidied(mut self, ctx: &Context) -> Self {
        const LEAST_TASK: usize = 1 << 16;
        let (starts, mut rest) = (&self.starts, &mut self.neighbours[..]);
        let (task, mut vertex) = ((rest.len() / ctx.threads() / 4).max(LEAST_TASK), 0);
        let mut tasks = Vec::new();
        while !rest.is_empty() {
            let last = starts.len() - 1;
            let end = starts[..last].partition_point(|&start| start < starts[vertex] + task);
            let lists = rest.split_off_mut(..starts[end] - starts[vertex]).unwrap_or_default();
            tasks.push((std::mem::replace(&mut vertex, end)..end, lists));
        }
        let clean = ctx.map_parallel(tasks, |(vertices, mut lists)| {
            vertices.fold(true, |clean, vertex| {
                let len = starts[vertex + 1] - starts[vertex];
                let list = lists.split_off_mut(..len).unwrap_or_default();
                list.sort_unstable();
                // A loop is listed twice, so it shows as a repeat.
                clean & list.is_sorted_by(|a, b| a < b)
            })
        });
        if clean.contains(&false) {
            self.drop_repeats();
        }
        self
    }

    fn drop_repeats(&mut self) {
        let mut kept = 0;
        for vertex in self.vertices() {
            let (slots, mut previous) = (self.slots(vertex), vertex);
            self.starts[vertex as usize] = kept;
            for slot in slots {
                let neighbour = self.neighbours[slot];
                self.neighbours[kept] = neighbour;
                kept += usize::from(neighbour != previous && neighbour != vertex);
                previous = neighbour;
            }
        }
        let last = self.starts.len() - 1;
        self.starts[last] = kept;
        self.neighbours.truncate(kept);
        self.neighbours.shrink_to_fit();
    }

    #[inline(always)]
    pub(crate) fn slots(&self, vertex: Vertex) -> Range<usize> {
        self.starts[vertex as usize]..self.starts[vertex as usize + 1]
    }

    #[inline(always)]
    pub(crate) fn prefetch_slots(&self, vertex: Vertex) {
        prefetch(&self.starts, vertex as usize);
    }

    /// The number of vertices.
    #[inline]
    pub fn vertex_count(&self) -> u32 {
        (self.starts.len() - 1) as u32
    }

    /// The number of edges.
    #[inline]
    pub fn edge_count(&self) -> u64 {
        self.neighbours.len() as u64 / 2
    }

    /// All vertices.
    #[inline]
    pub fn vertices(&self) -> Range<Vertex> {
        0..self.vertex_count()
    }

    /// A vertex's neighbours in ascending order. Panics if there is no such vertex.
    #[inline(always)]
    pub fn neighbours(&self, vertex: Vertex) -> &[Vertex] {
        &self.neighbours[self.slots(vertex)]
    }

    /// The number of a vertex's neighbours. Panics if there is no such vertex.
    #[inline(always)]
    pub fn degree(&self, vertex: Vertex) -> u32 {
        self.slots(vertex).len() as u32
    }

    /// For a pass over vertices that are far apart in memory: starts to fetch the lists of those
    /// that come soon, and the entries of `table` for their neighbours.
    #[inline(always)]
    pub fn prefetch<T>(&self, upcoming: &[Vertex], table: &[T]) {
        if let Some(&vertex) = upcoming.get(24).or(upcoming.last()) {
            prefetch(&self.starts, vertex as usize);
            prefetch(table, vertex as usize);
        }
        if let Some(&vertex) = upcoming.get((upcoming.len() / 2).min(12))
            && let Some(&start) = self.starts.get(vertex as usize)
        {
            prefetch(&self.neighbours, start);
        }
        if let Some(&vertex) = upcoming.get(5)
            && let Some(&[start, end]) = self.starts.get(vertex as usize..vertex as usize + 2)
        {
            // A fixed number of entries costs no mispredicted branch.
            let count = if end - start <= 4 { 4 } else { 12 };
            let entries = self.neighbours.get(start..start + count).unwrap_or_default();
            entries.iter().for_each(|&neighbour| prefetch(table, neighbour as usize));
        }
    }

    /// Whether two vertices are adjacent, in O(log degree) time.
    pub fn has_edge(&self, from: Vertex, to: Vertex) -> bool {
        from < self.vertex_count() && self.neighbours(from).binary_search(&to).is_ok()
    }

    /// Each edge once, ascending and in sorted order.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.vertices().flat_map(move |from| {
            let higher = self.neighbours(from).iter().filter(move |&&to| from < to);
            higher.map(move |&to| Edge { from, to })
        })
    }
}
