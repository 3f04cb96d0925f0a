//! The longer searches: against goatd's portfolio, and to the optimum.

use std::{
    fs::File,
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::Duration,
};

use anyhow::{Result, ensure};

use super::{Bench, Input, ROADS, column, side_by_side};
use crate::{
    process,
    table::{self, geometric_mean, row, seconds},
    workspace::stem,
};

/// The width in a `.td` file's header.
fn declared_width(file: &Path) -> Option<u64> {
    let header = BufReader::new(File::open(file).ok()?)
        .lines()
        .map_while(Result::ok)
        .find(|line| line.starts_with("s td"))?;
    header.split(' ').nth(3)?.parse::<u64>().ok()?.checked_sub(1)
}

pub(super) fn heuristic(bench: &Bench<'_>) -> Result<()> {
    let formulas = ["cnf/plain", "cnf/weighted"].map(|folder| bench.files(folder, ".xz")).concat();
    against_goatd(
        bench,
        "PACE 2017 heuristic track",
        &bench.files("pace2017/heuristic", ".xz"),
        [10, 5],
    )?;
    against_goatd(bench, "The primal graphs of formulas", &formulas, [2, 2])
}

/// Each program has one thread, and they run at the same time. `times` are ours and goatd's budget, which it overruns.
fn against_goatd(
    bench: &Bench<'_>,
    title: &str,
    files: &[PathBuf],
    [time, budget]: [u64; 2],
) -> Result<()> {
    const PEER_LIMIT: Duration = Duration::from_secs(15);
    /// Checking larger decompositions would take longer than finding them.
    const CHECKED_BYTES: u64 = 20 << 20;
    table::header(
        &format!("{title}, {time} s on one thread"),
        &["Graph", "Width", "goatd", "Lower bound", "Time"],
    );
    let has_goatd = process::works(Command::new("goatd").arg("--help"));
    let ours = &bench.bagpipe.file("ours.td");
    let theirs = &bench.bagpipe.file("theirs.td");
    let mut ratios = Vec::new();
    for file in files {
        let graph = &bench.unpack(file)?;
        let mut goatd = Command::new("goatd");
        goatd
            .arg(graph)
            .args(["--budget", &(1000 * budget).to_string()])
            .stdout(File::create(theirs)?)
            .stderr(Stdio::null());
        let (run, peer) = side_by_side(
            || bench.bagpipe.run(&format!("decompose --time {time} --threads 1"), &[graph], ours),
            || has_goatd.then(|| process::measure(&mut goatd, Some(PEER_LIMIT))).transpose(),
        )?;
        let width = run.figure("width")?;
        ensure!(
            ours.metadata()?.len() > CHECKED_BYTES || bench.bagpipe.validate(graph, ours)? == width
        );
        // It counts even if the time ran out while it wrote.
        let peer_width = declared_width(theirs);
        ratios.extend(peer_width.map(|peer| width.max(1) as f64 / peer.max(1) as f64));
        let absent = if peer.is_some() { "unfinished" } else { "missing" };
        let cell = peer_width.map_or(absent.into(), |width| width.to_string());
        row!(stem(file), width, cell, run.figure("lower_bound")?, seconds(run.outcome.seconds));
    }
    let count = |wanted: fn(&f64) -> bool| ratios.iter().copied().filter(wanted).count();
    println!(
        "\nOn the {} graphs that both finish, the width is {:.3} times goatd's in the geometric mean: lower on {}, higher on {}.",
        ratios.len(),
        geometric_mean(&ratios),
        count(|&ratio| ratio < 1.0),
        count(|&ratio| ratio > 1.0),
    );
    ratios.sort_by(f64::total_cmp);
    if let Some(rest @ [.., worst]) = ratios.get(5..) {
        println!(
            "Without the five largest gaps it is {:.3}, and at worst {worst:.3}.",
            geometric_mean(rest)
        );
    }
    Ok(())
}

pub(super) fn exact(bench: &Bench<'_>) -> Result<()> {
    prove(bench, "exact")
}

pub(super) fn bonus(bench: &Bench<'_>) -> Result<()> {
    prove(bench, "bonus")
}

/// The roads' lower bounds, and those of strips, whose treewidth is their k.
pub(super) fn bounds(bench: &Bench<'_>) -> Result<()> {
    table::header("Lower bounds in 10 s", &["Graph", "Lower bound", "Width", "Time"]);
    let strips = [6, 9, 12].map(|k| format!("strip -n 1000000 -k {k} --seed {k}"));
    for input in
        ROADS.map(Input::Data).into_iter().chain(strips.iter().map(|words| Input::Generated(words)))
    {
        let Some(graph) = &bench.prepare(input)? else { continue };
        let run = bench.bagpipe.run("order --time 10", &[graph], &bench.bagpipe.file("output"))?;
        row!(
            input.name(),
            run.figure("lower_bound")?,
            run.figure("width")?,
            seconds(run.outcome.seconds)
        );
    }
    Ok(())
}

fn prove(bench: &Bench<'_>, set: &str) -> Result<()> {
    table::header(
        &format!("PACE 2017's {set} instances: those not proved in 10 s"),
        &["Graph", "Lower bound", "Width", "Treewidth"],
    );
    let output = &bench.bagpipe.file("output");
    let mut times = Vec::new();
    for file in bench.files(&format!("pace2017/{set}"), ".xz") {
        let name = file.file_name().unwrap_or_default().to_string_lossy().replace(".gr.xz", "");
        let truth = column(&file.with_file_name("treewidth.tsv"), &name)?.map(|truth| truth as u64);
        let run = bench.bagpipe.try_run("decompose --exact --time 10", &[&file], output)?;
        let bound = run.figure("lower_bound")?;
        let width = bench.bagpipe.validate(&file, output)?;
        ensure!(
            truth.is_none_or(|truth| (bound..=width).contains(&truth)),
            "{name}: a bound is wrong"
        );
        if run.outcome.code == Some(0) && bound == width {
            times.push(run.outcome.seconds);
        } else {
            row!(name, bound, width, truth.map_or("unknown".into(), |truth| truth.to_string()));
        }
    }
    let within = |limit| times.iter().filter(|&&time| time <= limit).count();
    println!(
        "\nProved: {} in 0.1 s, {} in 1 s, {} in 10 s.",
        within(0.1),
        within(1.0),
        within(10.0)
    );
    Ok(())
}

pub(super) fn families(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "Generated graphs",
        &["Graph", "Search", "Made with", "Width", "Lower bound", "Time"],
    );
    let bagpipe = &bench.bagpipe;
    let graph = &bench.bagpipe.file("graph");
    let output = &bench.bagpipe.file("output");
    let large = ["strip", "ring", "partial-k-tree", "thin-partial-k-tree"].into_iter();
    let large = large
        .flat_map(|family| [4, 8].map(|k| (format!("{family} -n 1000000 -k {k}"), "--time 10")));
    for (words, search) in large.chain([("grid -n 100".into(), "--exact --time 60")]) {
        if Input::Generated(&words).name().contains(&bench.arguments.only) {
            let made = bagpipe.run(&format!("generate {words}"), &[], graph)?.figure("width")?;
            let run = bagpipe.try_run(&format!("decompose {search}"), &[graph], output)?;
            let width = bagpipe.validate(graph, output)?;
            row!(
                words,
                search,
                made,
                width,
                run.figure("lower_bound")?,
                seconds(run.outcome.seconds)
            );
        }
    }
    Ok(())
}
