//! The quick pass: reduce, split, order each block, and put the orders together.
//!
//! Safe reductions leave a kernel, whose biconnected components are ordered one by one by a
//! portfolio of heuristics. A kernel with hubs is ordered a second time without them. The result is
//! an upper bound on the treewidth, in near-linear time if that is small; more [`Effort`] hands it
//! on to the anytime search.

mod blocks;
mod by_blocks;
mod for_objective;
pub(crate) mod hubs;
mod thrifty;

use std::time::{Duration, Instant};

pub(crate) use by_blocks::order_blocks;
use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Error, Result, if_affordable};
use td_core::{EliminationTree, Proof};

use crate::{
    bounds::BrambleSearch,
    driver::{
        anytime::{search, tidy},
        local_search::refine,
        options::{Effort, Options, Settings},
        portfolio, proof,
        start::{self, Start},
    },
    heuristic::{
        APPROXIMATE_FILL, SWEEP, WARY_SWEEP,
        race::{Candidate, race},
    },
    model::{
        cost::Solution,
        if_possible,
        log::{Gain, StepReport},
        minimal::without_needless_fill,
        part::Part,
        tuning::Step,
        witness::Witnesses,
    },
    reduce::{Reduced, reduce_for},
};

/// Reductions that take less than one in this many vertices may have done more harm than good.
const BARELY_REDUCED: usize = 6;

/// An elimination order, and how far from the best it can be.
#[derive(Debug)]
#[non_exhaustive]
pub struct Ordered {
    /// Each vertex once, the first to be eliminated first.
    pub order: Array<Vertex>,
    /// The order's width is at most this.
    pub width: u32,
    /// The treewidth is at least this.
    pub lower_bound: u32,
    /// What each step of the search has cost and gained.
    pub steps: Vec<StepReport>,
    /// The proof of the lower bound, if the options keep one.
    pub proof: Option<Proof>,
}

impl Ordered {
    pub(crate) fn new(order: Array<Vertex>, width: u32, lower_bound: u32) -> Self {
        Self { order, width, lower_bound, steps: Vec::new(), proof: None }
    }
}

/// A narrow elimination order, in near-linear time if the width is small. It is fastest if
/// neighbours have close numbers; see [`em_graph::Subgraph::load_with_locality`].
///
/// ```
/// use em_graph::{Edge, Graph};
///
/// let ctx = em_io::Config::new().build()?;
/// let cycle = Vec::from_iter((0..5).map(|vertex| Edge::new(vertex, (vertex + 1) % 5)));
/// let cycle = Graph::from_edges(&ctx, 5, &cycle)?;
/// let found = td_search::find_order(&ctx, &cycle, &Default::default())?;
/// assert_eq!((found.order.len(), found.width), (5, 2));
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn find_order(ctx: &Context, graph: &Graph, options: &Options) -> Result<Ordered> {
    /// Without more time, a graph of more edges keeps its needless fill: taking it out would add a
    /// third to the time. A tuning choice.
    const MOST_QUICK_EDGES: u64 = 250_000;
    /// Taking out needless fill needs about so many nanoseconds for each edge, and is allowed so much work.
    const NANOSECONDS_PER_EDGE: u64 = 300;
    const WORK_PER_EDGE: u64 = 200;
    const WORK_AT_LEAST: u64 = 5_000_000;
    let options = &options.for_one_search()?;
    let scorer = options.goal.scorer(graph.vertex_count())?;
    let edges = graph.edge_count();
    let has_time = options.effort != Effort::Quick
        || (!options.portfolio.is_exclusive()
            && options.sufficient_width == 0
            && scorer.nanoseconds_per_unit().is_none()
            && (edges <= MOST_QUICK_EDGES || !scorer.is_width()));
    let mut sooner = options.clone();
    sooner.stop = options.stop_sooner(Duration::from_nanos(NANOSECONDS_PER_EDGE * edges));
    // The options are passed on to searches on other graphs.
    let mut start = sooner.start.take();
    let mut paid = ctx.reserve(0)?;
    if options.keeps_proof {
        paid.resize(proof::BYTES_PER_VERTEX * graph.vertices().len())?;
        start.iter_mut().for_each(|start| start.lower_bound = 0);
        sooner.stop = sooner.stop_sooner(proof::kept_back(&sooner.stop));
    }
    start.iter().try_for_each(|start| start.check(ctx, graph.vertex_count()))?;
    let found = match scorer.is_width() {
        true => narrow_from(ctx, graph, &sooner, start.as_ref()),
        false => for_objective::find_order(ctx, graph, &sooner, start.as_ref()),
    };
    let mut found = match found {
        Err(Error::Cancelled) if start.is_some() && ctx.check_cancelled().is_ok() => {
            Ordered::new(Array::collect(ctx, graph.vertices())?, u32::MAX, 0)
        }
        found => found?,
    };
    found = or_start(ctx, Part::scored(graph, scorer), found, start.as_ref())?;
    // A minimal triangulation may be a higher tree.
    if has_time && !scorer.is_by_paths() && options.later_tuning().is_on(Step::Minimise) {
        let began = Instant::now();
        let _phase = ctx.phase("minimise");
        let factor = if options.effort == Effort::Quick { 1 } else { 16 };
        let work = factor * (WORK_AT_LEAST + WORK_PER_EDGE * edges);
        let minimal =
            ctx.until(&options.stop, |ctx| without_needless_fill(ctx, graph, &found.order, work));
        match if_possible(minimal)? {
            Some(order) => found.order.copy_from_slice(&order),
            None => ctx.check_cancelled()?,
        }
        options.log.record(Step::Minimise.name(), began, Gain::default());
    }
    // Less fill can cost more: a bag that is split at vertices of size 1 is paid for twice.
    if !scorer.is_width() {
        found = or_start(ctx, Part::scored(graph, scorer), found, start.as_ref())?;
    }
    if options.keeps_proof {
        found.lower_bound = found.proof.insert(proof::conclude(ctx, graph, options)?).bound();
    }
    Ok(Ordered { steps: options.log.reports(), ..found })
}

