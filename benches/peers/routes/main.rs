//! Times both kinds of distance index, RoutingKit and fast_paths on one graph, and compares their answers.
//!
//! Arguments: a DIMACS file with positive whole weights, and an index of it in format version 1.
//! Prints lines `PROGRAM/FIGURE VALUE`, with times in seconds. All but building has one thread.

use std::{
    collections::{BTreeMap, VecDeque},
    hint::black_box,
    time::Instant,
};

use anyhow::{Result, ensure};
use em_graph::{Edge, EdgeList};
use em_io::{Config, Context, Stream, from_iter};
use reach_oracle::{Digraph, Oracle};
use routingkit_cch::{CCH, CCHMetric, CCHMetricPartialUpdater, CCHQuery, compute_order_inertial};

const SLOW_PAIRS: usize = 3_000;
const FAST_PAIRS: usize = 500_000;
/// Each round changes 100 weights.
const ROUNDS: usize = 10;

/// What each program gets. No arc is a loop or repeated.
struct Task {
    count: u32,
    arcs: Vec<Edge>,
    weights: Vec<u32>,
    pairs: Vec<Edge>,
    /// For each round, new weights by the places of their arcs.
    changes: Vec<BTreeMap<u32, u32>>,
}

/// The distances of the first pairs, before and after all changes.
type Answers = [Vec<Option<i64>>; 2];

impl Task {
    fn read(path: &str) -> Result<Self> {
        let mut count = 0;
        let mut lightest = BTreeMap::new();
        for line in std::fs::read_to_string(path)?.lines() {
            match Vec::from_iter(line.split(' '))[..] {
                ["p", _, vertices, _] => count = vertices.parse()?,
                ["a", from, to, weight] if from != to => {
                    let arc = Edge::new(from.parse::<u32>()? - 1, to.parse::<u32>()? - 1);
                    let weight: u32 = weight.parse()?;
                    let best = lightest.entry(arc).or_insert(weight);
                    *best = weight.min(*best);
                }
                _ => {}
            }
        }
        let (arcs, weights): (Vec<_>, Vec<_>) = lightest.into_iter().unzip();
        let mut rng = fastrand::Rng::with_seed(1);
        let pairs =
            (0..FAST_PAIRS).map(|_| Edge::new(rng.u32(..count), rng.u32(..count))).collect();
        let mut change = || {
            let arc = rng.usize(..arcs.len());
            (arc as u32, rng.u32(weights[arc] / 2 + 1..=2 * weights[arc] + 1))
        };
        let changes = (0..ROUNDS).map(|_| (0..100).map(|_| change()).collect()).collect();
        Ok(Self { count, arcs, weights, pairs, changes })
    }

    fn digraph(&self, ctx: &Context, is_directed: bool) -> Result<Digraph> {
        let arcs = EdgeList::from_source(ctx, self.count, from_iter(self.arcs.iter().copied()))?;
        let weights = Vec::from_iter(self.weights.iter().map(|&weight| i64::from(weight)));
        Ok(Digraph::new(arcs)
            .directed(is_directed)
            .with_weights(Stream::from_slice(ctx, &weights)?)?)
    }

    /// RoutingKit's order needs coordinates. Each is the difference of the hops from two far vertices.
    fn coordinates(&self) -> [Vec<f32>; 2] {
        let mut lists = vec![Vec::new(); self.count as usize];
        for arc in &self.arcs {
            lists[arc.from as usize].push(arc.to as usize);
            lists[arc.to as usize].push(arc.from as usize);
        }
        let hops = |source: usize| {
            let mut hops = vec![-1; lists.len()];
            let mut queue = VecDeque::from([(source, 0)]);
            while let Some((vertex, length)) = queue.pop_front() {
                if hops[vertex] < 0 {
                    hops[vertex] = length;
                    queue.extend(lists[vertex].iter().map(|&next| (next, length + 1)));
                }
            }
            hops
        };
        let most =
            |score: &dyn Fn(usize) -> i32| (0..lists.len()).max_by_key(|&v| score(v)).unwrap_or(0);
        let beyond = |known: &[i32]| hops(most(&|vertex| known[vertex]));
        let west = beyond(&hops(lists.len() / 2));
        let east = beyond(&west);
        let north = hops(most(&|vertex| west[vertex].min(east[vertex])));
        let south = hops(most(&|vertex| west[vertex].min(east[vertex]).min(north[vertex])));
        [(west, east), (north, south)].map(|(first, second)| {
            first
                .iter()
                .zip(second)
                .map(|(first, second)| (first - second) as f32 / 100.0)
                .collect()
        })
    }
}

/// Prints the time for each of `count` items.
fn timed<T>(key: &str, count: usize, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = black_box(work());
    println!("{key} {}", start.elapsed().as_secs_f64() / count as f64);
    result
}

