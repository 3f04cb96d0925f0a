//! Joining the cells of a long graph, one after the other.
//!
//! Each cell's cores were ordered on the guess that their inlets are cliques with nothing behind
//! them. Here the *seam* is eliminated: the little that lies between the last outlet and this inlet.
//! If neither it nor the cores then raise the width, the guess stands. Otherwise the cell is ordered
//! again together with what was carried over, so a bad guess costs time and never width.

use em_graph::{Edge, Graph, Subgraph, Vertex};
use em_io::{Array, Context, Result};
use td_core::{EliminationTree, TorsoBuilder};
use td_search::{InteriorSearch, Kernel, memory_needed};

use super::{
    cores::{self, Border, Cores, Role},
    plan::{Forecast, Plan, Policy, if_affordable},
    window::{Remnant, Tally, Window, renumbered},
};
use crate::numbering::Numbering;

/// The margins that a second look at a window tries, in multiples of the usual one.
const DEPTHS: [usize; 3] = [2, 8, 32];

/// What earlier cells have left, with the vertices numbered from 0.
struct Carried {
    names: Array<Vertex>,
    tallies: Array<Tally>,
    edges: Array<Edge>,
}

pub(super) struct Stitcher {
    /// Pays for what is carried.
    ctx: Context,
    carried: Carried,
    policy: Policy,
    /// A remnant of more than this is ordered, and one of twice this is left to the next pass.
    cell_bytes: u64,
    pub(super) search: InteriorSearch,
    /// Seams are small and have cliques at both ends, so another heuristic may suit them.
    seam_search: InteriorSearch,
    has_cores: bool,
}

/// What has become of a cell. The window's names and order have grown meanwhile.
pub(super) struct Stitch {
    /// The carried edges, if any of their ends are eliminated.
    pub(super) more_edges: Array<Edge>,
    /// By name.
    pub(super) leftover: Array<Edge>,
}

/// Some eliminations, and what they leave.
struct Step {
    order: Array<Vertex>,
    rest: Remnant,
}

/// The graph that an order leaves, on the same vertices.
fn after(ctx: &Context, graph: &Graph, order: &[Vertex]) -> Result<Graph> {
    let forest = EliminationTree::of_prefix(ctx, graph, order)?;
    let mut rest = TorsoBuilder::new(ctx);
    let mut adhesion = Array::new(ctx);
    forest.for_each_tree_bag(|bag| {
        adhesion.clear();
        if bag.is_root {
            adhesion.extend(bag.vertices.iter().copied().filter(|&v| !forest.contains(v)))?;
        }
        rest.add_clique(&adhesion)
    })?;
    let is_left = |edge: &Edge| !forest.contains(edge.from) && !forest.contains(edge.to);
    graph.edges().filter(is_left).try_for_each(|edge| rest.add_edge(edge))?;
    rest.build(graph.vertex_count())
}

impl Step {
    /// Eliminates `order` from a subgraph of the window, and goes over to the window's numbers.
    fn of(ctx: &Context, part: Subgraph, mut order: Array<Vertex>) -> Result<Self> {
        let mut is_left = Array::filled(ctx, part.original.len(), true)?;
        order.iter().for_each(|&vertex| is_left[vertex as usize] = false);
        let part = Subgraph { graph: after(ctx, &part.graph, &order)?, ..part };
        let mut rest = Remnant::new(ctx);
        rest.add(&part, |vertex| is_left[vertex as usize])?;
        order.iter_mut().for_each(|vertex| *vertex = part.original[*vertex as usize]);
        Ok(Self { order, rest })
    }
}

fn bytes(remnant: &Remnant) -> u64 {
    memory_needed(remnant.vertices.len() as u64, remnant.edges.len() as u64)
}

