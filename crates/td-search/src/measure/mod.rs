//! How good an order is, and how much work has gone into it.

pub(crate) mod cost;
pub(crate) mod meter;
