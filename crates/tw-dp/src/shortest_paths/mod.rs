//! Single-source shortest paths, by one of two exact methods on the graph's [`Layout`].
//!
//! The paper's [`elimination`] takes O(k²) time for each vertex at width k, whatever the graph. Where
//! that is clearly more than a plain search takes, a [`label_correcting`] search goes first. It gives up
//! when it has spent what the elimination would, so the elimination's bounds hold for the whole. Both
//! give the same parents.

mod elimination;
mod label_correcting;
mod matrix;
mod min_plus;
mod regions;
#[cfg(test)]
mod tests;

use elimination::Elimination;
use em_graph::{Vertex, traversal::Reached};
use em_io::{Context, Stream};
use label_correcting::{Limits, NANOSECONDS_PER_STEP, search};

use crate::{Error, Instance, Result, item::Item, layout::Layout};

/// A search on which all depends may scan each vertex and arc at least so often. A tuning choice.
const SCANS_WITHOUT_MATRICES: u64 = 64;
/// An estimate of what a pass over the bags holds for each vertex of the largest.
const BYTES_PER_BAG_VERTEX: usize = 48;

/// Those of a search that goes before an elimination of so many steps; `None` if that is too few to
/// try. The factors are tuning choices: a search that corrects nothing costs one and a half scans.
fn limits(ctx: &Context, layout: &Layout, steps: u64, steps_per_scan: u64) -> Option<Limits> {
    match steps / steps_per_scan {
        0..2 => None,
        // So few edges between regions need few corrections, and are sorted in memory.
        2..4 => {
            let in_memory = ctx.share(8) / size_of::<Item>();
            Some(Limits { steps, crossing_edges: (layout.edges.len() / 16).min(in_memory as u64) })
        }
        4.. => Some(Limits { steps, crossing_edges: u64::MAX }),
    }
}

/// By places. The inner error is the memory that the elimination would need.
fn on_layout(
    ctx: &Context,
    layout: &Layout,
    is_directed: bool,
    source: Vertex,
) -> Result<Result<Stream<Reached>, f64>> {
    let elimination = Elimination::new(layout, is_directed);
    let fits = elimination.bytes() <= ctx.share(1) as f64;
    let arcs = layout.edges.len() * if is_directed { 1 } else { 2 };
    let steps_per_scan = u64::from(layout.vertex_count) + arcs;
    let steps = (elimination.nanoseconds() / NANOSECONDS_PER_STEP) as u64;
    let steps = if fits { steps } else { steps.max(SCANS_WITHOUT_MATRICES * steps_per_scan) };
    if let Some(limits) = limits(ctx, layout, steps, steps_per_scan)
        && let Some(found) = search(ctx, layout, is_directed, source, limits)?
    {
        return Ok(Ok(found));
    }
    if fits { elimination.run(ctx, source).map(Ok) } else { Ok(Err(elimination.bytes())) }
}

/// The distance and parent of each vertex that `source` reaches, in ascending order of vertices.
///
/// Weights may be negative; an undirected negative edge is a negative cycle. Among shortest paths
/// one with the fewest edges is taken, so without weights this is a breadth-first search. Takes
/// O(k² n) time at width k, and on most wide graphs only a scan of the bags and a few plain searches.
///
/// ```
/// use em_graph::{Edge, EdgeList};
/// use em_io::{Source, Stream};
///
/// let ctx = em_io::Config::new().build()?;
/// let edges = [Edge::new(0, 1), Edge::new(1, 2), Edge::new(0, 2)];
/// let triangle = EdgeList::from_source(&ctx, 3, em_io::from_iter(edges.into_iter()))?;
/// let bags = td_search::decompose(&ctx, &triangle, &Default::default())?.decomposition;
/// let weights = Stream::from_slice(&ctx, &[1_i64, 2, 7])?;
/// let instance = tw_dp::Instance::new(triangle, bags)?.with_edge_weights(weights)?;
/// let reached = tw_dp::shortest_paths(&ctx, &instance, 0)?.into_reader()?.into_vec()?;
/// assert_eq!(reached[2].distance, 3);
/// assert_eq!(reached[2].parent, 1);
/// # Ok::<(), tw_dp::Error>(())
/// ```
pub fn shortest_paths(
    ctx: &Context,
    instance: &Instance,
    source: Vertex,
) -> Result<Stream<Reached>> {
    instance.check_vertex(source)?;
    let width = instance.decomposition.width();
    let too_large = |needed| Error::TablesTooLarge { width, needed, available: ctx.share(1) };
    let for_bags = BYTES_PER_BAG_VERTEX * instance.decomposition.largest_bag() as usize;
    if for_bags > ctx.share(1) {
        return Err(too_large(for_bags as f64));
    }
    let _phase = ctx.phase("shortest paths");
    let layout = instance.layout(ctx)?;
    let source = layout.place_of(source)?;
    let by_places = on_layout(ctx, &layout, instance.directed, source)?.map_err(too_large)?;
    Ok(layout.by_vertices(ctx, by_places)?)
}
