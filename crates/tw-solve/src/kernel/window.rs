//! What a problem's rules are given, and what they give back.
//!
//! The rules see a *window*: a part of the graph, or all of it. An *interior* vertex has all of its
//! edges there. The others are the *border*, on which other windows work at the same time, each from
//! the states that the pass began with. So a rule has to stay right if a border vertex has further
//! edges, less weight or more marks than it sees, and it may only lower such a weight and add marks.
//! The changes of all windows then add up to what they would have done one after the other.

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, Graph, Vertex};
use em_io::{Array, Context, Result};

use super::log::Log;

/// What the rules have settled about a vertex. No mark is ever taken back.
#[derive(Clone, Copy)]
pub(super) enum Mark {
    /// It is not in the kernel.
    Gone = 1,
    /// It is in the solution.
    Taken = 2,
    /// A dominating set can do without it.
    NoCandidate = 4,
    /// It is dominated, or will be when others are.
    NoNeed = 8,
    /// A Steiner tree has to reach it.
    Terminal = 16,
    /// It stands for an edge between its two neighbours, and has that edge's weight.
    Midpoint = 32,
}

/// A vertex's weight and marks, or a change of them.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C, packed)]
pub(super) struct State {
    pub(super) weight: i64,
    marks: u8,
}

impl State {
    pub(super) const NO_CHANGE: Self = Self::weighing(0);

    pub(super) const fn weighing(weight: i64) -> Self {
        Self { weight, marks: 0 }
    }

    pub(super) fn is(self, mark: Mark) -> bool {
        self.marks & mark as u8 != 0
    }

    pub(super) fn mark(&mut self, mark: Mark) {
        self.marks |= mark as u8;
    }

    /// The change that leads here from `before`.
    pub(super) fn since(self, before: Self) -> Self {
        Self { weight: self.weight - before.weight, marks: self.marks & !before.marks }
    }

    pub(super) fn apply(&mut self, change: Self) {
        self.weight = self.weight.saturating_add(change.weight);
        self.marks |= change.marks;
    }
}

pub(super) struct Window<'a> {
    pub(super) ctx: &'a Context,
    pub(super) graph: &'a Graph,
    /// The vertices below this are interior.
    pub(super) interior: Vertex,
    pub(super) states: &'a mut [State],
    /// The graph is known to need so many colours. Only colourings look at that.
    pub(super) colours: u32,
}

/// What the rules make of a window, beside its states.
pub(super) struct Reduction {
    /// The edges that are left, with any new ones.
    pub(super) edges: Array<Edge>,
    pub(super) log: Log,
    /// The window has shown that the graph needs so many colours.
    pub(super) colours: u32,
}

impl Reduction {
    /// For rules whose marks say all about the vertices that have gone.
    pub(super) fn leaving(edges: Array<Edge>) -> Self {
        Self { log: Log::new(edges.context()), edges, colours: 0 }
    }
}

/// The reductions of one problem.
pub(super) type Rules = fn(Window<'_>) -> Result<Reduction>;
