//! The steps by which Algorithm 4 of Maheshwari and Zeh's *I/O-Efficient Algorithms for Graphs of
//! Bounded Treewidth* shrinks a graph, and undoes that. Its exact and its practical form share them.

pub(crate) mod levels;
pub(crate) mod removable;
pub(crate) mod stars;
