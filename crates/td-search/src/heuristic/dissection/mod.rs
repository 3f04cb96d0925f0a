//! Nested dissection: a small balanced separator comes last, after the parts that it leaves.
//!
//! The separators come from [`multilevel`] bisection in near-linear time, or from the slower
//! [`cutter`]. All parts of one depth are cut side by side, each with a seed of its own, so the
//! order does not depend on the number of threads. Below some depth greedy elimination does better,
//! so it orders the small parts. The method is from George, *Nested Dissection of a Regular Finite
//! Element Mesh*.

mod bisection;
pub(crate) mod contracted;
mod cutter;
mod finish;
mod level;
mod multilevel;
mod multisection;
mod separator;

use std::{ops::Range, sync::atomic::Ordering::Relaxed};

use bisection::Taste;
use em_graph::{Graph, NO_VERTEX, Subgraph, Vertex};
use em_io::{Array, Context, Error, Result};
use multilevel::Refined;

use super::{Heuristic, Task, min_degree::hub_degree};
use crate::{graph::twins::Twins, heuristic::task::SMALL_EDGES, model::scorer::Scorer};

/// Where the separators come from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dissection {
    FlowCutter,
    Multilevel,
    /// The same down to leaves of this size, for a part that cuts beyond memory have left.
    DownTo(usize),
}

/// A vertex separator.
struct Cut {
    vertices: Array<Vertex>,
    /// Its size for each vertex of the smaller side, or for a power of their number.
    expansion: f64,
}

/// How one run cuts.
#[derive(Clone, Copy)]
struct Strategy {
    method: Dissection,
    /// A part of at most this size is not cut.
    leaf_size: usize,
    /// The least share of a part that each side of its cut gets.
    balance: f64,
    evenness: f32,
    band: u32,
    refined: Refined,

    /// The cuts that are tried for the whole graph. Each depth has half as many, down to one.
    tries: u32,
    /// A separator above this size is of no use.
    widest: u32,
}

impl Strategy {
    /// All figures are tuning choices. An even cut is larger, and an uneven one leaves more to do.
    fn of(method: Dissection, task: Task<'_>, rng: &mut fastrand::Rng) -> Self {
        /// The quick pass for the width of a large graph has about the time of a greedy order.
        const HURRIED_HALVINGS: f64 = 3.0;
        let is_hurried =
            task.seed.is_none() && task.scorer.is_width() && task.graph.edge_count() > SMALL_EDGES;
        let mut draw = |range: Range<f64>| {
            range.start + (range.end - range.start) * task.seed.map_or(0.5, |_| rng.f64())
        };
        // Only the top levels decide the width, and every level adds to a sum or a path.
        let (least_leaf, halvings) = match task.scorer {
            scorer if scorer.is_by_paths() => (3, draw(10.0..13.0)),
            _ if is_hurried => (12, HURRIED_HALVINGS),
            scorer if scorer.is_width() => (12, draw(2.0..8.0)),
            _ => (12, draw(4.0..11.0)),
        };
        // A path goes on through the larger side, so it gains more from even cuts.
        let (balance, evenness, band) = match task.scorer.is_by_paths() {
            true => (draw(0.2..0.45), draw(0.7..1.3), 100),
            false => (draw(0.1..0.35), draw(0.5..1.0), 24),
        };
        // Only a sum gains enough on a large graph to pay for both kinds of cut.
        let is_summed = !task.scorer.is_width() && !task.scorer.is_by_paths();
        let is_large = task.seed.is_none() && task.graph.edge_count() > SMALL_EDGES;
        let is_brief = (is_large && !is_summed) || matches!(method, Dissection::DownTo(_));
        Self {
            method,
            leaf_size: match method {
                Dissection::DownTo(leaf_size) => leaf_size,
                _ => ((f64::from(task.free) / halvings.exp2()) as usize).max(least_leaf),
            },
            balance,
            evenness: evenness as f32,
            band,
            refined: if is_brief { Refined::Edges } else { Refined::Both },
            tries: if is_hurried { 1 } else { draw(1.0..3.0) as u32 },
            widest: task.best_width.load(Relaxed),
        }
    }

    /// For the first order of an objective that is a time, which the cuts' own time adds to.
    fn thrifty(method: Dissection, task: Task<'_>) -> Self {
        const LEAVES: usize = 512;
        const LEAST_LEAF: usize = 60;
        Self {
            method,
            leaf_size: (task.free as usize / LEAVES).max(LEAST_LEAF),
            balance: 0.25,
            evenness: 0.3,
            band: 8,
            refined: Refined::Vertices,
            tries: 2,
            widest: u32::MAX,
        }
    }

    fn cut(
        self,
        ctx: &Context,
        scorer: Scorer<'_>,
        part: &Subgraph,
        seed: u64,
    ) -> Result<Option<Cut>> {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let weights =
            Array::collect(ctx, part.original.iter().map(|&vertex| scorer.weight(vertex)))?;
        let (part, len) = (&part.graph, f64::from(weights.iter().sum::<u32>()));
        let least = (self.balance * len) as u32 + 1;
        if self.method != Dissection::FlowCutter {
            let cut = multilevel::separate(
                ctx,
                part,
                weights,
                Taste { least, evenness: self.evenness, band: self.band },
                self.refined,
                rng,
            )?;
            return Ok(cut.filter(|cut| cut.vertices.len() <= self.widest as usize));
        }
        let ends = [(); 2].map(|()| rng.u32(part.vertices()));
        cutter::best_cut(ctx, part, ends, least as usize, 2.0 * f64::from(self.widest) / len)
    }
}

