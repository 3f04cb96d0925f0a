//! The choice among passes of windows, sweeps and dissection. Each takes over where another fails.
//!
//! Passes come first, since they use all threads. A graph that is too wide for them is swept,
//! dissected, and given passes of greedy orders: the same three families of heuristics as in memory,
//! each of which has to be narrower than those before. A result of the passes is also challenged if
//! there is reason to doubt it. If a few places are still much wider than the rest, the caller can repair them.

use em_graph::EdgeList;
use em_io::{Context, Error, Result, if_affordable};
use td_core::Decomposition;
use td_search::{InteriorSearch, Options};

use super::{
    SlidingWindow,
    passes::{Approach, Outcome, Passes},
    sweeping::{Aim, Swept, sweep},
};
use crate::{
    dissection::{Dissected, dissect},
    limits::width_limit,
};

/// A mesh is swept if its width is above one part in this many of a cell's side. Up to there, cores
/// and the last window have matched the width in memory in `cargo xtask bench widths`.
const SIDES_IF_LONG: f64 = 1.5;
const SIDES: f64 = 3.0;
/// If one in this many bags is too wide, the order has folded. Fewer are cheaper to repair.
const FOLDED_SHARE: u64 = 64;
/// Something has gone wrong where a long graph's width is above its usual one by one part in this
/// many. The heuristics vary by that much in memory too.
const TOLERATED_PARTS: u32 = 5;
/// A few stray bags are cheap to repair, and so are held to one part in this many.
const CLOSE_PARTS: u32 = 20;
/// A dissection is repaired if it is too wide by at most one part in this many. On road networks,
/// the repair takes off up to a third.
const REPAIRED_PARTS: u32 = 2;

/// How sliding has ended.
pub enum Slid {
    /// All of the graph is decomposed.
    Done {
        /// A valid decomposition.
        decomposition: Decomposition,
        /// The treewidth is at least this.
        lower_bound: u32,
        /// The number of edges without loops and repeats.
        simple_edges: u64,
    },
    /// A rest is left that windows cannot shrink.
    Stalled {
        /// The state, with the bags so far.
        window: Box<SlidingWindow>,
        /// The last pass's leftover.
        rest: EdgeList,
        /// The number of the graph's edges without loops and repeats.
        simple_edges: u64,
    },
    /// The width would be above the [`width_limit`].
    TooWide {
        /// The treewidth is at least this.
        lower_bound: u32,
    },
}

/// Decomposes a graph that does not fit in memory. For a bounded width this takes O(sort(N)) I/Os.
///
/// `td_improve::slide` does the same, and then repairs the places that have come out too wide.
pub fn slide(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<Slid> {
    slide_with_repair(ctx, graph, options, &|decomposition, _, _| Ok(decomposition))
}

/// Where a decomposition is likely to be wider than it has to be.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Place {
    /// The bags above a width that most of a long graph stays within.
    WiderThan(u32),
    /// The first separators of a dissection, which were cut with no regard to each other.
    Top,
}

/// Gets a valid decomposition, the place to narrow, and the options with a seed that no pass has
/// used. It returns a valid decomposition that is no wider.
type Repair<'a> = dyn Fn(Decomposition, Place, &Options) -> Result<Decomposition> + 'a;

/// Like [`slide`], but a result with a doubtful [`Place`] goes through `repair`.
pub fn slide_with_repair(
    ctx: &Context,
    graph: &EdgeList,
    options: &Options,
    repair: &Repair<'_>,
) -> Result<Slid> {
    let options = options.clone();
    let mut passes =
        Passes { ctx, graph, options, lower_bound: 0, simple_edges: None, outlook: None };
    let outcome = match passes.run(Approach::Usual)? {
        Some(Outcome::Finished { decomposition, usual }) => {
            let decomposition = passes.challenge(decomposition, usual, repair)?;
            Some(Outcome::Finished { decomposition, usual })
        }
        Some(Outcome::Stalled { window, rest })
            if !passes.suits_sweeps() && !passes.is_narrowed_by_contraction(window.width()) =>
        {
            Some(Outcome::Stalled { window, rest })
        }
        stalled => {
            drop(stalled);
            passes.for_wide_graph(repair)?
        }
    };
    let lower_bound = passes.lower_bound;
    let simple_edges = passes.simple_edges.unwrap_or(graph.edge_count());
    Ok(match outcome {
        Some(Outcome::Finished { decomposition, .. }) => {
            Slid::Done { decomposition, lower_bound, simple_edges }
        }
        Some(Outcome::Stalled { window, rest }) => Slid::Stalled { window, rest, simple_edges },
        None => Slid::TooWide { lower_bound },
    })
}

/// Whether many bags are wider than `target`. It takes a scan.
fn is_folded(found: &Decomposition, target: u32) -> Result<bool> {
    let mut bags = found.postorder()?;
    let mut too_wide = 0;
    while let Some(bag) = bags.pull()? {
        too_wide += u64::from(bag.vertices.len() > target as usize + 1);
    }
    Ok(too_wide * FOLDED_SHARE >= found.bag_count())
}

