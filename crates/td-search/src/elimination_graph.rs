//! A graph that loses vertices and gains edges, at a cost that does not grow with a hub's degree.
//!
//! Short adjacency lists are scanned. A long one is never scanned on a neighbour's account: its
//! removed entries stay until it is compacted, and edges between two long lists are in a hash set.

use em_graph::{Edge, Graph, Subgraph, Vertex};
use em_io::{Array, Context, Error, Reservation, Result};
use rustc_hash::FxHashSet;

/// Lists up to this length are scanned to find one entry.
const SHORT: u32 = 32;
const REMOVED: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct List {
    start: u32,
    /// With the removed vertices that are still listed.
    len: u32,
    capacity: u32,
    degree: u32,
}

pub(crate) struct EliminationGraph {
    lists: Array<List>,
    entries: Array<Vertex>,
    remaining: u32,
    /// One bit for each vertex whose edges to other such vertices are in `hub_edges`.
    hubs: Array<u64>,
    hub_edges: FxHashSet<u64>,
    hub_edges_paid: Reservation,
}

fn edge_key(a: Vertex, b: Vertex) -> u64 {
    u64::from(a.min(b)) << 32 | u64::from(a.max(b))
}

fn offset(position: usize) -> Result<u32> {
    u32::try_from(position).map_err(|_| Error::out_of_memory(position * size_of::<Vertex>(), 0))
}

impl EliminationGraph {
    /// A copy of `graph`, with room for `slack` more neighbours of each vertex.
    pub(crate) fn new(ctx: &Context, graph: &Graph, slack: u32) -> Result<Self> {
        let len = graph.vertex_count() as usize;
        let total = 2 * graph.edge_count() as usize + slack as usize * len;
        offset(total)?;
        let mut lists = Array::with_capacity(ctx, len)?;
        let mut entries = Array::with_capacity(ctx, total + total / 8)?;
        for vertex in graph.vertices() {
            let (start, degree) = (entries.len() as u32, graph.degree(vertex));
            lists.push(List { start, len: degree, capacity: degree + slack, degree })?;
            entries.extend_from_slice(graph.neighbours(vertex))?;
            entries.resize(entries.len() + slack as usize, 0)?;
        }
        Ok(Self {
            lists,
            entries,
            remaining: graph.vertex_count(),
            hubs: Array::filled(ctx, len.div_ceil(64), 0)?,
            hub_edges: FxHashSet::default(),
            hub_edges_paid: ctx.reserve(0)?,
        })
    }

    /// The number of vertices, removed or not.
    pub(crate) fn vertex_count(&self) -> u32 {
        self.lists.len() as u32
    }

    pub(crate) fn remaining(&self) -> u32 {
        self.remaining
    }

    /// `u32::MAX` for a removed vertex.
    #[inline(always)]
    pub(crate) fn degree(&self, vertex: Vertex) -> u32 {
        self.lists[vertex as usize].degree
    }

    #[inline(always)]
    pub(crate) fn contains(&self, vertex: Vertex) -> bool {
        self.degree(vertex) != REMOVED
    }

    /// Whether scanning this list costs more than asking about `others` vertices one by one.
    #[inline(always)]
    pub(crate) fn is_hub_among(&self, vertex: Vertex, others: usize) -> bool {
        self.degree(vertex) > SHORT + 6 * others as u32
    }

    /// The neighbours, and at most as many removed ones.
    #[inline(always)]
    pub(crate) fn listed(&self, vertex: Vertex) -> &[Vertex] {
        let List { start, len, .. } = self.lists[vertex as usize];
        &self.entries[start as usize..][..len as usize]
    }

    #[inline(always)]
    pub(crate) fn neighbours(&mut self, vertex: Vertex) -> &[Vertex] {
        if self.lists[vertex as usize].len != self.degree(vertex) {
            self.compact(vertex);
        }
        self.listed(vertex)
    }

    /// Replaces the content of `copy` by the neighbours.
    #[inline(always)]
    pub(crate) fn copy_neighbours(
        &mut self,
        vertex: Vertex,
        copy: &mut Array<Vertex>,
    ) -> Result<()> {
        copy.clear();
        copy.extend_from_slice(self.neighbours(vertex))
    }

    fn compact(&mut self, vertex: Vertex) {
        let List { start, len, .. } = self.lists[vertex as usize];
        let (list, mut kept) = (&mut self.entries[start as usize..][..len as usize], 0);
        for index in 0..list.len() {
            let neighbour = list[index];
            list[kept] = neighbour;
            kept += usize::from(self.lists[neighbour as usize].degree != REMOVED);
        }
        self.lists[vertex as usize].len = kept as u32;
    }

