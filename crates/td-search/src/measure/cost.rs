//! Comparing elimination orders.
//!
//! The width alone is flat: most changes to an order leave it as it is. So ties are broken by how
//! many bags are nearly the widest, which gives a local search a slope to follow.

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Result};
use td_core::EliminationTree;

/// One largest bag, in the fixed point in which bags are added up.
const UNIT: u64 = 1 << 30;
/// A tuning choice: a largest bag counts 1, and the smaller ones in its place take some of that
/// back.
const CLEAR_GAIN: f64 = 0.7;

/// How good some bags are: first by the largest, and then by how many come close to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(crate) struct Cost {
    pub(crate) largest_bag: u32,
    /// The largest bags count 1 each, and each vertex less divides that by four.
    pub(crate) crowding: f64,
}

impl Cost {
    pub(crate) fn of_bags(sizes: impl Iterator<Item = u32> + Clone) -> Self {
        let largest_bag = sizes.clone().max().unwrap_or(0);
        let units = sizes.map(|size| UNIT.unbounded_shr(2 * (largest_bag - size).min(32)));
        Self { largest_bag, crowding: units.sum::<u64>() as f64 / UNIT as f64 }
    }

    /// Whether it has about one largest bag less than `other`, or none of them.
    pub(crate) fn is_clearly_below(self, other: Self) -> bool {
        self.largest_bag < other.largest_bag
            || (self < other && self.crowding < other.crowding - CLEAR_GAIN)
    }

    pub(crate) fn width(self) -> u32 {
        self.largest_bag.saturating_sub(1)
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
}