impl Stitcher {
    pub(super) fn new(
        ctx: Context,
        policy: Policy,
        cell_bytes: u64,
        search: InteriorSearch,
    ) -> Self {
        let carried =
            Carried { names: Array::new(&ctx), tallies: Array::new(&ctx), edges: Array::new(&ctx) };
        Self { ctx, carried, policy, cell_bytes, seam_search: search.clone(), search, has_cores: false }
    }

    /// Extends the plan's order by all that can be eliminated now.
    pub(super) fn stitch(
        &mut self,
        lane: &Context,
        window: &mut Window,
        plan: &mut Plan,
        is_last: bool,
    ) -> Result<Stitch> {
        let mut more_edges = Array::new(lane);
        let Some(kernel) = plan.kernel.take() else {
            let Carried { names, edges, .. } = self.take_carried();
            let vertices = Array::collect(lane, 0..names.len() as Vertex)?;
            let edges = Array::from_slice(lane, &edges)?;
            let leftover = Remnant { vertices, edges }.into_leftover(&names)?;
            return Ok(Stitch { more_edges, leftover });
        };
        let carried = self.hand_over(lane, window)?;
        // The inlet's other edges wait for the next pass. Whatever is eliminated behind it would
        // have to carry it along, at twice the width.
        let inlet = &window.tallies[window.first_inlet as usize..window.first_open as usize];
        let must_wait = !self.policy.is_forced() && !inlet.iter().all(|tally| tally.is_closed());

        let mut step = None;
        let is_refuted = plan.forecast.is_some();
        if let Some(forecast) = plan.forecast.take().filter(|_| !must_wait) {
            step = if_affordable(self.confirm(lane, window, &carried, forecast))?;
        }
        let mut step = match step {
            Some(step) => step,
            None => {
                let mut rest = Remnant::new(lane);
                rest.add(&kernel, |_| true)?;
                drop(kernel);
                rest.vertices.extend_from_slice(&carried.vertices)?;
                rest.edges.extend_from_slice(&carried.edges)?;
                let is_due =
                    !must_wait && !is_last && (is_refuted || 2 * bytes(&rest) > self.cell_bytes);
                let closed =
                    if is_due { if_affordable(self.close(lane, window, &rest))? } else { None };
                closed.unwrap_or(Step { order: Array::new(lane), rest })
            }
        };
        if !step.order.is_empty() {
            plan.order.extend_from_slice(&step.order)?;
            more_edges = carried.edges;
        }
        let may_stay = !must_wait && !is_last && bytes(&step.rest) <= 2 * self.cell_bytes;
        if may_stay && if_affordable(self.carry(lane, window, &step.rest).map(Some))?.is_some() {
            step.rest = Remnant::new(lane);
        }
        Ok(Stitch { more_edges, leftover: step.rest.into_leftover(&window.names)? })
    }

    fn take_carried(&mut self) -> Carried {
        let ctx = &self.ctx;
        let nothing =
            Carried { names: Array::new(ctx), tallies: Array::new(ctx), edges: Array::new(ctx) };
        std::mem::replace(&mut self.carried, nothing)
    }

    /// Adds the carried vertices to the window. Returns the new ones, and all carried edges.
    fn hand_over(&mut self, lane: &Context, window: &mut Window) -> Result<Remnant> {
        let Carried { mut names, tallies, edges } = self.take_carried();
        let mut border = Numbering::new(lane)?;
        let shared = &window.names[window.first_inlet as usize..];
        shared.iter().try_for_each(|&name| border.number(name).map(drop))?;
        let mut new = Remnant::new(lane);
        for (slot, &tally) in names.iter_mut().zip(&tallies) {
            let vertex = window.first_inlet + border.number(*slot)?;
            if let Some(known) = window.tallies.get_mut(vertex as usize) {
                *known = known.plus(tally);
            } else {
                window.names.push(*slot)?;
                window.tallies.push(tally)?;
                new.vertices.push(vertex)?;
            }
            *slot = vertex;
        }
        let renumber = |edge: &Edge| Edge::new(names[edge.from as usize], names[edge.to as usize]);
        new.edges.extend(edges.iter().map(renumber))?;
        Ok(new)
    }

