//! Smaller graphs made from a larger one: induced subgraphs, and a ball to try heuristics on.

use em_graph::{Edge, Graph, NO_VERTEX, Subgraph, Vertex};
use em_io::{Array, Context, Result};

/// The graph that a block induces, with vertex `i` for `vertices[i]`.
///
/// The last vertex may be a hub of many blocks, so its list is not scanned. `number` is scratch
/// space, all `NO_VERTEX` before and after.
pub(crate) fn induced(
    ctx: &Context,
    graph: &Graph,
    vertices: &[Vertex],
    number: &mut [Vertex],
) -> Result<Graph> {
    (0..).zip(vertices).for_each(|(new, &old)| number[old as usize] = new);
    let mut edges = Array::new(ctx);
    let scanned = &vertices[..vertices.len().saturating_sub(1)];
    let collected = (0..).zip(scanned).try_for_each(|(from, &old)| {
        let ends = graph.neighbours(old).iter().map(|&neighbour| number[neighbour as usize]);
        edges.extend(ends.filter(|&to| from < to && to != NO_VERTEX).map(|to| Edge { from, to }))
    });
    vertices.iter().for_each(|&old| number[old as usize] = NO_VERTEX);
    collected?;
    Graph::from_edges(ctx, vertices.len() as u32, &edges)
}

/// The graph whose vertex `i` is `names[i]`, which lists each vertex once.
pub(crate) fn renumbered(ctx: &Context, graph: &Graph, names: &[Vertex]) -> Result<Graph> {
    let mut number = Array::filled(ctx, names.len(), 0)?;
    (0..).zip(names).for_each(|(new, &old)| number[old as usize] = new);
    Graph::from_lists(ctx, names.iter().map(|&old| graph.degree(old)), |vertex, list| {
        let neighbours = graph.neighbours(names[vertex as usize]);
        list.iter_mut().zip(neighbours).for_each(|(entry, &old)| *entry = number[old as usize]);
    })
}

/// A subgraph less some of its vertices. The others keep their order.
pub(crate) fn without(ctx: &Context, whole: Subgraph, removed: &[Vertex]) -> Result<Subgraph> {
    let mut number = Array::filled(ctx, whole.original.len(), NO_VERTEX)?;
    removed.iter().for_each(|&vertex| number[vertex as usize] = 0);
    let mut original =
        Array::collect(ctx, whole.graph.vertices().filter(|&v| number[v as usize] != 0))?;
    number.fill(NO_VERTEX);
    let graph = induced(ctx, &whole.graph, &original, &mut number)?;
    original.iter_mut().for_each(|vertex| *vertex = whole.original[*vertex as usize]);
    Ok(Subgraph { graph, original })
}

/// A part of a graph to try heuristics on.
pub(crate) struct Sample {
    pub(crate) graph: Graph,
    /// The edges that leave it, for each end of an edge inside. That is a few percent in a mesh.
    pub(crate) leak: f64,
}

/// A connected sample with about `edges` edges, around `centre`.
///
/// It grows through vertices of low degree first, so that hubs do not fill it with their stars.
pub(crate) fn ball(ctx: &Context, graph: &Graph, centre: Vertex, edges: u64) -> Result<Sample> {
    /// A tuning choice: a vertex of higher degree waits until no other is left.
    const HUB_DEGREE: u32 = 64;
    /// A tuning choice: one vertex gives at most one in this many of the edges.
    const LEAST_STARS: usize = 8;
    let mut number = Array::filled(ctx, graph.vertex_count() as usize, NO_VERTEX)?;
    let mut queue = Array::filled(ctx, 1, centre)?;
    let mut hubs = Array::new(ctx);
    let mut found = Array::new(ctx);
    let mut next = 0;
    let mut len = 1;
    let mut degrees = 0;
    number[queue[0] as usize] = 0;
    while (found.len() as u64) < 2 * edges
        && let Some(vertex) = queue.get(next).copied().or_else(|| hubs.pop())
    {
        // A hub does not come from the queue.
        next += usize::from(next < queue.len());
        for &neighbour in graph.neighbours(vertex).iter().take(edges as usize / LEAST_STARS) {
            if number[neighbour as usize] == NO_VERTEX {
                number[neighbour as usize] = len;
                len += 1;
                degrees += u64::from(graph.degree(neighbour).min(HUB_DEGREE));
                let is_hub = graph.degree(neighbour) > HUB_DEGREE;
                let waiting = if is_hub { &mut hubs } else { &mut queue };
                waiting.push(neighbour)?;
            }
            // Most edges are found from both ends.
            found.push(Edge::new(number[vertex as usize], number[neighbour as usize]))?;
        }
    }
    let graph = Graph::from_edges(ctx, len, &found)?;
    let inside: u64 = graph.vertices().map(|v| u64::from(graph.degree(v).min(HUB_DEGREE))).sum();
    Ok(Sample { graph, leak: degrees.saturating_sub(inside) as f64 / inside.max(1) as f64 })
}
