//! Checking a cell's speculation against what earlier cells have really left.
//!
//! The cores are not ordered again. Each is contracted to one vertex, so the check works on a small
//! graph of the margins and what was carried. It eliminates the seam there, and counts the
//! *crossing* vertices: those that are still adjacent to a rear separator, and so join each bag of
//! its core.

use em_graph::{Edge, Subgraph, Vertex};
use em_io::{Array, Context, Result};
use td_core::EliminationTree;
use td_search::Aim;

use super::{
    Stitcher,
    step::{Step, after},
};
use crate::sliding::{
    cores::{Core, Cores, Extent, Role},
    plan::Speculation,
    window::{Remainder, Window, renumbered},
};

impl Stitcher {
    /// The width so far, or more if these cores show that it cannot be kept.
    fn width_after(&self, cores: &Cores) -> u32 {
        let width = self.search.width();
        let sets_width = |core: &&Core| match self.has_cores {
            false => core.extent.front_groups <= 1,
            true => core.is_wide_by_itself() && core.width == width + 1,
        };
        cores.list.iter().filter(sets_width).map(|core| core.width).fold(width, u32::max)
    }

    /// The seam and then the cores, unless that would raise the width.
    pub(super) fn confirm(
        &mut self,
        lane: &Context,
        window: &Window,
        carried: &Remainder,
        speculation: Speculation,
    ) -> Result<Option<Step>> {
        let Speculation { cores, mut stubs, mut roles, rear_vertices } = speculation;
        let width = self.width_after(&cores);
        if cores.width() > width {
            return Ok(None);
        }
        // Each core stands in the picture as one vertex between its rear separator and its
        // neighbours.
        let first_core = window.names.len() as Vertex;
        stubs.vertices.extend_from_slice(&carried.vertices)?;
        stubs.edges.extend_from_slice(&carried.edges)?;
        let real_len = stubs.vertices.len() as Vertex;
        stubs.vertices.extend(first_core..first_core + cores.list.len() as Vertex)?;
        roles.resize(stubs.vertices.len(), Role::Outside)?;
        let to_core = |rear: &Edge| Edge::new(rear.from, first_core + rear.to);
        stubs.edges.extend(rear_vertices.iter().map(to_core))?;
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
            Role::Rear { group } => Role::Front { group },
            Role::Stub | Role::Outside if is_closed(vertex) => Role::Inside,
            _ => Role::Outside,
        };
        let is_rear = |&vertex: &Vertex| matches!(roles[vertex as usize], Role::Rear { .. });
        if graph.vertices().any(|vertex| is_rear(&vertex) && !is_closed(vertex)) {
            return Ok(None);
        }
        let mut seam_roles = Array::collect(lane, (0..).zip(&roles).map(seam_role))?;
        let touches_rear = |extent: Extent| extent.front_groups > 0;
        let seam = Cores::order(
            lane,
            &graph,
            &mut seam_roles,
            touches_rear,
            |_| Aim { sufficient: width, is_thorough: true },
            &mut self.seam_search,
        )?;
        if seam.width() > width {
            return Ok(None);
        }

        let graph = after(lane, &graph, &seam.order)?;
        let mut order = Array::new(lane);
        for core in real_len..graph.vertex_count() {
            let separator = graph.neighbours(core).iter().copied().filter(is_rear);
            for member in separator.clone() {
                // Two rear separators that are joined behind the core are one, and twice as wide.
                let is_other_group =
                    |other: Vertex| roles[other as usize] != roles[member as usize];
                if separator
                    .clone()
                    .any(|other| is_other_group(other) && graph.has_edge(member, other))
                {
                    return Ok(None);
                }
            }
            order.extend(separator.chain([core]))?;
        }
        // What is still adjacent to a rear separator goes along through all of the core.
        let sizes = EliminationTree::of_prefix(lane, &graph, &order)?.bag_sizes()?;
        for (core, &size) in cores.list.iter().zip(&sizes[real_len as usize..]) {
            self.crossing = size - 1 - core.neighbours.len() as u32;
            if core.width + self.crossing > width {
                return Ok(None);
            }
        }

        let mut is_left = Array::filled(lane, original.len(), true)?;
        seam.order.iter().chain(&order).for_each(|&vertex| is_left[vertex as usize] = false);
        let left = Subgraph { graph: after(lane, &graph, &order)?, original };
        let mut rest = Remainder::new(lane);
        rest.add(&left, |vertex| is_left[vertex as usize])?;
        order.clear();
        order.extend(seam.order.iter().map(|&vertex| left.original[vertex as usize]))?;
        order.extend_from_slice(&cores.order)?;
        self.search.learn_width(width);
        self.has_cores = true;
        Ok(Some(Step { order, rest }))
    }
}
