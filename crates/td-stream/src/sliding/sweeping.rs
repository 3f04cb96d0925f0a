//! Sweeping a graph as in memory, where cells are too short for it or its order has folded.
//!
//! A cell of a wide mesh is about square, and has no room for the margins of its cores. An order
//! that has followed a stray long edge takes two strands at once. A sweep minds neither, since it
//! follows the graph and not the order. It needs the order only to find neighbours in few blocks.
//!
//! As in memory, safe reductions come first and hubs last. Each sweep takes a scan on one thread,
//! and forming its bags O(sort(N)) I/Os.

use em_graph::{Edge, EdgeList, EdgeListWriter, NO_VERTEX, Vertex};
use em_io::{Array, Context, MaybeOutOfMemory, Result, Source, Stream, StreamWriter};
use em_sort::{Entry, Scatter, compose, numbered};
use td_core::Decomposition;
use td_search::{InteriorSearch, Kernel, Options, PagedGraph, ordinary_degree};

use super::{
    HUB_DEGREE,
    arrivals::VertexTables,
    independent::for_each_window,
    layout::Layout,
    window::{Remainder, Window},
};
use crate::locality::{LinearOrder, linear_order, ranges::Ranges};

/// What safe reductions leave of a graph.
struct Reduced {
    order: Stream<Vertex>,
    rest: EdgeList,
    /// The number of the graph's edges without loops and repeats.
    simple_edges: u64,
}

impl Reduced {
    /// Takes only the isolated vertices.
    fn not_at_all(ctx: &Context, graph: &EdgeList) -> Result<Self> {
        let rest = graph.clone().into_simple(ctx)?;
        let isolated =
            numbered(rest.degrees(ctx)?.into_reader()?).filter(|degree| degree.value == 0);
        let order = isolated.map(|degree| degree.key).store(ctx)?;
        Ok(Self { order, simple_edges: rest.edge_count(), rest })
    }
}

/// One pass of safe reductions.
fn reduce(
    ctx: &Context,
    graph: &EdgeList,
    positions: &Stream<u32>,
    search: &InteriorSearch,
) -> Result<Reduced> {
    let count = graph.vertex_count();
    let mut degrees = graph.degrees(ctx)?;
    degrees.spill()?;
    let positions = positions.clone();
    let tables =
        VertexTables { degrees, positions, hub_degree: HUB_DEGREE, has_all_vertices: true };
    let edges = Ranges::deal(ctx, count, graph.edges().clone(), 1, Edge::ascending)?;
    let mut order = StreamWriter::with_share(ctx, 0)?;
    let mut rest = EdgeListWriter::with_share(ctx, count, 0)?;
    let work = |lane: &Context, Window { graph, names, first_rear, .. }: Window| {
        let Kernel { mut order, rest, .. } = search.clone().kernel(lane, &graph, first_rear)?;
        order.iter_mut().for_each(|vertex| *vertex = names[*vertex as usize]);
        let mut left = Remainder::new(lane);
        left.add(&rest, |_| true)?;
        Ok((order, left.into_leftover(&names)?))
    };
    let dropped =
        for_each_window(ctx, edges, tables, work, |(eliminated, left): (Array<_>, Array<_>)| {
            order.extend_from_slice(&eliminated)?;
            left.iter().try_for_each(|&edge| rest.push(edge))
        })?;
    let simple_edges = graph.edge_count() - dropped;
    Ok(Reduced { order: order.finish()?, rest: rest.finish()?, simple_edges })
}

/// A reduced graph without its hubs, numbered by position.
struct Paged {
    graph: PagedGraph,
    /// The vertex at each position, or `NO_VERTEX` if that is not in the graph.
    names: Stream<Vertex>,
    hubs: Stream<Vertex>,
    /// The position of the lowest vertex, where the search in memory starts too.
    source: Option<Vertex>,
}

/// The highest degree that is no hub's. A hub adds at most one to the width, so all vertices above
/// the `ordinary` degree are taken for hubs if they are few beside the `most_width`.
fn hub_degree(degrees: &Stream<u32>, ordinary: u32, most_width: u32) -> Result<u32> {
    const FEW_PARTS: u32 = 20;
    let mut above = 0;
    degrees.reader()?.for_each(|degree| {
        above += u32::from(degree > ordinary);
        Ok(())
    })?;
    Ok(if above <= most_width / FEW_PARTS { ordinary } else { ordinary.max(HUB_DEGREE) })
}

