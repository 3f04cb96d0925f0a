//! The elimination game: a graph that loses vertices and gains fill edges, at a cost that does not
//! grow with a hub's degree.
//!
//! Short adjacency lists are scanned. A long one is never scanned on a neighbour's account: its
//! removed entries stay until it is compacted, and edges between two long lists are in a hash set.
//! So eliminating a vertex of degree d takes O(d²) expected amortised time.

use em_graph::{Edge, Graph, NO_VERTEX, Subgraph, Vertex};
use em_io::{Array, Context, Error, Reservation, Result};
use rustc_hash::FxHashSet;

/// Lists up to this length are scanned to find one entry. A tuning choice: a scan against a look-up
/// in the hash set.
const SHORT: u32 = 32;
/// The degree of a removed vertex.
const REMOVED: u32 = u32::MAX;

/// A vertex's adjacency list: `len` entries from `start` on, with room for `capacity`.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct List {
    start: u32,
    /// With the removed vertices that are still listed.
    len: u32,
    capacity: u32,
    /// The neighbours that are still there, or `REMOVED`.
    degree: u32,
}

/// A graph from which vertices are eliminated one by one. Its memory is paid from the budget.
///
/// ```
/// use em_graph::{Edge, Graph};
/// use td_search::EliminationGraph;
///
/// let ctx = em_io::Config::new().build()?;
/// let path = Graph::from_edges(&ctx, 3, &[Edge::new(0, 1), Edge::new(1, 2)])?;
/// let mut graph = EliminationGraph::new(&ctx, &path)?;
/// assert_eq!(graph.fill(1)?, 1);
/// graph.eliminate(1)?;
/// assert_eq!(graph.neighbours(0), [2]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct EliminationGraph {
    lists: Array<List>,
    /// All lists. One that outgrows its room moves to the end, and the old room is not reused.
    entries: Array<Vertex>,
    remaining: u32,
    /// One bit for each vertex whose edges to other such vertices are in `hub_edges`.
    hubs: Array<u64>,
    /// By [`edge_key`]. The edges of removed vertices stay in it.
    hub_edges: FxHashSet<u64>,
    hub_edges_paid: Reservation,
}

fn edge_key(a: Vertex, b: Vertex) -> u64 {
    u64::from(a.min(b)) << 32 | u64::from(a.max(b))
}

fn pairs(vertices: &[Vertex]) -> impl Iterator<Item = (Vertex, Vertex)> {
    let with_earlier = |(index, &first): (usize, &Vertex)| {
        vertices[..index].iter().map(move |&second| (first, second))
    };
    vertices.iter().enumerate().flat_map(with_earlier)
}

/// A position in `entries`, which has to fit 32 bits.
fn offset(position: usize) -> Result<u32> {
    u32::try_from(position).map_err(|_| Error::out_of_memory(position * size_of::<Vertex>(), 0))
}

/// `total` entries, and room for an eighth more: most eliminations move few lists.
fn blank_entries(ctx: &Context, total: usize) -> Result<Array<Vertex>> {
    offset(total)?;
    let mut entries = Array::zeroed(ctx, total + total / 8)?;
    entries.truncate(total);
    Ok(entries)
}

impl EliminationGraph {
    /// A copy of `graph`.
    pub fn new(ctx: &Context, graph: &Graph) -> Result<Self> {
        /// With room for so many more neighbours, most lists of a sparse graph never move.
        const SLACK: u32 = 2;
        Self::with_slack(ctx, graph, SLACK)
    }

