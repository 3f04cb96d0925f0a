//! An objective and the sizes of the vertices, as they apply to one graph or to a part of one.

use em_graph::Vertex;
use em_io::{Array, Context, Result};

use super::objective::{Objective, Total};

/// What the orders of one graph are scored by.
#[derive(Clone, Copy)]
pub(crate) struct Scorer<'a> {
    /// `None` for the width, of a tree or of a layout.
    pub(crate) objective: Option<&'a dyn Objective>,
    /// Whether an order is taken as a [layout](super::layout), and not as an elimination order.
    pub(crate) is_layout: bool,
    /// The logarithms of the vertices' sizes; empty if every size is 2.
    log2_sizes: &'a [f64],
    /// How many [twins](crate::graph::twins) each vertex stands for; empty if that is 1. Then there are no sizes.
    weights: &'a [u32],
}

impl<'a> Scorer<'a> {
    pub(crate) const WIDTH: Self =
        Self { objective: None, is_layout: false, log2_sizes: &[], weights: &[] };
    pub(crate) const LAYOUT: Self = Self { is_layout: true, ..Self::WIDTH };

    pub(crate) fn of(objective: &'a dyn Objective) -> Self {
        Self { objective: Some(objective), ..Self::WIDTH }
    }

    pub(crate) fn is_width(self) -> bool {
        self.objective.is_none() && !self.is_layout
    }

    /// Whether the objective counts the paths of the elimination tree, and not its bags.
    pub(crate) fn is_by_paths(self) -> bool {
        self.objective.is_some_and(|objective| objective.total() == Total::LongestPath)
    }

    pub(crate) fn nanoseconds_per_unit(self) -> Option<f64> {
        let objective = self.objective?;
        objective.nanoseconds_per_unit().filter(|_| objective.total() == Total::Sum)
    }

    pub(crate) fn has_weights(self) -> bool {
        !self.weights.is_empty()
    }

    #[inline]
    pub(crate) fn weight(self, vertex: Vertex) -> u32 {
        self.weights.get(vertex as usize).copied().unwrap_or(1)
    }

    /// As [`sizes_of`](Self::sizes_of).
    pub(crate) fn weights_of(self, ctx: &Context, vertices: &[Vertex]) -> Result<Array<u32>> {
        let vertices = if self.has_weights() { vertices } else { &[] };
        Array::collect(ctx, vertices.iter().map(|&vertex| self.weight(vertex)))
    }

    pub(crate) fn with_weights(self, weights: &'a [u32]) -> Self {
        Self { weights, ..self }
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
