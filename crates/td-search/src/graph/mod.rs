//! What eliminations are made of: a graph that loses vertices, a queue of them, and subgraphs.

pub(crate) mod elimination;
pub(crate) mod paged;
pub(crate) mod paths;
pub(crate) mod queue;
pub(crate) mod storage;
pub(crate) mod subgraph;
pub(crate) mod twins;

/// The indices of a word's set bits.
#[inline(always)]
pub(crate) fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        index
    })
}
