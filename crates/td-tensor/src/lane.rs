//! One thread's work on one tree.
//!
//! A step anneals a large region, or solves small ones exactly. With a limit on the size, indices are
//! sliced one by one, with annealing in between; later steps trade one slice for others. Networks
//! differ in what suits them, so each step draws its settings from a range. The ranges are tuning
//! choices, from `cargo xtask bench contract`.

use std::ops::Range;

use em_io::Result;

use crate::{
    anneal::{Schedule, anneal},
    optimal,
    region::Region,
    slicing,
    span::Span,
    tree::{Node, ROUNDING, Tree, log2_sum},
};

/// The tensors of a region that is solved exactly, and of one that is annealed.
const SOLVED_LEAVES: Range<f64> = 7.0..12.0;
const ANNEALED_LEAVES: Range<f64> = 64.0..1024.0;
/// How strictly a region starts at, and grows along, the costliest nodes.
const SHARPNESS: Range<f64> = 0.2..1.0;
const NOISE_BITS: Range<f64> = 0.5..8.0;
/// Inverse temperatures: at the start of a run, at that of one that adapts to slices, and at the end.
const HOT: Range<f64> = 1.5..15.0;
const WARM: Range<f64> = 4.0..12.0;
const COLD: f64 = 40.0;
/// Contractions that are so many bits cheaper than their region move freely.
const FLOOR_BITS: Range<f64> = 8.0..64.0;
/// The energy of a bit above the limit. A higher one wrecks a tree to spare it a cheap slice.
const PENALTY: f64 = 0.3;
/// The shares of the time: for slicing at first, for each later step, and of that for small regions.
const SLICING_SHARE: f64 = 0.7;
const STEP_SHARES: Range<f64> = 0.01..0.3;
const SOLVING_SHARE: f64 = 0.1;
/// How often a step trades slices, how long it is beside others, and the bits that it may lose.
const TRADING_CHANCE: f64 = 0.7;
const TRADING_LENGTH: f64 = 0.3;
const TRADING_LOSS: f64 = 0.1;

/// One thread's work.
pub(crate) struct Lane<'a> {
    pub(crate) tree: Tree<'a>,
    /// The logarithm of the largest size that is allowed.
    pub(crate) limit: f64,
    pub(crate) rng: fastrand::Rng,
}

/// A number whose logarithm is uniform.
fn draw(rng: &mut fastrand::Rng, range: Range<f64>) -> f64 {
    range.start * (range.end / range.start).powf(rng.f64())
}

