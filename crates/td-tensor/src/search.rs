//! The search for a tree: an order, and then rounds in which each thread improves the best tree.
//!
//! A step anneals a large region, or solves small ones exactly. With a limit on the size, indices are
//! sliced one by one, with annealing in between; later steps trade one slice for others. The
//! constants are tuning choices, from `cargo xtask bench contract`.

use std::time::Instant;

use em_io::{Context, Error, Result, Stop};
use td_search::{Effort, objective::{COST, Goal}};

use crate::{
    Network,
    anneal::{Schedule, anneal},
    network::{Index, Shape},
    optimal,
    region::Region,
    slicing,
    span::Span,
    start,
    tree::{Node, ROUNDING, Tree, log2_sum},
    knob,
};

/// Up to this many tensors the tree is exactly optimal, within a tenth of a second.
const MOST_EXACT: usize = 16;
/// Without a deadline: the work for each tensor, and at most.
const WORK_PER_TENSOR: f64 = 4e5;
const MOST_WORK: f64 = 1.2e8;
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
    /// Whether no path is proved to have fewer flops.
    pub is_optimal: bool,
}

/// One thread's work.
struct Lane<'a> {
    tree: Tree<'a>,
    limit: f64,
    rng: fastrand::Rng,
}

/// A number between two, whose logarithm is uniform.
fn between(rng: &mut fastrand::Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(rng.f64())
}