    fn carry(&mut self, lane: &Context, window: &Window, rest: &Remnant) -> Result<()> {
        let ctx = &self.ctx;
        let mut number = Array::filled(lane, window.names.len(), 0)?;
        (0..).zip(&rest.vertices).for_each(|(new, &old)| number[old as usize] = new);
        let mut carried = Carried {
            names: Array::with_capacity(ctx, rest.vertices.len())?,
            tallies: Array::with_capacity(ctx, rest.vertices.len())?,
            edges: Array::with_capacity(ctx, rest.edges.len())?,
        };
        for &vertex in &rest.vertices {
            let tally = window.tallies[vertex as usize];
            carried.names.push(window.names[vertex as usize])?;
            carried.tallies.push(if tally.is_closed() { Tally::CLOSED } else { tally })?;
        }
        let renumber =
            |edge: &Edge| Edge::new(number[edge.from as usize], number[edge.to as usize]);
        carried.edges.extend(rest.edges.iter().map(renumber))?;
        self.carried = carried;
        Ok(())
    }

    /// The seam and then the cores, unless that would raise the width.
    fn confirm(
        &mut self,
        lane: &Context,
        window: &Window,
        carried: &Remnant,
        forecast: Forecast,
    ) -> Result<Option<Step>> {
        let Forecast { cores, mut stubs, mut roles, inlets } = forecast;
        // The first core has no width to keep to, and is right unless it joins two outlets.
        let sets_width = !self.has_cores && cores.list.iter().all(|core| core.outlets <= 1);
        let width = self.search.width().max(if sets_width { cores.width() } else { 0 });
        if cores.width() > width {
            return Ok(None);
        }
        // Each core stands in the picture as one vertex between its inlet and its neighbours.
        let first_core = window.names.len() as Vertex;
        stubs.vertices.extend_from_slice(&carried.vertices)?;
        stubs.edges.extend_from_slice(&carried.edges)?;
        let real_len = stubs.vertices.len() as Vertex;
        stubs.vertices.extend(first_core..first_core + cores.list.len() as Vertex)?;
        roles.resize(stubs.vertices.len(), Role::Outside)?;
        stubs
            .edges
            .extend(inlets.iter().map(|inlet| Edge::new(inlet.from, first_core + inlet.to)))?;
        for (from, core) in (first_core..).zip(&cores.list) {
            let neighbours = &cores.neighbours[core.neighbours.clone()];
            stubs.edges.extend(neighbours.iter().map(|&to| Edge { from, to }))?;
        }
        let len = first_core as usize + cores.list.len();
        let Subgraph { graph, original } = renumbered(lane, len, stubs.vertices, stubs.edges)?;

        let is_closed = |vertex: Vertex| {
            window.tallies.get(original[vertex as usize] as usize).is_some_and(|t| t.is_closed())
        };
        let seam_role = |(vertex, &role): (Vertex, &Role)| match role {
            Role::Inlet { port } => Role::Outlet { port },
            Role::Stub | Role::Outside if is_closed(vertex) => Role::Inside,
            _ => Role::Outside,
        };
        let is_inlet = |&vertex: &Vertex| matches!(roles[vertex as usize], Role::Inlet { .. });
        if graph.vertices().any(|vertex| is_inlet(&vertex) && !is_closed(vertex)) {
            return Ok(None);
        }
        let mut seam_roles = Array::collect(lane, (0..).zip(&roles).map(seam_role))?;
        self.seam_search.learn_width(width);
        let touches_inlet = |extent: cores::Extent| extent.outlets > 0;
        let seam =
            Cores::order(lane, &graph, &mut seam_roles, touches_inlet, &mut self.seam_search)?;
        if seam.width() > width {
            return Ok(None);
        }

        let graph = after(lane, &graph, &seam.order)?;
        let mut order = Array::new(lane);
        for core in real_len..graph.vertex_count() {
            let gates = graph.neighbours(core).iter().copied().filter(is_inlet);
            for gate in gates.clone() {
                // Two inlets that are joined behind the core are one, and twice as wide.
                let is_other_port = |other: Vertex| roles[other as usize] != roles[gate as usize];
                if gates.clone().any(|other| is_other_port(other) && graph.has_edge(gate, other)) {
                    return Ok(None);
                }
            }
            order.extend(gates.chain([core]))?;
        }
        // What is still adjacent to an inlet goes along through all of the core.
        let sizes = EliminationTree::of_prefix(lane, &graph, &order)?.bag_sizes()?;
        for (core, &size) in cores.list.iter().zip(&sizes[real_len as usize..]) {
            let passengers = size - 1 - core.neighbours.len() as u32;
            if core.width + passengers > width {
                return Ok(None);
            }
        }

        let mut is_left = Array::filled(lane, original.len(), true)?;
        seam.order.iter().chain(&order).for_each(|&vertex| is_left[vertex as usize] = false);
        let left = Subgraph { graph: after(lane, &graph, &order)?, original };
        let mut rest = Remnant::new(lane);
        rest.add(&left, |vertex| is_left[vertex as usize])?;
        order.clear();
        order.extend(seam.order.iter().map(|&vertex| left.original[vertex as usize]))?;
        order.extend_from_slice(&cores.order)?;
        self.search.learn_width(width);
        self.has_cores = true;
        Ok(Some(Step { order, rest }))
    }

