//! Passes of windows, each over what the last one left, until that fits in memory.
//!
//! Each pass finds a new order of what is left and slides along it, in O(sort(N)) I/Os. Passes go
//! on only while the graph shrinks geometrically, so all of them cost as much. If a few places end
//! up much wider than the rest, the caller can repair them. The thresholds below are tuning
//! choices, which trade passes over the data against width.

use em_graph::{EdgeList, Vertex};
use em_io::{Context, Error, Result, Stream, if_affordable};
use td_core::Decomposition;
use td_search::{InteriorSearch, Options, memory_needed};

use super::{
    Layout, OrderedGraph, SlidingWindow,
    sweeping::{Aim, Swept, sweep},
};
use crate::{
    limits::{fits, width_limit},
    locality::{LinearOrder, MinorSummary, linear_order},
};

/// A cell needs no heuristic if safe reductions take this share of it. A long graph asks for more,
/// since its cores would take all of the rest at once.
const SAFE_SHARE: f64 = 0.45;
const SAFE_SHARE_IF_LONG: f64 = 0.75;
/// After a pass that leaves more than this share, nothing waits for the next.
const SLOW: f64 = 0.6;
/// If a pass in which nothing waits still leaves this share, windows are of no more use.
const STALLED: f64 = 0.8;

/// A width is usual if one in this many of the vertices are in cells of at most that.
const USUAL_SHARE: u64 = 8;

/// Cells are too short if they hold fewer than this many square grids of the graph's width.
const LEAST_SQUARES: u64 = 8;
/// If one in this many bags is too wide, the order has folded. Fewer are cheaper to repair.
const FOLDED_SHARE: u64 = 64;

/// Each kind of retry steps the seed by its own power of two, so that they do not repeat each
/// other.
const PASS_SEED_STEP: u64 = 1 << 32;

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

fn size(vertices: Vertex, graph: &EdgeList) -> u64 {
    memory_needed(vertices.into(), graph.edge_count())
}

impl SlidingWindow {
    /// The width above which something has gone wrong, if a fair part of the graph is long: a
    /// little more than its narrower cores have. The heuristics vary by that much in memory too.
    fn tolerable_width(&self, vertex_count: u32) -> Option<u32> {
        let enough = u64::from(vertex_count).div_ceil(USUAL_SHARE);
        let mut narrower = 0;
        let usual = self.cores_by_width.iter().position(|&count| {
            narrower += count;
            narrower >= enough
        })? as u32;
        Some(usual + (usual / 5).max(1))
    }
}

/// Decomposes a graph that does not fit in memory. For a bounded width this takes O(sort(N)) I/Os.
///
/// `td_improve::slide` does the same, and then repairs the places that have come out too wide.
pub fn slide(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<Slid> {
    slide_with_repair(ctx, graph, options, &|decomposition, _, _| Ok(decomposition))
}

/// Gets a valid decomposition, the width to narrow it to, and the options with a seed that no pass
/// has used. It returns a valid decomposition.
type Repair<'a> = dyn Fn(Decomposition, u32, &Options) -> Result<Decomposition> + 'a;

/// Like [`slide`], but if much of the graph is long, the result goes through `repair`, with a width
/// that most of the graph stays within and the options for any further search.
pub fn slide_with_repair(
    ctx: &Context,
    graph: &EdgeList,
    options: &Options,
    repair: &Repair<'_>,
) -> Result<Slid> {
    let mut run = Run { ctx, graph, options: options.clone(), lower_bound: 0, outlook: None };
    let mut outcome = run.passes(ctx.threads())?;
    let is_narrow_enough = |outlook: &Outlook| outlook.minor.width <= width_limit(ctx);
    if outcome.is_none() && run.outlook.as_ref().is_some_and(is_narrow_enough) {
        // A mesh is wide for any cell. In other graphs, one large lane holds wider bags.
        let is_mesh = run.outlook.as_ref().is_some_and(|outlook| outlook.minor.suits_sweeps);
        if is_mesh && let Some(swept) = run.sweep(Aim { most: width_limit(ctx), sufficient: 0 })? {
            return Ok(run.done(swept));
        }
        if ctx.threads() > 1 {
            outcome = run.passes(1)?;
        }
    }
    match outcome {
        None => Ok(Slid::TooWide { lower_bound: run.lower_bound }),
        Some(Outcome::Stalled { window, rest, simple_edges }) => {
            let is_mesh = run.outlook.as_ref().is_some_and(|outlook| outlook.minor.suits_sweeps);
            let aim = Aim { most: width_limit(ctx), sufficient: window.width() };
            let swept = if is_mesh { run.sweep(aim)? } else { None };
            Ok(swept.map_or(Slid::Stalled { window, rest, simple_edges }, |swept| run.done(swept)))
        }
        Some(Outcome::Finished { mut found, tolerable }) => {
            let target =
                tolerable.map(|width| width.max(run.lower_bound).max(options.sufficient_width));
            if let Some(aim) = run.doubt(&found.decomposition, target)? {
                found.decomposition.spill()?;
                found = run.sweep(aim)?.unwrap_or(found);
            }
            run.outlook = None;
            if let Some(target) = target {
                found.decomposition = repair(found.decomposition, target, &run.options)?;
            }
            Ok(run.done(found))
        }
    }
}

/// How the passes have ended, if their bags have fitted.
enum Outcome {
    Finished {
        found: Swept,
        /// See [`SlidingWindow::tolerable_width`].
        tolerable: Option<u32>,
    },
    Stalled {
        window: Box<SlidingWindow>,
        rest: EdgeList,
        simple_edges: u64,
    },
}

/// What the first pass has learnt of the whole graph.
struct Outlook {
    positions: Stream<u32>,
    minor: MinorSummary,
    cell_bytes: u64,
}

struct Run<'a> {
    ctx: &'a Context,
    graph: &'a EdgeList,
    /// Its seed is one that no pass has used.
    options: Options,
    lower_bound: u32,
    outlook: Option<Outlook>,
}