/// The components of a graph without some vertices that are larger than leaves. `name` gives a
/// vertex's number in the whole.
fn large_components(
    ctx: &Context,
    graph: &Graph,
    removed: impl Iterator<Item = Vertex>,
    name: impl Fn(Vertex) -> Vertex,
    leaf_size: usize,
) -> Result<Vec<Subgraph>> {
    const GONE: Vertex = NO_VERTEX - 1;
    // Within its component, in breadth-first order.
    let mut number = Array::filled(ctx, graph.vertices().len(), NO_VERTEX)?;
    removed.for_each(|vertex| number[vertex as usize] = GONE);
    let mut components = Vec::new();
    let mut members = Array::new(ctx);
    let mut degrees = Array::new(ctx);
    for root in graph.vertices() {
        if number[root as usize] != NO_VERTEX {
            continue;
        }
        members.clear();
        degrees.clear();
        number[root as usize] = 0;
        members.push(root)?;
        while let Some(&vertex) = members.get(degrees.len()) {
            let mut degree = 0;
            for &neighbour in graph.neighbours(vertex) {
                if number[neighbour as usize] == NO_VERTEX {
                    number[neighbour as usize] = members.len() as Vertex;
                    members.push(neighbour)?;
                }
                degree += u32::from(number[neighbour as usize] != GONE);
            }
            degrees.push(degree)?;
        }
        if members.len() > leaf_size {
            let part = Graph::from_lists(ctx, degrees.iter().copied(), |vertex, list| {
                let all = graph
                    .neighbours(members[vertex as usize])
                    .iter()
                    .map(|&old| number[old as usize]);
                list.iter_mut()
                    .zip(all.filter(|&new| new != GONE))
                    .for_each(|(entry, new)| *entry = new);
            })?;
            components.push(Subgraph {
                graph: part,
                original: Array::collect(ctx, members.iter().map(|&v| name(v)))?,
            });
        }
    }
    Ok(components)
}

/// The separators of the free vertices, the outermost first.
fn dissect(
    ctx: &Context,
    task: Task<'_>,
    strategy: Strategy,
    rng: &mut fastrand::Rng,
) -> Result<Array<Vertex>> {
    let graph = task.graph;
    // The threads share the budget, so whether it suffices is settled before they start.
    let needed =
        strategy.tries as usize * (64 * graph.vertices().len() + 80 * graph.edge_count() as usize);
    if needed > ctx.available() && ctx.threads() > 1 {
        return Err(Error::out_of_memory(needed, ctx.available()));
    }
    // No small cut avoids a hub, and it would draw all others together in the contraction.
    let hub_degree = hub_degree(graph);
    let mut separators =
        Array::collect(ctx, (0..task.free).filter(|&vertex| graph.degree(vertex) > hub_degree))?;
    separators.sort_by_key(|&hub| !graph.degree(hub));
    let removed = separators.iter().copied().chain(task.free..graph.vertex_count());
    let mut parts = large_components(ctx, graph, removed, |vertex| vertex, strategy.leaf_size)?;
    let mut tries = strategy.tries as usize;
    while !parts.is_empty() {
        // The largest first, so that the threads end together.
        parts.sort_by_key(|part| std::cmp::Reverse(part.original.len()));
        let attempts =
            Vec::from_iter((0..parts.len() * tries).map(|at| (&parts[at / tries], rng.u64(..))));
        let cuts =
            ctx.map_parallel(attempts, |(part, seed)| strategy.cut(ctx, task.scorer, part, seed));
        let cuts = cuts.into_iter().collect::<Result<Vec<_>>>()?;
        let best = cuts
            .chunks(tries)
            .map(|cuts| cuts.iter().flatten().min_by(|a, b| a.expansion.total_cmp(&b.expansion)));
        let cut_parts = Vec::from_iter(
            parts.into_iter().zip(best).filter_map(|(part, cut)| Some((part, cut?))),
        );
        for (part, cut) in &cut_parts {
            separators.extend(cut.vertices.iter().map(|&vertex| part.original[vertex as usize]))?;
        }
        let below = ctx.map_parallel(cut_parts, |(part, cut)| {
            let name = |vertex: Vertex| part.original[vertex as usize];
            large_components(
                ctx,
                &part.graph,
                cut.vertices.iter().copied(),
                name,
                strategy.leaf_size,
            )
        });
        parts = below.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        tries = tries.div_ceil(2);
    }
    Ok(separators)
}

impl Heuristic for Dissection {
    fn name(&self) -> &str {
        match self {
            Self::FlowCutter => "flow-dissection",
            Self::Multilevel | Self::DownTo(_) => "dissection",
        }
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>> {
        let is_plain =
            !task.scorer.has_sizes() && !task.scorer.has_weights() && *self == Self::Multilevel;
        if is_plain && let Some(twins) = Twins::of(ctx, task.graph, task.free)? {
            let (free, scorer) = (twins.free, task.scorer.with_weights(&twins.weights));
            let order =
                self.order(ctx, Task { graph: &twins.graph, free, wanted: free, scorer, ..task })?;
            return order.map(|order| twins.expanded(ctx, &order)).transpose();
        }
        let rng = &mut fastrand::Rng::with_seed(task.seed.unwrap_or(0));
        let is_timed = task.scorer.nanoseconds_per_unit().is_some();
        let strategy = match is_timed && task.seed.is_none() {
            true => Strategy::thrifty(*self, task),
            false => Strategy::of(*self, task, rng),
        };
        let separators = dissect(ctx, task, strategy, rng)?;
        let order = finish::order_around(ctx, task, &separators, rng)?;
        if !is_timed || task.scorer.has_sizes() || task.free < task.graph.vertex_count() {
            return Ok(order);
        }
        // The inner half has many segments, and gains little.
        let outer = separators.len() / 2;
        order.map(|order| multisection::improved(ctx, task, order, outer)).transpose()
    }
}
