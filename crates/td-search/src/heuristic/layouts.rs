//! First layouts beside the sweeps: from a narrow tree, and by a beam through the whole graph.

use em_graph::Vertex;
use em_io::{Array, Context, Result, Source, Stop};
use td_core::EliminationTree;

use super::{
    BuiltIn, Heuristic, Task,
    beam::{self, Beam, MOST_VERTICES, Outcome, Stretch},
};
use crate::model::{meter::Meter, scorer::Scorer};

/// The layout of the tree that a heuristic gives.
pub(crate) struct AlongTree(pub(crate) BuiltIn);

/// The layout of an elimination order's tree.
pub(crate) fn along_tree(ctx: &Context, tree: &EliminationTree<'_>) -> Result<Array<Vertex>> {
    tree.decomposition()?.layout(ctx)?.into_reader()?.load(ctx)
}

impl Heuristic for AlongTree {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>> {
        let Some(order) = self.0.order(ctx, Task { scorer: Scorer::WIDTH, ..task })? else {
            return Ok(None);
        };
        along_tree(ctx, &EliminationTree::new(ctx, task.graph, &order)?).map(Some)
    }
}

/// A beam from one end of the graph.
pub(crate) struct FromEnd;

impl Heuristic for FromEnd {
    fn name(&self) -> &str {
        "beam"
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>> {
        /// A tuning choice: many narrow beams from other ends gain more than one wide one.
        const PLACES: usize = 8;
        let graph = task.graph;
        if graph.vertex_count() > MOST_VERTICES {
            return Ok(None);
        }
        let first = Vec::from_iter(task.far_end(ctx)?);
        let stretch =
            Stretch { graph, free: task.free, reached: &first, front: first.len() as u32 };
        let beam = Beam { largest_bag: task.free, places: PLACES, is_exhaustive: false };
        let rng = &mut fastrand::Rng::with_seed(task.seed.unwrap_or(0));
        let meter = &mut Meter::new(ctx, &Stop::default());
        match beam::search(ctx, stretch, beam, rng, meter, u64::MAX)? {
            Outcome::Found(order) => Ok(Some(order)),
            _ => ctx.check_cancelled().map(|()| None),
        }
    }
}
