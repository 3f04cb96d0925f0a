//! What a search makes small: the width, or something else that an order costs.
//!
//! An objective gives a cost to each elimination, and says how those add up. The greedy orders,
//! nested dissection, annealing, solving regions again and recombination then all work for it.
//!
//! ```
//! use graph_gen::{Family, Generator};
//! use td_search::{Options, find_order, objective::{Goal, Objective, Step}};
//!
//! /// The entries of the frontal matrices, were each vertex a front.
//! struct Squares;
//!
//! impl Objective for Squares {
//!     fn name(&self) -> &str {
//!         "squares"
//!     }
//!
//!     fn cost(&self, step: Step) -> f64 {
//!         f64::from(step.neighbours + 1).powi(2)
//!     }
//! }
//!
//! let ctx = em_io::Config::new().build()?;
//! let path = em_graph::Graph::load(&ctx, &Generator::new(Family::Path, 50).generate(&ctx)?)?;
//! let mut options = Options::default();
//! options.goal = Goal::new(Squares);
//! let found = find_order(&ctx, &path, &options)?;
//! assert_eq!(options.goal.value_of(&ctx, &path, &found.order)?, 49.0 * 4.0 + 1.0);
//! # Ok::<(), em_io::Error>(())
//! ```

mod built_in;
mod figures;
mod goal;

pub(crate) use built_in::FillWithin;
pub use built_in::{COST, FILL, FLOPS, HEIGHT, WIDTH, all, built_in, by_name};
pub use figures::Figures;
pub use goal::Goal;

/// The elimination of one vertex.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step {
    /// Its neighbours at that time. Its bag is those and itself.
    pub neighbours: u32,
    /// The logarithm to base 2 of the product of the bag's sizes. A size is 2 unless it is given.
    pub log2_size: f64,
    /// Whether no other bag contains this one.
    pub is_maximal: bool,
}

/// How the costs of an order's steps make its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Total {
    /// Their sum.
    Sum,
    /// The largest.
    Largest,
    /// The largest sum along a path down the elimination tree.
    LongestPath,
}

/// Something to be made small.
pub trait Objective: Send + Sync {
    /// What messages call it.
    fn name(&self) -> &str;

    /// A finite number that is not negative, and does not fall when the bag grows.
    fn cost(&self, step: Step) -> f64;

    /// How the costs add up.
    fn total(&self) -> Total {
        Total::Sum
    }

    /// Whether a vertex whose neighbours are a clique can always go first, leaving the same problem
    /// on the rest. The search then starts by eliminating those.
    fn is_simplicial_safe(&self) -> bool {
        false
    }

    /// If the value is a time that the caller will spend, about the nanoseconds of one unit. The quick pass then takes no
    /// longer than a better order is likely to save.
    fn nanoseconds_per_unit(&self) -> Option<f64> {
        None
    }

    /// The width has reductions, bounds and proofs that other objectives lack.
    #[doc(hidden)]
    fn is_width(&self) -> bool {
        false
    }
}

/// An objective of this crate.
pub type BuiltIn = &'static dyn Objective;

impl Objective for BuiltIn {
    fn name(&self) -> &str {
        (**self).name()
    }

    fn cost(&self, step: Step) -> f64 {
        (**self).cost(step)
    }

    fn total(&self) -> Total {
        (**self).total()
    }

    fn is_simplicial_safe(&self) -> bool {
        (**self).is_simplicial_safe()
    }

    fn nanoseconds_per_unit(&self) -> Option<f64> {
        (**self).nanoseconds_per_unit()
    }

    fn is_width(&self) -> bool {
        (**self).is_width()
    }
}
