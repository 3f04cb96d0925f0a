//! How many lower bounds the checker confirms, and what a proof costs.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{Bench, Input, ROADS, column};
use crate::{
    table::{self, geometric_mean, row, seconds},
    workspace::{Run, stem},
};

const CHECK_SECONDS: f64 = 60.0;

/// The search with a proof, and the check of both its results.
fn search_and_check(bench: &Bench<'_>, graph: &Path, options: &str) -> Result<[Run; 2]> {
    let [bags, proof, verdict] = ["found.td", "found.lb", "verdict"].map(|n| bench.bagpipe.file(n));
    let search = format!("decompose {options} --proof");
    let search = bench.bagpipe.try_run(&search, &[&proof, graph], &bags)?;
    let check = bench.bagpipe.try_run("validate --proof", &[&proof, graph, &bags], &verdict)?;
    ensure!(matches!(check.outcome.code, Some(0 | 3)), "{}: the check has failed", stem(graph));
    Ok([search, check])
}

fn pace(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "PACE 2017's exact instances whose treewidth is not confirmed, after 20 s of search",
        &["Graph", "Lower bound", "Treewidth", "Minor", "Check"],
    );
    let files = bench.files("pace2017/exact", ".xz");
    let mut times = Vec::new();
    let mut shares = Vec::new();
    for file in &files {
        let name = stem(file).replace(".gr", "");
        let truth = column(&file.with_file_name("treewidth.tsv"), &name)?.unwrap_or(f64::NAN);
        let [search, check] = search_and_check(bench, file, "--exact --time 20")?;
        let (bound, minor) = (search.figure("lower_bound")?, search.figure("minor_vertices")?);
        let time = check.outcome.seconds;
        if check.outcome.code == Some(0) && bound as f64 == truth && time <= CHECK_SECONDS {
            times.push(time);
            shares.push(minor as f64 / search.figure("vertices")? as f64);
        } else {
            row!(name, bound, truth, minor, seconds(time));
        }
    }
    println!(
        "\nConfirmed: {} of {}. The check takes {:.3} s in the geometric mean, and {:.1} s at most. \
         The minor has {:.2} of the vertices.",
        times.len(),
        files.len(),
        geometric_mean(&times),
        times.iter().copied().fold(0.0, f64::max),
        geometric_mean(&shares),
    );
    Ok(())
}

fn large(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "Proofs with --time 30, of 10^6 generated vertices in 16M, and of roads in memory",
        &["Graph", "Width", "Lower bound", "Time", "Minor", "Check"],
    );
    let shapes = [
        "strip -k 9",
        "strip -k 16",
        "ring -k 4",
        "ring -k 12",
        "strip-tree -k 7",
        "strip-tree -k 12",
    ];
    let under_hubs = ["strip -k 6 --hubs 1", "strip -k 9 --hubs 2", "strip -k 7 --hubs 4"];
    let generated =
        shapes.iter().chain(&under_hubs).map(|shape| format!("{shape} -n 1000000 --seed 7"));
    let generated = Vec::from_iter(generated);
    let generated = generated.iter().map(|words| (Input::Generated(words), "--memory 16M"));
    for (input, memory) in generated.chain(ROADS.map(|road| (Input::Data(road), ""))) {
        let Some(graph) = &bench.prepare(input)? else { continue };
        let [search, check] = search_and_check(bench, graph, &format!("--time 30 {memory}"))?;
        let verdict = if check.outcome.code == Some(0) { "" } else { "too large, " };
        row!(
            input.name(),
            search.figure("width")?,
            search.figure("lower_bound")?,
            seconds(search.outcome.seconds),
            search.figure("minor_vertices")?,
            format!("{verdict}{}", seconds(check.outcome.seconds))
        );
    }
    Ok(())
}

pub(super) fn run(bench: &Bench<'_>) -> Result<()> {
    pace(bench).and_then(|()| large(bench))
}
