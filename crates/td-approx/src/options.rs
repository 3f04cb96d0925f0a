/// How to decompose.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The seed of all random choices.
    pub seed: u64,
    /// The algorithm.
    pub method: Method,
}

/// An algorithm for graphs that do not fit in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Contracts only to find an order in which neighbours are close, and then eliminates in a
    /// window that slides along it. Turns to `Multilevel` for what that cannot shrink.
    #[default]
    Sliding,
    /// Algorithm 4 of Maheshwari and Zeh's *I/O-Efficient Algorithms for Graphs of Bounded
    /// Treewidth*, with windows as the step that narrows each level.
    Multilevel,
}

impl Options {
    pub(crate) fn for_search(&self, sufficient_width: u32) -> td_search::Options {
        let mut options = td_search::Options::default();
        (options.seed, options.sufficient_width) = (self.seed, sufficient_width);
        options
    }
}