/// The better of the two orders, with the better of the two bounds.
fn or_start(
    ctx: &Context,
    part: Part<'_>,
    found: Ordered,
    start: Option<&Start>,
) -> Result<Ordered> {
    let Some(start) = start else { return Ok(found) };
    let Solution { order, cost } = start.or(ctx, part, found.order)?;
    let lower_bound = found.lower_bound.max(start.lower_bound.min(cost.width()));
    Ok(Ordered::new(order, cost.width(), lower_bound))
}

/// The search for the width, without the last step of [`find_order`].
pub(crate) fn narrow_order(ctx: &Context, graph: &Graph, options: &Options) -> Result<Ordered> {
    narrow_from(ctx, graph, options, None)
}

fn narrow_from(
    ctx: &Context,
    graph: &Graph,
    options: &Options,
    start: Option<&Start>,
) -> Result<Ordered> {
    if options.portfolio.is_unreduced() {
        let settings = options.settings(options.sufficient_width);
        let Solution { order, cost } =
            ctx.until(&options.stop, |ctx| portfolio::solve(ctx, Part::whole(graph), settings))?;
        let quick = Ordered::new(order, cost.width(), 0);
        let quick = or_start(ctx, Part::whole(graph), quick, start)?;
        return search_on(ctx, graph, quick, settings.sufficient, options);
    }
    let of_graph = &options.witnesses;
    let (Reduced { mut order, width, lower_bound, kernel }, in_kernel) =
        ctx.until(&options.stop, |ctx| reduce_for(ctx, graph, of_graph))?;
    let options = &Options { witnesses: Witnesses::new(of_graph.are_kept()), ..options.clone() };
    let sufficient = width.max(lower_bound).max(options.sufficient_width);
    let quick = order_kernel(ctx, &kernel.graph, sufficient, options)?;
    let start = start::within(ctx, start, &kernel.original)?;
    let mut quick = or_start(ctx, Part::whole(&kernel.graph), quick, start.as_ref())?;
    quick.lower_bound = quick.lower_bound.max(lower_bound);
    let is_open = quick.width > sufficient.max(quick.lower_bound);
    if is_open && options.tuning.is_on(Step::Brambles) && !options.stop.is_due() {
        let start = Instant::now();
        let bound = bramble_bound(ctx, &kernel.graph, quick.width, &options.witnesses)?;
        let rise = bound.saturating_sub(quick.lower_bound);
        quick.lower_bound += rise;
        options.log.record(Step::Brambles.name(), start, Gain::by(rise));
    }
    let is_barely_reduced = (1..graph.vertices().len() / BARELY_REDUCED).contains(&order.len());
    if is_barely_reduced
        && quick.width > sufficient.max(quick.lower_bound)
        && let Some(swept) = narrower_sweep(ctx, graph, quick.width, options)?
    {
        of_graph.lift(&options.witnesses, in_kernel)?;
        let options = &Options { witnesses: of_graph.clone(), ..options.clone() };
        let swept = Ordered::new(swept.order, swept.cost.width(), quick.lower_bound);
        drop((order, kernel, quick));
        return search_on(ctx, graph, swept, sufficient, options);
    }
    let rest = search_on(ctx, &kernel.graph, quick, sufficient, options)?;
    of_graph.lift(&options.witnesses, in_kernel)?;
    order.extend(rest.order.iter().map(|&vertex| kernel.original[vertex as usize]))?;
    Ok(Ordered { order, width: width.max(rest.width), ..rest })
}

