//! Solving the regions around the widest bags again: by annealing, exactly, or by a heuristic.
//!
//! This is a large neighbourhood search. Each step grows a [`Region`] of random size around a
//! widest bag, orders its torso anew, and keeps the result if it is no worse. Regions and annealing
//! runs grow while annealing fails, and whichever method gains gets more of the time. It runs until
//! the meter says so. For an objective that adds up the bags, a region grows around any bag, and
//! more often around a large one. One that counts paths goes to [`subtrees`](super::subtrees).
//!
//! The constants are tuning choices. They trade many cheap steps against a few thorough ones.

use em_graph::{Edge, Graph, Vertex};
use em_io::{Array, Context, Result, Stop};

use super::{if_possible, subtrees};
use crate::{
    dense::{Forest, Matrix, Start, anneal},
    exact::{Decision, Outcome, Question},
    measure::{
        cost::{Cost, Solution},
        meter::Meter,
    },
    objective::Judge,
    options::Brief,
    portfolio::{DISSECTIONS, Entrant, GREEDY, Part, race, restarts},
    reduce::{Known, Reduced, reduce_part},
    region::{
        Region,
        bag_tree::{BagId, BagTree},
    },
};

/// A larger region's matrices take too long to make and to search.
const MOST_VERTICES: usize = 12_000;
/// A graph of up to this many vertices is first annealed as a whole.
const MOST_WHOLE: u64 = 2_500;
/// The most vertices that go to the exact solver: sets of 20 words.
const MOST_EXACT: u32 = 1_280;
/// Beyond half this width, the exact solver is tried ever less often.
const EXACT_WIDTH: u32 = 24;
/// The share of the time for annealing a graph as a whole.
const WHOLE_SHARE: f64 = 0.8;
/// What a failure adds to the difficulty and a gain takes away, and where it ends.
const DIFFICULTY_STEP: f64 = 0.5;
const MOST_DIFFICULTY: f64 = 24.0;
/// With more widest bags than this, annealing a region stops at one vertex less.
const CROWDED: usize = 16;
/// The pairs of a bag that are drawn in search of a fill edge to focus on.
const FOCUS_TRIES: u32 = 4;
/// The work of a step that gains counts one part in this many.
const GAIN_DISCOUNT: u64 = 4;

pub(super) struct Polisher {
    rng: fastrand::Rng,
    /// Rises with each failure and falls with each gain. Regions and efforts grow with it.
    difficulty: f64,
    /// The work spent on annealing and on heuristics, less a part for each gain.
    spent: [u64; 2],
}

struct Workshop<'a> {
    graph: &'a Graph,
    judge: Judge<'a>,
    tree: BagTree,
    region: Region,
    /// The bags of the largest size, and some that have been replaced.
    widest: Array<BagId>,
    /// The size of the largest bags when `widest` was last filled.
    size: usize,
}

impl Workshop<'_> {
    /// The parts of the time for heuristics, for each 2 of annealing, which does best on wide bags.
    fn heuristic_share(&self) -> u64 {
        if self.size < EXACT_WIDTH as usize { 6 } else { 1 }
    }

    /// One of the widest bags, or for another objective any bag.
    fn centre(&mut self, rng: &mut fastrand::Rng) -> Result<BagId> {
        if !self.judge.is_width() {
            /// The largest of up to two to this power random bags is taken.
            const MOST_DOUBLINGS: u32 = 8;
            let draws = 1 << rng.u32(..=MOST_DOUBLINGS);
            let bags = std::iter::repeat_with(|| rng.u32(self.tree.free_bags()));
            let present = bags.filter(|&bag| !self.tree.bag(bag).is_empty());
            let centre =
                present.take(draws).max_by_key(|&bag| self.tree.bag(bag).len()).unwrap_or(0);
            self.size = self.tree.bag(centre).len();
            self.widest.clear();
            return Ok(centre);
        }
        loop {
            if self.widest.is_empty() {
                let tree = &self.tree;
                self.size = tree.free_bags().map(|bag| tree.bag(bag).len()).max().unwrap_or(0);
                self.widest
                    .extend(tree.free_bags().filter(|&bag| tree.bag(bag).len() == self.size))?;
            }
            let last = self.widest.len() - 1;
            self.widest.swap(last - rng.usize(..=last.min(3)), last);
            if self.tree.bag(self.widest[last]).len() == self.size {
                return Ok(self.widest[last]);
            }
            self.widest.pop();
        }
    }
}

impl Polisher {
    pub(super) fn new(rng: fastrand::Rng) -> Self {
        Self { rng, difficulty: 0.0, spent: [0; 2] }
    }

    fn solve_by_heuristic(
        &mut self,
        ctx: &Context,
        torso: Part<'_>,
        width: u32,
        meter: &mut Meter<'_>,
        end: u64,
    ) -> Result<Option<Solution>> {
        let usual = if torso.judge.is_width() { DISSECTIONS } else { GREEDY };
        let role = if self.rng.bool() { usual } else { restarts(torso.judge) };
        let entrant = [Entrant::drawn(role, &mut self.rng)];
        ctx.until(&meter.stop_within(end.saturating_sub(meter.now())), |ctx| {
            race(ctx, torso, &entrant, width)
        })
    }