impl Run<'_> {
    fn done(&self, Swept { decomposition, simple_edges }: Swept) -> Slid {
        Slid::Done { decomposition, lower_bound: self.lower_bound, simple_edges }
    }

    /// `None` if the bags outgrow the lanes.
    fn passes(&mut self, most_lanes: usize) -> Result<Option<Outcome>> {
        self.outlook = None;
        let outcome = self.try_passes(most_lanes);
        // Without an order, the budget is too small for any graph of this size.
        if self.outlook.is_none() { outcome } else { if_affordable(outcome).map(Option::flatten) }
    }

    fn try_passes(&mut self, most_lanes: usize) -> Result<Option<Outcome>> {
        let Self { ctx, graph, .. } = *self;
        let mut window = SlidingWindow::new(ctx, graph.vertex_count(), &self.options)?;
        window.most_lanes = most_lanes;
        let mut rest = graph.clone();
        let mut simple_edges = None;
        let mut is_forced = false;
        loop {
            let before = size(window.vertices_left(), &rest);
            let cell_bytes = Layout::expected(ctx, most_lanes).cell_bytes;
            let LinearOrder { edges, degrees, positions, mut minor } =
                linear_order(ctx, rest, window.vertices_left(), cell_bytes, &self.options)?;
            self.outlook.get_or_insert(Outlook { positions: positions.clone(), minor, cell_bytes });
            // What a long graph leaves is long too, though it may be too small to show it.
            minor.is_long |= window.tolerable_width(graph.vertex_count()).is_some() && !is_forced;
            // The next pass has to put its borders elsewhere.
            self.options.seed = self.options.seed.wrapping_add(PASS_SEED_STEP);
            window.learn_lower_bound(minor.lower_bound);
            self.lower_bound = self.lower_bound.max(window.lower_bound());
            window.search.learn_width_of_minor(minor.width);
            if minor.width > width_limit(ctx) {
                return Ok(None);
            }
            let safe_share = match (is_forced, minor.is_long) {
                (true, _) => f64::INFINITY,
                (false, true) => SAFE_SHARE_IF_LONG,
                (false, false) => SAFE_SHARE,
            };
            let ordered =
                OrderedGraph { edges, degrees, positions, is_long: minor.is_long, safe_share };
            let leftover = window.slide_along(ordered, width_limit(ctx));
            self.lower_bound = self.lower_bound.max(window.lower_bound());
            let Some(leftover) = leftover? else { return Ok(None) };
            let simple_edges =
                *simple_edges.get_or_insert(graph.edge_count() - leftover.dropped_edges);
            rest = leftover.graph;
            if fits(ctx, window.vertices_left(), rest.edge_count()) {
                let tolerable = window.tolerable_width(graph.vertex_count());
                let (decomposition, lower_bound) = window.finish_in_memory(rest)?;
                self.lower_bound = self.lower_bound.max(lower_bound);
                let found = Swept { decomposition, simple_edges };
                return Ok(Some(Outcome::Finished { found, tolerable }));
            }
            let shrunk_to = size(window.vertices_left(), &rest) as f64 / before as f64;
            if is_forced && shrunk_to > STALLED {
                return Ok(Some(Outcome::Stalled { window: Box::new(window), rest, simple_edges }));
            }
            is_forced = shrunk_to > SLOW;
        }
    }

    /// What a sweep should aim at, if there is reason to think that it is narrower than the passes.
    fn doubt(&self, found: &Decomposition, target: Option<u32>) -> Result<Option<Aim>> {
        let width = found.width();
        let sufficient = self.lower_bound.max(self.options.sufficient_width);
        let Some(outlook) = self.outlook.as_ref().filter(|_| width > sufficient) else {
            return Ok(None);
        };
        let square = u64::from(width).pow(2);
        let are_cells_short =
            LEAST_SQUARES * memory_needed(square, 2 * square) > outlook.cell_bytes;
        if are_cells_short && outlook.minor.suits_sweeps {
            return Ok(Some(Aim { most: width - 1, sufficient }));
        }
        let Some(target) = target.filter(|&target| width > target) else { return Ok(None) };
        let mut bags = found.postorder()?;
        let mut too_wide = 0;
        while let Some(bag) = bags.pull()? {
            too_wide += u64::from(bag.vertices.len() > target as usize + 1);
        }
        let is_folded = too_wide * FOLDED_SHARE >= found.bag_count();
        Ok(is_folded.then_some(Aim { most: width - 1, sufficient: target }))
    }

    /// `None` if no sweep keeps the aim, or there is not the memory or the time for one.
    fn sweep(&self, aim: Aim) -> Result<Option<Swept>> {
        let is_allowed = !self.options.portfolio.is_exclusive();
        let Some(outlook) = self.outlook.as_ref().filter(|_| is_allowed) else { return Ok(None) };
        let mut search = InteriorSearch::new(self.ctx, &self.options);
        search.learn_lower_bound(self.lower_bound);
        match if_affordable(sweep(self.ctx, self.graph, &outlook.positions, &search, aim)) {
            Err(Error::Cancelled) if self.options.stop.is_due() => Ok(None),
            swept => swept.map(Option::flatten),
        }
    }
}
