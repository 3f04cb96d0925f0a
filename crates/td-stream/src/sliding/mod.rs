//! Eliminating behind a front that moves through the graph.
//!
//! Edges arrive in an order in which neighbours are close, and are cut into *cells* that fit in a
//! thread's share of the memory. A vertex whose edges are all in one cell is interior. The threads
//! take one cell each, apply the safe reductions to its interior, and go on in one of two ways.
//!
//! - In a bushy or wide graph, a heuristic eliminates most of the interior. The rest waits for the
//!   next pass, so no separator is chosen before both of its sides are known.
//! - In a long graph, the cell's [cores] are eliminated whole, and [stitched](stitch) to those
//!   of the cell before.
//!
//! A pass takes O(sort(N)) I/Os. It is a heuristic, and bounds no width.

mod arrivals;
pub(crate) mod choice;
mod cores;
pub(crate) mod independent;
mod layout;
mod margin;
mod passes;
mod plan;
mod runs;
mod stitch;
mod store;
pub(crate) mod sweeping;
mod window;

use std::{
    collections::VecDeque,
    sync::{Mutex, PoisonError},
};

use em_graph::{Edge, EdgeList, EdgeListWriter, Graph, Numbering, Vertex};
use em_io::{Array, Context, Error, Result, Source, Station, Stream};
use em_sort::{Entry, invert, numbered, sort};
use td_core::{Assembly, Decomposition, PartBags};
use td_search::{InteriorSearch, Options, memory_needed};

use crate::locality::ranges::{Ranges, parts};
use arrivals::{Arrivals, VertexTables};
use layout::Layout;
use plan::{Plan, Policy};
use stitch::Stitcher;
use store::{CellResult, Store};
use window::Window;

/// The finished bags get one part in this many of the memory. A tuning choice: the cells get less
/// by it.
const ASSEMBLY_SHARE: usize = 16;
/// Outside long graphs, a vertex with more edge ends than this yields its edges to its neighbours.
/// A tuning choice: a vertex that yields stays open for longer, and one that does not crowds its
/// cell.
const HUB_DEGREE: u32 = 64;

/// What a pass leaves of a graph.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Leftover {
    /// The edges among the vertices that are left, with the fill. A vertex without edges is left
    /// only if it has a loop.
    pub graph: EdgeList,
    /// How many of the pass's edges were loops or repeats.
    pub dropped_edges: u64,
}

/// Decomposes a graph in passes that each eliminate most of it, until the rest fits in memory.
///
/// This is the engine of [`slide`](crate::slide), which also finds the order that a pass needs.
pub struct SlidingWindow {
    ctx: Context,
    assembly: Assembly,
    search: InteriorSearch,
    /// After the first pass, a vertex without edges has been eliminated, and is not isolated.
    has_started: bool,
    /// For each width, how many vertices were in cores of that width.
    cores_by_width: Array<u64>,
    /// The most cells that are worked on at a time. Fewer get more memory each.
    most_lanes: usize,
}

impl SlidingWindow {
    /// Starts on a graph of `vertex_count` vertices.
    pub fn new(ctx: &Context, vertex_count: u32, options: &Options) -> Result<Self> {
        Ok(Self {
            ctx: ctx.clone(),
            assembly: Assembly::new(ctx, vertex_count, ctx.share(ASSEMBLY_SHARE))?,
            search: InteriorSearch::new(ctx, options),
            has_started: false,
            cores_by_width: Array::new(ctx),
            most_lanes: ctx.threads(),
        })
    }

    /// The number of vertices that have not been eliminated.
    pub fn vertices_left(&self) -> u32 {
        self.assembly.vertices_left()
    }

    /// The width so far, or the sufficient width if that is more.
    pub fn width(&self) -> u32 {
        self.search.width()
    }

    /// The graph's treewidth is at least this.
    pub fn lower_bound(&self) -> u32 {
        self.search.lower_bound()
    }

    /// Takes note of a lower bound for what is left.
    pub fn learn_lower_bound(&mut self, bound: u32) {
        self.search.learn_lower_bound(bound);
    }

    /// One pass over the graph, or over the last pass's leftover, in O(sort(N)) I/Os.
    ///
    /// `degrees` are the graph's, and `positions` give each vertex with an edge its position in an
    /// order in which neighbours are close. Where safe reductions take `safe_share` of a window's
    /// new vertices, the rest waits for the next pass, which sees more of its surroundings.
    ///
    /// `None` as soon as the width is above `max_width`; there is no going on after that.
    pub fn pass(
        &mut self,
        graph: EdgeList,
        degrees: Stream<u32>,
        positions: Stream<u32>,
        safe_share: f64,
        max_width: u32,
    ) -> Result<Option<Leftover>> {
        let ctx = &self.ctx.clone();
        let count = graph.vertex_count();
        if degrees.len() != u64::from(count) || positions.len() != u64::from(count) {
            return Err(Error::InvalidInput("each vertex needs a degree and a position".into()));
        }
        // Equal positions are told apart by their vertices.
        let by_position = numbered(positions.into_reader()?)
            .map(|Entry { key, value }| u64::from(value) << 32 | u64::from(key));
        let order = sort(ctx, ctx.share(2), by_position)?.map(|both| both as Vertex);
        let positions = invert(ctx, order, count)?;
        let edges = Ranges::deal(ctx, count, graph.into_edges(), 1, Edge::ascending)?;
        self.slide_along(
            OrderedGraph { edges, degrees, positions, is_long: true, safe_share },
            max_width,
        )
    }

