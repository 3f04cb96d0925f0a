//! An order in which neighbours are close, for a graph of any size and any numbering.
//!
//! This is a multilevel heuristic for a linear layout. The graph is contracted, a few times smaller
//! in each round, until it fits in memory. An order of that minor is then handed down to the
//! members of each cluster. The rounds shrink geometrically, so this takes O(sort(N)) I/Os if the
//! width is bounded.

pub(crate) mod bucket_queue;
mod cluster;
mod level;
pub(crate) mod link;
pub(crate) mod nested;
mod outline;
pub(crate) mod ranges;

use em_graph::{Edge, EdgeList};
use em_io::{Array, Context, Result, Source, Stream};
use td_search::{Options, Route, memory_needed, ordinary_degree};

use crate::limits::fits;
use cluster::{Round, Rules, contract};
use level::{Level, advance, entries_or};
pub(crate) use link::class_of;
use link::{Bundle, Class, HIGHEST_CLASS, Link};
use outline::route;
use ranges::Ranges;

/// After this many rounds in a row that take less than an eighth, hubs may be joined too. One such
/// round may only have turned the numbers round.
const MOST_STALLS: u32 = 2;
/// An odd number with scattered bits, so that close seeds break ties differently.
const SEED_MIXER: u64 = 0xd6e8_feb8_6659_fd93;
/// The order inside a cluster matters once a cell holds fewer than this many. A tuning choice: more
/// gives smoother fronts, and keeps and joins the edges of more levels.
const CLUSTERS_IN_CELL: u64 = 48;

/// All that a pass of windows needs to know of a graph.
pub(crate) struct LinearOrder {
    pub(crate) edges: Ranges<Edge>,
    /// The edge ends of each vertex: loops count twice, and repeats each time.
    pub(crate) degrees: Stream<u32>,
    /// Each vertex's place in the order.
    pub(crate) positions: Stream<u32>,
    pub(crate) minor: MinorSummary,
}

/// What the contracted graph shows.
#[derive(Clone, Copy)]
pub(crate) struct MinorSummary {
    /// A lower bound on its treewidth. It is a minor, so the bound holds for the graph too.
    pub(crate) lower_bound: u32,
    /// The width that the order has on the contracted graph, or the lower bound if that is more.
    pub(crate) width: u32,
    /// Whether the order runs along the graph behind a short front.
    pub(crate) is_long: bool,
    /// Whether a sweep is about as narrow as any other order, as in a mesh of any shape.
    pub(crate) suits_sweeps: bool,
}

fn ordinary_class(vertices: u32, edges: u64) -> Class {
    class_of(ordinary_degree(vertices, edges))
}

/// A graph with its contractions.
struct Hierarchy {
    edges: Ranges<Edge>,
    degrees: Stream<u32>,
    /// The finest first.
    levels: Vec<Level>,
    /// The edges of the smallest graph.
    coarsest: Stream<Bundle>,
    /// How many of the input's vertices each vertex of that stands for.
    sizes: Option<Stream<u32>>,
    lower_bound: u32,
}

