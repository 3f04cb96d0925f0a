/// The result of work on an outerplanar graph.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A distance does not fit 64 bits.
    #[error("the weights are too large: the sums overflow")]
    Overflow,
    /// The source reaches a cycle of negative length.
    #[error("the source reaches a negative cycle")]
    NegativeCycle,
    /// The budget or the scratch space gave out, or the input breaks a documented contract.
    #[error(transparent)]
    Machine(#[from] em_io::Error),
}

pub(crate) fn invalid(cause: impl Into<String>) -> Error {
    em_io::Error::InvalidInput(cause.into()).into()
}

/// Positions keep their top bit for a flag, and sums of two have to fit.
pub(crate) fn check_size(graph: &em_graph::EdgeList) -> Result<()> {
    if graph.vertex_count() >= 1 << 31 {
        return Err(invalid("outerplanarity is tested for fewer than 2^31 vertices"));
    }
    Ok(())
}
