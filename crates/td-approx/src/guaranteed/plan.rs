//! What the algorithms with a guarantee are told, beside the graph.

use em_io::Stop;

use crate::Options;

#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub(super) k: u32,
    pub(super) seed: u64,
    /// For the heuristics, which may spare a step, but are never why a bound holds. `None` turns them off.
    pub(super) shortcuts: Option<td_search::Options>,
    /// For the search that the shortcuts start with, which has an answer at any time.
    pub(super) stop: Stop,
    /// From so many vertices on, the 5-approximation turns to the automaton.
    pub(super) huge: u32,
    /// The 5-approximation's tables serve components of this many times log² n vertices. Any constant
    /// keeps the bound.
    pub(super) table_factor: u32,
}

impl Plan {
    pub(super) fn new(k: u32, options: &Options) -> Self {
        let shortcuts = Options { seed: options.seed, ..Options::default() }.for_search(k);
        let shortcuts = (!options.is_without_shortcuts).then_some(shortcuts);
        // An entry takes the time of thousands of direct steps, so the tables pay only on millions of
        // vertices.
        let table_factor = 1 << 14;
        Self {
            shortcuts,
            seed: options.seed,
            stop: options.stop.clone(),
            table_factor,
            ..Self::without_shortcuts(k)
        }
    }

    pub(super) fn without_shortcuts(k: u32) -> Self {
        // The paper's threshold is 2^2^(c k³), for a c that no graph here reaches.
        Self { k, seed: 0, shortcuts: None, stop: Stop::default(), huge: u32::MAX, table_factor: 8 }
    }
}
