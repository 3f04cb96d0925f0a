//! Comparing elimination orders.
//!
//! The width alone is flat: most changes to an order leave it as it is. So ties are broken by how
//! many bags are nearly the widest, which gives a local search a slope to follow. Another
//! objective's value comes before all that, with ties broken in the same way.

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Result};
use td_core::EliminationTree;

use crate::model::{
    layout::Profile,
    objective::{Objective, Step, Total},
    scorer::Scorer,
};

/// One largest bag, in the fixed point in which bags are added up.
const UNIT: u64 = 1 << 30;
/// A tuning choice: a largest bag counts 1, and the smaller ones in its place take some of that
/// back.
const CLEAR_GAIN: f64 = 0.7;

/// How good an order is; less is better. Costs compare by the objective's value, then by the largest
/// bag, and then by how many bags come close to the largest.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Cost {
    /// The value of an objective other than the width, and otherwise 0.
    pub(crate) total: f64,
    /// If the objective is a maximum, about how many eliminations come close to it.
    pub(crate) ties: f64,
    pub(crate) largest_bag: u32,
    /// The largest bags count 1 each, and each vertex less divides that by four.
    pub(crate) crowding: f64,
}

impl Cost {
    pub(crate) fn of_bags(sizes: impl Iterator<Item = u32> + Clone) -> Self {
        let largest_bag = sizes.clone().max().unwrap_or(0);
        let units = sizes.map(|size| UNIT.unbounded_shr(2 * (largest_bag - size).min(32)));
        Self { largest_bag, crowding: units.sum::<u64>() as f64 / UNIT as f64, ..Self::default() }
    }

    /// Adds an objective's value for the eliminations, of which each comes before its children.
    pub(crate) fn with_steps(
        self,
        ctx: &Context,
        objective: &dyn Objective,
        len: usize,
        steps: impl Iterator<Item = Placed>,
    ) -> Result<Self> {
        /// With this power, a step a tenth below the maximum counts a fifth of a tie.
        const SHARPNESS: i32 = 16;
        let total = objective.total();
        if total == Total::Sum {
            return Ok(Self {
                total: steps.map(|placed| objective.cost(placed.step)).sum(),
                ..self
            });
        }
        let mut values = Array::filled(ctx, len, 0.0)?;
        for Placed { index, parent, step } in steps {
            let above = parent.filter(|_| total == Total::LongestPath);
            values[index as usize] =
                objective.cost(step) + above.map_or(0.0, |parent| values[parent as usize]);
        }
        let most = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let ties = values.iter().map(|value| (value / most).powi(SHARPNESS)).sum();
        Ok(Self { total: most, ties, ..self })
    }

    /// The objective's value.
    pub fn value(self) -> f64 {
        if self.total > 0.0 { self.total } else { self.width().into() }
    }

    /// Whether it has about one largest bag less than `other`, or none of them; or a lower value.
    pub(crate) fn is_clearly_below(self, other: Self) -> bool {
        if self.total > 0.0 {
            return self.total < other.total;
        }
        self.largest_bag < other.largest_bag
            || (self < other && self.crowding < other.crowding - CLEAR_GAIN)
    }

    /// The size of the largest bag, less one.
    pub fn width(self) -> u32 {
        self.largest_bag.saturating_sub(1)
    }
}

/// Whether `order` has each of the vertices below `len` once.
pub(crate) fn is_permutation(ctx: &Context, order: &[Vertex], len: u32) -> Result<bool> {
    let mut is_seen = Array::filled(ctx, len as usize, false)?;
    let is_new =
        |&vertex: &Vertex| vertex < len && !std::mem::replace(&mut is_seen[vertex as usize], true);
    Ok(order.len() == len as usize && order.iter().all(is_new))
}

/// A step, and its place in the elimination tree.
pub(crate) struct Placed {
    pub(crate) index: u32,
    pub(crate) parent: Option<u32>,
    pub(crate) step: Step,
}

impl Step {
    /// That of a twin, after so many others.
    #[inline]
    fn of_twin(self, gone: u32) -> Self {
        Self {
            neighbours: self.neighbours - gone,
            log2_size: self.log2_size - f64::from(gone),
            is_maximal: self.is_maximal && gone == 0,
        }
    }
}

/// The steps of an elimination tree.
pub(crate) struct Steps {
    sizes: Array<u32>,
    is_maximal: Array<bool>,
    /// In units of 1 / `FIXED_POINT`; empty if all sizes are 2.
    log2_sizes: Array<u64>,
}

