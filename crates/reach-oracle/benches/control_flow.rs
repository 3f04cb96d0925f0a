//! Table 2 of BR, on the control-flow graphs of at least 500 vertices in `$BAGPIPE_DATA/cfg`.

use std::{collections::BTreeMap, hint::black_box, path::PathBuf, time::Instant};

use criterion::Criterion;
use em_graph::{Edge, EdgeList, Vertex};
use em_io::{Config, Context, Source};
use graph_formats::{Input, read_graph};
use reach_oracle::{Digraph, Oracle};

const LEAST_VERTICES: u32 = 500;
const QUERIES: usize = 4096;

/// Breadth-first search on adjacency arrays, which allocates and clears nothing.
struct Search {
    starts: Vec<u32>,
    heads: Vec<Vertex>,
    seen_in: Vec<u32>,
    round: u32,
    queue: Vec<Vertex>,
}

impl Search {
    fn new(graph: &EdgeList) -> em_io::Result<Self> {
        let mut arcs = graph.edges().reader()?.into_vec()?;
        let count = graph.vertex_count();
        arcs.sort_unstable();
        let start = |vertex| arcs.partition_point(|arc| arc.from < vertex) as u32;
        Ok(Self {
            starts: (0..=count).map(start).collect(),
            heads: arcs.iter().map(|arc| arc.to).collect(),
            seen_in: vec![0; count as usize],
            round: 0,
            queue: vec![0; count as usize],
        })
    }

    /// Stops at the first vertex that `is_goal`, and returns whether there was one.
    fn run(&mut self, source: Vertex, mut is_goal: impl FnMut(Vertex) -> bool) -> bool {
        self.round += 1;
        (self.queue[0], self.seen_in[source as usize]) = (source, self.round);
        let mut next = 0;
        let mut end = 1;
        while next < end {
            let vertex = self.queue[next] as usize;
            if is_goal(vertex as Vertex) {
                return true;
            }
            for &head in &self.heads[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
            {
                if std::mem::replace(&mut self.seen_in[head as usize], self.round) != self.round {
                    self.queue[end] = head;
                    end += 1;
                }
            }
            next += 1;
        }
        false
    }
}

/// Criterion, and the median of its samples for each name, in nanoseconds for each operation.
struct Timer {
    criterion: Criterion,
    medians: BTreeMap<&'static str, f64>,
}

impl Timer {
    fn time(&mut self, graph: &str, name: &'static str, operations: usize, mut work: impl FnMut()) {
        let mut samples = Vec::new();
        self.criterion.bench_function(&format!("{graph}/{name}"), |bencher| {
            bencher.iter_custom(|rounds| {
                let start = Instant::now();
                (0..rounds).for_each(|_| work());
                let time = start.elapsed();
                samples.push(time.as_nanos() as f64 / rounds as f64 / operations as f64);
                time
            });
        });
        samples.sort_by(f64::total_cmp);
        self.medians.insert(name, samples.get(samples.len() / 2).copied().unwrap_or(f64::NAN));
    }
}

fn measure(ctx: &Context, timer: &mut Timer, name: &str, graph: &EdgeList) -> anyhow::Result<()> {
    let digraph = Digraph::new(graph.clone());
    let mut search = Search::new(graph)?;
    let oracle = Oracle::new(ctx, &digraph)?;
    let mut rng = fastrand::Rng::with_seed(1);
    let mut vertex = || rng.u32(..graph.vertex_count());
    let pairs = Vec::from_iter((0..QUERIES).map(|_| Edge::new(vertex(), vertex())));
    let mut set = oracle.empty_set();
    timer.time(name, "build", 1, || _ = black_box(Oracle::new(ctx, &digraph)));
    let words = graph.vertex_count().div_ceil(64) as usize;
    let mut closure = vec![0_u64; graph.vertex_count() as usize * words];
    timer.time(name, "complete", 1, || {
        closure.fill(0);
        for (source, row) in (0..).zip(black_box(&mut closure).chunks_mut(words)) {
            search.run(source, |vertex| {
                row[vertex as usize / 64] |= 1 << (vertex % 64);
                false
            });
        }
    });
    timer.time(name, "source", QUERIES, || {
        for pair in &pairs {
            oracle.reachable_from(pair.from, black_box(&mut set)).expect("a vertex");
        }
    });
    timer.time(name, "source by search", QUERIES, || {
        pairs.iter().for_each(|pair| _ = black_box(&mut search).run(pair.from, |_| false));
    });
    timer.time(name, "pair", QUERIES, || {
        for pair in &pairs {
            black_box(oracle.reaches(pair.from, pair.to).expect("two vertices"));
        }
    });
    timer.time(name, "pair by search", QUERIES, || {
        pairs.iter().for_each(|pair| _ = black_box(search.run(pair.from, |v| v == pair.to)));
    });
    Ok(())
}

fn main() -> anyhow::Result<()> {
    let data = std::env::var_os("BAGPIPE_DATA").map(PathBuf::from).unwrap_or_default();
    let Ok(entries) = data.join("cfg").read_dir() else {
        println!("the control-flow graphs are missing: set BAGPIPE_DATA");
        return Ok(());
    };
    let mut files = entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "dot"));
    files.sort();
    let ctx = Config::new().threads(1).build()?;
    let criterion = Criterion::default().configure_from_args();
    let mut timer = Timer { criterion, medians: BTreeMap::new() };
    let mut rows = String::new();
    let mut ratios = Vec::new();
    for file in files {
        let graph = read_graph(&ctx, Input::open(&file)?, &Default::default())?.graph;
        if graph.vertex_count() < LEAST_VERTICES {
            continue;
        }
        let name = file.file_stem().unwrap_or_default().to_string_lossy();
        measure(&ctx, &mut timer, &name, &graph)?;
        let [build, complete, source, search, pair, pair_search] =
            ["build", "complete", "source", "source by search", "pair", "pair by search"]
                .map(|name| timer.medians[name]);
        let width = td_search::decompose(&ctx, &graph, &Default::default())?.decomposition.width();
        let row = [complete / build, search / source, pair_search / pair];
        rows += &format!(
            "| {name} | {} | {width} | {:.0} µs | {:.0} µs | {source:.0} ns | {search:.0} ns | {pair:.1} ns | {pair_search:.0} ns |\n",
            graph.vertex_count(),
            build / 1000.0,
            complete / 1000.0,
        );
        ratios.push(row);
    }
    let [build, source, pair] = [0, 1, 2].map(|column| {
        (ratios.iter().map(|row| row[column].ln()).sum::<f64>() / ratios.len() as f64).exp()
    });
    println!("| Graph | n | t | Build | Complete | Source | By search | Pair | By search |");
    println!("|---|---|---|---|---|---|---|---|---|");
    println!(
        "{rows}| Geometric mean of the ratio | | | | {build:.1}× | | {source:.0}× | | {pair:.0}× |"
    );
    Ok(())
}
