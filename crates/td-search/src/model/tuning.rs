//! The settings of the search that an experiment may want to change, and what each step did.
//!
//! ```
//! use graph_gen::{Family, Generator};
//! use td_search::{Options, decompose, tuning::{Step, Tuning}};
//!
//! let ctx = em_io::Config::new().build()?;
//! let grid = Generator::new(Family::Grid, 100).generate(&ctx)?;
//! let mut options = Options::default();
//! options.tuning = Tuning::default().without(Step::Minimise);
//! let steps = decompose(&ctx, &grid, &options)?.steps;
//! assert!(steps.iter().any(|step| step.name == "heuristics"));
//! assert!(steps.iter().all(|step| step.name != "minimise"));
//! # Ok::<(), em_io::Error>(())
//! ```

use std::{fmt, str::FromStr};

use em_io::{Error, Result};

pub use super::log::StepReport;

macro_rules! steps {
    ($($variant:ident, $name:literal, $about:literal;)*) => {
        /// A step of the search that can be switched off. `docs/decomposing.md` describes each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Step {
            $(#[doc = $about] $variant,)*
        }

        impl Step {
            /// Every step.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name in reports, which [`FromStr`] accepts.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

steps! {
    RandomTies, "random-ties", "The quick pass orders a small wide graph again with random ties.";
    Refine, "refine", "The quick pass orders the regions around the widest bags again.";
    ExactBlock, "exact-block", "The quick pass gives a small block to the exact solver.";
    Polish, "polish", "The quick pass gives a wide order a short local search.";
    Hubs, "hubs", "The quick pass also orders the graph with its hubs last.";
    Restart, "restart", "The heuristics run again with other seeds.";
    Anneal, "anneal", "A small graph is annealed as a whole.";
    AnnealRegion, "anneal-region", "A region is annealed.";
    ReorderRegion, "reorder-region", "A region goes to a heuristic or to the exact solver.";
    ExactRegion, "exact-region", "Within `reorder-region`, a narrow region goes to the exact solver.";
    Subtrees, "subtrees", "For the height, subtrees on the longest paths are ordered again.";
    Recombine, "recombine", "The best tree is chosen from the pooled bags of several orders.";
    Brambles, "brambles", "Brambles raise the lower bound.";
    Minors, "minors", "Small minors, solved exactly, raise the lower bound.";
    Descend, "descend", "Recursion on contractions decides whether the lower bound is the treewidth.";
    Prove, "prove", "The exact solver is asked for one less than the best width.";
    Tidy, "tidy", "The fill and the height that the search has added without need are taken back.";
    Minimise, "minimise", "Needless fill is taken out, so that the triangulation is minimal.";
    Beam, "beam", "For a path, the stretches around the widest bags are ordered again by beam search.";
}

impl fmt::Display for Step {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Step {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|step| step.name() == name).ok_or_else(|| {
            let names = Vec::from_iter(Self::ALL.iter().map(|step| step.name()));
            Error::InvalidInput(format!("the steps are: {}", names.join(", ")))
        })
    }
}

/// Which steps run, and how the work is shared among them. The default is what the benchmarks
/// `heuristic`, `exact` and `orderings` have chosen. A share is from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// `refine` ends after so many regions in a row without a gain.
    pub refine_patience: u32,
    /// The lower bound's share of the work of all threads, if no proof is wanted.
    pub bound_share: f64,
    /// The lower bound's share of the work of all threads, if a proof is wanted.
    pub proof_share: f64,
    /// The share of a local search that goes to annealing a small graph as a whole.
    pub anneal_share: f64,
    /// The share of the time before a deadline that is kept for `tidy`.
    pub tidy_share: f64,
    /// The most vertices of a graph that is annealed as a whole.
    pub most_annealed: u32,
    /// The most vertices of a region that is annealed. Its matrices grow with the square.
    pub most_in_region: u32,
    /// The most vertices of a graph whose bags are pooled, and whose every restart is improved.
    pub most_recombined: u32,
    /// A move is charged one part in this many, at least 1, for the work of a run that gains.
    pub gain_discount: u32,
    /// A bit for each step that is switched off.
    switched_off: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            refine_patience: 24,
            bound_share: 0.1,
            proof_share: 0.8,
            anneal_share: 0.8,
            tidy_share: 0.08,
            most_annealed: 2_500,
            most_in_region: 12_000,
            most_recombined: 2_048,
            gain_discount: 4,
            switched_off: 0,
        }
    }
}

impl Tuning {
    /// Switches a step off. In the longer search, its time goes to the other steps.
    #[must_use]
    pub fn without(self, step: Step) -> Self {
        Self { switched_off: self.switched_off | 1 << step as u32, ..self }
    }

    /// Whether a step may run.
    pub fn is_on(&self, step: Step) -> bool {
        self.switched_off >> step as u32 & 1 == 0
    }

    /// An error names the first setting that is out of its range.
    pub(crate) fn check(&self) -> Result<()> {
        for (name, share) in [
            ("bound_share", self.bound_share),
            ("proof_share", self.proof_share),
            ("anneal_share", self.anneal_share),
            ("tidy_share", self.tidy_share),
        ] {
            if !(0.0..=1.0).contains(&share) {
                return Err(Error::InvalidInput(format!("{name} is from 0 to 1, and not {share}")));
            }
        }
        if self.gain_discount == 0 {
            return Err(Error::InvalidInput("gain_discount is at least 1".into()));
        }
        Ok(())
    }
}
