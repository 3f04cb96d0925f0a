//! The work on the lower bound for a layout: branch and bound, on the graph or on small minors.
//!
//! No minor has a larger pathwidth than the graph. The question is always whether the bound so far is
//! the pathwidth, since few sets have so small a front. On the graph itself, a yes is a best layout.

use em_graph::Graph;
use em_io::{Context, Result};

use super::{Findings, Round};
use crate::{
    driver::options::Effort,
    exact::Minor,
    heuristic::beam::{self, Beam, Outcome, Stretch},
    model::{cost::Solution, dense::Matrix, if_possible, meter::Meter},
};

/// A graph of up to so many vertices is asked about itself, with this share of the time. Minors are
/// taken of one that is not too large for a matrix. Tuning choices.
pub(super) const MOST_ASKED: u32 = 256;
const DIRECT_SHARE: f64 = 0.7;
const MOST_CONTRACTED: u32 = 4_096;
/// A minor has at first this many more vertices than the bound, and grows by this factor after a yes.
const LEAST_EXCESS: u32 = 8;
const GROW: f64 = 1.15;

pub(super) struct PathBound<'a> {
    pub(super) ctx: &'a Context,
    pub(super) rng: &'a mut fastrand::Rng,
    pub(super) meter: &'a mut Meter,
    pub(super) round: Round<'a>,
}

impl PathBound<'_> {
    fn ask(&mut self, graph: &Graph, width: u32, end: u64) -> Result<Outcome> {
        let stretch = Stretch { graph, free: graph.vertex_count(), reached: &[], front: 0 };
        let beam = Beam { largest_bag: width + 1, places: usize::MAX, is_exhaustive: true };
        beam::search(self.ctx, stretch, beam, self.rng, self.meter, end)
    }

    /// The width to refute next, unless the search is over.
    fn open_width(&self, findings: &Findings) -> Option<u32> {
        let round = Round { lower_bound: findings.lower_bound, ..self.round };
        let least = if round.effort == Effort::Decide { round.sufficient } else { 0 };
        (!round.is_settled()).then_some(least.max(findings.lower_bound))
    }

    pub(super) fn raise_by_minors(&mut self, findings: &mut Findings, end: u64) -> Result<()> {
        let len = self.round.graph.vertex_count();
        if len > MOST_CONTRACTED {
            return Ok(());
        }
        let end =
            self.meter.part_way(end, if len <= MOST_ASKED { 1.0 - DIRECT_SHARE } else { 1.0 });
        let mut size = 0.0_f64;
        while let Some(width) = self.open_width(findings).filter(|_| self.meter.now() < end) {
            size = size.max(f64::from(width + LEAST_EXCESS));
            if size >= f64::from(len) {
                break;
            }
            let mut minor = Minor::new(Matrix::of(self.ctx, self.round.graph)?, len, false)?;
            minor.shrink(size as u32, self.rng, self.meter);
            match if_possible(self.ask(&minor.matrix()?.to_graph()?, width, end))? {
                Some(Outcome::Refuted) => findings.lower_bound = width + 1,
                Some(Outcome::Found(_)) => size *= GROW,
                _ => break,
            }
        }
        Ok(())
    }

    pub(super) fn raise_directly(&mut self, findings: &mut Findings, end: u64) -> Result<()> {
        let Round { graph, scorer, .. } = self.round;
        while let Some(width) = self.open_width(findings) {
            match self.ask(graph, width, end)? {
                Outcome::Refuted => findings.lower_bound = width + 1,
                Outcome::Found(order) => {
                    findings.offer(Some(Solution::scored(self.ctx, scorer, graph, order)?));
                    break;
                }
                Outcome::Unknown => break,
            }
        }
        Ok(())
    }
}
