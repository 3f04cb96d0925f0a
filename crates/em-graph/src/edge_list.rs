//! A graph as a stream of edges, and the operations on it that are one sort or one join.

use em_io::{Context, Error, Result, Source, Stream, StreamWriter};
use em_sort::{Grouping, Scatter, Sorter, gather_pairs, sort};

use crate::{Edge, NO_VERTEX, Vertex};

/// A graph of any size: a vertex count and a stream of edges.
///
/// The edges are in any order, and may include loops and repeats. Clones share them.
#[derive(Clone, Debug)]
pub struct EdgeList {
    vertex_count: u32,
    edges: Stream<Edge>,
    /// Whether the edges are known to be as [`into_simple`](Self::into_simple) leaves them.
    is_simple: bool,
}

impl EdgeList {
    /// Stores `edges`. It is an error if an end is not below `vertex_count`.
    pub fn from_source(
        ctx: &Context,
        vertex_count: u32,
        edges: impl Source<Item = Edge>,
    ) -> Result<Self> {
        let mut writer = EdgeListWriter::new(ctx, vertex_count)?;
        edges.for_each(|edge| writer.push(edge))?;
        writer.finish()
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> u32 {
        self.vertex_count
    }

    /// The number of edges, with loops and repeats.
    pub fn edge_count(&self) -> u64 {
        self.edges.len()
    }

    /// The edges.
    pub fn edges(&self) -> &Stream<Edge> {
        &self.edges
    }

    /// The edges, so that their last reader can free them.
    pub fn into_edges(self) -> Stream<Edge> {
        self.edges
    }

    /// Moves the edges to disk, to make room for something that needs the memory more.
    pub fn spill(&mut self) -> Result<()> {
        self.edges.spill()
    }

    /// The undirected simple graph: each edge once, ascending, in sorted order, and no loops.
    /// Takes O(sort(N)) I/Os the first time, and none for a graph that came from here.
    ///
    /// ```
    /// use em_graph::{Edge, EdgeList};
    /// use em_io::{Config, Source, from_iter};
    ///
    /// let ctx = Config::new().build()?;
    /// let edges = [(1, 0), (0, 1), (1, 1)].map(Edge::from);
    /// let simple = EdgeList::from_source(&ctx, 2, from_iter(edges))?.into_simple(&ctx)?;
    /// assert_eq!(simple.edges().reader()?.into_vec()?, [Edge::new(0, 1)]);
    /// # Ok::<(), em_io::Error>(())
    /// ```
    pub fn into_simple(self, ctx: &Context) -> Result<Self> {
        if self.is_simple {
            return Ok(self);
        }
        let edges = self.edges.into_reader()?.filter(|edge| !edge.is_loop()).map(Edge::ascending);
        let edges = sort(ctx, ctx.share(1), edges)?.dedup().store(ctx)?;
        Ok(Self { vertex_count: self.vertex_count, edges, is_simple: true })
    }

    /// Both arcs of each edge of the undirected simple graph, in sorted order: the adjacency lists
    /// one after the other. Sorts in `share` bytes.
    pub fn into_arcs(
        self,
        ctx: &Context,
        share: usize,
    ) -> Result<impl Source<Item = Edge> + use<>> {
        let mut arcs = Sorter::new(ctx, share)?;
        self.edges.into_reader()?.filter(|edge| !edge.is_loop()).for_each(|edge| {
            arcs.push(edge)?;
            arcs.push(edge.reversed())
        })?;
        Ok(arcs.finish()?.dedup())
    }

    /// For each vertex, how many edge ends it has: loops count twice, and repeats each time.
    pub fn degrees(&self, ctx: &Context) -> Result<Stream<u32>> {
        let count = |degree: &mut u32, (): ()| *degree = degree.saturating_add(1);
        let mut degrees = Scatter::new(ctx, ctx.share(1), self.vertex_count, 0, count)?;
        self.edges.reader()?.for_each(|edge| {
            degrees.push(edge.from, ())?;
            degrees.push(edge.to, ())
        })?;
        degrees.finish()
    }

    /// The graph in which each vertex `v` is replaced by `names[v]`, below `vertex_count`. Edges
    /// that become loops, or whose end becomes [`NO_VERTEX`], are dropped. Takes O(sort(N)) I/Os.
    pub fn renamed(self, ctx: &Context, names: &Stream<Vertex>, vertex_count: u32) -> Result<Self> {
        let mut renamed = EdgeListWriter::new(ctx, vertex_count)?;
        self.join_ends(ctx, ctx.share(1), names, |_, [from, to]| {
            let is_kept = from != to && from.max(to) != NO_VERTEX;
            if is_kept { renamed.push(Edge { from, to }) } else { Ok(()) }
        })?;
        renamed.finish()
    }

    /// Calls `visit` with each edge and the entries of `table` for its two ends, in an order of its
    /// own choosing. Uses `share` bytes and O(sort(N)) I/Os; see [`em_sort::gather`].
    pub fn join_ends<V: em_io::Record>(
        self,
        ctx: &Context,
        share: usize,
        table: &Stream<V>,
        visit: impl FnMut(Edge, [V; 2]) -> Result<()>,
    ) -> Result<()> {
        let ends = |edge: &Edge| [edge.from, edge.to];
        gather_pairs(ctx, share, self.edges.into_reader()?, table, ends, visit)
    }
}

/// Appends edges to a new [`EdgeList`].
pub struct EdgeListWriter {
    vertex_count: u32,
    edges: StreamWriter<Edge>,
}

impl EdgeListWriter {
    /// Starts a graph on the vertices `0..vertex_count`. This allocates nothing for them.
    pub fn new(ctx: &Context, vertex_count: u32) -> Result<Self> {
        Ok(Self { vertex_count, edges: StreamWriter::new(ctx)? })
    }

