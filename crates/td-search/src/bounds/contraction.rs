//! Contraction degeneracy: the treewidth is at least the minimum degree of any minor.
//!
//! The best such minor is NP-hard to find, so one sequence of edge contractions is chosen greedily.
//! This is MMD+, or minor-min-width, with the rule "least-c" of Bodlaender, Koster and Wolle,
//! *Contraction and Treewidth Lower Bounds*. Contracting a vertex of degree d takes O(d²) expected
//! amortised time, and d is at most the treewidth but for the queue's rounding.

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

use crate::{
    graph::{
        elimination::EliminationGraph,
        queue::{BucketQueue, Ties},
    },
    model::witness::Image,
};

/// The bound grows so slowly with size that a sample of this many arcs gives nearly all of it.
const SAMPLE_ARCS: usize = 1 << 15;
/// A tuning choice: lower degrees count as this one, so a sparse graph is sampled breadth first.
const LEAST_DEGREE: u32 = 16;

/// The [`densest_minor`] of a ball around the vertex of highest degree, in time independent of its
/// surroundings.
pub(crate) fn of_sample(
    ctx: &Context,
    graph: &mut EliminationGraph,
    wants_image: bool,
) -> Result<(u32, Image)> {
    let present = (0..graph.vertex_count()).filter(|&vertex| graph.contains(vertex));
    let Some(centre) = present.rev().max_by_key(|&vertex| graph.degree(vertex)) else {
        return Ok((0, Image::default()));
    };
    let mut number = Array::filled(ctx, graph.vertex_count() as usize, NO_VERTEX)?;
    let mut ball = Array::new(ctx);
    let mut edges = Array::new(ctx);
    // The ball grows by the highest degree next, which finds a dense core first.
    let mut fringe = BucketQueue::new(ctx, graph.vertex_count(), Ties::Oldest)?;
    fringe.set(centre, 0)?;
    let top = graph.degree(centre).max(1).ilog2();
    let mut others = 0..graph.vertex_count();
    while 2 * edges.len() < SAMPLE_ARCS
        && let Some(vertex) = (fringe.pop())
            .or_else(|| others.find(|&v| graph.contains(v) && number[v as usize] == NO_VERTEX))
    {
        number[vertex as usize] = ball.len() as Vertex;
        ball.push(vertex)?;
        // This compacts the list, so that `listed` has no removed vertices.
        graph.neighbours(vertex);
        for &neighbour in graph.listed(vertex) {
            if number[neighbour as usize] != NO_VERTEX {
                edges.push(Edge::new(number[vertex as usize], number[neighbour as usize]))?;
            } else if !fringe.contains(neighbour) {
                let rank = top - graph.degree(neighbour).max(LEAST_DEGREE).ilog2().min(top);
                fringe.set(neighbour, rank.into())?;
            }
        }
    }
    drop((number, fringe));
    let sample = Graph::from_edges(ctx, ball.len() as u32, &edges)?;
    let (bound, mut image) = densest_minor(ctx, &sample, wants_image)?;
    if wants_image {
        image = Image::of(graph.vertex_count(), ball.iter().copied(), &[]).then(&image.0);
    }
    Ok((bound, image))
}

/// A lower bound on the treewidth: the largest minimum degree of a sequence of minors.
///
/// It contracts a vertex of least degree into the neighbour with which it shares the fewest
/// neighbours, again and again (Bodlaender, Koster and Wolle's MMD+ with "least-c").
///
/// ```
/// use em_graph::Graph;
/// use graph_gen::{Family, Generator};
///
/// let ctx = em_io::Config::new().build()?;
/// let wheel = Graph::load(&ctx, &Generator::new(Family::Wheel, 50).generate(&ctx)?)?;
/// assert_eq!(td_search::bounds::contraction_degeneracy(&ctx, &wheel)?, 3);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn contraction_degeneracy(ctx: &Context, graph: &Graph) -> Result<u32> {
    Ok(densest_minor(ctx, graph, false)?.0)
}

/// The same bound, and if it is wanted the last minor that has it as its least degree.
pub(crate) fn densest_minor(
    ctx: &Context,
    graph: &Graph,
    wants_image: bool,
) -> Result<(u32, Image)> {
    let mut minor = EliminationGraph::new(ctx, graph)?;
    let mut queue = BucketQueue::new(ctx, graph.vertex_count(), Ties::Oldest)?;
    graph.vertices().try_for_each(|vertex| queue.set(vertex, graph.degree(vertex).into()))?;
    let mut marks = Array::filled(ctx, graph.vertex_count() as usize, NO_VERTEX)?;
    let mut around = Array::new(ctx);
    let mut bound = 0;
    let mut merges = Array::new(ctx);
    let mut merges_before_best = 0;
    while let Some(vertex) = queue.pop().filter(|_| minor.remaining() > bound) {
        minor.copy_neighbours(vertex, &mut around)?;
        // The queue rounds, so another vertex may have a slightly lower degree than this one.
        let least_degree = BucketQueue::least_equivalent(around.len() as u64) as u32;
        if least_degree >= bound {
            bound = least_degree;
            merges_before_best = merges.len();
        }
        minor.remove(vertex, &around);
        around.iter().for_each(|&neighbour| marks[neighbour as usize] = vertex);
        let shared = |&candidate: &Vertex| {
            let is_marked = |&&other: &&Vertex| marks[other as usize] == vertex;
            let count = match minor.is_hub_among(candidate, around.len()) {
                true => around.len(),
                false => minor.listed(candidate).iter().filter(is_marked).count(),
            };
            (count, minor.degree(candidate))
        };
        let target = around.iter().copied().min_by_key(shared);
        merges.extend(wants_image.then(|| Edge::new(vertex, target.unwrap_or(NO_VERTEX))))?;
        let Some(target) = target else { continue };
        for &neighbour in &around {
            if neighbour != target && !minor.has_edge(target, neighbour)? {
                minor.add_edge(target, neighbour)?;
            }
        }
        around.iter().try_for_each(|&changed| queue.set(changed, minor.degree(changed).into()))?;
    }
    if !wants_image {
        return Ok((bound, Image::default()));
    }
    let (earlier, later) = merges.split_at(merges_before_best);
    let left = graph.vertices().filter(|&vertex| minor.contains(vertex));
    let kept = later.iter().map(|merge| merge.from).chain(left);
    Ok((bound, Image::of(graph.vertex_count(), kept, earlier)))
}