/// Leaves 2^28 for a bag's logarithm, and rounds a vertex's by less than 10^-11.
const FIXED_POINT: f64 = (1_u64 << 36) as f64;

impl Steps {
    pub(crate) fn of(
        ctx: &Context,
        scorer: Scorer<'_>,
        tree: &EliminationTree<'_>,
    ) -> Result<Self> {
        let sizes = match scorer.has_weights() {
            true => Array::collect(
                ctx,
                tree.bag_weights(|vertex| scorer.weight(vertex).into())?
                    .iter()
                    .map(|&size| size as u32),
            )?,
            false => tree.bag_sizes()?,
        };
        let mut is_maximal = Array::filled(ctx, sizes.len(), true)?;
        for &vertex in tree.postorder() {
            if let Some(parent) = tree.parent(vertex) {
                is_maximal[parent as usize] &=
                    sizes[parent as usize] + scorer.weight(vertex) != sizes[vertex as usize];
            }
        }
        let log2_sizes = match scorer.has_sizes() {
            true => {
                tree.bag_weights(|vertex| (scorer.log2_size(vertex) * FIXED_POINT).round() as u64)?
            }
            false => Array::new(ctx),
        };
        Ok(Self { sizes, is_maximal, log2_sizes })
    }

    #[inline]
    pub(crate) fn of_vertex(&self, vertex: Vertex) -> Step {
        let size = self.sizes[vertex as usize];
        let given = self.log2_sizes.get(vertex as usize).map(|&units| units as f64 / FIXED_POINT);
        Step {
            neighbours: size - 1,
            log2_size: given.unwrap_or(size.into()),
            is_maximal: self.is_maximal[vertex as usize],
        }
    }
}

/// An order, or the start of one, and its cost.
pub(crate) struct Solution {
    pub(crate) order: Array<Vertex>,
    pub(crate) cost: Cost,
}

impl Solution {
    /// Finds the cost of an order's maximal bags, and turns it into the equivalent postorder, with
    /// which every later pass has better locality.
    pub(crate) fn evaluate(ctx: &Context, graph: &Graph, mut order: Array<Vertex>) -> Result<Self> {
        let tree = EliminationTree::of_prefix(ctx, graph, &order)?;
        order.copy_from_slice(tree.postorder());
        let mut sizes = tree.bag_sizes()?;
        // Parents come first, so a size is only cleared after it has been compared upwards.
        for &vertex in order.iter().rev() {
            if let Some(parent) = tree.parent(vertex)
                && sizes[parent as usize] + 1 == sizes[vertex as usize]
            {
                sizes[parent as usize] = 0;
            }
        }
        Ok(Self { order, cost: Cost::of_bags(sizes.iter().copied()) })
    }

    /// Like [`evaluate`](Self::evaluate), for any objective.
    pub(crate) fn scored(
        ctx: &Context,
        scorer: Scorer<'_>,
        graph: &Graph,
        mut order: Array<Vertex>,
    ) -> Result<Self> {
        if scorer.is_layout {
            let bags = Profile::of(ctx, graph, &order)?.bags;
            return Ok(Self { cost: Cost::of_bags(bags.iter().copied()), order });
        }
        let Some(objective) = scorer.objective else { return Self::evaluate(ctx, graph, order) };
        let tree = EliminationTree::of_prefix(ctx, graph, &order)?;
        order.copy_from_slice(tree.postorder());
        let steps = Steps::of(ctx, scorer, &tree)?;
        let maximal =
            order.iter().map(|&vertex| steps.of_vertex(vertex)).filter(|step| step.is_maximal);
        let cost = Cost::of_bags(maximal.map(|step| step.neighbours + 1));
        // Twins are weighed only for a sum, which asks for no places.
        let place = |&index: &Vertex| {
            let (parent, first) = (tree.parent(index), steps.of_vertex(index));
            (0..scorer.weight(index)).map(move |gone| Placed {
                index,
                parent,
                step: first.of_twin(gone),
            })
        };
        let cost = cost.with_steps(
            ctx,
            objective,
            graph.vertices().len(),
            order.iter().rev().flat_map(place),
        )?;
        Ok(Self { order, cost })
    }

    pub(crate) fn copy(&self, ctx: &Context) -> Result<Self> {
        Ok(Self { order: Array::from_slice(ctx, &self.order)?, cost: self.cost })
    }
}
