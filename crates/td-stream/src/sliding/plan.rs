//! What a thread does with a cell before it knows anything of the cells before it.
//!
//! It applies the safe reduction rules to the cell's interior. If they take too little, then in a
//! long graph it orders the cores as a *speculation*, which the stitching checks later, and in any
//! other graph a heuristic thins the interior out. All of this is in the memory of one lane.

use em_graph::{Edge, Graph, Subgraph, Vertex};
use em_io::{Array, Context, Result, if_affordable};
use td_search::{Aim, InteriorSearch, Kernel};

use super::{
    cores::{self, Border, Core, Cores, Cut, Extent, Role},
    window::{Remainder, Window},
};

/// No heuristic is run if the reductions leave at most one in this many of the interior's vertices.
/// A tuning choice: so few cost the next pass little, and it sees more of their surroundings.
const SMALL_KERNEL_SHARE: u32 = 8;

/// So many enclosed components of a cell set the width, and the others may be one wider. To bring
/// each of thousands down to the best takes five times as long.
const ENCLOSED_SAMPLE: usize = 16;

/// How a pass treats its cells.
#[derive(Clone, Copy)]
pub(super) struct Policy {
    /// Whether the order runs along the graph behind a short front.
    pub(super) is_long: bool,
    /// Where safe reductions take this share of a cell, the rest waits for the next pass.
    pub(super) safe_share: f64,
}

impl Policy {
    /// Whether nothing may wait, since the last pass made too little progress.
    pub(super) fn is_forced(self) -> bool {
        self.safe_share > 1.0
    }
}

/// What a thread knows of earlier cells.
#[derive(Clone)]
pub(super) struct Knowledge {
    pub(super) search: InteriorSearch,
    /// Whether the search's width is that of a core, and not only a lower bound.
    pub(super) has_cores: bool,
    /// How many vertices from before the last core were in all of its bags, as happens in a ring.
    pub(super) crossing: u32,
}

/// Eliminations that are right if the window's rear separators turn out to be cliques with nothing
/// behind them. Vertices have their numbers in the window.
pub(super) struct Speculation {
    pub(super) cores: Cores,
    /// The window without the insides of the cores.
    pub(super) stubs: Remainder,
    /// The role of each vertex of `stubs`.
    pub(super) roles: Array<Role>,
    /// An edge from each vertex of a rear separator to the number of its core.
    pub(super) rear_vertices: Array<Edge>,
}

pub(super) struct Plan {
    /// Eliminations that depend on no other cell.
    pub(super) order: Array<Vertex>,
    /// What those eliminations leave, unless that is left to the next pass.
    pub(super) kernel: Option<Subgraph>,
    pub(super) speculation: Option<Speculation>,
}

impl Plan {
    pub(super) fn of(
        ctx: &Context,
        window: &Window,
        policy: Policy,
        knowledge: &mut Knowledge,
    ) -> Result<Self> {
        let search = &mut knowledge.search;
        let Kernel { mut order, rest, free } = match policy.is_long {
            true => search.kernel_for_sweeps(ctx, &window.graph, window.first_rear)?,
            false => search.kernel(ctx, &window.graph, window.first_rear)?,
        };
        let is_enough =
            order.len() as f64 >= policy.safe_share * f64::from(window.graph.vertex_count());
        // A strip may peel off from its end and nowhere else. Unless what is left of that end is
        // carried on, every later cell has to wait for the next pass.
        if is_enough && policy.is_long && window.first_rear == window.first_open {
            return Ok(Self { order, kernel: Some(rest), speculation: None });
        }
        if is_enough || !policy.is_long {
            if !is_enough && free > window.first_rear / SMALL_KERNEL_SHARE {
                let more = thin_out(ctx, &rest.graph, free, search)?;
                order.extend(more.iter().map(|&vertex| rest.original[vertex as usize]))?;
            }
            return Ok(Self { order, kernel: None, speculation: None });
        }
        let border =
            Border { first_rear: free, first_open: free + window.first_open - window.first_rear };
        let speculation =
            if_affordable(Speculation::best(ctx, &rest, border, knowledge))?.flatten();
        Ok(Self { order, kernel: Some(rest), speculation })
    }
}