    /// With the width given, the reductions may go up to it, and often leave little.
    fn solve_exactly(
        &mut self,
        ctx: &Context,
        torso: &Graph,
        width: u32,
        meter: &mut Meter<'_>,
        end: u64,
    ) -> Result<Option<Solution>> {
        let known = Known { lower_bound: width, is_settled: true, ..Known::default() };
        let Reduced { mut order, kernel, .. } =
            reduce_part(ctx, torso, torso.vertex_count(), known)?;
        if kernel.graph.vertex_count() > MOST_EXACT {
            return Ok(None);
        }
        let work = (1e5 * self.difficulty.exp2().sqrt()) as u64 + 2_000 * torso.edge_count();
        let end = end.min(meter.after(work));
        let mut question = Question::new(Matrix::of(ctx, &kernel.graph)?, width.max(1))?;
        let Outcome::Yes(rest) = question.resume(meter, end)? else { return Ok(None) };
        order.extend(rest.iter().map(|&vertex| kernel.original[vertex as usize]))?;
        Solution::evaluate(ctx, torso, order).map(Some)
    }

    /// An order of a torso whose vertices, from the last to the first, are an order of `width`.
    fn solve(
        &mut self,
        torso: &Matrix,
        judge: Judge<'_>,
        width: u32,
        sufficient: u32,
        meter: &mut Meter<'_>,
        end: u64,
    ) -> Result<Array<Vertex>> {
        let len = torso.len();
        let slides = f64::from(len) * f64::from(width + 8) * (torso.words() + 10) as f64;
        // A narrow torso is soon as good as it gets.
        let effort = self.difficulty.min(f64::from(width) / 2.0).exp2();
        let end = end.min(meter.after((2.0 * slides * effort) as u64));
        let order = Array::collect(torso.context(), (0..len).rev())?;
        anneal(torso, Start { order: &order, judge, sufficient }, &mut self.rng, meter, end)
    }

    /// Orders a region exactly or by a heuristic, as a sparse graph, which can be far larger than
    /// matrices allow. True for a clear gain.
    fn rebuild(
        &mut self,
        shop: &mut Workshop<'_>,
        centre: BagId,
        meter: &mut Meter<'_>,
        end: u64,
    ) -> Result<bool> {
        let Workshop { graph, judge, tree, region, widest, size } = shop;
        // The region has 2^scale times as many vertices as its centre.
        let scale = 2.0 + self.rng.f64() * (3.0 + self.difficulty / 2.0).min(8.0);
        region.grow(tree, centre, (*size as f64 * scale.exp2()) as usize)?;
        if meter.after(200 * region.work()) > end {
            meter.spend(10 * region.work());
            return Ok(false);
        }
        let torso = region.torso(graph)?;
        let ctx = &widest.context().clone();
        let sizes = judge.sizes_of(ctx, region.vertices())?;
        let judge = judge.with_sizes(&sizes);
        let before = match judge.is_width() {
            true => region.cost(tree),
            false => {
                Solution::judged(ctx, judge, &torso, Array::collect(ctx, torso.vertices().rev())?)?
                    .cost
            }
        };
        let is_narrow = judge.is_width() && self.rng.u32(..2 * before.width()) < EXACT_WIDTH;
        // Even then, one turn in four goes to a heuristic.
        let is_exact = is_narrow && self.rng.u8(..4) > 0;
        let found = if_possible(if is_exact {
            self.solve_exactly(ctx, &torso, before.width() - 1, meter, end)
        } else {
            let bound = if judge.is_width() { before.width() } else { u32::MAX };
            self.solve_by_heuristic(ctx, Part::judged(&torso, judge), bound, meter, end)
        })?;
        meter.spend(20_000 + 600 * torso.edge_count());
        let Some(found) = found.flatten().filter(|found| found.cost <= before) else {
            return Ok(false);
        };
        let added = region.replace(tree, &torso, &found.order)?;
        widest.extend(added.filter(|&bag| tree.bag(bag).len() == *size))?;
        Ok(found.cost.is_clearly_below(before))
    }

