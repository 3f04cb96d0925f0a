//! The quality of the search on generated graphs, with fixed seeds and counted work.
//!
//! Each pin holds one figure, and names the steps that it guards: with any one of them switched off,
//! the figure must be missed. So a step that stops working fails its pin. A change that improves a
//! figure should tighten the pin, and one that changes the random choices may need other seeds.

use em_graph::{Edge, EdgeList};
use em_io::{Result, from_iter};
use graph_gen::{Family, Generator};
use td_search::{
    Effort::{self, Exact, Quick, Rounds},
    Measured, Options,
    objective::{BuiltIn, COST, FILL, Goal, HEIGHT, WIDTH},
    order,
    tuning::{Step, Tuning},
};
use testkit::{Rng, roomy};

/// The worst that a figure may be.
#[derive(Clone, Copy, Debug)]
enum Pin {
    Width(u32),
    LowerBound(u32),
    Fill(u64),
    Height(u32),
    Log2Cost(f64),
}

impl Pin {
    fn holds_for(self, found: &Measured) -> bool {
        match self {
            Self::Width(most) => found.figures.width <= most,
            Self::LowerBound(least) => found.lower_bound >= least,
            Self::Fill(most) => found.figures.fill <= most,
            Self::Height(most) => found.figures.height <= most,
            Self::Log2Cost(most) => found.figures.log2_cost <= most,
        }
    }
}

struct Case {
    graph: EdgeList,
    objective: BuiltIn,
    effort: Effort,
    tuning: Tuning,
    seed: u64,
}

impl Case {
    fn new(graph: Result<EdgeList>, objective: BuiltIn, effort: Effort) -> Self {
        Self {
            graph: graph.expect("it fits"),
            objective,
            effort,
            tuning: Tuning::default(),
            seed: 0,
        }
    }

    fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    fn run(&self, tuning: Tuning) -> Measured {
        let mut options = Options::default();
        options.goal = Goal::new(self.objective);
        options.effort = self.effort;
        options.tuning = tuning;
        options.seed = self.seed;
        order(&roomy(), &self.graph, &options).expect("it fits")
    }

    #[track_caller]
    fn pin(&self, pin: Pin, guarded: &[Step]) {
        let found = self.run(self.tuning);
        assert!(pin.holds_for(&found), "{pin:?}: {:?}, {}", found.figures, found.lower_bound);
        for &step in guarded {
            let control = self.run(self.tuning.without(step));
            assert!(!pin.holds_for(&control), "{pin:?} holds without {step}");
        }
    }
}

fn random(vertices: u32, edges: u32, seed: u64) -> Result<EdgeList> {
    let mut rng = Rng::with_seed(seed);
    let edges = (0..edges).map(|_| Edge::new(rng.u32(..vertices), rng.u32(..vertices)));
    EdgeList::from_source(&roomy(), vertices, from_iter(edges))
}

fn grid(vertices: u32, keep: f64) -> Result<EdgeList> {
    Generator::new(Family::Grid, vertices).keep(keep).generate(&roomy())
}

#[test]
fn the_quick_pass_keeps_its_widths() {
    Case::new(grid(2_500, 0.8), WIDTH, Quick).pin(Pin::Width(32), &[Step::Refine]);
    let thin = Generator::new(Family::ThinPartialKTree, 3_000).k(10).keep(0.5);
    Case::new(thin.generate(&roomy()), WIDTH, Quick).pin(Pin::Width(11), &[Step::Refine]);
    let strip = Generator::new(Family::Strip, 1_500).k(6).keep(1.0).hubs(3).hub_share(0.33);
    Case::new(strip.seed(0).generate(&roomy()), WIDTH, Quick).pin(Pin::Width(9), &[Step::Hubs]);
    Case::new(random(22, 50, 34), WIDTH, Quick).pin(Pin::Width(5), &[Step::ExactBlock]);
    Case::new(random(600, 3_000, 0), WIDTH, Quick).pin(Pin::Width(268), &[Step::Polish]);
    Case::new(random(300, 900, 2), WIDTH, Quick).pin(Pin::Width(93), &[Step::RandomTies]);
}

#[test]
fn the_longer_search_narrows() {
    let moves = [Step::Restart, Step::Anneal, Step::AnnealRegion, Step::ReorderRegion];
    Case::new(grid(400, 0.9), WIDTH, Rounds(6)).seed(4).pin(Pin::Width(17), &moves);
    let strip = Generator::new(Family::Strip, 4_000).k(12).keep(0.85).generate(&roomy());
    Case::new(strip, WIDTH, Rounds(5)).pin(Pin::Width(10), &[Step::ExactRegion]);
}

#[test]
fn the_lower_bounds_stay_as_high() {
    Case::new(grid(400, 0.9), WIDTH, Rounds(6)).pin(Pin::LowerBound(9), &[Step::Brambles]);
    Case::new(random(150, 300, 0), WIDTH, Rounds(6))
        .seed(10)
        .pin(Pin::LowerBound(16), &[Step::Minors]);
    Case::new(random(30, 80, 3), WIDTH, Rounds(6)).pin(Pin::LowerBound(10), &[Step::Prove]);
    // On a graph this small, these two steps would stand in for the descent.
    let tuning = Tuning::default().without(Step::Prove).without(Step::Minors);
    Case { tuning, ..Case::new(random(30, 80, 3), WIDTH, Rounds(9)) }
        .pin(Pin::LowerBound(10), &[Step::Descend]);
}

#[test]
fn a_search_for_the_width_leaves_little_fill() {
    Case::new(random(500, 1_500, 1), WIDTH, Quick).pin(Pin::Fill(30_940), &[Step::Minimise]);
    Case::new(random(36, 90, 8), WIDTH, Exact).seed(2).pin(Pin::Fill(96), &[Step::Tidy]);
}

#[test]
fn the_other_objectives_keep_their_values() {
    let moves = [Step::Restart, Step::AnnealRegion, Step::ReorderRegion];
    Case::new(grid(2_500, 0.8), FILL, Quick).pin(Pin::Fill(9_965), &moves);
    Case::new(grid(400, 0.9), HEIGHT, Quick).seed(8).pin(Pin::Height(39), &[Step::Subtrees]);
    Case::new(random(100, 200, 1), HEIGHT, Quick).seed(2).pin(Pin::Height(27), &[Step::Restart]);
    Case::new(random(100, 200, 1), COST, Quick)
        .seed(73)
        .pin(Pin::Log2Cost(21.17), &[Step::Anneal, Step::AnnealRegion, Step::ReorderRegion]);
}
