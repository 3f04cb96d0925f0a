//! Elimination orders against SuiteSparse's AMD and METIS. Each program reads a graph and writes an
//! order, and all orders are measured here in the same way.

use std::{fs, path::Path, process::Command};

use anyhow::Result;
use em_graph::Graph;
use graph_formats::{Input, read_graph};
use td_search::objective::{Figures, Goal};

use super::Bench;
use crate::{
    process::{self, Outcome},
    table::{self, geometric_mean, mebibytes, row, seconds},
    workspace::stem,
};

/// Of an order with one vertex a line.
pub(super) fn figures_of(graph: &Path, order: &Path) -> Result<Figures> {
    figures_in(&load(graph)?, order)
}

pub(super) fn load(path: &Path) -> Result<Graph> {
    let ctx = &em_io::Config::new().build()?;
    Ok(Graph::load(ctx, &read_graph(ctx, Input::open(path)?, &Default::default())?.graph)?)
}

fn figures_in(graph: &Graph, order: &Path) -> Result<Figures> {
    let text = fs::read_to_string(order)?;
    let order =
        text.lines().map(|line| Ok(line.parse::<u32>()? - 1)).collect::<Result<Vec<_>>>()?;
    Ok(Figures::of(&em_io::Config::new().build()?, graph, &order, &Goal::default())?)
}

/// Runs each command in turn. The orders are measured afterwards, since a child's peak memory starts
/// from that of this process.
fn run_all<const N: usize>(
    bench: &Bench<'_>,
    graph: &Path,
    commands: [Command; N],
) -> Result<[(Figures, Outcome); N]> {
    let mut runs = Vec::new();
    for (number, mut command) in commands.into_iter().enumerate() {
        command.arg(graph);
        let output = bench.bagpipe.file(&format!("order{number}"));
        let outcome =
            bench.fastest(|| process::measure(command.stdout(fs::File::create(&output)?), None))?;
        runs.push((output, outcome));
    }
    let graph = &load(graph)?;
    let measured = runs.iter().map(|(output, outcome)| Ok((figures_in(graph, output)?, *outcome)));
    let measured = measured.collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|at| measured[at]))
}

pub(super) fn summary(ratios: &[f64]) -> String {
    format!(
        "{:.2} in the geometric mean and {:.2} at worst",
        geometric_mean(ratios),
        ratios.iter().copied().fold(0.0, f64::max)
    )
}

pub(super) fn against_amd(bench: &Bench<'_>) -> Result<()> {
    /// On a smaller file both take next to no time.
    const TIMED_BYTES: u64 = 4_000_000;
    table::header(
        "PACE 2017's heuristic instances above 4 MB, and any that AMD orders better",
        &["Graph", "Bagpipe", "AMD", "Time", "Memory"],
    );
    let Some(amd) = bench.compile("amd_order.cpp", &["-lamd"]) else {
        println!("| AMD is missing |");
        return Ok(());
    };
    let [mut widths, mut times, mut memories] = [const { Vec::new() }; 3];
    for file in bench.files("pace2017/heuristic", ".xz") {
        let graph = &bench.unpack(&file)?;
        let [ours, theirs] =
            run_all(bench, graph, [bench.bagpipe.command("order", &[]), Command::new(&amd)])?;
        widths.push(f64::from(ours.0.width) / f64::from(theirs.0.width));
        let time = ours.1.seconds / theirs.1.seconds;
        let memory = ours.1.peak_bytes as f64 / theirs.1.peak_bytes as f64;
        let is_timed = graph.metadata()?.len() > TIMED_BYTES;
        times.extend(is_timed.then_some(time));
        memories.extend(is_timed.then_some(memory));
        if is_timed || ours.0.width > theirs.0.width {
            let [ours, theirs] = [ours, theirs].map(|(figures, outcome)| {
                format!(
                    "{}, {}, {}",
                    figures.width,
                    seconds(outcome.seconds),
                    mebibytes(outcome.peak_bytes)
                )
            });
            row!(stem(&file), ours, theirs, format!("{time:.1}×"), format!("{memory:.1}×"));
        }
    }
    println!("\nOver AMD's, the width of all {} is {}.", widths.len(), summary(&widths));
    println!("Above 4 MB the time is {}, and the memory {}.", summary(&times), summary(&memories));
    Ok(())
}

pub(super) fn fill_and_height(bench: &Bench<'_>) -> Result<()> {
    let columns =
        ["Graph", "Fill", "AMD's", "METIS's", "Height", "METIS's", "Times: fill, height, METIS"];
    table::header("The quick pass for fill and height", &columns);
    let peers = bench
        .compile("amd_order.cpp", &["-lamd"])
        .zip(bench.compile("metis_order.cpp", &["-lmetis"]));
    let Some((amd, metis)) = peers else {
        println!("| AMD or METIS is missing |");
        return Ok(());
    };
    for file in ["roads", "power"].into_iter().flat_map(|folder| bench.files(folder, ".xz")) {
        let [fill, height] = ["fill", "height"]
            .map(|name| bench.bagpipe.command(&format!("order --objective {name}"), &[]));
        let commands = [fill, height, Command::new(&amd), Command::new(&metis)];
        let [fill, height, amd, metis] = run_all(bench, &bench.unpack(&file)?, commands)?;
        let times = [fill, height, metis].map(|(_, outcome)| seconds(outcome.seconds)).join(", ");
        row!(
            stem(&file),
            fill.0.fill,
            amd.0.fill,
            metis.0.fill,
            height.0.height,
            metis.0.height,
            times
        );
    }
    Ok(())
}
