//! Minimum weight feedback vertex set, or the heaviest induced forest.
//!
//! What is not deleted must be a forest. Each of its trees is joined to one imagined root, so that
//! it becomes a connectivity problem. A label is 0 for a deleted vertex, and otherwise a component.
//! The rank-based approach keeps about 3^b b rows for a bag of b (Bodlaender, Cygan, Kratsch and
//! Nederlof, *Deterministic single exponential time algorithms for connectivity problems
//! parameterized by treewidth*).

use em_graph::Vertex;
use em_io::Context;

use super::{NEW_BLOCK, always};
use crate::{
    BagEdge, Connectivity, Forgotten, Instance, Move, Problem, Result, Solution, State, solve,
};

const DELETED: u8 = 0;
/// The component of the imagined root.
const ROOTED: u8 = 1;

struct FeedbackVertexSet;

impl Problem for FeedbackVertexSet {
    fn state_count(&self, bag_size: usize) -> f64 {
        3_f64.powi(bag_size as i32) * (1.0 + bag_size as f64 / 4.0)
    }

    fn introduce(&self, _: &State, _: Vertex) -> impl IntoIterator<Item = u8> {
        [DELETED, NEW_BLOCK]
    }

    fn edge(&self, state: State, edge: BagEdge) -> impl IntoIterator<Item = Move> {
        match edge.positions.map(|position| state[position]) {
            [DELETED, _] | [_, DELETED] => Some(Move::to(state)),
            [a, b] => (a != b).then(|| Move::to(state.merged(a.max(b), a.min(b)))),
        }
    }

    fn forget(&self, state: State, vertex: Forgotten) -> impl IntoIterator<Item = Move> {
        let moves = match state[vertex.position] {
            DELETED => [Some(Move::to(state).costing(vertex.weight).chosen()), None],
            ROOTED => [Some(Move::to(state)), None],
            tree => {
                // A tree must be joined to the root before its last vertex leaves the bag.
                let lives_on = state.mask(|label| label == tree).count_ones() > 1;
                [Some(Move::to(state.merged(tree, ROOTED))), lives_on.then(|| Move::to(state))]
            }
        };
        moves.into_iter().flatten()
    }

    fn join_key(&self, state: &State) -> u64 {
        state.mask(|label| label != DELETED)
    }

    fn join(&self, first: &State, second: &State) -> Option<State> {
        let (state, cycles) = first.overlay(second, ROOTED, Some(ROOTED));
        (cycles == 0).then_some(state)
    }

    fn normalize(&self, state: &mut State) {
        state.rename_blocks(ROOTED + 1);
    }

    /// With as many blocks, a completion that connects one state without a cycle leaves none in any
    /// other that it connects.
    fn connectivity(&self, state: &State) -> Option<Connectivity> {
        let kept = self.join_key(state);
        let blocks = state.iter().copied().fold(ROOTED, u8::max);
        Some(Connectivity::new(u64::from(blocks) << 32 | kept, kept).with_root(ROOTED))
    }
}

/// The lightest set of vertices that meets every cycle of the undirected simple graph.
pub fn feedback_vertex_set(ctx: &Context, instance: &Instance) -> Result<Solution> {
    solve(ctx, &instance.without_edge_weights(), &FeedbackVertexSet).map(always)
}
