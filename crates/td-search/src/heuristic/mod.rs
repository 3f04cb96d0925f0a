//! The heuristics: each is one file behind one trait.
//!
//! ```
//! use em_graph::{Edge, Graph};
//! use td_search::heuristic::{self, Task};
//!
//! let ctx = em_io::Config::new().build()?;
//! let path = Graph::from_edges(&ctx, 3, &[Edge::new(0, 1), Edge::new(1, 2)])?;
//! let min_fill = heuristic::by_name("min-fill").expect("built in");
//! let order = min_fill.order(&ctx, Task::new(&path))?.expect("it has no rival");
//! assert_ne!(order[0], 1);
//! # Ok::<(), em_io::Error>(())
//! ```
//!
//! A [`Portfolio`](crate::Portfolio) runs one with the reductions, and beyond memory.

pub(crate) mod beam;
pub(crate) mod dissection;
mod front;
pub(crate) mod layouts;
pub(crate) mod min_degree;
mod min_fill;
mod paged_sweeps;
pub(crate) mod race;
pub(crate) mod roles;
mod sweep;
pub(crate) mod task;

use dissection::Dissection;
use em_graph::Vertex;
use em_io::{Array, Context, Result};
use front::Front;
use min_degree::MinDegree;
use min_fill::{MinFill, Score};
pub use task::Task;

use crate::graph::queue::Ties;

/// A way to find an elimination order.
pub trait Heuristic: Send + Sync {
    /// What tables and error messages call it.
    fn name(&self) -> &str;

    /// An order of the free vertices, or `None` once [`Task::is_beaten`] says that it cannot win.
    ///
    /// Memory should come from `ctx`, as that of an [`Array`] does, so that the budget holds. A long
    /// run should call [`Context::check_cancelled`] now and then.
    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>>;

    /// Whether it moves along the graph behind one front, in a few scans.
    fn is_sweep(&self) -> bool {
        false
    }
}

/// A heuristic of this crate.
pub type BuiltIn = &'static dyn Heuristic;

impl Heuristic for BuiltIn {
    fn name(&self) -> &str {
        (**self).name()
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>> {
        (**self).order(ctx, task)
    }

    fn is_sweep(&self) -> bool {
        (**self).is_sweep()
    }
}

/// `min-degree`: approximate minimum degree on a quotient graph. It copes with any width.
pub const MIN_DEGREE: BuiltIn = &MinDegree::Degree;
/// `approximate-fill`: the same, by a bound on the fill for each vertex that goes.
pub const APPROXIMATE_FILL: BuiltIn = &MinDegree::Fill;
/// `low-tree`: the same, by the degree and the height of the tree below a vertex.
pub const LOW_TREE: BuiltIn = &MinDegree::Height;
/// `min-fill`: next is a vertex whose neighbours lack the fewest edges.
pub const MIN_FILL: BuiltIn = &MinFill { score: Score::Fill, ties: Ties::Oldest };
/// `relative-fill`: the same, for each neighbour.
pub const RELATIVE_FILL: BuiltIn = &MinFill { score: Score::RelativeFill, ties: Ties::Newest };
/// `growth`: next is a vertex whose elimination adds the fewest edges, less those that it removes.
pub const GROWTH: BuiltIn = &MinFill { score: Score::Growth, ties: Ties::Newest };
/// `degree-fill`: exact minimum degree, with ties broken by the fill.
pub const DEGREE_FILL: BuiltIn = &MinFill { score: Score::Degree, ties: Ties::Newest };
/// `sweep`: maximum cardinality search from one end. It is optimal on chordal graphs.
pub const SWEEP: BuiltIn = &sweep::PLAIN;
/// `wary-sweep`: a sweep that gathers its front at each junction.
pub const WARY_SWEEP: BuiltIn = &sweep::WARY;
/// `front`: eliminates from one end, behind the shortest front.
pub const FRONT: BuiltIn = &Front;
/// `dissection`: multilevel nested dissection on all threads, with a greedy order of the small parts.
pub const DISSECTION: BuiltIn = &Dissection::Multilevel;
/// `flow-dissection`: the same with FlowCutter's separators, which take longer.
pub const FLOW_DISSECTION: BuiltIn = &Dissection::FlowCutter;

/// All built-in heuristics.
pub fn built_in() -> impl Iterator<Item = BuiltIn> {
    let by_quotient = [MIN_DEGREE, APPROXIMATE_FILL, LOW_TREE];
    let by_fill = [MIN_FILL, RELATIVE_FILL, GROWTH, DEGREE_FILL];
    let others = [SWEEP, WARY_SWEEP, FRONT, DISSECTION, FLOW_DISSECTION];
    by_quotient.into_iter().chain(by_fill).chain(others)
}

/// The built-in heuristic with this name.
pub fn by_name(name: &str) -> Option<BuiltIn> {
    built_in().find(|heuristic| heuristic.name() == name)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use em_io::Result;
    use testkit::{Rng, TestGraph, check, eliminate, roomy};

    use super::{MIN_FILL, Task, built_in};

    #[test]
    fn each_heuristic_orders_exactly_the_free_vertices() {
        check(|input: TestGraph<400>, mut rng: Rng| -> Result<()> {
            let graph = &input.graph();
            let free = input.vertex_count - rng.u32(..=input.vertex_count / 4);
            let seed = rng.bool().then(|| rng.u64(..));
            let task = Task { free, wanted: free, seed, ..Task::new(graph) };
            for heuristic in built_in() {
                let mut order = heuristic.order(&roomy(), task)?.expect("unbounded");
                order.sort_unstable();
                assert!(order.iter().copied().eq(0..free));
            }
            Ok(())
        });
    }

    #[test]
    fn min_fill_always_takes_a_vertex_of_least_fill() {
        check(|input: TestGraph<200>, _: ()| -> Result<()> {
            let graph = &input.graph();
            let order = MIN_FILL.order(&roomy(), Task::new(graph))?.expect("unbounded");
            let mut lists = input.adjacency();
            for (done, later) in eliminate(lists.clone(), &order).into_iter().enumerate() {
                let fill = |&vertex: &u32| {
                    let around: &BTreeSet<u32> = &lists[vertex as usize];
                    let missing = |&v: &u32| around.difference(&lists[v as usize]).count() - 1;
                    around.iter().map(missing).take(40).sum::<usize>().min(120)
                };
                assert_eq!(Some(fill(&order[done])), order[done..].iter().map(fill).min());
                for &neighbour in &later {
                    lists[neighbour as usize].extend(&later);
                    lists[neighbour as usize].retain(|&v| v != neighbour && v != order[done]);
                }
            }
            Ok(())
        });
    }
}
