//! A second look at what a speculation has not taken, now that all of its edges are known.
//!
//! One smallest separator may be an unlucky one, so several are tried. The width is raised only when
//! nothing more can be carried.
//!
//! Each try costs a minimum cut and a heuristic search, in memory, while later cells wait.

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Result, if_affordable};
use td_search::{Aim, Kernel};

use super::{Stitcher, bytes, step::Step};
use crate::sliding::{
    cores::{self, Border, Cores, Cut, Extent, Role},
    window::{Remainder, Window, renumbered},
};

/// A second look has to take one in this many vertices. A tuning choice: it weighs the cost of
/// another look against that of carrying them.
const LEAST_GAIN: usize = 16;
/// A second look that raises the width has to take one in this many, since that cannot be taken
/// back.
const LEAST_GAIN_IF_WIDER: usize = 4;
/// After a second look in vain, the next waits until the remainder has grown by one part in this
/// many. A tuning choice.
const LEAST_GROWTH: u64 = 4;

impl Stitcher {
    /// Takes second looks at a remainder of more than half a cell, for as long as they gain. One that
    /// has not gained is not repeated until the remainder has grown.
    pub(super) fn close_while_large(
        &mut self,
        lane: &Context,
        window: &Window,
        step: &mut Step,
    ) -> Result<()> {
        let size = bytes(&step.rest);
        self.futile_bytes = self.futile_bytes.min(size);
        if size - self.futile_bytes < self.futile_bytes / LEAST_GROWTH && !self.is_full(&step.rest)
        {
            return Ok(());
        }
        self.futile_bytes = 0;
        while 2 * bytes(&step.rest) > self.cell_bytes
            && let Some(more) = if_affordable(self.close(lane, window, &step.rest))?
        {
            step.order.extend_from_slice(&more.order)?;
            step.rest = more.rest;
            if more.order.len() * LEAST_GAIN <= step.rest.vertices.len() {
                self.futile_bytes = bytes(&step.rest);
                break;
            }
        }
        Ok(())
    }

    /// Whether the next cell might not fit beside `rest`.
    fn is_full(&self, rest: &Remainder) -> bool {
        2 * bytes(rest) > 3 * self.cell_bytes
    }

    /// Orders what lies behind the open vertices, with all of its edges known.
    fn close(&mut self, lane: &Context, window: &Window, rest: &Remainder) -> Result<Step> {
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
        // Heuristics vary by this much. For anything worse, the next pass has another order.
        let is_bound = self.has_cores && !self.policy.is_forced();
        let widest = if is_bound { self.search.width() * 9 / 8 + 1 } else { u32::MAX };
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
        let border = Border { first_rear: free, first_open: free };
        let mut choose =
            |cut: Cut, roles: &mut [Role], is_thorough: bool| -> Result<Option<Choice>> {
                // A core is no narrower than its neighbourhood.
                let has_chance =
                    |extent: Extent| may_widen || extent.neighbours <= sufficient as usize;
                let is_wanted = |extent: Extent| extent.is_core(graph) && has_chance(extent);
                let aim = Aim { sufficient, is_thorough };
                let cores = Cores::order(lane, graph, roles, is_wanted, |_| aim, &mut self.search)?;
                let least_gain =
                    if cores.width() <= sufficient { LEAST_GAIN } else { LEAST_GAIN_IF_WIDER };
                let is_worth_it = cores.order.len() >= free as usize / least_gain;
                let width = cores.median_width().filter(|_| is_worth_it);
                Ok(width.map(|width| Choice { cut, cores, width }))
            };
        for cut in Cut::ALL {
            let Some(mut roles) = cores::roles(lane, graph, border, cut)? else { continue };
            let front = fingerprint(&roles);
            if tried.contains(&front) {
                continue;
            }
            tried.push(front)?;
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
    /// Half of the cores' vertices are eliminated within this width.
    width: u32,
}

/// A hash of the front separator's vertices. A collision only skips one try.
fn fingerprint(roles: &[Role]) -> u64 {
    let front = (0..).zip(roles).filter(|(_, role)| matches!(role, Role::Front { .. }));
    front.fold(0_u64, |hash, (vertex, _)| hash.wrapping_mul(1_000_003) ^ vertex)
}
