//! One search for sums and optima, where the tables of a whole decomposition are too large or too slow.
//!
//! It branches on a variable, propagates, and splits what is left into independent parts. A part is looked up
//! in a cache, handed to the tables if those are cheap, or else branched on. This is AND/OR search (Dechter and
//! Mateescu) and backtracking on a tree decomposition (Jégou and Terrioux). All work is counted and not timed.
//!
//! | File | Has |
//! |---|---|
//! | `dive`, `cache` | The search itself, in any semiring |
//! | `rounds` | Its threads, and its end |
//! | `network`, `order`, `reduce`, `cutset` | A part of a model, the cost of its tables, propagation, and decisions in little memory |
//! | `sparse` | Tables that are mostly zero |
//! | `sum` | Partition functions, marginals and samples |
//! | `optimum`, `dual`, `buckets`, `local` | Optima and marginal MAP, their two bounds, and local search |

mod buckets;
pub(crate) mod cache;
pub(crate) mod cutset;
pub(crate) mod dive;
mod dual;
mod local;
mod network;
pub(crate) mod optimum;
mod order;
mod reduce;
pub(crate) mod rounds;
mod sparse;
pub(crate) mod sum;
#[cfg(test)]
mod tests;
