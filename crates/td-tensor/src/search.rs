//! The search for a tree: many starts, and then rounds in which each thread improves the best.
//!
//! An order's cost says only roughly what its tree comes to, and says little of how well that can be
//! sliced. So each start is improved briefly before they are compared. The shares of the time are
//! tuning choices, from `cargo xtask bench contract`.
//!
//! One start is always the order for the width. Its reductions contract chains of tensors, which
//! shows the straight cuts of a lattice. The search for the cost may not add such edges, and no local
//! move turns a cut through a hundred indices.

use std::{
    collections::HashSet,
    hash::Hash,
    time::{Duration, Instant},
};

use em_io::{Context, Error, Result, Stop};
use td_search::{
    Effort, Meter, Portfolio,
    heuristic::{APPROXIMATE_FILL, DISSECTION, FLOW_DISSECTION, RELATIVE_FILL},
    objective::{COST, Goal},
    tuning::Tuning,
};

use crate::{
    Network,
    network::{Index, Shape},
    optimal,
    region::Region,
    slicing, start,
    tree::{ROUNDING, Tree},
    worker::Worker,
};

/// Up to this many tensors the tree is exactly optimal, within a tenth of a second.
const MOST_EXACT: usize = 16;
/// Without a deadline: the work for each tensor, and at most.
const WORK_PER_TENSOR: f64 = 4e5;
const MOST_WORK: f64 = 1.2e8;
/// Without a deadline, the further starts of each thread for a network that has to be sliced.
const SLICED_STARTS: usize = 4;
/// The rounds of the search for an order that such a start gets.
const HASTY_ROUNDS: u32 = 2;
/// The share of the time for the thorough start, and that of the rest for the hasty ones.
const SHARES: [f64; 2] = [0.5, 0.5];
const SHARES_IF_LIMITED: [f64; 2] = [0.1, 0.65];
/// The share of the time for the search for the width, and that of the rest for more if it is ahead.
const NARROW_SHARES: [f64; 2] = [0.08, 0.6];
/// The share of the time in which a start shows what it comes to.
const BRIEF_SHARE: f64 = 0.01;
/// The times that the threads compare their trees.
const ROUNDS: u32 = 4;

/// How to search.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The seed of all random choices.
    pub seed: u64,
    /// With a deadline, the search goes on until then. Without one it takes a fraction of a second,
    /// and the same seed and number of threads give the same result.
    pub stop: Stop,
    /// Indices are sliced until no tensor has more entries than two to this power.
    pub max_log2_size: Option<f64>,
    /// The tuning of the search for an order. Its steps `anneal-region` and `exact-region` also
    /// switch the two ways of improving the tree.
    pub tuning: Tuning,
}

/// A way to contract a network.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contraction<I> {
    /// The two tensors of each step. The inputs count from 0, and each result takes the next number.
    pub ssa_path: Vec<[usize; 2]>,
    /// The path is carried out once for each combination of these indices' values.
    pub sliced: Vec<I>,
    /// The logarithm of the flops of all slices together; 0 for a single tensor.
    pub log2_flops: f64,
    /// The logarithm of the entries of the largest tensor of one slice, be it an input or not.
    pub log2_size: f64,
    /// Whether it is proved that no path has fewer flops.
    pub is_optimal: bool,
}

/// The nanoseconds until a deadline.
fn time_left(stop: &Stop) -> Option<f64> {
    stop.deadline().map(|end| end.saturating_duration_since(Instant::now()).as_nanos() as f64)
}

fn cheapest<'a>(trees: impl IntoIterator<Item = Tree<'a>>) -> Tree<'a> {
    let best = trees.into_iter().min_by(|a, b| a.log2_flops().total_cmp(&b.log2_flops()));
    best.expect("there is a tree for each thread")
}

/// The same stop, after this share of the time that is left.
fn sooner(stop: &Stop, share: f64) -> Stop {
    let deadline =
        time_left(stop).map(|left| Instant::now() + Duration::from_nanos((share * left) as u64));
    deadline.into_iter().fold(stop.clone(), Stop::at)
}

struct Search<'a, 'b> {
    ctx: &'b Context,
    shape: &'a Shape,
    stop: &'b Stop,
    limit: f64,
    tuning: Tuning,
    seed: u64,
    rng: fastrand::Rng,
}