fn distances(oracle: &Oracle, pairs: &[Edge]) -> Result<Vec<Option<i64>>> {
    pairs.iter().map(|pair| Ok(oracle.distance(pair.from, pair.to)?)).collect()
}

fn bagpipe(task: &Task, name: &str) -> Result<Answers> {
    let (ctx, single) = (&Config::new().build()?, &Config::new().threads(1).build()?);
    let key = |figure: &str| format!("{name}/{figure}");
    let build = if name == "compact" { Oracle::compact } else { Oracle::with_distances };
    let bytes = |oracle: &Oracle| oracle.bytes() as f64 / f64::from(task.count);
    let graph = &task.digraph(ctx, true)?;
    let mut oracle = timed(&key("build"), 1, || build(ctx, graph))?;
    println!("{} {}", key("bytes"), bytes(&oracle));
    println!("{} {}", key("symmetric"), bytes(&build(ctx, &task.digraph(ctx, false)?)?));
    let slow = &task.pairs[..SLOW_PAIRS];
    let pairs = if oracle.is_compact() { slow } else { &task.pairs };
    timed(&key("query"), pairs.len(), || distances(&oracle, pairs))?;
    timed(&key("path"), slow.len(), || oracle.paths_each(single, slow))?;
    timed(&key("reweigh"), 1, || oracle.reweigh(single, graph))?;
    let before = distances(&oracle, slow)?;
    timed(&key("change"), ROUNDS, || {
        task.changes.iter().try_for_each(|round| {
            let changes =
                round.iter().map(|(&arc, &new)| (task.arcs[arc as usize], Some(new.into())));
            oracle.change_weights(single, &Vec::from_iter(changes))
        })
    })?;
    Ok([before, distances(&oracle, slow)?])
}

fn routingkit(task: &Task) -> Answers {
    let (tails, heads): (Vec<_>, Vec<_>) = task.arcs.iter().map(|arc| (arc.from, arc.to)).unzip();
    let [x, y] = task.coordinates();
    let start = Instant::now();
    let order = compute_order_inertial(task.count, &tails, &heads, &x, &y);
    let cch = CCH::new(&order, &tails, &heads, |_| {}, false);
    let mut metric = timed("routingkit/reweigh", 1, || CCHMetric::new(&cch, task.weights.clone()));
    println!("routingkit/build {}", start.elapsed().as_secs_f64());
    let ask = |metric: &CCHMetric<'_>, wants_paths: bool| {
        let mut query = CCHQuery::new(metric);
        Vec::from_iter(task.pairs[..SLOW_PAIRS].iter().map(|pair| {
            query.add_source(pair.from, 0);
            query.add_target(pair.to, 0);
            let found = query.run();
            black_box(wants_paths.then(|| found.node_path()));
            found.distance().map(i64::from)
        }))
    };
    let before = timed("routingkit/query", SLOW_PAIRS, || ask(&metric, false));
    timed("routingkit/path", SLOW_PAIRS, || ask(&metric, true));
    let mut updater = CCHMetricPartialUpdater::new(&cch);
    timed("routingkit/change", ROUNDS, || {
        task.changes.iter().for_each(|new| updater.apply(&mut metric, new))
    });
    [before, ask(&metric, false)]
}

fn fast_paths(task: &Task) {
    let mut input = fast_paths::InputGraph::new();
    for (arc, &weight) in task.arcs.iter().zip(&task.weights) {
        input.add_edge(arc.from as usize, arc.to as usize, weight as usize);
    }
    input.freeze();
    let graph = timed("fast_paths/build", 1, || fast_paths::prepare(&input));
    let mut search = fast_paths::create_calculator(&graph);
    let is_known = |pair: &&Edge| (pair.from.max(pair.to) as usize) < graph.get_num_nodes();
    timed("fast_paths/path", SLOW_PAIRS, || {
        for pair in task.pairs[..SLOW_PAIRS].iter().filter(is_known) {
            black_box(search.calc_path(&graph, pair.from as usize, pair.to as usize));
        }
    });
}

fn main() -> Result<()> {
    let [_, graph, earlier] = &Vec::from_iter(std::env::args())[..] else {
        anyhow::bail!("GRAPH INDEX")
    };
    let task = &Task::read(graph)?;
    let answers = [bagpipe(task, "labels")?, bagpipe(task, "compact")?];
    let theirs = routingkit(task);
    ensure!(answers.iter().all(|ours| *ours == theirs), "the distances differ from RoutingKit's");
    fast_paths(task);
    let earlier = Oracle::open(&Config::new().build()?, earlier)?;
    // The first round checks its pages.
    ensure!(distances(&earlier, &task.pairs)?[..SLOW_PAIRS] == theirs[0]);
    timed("earlier/query", FAST_PAIRS, || distances(&earlier, &task.pairs)).map(drop)
}
