//! A lower bound for a long graph that is closed to a ring, which no part of it shows.
//!
//! Take c disjoint cycles, and more than t disjoint connected sets, the *rungs*, each of which meets
//! every cycle. The unions of two rungs with a cycle that lacks one vertex all intersect. Fewer than
//! t ≤ 2c vertices miss two rungs, and all but one vertex of some cycle. So this is a strict bramble of
//! order t, and the treewidth is at least t (Aidun, Dean, Morrison, Yu and Yuan, *Treewidth and Gonality
//! of Glued Grid Graphs*).
//!
//! The ring is cut open at a smallest separator. The cycles are those of the most disjoint paths from
//! one side of the cut round to the other that end where they began. That takes two maximum flows.

use em_graph::{
    Graph, NO_VERTEX, Vertex,
    disjoint_paths::{DisjointPaths, SINK, Side},
};
use em_io::{Array, Context, Result};
use td_core::Reason;

use crate::model::witness::{Image, Witnesses};

const FAR: u32 = u32::MAX;

/// Breadth-first search along the arcs that `may_pass`. Each vertex gets the value of the one that it is
/// reached from, plus `step`. Returns the vertices in the order in which they are reached.
fn spread(
    graph: &Graph,
    values: &mut [u32],
    mut queue: Array<Vertex>,
    step: u32,
    may_pass: impl Fn(Vertex, Vertex) -> bool,
) -> Result<Array<Vertex>> {
    let mut next = 0;
    while let Some(&from) = queue.get(next) {
        next += 1;
        for &to in graph.neighbours(from) {
            if values[to as usize] == FAR && may_pass(from, to) {
                values[to as usize] = values[from as usize] + step;
                queue.push(to)?;
            }
        }
    }
    Ok(queue)
}

/// Each vertex's distance from `sources`, and the vertices by that distance.
fn distances(
    ctx: &Context,
    graph: &Graph,
    sources: &[Vertex],
    may_pass: impl Fn(Vertex, Vertex) -> bool,
) -> Result<(Array<u32>, Array<Vertex>)> {
    let mut depths = Array::filled(ctx, graph.vertices().len(), FAR)?;
    sources.iter().for_each(|&source| depths[source as usize] = 0);
    let reached = spread(graph, &mut depths, Array::from_slice(ctx, sources)?, 1, may_pass)?;
    Ok((depths, reached))
}

/// A ring that has been cut open.
struct Cut {
    /// In ascending order.
    separator: Array<Vertex>,
    /// Whether a vertex is on the side of the separator on which the paths end.
    is_behind: Array<bool>,
}

impl Cut {
    /// A smallest separator in one of the two arcs between a vertex and the far side of the graph.
    /// `None` unless the graph is long, and has layers of about `width` vertices.
    fn find(ctx: &Context, graph: &Graph, centre: Vertex, width: u32) -> Result<Option<Self>> {
        let (depths, reached) = distances(ctx, graph, &[centre], |_, _| true)?;
        let depth = reached.last().map_or(0, |&last| depths[last as usize]);
        if depth < width || reached.len() as u64 > 2 * u64::from(width) * u64::from(depth) {
            return Ok(None);
        }
        let middle = depth / 3..=2 * depth / 3;
        let is_between = |vertex: Vertex| middle.contains(&depths[vertex as usize]);
        let Some(&inside) = reached.iter().rfind(|&&vertex| is_between(vertex)) else {
            return Ok(None);
        };
        let (_, mut starts) = distances(ctx, graph, &[inside], |_, to| is_between(to))?;
        starts.retain(|&vertex| depths[vertex as usize] == *middle.start());
        let heads = |tail: Vertex| {
            let onward = graph
                .neighbours(tail)
                .iter()
                .filter(|&&head| depths[head as usize] >= *middle.start());
            onward.map(|&head| if is_between(head) { head } else { SINK })
        };
        let mut paths = DisjointPaths::new(ctx, graph.vertex_count())?;
        while paths.add_paths(&starts, heads)? > 0 {}
        let mut separator = Array::collect(ctx, paths.separator())?;
        separator.sort_unstable();
        separator.dedup();
        let is_behind =
            |v: Vertex| depths[v as usize] < *middle.start() || paths.side(v) == Side::Source;
        Ok(Some(Self {
            separator,
            is_behind: Array::collect(ctx, graph.vertices().map(is_behind))?,
        }))
    }

    fn place(&self, vertex: Vertex) -> Option<u32> {
        self.separator.binary_search(&vertex).ok().map(|place| place as u32)
    }

    /// Whether an arc does not go through the cut backwards or forwards, and so is left in the open ring.
    fn may_pass(&self, from: Vertex, to: Vertex) -> bool {
        self.place(to).is_none() && !(self.is_behind[to as usize] && self.place(from).is_some())
    }

