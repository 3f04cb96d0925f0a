//! Joining the cells of a long graph, one after the other.
//!
//! Each cell's cores were ordered on the guess that their rear separators are cliques with nothing
//! behind them. Here the *seam* is eliminated: the little that lies between the last front
//! separator and this rear separator. If neither it nor the cores then raise the width, the guess
//! stands. Otherwise the cell is ordered again together with what was carried over, so a bad guess
//! costs time and never width.
//!
//! Cells are stitched one at a time, so this is kept small: it only chooses an order, and forms no
//! bags.

mod close;
mod confirm;
mod step;

use em_graph::{Edge, Numbering, Vertex};
use em_io::{Array, Context, Result, if_affordable};
use td_search::{InteriorSearch, memory_needed};

use super::{
    plan::{Knowledge, Plan, Policy},
    window::{Remainder, Tally, Window},
};
use step::Step;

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
    /// A remainder of more than half of this is ordered, and one of twice this is left to the next
    /// pass.
    cell_bytes: u64,
    pub(super) search: InteriorSearch,
    /// Seams are small and have cliques at both ends, so another heuristic may suit them.
    seam_search: InteriorSearch,
    /// See [`Knowledge::has_cores`].
    has_cores: bool,
    /// See [`Knowledge::crossing`].
    crossing: u32,
    /// The size of the remainder that a second look has last failed to shrink, or 0.
    futile_bytes: u64,
}

/// What has become of a cell. The window's names and order have grown meanwhile.
pub(super) struct Stitch {
    /// The carried edges, if any of their ends are eliminated.
    pub(super) more_edges: Array<Edge>,
    /// The edges for the next pass, by their ends' numbers in the whole graph.
    pub(super) leftover: Array<Edge>,
}

fn bytes(remainder: &Remainder) -> u64 {
    memory_needed(remainder.vertices.len() as u64, remainder.edges.len() as u64)
}

impl Stitcher {
    pub(super) fn new(
        ctx: Context,
        policy: Policy,
        cell_bytes: u64,
        search: InteriorSearch,
        has_cores: bool,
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
            has_cores,
            crossing: 0,
            futile_bytes: 0,
        }
    }

    pub(super) fn knowledge(&self) -> Knowledge {
        Knowledge {
            search: self.search.clone(),
            has_cores: self.has_cores,
            crossing: self.crossing,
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
            let leftover = Remainder { vertices, edges }.into_leftover(&names)?;
            return Ok(Stitch { more_edges, leftover });
        };
        let carried = self.hand_over(lane, window)?;
        // The rear border's other edges wait for the next pass. Whatever is eliminated behind it
        // would have to carry it along, at twice the width.
        let rear_border = &window.tallies[window.first_rear as usize..window.first_open as usize];
        let must_wait =
            !self.policy.is_forced() && !rear_border.iter().all(|tally| tally.is_closed());

        let mut confirmed = None;
        if let Some(speculation) = plan.speculation.take().filter(|_| !must_wait) {
            confirmed = if_affordable(self.confirm(lane, window, &carried, speculation))?.flatten();
        }
        let mut step = match confirmed {
            Some(step) => step,
            None => {
                let mut rest = Remainder::new(lane);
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
        if may_stay {
            let kept = if_affordable(self.carry(lane, window, &step.rest))?;
            if kept.is_some() {
                step.rest = Remainder::new(lane);
            }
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
    fn hand_over(&mut self, lane: &Context, window: &mut Window) -> Result<Remainder> {
        let Carried { mut names, tallies, edges } = self.take_carried();
        let mut border = Numbering::new(lane)?;
        let shared = &window.names[window.first_rear as usize..];
        shared.iter().try_for_each(|&name| border.number(name).map(drop))?;
        let mut new = Remainder::new(lane);
        for (slot, &tally) in names.iter_mut().zip(&tallies) {
            let vertex = window.first_rear + border.number(*slot)?;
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

    /// Keeps `rest` for the next cell. If memory runs out, nothing is kept.
    fn carry(&mut self, lane: &Context, window: &Window, rest: &Remainder) -> Result<()> {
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
}
