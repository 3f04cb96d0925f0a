//! The height against known treedepths and within a budget, and the cost against pyAgrum and weighted min-fill.

use std::{fs, path::Path, process::Command};

use anyhow::{Context, Result, ensure};
use graph_formats::{Input, read_graph};

use super::{Bench, Input as Source, ROADS, column, printed, python, side_by_side};
use crate::{
    process,
    table::{self, mebibytes, row, seconds},
    workspace::stem,
};

/// Two graphs at a time, each on one thread.
pub(super) fn treedepth(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "PACE 2020's exact instances: those above their treedepth after 2 s",
        &["Graph", "Height", "Treedepth"],
    );
    let files = bench.files("treedepth", ".gr");
    let half = |start: usize| -> Result<usize> {
        let output = &bench.bagpipe.file(&format!("order{start}"));
        let mut misses = 0;
        for file in files.iter().skip(start).step_by(2) {
            let mut order =
                bench.bagpipe.command("order --objective height --time 2 --threads 1", &[file]);
            process::run(order.stdout(fs::File::create(output)?))?;
            let height = super::orderings::figures_of(file, output)?.height;
            let truth = column(&file.with_file_name("treedepth.tsv"), &stem(file))?
                .context("no treedepth")? as u32;
            ensure!(height >= truth, "{}: the height is below the treedepth", stem(file));
            if height > truth {
                misses += 1;
                row!(stem(file), height, truth);
            }
        }
        Ok(misses)
    };
    let misses = side_by_side(|| half(0), || half(1))?;
    println!(
        "\nThe height is the treedepth on {} of {}.",
        files.len() - misses.0 - misses.1,
        files.len()
    );
    Ok(())
}

/// One row: the lowest and the highest of some seeds, and the costs of the last.
fn height_within(bench: &Bench<'_>, input: Source<'_>, budget: &str, seeds: u32) -> Result<()> {
    let Some(graph) = &bench.prepare(input)? else { return Ok(()) };
    let output = &bench.bagpipe.file("order");
    let order = |options: String| {
        bench.bagpipe.run(&format!("order --objective height {options}"), &[graph], output)
    };
    let inside = order("--memory 8G".into())?;
    let runs = (0..seeds).map(|seed| order(format!("--memory {budget} --seed {seed}")));
    let runs = runs.collect::<Result<Vec<_>>>()?;
    let mut heights = runs.iter().map(|run| run.figure("height")).collect::<Result<Vec<_>>>()?;
    heights.sort_unstable();
    let (Some(highest), Some(last)) = (heights.last(), runs.last()) else { return Ok(()) };
    row!(
        input.name(),
        budget,
        mebibytes(last.outcome.peak_bytes),
        format!("{} to {highest}", heights[0]),
        inside.figure("height")?,
        format!("{:.2}", *highest as f64 / inside.real("height")?),
        seconds(last.outcome.seconds),
        seconds(inside.outcome.seconds),
        format!("{:.1}", last.sorts()?),
    );
    Ok(())
}

pub(super) fn heights(bench: &Bench<'_>) -> Result<()> {
    const FAMILIES: [&str; 9] = [
        "path",
        "tree",
        "strip -k 4",
        "strip -k 6 --hubs 2",
        "ring -k 4",
        "wheel",
        "partial-k-tree -k 4",
        "pangenome -k 4",
        "grid",
    ];
    const LARGE: [&str; 3] = ["grid --keep 0.7", "pangenome -k 4", "partial-k-tree -k 4"];
    let columns = [
        "Graph",
        "Budget",
        "Peak memory",
        "Height",
        "In memory",
        "Worst ratio",
        "Time",
        "In memory",
        "Sorts",
    ];
    table::header("The height beyond memory", &columns);
    for road in ROADS {
        height_within(bench, Source::Data(road), "16M", 5)?;
        height_within(bench, Source::Data(road), "64M", 5)?;
    }
    for family in FAMILIES {
        height_within(bench, Source::Generated(&format!("{family} -n 1000000")), "16M", 1)?;
    }
    for family in LARGE {
        height_within(bench, Source::Generated(&format!("{family} -n 10000000")), "64M", 1)?;
    }
    Ok(())
}

/// Writes a model's graph without repeats, and its sizes.
fn write_for_peer(model: &Path, graph: &Path, sizes: &Path) -> Result<()> {
    let ctx = &em_io::Config::new().build()?;
    let file = read_graph(ctx, Input::open(model)?, &Default::default())?;
    let names = graph_formats::Names::numbered(file.graph.vertex_count());
    graph_formats::write_gr(&file.graph.into_simple(ctx)?, &names, fs::File::create(graph)?)?;
    let lines = (&file.sizes.context("no sizes")?)
        .into_iter()
        .map(|size| Ok(format!("{}\n", size?)))
        .collect::<Result<String>>()?;
    Ok(fs::write(sizes, lines)?)
}

pub(super) fn cost(bench: &Bench<'_>) -> Result<()> {
    /// The peers print six decimals.
    const ROUNDING: f64 = 1e-5;
    let columns = ["Model", "Bagpipe", "Weighted min-fill", "pyAgrum"];
    table::header("The logarithm of the tables' entries, after 1 s on one thread", &columns);
    let min_fill = bench.compile("weighted_min_fill.cpp", &[]);
    let [graph, sizes, ours, theirs] =
        &["model.gr", "sizes", "ours", "theirs"].map(|name| bench.bagpipe.file(name));
    let mut gaps = [Vec::new(), Vec::new()];
    for model in [bench.files("bif", ".gz"), bench.files("uai", ".xz")].concat() {
        write_for_peer(&model, graph, sizes)?;
        let by_min_fill = |program: &Path| {
            process::run(
                Command::new(program)
                    .args([graph, sizes])
                    .arg("1")
                    .stdout(fs::File::create(theirs)?),
            )?;
            printed(theirs, "log2_cost")
        };
        let ((run, by_agrum), by_min_fill) = side_by_side(
            || {
                let run = bench.bagpipe.run(
                    "order --objective cost --time 1 --threads 1",
                    &[&model],
                    ours,
                )?;
                let has_run = python("agrum.py", &[&"cost", &model], ours)?;
                Ok((run, has_run.then(|| printed(ours, "log2_cost")).transpose()?))
            },
            || min_fill.as_deref().map(by_min_fill).transpose(),
        )?;
        let cost = run.real("log2_cost")?;
        let peers = [by_min_fill, by_agrum];
        gaps.iter_mut()
            .zip(peers)
            .for_each(|(gaps, peer)| gaps.extend(peer.map(|peer| cost - peer)));
        let [first, second] =
            peers.map(|peer| peer.map_or("missing".into(), |peer| format!("{peer:.2}")));
        row!(stem(&model), format!("{cost:.2}"), first, second);
    }
    for (peer, gaps) in columns[2..].iter().zip(gaps) {
        println!(
            "\nAgainst {peer} on {} models: {:+.2} bits in the mean, {:+.3} at worst, and above it on {}.",
            gaps.len(),
            gaps.iter().sum::<f64>() / gaps.len() as f64,
            gaps.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            gaps.iter().filter(|&&gap| gap > ROUNDING).count(),
        );
    }
    Ok(())
}