    /// Orders what lies behind the open vertices, with all of its edges known. `None` if that has
    /// to wait for more of the graph.
    fn close(&mut self, lane: &Context, window: &Window, rest: &Remnant) -> Result<Option<Step>> {
        let is_closed = |&vertex: &Vertex| window.tallies[vertex as usize].is_closed();
        let mut listed = Array::collect(lane, rest.vertices.iter().copied().filter(is_closed))?;
        let free = listed.len() as u32;
        listed.extend(rest.vertices.iter().copied().filter(|vertex| !is_closed(vertex)))?;
        let whole =
            renumbered(lane, window.names.len(), listed, Array::from_slice(lane, &rest.edges)?)?;
        let Kernel { mut order, rest: kernel, free } =
            self.search.kernel(lane, &whole.graph, free)?;
        let graph = &kernel.graph;

        let mut best: Option<Cores> = None;
        let mut tried = Array::new(lane);
        for depth in DEPTHS {
            let border = Border { first_inlet: free, first_open: free };
            let Some(mut roles) = cores::roles(lane, graph, border, depth)? else { break };
            if *tried == *roles {
                continue;
            }
            tried = Array::from_slice(lane, &roles)?;
            let is_core = |extent: cores::Extent| extent.is_core(graph);
            let cores = Cores::order(lane, graph, &mut roles, is_core, &mut self.search)?;
            if !cores.list.is_empty()
                && best.as_ref().is_none_or(|best| cores.width() < best.width())
            {
                best = Some(cores);
            }
            if best.as_ref().is_some_and(|best| best.width() <= self.search.width()) {
                break;
            }
        }
        let is_full = bytes(rest) > 3 * self.cell_bytes / 2;
        let more = match best {
            // With the next cell there will be other separators to choose from.
            Some(cores) if cores.width() > self.search.width() && !is_full => return Ok(None),
            Some(cores) => {
                self.search.learn_width(cores.width());
                self.has_cores = true;
                cores.order
            }
            None if is_full && free > 0 => self.search.thin_out(lane, graph, free)?,
            None => Array::new(lane),
        };
        order.extend(more.iter().map(|&vertex| kernel.original[vertex as usize]))?;
        drop((kernel, more));
        Step::of(lane, whole, order).map(Some)
    }
}