    /// Like [`new`](Self::new), but spills beyond `share` bytes.
    pub fn with_share(ctx: &Context, vertex_count: u32, share: usize) -> Result<Self> {
        Ok(Self { vertex_count, edges: StreamWriter::with_share(ctx, share)? })
    }

    /// Adds an edge. It is an error if an end is not a vertex.
    #[inline(always)]
    pub fn push(&mut self, edge: Edge) -> Result<()> {
        if edge.from.max(edge.to) >= self.vertex_count {
            return Err(out_of_range(edge, self.vertex_count));
        }
        self.edges.push(edge)
    }

    /// Adds edges. It is an error, and none is added, if an end is not a vertex.
    pub fn extend_from_slice(&mut self, edges: &[Edge]) -> Result<()> {
        let higher_end = |edge: &Edge| edge.from.max(edge.to);
        // The maximum is found with vector instructions, unlike the first offender.
        if let Some(highest) = edges.iter().map(higher_end).max()
            && highest >= self.vertex_count
            && let Some(&edge) = edges.iter().find(|edge| higher_end(edge) == highest)
        {
            return Err(out_of_range(edge, self.vertex_count));
        }
        self.edges.extend_from_slice(edges)
    }

    /// The number of edges so far.
    pub fn edge_count(&self) -> u64 {
        self.edges.len()
    }

    /// Seals the graph.
    pub fn finish(self) -> Result<EdgeList> {
        let edges = self.edges.finish()?;
        Ok(EdgeList { vertex_count: self.vertex_count, edges, is_simple: false })
    }

    /// For a caller that has learnt the vertex count meanwhile, and has seen no end reach it.
    #[doc(hidden)]
    pub fn finish_with_count(self, vertex_count: u32) -> Result<EdgeList> {
        Self { vertex_count, ..self }.finish()
    }
}

#[cold]
pub(crate) fn out_of_range(Edge { from, to }: Edge, vertex_count: u32) -> Error {
    Error::InvalidInput(format!("edge {from} {to} is not in a graph of {vertex_count} vertices"))
}
