//! Clauses and hyperedges as a graph: the *primal* one, which joins the members of each, or the
//! *incidence* graph, in which each is a vertex after all others, and joined to its members.

use em_graph::{Edge, EdgeList, EdgeListWriter, NO_VERTEX, Vertex};
use em_io::{Array, Context, Source};

use crate::{
    Format, GraphFile, Result, Setting,
    text::{Line, Lines},
};

/// A graph may always have this many edges, which take a gigabyte: one clause of 16,000.
const FREE_EDGES: u64 = 1 << 27;
/// And it may have this many more for each time that its file mentions a vertex.
const EDGES_EACH: u64 = 256;

/// Whether a file that `mentions` vertices so often multiplies out to too many `edges` to write.
pub(super) fn are_too_many(edges: u64, mentions: u64) -> bool {
    edges > FREE_EDGES + EDGES_EACH * mentions
}

pub(crate) struct Hyperedges {
    is_incidence: bool,
    /// In an incidence graph, from a member to the number of its hyperedge.
    edges: EdgeListWriter,
    open: Array<Vertex>,
    incidences: u64,
    pub(crate) count: u64,
}

impl Hyperedges {
    pub(crate) fn new(ctx: &Context, is_incidence: bool) -> Result<Self> {
        let edges = EdgeListWriter::new(ctx, NO_VERTEX)?;
        Ok(Self { is_incidence, edges, open: Array::new(ctx), incidences: 0, count: 0 })
    }

    pub(crate) fn add_member(&mut self, vertex: Vertex) -> Result<()> {
        Ok(self.open.push(vertex)?)
    }

    /// Forgets the members of the open hyperedge.
    pub(crate) fn discard(&mut self) {
        self.open.clear();
    }

    /// Ends a hyperedge, at `line`.
    pub(crate) fn close(&mut self, line: Line<'_>) -> Result<()> {
        self.open.sort_unstable();
        self.open.dedup();
        let size = self.open.len() as u64;
        self.incidences += size;
        self.count += 1;
        if self.is_incidence {
            let to = Vertex::try_from(self.count - 1).unwrap_or(NO_VERTEX);
            self.open.iter().try_for_each(|&from| self.edges.push(Edge { from, to }))?;
            self.open.clear();
            return Ok(());
        }
        let total = self.edges.edge_count() + size * size.saturating_sub(1) / 2;
        if are_too_many(total, self.incidences) {
            let error = line.error(format!(
                "joining these {size} vertices takes the graph to {total} edges, and to a width of \
                 at least {}",
                size - 1
            ));
            return Err(error.advise("for the incidence graph", Setting::Incidence));
        }
        while let Some(to) = self.open.pop() {
            self.open.iter().try_for_each(|&from| self.edges.push(Edge { from, to }))?;
        }
        Ok(())
    }

    /// All members are below `vertices`.
    pub(crate) fn finish(self, lines: &Lines, vertices: u32, format: Format) -> Result<GraphFile> {
        if !self.is_incidence {
            return Ok(GraphFile::numbered(self.edges.finish_with_count(vertices)?, format));
        }
        let count = u32::try_from(u64::from(vertices) + self.count)
            .map_err(|_| lines.error("a graph has fewer than 2^32 vertices"))?;
        let edges = self.edges.finish()?.into_edges().into_reader()?;
        let edges = edges.map(|edge| Edge::new(edge.from, vertices + edge.to));
        Ok(GraphFile::numbered(EdgeList::from_source(self.open.context(), count, edges)?, format))
    }
}
