//! A greedy order of the outer separators, instead of that of the dissection.
//!
//! A dissection of a strip leaves each inner cut between two others. From one end to the other, each
//! has only one beside it. Source: Ashcraft and Liu, *Robust Ordering of Sparse Matrices Using
//! Multisection*. The vertices that touch the same components go together, so the rule sees a small graph.

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

use crate::{
    heuristic::{APPROXIMATE_FILL, Task},
    model::cost::Solution,
};

/// Beyond so many segments their graph is not small. A tuning choice.
const MOST_SEGMENTS: usize = 1_000;

/// The component of each vertex of `inner` in their subgraph. The others have `NO_VERTEX`.
fn components(ctx: &Context, graph: &Graph, inner: &[Vertex]) -> Result<Array<Vertex>> {
    const UNSEEN: Vertex = NO_VERTEX - 1;
    let mut roots = Array::filled(ctx, graph.vertices().len(), NO_VERTEX)?;
    inner.iter().for_each(|&vertex| roots[vertex as usize] = UNSEEN);
    let mut stack = Array::new(ctx);
    for &root in inner {
        stack.push(root)?;
        while let Some(vertex) = stack.pop() {
            if roots[vertex as usize] == UNSEEN {
                roots[vertex as usize] = root;
                let around = graph.neighbours(vertex).iter().copied();
                stack.extend(around.filter(|&other| roots[other as usize] == UNSEEN))?;
            }
        }
    }
    Ok(roots)
}

/// The vertices of `outer` in a greedy order, if they fall into few segments.
fn greedy(
    ctx: &Context,
    task: Task<'_>,
    inner: &[Vertex],
    outer: &[Vertex],
) -> Result<Option<Array<Vertex>>> {
    let graph = task.graph;
    let mut labels = components(ctx, graph, inner)?;
    // A vertex that touches no component is a segment by itself.
    let touched = |vertex: Vertex| {
        let roots = graph.neighbours(vertex).iter().map(|&other| labels[other as usize]);
        let mut roots = Vec::from_iter(roots.filter(|&root| root != NO_VERTEX));
        roots.sort_unstable();
        roots.dedup();
        if roots.is_empty() { vec![vertex] } else { roots }
    };
    let _paid = ctx.reserve(outer.len() * 2 * size_of::<(Vec<Vertex>, Vertex)>())?;
    let mut all = Vec::from_iter(outer.iter().map(|&vertex| (touched(vertex), vertex)));
    all.sort_unstable();
    let segments = Vec::from_iter(all.chunk_by(|first, second| first.0 == second.0));
    if segments.len() > MOST_SEGMENTS {
        return Ok(None);
    }
    labels.fill(NO_VERTEX);
    let (mut weights, mut borders) = (Array::new(ctx), Array::new(ctx));
    for (number, segment) in (0..).zip(&segments) {
        segment.iter().for_each(|&(_, vertex)| labels[vertex as usize] = number);
        weights.push(segment.iter().map(|&(_, vertex)| task.scorer.weight(vertex)).sum::<u32>())?;
        borders.extend(segment[0].0.iter().map(|&root| (root, number)))?;
    }
    borders.sort_unstable();
    let mut edges = Array::new(ctx);
    for border in borders.chunk_by(|first, second| first.0 == second.0) {
        for (at, &(_, from)) in border.iter().enumerate() {
            edges.extend(border[..at].iter().map(|&(_, to)| Edge { from, to }))?;
        }
    }
    for &vertex in outer {
        let from = labels[vertex as usize];
        let around = graph.neighbours(vertex).iter().map(|&other| labels[other as usize]);
        edges.extend(around.filter(|&to| to < from).map(|to| Edge { from, to }))?;
    }
    let torso = &Graph::from_edges(ctx, segments.len() as u32, &edges)?;
    let scorer = task.scorer.with_weights(&weights);
    let order = APPROXIMATE_FILL.order(ctx, Task { scorer, ..Task::new(torso) })?;
    let members = |&number: &Vertex| segments[number as usize].iter().map(|own| own.1);
    order.map(|order| Array::collect(ctx, order.iter().flat_map(members))).transpose()
}

/// The better of an order of a whole graph, and the same with its last `outer` vertices in a greedy order.
pub(super) fn improved(
    ctx: &Context,
    task: Task<'_>,
    order: Array<Vertex>,
    outer: usize,
) -> Result<Array<Vertex>> {
    let (inner, outer) = order.split_at(order.len() - outer);
    let Some(outer) = greedy(ctx, task, inner, outer)? else { return Ok(order) };
    let other = Array::collect(ctx, inner.iter().chain(outer.iter()).copied())?;
    let scored = |order| Solution::scored(ctx, task.scorer, task.graph, order);
    let both =
        ctx.map_parallel(vec![order, other], scored).into_iter().collect::<Result<Vec<_>>>()?;
    let best =
        both.into_iter().reduce(|best, next| if next.cost < best.cost { next } else { best });
    Ok(best.expect("there are two").order)
}