    /// Anneals a region as a matrix. True for a clear gain.
    fn attempt(
        &mut self,
        shop: &mut Workshop<'_>,
        centre: BagId,
        sufficient: u32,
        meter: &mut Meter<'_>,
        end: u64,
    ) -> Result<bool> {
        let Workshop { graph, judge, tree, region, widest, size } = shop;
        let scale = 1.5 + self.rng.f64() * (1.5 + self.difficulty / 2.0).min(4.5);
        let affordable = (widest.context().available() as f64).sqrt() as usize;
        let most = MOST_VERTICES.min(affordable);
        if *size >= most {
            return Err(em_io::Error::out_of_memory(*size * *size, 0));
        }
        region.grow(tree, centre, ((*size as f64 * scale.exp2()) as usize).min(most))?;
        let torso = region.matrix(graph)?;
        let sizes = judge.sizes_of(torso.context(), region.vertices())?;
        let judge = judge.with_sizes(&sizes);
        let before = match judge.is_width() {
            true => region.cost(tree),
            false => {
                Forest::new(&torso, &Array::collect(torso.context(), (0..torso.len()).rev())?)?
                    .cost(judge)?
            }
        };
        meter.spend(region.work() + 30 * torso.work());
        // Where the width is reached in many places, a little room in each is enough.
        let enough =
            if widest.len() > CROWDED { sufficient.max(before.width() - 1) } else { sufficient };
        let forest =
            Forest::new(&torso, &self.solve(&torso, judge, before.width(), enough, meter, end)?)?;
        let cost = forest.cost(judge)?;

        if cost <= before {
            let added = region.replace_by_forest(tree, &forest)?;
            widest.extend(added.filter(|&bag| tree.bag(bag).len() == *size))?;
        }
        let is_gain = cost.is_clearly_below(before);
        let step = if is_gain { -DIFFICULTY_STEP } else { DIFFICULTY_STEP };
        self.difficulty = (self.difficulty + step).clamp(0.0, MOST_DIFFICULTY);
        Ok(is_gain)
    }

    /// Improves `solution` in place until the meter reads `end`, or the width is `sufficient`.
    pub(super) fn polish(
        &mut self,
        ctx: &Context,
        part: Part<'_>,
        solution: &mut Solution,
        sufficient: u32,
        meter: &mut Meter<'_>,
        end: u64,
    ) -> Result<()> {
        if meter.now() >= end || solution.cost.width() <= sufficient {
            return Ok(());
        }
        let Part { graph, judge, .. } = part;
        // One long run on all of a small graph gets further than many short ones.
        let len = u64::from(graph.vertex_count());
        let width = u64::from(solution.cost.width());
        if len <= MOST_WHOLE && meter.after(4 * len * width * (len / 64 + 10)) < end {
            let share = meter.part_way(end, WHOLE_SHARE);
            let start = Start { order: &solution.order, judge, sufficient };
            let order = anneal(&Matrix::of(ctx, graph)?, start, &mut self.rng, meter, share)?;
            *solution = Solution::judged(ctx, judge, graph, order)?;
        }
        if judge.is_by_paths() {
            return subtrees::polish(ctx, part, solution, &mut self.rng, meter, end);
        }
        let tree = BagTree::of_prefix(ctx, graph, &solution.order)?;
        let region = Region::new(ctx, graph.vertex_count())?;
        let mut shop = Workshop { graph, judge, tree, region, widest: Array::new(ctx), size: 0 };
        meter.spend(20_000 + 100 * graph.edge_count());
        let mut outcome = Ok(());
        while meter.now() < end && outcome.is_ok() {
            let centre = shop.centre(&mut self.rng)?;
            if judge.is_width() && shop.size as u32 - 1 <= sufficient {
                break;
            }
            let bag = shop.tree.bag(centre);
            let pair =
                |_| Edge::new(bag[self.rng.usize(..bag.len())], bag[self.rng.usize(..bag.len())]);
            shop.region.focus = (0..FOCUS_TRIES)
                .map(pair)
                .find(|pair| !pair.is_loop() && !graph.has_edge(pair.from, pair.to));
            let start = meter.now();
            let by_heuristic = self.spent[1] / shop.heuristic_share() < self.spent[0] / 2;
            let is_gain = match by_heuristic {
                true => self.rebuild(&mut shop, centre, meter, end),
                false => self.attempt(&mut shop, centre, sufficient, meter, end),
            };
            let work = (meter.now().min(end) - start).max(1_000);
            outcome = is_gain.map(|is_gain| {
                self.spent[usize::from(by_heuristic)] +=
                    if is_gain { work / GAIN_DISCOUNT } else { work }
            });
        }
        // A replacement that ran out of memory may have left the tree in pieces.
        let order = shop.tree.order(graph.vertex_count())?;
        let cost = Cost::of_bags(shop.tree.free_bags().map(|bag| shop.tree.bag(bag).len() as u32));
        match outcome {
            Ok(()) if judge.is_width() => *solution = Solution { order, cost },
            _ if order.len() == solution.order.len() => {
                let found = Solution::judged(ctx, judge, graph, order)?;
                if found.cost < solution.cost {
                    *solution = found;
                }
            }
            _ => {}
        }
        outcome
    }
}

/// About a twentieth of a second of polishing, which takes a few percent off a wide greedy order.
pub(crate) fn polish_briefly(
    ctx: &Context,
    graph: &Graph,
    solution: &mut Solution,
    brief: Brief<'_>,
) -> Result<()> {
    const WORK: u64 = 50_000_000;
    let _phase = ctx.phase("polish");
    let never = Stop::default();
    let mut polisher = Polisher::new(fastrand::Rng::with_seed(brief.seed));
    let meter = &mut Meter::new(ctx, &never);
    if_possible(polisher.polish(ctx, Part::whole(graph), solution, brief.sufficient, meter, WORK))?;
    ctx.check_cancelled()
}