impl Paged {
    fn of(
        ctx: &Context,
        rest: EdgeList,
        present: u32,
        positions: &Stream<u32>,
        most_width: u32,
    ) -> Result<Self> {
        let count = rest.vertex_count();
        let degrees = rest.degrees(ctx)?;
        let ordinary = ordinary_degree(present, rest.edge_count());
        let hub_degree = hub_degree(&degrees, ordinary, most_width)?;
        let mut degrees = numbered(degrees.into_reader()?);
        let mut positions = positions.reader()?;
        let mut hubs = StreamWriter::with_share(ctx, 0)?;
        let mut numbers = StreamWriter::with_share(ctx, 0)?;
        let mut names =
            Scatter::new(ctx, ctx.share(1), count, NO_VERTEX, |slot, name: Vertex| *slot = name)?;
        let mut source = None;
        while let Some((Entry { key: vertex, value: degree }, position)) =
            degrees.pull()?.zip(positions.pull()?)
        {
            let is_kept = (1..=hub_degree).contains(&degree);
            numbers.push(if is_kept { position } else { NO_VERTEX })?;
            if is_kept {
                source.get_or_insert(position);
                names.push(position, vertex)?;
            } else if degree > 0 {
                hubs.push(vertex)?;
            }
        }
        drop((degrees, positions));
        let hubs = hubs.finish()?;
        let numbers = numbers.finish()?;
        let mut names = names.finish()?;
        names.spill()?;
        let graph = PagedGraph::load(ctx, rest.renamed(ctx, &numbers, count)?)?;
        Ok(Self { graph, names, hubs, source })
    }
}

/// The widths that a sweep is to keep.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    /// A wider result is of no use.
    pub(super) most: u32,
    /// No further sweep is tried for a narrower one.
    pub(super) sufficient: u32,
}

/// What the narrowest sweep gives.
pub(super) struct Swept {
    pub(super) decomposition: Decomposition,
    /// The number of the graph's edges without loops and repeats.
    pub(super) simple_edges: u64,
}

/// `positions` are a permutation in which neighbours are close. Without a search for `reducing`, the
/// graph is swept as it is.
pub(super) fn sweep(
    ctx: &Context,
    graph: &EdgeList,
    positions: &Stream<u32>,
    reducing: Option<&InteriorSearch>,
    Aim { mut most, sufficient }: Aim,
) -> Result<Option<Swept>> {
    let _phase = ctx.phase("sweep");
    let Reduced { order: reduced, rest, simple_edges } = match reducing {
        Some(search) => reduce(ctx, graph, positions, search)?,
        None => Reduced::not_at_all(ctx, graph)?,
    };
    let present = graph.vertex_count() - reduced.len() as u32;
    let Paged { graph: paged, names, hubs, source } =
        Paged::of(ctx, rest, present, positions, most)?;
    let Some(source) = source else { return Ok(None) };
    let mut best = None;
    let starts = match paged.far_ends(source) {
        // Only a longer search has the time for one more sweep.
        Err(error) if error.is_out_of_memory() && reducing.is_none() => {
            Array::collect(ctx, paged.end_of_sweep(ctx, source)?)?
        }
        ends => ends?,
    };
    for swept in paged.sweeps(ctx, &starts, most) {
        let swept = compose(ctx, swept?, &names, NO_VERTEX)?;
        let mut order = StreamWriter::with_share(ctx, 0)?;
        for part in [reduced.clone(), swept, hubs.clone()] {
            let vertices = part.into_reader()?.filter(|&vertex| vertex != NO_VERTEX);
            vertices.for_each(|vertex| order.push(vertex))?;
        }
        let found = Decomposition::from_order(ctx, graph, order.finish()?, most)?;
        let Some(mut decomposition) = found else { continue };
        decomposition.spill()?;
        let width = decomposition.width();
        best = Some(Swept { decomposition, simple_edges });
        if width <= sufficient {
            break;
        }
        most = width - 1;
    }
    Ok(best)
}

/// The narrowest sweep of a graph of any size as it is, unless that is wider than `most_width`.
///
/// The fill of safe reductions leads a sweep astray at each junction of strips, so this can be narrower
/// than [`slide`](crate::slide). It ends at the options' sufficient width, and takes O(sort(N)) I/Os.
pub fn sweep_unreduced(
    ctx: &Context,
    graph: &EdgeList,
    most_width: u32,
    options: &Options,
) -> Result<Option<Decomposition>> {
    let cell_bytes = Layout::expected(ctx, ctx.threads()).cell_bytes;
    let LinearOrder { positions, .. } =
        linear_order(ctx, graph.clone(), graph.vertex_count(), cell_bytes, options)?;
    let aim = Aim { most: most_width, sufficient: options.sufficient_width };
    Ok(sweep(ctx, graph, &positions, None, aim)?.map(|swept| swept.decomposition))
}
