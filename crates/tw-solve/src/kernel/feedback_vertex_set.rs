//! Reductions for the lightest feedback vertex set.
//!
//! A vertex that costs nothing is taken. One of degree 1 is on no cycle. One of degree 2 is bypassed if
//! a neighbour is no heavier, since that meets all of its cycles; unless this would double an edge.
//! Between two border vertices, another window may have that edge.

use em_graph::Vertex;
use em_io::{Source, Stream};
use tw_dp::{Instance, problems::feedback_vertex_set};

use super::{
    KernelDecomposer,
    passes::Kernel,
    shrinking::Shrinking,
    window::{Mark, Reduction, Window},
};
use crate::Result;

pub(super) fn reduce(window: Window<'_>) -> em_io::Result<Reduction> {
    let Window { ctx, graph, interior, states, .. } = window;
    let mut graph = Shrinking::new(ctx, graph)?;
    for (vertex, state) in (0..).zip(states.iter_mut()).filter(|(_, state)| state.weight <= 0) {
        state.mark(Mark::Taken);
        graph.remove(vertex)?;
    }
    let weight = |vertex: Vertex| states[vertex as usize].weight;
    while let Some(vertex) = graph.pending.pop() {
        if vertex >= interior || !graph.has(vertex) || graph.degree(vertex) > 2 {
            continue;
        }
        let around = Vec::from_iter(graph.neighbours(vertex));
        if let [first, second] = around[..] {
            let has_lighter = weight(first).min(weight(second)) <= weight(vertex);
            let are_apart =
                first.min(second) < interior && graph.has_edge(first, second) == Some(false);
            if !has_lighter || !are_apart {
                continue;
            }
            graph.add_edge(first, second)?;
        }
        graph.remove(vertex)?;
    }
    graph.finish(states).map(Reduction::leaving)
}

pub(super) fn solve(
    decomposer: &mut KernelDecomposer<'_>,
    kernel: &Kernel<'_>,
) -> Result<Option<Stream<u32>>> {
    let ctx = decomposer.ctx();
    let edges = &kernel.rest.edges;
    let Some(bags) = decomposer.decompose(edges)? else { return Ok(None) };
    let weights = kernel.rest.states.reader()?.map(|state| state.weight).store(ctx)?;
    let instance = Instance::new(edges.clone(), bags)?.with_vertex_weights(weights)?;
    Ok(Some(feedback_vertex_set(ctx, &instance)?.labels))
}