    /// Disjoint cycles, each from its vertex in the separator and backwards.
    fn cycles(&self, ctx: &Context, graph: &Graph) -> Result<Vec<Array<Vertex>>> {
        // The paths end at copies of the separator's vertices, which come after all others.
        let len = graph.vertex_count();
        let heads = |tail: Vertex| {
            let around = if tail < len { graph.neighbours(tail) } else { &[SINK] };
            around.iter().filter_map(move |&head| match self.place(head) {
                _ if head == SINK || self.may_pass(tail, head) => Some(head),
                place => place.filter(|_| self.is_behind[tail as usize]).map(|place| len + place),
            })
        };
        let mut paths = DisjointPaths::new(ctx, len + self.separator.len() as u32)?;
        while paths.add_paths(&self.separator, heads)? > 0 {}
        let mut cycles = Vec::new();
        for (copy, start) in (len..).zip(&self.separator) {
            let path = Array::collect(
                ctx,
                std::iter::successors(paths.before(copy), |&v| paths.before(v)),
            )?;
            if path.last() == Some(start) {
                cycles.push(path);
            }
        }
        Ok(cycles)
    }
}

/// Cuts the cycles into stretches, as many rungs as are `wanted` if it can. `nearest` has each vertex's
/// nearest one on a cycle. Stretch r of cycle i is numbered `r * cycles.len() + i`, at each of its vertices.
fn stretches(
    graph: &Graph,
    cycles: &[Array<Vertex>],
    depths: &[u32],
    nearest: &[Vertex],
    wanted: u32,
) -> Result<(Array<u32>, u32)> {
    let ctx = cycles[0].context();
    let count = cycles.len() as u32;
    let ends = graph
        .edges()
        .map(|edge| em_graph::Edge::new(nearest[edge.from as usize], nearest[edge.to as usize]));
    let contracted = Graph::from_edges(
        ctx,
        graph.vertex_count(),
        &Array::collect(ctx, ends.filter(|edge| edge.from != FAR))?,
    )?;
    let mut numbers = Array::filled(ctx, nearest.len(), NO_VERTEX)?;
    let mut left = Vec::from_iter(cycles.iter().map(|cycle| &cycle[..]));
    // Cycles that the present rung joins have the same label.
    let mut labels = Vec::from_iter(0..count);
    let mut rungs = 0;
    let next_depth = |cycle: &&[Vertex]| cycle.last().map(|&vertex| depths[vertex as usize]);
    while let Some((_, own)) =
        left.iter().map(next_depth).zip(0..).filter(|(depth, _)| depth.is_some()).min()
    {
        let Some(&vertex) = left[own as usize].split_off_last() else { break };
        numbers[vertex as usize] = rungs * count + own;
        for &other in contracted.neighbours(vertex) {
            if numbers[other as usize] / count == rungs {
                let [kept, replaced] =
                    [own, numbers[other as usize] % count].map(|cycle| labels[cycle as usize]);
                labels
                    .iter_mut()
                    .filter(|label| **label == replaced)
                    .for_each(|label| *label = kept);
            }
        }
        if rungs < wanted && labels.iter().all(|&label| label == labels[0]) {
            rungs += 1;
            labels = Vec::from_iter(0..count);
        }
    }
    // What is left of each cycle goes to the last rung.
    let is_left_over =
        |number: &&mut u32| **number != NO_VERTEX && **number / count == rungs && rungs > 0;
    numbers.iter_mut().filter(is_left_over).for_each(|number| *number -= count);
    Ok((numbers, rungs))
}

/// The bound of the ring through `centre`, or 0 if there is none. A graph of this `width` is looked at
/// closely only if it is long.
pub(crate) fn around_ring(
    ctx: &Context,
    graph: &Graph,
    centre: Vertex,
    width: u32,
    witnesses: &Witnesses,
) -> Result<u32> {
    let Some(cut) = Cut::find(ctx, graph, centre, width)? else { return Ok(0) };
    let cycles = cut.cycles(ctx, graph)?;
    if cycles.len() < 2 {
        return Ok(0);
    }
    let (depths, _) = distances(ctx, graph, &cut.separator, |from, to| cut.may_pass(from, to))?;
    let on_cycles = Array::collect(ctx, cycles.iter().flatten().copied())?;
    let mut nearest = Array::filled(ctx, graph.vertices().len(), FAR)?;
    on_cycles.iter().for_each(|&vertex| nearest[vertex as usize] = vertex);
    spread(graph, &mut nearest, on_cycles, 0, |_, _| true)?;
    let count = cycles.len() as u32;
    let (numbers, rungs) = stretches(graph, &cycles, &depths, &nearest, 2 * count + 1)?;
    let bound = if rungs < 3 { 0 } else { rungs - 1 };
    witnesses
        .offer(bound, || Ok((Image(nearest.to_vec()).then(&numbers), Reason::Cycles(count))))?;
    Ok(bound)
}
