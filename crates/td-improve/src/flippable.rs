//! Flippable DAGs: series-parallel graphs whose parts are turned around in constant time.
//!
//! Each vertex has two colours, and each edge is noted between one colour of each end. Flipping a
//! part only swaps the colours at its source and sink. At the end, one computation of connected
//! components, in O(sort(N)) I/Os, tells which colours belong together, and so each edge's
//! direction. The structure is from Maheshwari and Zeh, *I/O-Efficient Algorithms for Graphs of
//! Bounded Treewidth*, §3.

use bytemuck::{Pod, Zeroable};
use em_graph::{Components, Edge, EdgeList, EdgeListWriter, Vertex};
use em_io::{Context, Error, Result, Source, Stream, StreamWriter};
use em_sort::{compose, gather};

/// Twice a vertex, plus the colour that it has while its part runs forwards.
type End = u32;

/// A series-parallel part of a [`FlippableDag`], known by its source and sink. Each may be used in
/// one composition.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Part {
    source: End,
    sink: End,
}

impl Part {
    pub(crate) const EMPTY: Self = Self { source: End::MAX, sink: End::MAX };

    /// A single vertex, which must be below 2^31 − 1.
    pub fn vertex(vertex: Vertex) -> Self {
        /// Below `EMPTY`, and of a vertex that no graph here has, so that it is refused when it is used.
        const LAST: Vertex = (1 << 31) - 1;
        let end = vertex.min(LAST) << 1;
        Self { source: end, sink: end }
    }

    /// The same part with every arc reversed.
    #[must_use]
    pub fn flipped(self) -> Self {
        Self { source: self.sink ^ 1, sink: self.source ^ 1 }
    }

    pub(crate) fn is_empty(self) -> bool {
        self.source == End::MAX
    }
}

/// Collects the edges of a series-parallel graph, whose directions are settled only at the end.
///
/// ```
/// use em_io::Source;
/// use td_improve::{FlippableDag, Part};
///
/// let ctx = em_io::Config::new().build()?;
/// let mut dag = FlippableDag::new(&ctx, 3)?;
/// let pair = dag.series(Part::vertex(0), Part::vertex(1))?;
/// let path = dag.series(pair.flipped(), Part::vertex(2))?;
/// let mut arcs = dag.untangle(path)?.edges().reader()?.into_vec()?;
/// arcs.sort();
/// assert_eq!(arcs, [(0, 2).into(), (1, 0).into()]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct FlippableDag {
    ctx: Context,
    vertex_count: u32,
    /// If an edge's tail has the colour that is noted with it, so has its head, and it is an arc.
    edges: StreamWriter<Edge>,
    /// Whether any edge was noted at a second colour. If not, all are arcs as they stand.
    has_flips: bool,
}

impl FlippableDag {
    /// Starts without edges, on fewer than 2^31 vertices.
    pub fn new(ctx: &Context, vertex_count: u32) -> Result<Self> {
        if vertex_count >= 1 << 31 {
            return Err(Error::InvalidInput("a flippable DAG has fewer than 2^31 vertices".into()));
        }
        Ok(Self {
            ctx: ctx.clone(),
            vertex_count,
            edges: StreamWriter::new(ctx)?,
            has_flips: false,
        })
    }

    /// Adds an arc from the sink of `first` to the source of `second`.
    pub fn series(&mut self, first: Part, second: Part) -> Result<Part> {
        self.has_flips |= (first.sink | second.source) & 1 == 1;
        self.edges.push(Edge::new(first.sink, second.source))?;
        Ok(Part { source: first.source, sink: second.sink })
    }

    /// Puts `branches`, of which there is at least one, side by side between `first` and `last`.
    pub fn parallel(&mut self, first: Part, branches: &[Part], last: Part) -> Result<Part> {
        for &branch in branches {
            self.series(first, branch)?;
            self.series(branch, last)?;
        }
        Ok(Part { source: first.source, sink: last.sink })
    }

    /// The arcs of `whole`, which has to contain all parts, in O(sort(N)) I/Os; in a scan if
    /// nothing was flipped. The colours that go with its source's are that source's component.
    pub fn untangle(self, whole: Part) -> Result<EdgeList> {
        let ctx = &self.ctx;
        let edges = self.edges.finish()?;
        let plain = |edge: Edge| Edge::new(edge.from >> 1, edge.to >> 1);
        if edges.is_empty() || (!self.has_flips && whole.source & 1 == 0) {
            return EdgeList::from_source(ctx, self.vertex_count, edges.into_reader()?.map(plain));
        }
        let mut both = EdgeListWriter::new(ctx, 2 * self.vertex_count)?;
        edges.reader()?.for_each(|edge| {
            both.push(edge)?;
            both.push(Edge::new(edge.from ^ 1, edge.to ^ 1))
        })?;
        let component_of = Components::of(ctx, &both.finish()?)?.component_of;
        let forwards = compose(ctx, Stream::from_slice(ctx, &[whole.source])?, &component_of, 0)?
            .reader()?
            .pull()?;
        let mut arcs = EdgeListWriter::new(ctx, self.vertex_count)?;
        gather(
            ctx,
            ctx.share(1),
            edges.into_reader()?,
            &component_of,
            |edge| edge.from,
            |edge, component| {
                let is_forwards = Some(component) == forwards;
                arcs.push(if is_forwards { plain(edge) } else { plain(edge).reversed() })
            },
        )?;
        arcs.finish()
    }
}
