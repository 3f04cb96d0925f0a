//! The outerplanarity test: within a budget, and against Boyer's edge addition.

use std::{fmt::Write, fs, path::Path, process::Command};

use anyhow::{Result, ensure};

use super::{Bench, Input};
use crate::{
    process,
    table::{self, mebibytes, row, seconds},
    workspace,
};

const FAMILIES: [&str; 3] = ["polygon", "outerplanar", "strip -k 2"];

pub(super) fn within_budget(bench: &Bench<'_>) -> Result<()> {
    let columns = ["Graph", "Peak memory", "Time", "In memory", "Ratio", "I/Os"];
    table::header("Outerplanarity of 10^7 shuffled vertices in 32M", &columns);
    let bagpipe = &bench.bagpipe;
    let proof = &bench.bagpipe.file("proof");
    for family in FAMILIES {
        let Some(graph) = &bench.prepare(Input::Generated(&format!("{family} -n 10000000")))?
        else {
            continue;
        };
        let inside = bagpipe.run("outerplanar test", &[graph], proof)?.outcome;
        let run = bagpipe.run("outerplanar test --memory 32M", &[graph], proof)?;
        bagpipe.run("outerplanar check", &[graph, proof], &bagpipe.file("verdict"))?;
        let time = run.outcome.seconds;
        let ratio = run.outcome.seconds / inside.seconds;
        let memory = mebibytes(run.outcome.peak_bytes);
        row!(
            family,
            memory,
            seconds(time),
            seconds(inside.seconds),
            format!("{ratio:.1}×"),
            run.blocks()?
        );
    }
    Ok(())
}

/// A `.gr` as the adjacency lists that `planarity` reads.
fn adjacency_lists(graph: &Path) -> Result<String> {
    let text = fs::read_to_string(graph)?;
    let mut lists = Vec::new();
    for line in text.lines() {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["p", _, count, _] => {
                lists = Vec::from_iter((1..=count.parse()?).map(|v: u32| format!("{v}:")))
            }
            [first, second] => {
                write!(lists[first.parse::<usize>()? - 1], " {second}")?;
                write!(lists[second.parse::<usize>()? - 1], " {first}")?;
            }
            _ => {}
        }
    }
    Ok(format!("N={}\n{} 0\n", lists.len(), lists.join(" 0\n")))
}

pub(super) fn against_planarity(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "Outerplanarity of 10^6 vertices, whole process",
        &["Graph", "Bagpipe", "planarity -o", "Ratio"],
    );
    let has_peer = process::works(Command::new("planarity").arg("-h"));
    let lists = &bench.bagpipe.file("lists.txt");
    let output = &bench.bagpipe.file("output");
    for family in FAMILIES {
        let Some(graph) = &bench.prepare(Input::Generated(&format!("{family} -n 1000000")))? else {
            continue;
        };
        let ours = bench
            .fastest(|| Ok(bench.bagpipe.run("outerplanar test", &[graph], output)?.outcome))?;
        let mut cells = ["missing".into(), String::new()];
        if has_peer {
            fs::write(lists, adjacency_lists(graph)?)?;
            let mut command = Command::new("planarity");
            command.args(["-s", "-q", "-o"]).args([lists, output]);
            let peer = bench.fastest(|| process::measure(&mut command, None))?;
            ensure!(peer.code == Some(0), "planarity gives another verdict");
            cells = [seconds(peer.seconds), format!("{:.1}×", peer.seconds / ours.seconds)];
        }
        row!(family, seconds(ours.seconds), cells[0], cells[1]);
    }
    println!();
    process::run(&mut Command::new(workspace::build(&[
        "--package",
        "outerplanar",
        "--example",
        "small_graphs",
    ])?))
}