impl<'a, 'b> Search<'a, 'b> {
    fn new(ctx: &'b Context, shape: &'a Shape, options: &'b Options) -> Result<Self> {
        let limit = options.max_log2_size.unwrap_or(f64::INFINITY);
        if limit.is_nan() || limit < 0.0 {
            return Err(Error::InvalidInput(format!(
                "a tensor has at least one entry, and not 2^{limit}"
            )));
        }
        Ok(Self {
            ctx,
            shape,
            stop: &options.stop,
            limit,
            tuning: options.tuning,
            seed: options.seed,
            rng: fastrand::Rng::with_seed(options.seed),
        })
    }

    /// The work of improving a tree if there is no deadline.
    fn usual_work(&self) -> f64 {
        (WORK_PER_TENSOR * self.shape.tensors.len() as f64).min(MOST_WORK)
    }

    /// The cheapest that the trees come to, side by side.
    fn improved(&mut self, trees: Vec<Tree<'a>>, work: f64) -> Result<Tree<'a>> {
        let Self { ctx, stop, limit, tuning, .. } = *self;
        let starts = Vec::from_iter(trees.into_iter().map(|tree| (tree, self.rng.fork())));
        let trees = ctx.map_parallel(starts, |(tree, rng)| {
            let mut worker = Worker { tree, limit, rng, meter: Meter::new(ctx, stop), tuning };
            worker.improve(work).map(|()| worker.tree)
        });
        Ok(cheapest(trees.into_iter().collect::<Result<Vec<_>>>()?))
    }

    fn improved_on_all_threads(&mut self, tree: Tree<'a>, work: f64) -> Result<Tree<'a>> {
        let mut trees = (1..self.ctx.threads()).map(|_| tree.copy()).collect::<Result<Vec<_>>>()?;
        trees.push(tree);
        self.improved(trees, work)
    }

    fn order_options(&mut self, stop: Stop) -> td_search::Options {
        let mut options = td_search::Options::default();
        options.seed = self.rng.u64(..);
        options.goal = Goal::new(COST);
        options.stop = stop;
        options.tuning = self.tuning;
        options
    }

    /// From one search for an order on all threads, with this share of the time.
    fn thorough_start(&mut self, share: f64) -> Result<Tree<'a>> {
        let mut options = self.order_options(sooner(self.stop, share));
        if self.stop.deadline().is_some() {
            options.effort = Effort::Anytime;
        }
        start::of_order(self.ctx, self.shape, &start::order(self.ctx, self.shape, options, false)?)
    }

    /// From the search for the width, as a caller with the same seed would run it.
    fn narrow_start(&self, effort: Effort, stop: Stop) -> Result<Tree<'a>> {
        let mut options = td_search::Options::default();
        (options.seed, options.effort, options.stop) = (self.seed, effort, stop);
        options.tuning = self.tuning;
        start::of_order(self.ctx, self.shape, &start::order(self.ctx, self.shape, options, false)?)
    }

