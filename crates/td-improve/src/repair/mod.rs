//! Repairing a decomposition where it is too wide, however long those places are.
//!
//! Where an order has folded, two strands of a strip share every bag, and no piece of bounded size
//! can unfold them. So the tree is cut by width and not by size. A *region* is a subtree of wide
//! bags and their surroundings. It borders only on narrow adhesions, so its torso is a narrow graph
//! again. The torsos are decomposed afresh, as one graph of any size, and grafted back. They are a
//! share of the input, so a recursion takes O(sort(N)) I/Os in all. The first separators of a
//! dissection are repaired in the same way, as one region.

mod graft;
mod regions;

use em_graph::EdgeList;
use em_io::{Context, Error, Result, if_affordable};
use td_core::Decomposition;
use td_search::{Effort, Options};
use td_stream::{Place, Slid, fits, slide_with_repair};

use regions::Regions;

/// Each kind of retry steps the seed by its own power of two, so that they do not repeat each
/// other.
const AFRESH_SEED_STEP: u64 = 1 << 16;
const ATTEMPT_SEED_STEP: u64 = 1 << 24;
/// Regions with more than this share of the vertices save nothing over the whole graph. Any share
/// below 1 makes the recursion shrink geometrically; the value is a tuning choice.
const MOST_SHARE: f64 = 0.75;
/// Tuning choices, which trade passes over the data against width. A repair can have the bad luck of
/// the first order again, such as contracting a stray long edge.
const MOST_REPAIRS: u32 = 3;
const MOST_RESTARTS: u32 = 2;
/// Wide places in less of the graph than this are taken to be its own.
const LEAST_SHARE_FOR_RESTART: f64 = 1.0 / 16.0;

/// The top of a dissection is where a subtree has more than one in this many of the bags. The
/// first that fits is taken: below a smaller top, the parts themselves are often too wide.
const TOP_SHARES: [u64; 2] = [64, 16];
/// The top is small and decides the width, so it gets this much more search.
const TOP_ROUNDS: u32 = 2;

/// How an attempt at a repair has ended.
pub(crate) enum Repair {
    Local {
        narrower: Option<Decomposition>,
        /// Of the vertices, those that were in the regions.
        share: f64,
    },
    /// Nearly all of the decomposition is too wide.
    NotLocal,
}

/// A decomposition that owes nothing to an earlier one, unless windows cannot find any.
pub(crate) fn afresh(
    ctx: &Context,
    graph: &EdgeList,
    options: &Options,
) -> Result<Option<Decomposition>> {
    let mut options = options.clone();
    options.effort = Effort::Quick;
    options.seed = options.seed.wrapping_add(AFRESH_SEED_STEP);
    Ok(match fits(ctx, graph.vertex_count(), graph.edge_count()) {
        true => Some(td_search::decompose(ctx, graph, &options)?.decomposition),
        false => match slide_at(ctx, graph, Depth::Retry, &options)? {
            Slid::Done { decomposition, .. } => Some(decomposition),
            Slid::Stalled { .. } | Slid::TooWide { .. } => None,
        },
    })
}

/// Decomposes the regions around the bags that are wider than `target` again.
pub(crate) fn repair(
    ctx: &Context,
    graph: &EdgeList,
    given: &Decomposition,
    target: u32,
    options: &Options,
) -> Result<Repair> {
    let _phase = ctx.phase("repair");
    let attempt = Regions::around_wide_bags(ctx, given, target).and_then(|regions| {
        replace(ctx, graph, given, regions, |torsos| afresh(ctx, torsos, options))
    });
    // Without the memory for a repair, the given decomposition stands.
    Ok(if_affordable(attempt)?.unwrap_or(Repair::Local { narrower: None, share: 0.0 }))
}

/// Orders the first separators of a dissection again, as one torso in memory.
fn repair_top(
    ctx: &Context,
    graph: &EdgeList,
    mut given: Decomposition,
    options: &Options,
) -> Result<Decomposition> {
    let _phase = ctx.phase("repair");
    given.spill()?;
    let mut options = options.clone();
    options.effort = Effort::Rounds(TOP_ROUNDS);
    let in_memory = |torso: &EdgeList| {
        // The cliques overlap.
        let torso = torso.clone().into_simple(ctx)?;
        Ok(Some(td_search::decompose(ctx, &torso, &options)?.decomposition))
    };
    for share in TOP_SHARES {
        let attempt = Regions::at_top(ctx, &given, given.bag_count() / share)
            .and_then(|top| replace(ctx, graph, &given, top, in_memory));
        match if_affordable(attempt) {
            Ok(Some(Repair::Local { narrower: Some(found), .. })) => return Ok(found),
            Ok(None) => {}
            Ok(Some(_)) => break,
            Err(Error::Cancelled) if options.stop.is_due() => break,
            Err(error) => return Err(error),
        }
    }
    Ok(given)
}

