//! A pass whose windows are independent of each other: nothing is carried from one to the next.
//!
//! Each edge is in exactly one window. The pass takes O(sort(N)) I/Os.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, EdgeList, Graph, Vertex};
use em_io::{Array, Context, Error, Record, Result, Source, Station, Stream, StreamWriter};
use em_sort::compose;
use td_search::{Options, memory_needed};

use super::{
    HUB_DEGREE,
    arrivals::{Arrivals, VertexTables},
    layout::Layout,
    window::Window,
};
use crate::locality::{
    LinearOrder, linear_order,
    ranges::{Ranges, parts},
};

/// Runs `work` on the windows side by side, each in the context of its lane. `take` gets the results
/// in the order of the windows, and may use only the memory that it has already.
///
/// Returns how many of the edges were loops or repeats.
pub(super) fn for_each_window<R>(
    ctx: &Context,
    edges: Ranges<Edge>,
    tables: VertexTables,
    work: impl Fn(&Context, Window) -> Result<R> + Sync,
    take: impl FnMut(R) -> Result<()> + Send,
) -> Result<u64> {
    for_each_window_within(ctx, edges, tables, u64::MAX, work, take)
}

/// The same with windows that need about `window_bytes` at most, their borders included.
fn for_each_window_within<R>(
    ctx: &Context,
    edges: Ranges<Edge>,
    tables: VertexTables,
    window_bytes: u64,
    work: impl Fn(&Context, Window) -> Result<R> + Sync,
    take: impl FnMut(R) -> Result<()> + Send,
) -> Result<u64> {
    let hub_degree = tables.hub_degree;
    let mut arrivals = Arrivals::sort(ctx, edges, tables)?;
    let layout = Layout::new(ctx, ctx.available(), ctx.threads(), false);
    let lanes = parts(ctx, layout.lanes, layout.lanes * layout.lane_bytes)?;
    let taker = Station::new(take);
    // Each edge may bring a vertex of another cell.
    let is_small = |vertices: u64, edges: u64| {
        memory_needed(vertices, edges) < layout.cell_bytes
            && memory_needed(vertices + edges, edges) < window_bytes
    };
    let next_cell = |lane: &Context| {
        ctx.check_cancelled()?;
        ctx.progress(arrivals.done, arrivals.total);
        arrivals.next_cell(lane, &is_small)
    };
    let dropped = AtomicU64::new(0);
    ctx.convey(&lanes, next_cell, |lane, ticket, cell| {
        let window = Window::of(lane, cell, hub_degree)?;
        dropped.fetch_add(window.dropped, Relaxed);
        let result = work(lane, window)?;
        taker.visit(ticket, |take| take(result))
    })?;
    Ok(dropped.into_inner())
}

/// A part of a graph in memory, with a value for each of its vertices.
#[derive(Debug)]
#[non_exhaustive]
pub struct Piece<V> {
    /// Its edges, without loops and repeats.
    pub graph: Graph,
    /// The vertices below this have all of their edges here, and are in no other piece. The others
    /// are the *border*.
    pub interior: Vertex,
    /// Each vertex's number in the whole graph.
    pub names: Array<Vertex>,
    /// Each vertex's value.
    pub values: Array<V>,
}

/// How much of each stream a piece has.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Extent {
    vertices: u32,
    interior: u32,
    edges: u32,
}

/// A graph of any size, cut into [`Piece`]s with small borders, for work that looks only at the
/// surroundings of a vertex. Each edge is in one piece, and each vertex in at least one.
///
/// ```
/// use graph_gen::{Family, Generator};
///
/// let ctx = em_io::Config::new().memory(1 << 20).build()?;
/// let tree = Generator::new(Family::Tree, 30_000).generate(&ctx)?;
/// let degrees = tree.degrees(&ctx)?;
/// let mut edges = 0;
/// td_stream::Pieces::cut(&ctx, tree, &degrees, 0)?.for_each(
///     |_, piece| {
///         assert!((0..piece.interior).all(|v| piece.graph.degree(v) == piece.values[v as usize]));
///         Ok(piece.graph.edge_count())
///     },
///     |count| Ok(edges += count),
/// )?;
/// assert_eq!(edges, 29_999);
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct Pieces<V> {
    ctx: Context,
    lanes: Vec<Context>,
    stored: Stored,
    values: Stream<V>,
}

