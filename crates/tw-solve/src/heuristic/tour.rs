//! A light tour by simulated annealing, and Held and Karp's bound.
//!
//! A missing arc is allowed at a high price. A move makes a vertex's successor one of its nearest neighbours, by
//! exchanging two segments (Or-opt), or in an undirected graph by reversing one (2-opt). Each run is twice as long as
//! the last. The bound is that of 1-trees, whose vertices' prices follow the subgradient; it ignores directions.

use em_graph::{Edge, Vertex};
use em_io::{Array, Context};

use super::{Arcs, Bounded, Patience};
use crate::{Error, Result, union_find::UnionFind};

/// A move tries only so many lightest arcs at a vertex.
const NEAREST: usize = 8;

struct Annealing<'a> {
    arcs: &'a Arcs,
    is_directed: bool,
    /// For each vertex, the heads of its lightest arcs.
    nearest: Array<[Vertex; NEAREST]>,
    /// What a missing arc weighs.
    penalty: f64,
    tour: Array<Vertex>,
    positions: Array<usize>,
    /// About the nanoseconds since they were last taken.
    work: usize,
}

impl Annealing<'_> {
    fn at(&self, position: usize) -> Vertex {
        self.tour[position % self.tour.len()]
    }

    /// The weight of the arc between two positions.
    fn length(&self, from: usize, to: usize) -> f64 {
        self.arcs.weight(self.at(from), self.at(to)).map_or(self.penalty, |weight| weight as f64)
    }

    fn is_gap(&self, position: usize) -> bool {
        self.arcs.weight(self.at(position), self.at(position + 1)).is_none()
    }

    /// The position of one of the nearest to that at `position`, in the lap that starts at `first`.
    fn near(&self, position: usize, first: usize, rng: &mut fastrand::Rng) -> usize {
        let own =
            self.positions[self.nearest[self.at(position) as usize][rng.usize(..NEAREST)] as usize];
        first + (own + self.tour.len() - first % self.tour.len()) % self.tour.len()
    }

    fn reverse(&mut self, mut first: usize, mut last: usize) {
        self.work += 4 * last.saturating_sub(first);
        while first < last {
            let ends = [first, last].map(|end| end % self.tour.len());
            self.tour.swap(ends[0], ends[1]);
            ends.into_iter().for_each(|end| self.positions[self.tour[end] as usize] = end);
            (first, last) = (first + 1, last - 1);
        }
    }

    /// Tries to give the vertex at `a` another successor, and does if the tour grows by less than `slack`.
    fn try_move(&mut self, a: usize, slack: f64, rng: &mut fastrand::Rng) {
        let len = self.tour.len();
        let c = self.near(a, a, rng);
        self.work += 150;
        if c <= a + 1 {
            return;
        }
        let change = self.length(a, c) - self.length(a, a + 1);
        if !self.is_directed && rng.bool() {
            if change + self.length(a + 1, c + 1) - self.length(c, c + 1) <= slack {
                // Either side may be reversed.
                let [first, last] = if 2 * (c - a) <= len { [a + 1, c] } else { [c + 1, a + len] };
                self.reverse(first, last);
            }
            return;
        }
        // The segments from a + 1 and from c change places, and the rest starts at e.
        let e = Some(self.near(c - 1, a + 1, rng)).filter(|&e| e > c).unwrap_or(c + 1);
        let added = self.length(e - 1, a + 1) + self.length(c - 1, e);
        if change + added - self.length(c - 1, c) - self.length(e - 1, e) <= slack {
            // Of three segments in a ring, any two may change places.
            let choices = [[a + 1, c, e], [c, e, a + 1 + len], [e, a + 1 + len, c + len]];
            let [start, middle, end] =
                choices.into_iter().min_by_key(|cuts| cuts[2] - cuts[0]).unwrap_or_default();
            for (first, last) in [(start, middle - 1), (middle, end - 1), (start, end - 1)] {
                self.reverse(first, last);
            }
        }
    }

    /// A move at each position in the mean, and several at missing arcs. Gives the number of those before it.
    fn sweep(&mut self, temperature: f64, rng: &mut fastrand::Rng) -> usize {
        let len = self.tour.len();

        let gaps = Vec::from_iter(
            (0..len).filter(|&position| self.is_gap(position)).map(|position| self.at(position)),
        );
        for _ in 0..len {
            self.try_move(rng.usize(..len), -temperature * rng.f64().ln(), rng);
        }
        // A gap moves with each move that keeps the weight, so it is followed to its other end.
        for mut gap in gaps.iter().copied() {
            for _ in 0..len.div_ceil(gaps.len()) {
                let position = self.positions[gap as usize];
                let successor = self.at(position + 1);
                self.try_move(position, 0.0, rng);
                let is_open = |end: &Vertex| self.is_gap(self.positions[*end as usize]);
                let before = self.at(self.positions[successor as usize] + len - 1);
                let Some(next) = [gap, successor, before].into_iter().find(is_open) else { break };
                gap = next;
            }
        }
        gaps.len()
    }

    fn edges(&self) -> impl Iterator<Item = Edge> {
        (0..self.tour.len()).map(|position| Edge::new(self.at(position), self.at(position + 1)))
    }

    /// `None` while an arc is missing.
    fn value(&self) -> Option<i64> {
        self.edges().map(|edge| self.arcs.weight(edge.from, edge.to)).sum()
    }
}