    /// One pass. Cells are planned and turned into bags in parallel, but stitched and stored in
    /// order.
    fn slide_along(&mut self, ordered: OrderedGraph, max_width: u32) -> Result<Option<Leftover>> {
        let OrderedGraph { edges, degrees, positions, is_long, safe_share } = ordered;
        let ctx = &self.ctx.clone();
        let _phase = ctx.phase("slide");
        let vertex_count = edges.vertex_count;
        // A long order has a hub after its neighbours, so only one that overfills a cell must yield.
        let cell_edges = Layout::expected(ctx, self.most_lanes).cell_bytes
            / (memory_needed(0, 1) - memory_needed(0, 0));
        let hub_degree = if is_long { HUB_DEGREE.max((cell_edges / 4) as u32) } else { HUB_DEGREE };
        let policy = Policy { is_long, safe_share };
        let is_first = !self.has_started;
        self.has_started = true;
        let table = VertexTables { degrees, positions, hub_degree, has_all_vertices: is_first };
        let mut arrivals = Arrivals::sort(ctx, edges, table)?;
        let leftover = EdgeListWriter::with_share(ctx, vertex_count, 0)?;

        // The assembly may still fill its share.
        let bytes = ctx.available().saturating_sub(ctx.memory() / ASSEMBLY_SHARE);
        let layout = Layout::new(ctx, bytes, self.most_lanes, is_long);
        let lanes = parts(ctx, layout.lanes, layout.lanes * layout.lane_bytes)?;
        let carrier = ctx.part(bytes - layout.lanes * layout.lane_bytes, 1)?;
        let has_cores = self.cores_by_width.iter().any(|&count| count > 0);
        let stitcher =
            Stitcher::new(carrier, policy, layout.cell_bytes, self.search.clone(), has_cores);
        // A cell starts from what was known a fixed number of cells before, so timing has no say.
        let known = Mutex::new(VecDeque::from(vec![stitcher.knowledge(); layout.lanes]));
        let known = || known.lock().unwrap_or_else(PoisonError::into_inner);
        let stitcher = Station::new(stitcher);
        let store = Station::new(Store { window: self, leftover, width: 0, dropped: 0 });
        let is_small = |vertices, edges| memory_needed(vertices, edges) < layout.cell_bytes;
        let next_cell = |lane: &Context| {
            ctx.check_cancelled()?;
            ctx.progress(arrivals.done, arrivals.total);
            let cell = arrivals.next_cell(lane, &is_small)?;
            Ok(cell.and_then(|cell| Some((cell, known().pop_front()?))))
        };
        let outcome = ctx.convey(&lanes, next_cell, |lane, ticket, (cell, mut knowledge)| {
            let is_last = cell.is_last;
            let mut window = Window::of(lane, cell, hub_degree)?;
            let mut plan = Plan::of(lane, &window, policy, &mut knowledge)?;
            let is_stitched = plan.kernel.is_some();
            let stitch = stitcher.visit(ticket, |stitcher| {
                stitcher.search.learn_from(&knowledge.search);
                let stitch = stitcher.stitch(lane, &mut window, &mut plan, is_last)?;
                known().push_back(stitcher.knowledge());
                Ok(stitch)
            })?;
            let first_awaited = if is_first { window.first_rear } else { 0 };
            let result =
                CellResult::of(lane, window, &plan.order, stitch, first_awaited, is_stitched)?;
            store.visit(ticket, |store| store.add(result, max_width))
        });
        let Store { leftover, width, dropped, .. } = store.into_inner();
        self.search = stitcher.into_inner().search;
        if width > self.search.width() {
            self.search.learn_width(width);
        }
        if self.width() > max_width {
            return Ok(None);
        }
        outcome?;
        Ok(Some(Leftover { graph: leftover.finish()?, dropped_edges: dropped }))
    }

    /// Eliminates all that is left, which has to fit in memory. Returns the decomposition of the
    /// whole graph, and a lower bound on its treewidth.
    pub fn finish_in_memory(mut self, leftover: EdgeList) -> Result<(Decomposition, u32)> {
        self.eliminate_in_memory(leftover, u32::MAX)?;
        Ok((self.assembly.finish()?, self.search.lower_bound()))
    }

    /// False, and no bags are formed, if the width would be above `max_width`.
    fn eliminate_in_memory(&mut self, leftover: EdgeList, max_width: u32) -> Result<bool> {
        let ctx = &self.ctx.clone();
        let mut numbering = Numbering::new(ctx)?;
        let mut edges = Array::with_capacity(ctx, leftover.edge_count() as usize)?;
        leftover.into_edges().into_reader()?.for_each(|Edge { from, to }| {
            edges.push(Edge::new(numbering.number(from)?, numbering.number(to)?))
        })?;
        let names = numbering.into_names();
        let graph = Graph::from_edges(ctx, names.len() as u32, &edges)?;
        drop(edges);
        let order = self.search.finish(ctx, &graph, &names)?;
        if self.width() > max_width {
            return Ok(false);
        }
        self.assembly.add(&PartBags::of(ctx, &graph, &names, &order, 0, None)?).map(|()| true)
    }

    /// Ends with a decomposition of the leftover, whose vertex `v` is the graph's `names[v]`.
    pub fn finish_with(
        mut self,
        rest: Decomposition,
        names: &Stream<Vertex>,
    ) -> Result<Decomposition> {
        self.assembly.append(rest, names)?;
        self.assembly.finish()
    }
}

/// A graph with the order in which a pass takes it, and how that pass treats its cells.
struct OrderedGraph {
    edges: Ranges<Edge>,
    degrees: Stream<u32>,
    positions: Stream<u32>,
    is_long: bool,
    safe_share: f64,
}
