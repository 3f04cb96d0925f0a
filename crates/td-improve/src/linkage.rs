//! Contracting a piece between two separators without losing a path across it.
//!
//! By Menger's theorem, as many disjoint paths cross the piece as its smallest separator has
//! vertices. Each becomes one vertex, and takes in what lies nearest to it. So any minor that only
//! passes through the piece is still there. It takes one maximum flow, in memory.

use em_graph::{
    Graph, NO_VERTEX, Vertex,
    disjoint_paths::{DisjointPaths, SINK},
};
use em_io::{Array, Context, Result};

/// For each of the piece's `own` vertices, a connected set of them, numbered from 0. The paths lead
/// from those in the separator `below` to the other vertices of the piece, which are above it.
pub(crate) fn contract(
    ctx: &Context,
    piece: &Graph,
    own: &[Vertex],
    below: &[Vertex],
) -> Result<Array<Vertex>> {
    let len = piece.vertices().len();
    let mut is_own = Array::filled(ctx, len, false)?;
    own.iter().for_each(|&vertex| is_own[vertex as usize] = true);
    // A hub is in both separators, and would end a path before it is across.
    let mut is_closed = Array::filled(ctx, len, false)?;
    below.iter().for_each(|&vertex| is_closed[vertex as usize] = !is_own[vertex as usize]);
    let starts = Array::collect(ctx, below.iter().copied().filter(|&v| is_own[v as usize]))?;
    let heads = |tail: Vertex| {
        let onward = if is_own[tail as usize] { piece.neighbours(tail) } else { &[SINK] };
        onward.iter().copied().filter(|&head| head == SINK || !is_closed[head as usize])
    };
    let mut paths = DisjointPaths::new(ctx, piece.vertex_count())?;
    while paths.add_paths(&starts, heads)? > 0 {}

    let mut sets = Array::filled(ctx, len, NO_VERTEX)?;
    let mut queue = Array::with_capacity(ctx, own.len())?;
    let mut count = 0;
    let above = piece.vertices().filter(|&vertex| !is_own[vertex as usize]);
    for last in above.filter_map(|end| paths.before(end)) {
        for vertex in std::iter::successors(Some(last), |&vertex| paths.before(vertex)) {
            sets[vertex as usize] = count;
            queue.push(vertex)?;
        }
        count += 1;
    }
    let mut next = 0;
    for &root in own {
        while let Some(&vertex) = queue.get(next) {
            next += 1;
            for &other in piece.neighbours(vertex) {
                if is_own[other as usize] && sets[other as usize] == NO_VERTEX {
                    sets[other as usize] = sets[vertex as usize];
                    queue.push(other)?;
                }
            }
        }
        if sets[root as usize] == NO_VERTEX {
            sets[root as usize] = count;
            queue.push(root)?;
            count += 1;
        }
    }
    Ok(sets)
}
