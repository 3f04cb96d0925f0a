//! The moves: each takes the best order so far, and offers a better one. All of them reach that
//! order and its regions through [`incumbent`].

pub(crate) mod anneal;
pub(crate) mod incumbent;
pub(crate) mod recombine;
pub(crate) mod refine;
pub(crate) mod stretches;
pub(crate) mod subtrees;
pub(crate) mod tree;
