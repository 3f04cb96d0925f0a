//! The objectives that users pay for.

use super::{BuiltIn, Objective, Step, Total};

/// `width`: the size of the largest bag, less one.
pub const WIDTH: BuiltIn = &Width;
/// `cost`: the entries of a junction tree's tables, which is the sum over the maximal bags of the
/// product of their vertices' sizes.
pub const COST: BuiltIn = &TableEntries;
/// `fill`: the entries below the diagonal of a Cholesky factor, which are the graph's edges and
/// those that elimination adds.
pub const FILL: BuiltIn = &Fill;
/// `flops`: the sum of the squares of a Cholesky factor's column counts, each with its diagonal.
pub const FLOPS: BuiltIn = &Flops;
/// `height`: the vertices on the longest path down the elimination tree, which bounds the treedepth.
pub const HEIGHT: BuiltIn = &Height;

/// The width, cost, fill and height, in that order. Programs index by it, so this list is fixed; see [`all`].
pub fn built_in() -> impl Iterator<Item = BuiltIn> {
    [WIDTH, COST, FILL, HEIGHT].into_iter()
}

/// All built-in objectives. A later version may have more.
pub fn all() -> impl Iterator<Item = BuiltIn> {
    built_in().chain([FLOPS])
}

/// The built-in objective with this name.
pub fn by_name(name: &str) -> Option<BuiltIn> {
    all().find(|objective| objective.name() == name)
}

struct Width;

impl Objective for Width {
    fn name(&self) -> &str {
        "width"
    }

    fn cost(&self, step: Step) -> f64 {
        step.neighbours.into()
    }

    fn total(&self) -> Total {
        Total::Largest
    }

    fn is_width(&self) -> bool {
        true
    }
}

struct TableEntries;

impl Objective for TableEntries {
    fn name(&self) -> &str {
        "cost"
    }

    fn cost(&self, step: Step) -> f64 {
        /// A float ends at 2^1024, so above this the cost grows only as a power of the exponent.
        const STEEP_UP_TO: f64 = 600.0;
        /// Even a bag of 2^32 vertices of size 2^64 then stays below 2^950.
        const POWER: f64 = 9.0;
        match step.log2_size - STEEP_UP_TO {
            _ if !step.is_maximal => 0.0,
            excess if excess > 0.0 => STEEP_UP_TO.exp2() * (1.0 + excess).powf(POWER),
            _ => step.log2_size.exp2(),
        }
    }
}

struct Fill;

impl Objective for Fill {
    fn name(&self) -> &str {
        "fill"
    }

    fn cost(&self, step: Step) -> f64 {
        step.neighbours.into()
    }

    fn is_simplicial_safe(&self) -> bool {
        true
    }
}

struct Flops;

impl Objective for Flops {
    fn name(&self) -> &str {
        "flops"
    }

    fn cost(&self, step: Step) -> f64 {
        (f64::from(step.neighbours) + 1.0).powi(2)
    }

    fn is_simplicial_safe(&self) -> bool {
        true
    }

    /// A few factorisations, at the speed of dense kernels.
    fn nanoseconds_per_unit(&self) -> Option<f64> {
        Some(0.2)
    }
}

struct Height;

impl Objective for Height {
    fn name(&self) -> &str {
        "height"
    }

    fn cost(&self, _: Step) -> f64 {
        1.0
    }

    fn total(&self) -> Total {
        Total::LongestPath
    }
}

/// The fill among the orders of at most this width.
pub(crate) struct FillWithin(pub(crate) u32);

impl Objective for FillWithin {
    fn name(&self) -> &str {
        "fill within a width"
    }

    fn cost(&self, step: Step) -> f64 {
        /// Above the fill of any graph in memory, and far enough below 2^53 for sums to be exact.
        const FORBIDDEN: f64 = (1_u64 << 40) as f64;
        f64::from(step.neighbours) + if step.neighbours > self.0 { FORBIDDEN } else { 0.0 }
    }
}
