//! The move for layouts: the stretches around the widest bags are ordered again by a [beam].
//!
//! The front at both ends of a stretch does not depend on the order within it, so stretches that do
//! not overlap are independent. Each run takes the path from its other end, since a beam sees only
//! what lies behind it. The constants trade many cheap runs against a few thorough ones.

use std::ops::Range;

use em_graph::{Edge, Graph, Numbering, Vertex};
use em_io::{Array, Result};

use super::incumbent::{Incumbent, Move};
use crate::{
    heuristic::beam::{self, Beam, MOST_VERTICES, Outcome, Stretch},
    model::{
        cost::{Cost, Solution},
        layout::Profile,
        tuning::Step,
    },
};

/// A stretch has 2 to a random power in this range of vertices.
const LENGTH_DOUBLINGS: Range<f64> = 4.0..12.0;
/// The beam has 2 to a random power of places, up to this and half of the difficulty.
const PLACE_DOUBLINGS: f64 = 2.0;
/// What a failure adds to the difficulty, and a gain takes away.
const DIFFICULTY_STEP: f64 = 0.02;
const DIFFICULTY_GAIN: f64 = 0.3;
const MOST_DIFFICULTY: f64 = 20.0;

/// `beam`: orders stretches of a layout again.
pub(crate) struct Stretches;

/// Orders the `stretch` of positions again, unless that costs more.
fn reorder(
    best: &mut Incumbent<'_>,
    order: &mut [Vertex],
    profile: &Profile,
    stretch: Range<usize>,
    places: usize,
) -> Result<()> {
    let (ctx, graph) = (best.context(), best.graph());
    let start = stretch.start as u32;
    let is_reached = |vertex: Vertex| profile.entries[vertex as usize] < start;
    let own = &mut order[stretch.clone()];
    let mut numbering = Numbering::with_capacity(ctx, own.len())?;
    own.iter().try_for_each(|&vertex| numbering.number(vertex).map(drop))?;
    let mut edges = Array::new(ctx);
    for (from, &vertex) in (0..).zip(&*own) {
        // An edge between two vertices that have entered brings nothing into the front.
        for &other in graph.neighbours(vertex).iter().filter(|&&other| !is_reached(other)) {
            edges.push(Edge::new(from, numbering.number(other)?))?;
        }
    }
    let names = numbering.into_names();
    best.spend(2_000 + 60 * edges.len() as u64);
    if names.len() > MOST_VERTICES as usize {
        return Ok(());
    }
    let local = &Graph::from_edges(ctx, names.len() as u32, &edges)?;
    let reached =
        &Array::collect(ctx, local.vertices().filter(|&v| is_reached(names[v as usize])))?;
    let front = profile.fronts[stretch.start];
    let before = Cost::of_bags(profile.bags[stretch].iter().copied());
    let stretch = Stretch { graph: local, free: own.len() as u32, reached, front };
    let beam = Beam { largest_bag: before.largest_bag.max(front), places, is_exhaustive: false };
    let outcome = beam::search(ctx, stretch, beam, &mut best.state.rng, best.meter, best.end)?;
    if let Outcome::Found(found) = outcome
        && stretch.cost(ctx, &found)? <= before
    {
        own.iter_mut().zip(&found).for_each(|(vertex, &new)| *vertex = names[new as usize]);
    }
    Ok(())
}

impl Move for Stretches {
    fn name(&self) -> &str {
        Step::Beam.name()
    }

    fn apply(&mut self, best: &mut Incumbent<'_>) -> Result<()> {
        let (ctx, graph) = (best.context(), best.graph());
        let mut order = best.order()?;
        Profile::of(ctx, graph, &order)?.reverse(&mut order);
        let profile = Profile::of(ctx, graph, &order)?;
        let largest_bag = profile.bags.iter().copied().max().unwrap_or(0);

        let difficulty = best.state.difficulty;
        let rng = &mut best.state.rng;
        let most =
            LENGTH_DOUBLINGS.end.min((2.0 * order.len() as f64).log2()).max(LENGTH_DOUBLINGS.start);
        let len =
            (LENGTH_DOUBLINGS.start + rng.f64() * (most - LENGTH_DOUBLINGS.start)).exp2() as usize;
        let places = (rng.f64() * (PLACE_DOUBLINGS + difficulty / 2.0)).exp2() as usize;
        // Bags that are nearly the widest stand in the way of those that are.
        let least_bag = largest_bag.saturating_sub(rng.u32(..3));
        let mut done = 0;
        while let Some(offset) = profile.bags[done..].iter().position(|&bag| bag >= least_bag) {
            let start = done + offset.saturating_sub(best.state.rng.usize(..len));
            done = order.len().min(start + len);
            reorder(best, &mut order, &profile, start..done, places)?;
            if best.is_over() {
                break;
            }
        }
        let found = Solution::scored(ctx, best.instance.part.scorer, graph, order)?;
        if found.cost <= best.solution.cost {
            best.set(found);
        }
        let step = if best.change().is_clear_gain { -DIFFICULTY_GAIN } else { DIFFICULTY_STEP };
        best.state.difficulty = (difficulty + step).clamp(0.0, MOST_DIFFICULTY);
        Ok(())
    }
}