    #[inline]
    pub(crate) fn has_edge(&mut self, a: Vertex, b: Vertex) -> Result<bool> {
        let (shorter, other) = if self.degree(a) <= self.degree(b) { (a, b) } else { (b, a) };
        if self.degree(shorter) <= SHORT {
            return Ok(self.listed(shorter).contains(&other));
        }
        for end in [a, b] {
            if !self.is_hashed(end) {
                self.hash_edges(end)?;
            }
        }
        Ok(self.hub_edges.contains(&edge_key(a, b)))
    }

    #[inline(always)]
    fn is_hashed(&self, vertex: Vertex) -> bool {
        self.hubs[vertex as usize / 64] >> (vertex % 64) & 1 == 1
    }

    #[cold]
    fn hash_edges(&mut self, hub: Vertex) -> Result<()> {
        self.hubs[hub as usize / 64] |= 1 << (hub % 64);
        for index in 0..self.neighbours(hub).len() {
            let neighbour = self.listed(hub)[index];
            if self.is_hashed(neighbour) {
                self.hash_edge(hub, neighbour)?;
            }
        }
        Ok(())
    }

    fn hash_edge(&mut self, a: Vertex, b: Vertex) -> Result<()> {
        if self.hub_edges.len() == self.hub_edges.capacity() {
            // The table doubles, and for a moment both exist.
            const BYTES_PER_SLOT: usize = 11;
            self.hub_edges_paid.resize(3 * BYTES_PER_SLOT * self.hub_edges.capacity().max(4))?;
        }
        self.hub_edges.insert(edge_key(a, b));
        Ok(())
    }

    /// Adds an edge that is not there yet.
    #[inline]
    pub(crate) fn add_edge(&mut self, a: Vertex, b: Vertex) -> Result<()> {
        self.append(a, b)?;
        self.append(b, a)?;
        if self.is_hashed(a) && self.is_hashed(b) { self.hash_edge(a, b) } else { Ok(()) }
    }

    #[inline(always)]
    fn append(&mut self, vertex: Vertex, neighbour: Vertex) -> Result<()> {
        if self.lists[vertex as usize].len == self.lists[vertex as usize].capacity {
            self.relocate(vertex)?;
        }
        let list = &mut self.lists[vertex as usize];
        self.entries[(list.start + list.len) as usize] = neighbour;
        list.len += 1;
        list.degree += 1;
        Ok(())
    }

    /// Makes room in a full list: by compacting if that frees a fair part, else by moving it.
    fn relocate(&mut self, vertex: Vertex) -> Result<()> {
        let List { start, len, degree, .. } = self.lists[vertex as usize];
        if len - degree > len / 4 {
            self.compact(vertex);
            return Ok(());
        }
        let (end, capacity) = (self.entries.len(), 2 * len as usize + 2);
        offset(end + capacity)?;
        self.entries.resize(end + capacity, 0)?;
        self.entries.copy_within(start as usize..(start + len) as usize, end);
        self.lists[vertex as usize] =
            List { start: end as u32, capacity: capacity as u32, len, degree };
        Ok(())
    }

    /// Removes a vertex, whose neighbours are `around`.
    #[inline]
    pub(crate) fn remove(&mut self, vertex: Vertex, around: &[Vertex]) {
        self.lists[vertex as usize].degree = REMOVED;
        self.remaining -= 1;
        for &neighbour in around {
            let list = &mut self.lists[neighbour as usize];
            list.degree -= 1;
            if list.len <= SHORT {
                let entries = &mut self.entries[list.start as usize..][..list.len as usize];
                let last = entries[entries.len() - 1];
                // Without a branch, this is vectorised.
                entries.iter_mut().for_each(|e| *e = if *e == vertex { last } else { *e });
                list.len -= 1;
            } else if list.len / 2 > list.degree {
                self.compact(neighbour);
            }
        }
    }

    /// What is left, with the vertices in their old order.
    pub(crate) fn into_subgraph(self) -> Result<Subgraph> {
        let ctx = &self.lists.context().clone();
        let mut original = Array::with_capacity(ctx, self.remaining as usize)?;
        original.extend((0..self.vertex_count()).filter(|&vertex| self.contains(vertex)))?;
        let mut number = Array::filled(ctx, self.lists.len(), 0)?;
        (0..).zip(&original).for_each(|(new, &old)| number[old as usize] = new);
        let arcs: usize = original.iter().map(|&vertex| self.degree(vertex) as usize).sum();
        let mut edges = Array::with_capacity(ctx, arcs / 2)?;
        for (from, &old) in (0..).zip(&original) {
            // A removed vertex has the number 0, so it is never the higher end.
            let higher =
                self.listed(old).iter().map(|&to| number[to as usize]).filter(|&to| from < to);
            edges.extend(higher.map(|to| Edge { from, to }))?;
        }
        drop((self, number));
        Ok(Subgraph { graph: Graph::from_edges(ctx, original.len() as u32, &edges)?, original })
    }
}