/// A few contractions save no time, and their fill leads a sweep astray at each junction of strips. So a
/// longer search first sweeps the graph as it is. `None` unless that is narrower than `width`.
fn narrower_sweep(
    ctx: &Context,
    graph: &Graph,
    width: u32,
    options: &Options,
) -> Result<Option<Solution>> {
    if options.effort == Effort::Quick || !options.later_tuning().is_on(Step::Restart) || width == 0
    {
        return Ok(None);
    }
    let sweeps = options.portfolio.built_in(&[WARY_SWEEP, SWEEP]);
    let swept = ctx.until(&options.stop, |ctx| race(ctx, Part::whole(graph), &sweeps, width - 1));
    Ok(if_possible(swept)?.flatten())
}

/// The bound from a few balls, if they are small beside the graph.
fn bramble_bound(ctx: &Context, graph: &Graph, width: u32, witnesses: &Witnesses) -> Result<u32> {
    /// A ball for an order of t takes about as long as the quick pass on so many times t³ edges.
    const EDGES_PER_CUBE: u64 = 2;
    /// Tuning choices: together, a fiftieth of the time.
    const SHARE: u64 = 50;
    const MOST_TRIES: u64 = 4;
    const MOST_AIMED: u32 = 12;
    let aim = width.min(MOST_AIMED);
    let tries =
        (graph.edge_count() / SHARE / (EDGES_PER_CUBE * u64::from(aim.pow(3)))).min(MOST_TRIES);
    // A denser graph has a better bound from its minors.
    if tries == 0 || graph.edge_count() > 4 * u64::from(graph.vertex_count()) {
        return Ok(0);
    }
    let search = BrambleSearch::new(ctx, graph, witnesses);
    let bound = search.and_then(|search| search.try_at_random(graph, aim, tries as u32));
    Ok(if_affordable(bound)?.unwrap_or(0))
}

/// The quick pass's result, after whatever further effort is asked for.
fn search_on(
    ctx: &Context,
    graph: &Graph,
    quick: Ordered,
    sufficient: u32,
    options: &Options,
) -> Result<Ordered> {
    if options.effort == Effort::Quick || quick.width <= sufficient.max(quick.lower_bound) {
        return Ok(quick);
    }
    /// The work of tidying for each edge, if there is no deadline.
    const TIDYING_PER_EDGE: u64 = 6_000;
    let left = |stop: &em_io::Stop| {
        stop.deadline().map(|end| end.saturating_duration_since(Instant::now()))
    };
    let is_tidied = options.later_tuning().is_on(Step::Tidy);
    let share = if is_tidied { options.tuning.tidy_share } else { 0.0 };
    let kept_back = left(&options.stop).map(|left| left.mul_f64(share));
    let sooner =
        Options { stop: options.stop_sooner(kept_back.unwrap_or_default()), ..options.clone() };
    let first = Solution::evaluate(ctx, graph, quick.order)?;
    let mut best = first.copy(ctx)?;
    let lower_bound = search(ctx, Part::whole(graph), &mut best, quick.lower_bound, &sooner)?;
    if best.cost.width() == first.cost.width() {
        best = first;
    } else if is_tidied && !matches!(options.effort, Effort::Rounds(_)) {
        let usual = TIDYING_PER_EDGE * graph.edge_count();
        let left = left(&options.stop).map(|left| left.as_nanos() as u64);
        // A search that has ended early is not kept waiting.
        let work =
            left.map_or(usual, |left| if sooner.stop.is_due() { left } else { left.min(usual) });
        let run = |best: &mut Solution| tidy(ctx, graph, best, options, work);
        if_affordable(options.log.improving(Step::Tidy.name(), &mut best, run))?;
    }
    Ok(Ordered::new(best.order, best.cost.width(), lower_bound))
}

