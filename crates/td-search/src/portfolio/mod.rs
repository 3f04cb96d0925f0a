//! Which heuristics a search uses, and for what.
//!
//! No heuristic is best on all graphs, so several are raced on each, and the narrowest order wins.
//! The lists here say which built-in ones take which role.

mod race;
mod selection;
pub(crate) mod wide;

use std::{
    fmt,
    panic::{RefUnwindSafe, UnwindSafe},
    sync::Arc,
};

pub use race::memory_needed;
pub(crate) use race::{Entrant, Part, race};
pub(crate) use selection::solve;

use crate::heuristic::{
    APPROXIMATE_FILL, BuiltIn, DEGREE_FILL, DISSECTION, FLOW_DISSECTION, FRONT, GROWTH, Heuristic,
    LOW_TREE, MIN_DEGREE, MIN_FILL, RELATIVE_FILL, SWEEP, WARY_SWEEP,
};
use crate::objective::Judge;

/// What the quick pass tries. Where two do equally well the earlier is used, so the fast ones are
/// first.
pub(crate) const QUICK: &[BuiltIn] =
    &[WARY_SWEEP, FRONT, SWEEP, RELATIVE_FILL, GROWTH, MIN_FILL, DEGREE_FILL, MIN_DEGREE];
/// The rules that know the exact fill. They give small separators all over a graph.
pub(crate) const GREEDY: &[BuiltIn] = &[RELATIVE_FILL, GROWTH, MIN_FILL, DEGREE_FILL];
/// For a small region. These gain most from a change of seed.
pub(crate) const REFINING: &[BuiltIn] =
    &[FRONT, SWEEP, RELATIVE_FILL, GROWTH, MIN_FILL, DEGREE_FILL];
/// For part of a window's interior. On road networks the first leaves the narrowest rest, though its
/// own bags are not the smallest; the others serve graphs that are nearly chordal.
pub(crate) const THINNING: &[BuiltIn] = &[RELATIVE_FILL, MIN_FILL, GROWTH, DEGREE_FILL, MIN_DEGREE];
/// Those that start from separators.
pub(crate) const DISSECTIONS: &[BuiltIn] = &[DISSECTION, FLOW_DISSECTION];
/// What a longer search starts from, again and again with other seeds.
pub(crate) fn restarts(judge: Judge<'_>) -> &'static [BuiltIn] {
    if judge.is_by_paths() {
        return &[DISSECTION, LOW_TREE, FLOW_DISSECTION];
    }
    &[
        RELATIVE_FILL,
        DISSECTION,
        APPROXIMATE_FILL,
        FLOW_DISSECTION,
        FRONT,
        MIN_FILL,
        GROWTH,
        SWEEP,
        MIN_DEGREE,
        DEGREE_FILL,
    ]
}

/// The heuristics of a search: by default, the built-in ones that suit the graph.
///
/// A heuristic that is added gets what the reductions leave of each block, and beyond memory of
/// each window, unless a width that cannot be beaten has been reached there. A longer search also
/// restarts it with other seeds.
///
/// ```
/// use graph_gen::{Family, Generator};
/// use td_search::{Options, Portfolio, decompose, heuristic::MIN_FILL};
///
/// let ctx = em_io::Config::new().build()?;
/// let grid = Generator::new(Family::Grid, 400).generate(&ctx)?;
/// let mut options = Options::default();
/// let best = decompose(&ctx, &grid, &options)?.decomposition;
/// options.portfolio = Portfolio::only(MIN_FILL).unreduced();
/// let baseline = decompose(&ctx, &grid, &options)?.decomposition;
/// assert!(best.width() < baseline.width());
/// # Ok::<(), em_io::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Portfolio {
    chosen: Vec<Arc<dyn Heuristic>>,
    is_exclusive: bool,
    is_unreduced: bool,
}

// The options that hold a portfolio are promised to be both, and a heuristic is only ever read.
impl UnwindSafe for Portfolio {}
impl RefUnwindSafe for Portfolio {}

impl Portfolio {
    /// This heuristic alone. The quick pass then returns its orders as they are, and does not
    /// narrow them.
    pub fn only(heuristic: impl Heuristic + 'static) -> Self {
        Self { is_exclusive: true, ..Self::default() }.with(heuristic)
    }

    /// Adds a heuristic to the race.
    #[must_use]
    pub fn with(mut self, heuristic: impl Heuristic + 'static) -> Self {
        self.chosen.push(Arc::new(heuristic));
        self
    }

    /// Hands the heuristics the whole graph, neither reduced nor split at cut vertices. Beyond
    /// memory, only the last window is handed over so.
    #[must_use]
    pub fn unreduced(self) -> Self {
        Self { is_unreduced: true, ..self }
    }

    /// Whether the built-in heuristics, and the steps that narrow their orders, stay out.
    pub fn is_exclusive(&self) -> bool {
        self.is_exclusive
    }

    pub(crate) fn is_unreduced(&self) -> bool {
        self.is_unreduced
    }

    /// Those that the caller has named.
    pub(crate) fn chosen(&self) -> impl Iterator<Item = Entrant> {
        self.chosen.iter().cloned().map(Entrant::chosen)
    }

    /// These built-in ones, unless they stay out.
    pub(crate) fn built_in(&self, role: &[BuiltIn]) -> Vec<Entrant> {
        role.iter().filter(|_| !self.is_exclusive).copied().map(Entrant::built_in).collect()
    }

    /// Who takes a role for which these built-in ones are meant.
    pub(crate) fn cast(&self, role: &[BuiltIn]) -> Vec<Entrant> {
        self.built_in(role).into_iter().chain(self.chosen()).collect()
    }
}

impl fmt::Debug for Portfolio {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = self.chosen.iter().map(|heuristic| heuristic.name()).collect();
        formatter
            .debug_struct("Portfolio")
            .field("chosen", &names)
            .field("is_exclusive", &self.is_exclusive)
            .field("is_unreduced", &self.is_unreduced)
            .finish()
    }
}
