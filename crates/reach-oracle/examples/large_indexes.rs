//! Size, build time and pair queries on large partial 3-trees, against random reads of memory.

use std::{hint::black_box, time::Instant};

use em_graph::{Edge, EdgeList};
use em_io::{Array, Config, Context, Source};
use graph_gen::{Family, Generator};
use reach_oracle::{Digraph, Oracle};

const QUERIES: usize = 2_000_000;

/// The least of three runs, in nanoseconds for each query.
fn time(mut work: impl FnMut()) -> f64 {
    let mut once = |_| {
        let start = Instant::now();
        work();
        start.elapsed()
    };
    (0..3).map(&mut once).min().unwrap_or_default().as_nanos() as f64 / QUERIES as f64
}

/// Reads that do not wait for each other, as the queries do not.
fn random_read(ctx: &Context, bytes: u64, rng: &mut fastrand::Rng) -> anyhow::Result<f64> {
    let array = Array::filled(ctx, bytes as usize / 8, 1_u64)?;
    let indices = Vec::from_iter((0..QUERIES).map(|_| rng.usize(..array.len())));
    Ok(time(|| indices.iter().for_each(|&index| _ = black_box(array[index]))))
}

fn row(ctx: &Context, family: Family, vertex_count: u32) -> anyhow::Result<()> {
    let mut rng = fastrand::Rng::with_seed(1);
    let edges = Generator::new(family, vertex_count).generate(ctx)?.into_edges().into_reader()?;
    let arcs = edges.map(|edge| if rng.bool() { edge } else { edge.reversed() });
    let graph = Digraph::new(EdgeList::from_source(ctx, vertex_count, arcs)?);
    let start = Instant::now();
    let built = Oracle::new(ctx, &graph)?;
    let build = start.elapsed().as_nanos() as f64 / f64::from(vertex_count);
    let file = tempfile::NamedTempFile::new()?;
    built.write(&file)?;

    let mut vertex = || rng.u32(..vertex_count);
    let pairs = Vec::from_iter((0..QUERIES).map(|_| Edge::new(vertex(), vertex())));
    let one_by_one = |oracle: &Oracle| {
        time(|| {
            pairs
                .iter()
                .for_each(|p| _ = black_box(oracle.reaches(p.from, p.to).is_ok_and(|yes| yes)))
        })
    };
    let single = one_by_one(&built);
    let mapped = one_by_one(&Oracle::open(ctx, &file)?);
    let mut answers = vec![false; QUERIES];
    let batch = time(|| built.reaches_each(&pairs, &mut answers).expect("vertices"));
    let read = random_read(ctx, built.bytes(), &mut rng)?;
    let size = built.bytes() as f64 / f64::from(vertex_count);
    let [single, batch, mapped] = [single, batch, mapped].map(|time| time / read);
    println!(
        "| {family} | {vertex_count} | {size:.1} | {build:.0} ns | {read:.1} ns | {single:.1}× | {batch:.1}× | {mapped:.1}× |"
    );
    Ok(())
}

fn main() -> anyhow::Result<()> {
    let ctx = Config::new().build()?;
    println!(
        "| Graph | Vertices | Bytes a vertex | Build, a vertex | Random read | Pair | In a batch | Mapped |"
    );
    println!("|{}", "---|".repeat(8));
    for family in [Family::PartialKTree, Family::ThinPartialKTree] {
        [1_000_000, 10_000_000].into_iter().try_for_each(|count| row(&ctx, family, count))?;
    }
    Ok(())
}
