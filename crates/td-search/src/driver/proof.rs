//! From the best witness of a search to a proof that is cheap to check.
//!
//! A minor that the exact solver has refuted is contracted further for as long as the answer stays
//! no, by [`Descent::shrink`]. If greedy contraction then reaches the bound as a least degree, that
//! becomes the reason, since it is checked in a scan.

use std::time::{Duration, Instant};

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result, Stop, Stream};
use td_core::{Proof, Reason};

use super::options::{Effort, Options};
use crate::{
    bounds::densest_minor,
    exact::{Descent, MOST_DESCENDED},
    heuristic::{MIN_FILL, Task},
    model::{
        dense::Matrix,
        if_possible,
        meter::Meter,
        witness::{Image, Witness},
    },
};

/// What the images of a search take for each vertex, with the reductions' contractions.
pub(crate) const BYTES_PER_VERTEX: usize = 40;
/// The most work on shrinking, after the quick pass or for a bound that was not asked for, and
/// otherwise. Tuning choices: the time of the search against that of the check.
const QUICK_WORK: u64 = 20_000_000;
const LONG_WORK: u64 = 20_000_000_000;

/// The part of the time before a deadline that the search leaves for shrinking.
pub(crate) fn kept_back(stop: &Stop) -> Duration {
    const PARTS: u32 = 10;
    stop.deadline()
        .map_or(Duration::ZERO, |end| end.saturating_duration_since(Instant::now()) / PARTS)
}

fn minor_of(ctx: &Context, graph: &Graph, image: &Image) -> Result<Graph> {
    let set = |vertex: Vertex| image.0[vertex as usize];
    let edges = graph.edges().map(|edge| Edge::new(set(edge.from), set(edge.to)));
    let is_kept = |edge: &Edge| !edge.is_loop() && edge.from.max(edge.to) != NO_VERTEX;
    Graph::from_edges(ctx, image.set_count(), &Array::collect(ctx, edges.filter(is_kept))?)
}

/// Makes a set of each connected part of a set, but deletes those without a neighbour.
fn without_bridges(graph: &Graph, image: &Image) -> Image {
    let mut parts = vec![NO_VERTEX; image.0.len()];
    let mut count = 0;
    let mut open = Vec::new();
    for root in graph.vertices() {
        let own = image.0[root as usize];
        let is_other = |&next: &Vertex| ![own, NO_VERTEX].contains(&image.0[next as usize]);
        let is_new = own != NO_VERTEX && parts[root as usize] == NO_VERTEX;
        if !is_new || !graph.neighbours(root).iter().any(is_other) {
            continue;
        }
        parts[root as usize] = count;
        open.push(root);
        while let Some(vertex) = open.pop() {
            for &next in graph.neighbours(vertex) {
                if image.0[next as usize] == own && parts[next as usize] == NO_VERTEX {
                    parts[next as usize] = count;
                    open.push(next);
                }
            }
        }
        count += 1;
    }
    Image(parts)
}

impl Witness {
    fn try_degrees(&mut self, ctx: &Context, graph: &Graph) -> Result<()> {
        let minor = minor_of(ctx, graph, &self.image)?;
        if minor.vertices().all(|vertex| minor.degree(vertex) >= self.bound) {
            self.reason = Reason::Degree;
        }
        let (bound, smaller) = densest_minor(ctx, &minor, true)?;
        if bound >= self.bound {
            self.image = std::mem::take(&mut self.image).then(&smaller.0);
            self.reason = Reason::Degree;
        }
        Ok(())
    }

    fn shrink(&mut self, ctx: &Context, graph: &Graph, options: &Options) -> Result<()> {
        self.try_degrees(ctx, graph)?;
        if self.reason != Reason::Search || self.image.set_count() > MOST_DESCENDED {
            return Ok(());
        }
        let minor = &minor_of(ctx, graph, &self.image)?;
        let order = MIN_FILL.order(ctx, Task::new(minor))?.expect("it has no rival");
        let rng = fastrand::Rng::with_seed(options.seed);
        let descent = Descent::new(Matrix::of(ctx, minor)?, &order, self.bound - 1, false, rng)?;
        let is_brief = options.effort == Effort::Quick || self.bound <= options.sufficient_width;
        let work = if is_brief { QUICK_WORK } else { LONG_WORK };
        let smaller = descent.shrink(&mut Meter::new(ctx, &options.stop), work)?;
        self.image = without_bridges(graph, &self.image.clone().then(&smaller.0));
        self.try_degrees(ctx, graph)
    }
}

/// The proof of the best bound that the search has offered a witness for.
pub(crate) fn conclude(ctx: &Context, graph: &Graph, options: &Options) -> Result<Proof> {
    let _phase = ctx.phase("shrink proof");
    let Some(mut witness) = options.witnesses.take() else {
        return Proof::trivial(ctx, graph.vertex_count());
    };
    if witness.reason == Reason::Search {
        witness.image = without_bridges(graph, &witness.image);
    }
    if matches!(witness.reason, Reason::Degree | Reason::Search) {
        if_possible(witness.shrink(ctx, graph, options))?;
        ctx.check_cancelled()?;
    }
    Proof::new(witness.bound, Stream::from_slice(ctx, &witness.image.0)?, witness.reason)
}
