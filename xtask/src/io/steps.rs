//! Counted steps of the algorithms in memory against their bounds: AP's approximations, with no help
//! from the heuristics, and BR's balancing and reachability.

use std::collections::{HashMap, HashSet};

use anyhow::{Context as _, Result, ensure};
use em_graph::{Edge, EdgeList, Vertex};
use em_io::{Config, Context, Source, count_steps};
use graph_gen::{Family, Generator};
use petgraph::{
    graph::{DiGraph, NodeIndex},
    visit::{Dfs, Walker},
};
use reach_oracle::{Digraph, LocalPaths, Oracle};
use td_approx::Guarantee;
use td_balance::RankTree;

use super::{
    answers::{decomposes, listed},
    inputs::bags_of,
    limits::Limits,
};
use crate::table::{self, row};

/// The flows of one graph vary by a third with the luck of its matchings.
const SEEDS: u64 = 4;
const GROWTH: f64 = 1.2;
const FAMILIES: [Family; 2] = [Family::Strip, Family::PartialKTree];
const K: u32 = 2;

#[derive(Clone, Copy)]
struct Bound {
    name: &'static str,
    steps: fn(f64) -> f64,
}

const CONSTANT: Bound = Bound { name: "1", steps: |_| 1.0 };
const WORDS: Bound = Bound { name: "n / 64", steps: |n| n / 64.0 };
const LINEAR: Bound = Bound { name: "n", steps: |n| n };
const LOG_LOG: Bound = Bound { name: "n log log n", steps: |n| n * n.log2().log2() };
const LOG: Bound = Bound { name: "n log n", steps: |n| n * n.log2() };
const SQUARE: Bound = Bound { name: "n²", steps: |n| n * n };

struct Counted {
    name: &'static str,
    bound: Bound,
    /// For each of the families.
    caps: [f64; 2],
    /// Checks the answer, and returns the steps.
    run: fn(&Context, &EdgeList) -> Result<u64>,
}

const APPROX3: Counted = Counted {
    name: "Approx3",
    bound: LOG,
    caps: [45.0, 1.0],
    run: |ctx, graph| approximate(ctx, graph, Guarantee::Approx3),
};
const APPROX4: Counted = Counted {
    name: "Approx4",
    bound: SQUARE,
    caps: [0.012, 0.011],
    run: |ctx, graph| approximate(ctx, graph, Guarantee::Approx4),
};
const APPROX5: Counted = Counted {
    name: "Approx5",
    bound: LOG_LOG,
    caps: [66.0, 3.4],
    run: |ctx, graph| approximate(ctx, graph, Guarantee::Approx5),
};
const RANK_TREE: Counted =
    Counted { name: "BR: balance", bound: LINEAR, caps: [2.6, 4.9], run: balance };
const LOCAL: Counted =
    Counted { name: "BR: local distances", bound: LINEAR, caps: [6.0, 4.4], run: local_distances };
const BUILD: Counted = Counted {
    name: "BR: build the oracle",
    bound: LOG,
    caps: [1.3, 1.7],
    run: |ctx, graph| Ok(oracle(ctx, graph)?.build),
};
const PAIR: Counted = Counted {
    name: "BR: a pair",
    bound: CONSTANT,
    caps: [1.2, 1.2],
    run: |ctx, graph| Ok(oracle(ctx, graph)?.pair),
};
const SOURCE: Counted = Counted {
    name: "BR: a source",
    bound: WORDS,
    caps: [1.3, 3.5],
    run: |ctx, graph| Ok(oracle(ctx, graph)?.source),
};

const ALL: [Counted; 8] = [APPROX3, APPROX4, APPROX5, RANK_TREE, LOCAL, BUILD, PAIR, SOURCE];

const ALL_PAIRS: Counted = Counted {
    name: "all pairs of a source",
    run: |ctx, graph| Ok(oracle(ctx, graph)?.all_pairs),
    ..SOURCE
};

/// The steps of one row, so many times over, have to break the limits of another.
struct Control {
    steps_of: Counted,
    times: Bound,
    held_to: Counted,
}

const LOG_TIMES: Bound = Bound { name: "log n", steps: f64::log2 };
const ANY_LINEAR: Counted =
    Counted { name: "linear time", bound: LINEAR, caps: [f64::INFINITY; 2], ..APPROX3 };

const CONTROLS: [Control; 6] = [
    Control { steps_of: SOURCE, times: CONSTANT, held_to: PAIR },
    Control { steps_of: ALL_PAIRS, times: CONSTANT, held_to: SOURCE },
    Control { steps_of: APPROX3, times: CONSTANT, held_to: ANY_LINEAR },
    Control { steps_of: APPROX3, times: CONSTANT, held_to: APPROX5 },
    Control { steps_of: APPROX3, times: LOG_TIMES, held_to: APPROX3 },
    Control { steps_of: APPROX4, times: LOG_TIMES, held_to: APPROX4 },
];

fn approximate(ctx: &Context, graph: &EdgeList, method: Guarantee) -> Result<u64> {
    let (found, steps) = method.decompose_counted(ctx, graph, K)?;
    decomposes(graph, &found.context("a no")?, method.width(K)).map(|()| steps)
}

