//! A way through the smallest contracted graph that does not follow a stray long edge.
//!
//! A search that took such a shortcut would go round the cycle that it closes from both sides, with
//! a front of twice the size. So bundles that are much weaker than those around them, or that leave
//! a mesh of short cycles, are marked for [`td_search::route`]. All of this is in memory.

use em_graph::{Edge, Graph, Vertex};
use em_io::{Array, Context, Result, Source, Stream};
use em_sort::Keyed;
use td_core::EliminationTree;
use td_search::{
    Options, Route,
    heuristic::{FRONT, Task, WARY_SWEEP},
};

use super::link::{Bundle, merged};

/// A bundle of at most this many edges is weak if both its ends have one that is `CONTRAST` times
/// as strong. Both are tuning choices: a laxer test finds more stray edges, and more false ones.
const WEAK_EDGES: u8 = 2;
const CONTRAST: u8 = 3;
/// Short cycles are not looked for at a vertex of a higher degree. A tuning choice: the test of an
/// edge costs up to its square.
const MOST_DEGREE: u32 = 16;

/// Whether it is on a cycle of three or four vertices.
fn is_on_short_cycle(graph: &Graph, Edge { from, to }: Edge) -> bool {
    let others = |vertex: Vertex| {
        graph.neighbours(vertex).iter().copied().filter(|&other| other != from && other != to)
    };
    let is_light = |&vertex: &Vertex| graph.degree(vertex) <= MOST_DEGREE;
    if !is_light(&from) || !is_light(&to) {
        return true;
    }
    // A hub would put every edge on one.
    others(from)
        .filter(is_light)
        .any(|near| others(to).filter(is_light).any(|far| near == far || graph.has_edge(near, far)))
}

/// An order of the `count` clusters of the smallest graph, and whether that suits sweeps.
pub(super) fn route(
    ctx: &Context,
    count: u32,
    bundles: Stream<Bundle>,
    options: &Options,
) -> Result<(Route, bool)> {
    let bundles = merged(ctx, ctx.share(2), bundles)?.load(ctx)?;
    let mut strongest = Array::filled(ctx, count as usize, 0)?;
    for &Bundle { edge, strength, .. } in &bundles {
        for end in [edge.from, edge.to] {
            strongest[end as usize] = strength.max(strongest[end as usize]);
        }
    }
    let edges = Array::collect(ctx, bundles.iter().map(|bundle| bundle.edge))?;
    let graph = Graph::from_edges(ctx, count, &edges)?;
    drop(edges);
    let is_in_mesh = |vertex: Vertex| {
        graph.neighbours(vertex).iter().any(|&to| is_on_short_cycle(&graph, Edge::new(vertex, to)))
    };
    let is_weak = |&&Bundle { edge, strength, .. }: &&Bundle| {
        let rival = strongest[edge.from as usize].min(strongest[edge.to as usize]);
        let is_outdone = strength <= WEAK_EDGES && CONTRAST * strength <= rival;
        // Small clusters have no strong bundles, but they still form a mesh.
        let leaves_mesh =
            || !is_on_short_cycle(&graph, edge) && is_in_mesh(edge.from) && is_in_mesh(edge.to);
        is_outdone || strength == 1 && leaves_mesh()
    };
    let weak = Array::collect(ctx, bundles.iter().filter(is_weak).map(Bundle::key))?;
    drop((bundles, strongest));
    let mut quick = Options::default();
    quick.seed = options.seed;
    let is_weak = |edge: Edge| weak.binary_search(&edge.ascending().key()).is_ok();
    let route = td_search::route(ctx, &graph, is_weak, &quick)?;
    let suits_sweeps = route.is_long || sweep_keeps_up(ctx, &graph, route.travel.width)?;
    Ok((route, suits_sweeps))
}

/// Whether a sweep comes within twice `width`. Clusters are ragged, so it does better on the input.
/// The ratio is about 1 on meshes, 1.8 on trees of wide strips, and mostly above 2.2 on roads.
fn sweep_keeps_up(ctx: &Context, graph: &Graph, width: u32) -> Result<bool> {
    for sweep in [FRONT, WARY_SWEEP] {
        let Some(order) = sweep.order(ctx, Task::new(graph))? else { continue };
        if EliminationTree::new(ctx, graph, &order)?.width()? <= 2 * width {
            return Ok(true);
        }
    }
    Ok(false)
}