/// Before a deadline, a large graph first gets one of the fastest heuristics, to have an answer in time.
fn order_kernel(
    ctx: &Context,
    graph: &Graph,
    sufficient: u32,
    options: &Options,
) -> Result<Ordered> {
    /// A tuning choice: on fewer edges the full pass is too short to need a fallback.
    const LARGE_EDGES: u64 = 2_000;
    /// A full pass that is cut short is lost, and gains far more than a search from the fallback.
    const FULL_SHARE: f64 = 0.95;
    let stop = &options.stop;
    let in_full = |ctx: &Context| order_around_hubs(ctx, graph, options.settings(sufficient));
    let needs_fallback = graph.edge_count() > LARGE_EDGES && !options.portfolio.is_exclusive();
    let Some(deadline) = stop.deadline().filter(|_| needs_fallback) else {
        return ctx.until(stop, in_full);
    };
    let fastest = ctx.until(stop, |ctx| {
        race(ctx, Part::whole(graph), &[Candidate::built_in(APPROXIMATE_FILL)], u32::MAX)
    })?;
    let now = Instant::now();
    let sooner = stop.clone().at(now + deadline.saturating_duration_since(now).mul_f64(FULL_SHARE));
    let full = ctx.until(&sooner, in_full);
    let Some(Solution { order, cost }) = fastest else { return full };
    let narrower = if_possible(full)?.filter(|found| found.width <= cost.width());
    Ok(narrower.unwrap_or_else(|| Ordered::new(order, cost.width(), 0)))
}

/// The narrower of an order of the graph as it is, and one that leaves its hubs to the end.
fn order_around_hubs(ctx: &Context, graph: &Graph, settings: Settings<'_>) -> Result<Ordered> {
    let plain = order_blocks(ctx, Part::whole(graph), settings)?;
    let settings = settings.sufficient_from(plain.lower_bound);
    // Beside a large width, a second pass is not worth what a few hubs can explain.
    let is_wide = plain.width > 2 * portfolio::wide::WIDE;
    if plain.width <= settings.sufficient || !settings.runs(Step::Hubs) || is_wide {
        return Ok(plain);
    }
    let hubs_last = || -> Result<Option<Solution>> {
        let hubs = hubs::find(ctx, graph)?;
        if hubs.is_empty() || hubs.len() as u32 >= plain.width {
            return Ok(None);
        }
        let mut is_hub = Array::filled(ctx, graph.vertices().len(), false)?;
        hubs.iter().for_each(|&hub| is_hub[hub as usize] = true);
        let rest = hubs::detached(ctx, graph, |vertex| is_hub[vertex as usize])?;
        let sufficient = settings.sufficient.saturating_sub(hubs.len() as u32);
        let options = Settings { sufficient, ..settings }.options();
        let mut order = narrow_order(ctx, &rest, &options)?.order;
        drop(rest);
        order.retain(|&vertex| !is_hub[vertex as usize]);
        order.extend_from_slice(&hubs)?;
        Solution::evaluate(ctx, graph, order).map(Some)
    };
    let start = Instant::now();
    let width = plain.width;
    let found = match if_affordable(hubs_last())?.flatten() {
        Some(Solution { order, cost }) if cost.width() < width => {
            Ordered { order, width: cost.width(), ..plain }
        }
        _ => plain,
    };
    settings.log.record(Step::Hubs.name(), start, Gain::by(width - found.width));
    Ok(found)
}

/// An order that is at most as wide as `order`: a fresh one, or that one narrowed.
///
/// It is an error unless `order` has each vertex once. No proof is kept.
///
/// ```
/// use em_graph::{Edge, Graph};
///
/// let ctx = em_io::Config::new().build()?;
/// let star = Graph::from_edges(&ctx, 4, &[Edge::new(0, 1), Edge::new(0, 2), Edge::new(0, 3)])?;
/// // With the centre first, the width is 3.
/// let found = td_search::improve_order(&ctx, &star, &[0, 1, 2, 3], &Default::default())?;
/// assert_eq!(found.width, 1);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn improve_order(
    ctx: &Context,
    graph: &Graph,
    order: &[Vertex],
    options: &Options,
) -> Result<Ordered> {
    let options = &Options { keeps_proof: false, ..options.clone() }.for_one_search()?;
    // Only to check that the order is complete.
    EliminationTree::new(ctx, graph, order)?;
    let mut given = Solution::evaluate(ctx, graph, Array::from_slice(ctx, order)?)?;
    let fresh = narrow_order(ctx, graph, &Options { effort: Effort::Quick, ..options.clone() })?;
    let mut lower_bound = fresh.lower_bound;
    if fresh.width >= given.cost.width() {
        let settings = options.settings(options.sufficient_width).sufficient_from(lower_bound);
        refine(ctx, graph, &mut given, settings)?;
    }
    let fresh = Solution::evaluate(ctx, graph, fresh.order)?;
    let mut best = if fresh.cost < given.cost { fresh } else { given };
    if best.cost.width() > options.sufficient_width.max(lower_bound) {
        best = narrower_sweep(ctx, graph, best.cost.width(), options)?.unwrap_or(best);
    }
    if options.effort != Effort::Quick {
        lower_bound = search(ctx, Part::whole(graph), &mut best, lower_bound, options)?;
    }
    let steps = options.log.reports();
    Ok(Ordered { order: best.order, width: best.cost.width(), lower_bound, steps, proof: None })
}
