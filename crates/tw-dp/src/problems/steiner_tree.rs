//! The minimum Steiner tree: the lightest tree that connects given terminals.
//!
//! A partial solution is a forest. A label is 0 outside the tree, and otherwise names a component.
//! `extra` says that the tree is finished: its one component has left the bag. The rank-based
//! approach keeps about 3^b rows for a bag of b (Bodlaender, Cygan, Kratsch and Nederlof,
//! *Deterministic single exponential time algorithms for connectivity problems parameterized by
//! treewidth*).

use em_graph::Vertex;
use em_io::{Array, Context, Source, Stream};
use em_sort::Scatter;

use super::NEW_BLOCK;
use crate::{
    BagEdge, Connectivity, Error, Forgotten, Instance, Move, Problem, Result, Solution, State,
    error::invalid, solve,
};

struct SteinerTree {
    /// One bit for each vertex, or none if the budget is short. A terminal shows by its weight when
    /// it is forgotten, but knowing it earlier saves most states.
    is_terminal: Array<u64>,
    ceiling: i64,
}

impl Problem for SteinerTree {
    fn state_count(&self, bag_size: usize) -> f64 {
        3_f64.powi(bag_size as i32)
    }

    fn introduce(&self, state: &State, vertex: Vertex) -> impl IntoIterator<Item = u8> {
        let is_terminal = self
            .is_terminal
            .get(vertex as usize / 64)
            .is_some_and(|bits| bits >> (vertex % 64) & 1 == 1);
        (!is_terminal).then_some(0).into_iter().chain((state.extra == 0).then_some(NEW_BLOCK))
    }

    fn edge(&self, state: State, edge: BagEdge) -> impl IntoIterator<Item = Move> {
        let [first, second] = edge.positions.map(|position| state[position]);
        let connects = first != second && first.min(second) > 0;
        let taken =
            connects.then(|| Move::to(state.merged(first, second)).costing(edge.weight).chosen());
        [Move::to(state)].into_iter().chain(taken)
    }

    fn forget(&self, mut state: State, vertex: Forgotten) -> impl IntoIterator<Item = Move> {
        let label = state[vertex.position];
        if label == 0 {
            return (vertex.weight == 0).then(|| Move::to(state));
        }
        let is_last_of_its_block = state.mask(|other| other == label).is_power_of_two();
        state.extra = is_last_of_its_block.into();
        // A component may leave the bag only if no other is there: nothing could connect them.
        let may_leave = !is_last_of_its_block || self.join_key(&state).is_power_of_two();
        may_leave.then(|| Move::to(state).chosen())
    }

    fn join_key(&self, state: &State) -> u64 {
        state.mask(|label| label > 0)
    }

    fn join(&self, first: &State, second: &State) -> Option<State> {
        // A join may close a cycle. That is never cheapest, and pruning relies on its being allowed.
        let (mut state, _) = first.overlay(second, 1, None);
        state.extra += second.extra;
        (state.extra <= 1).then_some(state)
    }

    fn normalize(&self, state: &mut State) {
        state.rename_blocks(1);
    }

    fn connectivity(&self, state: &State) -> Option<Connectivity> {
        Some(Connectivity::new(self.join_key(state), self.join_key(state)))
    }

    fn dominates(&self, first: &State, second: &State) -> bool {
        first.extra == second.extra && second.refines(first)
    }

    fn ceiling(&self) -> i64 {
        self.ceiling
    }
}

/// The lightest tree that holds all `terminals`, if they are connected. No weight may be negative.
pub fn steiner_tree(
    ctx: &Context,
    instance: &Instance,
    terminals: &Stream<Vertex>,
) -> Result<Option<Solution>> {
    steiner_tree_within(ctx, instance, terminals, i64::MAX)
}

/// The same, if that tree weighs at most `most`. Heavier partial solutions are dropped on the way.
pub fn steiner_tree_within(
    ctx: &Context,
    instance: &Instance,
    terminals: &Stream<Vertex>,
    most: i64,
) -> Result<Option<Solution>> {
    let count = instance.graph.vertex_count();
    let words = if count as usize / 8 <= ctx.share(8) { count.div_ceil(64) } else { 0 };
    let mut is_terminal = Array::filled(ctx, words as usize, 0)?;
    // A terminal gets the weight 1, and any other vertex 0.
    let mut marks = Scatter::new(ctx, ctx.share(2), count, 0_i64, |mark, (): ()| *mark = 1)?;
    terminals.reader()?.for_each(|vertex| {
        if let Some(bits) = is_terminal.get_mut(vertex as usize / 64) {
            *bits |= 1 << (vertex % 64);
        }
        marks.push(vertex, ())
    })?;
    let mut instance = instance.clone().with_vertex_weights(marks.finish()?)?;

    // Free edges could close cycles, so among equal trees the one with the fewest edges has to win.
    let mut scale = 1;
    if let Some(weights) = instance.edge_weights.clone() {
        if weights.reader()?.filter(|&weight| weight < 0).count()? > 0 {
            return Err(invalid("a Steiner tree needs weights that are not negative"));
        }
        if weights.reader()?.filter(|&weight| weight == 0).count()? > 0 {
            scale = i64::from(count);
            instance.total_weight()?.checked_mul(2 * scale).ok_or(Error::Overflow)?;
            instance = instance.with_edge_weights(
                weights.reader()?.map(|weight| weight * scale + 1).store(ctx)?,
            )?;
        }
    }
    let ceiling = most.saturating_mul(scale).saturating_add(scale - 1);
    let found = solve(ctx, &instance, &SteinerTree { is_terminal, ceiling })?;
    Ok(found.map(|solution| Solution { value: solution.value / scale, ..solution }))
}
