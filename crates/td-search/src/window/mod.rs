//! The search as `td-improve` uses it beyond memory: on one window onto the graph after another.

pub(crate) mod exhaust;
pub(crate) mod interior;
pub(crate) mod travel;
