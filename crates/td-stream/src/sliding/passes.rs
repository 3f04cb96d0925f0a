//! Passes of windows, each over what the last one left, until that fits in memory.
//!
//! Each pass finds a new order of what is left and slides along it, in O(sort(N)) I/Os. Passes go
//! on only while the graph shrinks geometrically, so all of them cost as much. The thresholds below
//! are tuning choices, which trade passes over the data against width.

use em_graph::{EdgeList, Vertex};
use em_io::{Context, Result, Stream, if_affordable};
use td_core::Decomposition;
use td_search::{Options, memory_needed};

use super::{Layout, OrderedGraph, SlidingWindow};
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

/// A graph whose first minor is at most this wide may turn out long once its trees are gone.
const NARROW: u32 = 16;
/// A width is usual if one in this many of the vertices are in cells of at most that.
const USUAL_SHARE: u64 = 8;

/// Each kind of retry steps the seed by its own power of two, so that they do not repeat each
/// other.
const PASS_SEED_STEP: u64 = 1 << 32;

/// How the passes treat the graph.
#[derive(Clone, Copy)]
pub(super) enum Approach {
    /// On all threads, and by cores if the graph is long. Those are given up where a cell is square.
    Usual,
    /// By greedy orders alone, in lanes that hold bags of this width. A wider result is given up.
    Wide { most_width: u32 },
}

/// How the passes have ended, if they have not been given up.
pub(super) enum Outcome {
    Finished {
        decomposition: Decomposition,
        /// See [`SlidingWindow::usual_width`].
        usual: Option<u32>,
    },
    Stalled {
        window: Box<SlidingWindow>,
        rest: EdgeList,
    },
}

/// What the first order shows of the whole graph.
pub(super) struct Outlook {
    /// Each vertex's place in that order.
    pub(super) positions: Stream<u32>,
    pub(super) minor: MinorSummary,
    /// The side of the largest square grid that a cell holds.
    pub(super) cell_side: u32,
}

/// A graph, and what passes over it have learnt.
pub(super) struct Passes<'a> {
    pub(super) ctx: &'a Context,
    pub(super) graph: &'a EdgeList,
    /// Its seed is one that no pass has used.
    pub(super) options: Options,
    pub(super) lower_bound: u32,
    /// The number of edges without loops and repeats, once a pass has been through all of them.
    pub(super) simple_edges: Option<u64>,
    pub(super) outlook: Option<Outlook>,
}

fn size(vertices: Vertex, graph: &EdgeList) -> u64 {
    memory_needed(vertices.into(), graph.edge_count())
}

impl SlidingWindow {
    /// The width of the narrower cores, if a fair part of the graph is long.
    fn usual_width(&self, vertex_count: u32) -> Option<u32> {
        let enough = u64::from(vertex_count).div_ceil(USUAL_SHARE);
        let mut narrower = 0;
        let usual = self.cores_by_width.iter().position(|&count| {
            narrower += count;
            narrower >= enough
        })?;
        Some(usual as u32)
    }
}

impl Passes<'_> {
    /// `None` if the bags are too wide for the approach, or outgrow the lanes.
    pub(super) fn run(&mut self, approach: Approach) -> Result<Option<Outcome>> {
        let outcome = self.try_run(approach);
        // Without an order, the budget is too small for any graph of this size.
        if self.outlook.is_none() { outcome } else { if_affordable(outcome).map(Option::flatten) }
    }

    fn try_run(&mut self, approach: Approach) -> Result<Option<Outcome>> {
        let Self { ctx, graph, .. } = *self;
        let limit = width_limit(ctx);
        let mut window = SlidingWindow::new(ctx, graph.vertex_count(), &self.options)?;
        if let Approach::Wide { most_width } = approach {
            let lanes = (f64::from(limit) / f64::from(most_width.max(1))).powi(2);
            window.most_lanes = (lanes as usize).clamp(1, ctx.threads());
        }
        let mut rest = graph.clone();
        let mut is_forced = false;
        loop {
            let before = size(window.vertices_left(), &rest);
            let edge_count = rest.edge_count();
            let cell_bytes = Layout::expected(ctx, window.most_lanes).cell_bytes;
            let cell_side =
                (cell_bytes / (memory_needed(1, 2) - memory_needed(0, 0))).isqrt() as u32;
            let LinearOrder { edges, degrees, positions, minor } =
                linear_order(ctx, rest, window.vertices_left(), cell_bytes, &self.options)?;
            self.outlook.get_or_insert(Outlook { positions: positions.clone(), minor, cell_side });
            // The next pass has to put its borders elsewhere.
            self.options.seed = self.options.seed.wrapping_add(PASS_SEED_STEP);
            window.learn_lower_bound(minor.lower_bound);
            self.lower_bound = self.lower_bound.max(window.lower_bound());
            window.search.learn_width_of_minor(minor.width);
            // What a long graph leaves is long too, though it may be too small to show it.
            let was_long = window.usual_width(graph.vertex_count()).is_some() && !is_forced;
            // What greedy orders leave of a wide graph is dense, and its small minor may seem long.
            let first = self.outlook.as_ref().map_or(minor, |outlook| outlook.minor);
            let seems_long = minor.is_long && (first.is_long || first.width <= NARROW);
            let (is_long, most_width) = match approach {
                Approach::Wide { most_width } => (false, most_width),
                Approach::Usual if seems_long || was_long => {
                    (true, cell_side.max(window.width()).min(limit))
                }
                Approach::Usual => (false, limit),
            };
            if minor.width > most_width {
                break;
            }
            let safe_share = match (is_forced, is_long) {
                (true, _) => f64::INFINITY,
                (false, true) => SAFE_SHARE_IF_LONG,
                (false, false) => SAFE_SHARE,
            };
            let ordered = OrderedGraph { edges, degrees, positions, is_long, safe_share };
            let leftover =
                window.slide_along(ordered, most_width.max(self.options.sufficient_width));
            self.lower_bound = self.lower_bound.max(window.lower_bound());
            let Some(leftover) = leftover? else { break };
            self.simple_edges.get_or_insert(edge_count - leftover.dropped_edges);
            rest = leftover.graph;
            if fits(ctx, window.vertices_left(), rest.edge_count()) {
                let usual = window.usual_width(graph.vertex_count());
                let most_width = match approach {
                    Approach::Wide { most_width } if most_width < limit => most_width,
                    // The last window's bags are not held in memory together.
                    _ => u32::MAX,
                };
                let is_narrow_enough = window.eliminate_in_memory(rest, most_width)?;
                self.lower_bound = self.lower_bound.max(window.lower_bound());
                let decomposition =
                    is_narrow_enough.then(|| window.assembly.finish()).transpose()?;
                return Ok(
                    decomposition.map(|decomposition| Outcome::Finished { decomposition, usual })
                );
            }
            let shrunk_to = size(window.vertices_left(), &rest) as f64 / before as f64;
            if is_forced && shrunk_to > STALLED {
                return Ok(Some(Outcome::Stalled { window: Box::new(window), rest }));
            }
            is_forced = shrunk_to > SLOW;
        }
        Ok(None)
    }
}