/// The start of an order of the interior, which is below `free`.
///
/// A component with few neighbours is ordered whole, since nothing more will be learnt about it, and
/// the start of a greedy order would leave it a costly end. The rest gets such a start.
fn thin_out(
    ctx: &Context,
    graph: &Graph,
    free: u32,
    search: &mut InteriorSearch,
) -> Result<Array<Vertex>> {
    let role = |vertex| if vertex < free { Role::Inside } else { Role::Outside };
    let mut roles = Array::collect(ctx, graph.vertices().map(role))?;
    let lower_bound = search.lower_bound();
    let mut usual = search.width();
    let mut tolerated = 0;
    let aim = |earlier: &[Core]| {
        let last = earlier.last().map_or(0, |core| core.width);
        let is_sample = earlier.len() <= ENCLOSED_SAMPLE;
        usual = if is_sample { usual.max(last) } else { usual };
        tolerated = last.max(tolerated).max(usual + u32::from(!is_sample));
        Aim { sufficient: tolerated, is_thorough: true }
    };
    let is_enclosed = |extent: Extent| extent.is_enclosed(lower_bound);
    let enclosed = Cores::order(ctx, graph, &mut roles, is_enclosed, aim, search)?;
    search.learn_width(usual.max(enclosed.width().saturating_sub(1)));
    let Cores { mut order, .. } = enclosed;
    if free - order.len() as u32 > free / SMALL_KERNEL_SHARE {
        let greedy = search.thin_out(ctx, graph, free)?;
        order.extend(greedy.iter().copied().filter(|&v| roles[v as usize] == Role::Outside))?;
    }
    Ok(order)
}

impl Speculation {
    /// A separator that lies across a junction makes a core too wide. Others are tried here, since
    /// the stitching would do that while all threads wait.
    fn best(
        ctx: &Context,
        kernel: &Subgraph,
        border: Border,
        knowledge: &mut Knowledge,
    ) -> Result<Option<Self>> {
        let width = knowledge.search.width();
        let usual = Self::of(ctx, kernel, border, Cut::USUAL, true, knowledge)?;
        // A core that is one wider may set the width.
        if !knowledge.has_cores
            || usual.as_ref().is_none_or(|usual| usual.cores.width() <= width + 1)
        {
            return Ok(usual);
        }
        drop(usual);
        for &cut in &Cut::ALL[1..] {
            let other = Self::of(ctx, kernel, border, cut, false, knowledge)?;
            if other.as_ref().is_some_and(|other| other.cores.width() <= width) {
                return Ok(other);
            }
        }
        Ok(None)
    }

    fn of(
        ctx: &Context,
        kernel: &Subgraph,
        border: Border,
        cut: Cut,
        is_thorough: bool,
        Knowledge { search, has_cores, crossing }: &mut Knowledge,
    ) -> Result<Option<Self>> {
        let graph = &kernel.graph;
        let Some(mut roles) = cores::roles(ctx, graph, border, cut)? else {
            return Ok(None);
        };
        let width = search.width();
        // A core is no narrower than its neighbourhood.
        let has_chance = |extent: Extent| !*has_cores || extent.neighbours <= width as usize;
        let is_wanted = |extent: Extent| extent.is_core(graph) && has_chance(extent);
        let aim = Aim { sufficient: width.saturating_sub(*crossing), is_thorough };
        let mut cores = Cores::order(ctx, graph, &mut roles, is_wanted, |_| aim, search)?;
        if cores.list.is_empty() {
            return Ok(None);
        }
        let old = |vertex: Vertex| kernel.original[vertex as usize];
        let mut rear_vertices = Array::new(ctx);
        for (number, core) in (0..).zip(&cores.list) {
            let members = cores.order[core.order.clone()].iter();
            let separator = members.filter(|&&vertex| roles[vertex as usize] != Role::Inside);
            rear_vertices.extend(separator.map(|&vertex| Edge::new(old(vertex), number)))?;
        }
        let mut stubs = Remainder::new(ctx);
        stubs.add(kernel, |vertex| roles[vertex as usize] != Role::Inside)?;
        roles.retain(|&role| role != Role::Inside);
        roles.shrink_to_fit();
        for vertex in cores.order.iter_mut().chain(cores.neighbours.iter_mut()) {
            *vertex = old(*vertex);
        }
        Ok(Some(Self { cores, stubs, roles, rear_vertices }))
    }
}