/// Goes on to the nearest vertex that is left, or else to any.
fn nearest_neighbour_tour(ctx: &Context, arcs: &Arcs) -> Result<Array<Vertex>> {
    let mut is_left = Array::filled(ctx, arcs.vertex_count() as usize, true)?;
    let mut tour = Array::with_capacity(ctx, is_left.len())?;
    for start in 0..arcs.vertex_count() {
        let mut next = Some(start).filter(|_| is_left[start as usize]);
        while let Some(vertex) = next {
            is_left[vertex as usize] = false;
            tour.push(vertex)?;
            let left = arcs.from(vertex).iter().filter(|arc| is_left[arc.0 as usize]);
            next = left.min_by_key(|arc| arc.1).map(|arc| arc.0);
        }
    }
    Ok(tour)
}

/// No tour is lighter than this. One weighs `value`.
fn held_karp(ctx: &Context, arcs: &Arcs, value: i64) -> Result<i64> {
    /// The arcs that are sorted in all steps together, and the most steps.
    const MOST_SORTED: usize = 4_000_000;
    const MOST_STEPS: usize = 300;
    /// The bound's error is less, relative to the magnitudes of its terms.
    const ERROR: f64 = 1e-12;
    let count = arcs.vertex_count();
    let all = (0..count).flat_map(|from| {
        arcs.from(from).iter().map(move |&(to, weight)| (Edge::new(from, to), weight))
    });
    // Of two opposite arcs, the lighter one stands for both.
    let is_lighter = |&(arc, weight): &(Edge, i64)| {
        arcs.weight(arc.to, arc.from).is_none_or(|back| (weight, arc.from) < (back, arc.to))
    };
    let mut edges = Array::collect(ctx, all.filter(is_lighter))?;
    let mut prices = Array::filled(ctx, count as usize, 0.0)?;
    let steps = (MOST_SORTED / edges.len()).clamp(1, MOST_STEPS);
    let mut best = f64::MIN;
    for step in 0..steps {
        let length = |&(edge, weight): &(Edge, i64)| {
            weight as f64 + prices[edge.from as usize] + prices[edge.to as usize]
        };
        edges.sort_unstable_by(|first, second| length(first).total_cmp(&length(second)));
        let mut trees = UnionFind::new(ctx, count)?;
        let mut excess = Array::filled(ctx, count as usize, -2.0)?;
        let mut bound = -2.0 * prices.iter().sum::<f64>();
        let mut magnitude = 2.0 * prices.iter().map(|price| price.abs()).sum::<f64>();
        for own @ &(edge, _) in &edges {
            let is_taken =
                if edge.from.min(edge.to) == 0 { excess[0] < 0.0 } else { trees.join(edge) };
            if is_taken {
                bound += length(own);
                magnitude += length(own).abs();
                [edge.from, edge.to].into_iter().for_each(|end| excess[end as usize] += 1.0);
            }
        }
        best = best.max(bound - ERROR * f64::from(count).sqrt() * magnitude);
        let norm = excess.iter().map(|own| own * own).sum::<f64>().max(1.0);
        let stride =
            2.0 * 0.01_f64.powf(step as f64 / steps as f64) * (value as f64 - bound) / norm;
        prices.iter_mut().zip(&excess).for_each(|(price, excess)| *price += stride * excess);
    }
    Ok(value.min(best.ceil() as i64))
}