impl Lane<'_> {
    /// An inner node. With a sharpness of 1 its chance is its share of the flops.
    fn centre(&mut self, sharpness: f64) -> Node {
        let tree = &self.tree;
        let most = tree.flops.iter().copied().fold(0.0, f64::max);
        let chance = |node: Node| (sharpness * (tree.flops[node as usize] - most)).exp2();
        let mut left = self.rng.f64() * tree.inner_nodes().map(chance).sum::<f64>();
        let is_drawn = |&node: &Node| {
            left -= chance(node);
            left <= 0.0
        };
        tree.inner_nodes().find(is_drawn).unwrap_or(tree.leaf_count())
    }

    fn region(&mut self, leaves: f64, sharpness: f64, span: &mut Span<'_>) -> Result<Region> {
        let centre = self.centre(sharpness);
        let noise = draw(&mut self.rng, NOISE_BITS);
        let region = Region::around(&self.tree, centre, leaves as usize, noise, &mut self.rng)?;
        span.spend((1_000 * region.leaves + 10 * self.tree.legs.len()) as f64);
        Ok(region)
    }

    fn solve_small_regions(&mut self, span: &mut Span<'_>) -> Result<()> {
        let limit = self.limit.max(self.tree.log2_size());
        while span.left() > 0.0 {
            let leaves = draw(&mut self.rng, SOLVED_LEAVES);
            let sharpness = draw(&mut self.rng, SHARPNESS);
            let region = self.region(leaves, sharpness, span)?;
            span.spend(3_f64.powf(leaves) + 30.0 * leaves.exp2());
            optimal::solve(&mut self.tree, region, limit)?;
        }
        Ok(())
    }

    /// Keeps the result if it is cheaper and within `kept_within`; with `None`, in any case.
    fn anneal(
        &mut self,
        hot: f64,
        limit: f64,
        kept_within: Option<f64>,
        span: &mut Span<'_>,
    ) -> Result<()> {
        let leaves = draw(&mut self.rng, ANNEALED_LEAVES);
        let mut region = self.region(leaves, 1.0, span)?;
        let before = log2_sum(region.old_flops(&self.tree));
        let floor = before - draw(&mut self.rng, FLOOR_BITS);
        let schedule = Schedule { betas: [hot, COLD], floor, limit, penalty: PENALTY };
        let found = anneal(&mut region, schedule, span, &mut self.rng);
        if kept_within.is_none_or(|most| found.flops <= before && found.size <= most + ROUNDING) {
            region.graft(&mut self.tree)?;
        }
        Ok(())
    }

    /// Slices one index after another, and lets the tree adapt to each.
    fn slice_gradually(&mut self, span: &mut Span<'_>) -> Result<()> {
        while let Some(index) = slicing::next_index(&self.tree, self.limit, 0.2, &mut self.rng) {
            let steps_left =
                1.0 + (self.tree.log2_size() - self.limit) / self.tree.weights[index as usize];
            self.tree.toggle(index);
            let size = self.tree.log2_size().max(self.limit);
            let hot = draw(&mut self.rng, WARM);
            if span.left() > 0.0 {
                let aim = (size - 1.0).max(self.limit);
                span.part(span.left() / (1.0 + steps_left), |span| {
                    self.anneal(hot, aim, Some(size), span)
                })?;
            }
        }
        slicing::fit(&mut self.tree, self.limit, 0.0, &mut self.rng);
        Ok(())
    }

    /// Takes a slice back, and slices again after annealing.
    fn trade_slices(&mut self, span: &mut Span<'_>) -> Result<()> {
        let old = self.tree.copy()?;
        span.spend(100.0 * old.legs.len() as f64);
        for _ in 0..self.rng.u32(1..=2) {
            slicing::costly_slice(&self.tree, &mut self.rng)
                .into_iter()
                .for_each(|index| self.tree.toggle(index));
        }
        let hot = draw(&mut self.rng, WARM);
        span.part(span.left() / 2.0, |span| self.anneal(hot, self.limit, None, span))?;
        slicing::fit(&mut self.tree, self.limit, 0.5, &mut self.rng);
        self.anneal(hot, self.limit, Some(self.limit), span)?;
        if self.tree.log2_flops() > old.log2_flops() + TRADING_LOSS * self.rng.f64() {
            self.tree = old;
        }
        Ok(())
    }

    /// Leaves a tree that fits, and is no costlier than the one before if that did.
    pub(crate) fn improve(&mut self, span: &mut Span<'_>) -> Result<()> {
        span.part(span.left() * SLICING_SHARE, |span| self.slice_gradually(span))?;
        let mut best = self.tree.copy()?;
        while span.left() > 0.0 {
            span.spend(1_000.0);
            let length = span.length() * draw(&mut self.rng, STEP_SHARES);
            if !self.tree.sliced.is_empty() && self.rng.f64() < TRADING_CHANCE {
                span.part(length * TRADING_LENGTH, |span| self.trade_slices(span))?;
            } else {
                let hot = draw(&mut self.rng, HOT);
                span.part(length, |span| self.anneal(hot, self.limit, Some(self.limit), span))?;
            }
            span.part(length * SOLVING_SHARE, |span| self.solve_small_regions(span))?;
            if self.tree.log2_flops() < best.log2_flops() {
                best = self.tree.copy()?;
            }
        }
        self.tree = best;
        slicing::fit(&mut self.tree, self.limit, 0.0, &mut self.rng);
        Ok(())
    }
}
