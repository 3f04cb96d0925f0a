//! The heaviest closure of a given size: a set of vertices that no arc enters from outside.
//!
//! A label says whether a vertex is inside, and `extra` counts the forgotten ones that are. So a
//! table has a row for each subset of the bag and each count, and a join adds the counts. Weights
//! are negated, since the engine minimises.

use em_graph::Vertex;
use em_io::Context;

use crate::{BagEdge, Forgotten, Instance, Move, Problem, Result, Solution, State, solve};

struct Closure {
    size: u32,
}

impl Problem for Closure {
    fn state_count(&self, bag_size: usize) -> f64 {
        (bag_size as f64).exp2() * (f64::from(self.size) + 1.0)
    }

    fn introduce(&self, _: &State, _: Vertex) -> impl IntoIterator<Item = u8> {
        [0, 1]
    }

    fn edge(&self, state: State, edge: BagEdge) -> impl IntoIterator<Item = Move> {
        let [first, second] = edge.positions.map(|position| state[position]);
        let enters = (edge.arcs[0] && first < second) || (edge.arcs[1] && second < first);
        (!enters).then(|| Move::to(state))
    }

    fn forget(&self, mut state: State, vertex: Forgotten) -> impl IntoIterator<Item = Move> {
        let inside = state[vertex.position];
        state.extra += u32::from(inside);
        let next = Move::to(state)
            .costing(vertex.weight.saturating_neg() * i64::from(inside))
            .labelled(inside);
        (state.extra <= self.size).then_some(next)
    }

    fn join_key(&self, state: &State) -> u64 {
        state.mask(|label| label == 1)
    }

    fn join(&self, first: &State, second: &State) -> Option<State> {
        let mut state = *first;
        state.extra = first.extra.checked_add(second.extra).filter(|&count| count <= self.size)?;
        Some(state)
    }

    fn accepts(&self, state: &State) -> bool {
        state.extra == self.size
    }
}

/// The heaviest set of exactly `size` vertices that no arc enters from outside, if there is one.
/// Takes O(2^k n `size`) time at width k.
pub fn k_closure(ctx: &Context, instance: &Instance, size: u32) -> Result<Option<Solution>> {
    if size > instance.graph.vertex_count() {
        return Ok(None);
    }
    Ok(solve(ctx, &instance.without_edge_weights(), &Closure { size })?.map(Solution::negated))
}