/// Puts what `solve` makes of the regions' torsos in their place, if that is narrower.
fn replace(
    ctx: &Context,
    graph: &EdgeList,
    given: &Decomposition,
    regions: Regions,
    solve: impl FnOnce(&EdgeList) -> Result<Option<Decomposition>>,
) -> Result<Repair> {
    let share = regions.vertex_count() as f64 / f64::from(graph.vertex_count());
    if share > MOST_SHARE {
        return Ok(Repair::NotLocal);
    }
    let torsos = regions.torsos(ctx, graph, given)?;
    let Some(found) = solve(&torsos.graph)?.filter(|found| found.width() < given.width()) else {
        return Ok(Repair::Local { narrower: None, share });
    };
    let order = graft::order(ctx, torsos, found)?;
    let narrower = Decomposition::from_order(ctx, graph, order, given.width() - 1)?;
    Ok(Repair::Local { narrower, share })
}

/// Which graph is being decomposed.
#[derive(Clone, Copy, PartialEq)]
enum Depth {
    Input,
    /// A graph within a repair or a restart. It gets one repair and no restart, so that the recursion shrinks geometrically.
    Retry,
}

struct Narrowing<'a> {
    ctx: &'a Context,
    graph: &'a EdgeList,
    best: Decomposition,
    target: u32,
    options: Options,
}

impl Narrowing<'_> {
    fn start_attempt(&mut self) -> Result<()> {
        self.options.seed = self.options.seed.wrapping_add(ATTEMPT_SEED_STEP);
        self.best.spill()
    }

    /// Returns the share of the graph that the last repair has taken.
    fn repair(&mut self, attempts: u32) -> Result<f64> {
        let mut last_share = 0.0;
        for attempt in 0..attempts {
            // Only a width that has nearly doubled is worth more than one.
            let tolerated = if attempt == 0 { self.target } else { self.target + self.target / 3 };
            if self.best.width() <= tolerated {
                break;
            }
            self.start_attempt()?;
            match repair(self.ctx, self.graph, &self.best, self.target, &self.options)? {
                Repair::Local { narrower, share } => {
                    last_share = share;
                    if let Some(found) = narrower {
                        self.best = found;
                    }
                }
                Repair::NotLocal => return Ok(1.0),
            }
        }
        Ok(last_share)
    }

    fn run(&mut self, depth: Depth) -> Result<()> {
        if depth == Depth::Retry {
            return self.repair(1).map(drop);
        }
        if self.repair(MOST_REPAIRS)? < LEAST_SHARE_FOR_RESTART {
            return Ok(());
        }
        for _ in 0..MOST_RESTARTS {
            if self.best.width() <= self.target + 1 {
                break;
            }
            self.start_attempt()?;
            let Some(found) = afresh(self.ctx, self.graph, &self.options)? else { break };
            // The same width twice is no luck.
            if found.width() == self.best.width() {
                break;
            } else if found.width() < self.best.width() {
                self.best = found;
            }
        }
        Ok(())
    }
}

/// Narrows what is wider than `target`, unless the stop comes first.
///
/// First the wide places are repaired. If that fails on a large share of the graph, the order itself
/// was unlucky, or the graph is not long after all, and all of it is done again with another seed.
fn narrow_to(
    ctx: &Context,
    graph: &EdgeList,
    given: Decomposition,
    target: u32,
    depth: Depth,
    options: &Options,
) -> Result<Decomposition> {
    let target = target.max(options.sufficient_width);
    let mut narrowing = Narrowing { ctx, graph, best: given, target, options: options.clone() };
    // Without the memory or the time for more, the best so far stands.
    match if_affordable(narrowing.run(depth)) {
        Err(Error::Cancelled) if options.stop.is_due() => Ok(narrowing.best),
        outcome => outcome.map(|_| narrowing.best),
    }
}

fn slide_at(ctx: &Context, graph: &EdgeList, depth: Depth, options: &Options) -> Result<Slid> {
    slide_with_repair(ctx, graph, options, &|given, place, options| match place {
        Place::WiderThan(target) => narrow_to(ctx, graph, given, target, depth, options),
        Place::Top => repair_top(ctx, graph, given, options),
        _ => Ok(given),
    })
}

/// Decomposes a graph that does not fit in memory by [`td_stream::slide`], and repairs the places that
/// are much wider than the rest. For a bounded width this takes O(sort(N)) I/Os.
pub fn slide(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<Slid> {
    slide_at(ctx, graph, Depth::Input, options)
}
