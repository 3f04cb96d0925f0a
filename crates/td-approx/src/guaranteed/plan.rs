//! What the algorithms with a guarantee are told, beside the graph.

use crate::Options;

#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub(super) k: u32,
    /// For the heuristics, which may spare a step, but are never why a bound holds. `None` turns them off.
    pub(super) shortcuts: Option<td_search::Options>,
    /// From so many vertices on, the 5-approximation turns to the automaton.
    pub(super) huge: u32,
    /// The 5-approximation's tables serve components of this many times log² n vertices. Any constant
    /// keeps the bound.
    pub(super) table_factor: u32,
}

impl Plan {
    pub(super) fn new(k: u32, seed: u64) -> Self {
        let shortcuts = Options { seed, ..Options::default() }.for_search(k);
        // An entry takes the time of thousands of direct steps, so the tables pay only on millions of
        // vertices.
        Self { shortcuts: Some(shortcuts), table_factor: 1 << 14, ..Self::without_shortcuts(k) }
    }

    pub(super) fn without_shortcuts(k: u32) -> Self {
        // The paper's threshold is 2^2^(c k³), for a c that no graph here reaches.
        Self { k, shortcuts: None, huge: u32::MAX, table_factor: 8 }
    }
}