fn balance(ctx: &Context, graph: &EdgeList) -> Result<u64> {
    let bags = bags_of(ctx, graph)?;
    let (tree, steps) = count_steps(|| RankTree::new(ctx, &bags));
    let tree = tree?;
    ensure!(tree.height() <= 4 * graph.vertex_count().ilog2(), "the height is {}", tree.height());
    decomposes(graph, &tree.to_decomposition(ctx)?, 4 * bags.width() + 3).map(|()| steps)
}

fn local_distances(ctx: &Context, graph: &EdgeList) -> Result<u64> {
    let digraph = Digraph::new(graph.clone()).with_decomposition(bags_of(ctx, graph)?);
    let (paths, steps) = count_steps(|| LocalPaths::new(ctx, &digraph));
    let paths = paths?;
    let arcs = listed(graph.edges())?;
    let plain = &DiGraph::<(), ()>::from_edges(arcs.iter().map(|arc| (arc.from, arc.to)));
    for &Edge { from, to } in arcs.iter().step_by(arcs.len() / 16) {
        let back = petgraph::algo::dijkstra(plain, to.into(), Some(from.into()), |_| 1_i64)
            .get(&NodeIndex::from(from))
            .copied();
        ensure!([paths.distance(from, to)?, paths.distance(to, from)?] == [Some(1), back]);
    }
    Ok(steps)
}

/// The steps of the oracle. Those of a query are the most of any that was asked.
#[derive(Default)]
struct OracleSteps {
    build: u64,
    pair: u64,
    source: u64,
    all_pairs: u64,
}

fn oracle(ctx: &Context, graph: &EdgeList) -> Result<OracleSteps> {
    let (oracle, build) = count_steps(|| Oracle::new(ctx, &Digraph::new(graph.clone())));
    let oracle = oracle?;
    let arcs = graph.edges().reader()?.map(|arc| (arc.from, arc.to)).into_vec()?;
    let plain = &DiGraph::<(), ()>::from_edges(&arcs);
    let mut most = OracleSteps { build, ..OracleSteps::default() };
    for &(source, _) in arcs.iter().step_by(arcs.len() / 8) {
        let truth = HashSet::<Vertex>::from_iter(
            Dfs::new(plain, source.into()).iter(plain).map(|node| node.index() as Vertex),
        );
        let (reached, steps) = count_steps(|| oracle.reached_from(source));
        ensure!(HashSet::from_iter(reached?.vertices(&oracle)?) == truth, "a wrong set");
        most.source = most.source.max(steps);
        let mut all_pairs = 0;
        for target in 0..graph.vertex_count() {
            let (reaches, steps) = count_steps(|| oracle.reaches(source, target));
            ensure!(reaches? == truth.contains(&target), "a wrong answer for a pair");
            most.pair = most.pair.max(steps);
            all_pairs += steps;
        }
        most.all_pairs = most.all_pairs.max(all_pairs);
    }
    Ok(most)
}

impl Counted {
    /// For each size, the mean over the seeds.
    fn steps(&self, family: Family, sizes: &[u32]) -> Result<Vec<f64>> {
        let cores = Config::new().build()?;
        let mean = |&n: &u32| -> Result<f64> {
            let counts = cores.map_parallel(0..SEEDS, |seed| -> Result<u64> {
                let ctx = &Config::new().threads(1).build()?;
                (self.run)(ctx, &Generator::new(family, n).k(K).seed(seed).generate(ctx)?)
            });
            Ok(counts.into_iter().sum::<Result<u64>>()? as f64 / SEEDS as f64)
        };
        sizes.iter().map(mean).collect::<Result<_>>().context(self.name)
    }
}

/// The outcome of each check.
pub(super) fn run() -> Result<Vec<Result<()>>> {
    // In a much smaller graph, many boundaries are too small to need a flow.
    const SIZES: [u32; 2] = [16_000, 128_000];
    table::header(
        &format!("Steps over their bound, at k = {K} and {SIZES:?} vertices"),
        &["Algorithm", "Bound", "Graph", "Ratios", "Cap"],
    );
    let ratios = |steps: &[f64], times: Bound, bound: Bound| {
        let sizes = steps.iter().zip(SIZES.map(f64::from));
        Vec::from_iter(sizes.map(|(steps, n)| steps * (times.steps)(n) / (bound.steps)(n)))
    };
    let mut outcomes = Vec::new();
    for (place, family) in FAMILIES.into_iter().enumerate() {
        let limits = |row: &Counted| Limits { cap: row.caps[place], growth: GROWTH };
        let mut steps = HashMap::from([(ALL_PAIRS.name, ALL_PAIRS.steps(family, &SIZES)?)]);
        for row in &ALL {
            steps.insert(row.name, row.steps(family, &SIZES)?);
            let ratios = ratios(&steps[row.name], CONSTANT, row.bound);
            let cells = Vec::from_iter(ratios.iter().map(|ratio| format!("{ratio:.3}"))).join(", ");
            row!(row.name, row.bound.name, format!("{family:?}"), cells, row.caps[place]);
            outcomes.push(limits(row).check(row.name, &ratios));
        }
        for Control { steps_of, times, held_to } in &CONTROLS {
            let name = format!("{} × {} for {}", times.name, steps_of.name, held_to.name);
            let ratios = ratios(&steps[steps_of.name], *times, held_to.bound);
            outcomes.push(limits(held_to).check_control(&name, &ratios));
        }
    }
    Ok(outcomes)
}
