//! The travelling salesman problem, and Hamiltonian cycles.
//!
//! A partial tour is a set of paths. A label says that a vertex has no edge or two, or names the
//! path that ends at it, so the paths' ends form a perfect matching. `extra` says that the tour is
//! closed. The matchings are pruned by the rank-based approach, which leaves a number of rows that
//! is single exponential in the width (Bodlaender, Cygan, Kratsch and Nederlof, *Deterministic
//! single exponential time algorithms for connectivity problems parameterized by treewidth*).

use em_graph::Vertex;
use em_io::Context;

use super::NEW_BLOCK;
use crate::{
    BagEdge, Connectivity, Forgotten, Instance, Move, Problem, Result, Solution, State, solve,
};

const UNTOUCHED: u8 = 0;
const PASSED: u8 = 1;
const FIRST_PATH: u8 = 2;

struct Tour;

/// Closes the tour, which leaves no room for another path.
fn close(mut state: State) -> Option<State> {
    state.extra += 1;
    (state.extra == 1 && state.mask(|label| label >= FIRST_PATH) == 0).then_some(state)
}

impl Problem for Tour {
    const JOINS_EQUAL_KEYS: bool = false;

    fn state_count(&self, bag_size: usize) -> f64 {
        // An estimate: a vertex has no edge, two or one, and m ends count for about √2^m matchings.
        (2.0 + 2_f64.sqrt()).powi(bag_size as i32) / 4.0 + 2.0
    }

    fn introduce(&self, _: &State, _: Vertex) -> impl IntoIterator<Item = u8> {
        [UNTOUCHED]
    }

    fn edge(&self, state: State, edge: BagEdge) -> impl IntoIterator<Item = Move> {
        let [a, b] = edge.positions;
        let taken = match (state[a], state[b]) {
            _ if state.extra > 0 => None,
            (PASSED, _) | (_, PASSED) => None,
            (UNTOUCHED, UNTOUCHED) => Some(state.with(a, NEW_BLOCK).with(b, NEW_BLOCK)),
            (UNTOUCHED, path) => Some(state.with(a, path).with(b, PASSED)),
            (path, UNTOUCHED) => Some(state.with(a, PASSED).with(b, path)),
            (first, second) if first == second => close(state.with(a, PASSED).with(b, PASSED)),
            (first, second) => Some(state.with(a, PASSED).with(b, PASSED).merged(first, second)),
        };
        [Move::to(state)]
            .into_iter()
            .chain(taken.map(|next| Move::to(next).costing(edge.weight).chosen()))
    }

    fn forget(&self, state: State, vertex: Forgotten) -> impl IntoIterator<Item = Move> {
        (state[vertex.position] == PASSED).then(|| Move::to(state))
    }

    /// The vertices with two edges, above those with any.
    fn join_key(&self, state: &State) -> u64 {
        state.mask(|label| label == PASSED) << 32 | state.mask(|label| label != UNTOUCHED)
    }

    /// A vertex with two edges on one side must have none on the other.
    fn keys_fit(&self, first: u64, second: u64) -> bool {
        ((first >> 32) & second) | ((second >> 32) & first) == 0
    }

    fn join(&self, first: &State, second: &State) -> Option<State> {
        let (mut state, cycles) = first.overlay(second, FIRST_PATH, None);
        for ((label, &own), &theirs) in state.iter_mut().zip(first.iter()).zip(second.iter()) {
            if theirs == PASSED || own.min(theirs) >= FIRST_PATH {
                *label = PASSED;
            }
        }
        state.extra = 0;
        (0..cycles + first.extra + second.extra).try_fold(state, |state, _| close(state))
    }

    fn normalize(&self, state: &mut State) {
        state.rename_blocks(FIRST_PATH);
    }

    fn connectivity(&self, state: &State) -> Option<Connectivity> {
        let ends = state.mask(|label| label >= FIRST_PATH);
        Some(Connectivity::new(self.join_key(state), ends).of_pairs())
    }

    fn accepts(&self, state: &State) -> bool {
        state.extra == 1
    }
}

/// The lightest cycle through every vertex once, along the graph's edges, if there is one.
pub fn tsp(ctx: &Context, instance: &Instance) -> Result<Option<Solution>> {
    solve(ctx, &instance.without_vertex_weights(), &Tour)
}

/// A cycle through every vertex once, if there is one. Its value is the number of vertices.
pub fn hamiltonian_cycle(ctx: &Context, instance: &Instance) -> Result<Option<Solution>> {
    tsp(ctx, &instance.without_edge_weights())
}
