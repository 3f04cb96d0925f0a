//! Joining the cells of a long graph, one after the other.
//!
//! Each cell's cores were ordered on the guess that their inlets are cliques with nothing behind
//! them. Here the *seam* is eliminated: the little that lies between the last outlet and this inlet.
//! If neither it nor the cores then raise the width, the guess stands. Otherwise the cell is ordered
//! again together with what was carried over, so a bad guess costs time and never width.

use em_graph::{Edge, Graph, Subgraph, Vertex};
use em_io::{Array, Context, Result};
use td_core::{EliminationTree, TorsoBuilder};
use td_search::{Aim, InteriorSearch, Kernel, memory_needed};

use super::{
    cores::{self, Border, Core, Cores, Cut, Extent, Role},
    plan::{Briefing, Forecast, Plan, Policy, if_affordable},
    window::{Remnant, Tally, Window, renumbered},
};
use crate::numbering::Numbering;

/// The separators that a second look at a window tries.
const CUTS: [Cut; 6] = [
    Cut::USUAL,
    Cut { depth: 5, is_far: false },
    Cut { depth: 10, is_far: true },
    Cut { depth: 64, is_far: false },
    Cut { depth: 64, is_far: true },
    Cut { depth: 512, is_far: false },
];

/// A second look has to take one in this many vertices, and one that raises the width one in four.
const LEAST_GAIN: usize = 16;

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
    passengers: u32,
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
        Self {
            ctx,
            carried,
            policy,
            cell_bytes,
            seam_search: search.clone(),
            search,
            has_cores: false,
            passengers: 0,
        }
    }

    pub(super) fn briefing(&self) -> Briefing {
        Briefing {
            search: self.search.clone(),
            has_cores: self.has_cores,
            passengers: self.passengers,
        }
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

        let mut confirmed = None;
        if let Some(forecast) = plan.forecast.take().filter(|_| !must_wait) {
            confirmed = if_affordable(self.confirm(lane, window, &carried, forecast))?;
        }
        let mut step = match confirmed {
            Some(step) => step,
            None => {
                let mut rest = Remnant::new(lane);
                rest.add(&kernel, |_| true)?;
                rest.vertices.extend_from_slice(&carried.vertices)?;
                rest.edges.extend_from_slice(&carried.edges)?;
                Step { order: Array::new(lane), rest }
            }
        };
        drop(kernel);
        if !must_wait && !is_last {
            self.close_while_large(lane, window, &mut step)?;
        }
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

    /// The width so far, or more if these cores show that it cannot be kept.
    fn width_after(&self, cores: &Cores) -> u32 {
        let width = self.search.width();
        let sets_width = |core: &&Core| match self.has_cores {
            false => core.extent.outlets <= 1,
            true => core.is_wide_by_itself() && core.width == width + 1,
        };
        cores.list.iter().filter(sets_width).map(|core| core.width).fold(width, u32::max)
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
        let width = self.width_after(&cores);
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
        let touches_inlet = |extent: Extent| extent.outlets > 0;
        let seam = Cores::order(
            lane,
            &graph,
            &mut seam_roles,
            touches_inlet,
            Aim { sufficient: width, is_thorough: true },
            &mut self.seam_search,
        )?;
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
            self.passengers = size - 1 - core.neighbours.len() as u32;
            if core.width + self.passengers > width {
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

    /// Takes second looks at a remnant of more than half a cell, for as long as they gain.
    fn close_while_large(
        &mut self,
        lane: &Context,
        window: &Window,
        step: &mut Step,
    ) -> Result<()> {
        while 2 * bytes(&step.rest) > self.cell_bytes
            && let Some(more) = if_affordable(self.close(lane, window, &step.rest).map(Some))?
        {
            step.order.extend_from_slice(&more.order)?;
            step.rest = more.rest;
            if more.order.len() * LEAST_GAIN <= step.rest.vertices.len() {
                break;
            }
        }
        Ok(())
    }

    /// Whether the next cell might not fit beside it.
    fn is_full(&self, rest: &Remnant) -> bool {
        2 * bytes(rest) > 3 * self.cell_bytes
    }

    /// Orders what lies behind the open vertices, with all of its edges known.
    fn close(&mut self, lane: &Context, window: &Window, rest: &Remnant) -> Result<Step> {
        let is_closed = |&vertex: &Vertex| window.tallies[vertex as usize].is_closed();
        let mut listed = Array::collect(lane, rest.vertices.iter().copied().filter(is_closed))?;
        let free = listed.len() as u32;
        listed.extend(rest.vertices.iter().copied().filter(|vertex| !is_closed(vertex)))?;
        let whole =
            renumbered(lane, window.names.len(), listed, Array::from_slice(lane, &rest.edges)?)?;
        let Kernel { mut order, rest: kernel, free } =
            self.search.kernel_for_sweeps(lane, &whole.graph, free)?;
        let graph = &kernel.graph;

        let is_full = self.is_full(rest);
        // Closing a ring doubles the width. For anything worse, the next pass has another order.
        let is_bound = self.has_cores && !self.policy.is_forced();
        let widest = if is_bound { 2 * self.search.width() + 2 } else { u32::MAX };
        let more = match self.best_cores(lane, graph, free, is_full)? {
            Some(Choice { width, cores, .. })
                if width <= self.search.width() || is_full && width <= widest =>
            {
                self.search.learn_width(width);
                self.has_cores = true;
                let mut more = Array::new(lane);
                for core in cores.list.iter().filter(|core| core.width <= self.search.width()) {
                    more.extend_from_slice(&cores.order[core.order.clone()])?;
                }
                more
            }
            None if is_full && free > 0 && !is_bound => self.search.thin_out(lane, graph, free)?,
            // With the next cell there will be other separators to choose from.
            _ => Array::new(lane),
        };
        order.extend(more.iter().map(|&vertex| kernel.original[vertex as usize]))?;
        drop((kernel, more));
        Step::of(lane, whole, order)
    }

    /// The cores behind the separators that let half of a window go at the least width.
    fn best_cores(
        &mut self,
        lane: &Context,
        graph: &Graph,
        free: u32,
        may_widen: bool,
    ) -> Result<Option<Choice>> {
        let sufficient = self.search.width();
        let mut best: Option<Choice> = None;
        let mut tried = Array::new(lane);
        let border = Border { first_inlet: free, first_open: free };
        let mut choose =
            |cut: Cut, roles: &mut [Role], is_thorough: bool| -> Result<Option<Choice>> {
                // A core is no narrower than its neighbourhood.
                let has_chance =
                    |extent: Extent| may_widen || extent.neighbours <= sufficient as usize;
                let is_wanted = |extent: Extent| extent.is_core(graph) && has_chance(extent);
                let aim = Aim { sufficient, is_thorough };
                let cores = Cores::order(lane, graph, roles, is_wanted, aim, &mut self.search)?;
                let least_gain = if cores.width() <= sufficient { LEAST_GAIN } else { 4 };
                let is_worth_it = cores.order.len() >= free as usize / least_gain;
                let width = cores.median_width().filter(|_| is_worth_it);
                Ok(width.map(|width| Choice { cut, cores, width }))
            };
        for cut in CUTS {
            let Some(mut roles) = cores::roles(lane, graph, border, cut)? else { continue };
            if tried.contains(&fingerprint(&roles)) {
                continue;
            }
            tried.push(fingerprint(&roles))?;
            match choose(cut, &mut roles, false)? {
                Some(choice) if choice.width <= sufficient => return Ok(Some(choice)),
                Some(choice) if best.as_ref().is_none_or(|best| choice.width < best.width) => {
                    best = Some(choice);
                }
                _ => {}
            }
        }
        // Before the width is raised, the best separators get all of the heuristics.
        let Some(cut) = best.filter(|_| may_widen).map(|best| best.cut) else { return Ok(None) };
        let Some(mut roles) = cores::roles(lane, graph, border, cut)? else { return Ok(None) };
        choose(cut, &mut roles, true)
    }
}

/// One way to cut a window.
struct Choice {
    cut: Cut,
    cores: Cores,
    /// Half of their vertices go within this.
    width: u32,
}

/// Tells one outlet from another.
fn fingerprint(roles: &[Role]) -> u64 {
    let outlet = (0..).zip(roles).filter(|(_, role)| matches!(role, Role::Outlet { .. }));
    outlet.fold(0_u64, |hash, (vertex, _)| hash.wrapping_mul(1_000_003) ^ vertex)
}
