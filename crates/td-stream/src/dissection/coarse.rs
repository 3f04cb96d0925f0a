//! A contracted copy of a part that fits in memory, and a cut of that copy.
//!
//! Its vertices are the largest clusters of the nested order up to some size. A separator pays once
//! for all edges at a vertex, so an edge weighs the inverse of its ends' higher degree. Making the
//! copy takes a scan, and another whenever the clusters turn out to be too many.

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Error, Result, Source, if_affordable};
use td_search::bisect_contracted;

use super::{
    part::{Label, Part},
    stretches::Stretches,
};

/// What a cluster takes with about three edges, through all levels of a bisection. An estimate.
const BYTES_PER_CLUSTER: usize = 600;
/// The largest cluster has about so many times the vertices of the mean one.
const LARGEST_OVER_MEAN: u32 = 4;
/// Clusters may always be this large. A tuning choice: the flows mend what finer ones would.
const FINEST: u32 = 16;
/// Sibling clusters are put together while they have less than one in so many of the size limit.
/// That bounds their number in a star, and seldom applies in a mesh.
const SMALL_SHARE: u32 = 16;
/// The weight of all edges at one vertex. Sums of a million of these fit in 32 bits.
const UNIT: f32 = 4096.0;
/// Below degree 4, which has this class, a cut seldom takes two edges at one vertex.
const LOW_CLASS: u8 = 4;
/// Two clusters that are tied by less than this meet only at a hub.
const HUB_WEIGHT: u32 = UNIT as u32 / 16;

/// A cut of a part along its clusters.
pub(super) struct CoarseCut {
    pub(super) clusters: Stretches<Vertex>,
    pub(super) sizes: Array<u32>,
    pub(super) graph: Graph,
    pub(super) labels: Array<Label>,
    /// From the first side to the second, along the order; but those that only meet at a hub last.
    pub(super) cut_edges: Array<Edge>,
}

impl CoarseCut {
    /// The best of `tries` bisections, with clusters as small as the memory allows.
    pub(super) fn of(lane: &Context, part: &Part, tries: u32) -> Result<Self> {
        let affordable = (lane.available() / BYTES_PER_CLUSTER).clamp(1, u32::MAX as usize) as u32;
        let finest = FINEST.min(part.len() / FINEST).max(1);
        let mut limit = (part.len() / affordable).saturating_mul(LARGEST_OVER_MEAN).max(finest);
        while limit <= part.len() / 2 {
            if let Some(cut) = if_affordable(Self::with_limit(lane, part, limit, tries))? {
                return Ok(cut);
            }
            limit *= 2;
        }
        Err(Error::out_of_memory(part.bytes() as usize, lane.available()))
    }

    fn with_limit(lane: &Context, part: &Part, limit: u32, tries: u32) -> Result<Self> {
        let (clusters, sizes) = clusters(lane, part, limit)?;
        let weighted = weighted_edges(lane, part, &clusters, sizes.len())?;
        let edges = Array::collect(lane, weighted.iter().map(|&(edge, _)| edge))?;
        let graph = Graph::from_edges(lane, sizes.len() as u32, &edges)?;
        drop(edges);
        let labels = labels(lane, &graph, &sizes, &weighted, tries, part.seed)?;

        let label = |cluster: Vertex| labels[cluster as usize];
        let cut = weighted.iter().filter(|(edge, _)| label(edge.from) != label(edge.to));
        let cut = cut.map(|&(edge, weight)| {
            let edge = if label(edge.from) == Label::First { edge } else { edge.reversed() };
            (weight < HUB_WEIGHT, edge)
        });
        let mut cut = Array::collect(lane, cut)?;
        cut.sort_unstable();
        let cut_edges = Array::collect(lane, cut.iter().map(|&(_, edge)| edge))?;
        Ok(Self { clusters, sizes, graph, labels, cut_edges })
    }
}

/// The largest clusters of up to about `limit` vertices, and their sizes.
fn clusters(lane: &Context, part: &Part, limit: u32) -> Result<(Stretches<Vertex>, Array<u32>)> {
    let mut clusters = Stretches::new(lane);
    let mut sizes = Array::<u32>::new(lane);
    // Siblings have the same gap between them.
    let mut last_gap = 0;
    part.members.reader()?.for_each(|member| {
        let is_border = member.gap > limit;
        let is_sibling = is_border && std::mem::replace(&mut last_gap, member.gap) == member.gap;
        match sizes.last_mut() {
            Some(size) if !is_border || is_sibling && *size < limit / SMALL_SHARE => *size += 1,
            _ => {
                clusters.set_from(member.position, sizes.len() as Vertex)?;
                sizes.push(1)?;
            }
        }
        Ok(())
    })?;
    Ok((clusters, sizes))
}