/// Contracts until the numbers of clusters and of bundles are such that the graph `is_small`, or
/// nothing is left. A level keeps its edges if there are so few clusters that they `are_large`.
fn coarsen(
    ctx: &Context,
    graph: EdgeList,
    present: u32,
    seed: u64,
    are_large: &dyn Fn(u32) -> bool,
    is_small: &dyn Fn(u32, u64) -> bool,
) -> Result<Hierarchy> {
    // A round leaves about a quarter.
    let input = are_large(present / 4).then(|| graph.edges().clone());
    let mut rules = Rules {
        ordinary: ordinary_class(present, graph.edge_count()),
        seed: seed.wrapping_mul(SEED_MIXER),
        keeps_degrees: true,
    };
    let edges = Ranges::deal(ctx, graph.vertex_count(), graph.into_edges(), 1, Edge::ascending)?;
    let mut round = contract(ctx, edges.clone(), rules)?;
    let degrees = round.degrees.take().map_or_else(|| Stream::from_slice(ctx, &[]), Ok)?;
    let mut finer =
        input.map(|input| input.into_reader()?.map(Link::bundle).store(ctx)).transpose()?;
    let mut sizes = None;
    let mut levels = Vec::new();
    let mut stalls = 0;
    let mut lower_bound = 0;
    let coarsest = loop {
        lower_bound = lower_bound.max(round.lower_bound);
        let Round { cluster_of, cluster_count, bundles, .. } = round;
        let has_shrunk = u64::from(cluster_count) * 8 <= cluster_of.len() * 7;
        stalls = if has_shrunk { 0 } else { stalls + 1 };
        let mut kept = finer.take().filter(|_| are_large(cluster_count));
        kept.iter_mut().try_for_each(Stream::spill)?;
        let level =
            Level { cluster_of, cluster_count, sizes, bundles: kept, ordinary: rules.ordinary };
        sizes = Some(level.cluster_sizes(ctx)?);
        levels.push(level);

        let backwards = move |bundle: Bundle| {
            let edge =
                Edge::new(cluster_count - 1 - bundle.edge.from, cluster_count - 1 - bundle.edge.to);
            Bundle { edge, ..bundle }
        };
        if is_small(cluster_count, bundles.len()) || bundles.is_empty() && cluster_count == 0 {
            break bundles.into_reader()?.map(backwards).store(ctx)?;
        }
        if are_large(cluster_count / 16) {
            finer = Some(bundles.reader()?.map(backwards).store(ctx)?);
            finer.iter_mut().try_for_each(Stream::spill)?;
        }
        let ordinary = if stalls < MOST_STALLS {
            ordinary_class(cluster_count, bundles.len())
        } else {
            HIGHEST_CLASS
        };
        rules = Rules { ordinary, keeps_degrees: false, ..rules };
        round = contract(ctx, Ranges::deal(ctx, cluster_count, bundles, 2, backwards)?, rules)?;
    };
    Ok(Hierarchy { edges, degrees, levels, coarsest, sizes, lower_bound })
}

/// Finds an order for cells of about `cell_bytes`. Only `present` of the vertices have an edge.
pub(crate) fn linear_order(
    ctx: &Context,
    graph: EdgeList,
    present: u32,
    cell_bytes: u64,
    options: &Options,
) -> Result<LinearOrder> {
    let _phase = ctx.phase("find locality");
    let cells = memory_needed(present.into(), graph.edge_count()).div_ceil(cell_bytes.max(1));
    let are_large = |clusters: u32| u64::from(clusters) < CLUSTERS_IN_CELL * cells;
    // Twice the edges leave room for the orders, and for a denser graph than the estimate expects.
    let is_small = |clusters: u32, bundles: u64| fits(ctx, clusters, 2 * bundles);
    let Hierarchy { edges, degrees, mut levels, coarsest, sizes, lower_bound } =
        coarsen(ctx, graph, present, options.seed, &are_large, &is_small)?;

    let count = levels.last().map_or(0, |level| level.cluster_count);
    let (Route { travel, is_long }, suits_sweeps) = route(ctx, count, coarsest, options)?;
    let lower_bound = lower_bound.max(travel.lower_bound);
    let minor =
        MinorSummary { lower_bound, width: travel.width.max(lower_bound), is_long, suits_sweeps };
    let mut next_size = entries_or(sizes.as_ref(), 1)?;
    let mut table = Array::with_capacity(ctx, count as usize)?;
    (0..count).try_for_each(|_| table.push(next_size()?))?;
    let mut next_free = 0;
    // Each cluster's size is replaced by its position.
    for &cluster in &travel.order {
        table[cluster as usize] = advance(&mut next_free, table[cluster as usize]);
    }
    let mut positions = Stream::from_slice(ctx, &table)?;
    drop((next_size, table, travel));
    while let Some(level) = levels.pop() {
        positions = level.positions(ctx, positions, &mut next_free)?;
    }
    debug_assert_eq!(next_free, edges.vertex_count);
    positions.spill()?;
    Ok(LinearOrder { edges, degrees, positions, minor })
}
