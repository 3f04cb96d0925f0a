//! The indexes, in memory and beyond. Queries in memory take nanoseconds, so programs of their own time those.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader, BufWriter, Write},
    path::Path,
    process::Command,
};

use anyhow::{Result, ensure};
use testkit::Rng;

use super::{Bench, Input, routes::with_random_weights};
use crate::{
    process,
    table::{self, mebibytes, row, seconds},
    workspace::{self, Run},
};

pub(super) fn control_flow(bench: &Bench<'_>) -> Result<()> {
    let program = workspace::build(&["--package", "reach-oracle", "--bench", "control_flow"])?;
    println!("\n### Reachability in control-flow graphs, against breadth-first search\n");
    let mut command = Command::new(program);
    command.args(["--bench", "--warm-up-time=0.1", "--measurement-time=0.5", "--sample-size=20"]);
    process::run(command.arg("--quiet").env("BAGPIPE_DATA", &bench.arguments.data))
}

pub(super) fn large(_: &Bench<'_>) -> Result<()> {
    let program = workspace::build(&["--package", "reach-oracle", "--example", "large_indexes"])?;
    println!("\n### Indexes of directed partial 3-trees\n");
    process::run(&mut Command::new(program))
}

/// A PACE graph as a GFA with segments of up to 64 bases, whose links go forwards.
fn write_gfa(graph: &Path, target: &Path) -> Result<()> {
    let mut rng = Rng::with_seed(1);
    let mut text = BufWriter::new(File::create(target)?);
    for line in BufReader::new(File::open(graph)?).lines() {
        match Vec::from_iter(line?.split(' '))[..] {
            ["p", _, count, _] => (1..=count.parse()?).try_for_each(|segment: u32| {
                writeln!(text, "S\t{segment}\t*\tLN:i:{}", rng.u32(1..=64))
            })?,
            [first, second] => {
                let ends: [u32; 2] = [first.parse()?, second.parse()?];
                writeln!(text, "L\t{}\t+\t{}\t+\t0M", ends[0].min(ends[1]), ends[0].max(ends[1]))?
            }
            _ => {}
        }
    }
    Ok(text.flush()?)
}

/// How an index is built and asked.
struct Kind<'a> {
    build: &'a str,
    ask: &'a str,
    memory: &'a str,
    /// What follows a vertex's number in its name.
    suffix: &'a str,
}

fn nanoseconds_each(run: &Run) -> Result<f64> {
    Ok(1e9 * run.outcome.seconds / run.real("vertices")?)
}

/// Builds in the budget, and asks random pairs there and with room for all of the index.
fn measure(
    bench: &Bench<'_>,
    name: &str,
    graph: &Path,
    kind: &Kind<'_>,
    in_memory: f64,
) -> Result<()> {
    const PAIRS: u32 = 1_000_000;
    let bagpipe = &bench.bagpipe;
    let [index, pairs, first, second] =
        &["index", "pairs", "first", "second"].map(|name| bagpipe.file(name));
    let Kind { build, ask, memory, suffix } = kind;
    let built = bagpipe.run(&format!("{build} --memory {memory}"), &[graph], index)?;
    let count = built.figure("vertices")? / if suffix.is_empty() { 1 } else { 2 };
    let mut rng = Rng::with_seed(2);
    let pair = |_| format!("{}{suffix} {}{suffix}\n", rng.u64(1..=count), rng.u64(1..=count));
    fs::write(pairs, String::from_iter((0..PAIRS).map(pair)))?;
    let sorted = bagpipe.run(&format!("{ask} --memory {memory}"), &[index, pairs], first)?.outcome;
    let direct = bagpipe.run(&format!("{ask} --memory 16G"), &[index, pairs], second)?.outcome;
    ensure!(fs::read(first)? == fs::read(second)?, "the budget changes an answer");
    row!(
        name,
        memory,
        mebibytes(built.figure("index_bytes")?),
        mebibytes(built.outcome.peak_bytes.max(sorted.peak_bytes)),
        seconds(built.outcome.seconds),
        format!("{:.1}×", nanoseconds_each(&built)? / in_memory),
        seconds(sorted.seconds),
        seconds(direct.seconds)
    );
    Ok(fs::remove_file(index)?)
}

pub(super) fn within_budget(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "Indexes beyond memory",
        &[
            "Index",
            "Budget",
            "Size",
            "Peak memory",
            "Building",
            "Over that in memory",
            "10^6 pairs",
            "With room",
        ],
    );
    let (bagpipe, other) = (&bench.bagpipe, &bench.bagpipe.file("other"));
    let in_memory = |kind: &Kind<'_>, graph: &Path| {
        nanoseconds_each(&bagpipe.run(
            &format!("{} --memory 16G", kind.build),
            &[graph],
            &bagpipe.file("index"),
        )?)
    };
    let mut kind =
        Kind { build: "reach build --distances", ask: "reach distance", memory: "64M", suffix: "" };
    if let Some(road) = bench.prepare(Input::Data("roads/FLA.gr.xz"))? {
        fs::write(other, with_random_weights(&fs::read_to_string(road)?)?)?;
        measure(bench, "FLA, distances", other, &kind, in_memory(&kind, other)?)?;
    }
    kind =
        Kind { build: "reach build --distances --oriented", memory: "128M", suffix: "+", ..kind };
    if let Some(graph) = bench.prepare(Input::Generated("pangenome -n 10000000 --no-shuffle"))? {
        write_gfa(&graph, other)?;
        measure(
            bench,
            "Pangenome of 10^7 segments, distances",
            other,
            &kind,
            in_memory(&kind, other)?,
        )?;
    }
    kind = Kind { build: "reach build --directed", ask: "reach query", memory: "512M", suffix: "" };
    // A tenth of the graph stands in for all of it in memory.
    if let Some(tenth) = bench.prepare(Input::Generated("partial-k-tree -k 4 -n 10000000"))? {
        let in_memory = in_memory(&kind, &tenth)?;
        let graph = &bagpipe.generate("partial-k-tree -k 4 -n 100000000")?;
        measure(bench, "Partial 4-tree of 10^8, reachability", graph, &kind, in_memory)?;
    }
    Ok(())
}
