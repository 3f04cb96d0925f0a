//! The search for a narrow path decomposition, as a [layout](td_core::Decomposition::layout).
//!
//! A forest is laid out exactly. Any other graph gets the quick pass for a tree, which bounds the
//! pathwidth from below too. The layout of that tree races the sweeps and a beam, and the longer search
//! goes on from the winner, with the move and the lower bound for layouts.

use em_graph::Graph;
use em_io::{Array, Context, Error, Result};
use td_core::EliminationTree;

use super::{
    anytime::search,
    options::{Effort, Options},
    quick::{Ordered, narrow_order},
};
use crate::{
    exact::spanning_forest,
    heuristic::{layouts::along_tree, race::race, roles::FIRST_LAYOUTS},
    model::{cost::Solution, if_possible, part::Part, scorer::Scorer},
};

/// Up to this many edges, the quick pass includes some rounds, which take under a second. Tuning choices.
const SMALL_EDGES: u64 = 50_000;
const SMALL_ROUNDS: u32 = 5;

/// A layout of small width, and a lower bound on the pathwidth.
///
/// The options' start is taken as a layout, without its bound. They can have no goal, and keep no proof.
/// A [move](crate::moves) of the caller's sees each order as a layout.
///
/// ```
/// use graph_gen::{Family, Generator};
///
/// let ctx = em_io::Config::new().build()?;
/// let strip = Generator::new(Family::Strip, 400).k(4).generate(&ctx)?;
/// let strip = em_graph::Graph::load(&ctx, &strip)?;
/// assert_eq!(td_search::find_layout(&ctx, &strip, &Default::default())?.width, 4);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn find_layout(ctx: &Context, graph: &Graph, options: &Options) -> Result<Ordered> {
    if !options.goal.is_width() || options.keeps_proof {
        let cause = "the search for a path is for the width only, and keeps no proof";
        return Err(Error::InvalidInput(cause.into()));
    }
    let mut options = options.for_one_search()?;
    let start = options.start.take();
    start.iter().try_for_each(|start| start.check(ctx, graph.vertex_count()))?;
    let (of_forest, layout) = spanning_forest(ctx, graph)?;
    if let Some(layout) = layout {
        return Ok(Ordered::new(layout, of_forest, of_forest));
    }

    let part = Part::scored(graph, Scorer::LAYOUT);
    let for_tree = Options { stop: options.stop.clone(), seed: options.seed, ..Options::default() };
    let (first, of_tree) = match narrow_order(ctx, graph, &for_tree) {
        Err(Error::Cancelled) if start.is_some() => (Array::collect(ctx, graph.vertices())?, 0),
        tree => {
            let Ordered { order, lower_bound, .. } = tree?;
            (along_tree(ctx, &EliminationTree::new(ctx, graph, &order)?)?, lower_bound)
        }
    };
    let mut best = match &start {
        Some(start) => start.or(ctx, part, first)?,
        None => Solution::scored(ctx, part.scorer, graph, first)?,
    };
    let candidates = options.portfolio.candidates(FIRST_LAYOUTS);
    let raced = ctx.until(&options.stop, |ctx| race(ctx, part, &candidates, u32::MAX));
    if let Some(found) = if_possible(raced)?.flatten().filter(|found| found.cost < best.cost) {
        best = found;
    }
    if options.effort == Effort::Quick {
        let is_small = graph.edge_count() <= SMALL_EDGES;
        options.effort = Effort::Rounds(if is_small { SMALL_ROUNDS } else { 0 });
    }
    let lower_bound = search(ctx, part, &mut best, of_forest.max(of_tree), &options)?;
    ctx.check_cancelled()?;
    let steps = options.log.reports();
    Ok(Ordered { steps, ..Ordered::new(best.order, best.cost.width(), lower_bound) })
}
