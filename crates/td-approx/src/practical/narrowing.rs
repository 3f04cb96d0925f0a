//! What more time does for a graph beyond memory.
//!
//! Two steps take turns. Small [minors](Minors) are searched for a higher lower bound. Then the
//! decomposition is cut into pieces that are solved again, with the aim of one less than its width.
//! Before the first such pass, the graph is also [swept](sweep_unreduced) without reductions.
//! That is repeated until the effort is spent, the stop comes, or the bounds meet. Each turn takes
//! O(sort(N)) I/Os.

use em_graph::EdgeList;
use em_io::{Context, Error, if_affordable};
use td_improve::Minors;
use td_search::{Effort, tuning::Step};
use td_stream::sweep_unreduced;

use crate::{Decomposed, Options, Result};

/// Each try steps the seed past those that its own passes have used.
const SEED_STEP: u64 = 1 << 8;
/// Without a deadline, the search for a proof ends here. A tuning choice, between time and the chance
/// of a better result.
const MOST_ROUNDS: u32 = 4;
/// The minors get so many rounds of the search in memory, and some more for each round here. That is
/// about a second at first, which is what a pass of pieces takes on a million vertices.
const FIRST_MINOR_ROUNDS: u32 = 10;
const MORE_MINOR_ROUNDS: u32 = 2;

struct Narrowing<'a> {
    ctx: &'a Context,
    graph: &'a EdgeList,
    options: &'a Options,
    found: &'a mut Decomposed,
    /// Those of the present width.
    minors: Option<Minors>,
    /// Rises each time that no piece narrows.
    rounds: u32,
    seed: u64,
}

impl Narrowing<'_> {
    fn is_settled(&self) -> bool {
        let Decomposed { decomposition, lower_bound, .. } = &*self.found;
        let sufficient = self.options.sufficient_width;
        let is_refuted = self.options.effort == Effort::Decide && *lower_bound > sufficient;
        is_refuted || decomposition.width() <= sufficient.max(*lower_bound)
    }

    fn raise_bound(&mut self, effort: Effort) -> em_io::Result<()> {
        let Self { ctx, graph, options, .. } = *self;
        let found = &mut *self.found;
        let mut search = options.for_full_search();
        search.effort = effort;
        search.seed = self.seed;
        search.keeps_proof = options.keeps_proof;
        search.round_limit = Some(FIRST_MINOR_ROUNDS + MORE_MINOR_ROUNDS * self.rounds);
        found.decomposition.spill()?;
        let find = |ctx: &Context| Minors::of(ctx, graph, &found.decomposition, &search);
        let minors = match &mut self.minors {
            Some(minors) => minors,
            none => none.insert(ctx.until(&options.stop, find)?),
        };
        let is_question = effort == Effort::Decide;
        let enough = if is_question { options.sufficient_width + 1 } else { u32::MAX };
        let wanted = found.lower_bound..found.decomposition.width().min(enough);
        if let Some(raised) = minors.raise(ctx, wanted, &search)? {
            found.lower_bound = raised.lower_bound;
            found.proof = raised.proof;
        }
        Ok(())
    }

    fn sweep(&mut self) -> em_io::Result<()> {
        let Self { ctx, graph, options, .. } = *self;
        let Decomposed { decomposition, lower_bound, .. } = &mut *self.found;
        let search = options.for_search(*lower_bound);
        let sweep = |ctx: &Context| sweep_unreduced(ctx, graph, decomposition.width() - 1, &search);
        if let Some(swept) = ctx.until(&options.stop, sweep)? {
            *decomposition = swept;
        }
        Ok(())
    }

    fn narrow(&mut self) -> em_io::Result<()> {
        let width = self.found.decomposition.width();
        let mut search = self.options.for_search(width - 1);
        search.effort = Effort::Rounds(self.rounds);
        search.seed = self.seed;
        self.found.decomposition.spill()?;
        let given = self.found.decomposition.clone();
        let narrow = |ctx: &Context| td_improve::narrow_pieces(ctx, self.graph, given, &search);
        let improved = self.ctx.until(&self.options.stop, narrow)?;
        if improved.decomposition.width() == width {
            self.rounds += 1;
        } else if self.minors.as_ref().is_some_and(Minors::are_exhausted) {
            self.minors = None;
        }
        if !self.options.keeps_proof {
            self.found.lower_bound = self.found.lower_bound.max(improved.lower_bound);
        }
        self.found.decomposition = improved.decomposition;
        Ok(())
    }

    fn run(&mut self) -> em_io::Result<()> {
        let Options { effort, ref stop, keeps_proof, .. } = *self.options;
        if keeps_proof {
            self.found.lower_bound = 0;
            if_affordable(self.raise_bound(Effort::Quick))?;
        }
        let most = match effort {
            Effort::Quick => 0,
            Effort::Rounds(rounds) => rounds,
            Effort::Exact | Effort::Decide if stop.deadline().is_none() => MOST_ROUNDS,
            _ => u32::MAX,
        };
        let mut may_sweep =
            self.options.tuning.is_on(Step::Restart) && !self.options.portfolio.is_exclusive();
        while self.rounds <= most && !self.is_settled() {
            self.seed = self.seed.wrapping_add(SEED_STEP);
            if_affordable(self.raise_bound(if effort == Effort::Decide {
                effort
            } else {
                Effort::Exact
            }))?;
            if std::mem::take(&mut may_sweep) && !self.is_settled() {
                if_affordable(self.sweep())?;
            }
            if !self.is_settled() {
                self.narrow()?;
            }
        }
        Ok(())
    }
}

/// Brings the bounds of `found` closer. Without the memory or the time for more, they stand.
pub(crate) fn narrow(
    ctx: &Context,
    graph: &EdgeList,
    found: &mut Decomposed,
    options: &Options,
) -> Result<()> {
    let seed = options.seed;
    let mut narrowing = Narrowing { ctx, graph, options, found, minors: None, rounds: 1, seed };
    match if_affordable(narrowing.run()) {
        Ok(_) | Err(Error::Cancelled) => Ok(ctx.check_cancelled()?),
        Err(error) => Err(error.into()),
    }
}