/// One piece after the other.
struct Stored {
    extents: Stream<Extent>,
    names: Stream<Vertex>,
    /// By the numbers of their ends within their piece.
    edges: Stream<Edge>,
}

impl Stored {
    fn of(ctx: &Context, graph: EdgeList, window_bytes: u64, seed: u64) -> Result<Self> {
        let mut options = Options::default();
        options.seed = seed;
        let count = graph.vertex_count();
        // No front moves through the cells, so the order within a cluster is not worth its joins.
        let LinearOrder { edges: ranges, degrees, positions, .. } =
            linear_order(ctx, graph, count, u64::MAX, &options)?;
        let _phase = ctx.phase("cut");
        let tables =
            VertexTables { degrees, positions, hub_degree: HUB_DEGREE, has_all_vertices: true };
        let mut extents = StreamWriter::with_share(ctx, 0)?;
        let mut names = StreamWriter::with_share(ctx, 0)?;
        let mut edges = StreamWriter::with_share(ctx, 0)?;
        let store = |window: Window| {
            names.extend_from_slice(&window.names)?;
            window.graph.edges().try_for_each(|edge| edges.push(edge))?;
            extents.push(Extent {
                vertices: window.graph.vertex_count(),
                interior: window.first_rear,
                edges: window.graph.edge_count() as u32,
            })
        };
        for_each_window_within(ctx, ranges, tables, window_bytes, |_, window| Ok(window), store)?;
        Ok(Self { extents: extents.finish()?, names: names.finish()?, edges: edges.finish()? })
    }
}

impl<V: Record> Pieces<V> {
    /// Cuts a graph with a value for each vertex, in O(sort(N)) I/Os if its width is bounded. Another
    /// `seed` gives other borders. The result holds five eighths of the free memory.
    pub fn cut(ctx: &Context, graph: EdgeList, values: &Stream<V>, seed: u64) -> Result<Self> {
        if values.len() != u64::from(graph.vertex_count()) {
            return Err(Error::InvalidInput("each vertex needs a value".into()));
        }
        let layout = Layout::new(ctx, ctx.share(8) * 5, ctx.threads(), false);
        let stored = Stored::of(ctx, graph, layout.lane_bytes as u64 / 4 * 3, seed)?;
        let mut values = compose(ctx, stored.names.clone(), values, V::zeroed())?;
        values.spill()?;
        let lanes = parts(ctx, layout.lanes, layout.lanes * layout.lane_bytes)?;
        Ok(Self { ctx: ctx.clone(), lanes, stored, values })
    }

    /// Runs `work` on the pieces side by side, in a scan. Each gets a budget of its own, of which a
    /// graph of its size needs three quarters to [fit](crate::fits). `take` gets the results in the
    /// order of the pieces.
    pub fn for_each<R>(
        self,
        work: impl Fn(&Context, Piece<V>) -> Result<R> + Sync,
        take: impl FnMut(R) -> Result<()> + Send,
    ) -> Result<()> {
        let Self { ctx, lanes, stored, values } = self;
        let total = stored.extents.len();
        let mut extents = stored.extents.into_reader()?;
        let mut all_names = stored.names.into_reader()?;
        let mut all_edges = stored.edges.into_reader()?;
        let mut all_values = values.into_reader()?;
        let mut done = 0;
        let next = |lane: &Context| {
            ctx.check_cancelled()?;
            let Some(extent) = extents.pull()? else { return Ok(None) };
            ctx.progress(done, total);
            done += 1;
            let mut names = Array::zeroed(lane, extent.vertices as usize)?;
            let mut values = Array::zeroed(lane, extent.vertices as usize)?;
            let mut edges = Array::zeroed(lane, extent.edges as usize)?;
            all_names.pull_exact(&mut names)?;
            all_values.pull_exact(&mut values)?;
            all_edges.pull_exact(&mut edges)?;
            Ok(Some((extent, names, values, edges)))
        };
        let taker = Station::new(take);
        ctx.convey(&lanes, next, |lane, ticket, (extent, names, values, edges)| {
            let graph = Graph::from_edges(lane, extent.vertices, &edges)?;
            drop(edges);
            let result = work(lane, Piece { graph, interior: extent.interior, names, values })?;
            taker.visit(ticket, |take| take(result))
        })
    }
}