impl Lane<'_> {
    /// An inner node. With a sharpness of 1 its chance is its share of the flops.
    fn centre(&mut self, sharpness: f64) -> Node {
        let tree = &self.tree;
        let most = tree.flops.iter().copied().fold(0.0, f64::max);
        let chance = |node: Node| (sharpness * (tree.flops[node as usize] - most)).exp2();
        let mut left = self.rng.f64() * tree.inner_nodes().map(chance).sum::<f64>();
        let is_drawn = |&node: &Node| {
            left -= chance(node);
            left <= 0.0
        };
        tree.inner_nodes().find(is_drawn).unwrap_or(tree.leaf_count())
    }

    fn region(&mut self, leaves: f64, sharpness: f64, span: &mut Span<'_>) -> Result<Region> {
        let centre = self.centre(sharpness);
        let noise = between(&mut self.rng, 0.5, 8.0);
        let region = Region::around(&self.tree, centre, leaves as usize, noise, &mut self.rng)?;
        span.spend((1_000 * region.leaves + 10 * self.tree.legs.len()) as f64);
        Ok(region)
    }

    fn solve_small_regions(&mut self, span: &mut Span<'_>) -> Result<()> {
        let limit = self.limit.max(self.tree.log2_size());
        while span.left() > 0.0 {
            let leaves = between(&mut self.rng, 7.0, knob("DP",12.0));
            let sharpness = between(&mut self.rng, 0.2, 1.0);
            let region = self.region(leaves, sharpness, span)?;
            span.spend(3_f64.powf(leaves) + 30.0 * leaves.exp2());
            optimal::solve(&mut self.tree, region, limit)?;
        }
        Ok(())
    }

    /// Keeps the result if it is cheaper and within `kept_within`; with `None`, in any case.
    fn anneal(&mut self, hot: f64, limit: f64, kept_within: Option<f64>, span: &mut Span<'_>) -> Result<()> {
        let leaves = between(&mut self.rng, knob("L0",64.0), knob("L1",1024.0));
        let mut region = self.region(leaves, 1.0, span)?;
        let before = log2_sum(region.old_flops(&self.tree));
        let floor = before - between(&mut self.rng, knob("F0",8.0), knob("F1",64.0));
        let schedule = Schedule { betas: [hot, knob("B2",40.0).max(hot)], floor, limit, penalty: knob("PEN",1.0) };
        let found = anneal(&mut region, schedule, span, &mut self.rng);
        if kept_within.is_none_or(|most| found.flops <= before && found.size <= most + ROUNDING) {
            if knob("V",0.0)>0.0 && before-found.flops>0.01 { eprintln!("{before:.2}->{:.2} hot {hot:.1} leaves {} floor {:.0} len {:.1}ms", found.flops, region.leaves, before-floor, span.length()/1e6); } // KNOB
            region.graft(&mut self.tree)?;
        }
        Ok(())
    }

    /// Slices one index after another, and lets the tree adapt to each.
    fn slice_gradually(&mut self, span: &mut Span<'_>) -> Result<()> {
        while let Some(index) = slicing::next_index(&self.tree, self.limit, 0.2, &mut self.rng) {
            let steps_left = 1.0 + (self.tree.log2_size() - self.limit) / self.tree.weights[index as usize];
            self.tree.toggle(index);
            let size = self.tree.log2_size().max(self.limit);
            let hot = between(&mut self.rng, knob("S0",4.0), knob("S1",12.0));
            if span.left() > 0.0 {
                let aim = (size - knob("AIM",1.0)).max(self.limit);
                span.part(span.left() / (1.0 + steps_left), |span| self.anneal(hot, aim, Some(size), span))?;
            }
        }
        slicing::fit(&mut self.tree, self.limit, 0.0, &mut self.rng);
        Ok(())
    }

    /// Takes a slice back, and slices again after annealing.
    fn trade_slices(&mut self, span: &mut Span<'_>) -> Result<()> {
        let old = self.tree.copy()?;
        for _ in 0..self.rng.u32(1..=knob("UN",2.0) as u32) {
            slicing::costly_slice(&self.tree, &mut self.rng).into_iter().for_each(|index| self.tree.toggle(index));
        }
        let hot = between(&mut self.rng, knob("T0",4.0), knob("T1",12.0));
        span.part(span.left() / 2.0, |span| self.anneal(hot, self.limit, None, span))?;
        slicing::fit(&mut self.tree, self.limit, 0.5, &mut self.rng);
        self.anneal(hot, self.limit, Some(self.limit), span)?;
        if self.tree.log2_flops() > old.log2_flops() + knob("SL",0.1) * self.rng.f64() {
            self.tree = old;
        }
        Ok(())
    }

    fn improve(&mut self, span: &mut Span<'_>) -> Result<()> {
        let mut best = self.tree.copy()?;
        while span.left() > 0.0 {
            let length = span.length() * between(&mut self.rng, knob("R0",0.01), knob("R1",0.3));
            if !self.tree.sliced.is_empty() && self.rng.f64() < knob("TS",0.7) {
                span.part(length * knob("TL",0.3), |span| self.trade_slices(span))?;
            } else {
                let hot = between(&mut self.rng, knob("B0",1.5), knob("B1",15.0));
                span.part(length, |span| self.anneal(hot, self.limit, Some(self.limit), span))?;
            }
            span.part(length * knob("DS",0.1), |span| self.solve_small_regions(span))?;
            if self.tree.log2_flops() < best.log2_flops() {
                best = self.tree.copy()?;
            }
        }
        self.tree = best;
        slicing::fit(&mut self.tree, self.limit, 0.0, &mut self.rng);
        Ok(())
    }
}

/// The nanoseconds until a deadline.
fn time_left(stop: &Stop) -> Option<f64> {
    stop.deadline().map(|end| end.saturating_duration_since(Instant::now()).as_nanos() as f64)
}

fn cheapest<'a>(trees: impl IntoIterator<Item = Tree<'a>>) -> Tree<'a> {
    let best = trees.into_iter().min_by(|a, b| a.log2_flops().total_cmp(&b.log2_flops()));
    best.expect("there is a tree for each thread")
}

