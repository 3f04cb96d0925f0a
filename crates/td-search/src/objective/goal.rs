//! An objective with the sizes of a graph's vertices.

use std::{
    fmt,
    panic::{RefUnwindSafe, UnwindSafe},
    sync::Arc,
};

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Error, Result};

use super::{Objective, Total, WIDTH};
use crate::measure::cost::Solution;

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

    /// The objective's value for an order of all of a graph's vertices.
    pub fn value_of(&self, ctx: &Context, graph: &Graph, order: &[Vertex]) -> Result<f64> {
        td_core::EliminationTree::new(ctx, graph, order)?;
        let order = Array::from_slice(ctx, order)?;
        Ok(Solution::judged(ctx, self.judge(graph.vertex_count())?, graph, order)?.cost.value())
    }

    /// The same for a graph whose vertex `v` is this one's `original[v]`, and which has them all.
    pub(crate) fn renumbered(&self, original: &[Vertex]) -> Result<Self> {
        let judge = self.judge(original.len() as u32)?;
        let moved = |_| original.iter().map(|&vertex| judge.log2_size(vertex)).collect();
        Ok(Self { log2_sizes: self.log2_sizes.as_ref().map(moved), ..self.clone() })
    }

    pub(crate) fn judge(&self, vertex_count: u32) -> Result<Judge<'_>> {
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
        Ok(Judge {
            objective: self.objective.as_deref(),
            log2_sizes: log2_sizes.unwrap_or_default(),
        })
    }
}

impl fmt::Debug for Goal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Goal").field(&self.name()).finish()
    }
}

/// A goal as it applies to one graph, or to a part of one.
#[derive(Clone, Copy)]
pub(crate) struct Judge<'a> {
    /// `None` for the width.
    pub(crate) objective: Option<&'a dyn Objective>,
    /// Empty if each is 1.
    log2_sizes: &'a [f64],
}

impl<'a> Judge<'a> {
    pub(crate) const WIDTH: Self = Self { objective: None, log2_sizes: &[] };

    pub(crate) fn of(objective: &'a dyn Objective) -> Self {
        Self { objective: Some(objective), log2_sizes: &[] }
    }

    pub(crate) fn is_width(self) -> bool {
        self.objective.is_none()
    }

    /// Whether it is the paths of the tree that count, and not its bags.
    pub(crate) fn is_by_paths(self) -> bool {
        self.objective.is_some_and(|objective| objective.total() == Total::LongestPath)
    }

    pub(crate) fn has_sizes(self) -> bool {
        !self.log2_sizes.is_empty()
    }

    #[inline]
    pub(crate) fn log2_size(self, vertex: Vertex) -> f64 {
        self.log2_sizes.get(vertex as usize).copied().unwrap_or(1.0)
    }

    /// The sizes of a part whose vertex `i` is `vertices[i]`, for [`with_sizes`](Self::with_sizes).
    pub(crate) fn sizes_of(self, ctx: &Context, vertices: &[Vertex]) -> Result<Array<f64>> {
        let vertices = if self.has_sizes() { vertices } else { &[] };
        Array::collect(ctx, vertices.iter().map(|&vertex| self.log2_size(vertex)))
    }

    pub(crate) fn with_sizes(self, log2_sizes: &'a [f64]) -> Self {
        Self { log2_sizes, ..self }
    }
}
