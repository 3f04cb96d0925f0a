//! Which heuristics and moves a search uses.
//!
//! No heuristic is best on all graphs, so several are raced on each, and the narrowest order wins.

mod selection;
pub(crate) mod wide;

use std::{
    fmt,
    panic::{RefUnwindSafe, UnwindSafe},
    sync::Arc,
};

pub(crate) use selection::solve;

use crate::{
    heuristic::{BuiltIn, Heuristic, LOW_TREE, dissection::Dissection, race::Candidate},
    local::incumbent::Move,
};

/// Makes a thread's own clone of a move.
type MoveSource = Arc<dyn Fn() -> Box<dyn Move> + Send + Sync>;

/// The heuristics and moves of a search: by default, the built-in ones that suit the graph.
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
    moves: Vec<MoveSource>,
    is_exclusive: bool,
    is_improved: bool,
    is_unreduced: bool,
}

// The options that hold a portfolio are promised to be both, and a heuristic is only ever read.
impl UnwindSafe for Portfolio {}
impl RefUnwindSafe for Portfolio {}

impl Portfolio {
    /// This heuristic alone: its orders are returned as they are, and more time only restarts it
    /// with other seeds. A search for a proof still takes the steps that it needs.
    pub fn only(heuristic: impl Heuristic + 'static) -> Self {
        Self { is_exclusive: true, ..Self::default() }.with(heuristic)
    }

    /// Adds a heuristic to the race.
    #[must_use]
    pub fn with(mut self, heuristic: impl Heuristic + 'static) -> Self {
        self.chosen.push(Arc::new(heuristic));
        self
    }

    /// Adds a move to the longer search, of which even [`Effort::Quick`](crate::Effort::Quick) then
    /// runs three rounds. After [`only`](Self::only), no built-in move runs beside it.
    #[must_use]
    pub fn with_move(mut self, step: impl Move + Clone + Sync + 'static) -> Self {
        self.moves.push(Arc::new(move || Box::new(step.clone())));
        self
    }

    /// After [`only`](Self::only), lets the longer search take all its built-in steps.
    #[must_use]
    pub fn improved(self) -> Self {
        Self { is_improved: true, ..self }
    }

    /// Hands the heuristics the whole graph, neither reduced nor split at cut vertices. Beyond
    /// memory, only the last window is handed over so.
    #[must_use]
    pub fn unreduced(self) -> Self {
        Self { is_unreduced: true, ..self }
    }

    /// For the height of one of the many parts of a dissected graph, whose separators above it have
    /// up to `depth` vertices. The built-in heuristics then spend less, and no longer search follows.
    #[must_use]
    pub fn for_low_part(self, depth: u32) -> Self {
        /// Most of the time goes into the smallest cuts. A greedy order of a leaf loses up to an
        /// eighth of its size, which matters less in a high tree. The limits are tuning choices.
        const LEAST_LEAF: u32 = 12;
        const LARGEST_LEAF: u32 = 128;
        let dissection = Dissection::DownTo(depth.clamp(LEAST_LEAF, LARGEST_LEAF) as usize);
        let built_in = !self.is_exclusive;
        let own = Self { is_exclusive: true, moves: Vec::new(), ..self };
        if built_in { own.with(LOW_TREE).with(dissection) } else { own }
    }

    /// Whether the built-in heuristics, and the steps that narrow their orders, stay out.
    pub fn is_exclusive(&self) -> bool {
        self.is_exclusive
    }

    pub(crate) fn is_unreduced(&self) -> bool {
        self.is_unreduced
    }

    /// Whether the built-in steps stay out of the longer search too.
    pub(crate) fn is_alone(&self) -> bool {
        self.is_exclusive && !self.is_improved
    }

    pub(crate) fn has_moves(&self) -> bool {
        !self.moves.is_empty()
    }

    /// A clone of each of the caller's moves.
    pub(crate) fn moves(&self) -> Vec<Box<dyn Move>> {
        self.moves.iter().map(|source| source()).collect()
    }

    /// The heuristics that the caller has named.
    pub(crate) fn chosen(&self) -> impl Iterator<Item = Candidate> {
        self.chosen.iter().cloned().map(Candidate::chosen)
    }

    /// The built-in heuristics of a role, unless they stay out.
    pub(crate) fn built_in(&self, role: &[BuiltIn]) -> Vec<Candidate> {
        role.iter().filter(|_| !self.is_exclusive).copied().map(Candidate::built_in).collect()
    }

    /// The built-in heuristics of a role, and then the caller's.
    pub(crate) fn candidates(&self, role: &[BuiltIn]) -> Vec<Candidate> {
        self.built_in(role).into_iter().chain(self.chosen()).collect()
    }
}

impl fmt::Debug for Portfolio {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = self.chosen.iter().map(|heuristic| heuristic.name()).collect();
        formatter
            .debug_struct("Portfolio")
            .field("chosen", &names)
            .field("moves", &Vec::from_iter(self.moves().iter().map(|step| step.name())))
            .field("is_exclusive", &self.is_exclusive)
            .field("is_improved", &self.is_improved)
            .field("is_unreduced", &self.is_unreduced)
            .finish()
    }
}
