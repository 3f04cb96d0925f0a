//! Simulated annealing on elimination trees: a local search for a narrower elimination order.
//!
//! A rotation swaps a vertex with its parent, and changes the size of only one bag. The vertices of
//! a separator form a long chain, in which rotations change nothing; so in one *slide* a vertex
//! keeps rising or sinking until the energy is too high, and goes back to the last place where it
//! was low. A bag's energy grows exponentially with its size, so the widest bags dominate.
//!
//! A rotation takes constant time inside a chain, and otherwise a pass over one row of the matrix
//! for each child of the two nodes. All constants here are tuning choices.

use em_graph::Vertex;
use em_io::{Array, Result};

use super::{
    Bits, Forest, Matrix,
    forest::{NONE, Node},
};
use crate::measure::meter::Meter;

/// The steps in which the temperature falls. More are smoother, and each sets all energies anew.
const STAGES: u32 = 32;
/// The energy that a widest bag gains for each vertex, times the reach, at the start and the end.
const HOT: f64 = 0.5;
const COLD: f64 = 5.0;
/// The most energy that one vertex adds. It forbids a step in effect, and keeps the sums finite.
const STEEPEST: f64 = 100.0;
/// The reach is 1 and a share of the width, drawn from this much on and over this span. A long
/// reach makes room in the bags below the widest; a short one attends to the widest alone.
const LEAST_REACH: f64 = 0.01;
const REACH_SPAN: f64 = 0.04;
/// A run starts at `HOT` times a factor between this and one more.
const LEAST_HOT_FACTOR: f64 = 0.7;
/// The barrier of half of the runs. It lets slides cross ridges, but more of them are undone.
const BARRIER: f32 = 2.0;

struct Annealer<'a> {
    graph: &'a Matrix,
    forest: Forest,
    /// By width, the energy of a node and how many nodes have it.
    energies: Array<f32>,
    counts: Array<u32>,
    /// The largest width of a node, between slides; at least that during one.
    width: u32,
    /// Scratch space for the lower node's new separator.
    separator: Vec<u64>,
    rng: &'a mut fastrand::Rng,
    /// Quantiles of the exponential distribution. To accept a rise below a random one is the
    /// Metropolis rule, without a logarithm for each move.
    allowances: [f32; 256],
    /// The present slide's rotations since it was last low enough to end, and its change in energy.
    trail: Vec<u32>,
    climbed: f32,
    /// How much higher a slide may climb on its way than at its end.
    barrier: f32,
    work: u64,
}