impl Passes<'_> {
    fn suits_sweeps(&self) -> bool {
        self.outlook.as_ref().is_some_and(|outlook| outlook.minor.suits_sweeps)
    }

    /// Contraction narrows a mesh or a road network. A graph that keeps its `width` has that from
    /// a small core.
    fn is_narrowed_by_contraction(&self, width: u32) -> bool {
        let minor_width = self.outlook.as_ref().map_or(0, |outlook| outlook.minor.width);
        width > minor_width + minor_width / 4
    }

    /// No work is spent on getting below this width.
    fn sufficient(&self) -> u32 {
        self.lower_bound.max(self.options.sufficient_width)
    }

    /// The narrowest of the sweeps, a dissection and greedy passes.
    fn for_wide_graph(&mut self, repair: &Repair<'_>) -> Result<Option<Outcome>> {
        let limit = width_limit(self.ctx);
        // Undoing a contraction never narrows a graph.
        if self.outlook.as_ref().is_none_or(|outlook| outlook.minor.width > limit) {
            return Ok(None);
        }
        let swept = self.sweep(Aim { most: limit, sufficient: self.sufficient() })?;
        let most = swept.as_ref().map_or(limit, |swept| swept.width().saturating_sub(1));
        let Some(best) = self.dissect(most, repair)?.or(swept) else {
            return self.run(Approach::Wide { most_width: limit });
        };
        if best.width() > self.sufficient() {
            let greedy = self.run(Approach::Wide { most_width: best.width() - 1 });
            if let Some(narrower @ Outcome::Finished { .. }) = self.unless_stopped(greedy)? {
                return Ok(Some(narrower));
            }
        }
        Ok(Some(Outcome::Finished { decomposition: best, usual: None }))
    }

    /// What the passes have `found`, or something narrower.
    fn challenge(
        &mut self,
        mut found: Decomposition,
        usual: Option<u32>,
        repair: &Repair<'_>,
    ) -> Result<Decomposition> {
        let width = found.width();
        let least = self.sufficient();
        let with_slack = |parts: u32| usual.map(|width| least.max(width + (width / parts).max(1)));
        let target = with_slack(TOLERATED_PARTS);
        let sides = if target.is_some() { SIDES_IF_LONG } else { SIDES };
        let side = self.outlook.as_ref().map_or(0, |outlook| outlook.cell_side);
        let is_spread = self.is_narrowed_by_contraction(width);
        let is_mesh = self.suits_sweeps() && is_spread;
        let is_wide_mesh = is_mesh && f64::from(width) * sides > side.into();
        let sufficient = match target {
            _ if is_wide_mesh => self.sufficient(),
            Some(target) if width > target && is_folded(&found, target)? => target,
            _ => width,
        };
        if width > sufficient {
            found.spill()?;
            if let Some(swept) = self.sweep(Aim { most: width - 1, sufficient })? {
                found = swept;
                // What a sweep has left of a fold is the long edges themselves.
                if target.is_some_and(|target| found.width() <= target + target / 3) {
                    return Ok(found);
                }
            }
        }
        // A dissection has two separators in a bag of a long graph, where a sweep has one.
        if (is_wide_mesh || is_spread && width > side) && target.is_none() {
            found.spill()?;
            found = self.dissect(found.width().saturating_sub(1), repair)?.unwrap_or(found);
        }
        self.outlook = None;
        let Some((target, close)) = target.zip(with_slack(CLOSE_PARTS)) else { return Ok(found) };
        let found = repair(found, Place::WiderThan(target), &self.options)?;
        let has_stray_bags = (close + 1..=target).contains(&found.width());
        match has_stray_bags && !is_folded(&found, close)? {
            true => repair(found, Place::WiderThan(close), &self.options),
            false => Ok(found),
        }
    }

    /// `None` if no sweep keeps the aim, or there is not the memory or the time for one.
    fn sweep(&mut self, aim: Aim) -> Result<Option<Decomposition>> {
        let is_allowed = !self.options.portfolio.is_exclusive();
        let Some(outlook) = self.outlook.as_ref().filter(|_| is_allowed) else { return Ok(None) };
        let mut search = InteriorSearch::new(self.ctx, &self.options);
        search.learn_lower_bound(self.lower_bound);
        let swept =
            if_affordable(sweep(self.ctx, self.graph, &outlook.positions, Some(&search), aim));
        let swept = self.unless_stopped(swept.map(Option::flatten))?;
        let Some(Swept { decomposition, simple_edges }) = swept else { return Ok(None) };
        self.simple_edges = Some(simple_edges);
        Ok(Some(decomposition))
    }

    /// `None` if a dissection is wider than `most`, or there is no need, memory or time for one.
    fn dissect(&mut self, most: u32, repair: &Repair<'_>) -> Result<Option<Decomposition>> {
        if most < self.sufficient() || self.options.portfolio.is_exclusive() {
            return Ok(None);
        }
        let Self { ctx, graph, .. } = *self;
        let mut attempt = || {
            let Dissected { order, simple_edges, .. } = dissect(ctx, graph, &self.options)?;
            self.simple_edges = Some(simple_edges);
            let Some(order) = order else { return Ok(None) };
            let most_before_repair = (most + most / REPAIRED_PARTS).min(width_limit(ctx));
            let found = Decomposition::from_order(ctx, graph, order, most_before_repair.max(most))?;
            let Some(found) = found else { return Ok(None) };
            let mut found = repair(found, Place::Top, &self.options)?;
            found.spill()?;
            Ok(Some(found).filter(|found| found.width() <= most))
        };
        let found = if_affordable(attempt()).map(Option::flatten);
        self.unless_stopped(found)
    }

    /// At the stop, an attempt only ends without a result, so that an earlier one stands.
    fn unless_stopped<T>(&self, outcome: Result<Option<T>>) -> Result<Option<T>> {
        match outcome {
            Err(Error::Cancelled) if self.options.stop.is_due() => Ok(None),
            outcome => outcome,
        }
    }
}
