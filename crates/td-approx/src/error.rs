/// The result of decomposing.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no decomposition.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The graph does not fit in memory, and its bags would not fit in a window.
    #[error(
        "the graph is too wide for this budget, whose windows hold bags of up to {width_limit} \
         vertices; its treewidth is at least {lower_bound}"
    )]
    #[non_exhaustive]
    TooWide {
        /// The treewidth is at least this.
        lower_bound: u32,
        /// The width at which the search was given up.
        width_limit: u32,
        /// About the budget in which the whole graph would fit.
        memory_needed: u64,
    },
    /// The stop came before the first decomposition, and a single bag does not fit the budget.
    #[error("the search was stopped before it had a decomposition")]
    Stopped,
    /// The budget or the scratch space gave out.
    #[error(transparent)]
    Machine(#[from] em_io::Error),
}