    /// A copy of `graph`, with room for `slack` more neighbours of each vertex.
    pub(crate) fn with_slack(ctx: &Context, graph: &Graph, slack: u32) -> Result<Self> {
        /// The lists of this many vertices fill a huge page.
        const TASK: usize = 1 << 17;
        let len = graph.vertex_count() as usize;
        let total = 2 * graph.edge_count() as usize + slack as usize * len;
        let mut entries = blank_entries(ctx, total)?;
        let mut lists = Array::zeroed(ctx, len)?;
        let mut rest = &mut entries[..];
        let tasks = lists.chunks_mut(TASK).enumerate().map(|(index, lists)| {
            let vertices = (index * TASK) as Vertex..(index * TASK + lists.len()) as Vertex;
            let base = (total - rest.len()) as u32;
            let size = vertices.clone().map(|v| (graph.degree(v) + slack) as usize).sum();
            (vertices.zip(lists), base, rest.split_off_mut(..size).unwrap_or_default())
        });
        ctx.map_parallel(tasks, |(lists, base, entries)| {
            let mut start = base;
            for (vertex, list) in lists {
                let neighbours = graph.neighbours(vertex);
                let degree = neighbours.len() as u32;
                *list = List { start, len: degree, capacity: degree + slack, degree };
                entries[(start - base) as usize..][..neighbours.len()].copy_from_slice(neighbours);
                start += list.capacity;
            }
        });
        Self::of_lists(ctx, lists, entries)
    }

    /// The graph with these edges, among which are no loops or repeats.
    pub(crate) fn from_edges(ctx: &Context, vertex_count: u32, edges: &[Edge]) -> Result<Self> {
        let mut entries = blank_entries(ctx, 2 * edges.len())?;
        let empty = List { start: 0, len: 0, capacity: 0, degree: 0 };
        let mut lists = Array::filled_in_parallel(ctx, vertex_count as usize, empty)?;
        let arcs = || edges.iter().flat_map(|&edge| [edge, edge.reversed()]);
        let heads = &mut lists[..];
        arcs().for_each(|arc| heads[arc.from as usize].degree += 1);
        let mut start = 0;
        for list in heads.iter_mut() {
            *list = List { start, capacity: list.degree, ..*list };
            start += list.degree;
        }
        let slots = &mut entries[..];
        arcs().for_each(|arc| {
            let list = &mut heads[arc.from as usize];
            slots[(list.start + list.len) as usize] = arc.to;
            list.len += 1;
        });
        Self::of_lists(ctx, lists, entries)
    }

    fn of_lists(ctx: &Context, lists: Array<List>, entries: Array<Vertex>) -> Result<Self> {
        Ok(Self {
            remaining: lists.len() as u32,
            hubs: Array::filled(ctx, lists.len().div_ceil(64), 0)?,
            lists,
            entries,
            hub_edges: FxHashSet::default(),
            hub_edges_paid: ctx.reserve(0)?,
        })
    }

    /// The number of vertices, removed or not.
    pub fn vertex_count(&self) -> u32 {
        self.lists.len() as u32
    }

    /// The number of vertices that are left.
    pub fn remaining(&self) -> u32 {
        self.remaining
    }

    /// The number of neighbours; `u32::MAX` for a removed vertex.
    #[inline(always)]
    pub fn degree(&self, vertex: Vertex) -> u32 {
        self.lists[vertex as usize].degree
    }

    /// Whether the vertex is still there.
    #[inline(always)]
    pub fn contains(&self, vertex: Vertex) -> bool {
        self.degree(vertex) != REMOVED
    }

    /// Whether scanning this list costs more than asking about `others` vertices one by one.
    #[inline(always)]
    pub(crate) fn is_hub_among(&self, vertex: Vertex, others: usize) -> bool {
        /// A tuning choice: the entries that can be scanned in the time of one `has_edge`.
        const ENTRIES_PER_QUERY: u32 = 6;
        self.degree(vertex) > SHORT + ENTRIES_PER_QUERY * others as u32
    }

    /// The neighbours, and at most as many removed ones.
    #[inline(always)]
    pub(crate) fn listed(&self, vertex: Vertex) -> &[Vertex] {
        let List { start, len, .. } = self.lists[vertex as usize];
        &self.entries[start as usize..][..len as usize]
    }

