//! The trait for a problem of one's own, and what its steps take and give.

use em_graph::Vertex;

use super::State;
use crate::engine::{Forget, positions};

/// An edge, handed out just before its end at `positions[0]` is forgotten.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct BagEdge {
    /// Where its ends are.
    pub positions: [usize; 2],
    /// Its weight.
    pub weight: i64,
    /// Whether there is an arc from the first end to the second, and one back. An undirected edge
    /// is both.
    pub arcs: [bool; 2],
    /// The weights of those arcs. Both are `weight` unless [`Problem::NEEDS_ARC_WEIGHTS`].
    pub arc_weights: [i64; 2],
}

impl BagEdge {
    pub(super) fn all_of(forget: Forget<'_>) -> impl Iterator<Item = Self> {
        let mut arc_weights = forget.arc_weights.iter().copied();
        positions(forget.neighbours()).zip(forget.edge_weights).map(move |(other, &weight)| Self {
            positions: [forget.position, other],
            weight,
            arcs: [forget.heads, forget.tails].map(|set| set >> other & 1 == 1),
            arc_weights: arc_weights.next().unwrap_or([weight; 2]),
        })
    }
}

/// A vertex that is about to leave the bag. All of its edges have been handed out.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Forgotten {
    /// Which it is.
    pub vertex: Vertex,
    /// Where it is.
    pub position: usize,
    /// Its weight.
    pub weight: i64,
}

/// One way to go on from a state.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Move {
    pub(crate) state: State,
    pub(crate) cost: i64,
    /// At an edge, not 0 if it is chosen. At a forget, what [`Problem::label`] is given.
    pub(crate) note: u8,
}

impl Move {
    /// Goes on to `state` at no cost.
    #[inline]
    pub fn to(state: State) -> Self {
        Self { state, cost: 0, note: 0 }
    }

    /// Adds to the solution's cost.
    #[inline]
    pub fn costing(self, cost: i64) -> Self {
        Self { cost, ..self }
    }

    /// Puts the edge into the solution, or gives the forgotten vertex the label 1.
    #[inline]
    pub fn chosen(self) -> Self {
        self.labelled(1)
    }

    /// Gives the forgotten vertex this label in the solution, and not 0.
    #[inline]
    pub fn labelled(self, note: u8) -> Self {
        Self { note, ..self }
    }
}

/// A state's part in a solution that has to end up connected.
#[derive(Clone, Copy, Debug)]
pub struct Connectivity {
    pub(crate) class: u64,
    pub(crate) members: u64,
    pub(crate) root: Option<u8>,
    /// A class of at most 2 to this power states is not pruned.
    pub(crate) rank_bits: u32,
    pub(crate) is_acyclic: bool,
}

impl Connectivity {
    /// The labels at the positions `members` name the blocks that are connected so far. States of
    /// one `class` must differ only in those, and so fit the same completions but for connectivity.
    pub fn new(class: u64, members: u64) -> Self {
        let rank_bits = members.count_ones().saturating_sub(1);
        Self { class, members, root: None, rank_bits, is_acyclic: false }
    }

    /// The block with this label also holds a vertex that is in every bag but in no state.
    #[must_use]
    pub fn with_root(self, label: u8) -> Self {
        Self { root: Some(label), rank_bits: self.members.count_ones(), ..self }
    }

    /// The solution has to end up without a cycle, and need not be connected.
    #[must_use]
    pub fn acyclic(self) -> Self {
        Self { is_acyclic: true, root: None, rank_bits: self.members.count_ones(), ..self }
    }

    /// Every block has two members, and so have those of every completion. Far fewer states do.
    #[must_use]
    pub fn of_pairs(self) -> Self {
        Self { rank_bits: (self.members.count_ones() / 2).saturating_sub(1), ..self }
    }
}

/// A minimisation problem, as what each step of a nice decomposition does to one [`State`].
///
/// For each state [`solve`](crate::solve) keeps the cheapest partial solution, and [`count`](crate::count) their
/// number. Count a vertex's cost when it is
/// forgotten, so that joins need not correct anything. `docs/adding-a-problem.md` walks through
/// the example `odd_cycle_transversal`.
pub trait Problem: Sync {
    /// Whether only states with the same [`join_key`](Self::join_key) are joined. If not,
    /// [`keys_fit`](Self::keys_fit) decides.
    const JOINS_EQUAL_KEYS: bool = true;

    /// Whether opposite arcs keep their own [weights](BagEdge::arc_weights).
    const NEEDS_ARC_WEIGHTS: bool = false;

    /// The most states of a bag of this size, by which the memory is estimated.
    fn state_count(&self, bag_size: usize) -> f64;

    /// The labels that a new vertex may get, beside the vertices of `state`.
    fn introduce(&self, state: &State, vertex: Vertex) -> impl IntoIterator<Item = u8>;

    /// The ways to deal with an edge.
    fn edge(&self, state: State, edge: BagEdge) -> impl IntoIterator<Item = Move>;

    /// The ways to let a vertex go. Its position is removed from each resulting state afterwards.
    fn forget(&self, state: State, vertex: Forgotten) -> impl IntoIterator<Item = Move>;

    /// The state of two partial solutions together, if they fit.
    fn join(&self, first: &State, second: &State) -> Option<State> {
        (first == second).then_some(*first)
    }

    /// Groups the states, so that a join need not try all pairs.
    fn join_key(&self, state: &State) -> u64 {
        state.fingerprint()
    }

    /// Whether states with these keys may fit.
    fn keys_fit(&self, first: u64, second: u64) -> bool {
        first == second
    }

    /// Makes equivalent states equal. It is applied to every state made.
    fn normalize(&self, _state: &mut State) {}

    /// Turns on rank-based pruning, which keeps a single exponential number of partitions.
    fn connectivity(&self, _state: &State) -> Option<Connectivity> {
        None
    }

    /// For two states of one [`Connectivity`] class: whether every completion of the second also
    /// completes the first. The second is then dropped, unless it is cheaper.
    fn dominates(&self, _first: &State, _second: &State) -> bool {
        false
    }

    /// A partial solution that costs more than this is dropped. If no step has a negative cost, it may
    /// be the value of any solution that is known.
    fn ceiling(&self) -> i64 {
        i64::MAX
    }

    /// Whether the state of the empty root bag stands for a solution.
    fn accepts(&self, _state: &State) -> bool {
        true
    }

    /// A vertex's label in the solution, from what [`Move::labelled`] noted and the solution's
    /// labels of the other vertices that were in its bag.
    fn label(&self, note: u8, _others: &[u32]) -> u32 {
        note.into()
    }
}