    /// The best of one start on each thread, each from a single heuristic.
    fn hasty_start(&mut self, turn: usize, stop: &Stop, work: f64) -> Result<Tree<'a>> {
        let heuristics = [DISSECTION, RELATIVE_FILL, FLOW_DISSECTION, APPROXIMATE_FILL];
        let Self { ctx, shape, .. } = *self;
        let threads = ctx.threads();
        let all = Vec::from_iter((turn * threads..).take(threads).map(|number| {
            let mut options = self.order_options(stop.clone());
            options.portfolio = Portfolio::only(heuristics[number % heuristics.len()]).improved();
            options.effort = Effort::Rounds(HASTY_ROUNDS);
            options
        }));
        let share = ctx.available() / threads;
        let orders = ctx
            .map_parallel(all, |options| start::order(&ctx.part(share, 1)?, shape, options, true));
        let trees = orders.into_iter().map(|order| start::of_order(ctx, shape, &order?));
        self.improved(trees.collect::<Result<_>>()?, work)
    }

    fn without_deadline(&mut self) -> Result<Tree<'a>> {
        let work = self.usual_work();
        let narrow = self.narrow_start(Effort::Quick, self.stop.clone())?;
        let mut best = cheapest([self.thorough_start(1.0)?, narrow]);
        if best.log2_size() > self.limit {
            best = self.improved_on_all_threads(best, work / 4.0)?;
            for turn in 0..SLICED_STARTS {
                best = cheapest([best, self.hasty_start(turn, self.stop, work / 4.0)?]);
            }
        }
        self.last_rounds(best)
    }

    fn until_deadline(&mut self) -> Result<Tree<'a>> {
        let brief = time_left(self.stop).unwrap_or(0.0) * BRIEF_SHARE;
        let [for_first, for_others] =
            if self.limit.is_finite() { SHARES_IF_LIMITED } else { SHARES };
        let longer = |own: &Self, share| own.narrow_start(Effort::Anytime, sooner(own.stop, share));
        let quick = self.narrow_start(Effort::Quick, self.stop.clone())?;
        let narrow = cheapest([quick, longer(self, NARROW_SHARES[0])?]);
        let mut first = self.thorough_start(for_first)?;
        if narrow.log2_flops() < first.log2_flops() {
            first = cheapest([narrow, longer(self, NARROW_SHARES[1])?]);
        }

        let mut best = self.improved_on_all_threads(first, 4.0 * brief)?;
        let starts = sooner(self.stop, for_others);
        for turn in (0..).take_while(|_| !starts.is_due()) {
            let next = self.hasty_start(turn, &starts, brief)?;
            best = cheapest([best, next]);
        }
        self.last_rounds(best)
    }

    /// Improves a tree with all the time that is left.
    fn last_rounds(&mut self, mut best: Tree<'a>) -> Result<Tree<'a>> {
        for rounds_left in (1..=ROUNDS).rev() {
            let share = time_left(self.stop).map(|left| left / f64::from(rounds_left));
            let work = share.unwrap_or(self.usual_work() / f64::from(ROUNDS));
            best = self.improved_on_all_threads(best, work)?;
        }
        Ok(best)
    }

    /// The tree of the fewest flops, whatever its sizes.
    fn optimum(&mut self) -> Result<Tree<'a>> {
        let order = Vec::from_iter(0..self.shape.sizes.len() as Index);
        let mut best = start::of_order(self.ctx, self.shape, &order)?;
        let mut has_gained = best.leaf_count() > 2;
        // Beside the cost of a poor start, the differences among the best trees are lost to rounding.
        while has_gained {
            let whole = Region::around(&best, best.leaf_count(), MOST_EXACT, 0.0, &mut self.rng)?;
            has_gained = optimal::solve(&mut best, whole, f64::INFINITY)?;
        }
        Ok(best)
    }

    /// The tree, and whether it is optimal.
    fn run(mut self) -> Result<(Tree<'a>, bool)> {
        let tensors = self.shape.tensors.len();
        if tensors <= MOST_EXACT {
            let mut best = self.optimum()?;
            let fits = best.log2_size() <= self.limit + ROUNDING;
            if fits || tensors <= 2 {
                slicing::fit(&mut best, self.limit, 0.0, &mut self.rng);
                return Ok((best, fits));
            }
        }
        let best = if self.stop.deadline().is_some() {
            self.until_deadline()
        } else {
            self.without_deadline()
        };
        self.ctx.check_cancelled().and(best).map(|best| (best, false))
    }
}

/// Finds a path of few flops. For up to 16 tensors that need no slicing, it has the fewest.
pub fn contract<I: Clone>(
    ctx: &Context,
    network: &Network<I>,
    options: &Options,
) -> Result<Contraction<I>> {
    let (tree, is_optimal) = Search::new(ctx, &network.shape, options)?.run()?;
    Ok(Contraction::of(network, tree, is_optimal))
}

/// Goes on from the path and the slices of an earlier [`Contraction`]. If its tensors are within the
/// limit, the result has no more flops.
pub fn improve<I: Clone + Eq + Hash>(
    ctx: &Context,
    network: &Network<I>,
    ssa_path: &[[usize; 2]],
    sliced: &[I],
    options: &Options,
) -> Result<Contraction<I>> {
    let mut search = Search::new(ctx, &network.shape, options)?;
    let mut first = start::of_path(ctx, &network.shape, ssa_path)?;
    let sliced = HashSet::<&I>::from_iter(sliced);
    for (index, name) in (0..).zip(&network.names) {
        if sliced.contains(name) && network.shape.sizes[index as usize] > 1 {
            first.toggle(index);
        }
    }
    slicing::fit(&mut first, search.limit, 0.0, &mut search.rng);
    if first.leaf_count() > 2 {
        let improved = search.last_rounds(first.copy()?)?;
        first = cheapest([first, improved]);
    }
    ctx.check_cancelled()?;
    Ok(Contraction::of(network, first, false))
}

impl<I: Clone> Contraction<I> {
    fn of(network: &Network<I>, mut tree: Tree<'_>, is_optimal: bool) -> Self {
        tree.sliced.sort_unstable();
        Self {
            ssa_path: tree.ssa_path(),
            sliced: tree
                .sliced
                .iter()
                .map(|&index| network.names[index as usize].clone())
                .collect(),
            log2_flops: tree.log2_flops(),
            log2_size: tree.log2_size(),
            is_optimal,
        }
    }
}
