use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};
use td_core::EliminationTree;

use crate::{
    Options, Ordered, find_order,
    portfolio::{Entrant, HEURISTICS, Part, race},
};

/// An order in which to travel through a graph so that few visited vertices have unvisited
/// neighbours: along a long graph from one end, and otherwise part by part. `width` is that of the
/// best order found, which may be another.
pub fn travel_order(ctx: &Context, graph: &Graph, options: &Options) -> Result<Ordered> {
    let best = find_order(ctx, graph, options)?;
    let sweeps = HEURISTICS.into_iter().filter(|heuristic| heuristic.is_sweep());
    let sweeps: Vec<_> = sweeps.map(Entrant::unseeded).collect();
    let swept = race(ctx, Part::whole(graph), &sweeps, 2 * best.width + 2)?;
    let order = swept.map_or(best.order, |swept| swept.order);
    Ok(Ordered {
        order: largest_subtree_first(ctx, &EliminationTree::new(ctx, graph, &order)?)?,
        ..best
    })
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