impl Annealer<'_> {
    #[inline(always)]
    fn node(&mut self, at: u32) -> &mut Node {
        &mut self.forest.nodes[at as usize]
    }

    /// Puts the vertex of `lower` above its parent's, unless the slide would climb above `most`.
    /// The upper node keeps its subtree and separator.
    #[inline(always)]
    fn rotate(&mut self, lower: u32, most: f32) -> bool {
        let Node { vertex: rising, parent: upper, width, first_child, next_sibling } =
            *self.node(lower);
        let Some(&above) = self.forest.nodes.get(upper as usize) else { return false };
        let forest = &self.forest;
        let sinking = above.vertex;
        self.work += 6;
        let is_inside_chain = next_sibling == NONE
            && above.first_child == lower
            && width > above.width
            && (forest.nodes.get(first_child as usize))
                .is_some_and(|child| child.width > width && child.next_sibling == NONE);
        if is_inside_chain {
            let separator = self.forest.separators.row_mut(lower);
            separator.discard(sinking);
            separator.add(rising);
        } else {
            self.work += 30 + 2 * self.separator.len() as u64;
            let sets = &forest.separators;
            let separator = &mut self.separator[..];
            let candidates = self.graph.row(sinking).iter().zip(sets.row(upper));
            separator
                .iter_mut()
                .zip(candidates)
                .for_each(|(word, (own, above))| *word = own & above);
            for child in forest.children(upper).filter(|&child| child != lower) {
                separator.unite(sets.row(child));
            }
            for child in forest.children(lower).filter(|&child| sets.row(child).has(sinking)) {
                separator.unite(sets.row(child));
            }
            separator.discard(sinking);
            separator.add(rising);
            let new = separator.size();
            let rise = self.energies[new as usize] - self.energies[width as usize];
            if self.climbed + rise > most {
                return false;
            }
            self.climbed += rise;
            self.forest.separators.row_mut(lower).copy_from_slice(separator);
            self.node(lower).width = new;
            self.counts[width as usize] -= 1;
            self.counts[new as usize] += 1;
            self.width = self.width.max(new);
            self.regroup(lower, upper, sinking);
        }
        self.node(upper).vertex = rising;
        self.node(lower).vertex = sinking;
        true
    }

    /// The subtrees next to the sinking vertex stay below it, and the others go to the rising one.
    #[inline(always)]
    fn regroup(&mut self, lower: u32, upper: u32, sinking: Vertex) {
        let lists =
            [upper, lower].map(|at| std::mem::replace(&mut self.node(at).first_child, NONE));
        for mut child in lists {
            while child != NONE {
                let next = self.node(child).next_sibling;
                let stays_below = self.forest.separators.row(child).has(sinking);
                self.forest.adopt(if stays_below { lower } else { upper }, child);
                child = next;
            }
        }
    }

    /// Moves a random vertex up or down, as far as a random allowance of energy lets it.
    #[inline(always)]
    fn slide(&mut self) {
        let mut at = self.rng.u32(..self.graph.len());
        let is_rising = self.rng.bool();
        let allowance = self.allowances[usize::from(self.rng.u8(..))];
        let mut lowest = 0.0_f32;
        self.climbed = 0.0;
        while self.rotate(at, lowest + allowance + self.barrier) {
            lowest = lowest.min(self.climbed);
            self.trail.push(at);
            if self.climbed <= lowest + allowance {
                self.trail.clear();
            }
            if is_rising {
                at = self.node(at).parent;
            } else {
                let mut children = self.forest.children(at);
                let Some(first) = children.next() else { break };
                // Reservoir sampling: each child is as likely.
                let pick =
                    |kept, (count, next)| if self.rng.u32(..count) == 0 { next } else { kept };
                at = (2..).zip(children).fold(first, pick);
            }
        }
        // A second rotation at the same node undoes the first.
        while let Some(at) = self.trail.pop() {
            self.rotate(at, f32::INFINITY);
        }
        while self.counts[self.width as usize] == 0 {
            self.width -= 1;
        }
    }

    /// The energy grows by `slope` at `target`, and that falls by a factor e for each `reach` below.
    fn set_energies(&mut self, target: u32, slope: f64, reach: f64) {
        let mut total = 0.0;
        let mut step = slope * (-f64::from(target) / reach).exp();
        let factor = reach.recip().exp();
        for energy in self.energies.iter_mut() {
            step = (step * factor).min(STEEPEST);
            *energy = total as f32;
            total += step;
        }
    }
}

/// Anneals until the meter reads `end` or the width is `sufficient`. Returns an order that is at
/// most as wide as the given one.
pub(crate) fn anneal(
    graph: &Matrix,
    order: &[Vertex],
    sufficient: u32,
    rng: &mut fastrand::Rng,
    meter: &mut Meter<'_>,
    end: u64,
) -> Result<Array<Vertex>> {
    let ctx = graph.context();
    let forest = Forest::new(graph, order)?;
    let mut counts = Array::filled(ctx, order.len() + 1, 0)?;
    forest.nodes.iter().for_each(|node| counts[node.width as usize] += 1);
    let mut best = Array::from_slice(ctx, order)?;
    let mut best_cost = forest.cost();
    // Graphs differ in what suits them, so each run draws its own.
    let reach = 1.0 + (LEAST_REACH + REACH_SPAN * rng.f64()) * f64::from(best_cost.width());
    let hot = HOT * (LEAST_HOT_FACTOR + rng.f64());
    let barrier = if rng.bool() { BARRIER } else { 0.0 };
    let mut annealer = Annealer {
        graph,
        forest,
        energies: Array::filled(ctx, order.len() + 1, 0.0)?,
        counts,
        width: best_cost.width(),
        separator: graph.nobody(),
        rng,
        allowances: std::array::from_fn(|at| -((at as f32 + 0.5) / 256.0).ln()),
        trail: Vec::new(),
        climbed: 0.0,
        barrier,
        work: 0,
    };
    for stage in 0..STAGES {
        let stage_end = meter.part_way(end, 1.0 / f64::from(STAGES - stage));
        let slope = hot * (COLD / hot).powf(f64::from(stage) / f64::from(STAGES - 1));
        annealer.set_energies(best_cost.width(), slope / reach, reach);
        while meter.now() < stage_end && best_cost.width() > sufficient {
            annealer.slide();
            meter.spend(std::mem::take(&mut annealer.work) + 10);
            if annealer.width < best_cost.width() {
                best_cost = annealer.forest.cost();
                annealer.forest.write_order(&mut best)?;
                meter.spend(20 * u64::from(graph.len()));
            }
        }
        if annealer.width == best_cost.width() && annealer.forest.cost() <= best_cost {
            best_cost = annealer.forest.cost();
            annealer.forest.write_order(&mut best)?;
        }
    }
    Ok(best)
}