/// Each pair of adjacent clusters once.
fn weighted_edges(
    lane: &Context,
    part: &Part,
    clusters: &Stretches<Vertex>,
    count: usize,
) -> Result<Array<(Edge, u32)>> {
    let weights: [f32; 64] =
        std::array::from_fn(|class| UNIT / (f32::from(LOW_CLASS.max(class as u8)) / 2.0).exp2());
    let mut arcs = Array::<(Edge, f32)>::new(lane);
    // Where the last arc to each cluster is. The arcs from one cluster come together.
    let mut last_arc = Array::filled(lane, count, usize::MAX)?;
    part.for_each_edge(clusters, |bundle, [from, to]| {
        if from == to {
            return Ok(());
        }
        let weight = weights[usize::from(bundle.head_class)];
        match arcs.get_mut(last_arc[to as usize]) {
            Some((arc, sum)) if arc.from == from => *sum += weight,
            _ => {
                last_arc[to as usize] = arcs.len();
                arcs.push((Edge { from, to }, weight))?;
            }
        }
        Ok(())
    })?;
    drop(last_arc);
    arcs.sort_unstable_by_key(|(arc, _)| arc.ascending());
    let pairs = arcs.chunk_by(|a, b| a.0.ascending() == b.0.ascending());
    let merged = |pair: &[(Edge, f32)]| {
        (pair[0].0.ascending(), pair.iter().map(|&(_, weight)| weight).sum::<f32>().ceil() as u32)
    };
    let mut edges = Array::with_capacity(lane, pairs.clone().count())?;
    edges.extend(pairs.map(merged))?;
    Ok(edges)
}

/// Each cluster's component, and how many of the part's vertices each of those has.
fn components(lane: &Context, graph: &Graph, sizes: &[u32]) -> Result<(Array<u32>, Array<u32>)> {
    let mut component_of = Array::filled(lane, sizes.len(), NO_VERTEX)?;
    let mut totals = Array::new(lane);
    let mut stack = Array::new(lane);
    for root in graph.vertices() {
        if component_of[root as usize] != NO_VERTEX {
            continue;
        }
        let own = totals.len() as u32;
        let mut total = 0;
        component_of[root as usize] = own;
        stack.push(root)?;
        while let Some(cluster) = stack.pop() {
            total += sizes[cluster as usize];
            for &next in graph.neighbours(cluster) {
                if std::mem::replace(&mut component_of[next as usize], own) == NO_VERTEX {
                    stack.push(next)?;
                }
            }
        }
        totals.push(total)?;
    }
    Ok((component_of, totals))
}

/// Shares out the components, or bisects one that has more than two thirds of the vertices.
fn labels(
    lane: &Context,
    graph: &Graph,
    sizes: &[u32],
    weighted: &[(Edge, u32)],
    tries: u32,
    seed: u64,
) -> Result<Array<Label>> {
    let (component_of, totals) = components(lane, graph, sizes)?;
    let all = u64::from(totals.iter().sum::<u32>());
    let largest = (0..totals.len()).max_by_key(|&component| totals[component]).unwrap_or(0);
    let mut first = u64::from(totals[largest]);
    if 3 * first <= 2 * all {
        let side = |(component, &total): (usize, &u32)| match u64::from(total) {
            _ if component == largest => Label::First,
            total if 2 * first + total < all => {
                first += total;
                Label::First
            }
            _ => Label::Second,
        };
        let sides = Array::collect(lane, totals.iter().enumerate().map(side))?;
        return Array::collect(lane, component_of.iter().map(|&own| sides[own as usize]));
    }

    let mut numbers = component_of;
    let mut kept_sizes = Array::with_capacity(lane, sizes.len())?;
    for (entry, &size) in numbers.iter_mut().zip(sizes) {
        let is_kept = *entry as usize == largest;
        *entry = if is_kept { kept_sizes.len() as Vertex } else { NO_VERTEX };
        kept_sizes.extend(is_kept.then_some(size))?;
    }
    let renumbered = weighted.iter().map(|&(edge, weight)| {
        (Edge::new(numbers[edge.from as usize], numbers[edge.to as usize]), weight)
    });
    let mut kept = Array::collect(lane, renumbered)?;
    kept.retain(|(edge, _)| edge.from != NO_VERTEX);
    let sides = bisect_contracted(lane, &kept_sizes, &kept, tries, seed)?;
    let label = |&number: &Vertex| match sides.get(number as usize) {
        Some(false) => Label::First,
        Some(true) => Label::Second,
        None => Label::Apart,
    };
    Array::collect(lane, numbers.iter().map(label))
}
