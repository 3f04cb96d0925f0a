//! An objective with the sizes of a graph's vertices.

use std::{
    fmt,
    panic::{RefUnwindSafe, UnwindSafe},
    sync::Arc,
};

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Error, Result};

use super::{HEIGHT, Objective, WIDTH};
use crate::model::{cost::Solution, scorer::Scorer};

/// An objective, and the sizes of the vertices. By default that is the width.
#[derive(Clone, Default)]
pub struct Goal {
    /// `None` for the width.
    objective: Option<Arc<dyn Objective>>,
    log2_sizes: Option<Arc<[f64]>>,
}

// The options that hold a goal are promised to be both, and an objective is only ever read.
impl UnwindSafe for Goal {}
impl RefUnwindSafe for Goal {}

impl Goal {
    /// With every size 2.
    pub fn new(objective: impl Objective + 'static) -> Self {
        Self::default().with_objective(objective)
    }

    /// The same sizes, for another objective.
    #[must_use]
    pub fn with_objective(self, objective: impl Objective + 'static) -> Self {
        Self { objective: (!objective.is_width()).then(|| Arc::new(objective) as _), ..self }
    }

    /// Sets the number of values that each vertex can take. It is an error if one is below 1. They
    /// take 8 bytes each outside the budget.
    pub fn with_sizes(self, sizes: impl IntoIterator<Item = f64>) -> Result<Self> {
        let logarithm = |size: f64| match size.log2() {
            log2 if (0.0..=64.0).contains(&log2) => Ok(log2),
            _ => Err(Error::InvalidInput(format!("a size is from 1 to 2^64, and not {size}"))),
        };
        Ok(Self {
            log2_sizes: Some(sizes.into_iter().map(logarithm).collect::<Result<_>>()?),
            ..self
        })
    }

    /// The objective's name.
    pub fn name(&self) -> &str {
        self.objective.as_deref().unwrap_or(WIDTH).name()
    }

    /// Whether the objective is the width.
    pub fn is_width(&self) -> bool {
        self.objective.is_none()
    }

    /// Whether the objective is the height.
    pub fn is_height(&self) -> bool {
        let is_like =
            |own: &dyn Objective| own.name() == HEIGHT.name() && own.total() == HEIGHT.total();
        self.objective.as_deref().is_some_and(is_like)
    }

    /// The objective's value for an order of all of a graph's vertices.
    pub fn value_of(&self, ctx: &Context, graph: &Graph, order: &[Vertex]) -> Result<f64> {
        td_core::EliminationTree::new(ctx, graph, order)?;
        let order = Array::from_slice(ctx, order)?;
        Ok(Solution::scored(ctx, self.scorer(graph.vertex_count())?, graph, order)?.cost.value())
    }

    /// The same for a graph whose vertex `v` is this one's `original[v]`, and which has them all.
    pub(crate) fn renumbered(&self, original: &[Vertex]) -> Result<Self> {
        let scorer = self.scorer(original.len() as u32)?;
        let moved = |_| original.iter().map(|&vertex| scorer.log2_size(vertex)).collect();
        Ok(Self { log2_sizes: self.log2_sizes.as_ref().map(moved), ..self.clone() })
    }

    pub(crate) fn scorer(&self, vertex_count: u32) -> Result<Scorer<'_>> {
        if let Some(sizes) =
            self.log2_sizes.as_ref().filter(|sizes| sizes.len() != vertex_count as usize)
        {
            return Err(Error::InvalidInput(format!(
                "{} sizes for {vertex_count} vertices",
                sizes.len()
            )));
        }
        let log2_sizes =
            self.log2_sizes.as_deref().filter(|sizes| sizes.iter().any(|&log2| log2 != 1.0));
        let scorer = self.objective.as_deref().map_or(Scorer::WIDTH, Scorer::of);
        Ok(scorer.with_sizes(log2_sizes.unwrap_or_default()))
    }
}

impl fmt::Debug for Goal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Goal").field(&self.name()).finish()
    }
}
