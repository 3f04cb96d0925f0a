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
//! | `network`, `order`, `reduce` | A part of a model, the cost of its tables, and propagation |
//! | `sum` | Partition functions, marginals and samples |
//! | `optimum`, `dual`, `buckets`, `local` | Optima and marginal MAP, their two bounds, and local search |

mod buckets;
pub(crate) mod cache;
pub(crate) mod dive;
mod dual;
mod local;
mod network;
pub(crate) mod optimum;
mod order;
mod reduce;
pub(crate) mod rounds;
pub(crate) mod sum;

pub(crate) fn knob(name: &'static str, default: f64) -> f64 {
    static ALL: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let all = ALL.get_or_init(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_string(), v.parse().ok()?)))
            .collect()
    });
    all.iter().find(|each| each.0 == name).map_or(default, |each| each.1)
}
