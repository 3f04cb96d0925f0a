//! Simulated annealing as a move: on all of a small graph, or on a region of any graph.
//!
//! Both work on a bit matrix, by [`anneal`]. While annealing a region fails, the regions and the
//! runs grow. The constants trade many cheap runs against a few thorough ones.

use em_io::{Array, Error, Result};

use super::incumbent::{Incumbent, Instance, Move};
use crate::model::{
    cost::Solution,
    dense::{Forest, Matrix, Start, anneal},
    part::Part,
    tuning::Step,
};

/// What a failure adds to the difficulty and a gain takes away.
const DIFFICULTY_STEP: f64 = 0.5;
const MOST_DIFFICULTY: f64 = 24.0;
/// With more widest bags than this, annealing a region stops at one vertex less.
const CROWDED: usize = 16;

/// `anneal`: one long run on all of a small graph, which gets further than many short ones.
#[derive(Clone, Copy, Debug)]
pub struct Anneal;

impl Anneal {
    /// Whether the graph is small enough, and there is time for a few sweeps over it.
    pub(crate) fn is_worthwhile(best: &mut Incumbent<'_>) -> Result<bool> {
        let len = u64::from(best.graph().vertex_count());
        if len > best.instance.tuning.most_annealed.into() || best.instance.part.scorer.is_layout {
            return Ok(false);
        }
        let width = u64::from(best.solution()?.cost.width());
        Ok(best.meter.after(4 * len * width * (len / 64 + 10)) < best.end)
    }
}

impl Move for Anneal {
    fn name(&self) -> &str {
        Step::Anneal.name()
    }

    fn apply(&mut self, best: &mut Incumbent<'_>) -> Result<()> {
        if !Self::is_worthwhile(best)? {
            return Ok(());
        }
        let Instance { ctx, part: Part { graph, scorer, .. }, sufficient, tuning, .. } =
            best.instance;
        let end = best.meter.part_way(best.end, tuning.anneal_share);
        let start = Start { order: &best.solution.order, scorer, sufficient };
        let order = anneal(&Matrix::of(ctx, graph)?, start, &mut best.state.rng, best.meter, end)?;
        best.set(Solution::scored(ctx, scorer, graph, order)?);
        Ok(())
    }
}

/// `anneal-region`: anneals the torso of a region of random size.
#[derive(Clone, Copy, Debug)]
pub struct AnnealRegion;

impl Move for AnnealRegion {
    fn name(&self) -> &str {
        Step::AnnealRegion.name()
    }

    fn apply(&mut self, best: &mut Incumbent<'_>) -> Result<()> {
        let Instance { ctx, mut sufficient, tuning, .. } = best.instance;
        let difficulty = best.state.difficulty;
        let doublings = 1.5 + best.state.rng.f64() * (1.5 + difficulty / 2.0).min(4.5);
        let centre_size = best.tree()?.size;
        let affordable = (ctx.available() as f64).sqrt() as usize;
        let most = affordable.min(tuning.most_in_region as usize);
        if centre_size >= most {
            return Err(Error::out_of_memory(centre_size * centre_size, 0));
        }
        let work = best.grow(doublings.exp2(), most)?;
        let region = best.dense_region()?;
        let torso = &region.torso;
        best.spend(work + 30 * torso.work());

        let width = region.cost.width();
        // Where the width is reached in many places, a little room in each is enough.
        if best.tree()?.widest.len() > CROWDED {
            sufficient = sufficient.max(width - 1);
        }
        let sweep = f64::from(torso.len()) * f64::from(width + 8) * (torso.words() + 10) as f64;
        // A narrow torso is soon as good as it gets.
        let effort = difficulty.min(f64::from(width) / 2.0).exp2();
        let end = best.end.min(best.meter.after((2.0 * sweep * effort) as u64));
        let order = Array::collect(ctx, (0..torso.len()).rev())?;
        let start = Start { order: &order, scorer: region.scorer(), sufficient };
        let order = anneal(torso, start, &mut best.state.rng, best.meter, end)?;
        best.replace_by_forest(&region, &Forest::new(torso, &order)?)?;

        let step = if best.change().is_clear_gain { -DIFFICULTY_STEP } else { DIFFICULTY_STEP };
        best.state.difficulty = (difficulty + step).clamp(0.0, MOST_DIFFICULTY);
        Ok(())
    }
}
