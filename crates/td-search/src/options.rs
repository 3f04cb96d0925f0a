/// How to search.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The seed of all random choices.
    pub seed: u64,
    /// A width that is good enough: no work is spent on getting below it.
    pub sufficient_width: u32,
}