pub(super) fn solve(
    patience: &mut Patience<'_>,
    rng: &mut fastrand::Rng,
) -> Result<Option<Bounded<Array<Edge>>>> {
    /// A run cools between these shares of the usual spread of a vertex's light arcs.
    const TEMPERATURES: [f64; 2] = [0.6, 0.03];
    const FIRST_SWEEPS: u64 = 4;
    let task = patience.task;
    let (ctx, is_directed) = (task.ctx, task.instance.is_directed());
    let arcs = &Arcs::of(task, 1, |edge| [edge, if is_directed { edge } else { edge.reversed() }])?;
    let count = arcs.vertex_count();
    if count < 3 || (0..count).any(|vertex| arcs.from(vertex).is_empty()) {
        return Ok(None);
    }
    let (mut nearest, mut spread) = (Array::new(ctx), 0.0);
    for vertex in 0..count {
        let mut own = Array::from_slice(ctx, arcs.from(vertex))?;
        rng.shuffle(&mut own);
        own.sort_by_key(|arc| arc.1);
        spread += (own[own.len().min(NEAREST / 2) - 1].1 - own[0].1) as f64 / f64::from(count);
        nearest.push(std::array::from_fn(|rank| own[rank % own.len()].0))?;
    }
    let heaviest = arcs.heads.iter().map(|arc| arc.1.abs()).max().unwrap_or(0);
    let tour = nearest_neighbour_tour(ctx, arcs)?;
    let mut positions = Array::filled(ctx, tour.len(), 0)?;
    tour.iter().enumerate().for_each(|(position, &vertex)| positions[vertex as usize] = position);
    let penalty = 8.0 * heaviest as f64 + 1.0;
    let mut state = Annealing { arcs, is_directed, nearest, penalty, tour, positions, work: 0 };
    let mut best = None::<Bounded<Array<Edge>>>;
    let (mut fewest_gaps, mut is_nearer) = (usize::MAX, false);
    'runs: for sweeps in (0..).map(|run| FIRST_SWEEPS << run) {
        for sweep in 0..sweeps {
            let value =
                state.value().filter(|&value| best.as_ref().is_none_or(|best| value < best.value));
            if let Some(value) = value {
                let edges =
                    state.edges().map(|edge| if is_directed { edge } else { edge.ascending() });
                let bound =
                    best.map_or_else(|| held_karp(ctx, arcs, value), |best| Ok(best.bound))?;
                best = Some(Bounded { best: Array::collect(ctx, edges)?, value, bound });
            }
            let is_optimal = best.as_ref().is_some_and(|best| best.value == best.bound);
            if is_optimal
                || !patience
                    .goes_on(std::mem::take(&mut state.work), value.is_some() || is_nearer)?
            {
                break 'runs;
            }
            let cooling =
                (TEMPERATURES[1] / TEMPERATURES[0]).powf(sweep as f64 / (sweeps - 1) as f64);
            let gaps = state.sweep(TEMPERATURES[0] * spread * cooling, rng);
            (fewest_gaps, is_nearer) = (fewest_gaps.min(gaps), gaps < fewest_gaps);
        }
    }
    state.tour.sort_unstable();
    if !state.tour.iter().copied().eq(0..count) {
        return Err(Error::FailedCheck { problem: task.problem });
    }
    Ok(best)
}
