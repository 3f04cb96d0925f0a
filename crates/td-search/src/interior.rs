//! Eliminating inside a window onto a larger graph.

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Error, Result};

use crate::{
    Options,
    portfolio::{self, Entrant, Part, race},
    reduce::{Reduced, reduce},
    refine::refine,
};

/// How much of a window to eliminate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Only what the safe reductions can, which leaves a minor.
    Safe,
    /// Most of it: after the reductions, the first part of a heuristic order.
    Heuristic,
}

/// The start of an elimination order.
#[derive(Debug)]
#[non_exhaustive]
pub struct Interior {
    /// The vertices to eliminate, in order.
    pub order: Array<Vertex>,
    /// How many of them, at the front, are safe reductions.
    pub safe: usize,
    /// The window's treewidth is at least this.
    pub lower_bound: u32,
}

/// Orders the interiors of one window after another. It remembers the width reached, below which
/// no later window needs to get, and the heuristic that last did best.
pub struct InteriorSearch {
    options: Options,
    /// The heuristic, and the width of its order before that was refined.
    favourite: Option<(Entrant, u32)>,
}

impl InteriorSearch {
    /// Starts a search.
    pub fn new(options: &Options) -> Self {
        Self { options: options.clone(), favourite: None }
    }

    /// The largest width of any order so far, or the sufficient width if that is more.
    pub fn width(&self) -> u32 {
        self.options.sufficient_width
    }

    /// Spends no more work on getting below `width`.
    pub fn accept_width(&mut self, width: u32) {
        self.options.sufficient_width = self.width().max(width);
    }

    /// Orders vertices below `free`. The others are the border: they have more neighbours outside.
    pub fn order(
        &mut self,
        ctx: &Context,
        graph: &Graph,
        free: u32,
        effort: Effort,
    ) -> Result<Interior> {
        if free > graph.vertex_count() {
            return Err(Error::InvalidInput("more vertices are free than there are".into()));
        }
        let Reduced { mut order, width, lower_bound, kernel } =
            reduce(ctx, graph, free, self.width())?;
        self.accept_width(width.max(lower_bound));
        let safe = order.len();
        let part = Part { graph: &kernel.graph, free: free - safe as u32 };
        if effort == Effort::Heuristic && part.free > 0 {
            let repeated = match self.favourite {
                // The widest of thousands of bags varies a little from one window to the next.
                Some((entrant, width)) => {
                    race(ctx, part, &[entrant], (width + width / 4).max(self.width()))?
                }
                None => None,
            };
            let mut solution = match repeated {
                Some(solution) => solution,
                None => {
                    let (solution, entrant) = portfolio::solve(ctx, part, self.width())?;
                    self.favourite = Some((entrant, solution.cost.width()));
                    solution
                }
            };
            refine(ctx, part.graph, &mut solution, self.width(), self.options.seed)?;
            self.accept_width(solution.cost.width());
            order.extend(solution.order.iter().map(|&vertex| kernel.original[vertex as usize]))?;
        }
        Ok(Interior { order, safe, lower_bound })
    }
}