/// A tree from the search for an order, which gets a share of the time.
fn first_tree<'a>(ctx: &Context, shape: &'a Shape, options: &Options) -> Result<Tree<'a>> {
    let share = if options.max_log2_size.is_some() { knob("OS",0.15) } else { knob("OS",0.6) };
    let graph = &start::line_graph(ctx, shape)?;
    let mut search = td_search::Options::default();
    search.seed = options.seed;
    search.stop = options.stop.clone();
    search.goal = Goal::new(COST);
    if let Some(end) = options.stop.deadline() {
        let now = Instant::now();
        search.stop = search.stop.at(now + end.saturating_duration_since(now).mul_f64(share));
        search.effort = Effort::Anytime;
    }
    match start::searched(ctx, shape, graph, &search) {
        Err(Error::Cancelled) => start::of_order(ctx, shape, &Vec::from_iter(graph.vertices())),
        outcome => outcome,
    }
}

fn search<'a>(ctx: &Context, shape: &'a Shape, options: &Options) -> Result<(Tree<'a>, bool)> {
    let limit = options.max_log2_size.unwrap_or(f64::INFINITY);
    if limit.is_nan() || limit < 0.0 {
        return Err(Error::InvalidInput(format!("no tensor has fewer than one entry, as 2^{limit} is")));
    }
    let rng = &mut fastrand::Rng::with_seed(options.seed);
    let tensors = shape.tensors.len();
    let mut best = match tensors {
        ..=MOST_EXACT => start::of_order(ctx, shape, &Vec::from_iter(0..shape.sizes.len() as Index))?,
        _ => first_tree(ctx, shape, options)?,
    };
    if knob("V",0.0)>0.0 { eprintln!("first {:.3}", best.log2_flops()); } // KNOB
    if (3..=MOST_EXACT).contains(&tensors) {
        // A poor start sets a unit beside which the best trees' differences are lost to rounding.
        loop {
            let whole = Region::around(&best, best.leaf_count(), tensors, 0.0, rng)?;
            if !optimal::solve(&mut best, whole, f64::INFINITY)? {
                break;
            }
        }
    }
    let is_optimal = tensors <= MOST_EXACT && best.log2_size() <= limit + ROUNDING;
    if is_optimal || tensors < 3 {
        slicing::fit(&mut best, limit, 0.0, rng);
        return Ok((best, is_optimal));
    }
    let _phase = ctx.phase("improve tree");
    let counted = (WORK_PER_TENSOR * tensors as f64).min(MOST_WORK) / f64::from(ROUNDS);
    for rounds_left in (1..=ROUNDS).rev() {
        let length = time_left(&options.stop).map_or(counted, |left| left / f64::from(rounds_left));
        let lanes = (0..ctx.threads()).map(|_| Ok(Lane { tree: best.copy()?, limit, rng: rng.fork() }));
        let trees = ctx.map_parallel(lanes.collect::<Result<Vec<_>>>()?, |mut lane| {
            let span = &mut Span::new(ctx, &options.stop, length);
            lane.slice_gradually(span)?;
            lane.improve(span).map(|()| lane.tree)
        });
        best = cheapest(trees.into_iter().collect::<Result<Vec<_>>>()?);
        if knob("V",0.0)>0.0 { eprintln!("round {:.3} {}", best.log2_flops(), best.sliced.len()); } // KNOB
    }
    ctx.check_cancelled().map(|()| (best, false))
}

/// Finds a path of few flops. For up to 16 tensors that need no slicing, it has the fewest.
pub fn contract<I: Clone>(ctx: &Context, network: &Network<I>, options: &Options) -> Result<Contraction<I>> {
    let (mut tree, is_optimal) = search(ctx, &network.shape, options)?;
    tree.sliced.sort_unstable();
    Ok(Contraction {
        ssa_path: tree.ssa_path(),
        sliced: tree.sliced.iter().map(|&index| network.names[index as usize].clone()).collect(),
        log2_flops: tree.log2_flops(),
        log2_size: tree.log2_size(),
        is_optimal,
    })
}
