//! A small edge cut of one level, by the moves of Fiduccia and Mattheyses.
//!
//! A pass moves one vertex after another to the other side, always the one that gains the most, even
//! if that is a loss. It then goes back to the best cut on the way. A cut is judged by its weight
//! over a power of its lighter side's, so that an uneven cut wins only if it is much smaller.

use std::collections::BinaryHeap;

use em_graph::Vertex;
use em_io::{Array, Result};

use super::level::{Level, Link};

/// How cuts are judged.
#[derive(Clone, Copy)]
pub(super) struct Taste {
    /// A side with fewer original vertices than this is too light.
    pub(super) least: u32,
    /// The power of the lighter side's weight.
    pub(super) evenness: f32,
    /// Each side of a band for flows has up to so many vertices for each one of the separator.
    pub(super) band: u32,
}

impl Taste {
    /// Lower is better.
    pub(super) fn score(self, cut: u64, lighter: u32) -> f32 {
        // Too light a side is no wall, so that a pass finds its way back.
        let shortfall = (self.least as f32 / lighter as f32).max(1.0);
        let power = if self.evenness == 0.5 {
            (lighter as f32).sqrt()
        } else {
            (lighter as f32).powf(self.evenness)
        };
        (cut as f32 + 0.5) / power * shortfall * shortfall
    }
}

pub(super) struct Bisection<'a> {
    level: &'a Level,
    taste: Taste,
    pub(super) sides: Array<bool>,
    /// By how much the cut would shrink if each vertex moved.
    gains: Array<i64>,
    /// The vertices that have been on the cut, each once.
    border: Array<Vertex>,
    is_on_border: Array<bool>,
    is_locked: Array<bool>,
    side_weights: [u32; 2],
    cut: u64,
}

impl<'a> Bisection<'a> {
    pub(super) fn new(level: &'a Level, taste: Taste, sides: Array<bool>) -> Result<Self> {
        let ctx = level.weights.context();
        let mut bisection = Self {
            level,
            taste,
            gains: Array::with_capacity(ctx, level.len())?,
            border: Array::new(ctx),
            is_on_border: Array::filled(ctx, level.len(), false)?,
            is_locked: Array::filled(ctx, level.len(), false)?,
            side_weights: [0; 2],
            cut: 0,
            sides,
        };
        for vertex in 0..level.len() as Vertex {
            let side = bisection.sides[vertex as usize];
            let mut across = 0;
            let mut all = 0;
            for &Link { to, weight } in level.links(vertex) {
                all += i64::from(weight);
                across += i64::from(weight) * i64::from(bisection.sides[to as usize] != side);
            }
            bisection.gains.push(2 * across - all)?;
            bisection.side_weights[usize::from(side)] += level.weights[vertex as usize];
            if across > 0 {
                bisection.cut += if side { across as u64 } else { 0 };
                bisection.note_border(vertex)?;
            }
        }
        Ok(bisection)
    }

    /// The best cut on the way as one side grows greedily from `seed` over the whole level.
    pub(super) fn grown(level: &'a Level, taste: Taste, seed: Vertex) -> Result<Self> {
        let mut bisection =
            Self::new(level, taste, Array::filled(level.weights.context(), level.len(), false)?)?;
        bisection.note_border(seed)?;
        bisection.pass(usize::MAX, |_, _| false)?;
        Ok(bisection)
    }

    pub(super) fn score(&self) -> f32 {
        self.taste.score(self.cut, self.side_weights[0].min(self.side_weights[1]))
    }

    fn note_border(&mut self, vertex: Vertex) -> Result<()> {
        if !self.is_on_border[vertex as usize] {
            self.is_on_border[vertex as usize] = true;
            self.border.push(vertex)?;
        }
        Ok(())
    }

    #[inline]
    fn flip(&mut self, vertex: Vertex) {
        let side = !self.sides[vertex as usize];
        self.sides[vertex as usize] = side;
        self.side_weights[usize::from(side)] += self.level.weights[vertex as usize];
        self.side_weights[usize::from(!side)] -= self.level.weights[vertex as usize];
        self.cut = self.cut.saturating_add_signed(-self.gains[vertex as usize]);
        self.gains[vertex as usize] *= -1;
        for &Link { to, weight } in self.level.links(vertex) {
            let sign = if self.sides[to as usize] == side { -2 } else { 2 };
            self.gains[to as usize] += sign * i64::from(weight);
        }
    }

    /// Ends after `patience` moves without a better cut. `choose` gets the two sides' best gains, and
    /// says which side gives a vertex. True if the cut has improved.
    fn pass(&mut self, patience: usize, choose: impl Fn(&Self, [i64; 2]) -> bool) -> Result<bool> {
        let ctx = self.level.weights.context();
        // An entry is stale once its gain is not the vertex's. The later of two equals comes first.
        let mut heaps: [BinaryHeap<(i64, u32, Vertex)>; 2] = Default::default();
        let mut paid = ctx.reserve(0)?;
        for &vertex in &self.border {
            heaps[usize::from(self.sides[vertex as usize])].push((
                self.gains[vertex as usize],
                0,
                vertex,
            ));
        }
        let mut moved = Array::new(ctx);
        let mut best = self.score();
        let mut kept = 0;
        while moved.len() - kept < patience {
            let gains = heaps.each_mut().map(|heap| {
                while let Some(&(gain, _, vertex)) = heap.peek() {
                    if gain == self.gains[vertex as usize] && !self.is_locked[vertex as usize] {
                        return gain;
                    }
                    heap.pop();
                }
                i64::MIN
            });
            let Some((.., vertex)) = heaps[usize::from(choose(self, gains))].pop() else { break };
            self.flip(vertex);
            self.is_locked[vertex as usize] = true;
            moved.push(vertex)?;
            for &Link { to, .. } in self.level.links(vertex) {
                if !self.is_locked[to as usize] {
                    self.note_border(to)?;
                    heaps[usize::from(self.sides[to as usize])].push((
                        self.gains[to as usize],
                        moved.len() as u32,
                        to,
                    ));
                }
            }
            if self.score() < best {
                best = self.score();
                kept = moved.len();
            }
        }
        paid.resize((heaps[0].capacity() + heaps[1].capacity()) * size_of::<(i64, u32, Vertex)>())?;
        moved.iter().for_each(|&vertex| self.is_locked[vertex as usize] = false);
        moved[kept..].iter().rev().for_each(|&vertex| self.flip(vertex));
        Ok(kept > 0)
    }

    /// A few passes, until one gains nothing.
    pub(super) fn refine(&mut self) -> Result<()> {
        /// Tuning choices: the time against the cut.
        const PASSES: u32 = 3;
        const PATIENCE: std::ops::RangeInclusive<usize> = 15..=150;
        let patience = (self.border.len() / 2).clamp(*PATIENCE.start(), *PATIENCE.end());
        let choose = |this: &Self, gains: [i64; 2]| {
            let heavier = this.side_weights[1] > this.side_weights[0];
            let is_short = this.side_weights[usize::from(!heavier)] <= this.taste.least;
            if is_short || gains[0] == gains[1] { heavier } else { gains[1] > gains[0] }
        };
        for _ in 0..PASSES {
            if !self.pass(patience, choose)? {
                break;
            }
        }
        Ok(())
    }
}