    /// The neighbours of a vertex that is still there, in no particular order.
    #[inline(always)]
    pub fn neighbours(&mut self, vertex: Vertex) -> &[Vertex] {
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
        let list = &mut self.entries[start as usize..][..len as usize];
        let mut kept = 0;
        for index in 0..list.len() {
            let neighbour = list[index];
            list[kept] = neighbour;
            kept += usize::from(self.lists[neighbour as usize].degree != REMOVED);
        }
        self.lists[vertex as usize].len = kept as u32;
    }

    /// Whether two vertices that are still there are adjacent, in constant expected time.
    #[inline]
    pub fn has_edge(&mut self, a: Vertex, b: Vertex) -> Result<bool> {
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
            /// A key and a control byte, in a table that is at most 7/8 full; rounded up.
            const BYTES_PER_SLOT: usize = 11;
            // The table doubles, and for a moment both exist.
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
        let end = self.entries.len();
        let capacity = 2 * len as usize + 2;
        offset(end + capacity)?;
        self.entries.resize(end + capacity, 0)?;
        self.entries.copy_within(start as usize..(start + len) as usize, end);
        self.lists[vertex as usize] =
            List { start: end as u32, capacity: capacity as u32, len, degree };
        Ok(())
    }

    /// The edges that eliminating a vertex would add, in time quadratic in its degree.
    pub fn fill(&mut self, vertex: Vertex) -> Result<u64> {
        let around = self.owned_neighbours(vertex)?;
        let mut missing = 0;
        for (first, second) in pairs(&around) {
            missing += u64::from(!self.has_edge(first, second)?);
        }
        Ok(missing)
    }

    /// Removes a vertex and makes a clique of its neighbours, which it returns.
    pub fn eliminate(&mut self, vertex: Vertex) -> Result<Array<Vertex>> {
        let around = self.owned_neighbours(vertex)?;
        self.remove(vertex, &around);
        self.add_clique(&around)?;
        Ok(around)
    }

    fn owned_neighbours(&mut self, vertex: Vertex) -> Result<Array<Vertex>> {
        if vertex >= self.vertex_count() || !self.contains(vertex) {
            return Err(Error::InvalidInput(format!("vertex {vertex} is not in the graph")));
        }
        let mut around = Array::new(self.lists.context());
        self.copy_neighbours(vertex, &mut around)?;
        Ok(around)
    }

    /// Adds the edges that these vertices lack.
    pub(crate) fn add_clique(&mut self, vertices: &[Vertex]) -> Result<()> {
        for (first, second) in pairs(vertices) {
            if !self.has_edge(first, second)? {
                self.add_edge(first, second)?;
            }
        }
        Ok(())
    }

    /// Removes a vertex, whose neighbours are `around`.
    #[inline]
    pub(crate) fn remove(&mut self, vertex: Vertex, around: &[Vertex]) {
        debug_assert!(self.contains(vertex), "a vertex is removed once");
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
    pub fn into_subgraph(self) -> Result<Subgraph> {
        let ctx = &self.lists.context().clone();
        let mut original = Array::with_capacity(ctx, self.remaining as usize)?;
        original.extend((0..self.vertex_count()).filter(|&vertex| self.contains(vertex)))?;
        let mut number = Array::filled_in_parallel(ctx, self.lists.len(), NO_VERTEX)?;
        (0..).zip(&original).for_each(|(new, &old)| number[old as usize] = new);
        let degrees = original.iter().map(|&vertex| self.degree(vertex));
        let graph = Graph::from_lists(ctx, degrees, |vertex, list| {
            let listed = self.listed(original[vertex as usize]).iter();
            let present = listed.map(|&old| number[old as usize]).filter(|&new| new != NO_VERTEX);
            list.iter_mut().zip(present).for_each(|(entry, new)| *entry = new);
        })?;
        Ok(Subgraph { graph, original })
    }
}
