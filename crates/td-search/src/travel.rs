//! The order in which windows travel through a graph.
//!
//! A long graph is travelled against a breadth-first search. What lies ahead is then always
//! connected, so a visited part has two ways out only if a cycle runs through them: the order never
//! folds a strip, and takes each branch before its junction. Any other graph is travelled part by
//! part, as a narrow elimination order takes them.

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};
use td_core::EliminationTree;

use crate::{Options, Ordered, find_order};

/// The search does not pass through a vertex of this many times the mean degree, until it must.
const HUB_ABOVE_MEAN: u64 = 4;
/// Nor is a vertex of a lower degree than this a hub.
const LEAST_HUB_DEGREE: u64 = 16;

/// A way through a graph.
#[doc(hidden)]
pub struct Route {
    /// The way, and the width of the best order found, which may be another.
    pub travel: Ordered,
    /// Whether the front stays about as short as that width all the way.
    pub is_long: bool,
}

/// An order in which to travel through a graph so that few visited vertices have unvisited
/// neighbours: along a long graph from one end, and otherwise part by part. `width` is that of the
/// best order found, which may be another.
pub fn travel_order(ctx: &Context, graph: &Graph, options: &Options) -> Result<Ordered> {
    Ok(route(ctx, graph, |_| false, options)?.travel)
}

/// Like [`travel_order`]. An edge that `is_weak` stands for too little to be a way of its own.
#[doc(hidden)]
pub fn route(
    ctx: &Context,
    graph: &Graph,
    is_weak: impl Fn(Edge) -> bool,
    options: &Options,
) -> Result<Route> {
    let best = find_order(ctx, graph, options)?;
    let mut inwards = grow(ctx, graph, is_weak)?;
    inwards.reverse();
    let mut tree = EliminationTree::new(ctx, graph, &inwards)?;
    drop(inwards);
    let is_long = is_long(ctx, &tree, best.width)?;
    if !is_long {
        drop(tree);
        tree = EliminationTree::new(ctx, graph, &best.order)?;
    }
    Ok(Route { travel: Ordered { order: largest_subtree_first(ctx, &tree)?, ..best }, is_long })
}

/// Whether a search's front stays short, and goes a long way. It is a little longer than a best
/// separator, and up to three fronts meet at a junction; on road networks it gets longer still.
fn is_long(ctx: &Context, search: &EliminationTree<'_>, width: u32) -> Result<bool> {
    /// In a partial k-tree, the way is only about six mean fronts long.
    const LEAST_FRONTS: u64 = 9;
    let fronts = search.bag_sizes()?;
    let longest = fronts.iter().copied().max().unwrap_or(0);
    let total: u64 = fronts.iter().map(|&size| u64::from(size)).sum();
    let mut depth = Array::filled(ctx, search.postorder().len(), 0)?;
    for &vertex in search.postorder().iter().rev() {
        depth[vertex as usize] = search.parent(vertex).map_or(0, |up| depth[up as usize] + 1);
    }
    let way = depth.iter().copied().max().unwrap_or(0);
    let count = depth.len() as u64;
    // Where the width itself comes from a crowd of junctions, the rest shows in the mean.
    let is_short = longest <= 3 * width + 7 || 2 * total <= u64::from(width + 4) * count;
    Ok(is_short && way * count >= LEAST_FRONTS * total)
}

/// The vertices in breadth-first order. Weak edges and hubs are passed only when nothing else is
/// left, and then to one vertex at a time.
fn grow(ctx: &Context, graph: &Graph, is_weak: impl Fn(Edge) -> bool) -> Result<Array<Vertex>> {
    let len = graph.vertices().len();
    let mean_degree = (2 * graph.edge_count()).div_ceil(len.max(1) as u64);
    let hub_degree = (HUB_ABOVE_MEAN * mean_degree).max(LEAST_HUB_DEGREE);
    let is_hub = |vertex: Vertex| u64::from(graph.degree(vertex)) > hub_degree;
    let mut is_reached = Array::filled(ctx, len, false)?;
    let mut order = Array::with_capacity(ctx, len)?;
    let mut beyond_weak_edges = Array::new(ctx);
    let mut beyond_hubs = Array::new(ctx);
    let mut roots = graph.vertices();
    let mut next = 0;
    while let Some(start) =
        beyond_weak_edges.pop().or_else(|| beyond_hubs.pop()).or_else(|| roots.next())
    {
        if !std::mem::replace(&mut is_reached[start as usize], true) {
            order.push(start)?;
        }
        while let Some(&from) = order.get(next) {
            next += 1;
            for &to in graph.neighbours(from) {
                if is_reached[to as usize] {
                    continue;
                }
                if !is_hub(to) && is_hub(from) {
                    beyond_hubs.push(to)?;
                } else if !is_hub(to) && is_weak(Edge { from, to }) {
                    beyond_weak_edges.push(to)?;
                } else {
                    is_reached[to as usize] = true;
                    order.push(to)?;
                }
            }
        }
    }
    Ok(order)
}

/// The postorder in which a subtree waits for its parent as briefly as it can.
fn largest_subtree_first(ctx: &Context, tree: &EliminationTree<'_>) -> Result<Array<Vertex>> {
    let len = tree.postorder().len();
    let (mut size, mut largest) =
        (Array::filled(ctx, len, 1)?, Array::filled(ctx, len, NO_VERTEX)?);
    for &vertex in tree.postorder() {
        if let Some(parent) = tree.parent(vertex).map(|parent| parent as usize) {
            size[parent] += size[vertex as usize];
            if size.get(largest[parent] as usize) < Some(&size[vertex as usize]) {
                largest[parent] = vertex;
            }
        }
    }
    // The positions that each vertex has not yet given to its children.
    let (mut free, mut for_roots) = (Array::filled(ctx, len, 0..0)?, 0..len);
    let mut order = Array::filled(ctx, len, 0)?;
    for &vertex in tree.postorder().iter().rev() {
        let parent = tree.parent(vertex).map(|parent| parent as usize);
        let (room, size) = (parent.map_or(&mut for_roots, |p| &mut free[p]), size[vertex as usize]);
        let start = if parent.is_some_and(|parent| largest[parent] == vertex) {
            room.start
        } else {
            room.end -= size;
            room.end
        };
        order[start + size - 1] = vertex;
        free[vertex as usize] = start..start + size - 1;
    }
    Ok(order)
}
