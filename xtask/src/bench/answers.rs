//! What is solved on a decomposition: within a budget, against HiGHS, and at large widths.

use std::{fs::File, process::Command, time::Duration};

use anyhow::{Result, ensure};

use super::{Bench, Input, printed};
use crate::{
    corpus::read_answers,
    process,
    table::{self, mebibytes, row, seconds},
    workspace::{files_in, root, stem},
};

pub(super) fn within_budget(bench: &Bench<'_>) -> Result<()> {
    let columns = ["Vertices", "Budget", "Command", "Peak memory", "Time", "I/Os"];
    table::header("Answers on a partial 3-tree, decomposition included", &columns);
    for (vertices, budget) in [(1_000_000, "16M"), (10_000_000, "32M")] {
        let Some(graph) =
            &bench.prepare(Input::Generated(&format!("partial-k-tree -k 3 -n {vertices}")))?
        else {
            continue;
        };
        for command in ["sssp --source 1", "dfs --source 1", "solve vertex-cover"] {
            let run = bench.bagpipe.run(
                &format!("{command} --memory {budget}"),
                &[graph],
                &bench.bagpipe.file("output"),
            )?;
            row!(
                vertices,
                budget,
                command,
                mebibytes(run.outcome.peak_bytes),
                seconds(run.outcome.seconds),
                run.blocks()?
            );
        }
    }
    Ok(())
}

pub(super) fn against_dijkstra(_: &Bench<'_>) -> Result<()> {
    let program =
        crate::workspace::build(&["--package", "tw-dp", "--example", "paths_against_dijkstra"])?;
    println!("\n### Shortest paths against Dijkstra's algorithm through a block cache\n");
    process::run(&mut Command::new(program))
}

pub(super) fn against_highs(bench: &Bench<'_>) -> Result<()> {
    const LIMIT_SECONDS: u64 = 30;
    let has_highs =
        process::works(Command::new("python3").args(["-c", "from scipy.optimize import milp"]));
    table::header(
        "Against HiGHS, whole process",
        &["Graph", "Problem", "Optimum", "Bagpipe", "HiGHS", "Ratio"],
    );
    let output = &bench.bagpipe.file("output");
    for words in ["partial-k-tree -k 5 -n 100000", "thin-partial-k-tree -k 5 -n 100000"] {
        let Some(graph) = &bench.prepare(Input::Generated(words))? else { continue };
        for problem in ["vertex-cover", "dominating-set"] {
            let ours = bench.fastest(|| {
                Ok(bench.bagpipe.run(&format!("solve {problem}"), &[graph], output)?.outcome)
            })?;
            let optimum = printed(output, "s")?;
            let mut cells = ["missing".into(), String::new()];
            if has_highs {
                let mut highs = Command::new("python3");
                highs
                    .arg(root().join("benches/peers/highs_cover.py"))
                    .arg(problem)
                    .arg(graph)
                    .arg(LIMIT_SECONDS.to_string());
                let peer = process::measure(
                    highs.stdout(File::create(output)?),
                    Some(Duration::from_secs(LIMIT_SECONDS + 2)),
                )?;
                let ratio = peer.seconds / ours.seconds;
                cells = [
                    format!("unfinished at {}", seconds(peer.seconds)),
                    format!("over {ratio:.0}×"),
                ];
                if peer.code == Some(0) {
                    ensure!(printed(output, "s")? == optimum, "the optima differ");
                    cells = [seconds(peer.seconds), format!("{ratio:.0}×")];
                }
            }
            row!(words, problem, optimum, seconds(ours.seconds), cells[0], cells[1]);
        }
    }
    Ok(())
}

pub(super) fn wide(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "Vertex cover at width 25",
        &["Graph", "Width", "Optimum", "Time", "Peak memory"],
    );
    let output = &bench.bagpipe.file("output");
    for words in ["grid -n 625", "partial-k-tree -k 25 -n 200 --keep 0.9"] {
        let Some(graph) = &bench.prepare(Input::Generated(words))? else { continue };
        let run = bench.bagpipe.run("solve vertex-cover", &[graph], output)?;
        row!(
            words,
            run.figure("width")?,
            printed(output, "s")?,
            seconds(run.outcome.seconds),
            mebibytes(run.outcome.peak_bytes)
        );
    }
    Ok(())
}

/// Goes up by width, and stops once fewer than half of the instances of a width are solved.
pub(super) fn steiner(bench: &Bench<'_>) -> Result<()> {
    const LIMIT: Duration = Duration::from_secs(30);
    let folder = bench.arguments.data.join("steiner");
    let output = &bench.bagpipe.file("output");
    table::header(
        "Steiner trees of PACE 2018, track 2, in 30 s each",
        &["Width", "Solved", "Slowest solved"],
    );
    if !folder.exists() {
        println!("| the instances are missing |");
        return Ok(());
    }
    let optima = read_answers(&folder.join("optimum.tsv"))?;
    let mut by_width = Vec::new();
    for file in files_in(&folder, ".xz")? {
        by_width.push((bench.bagpipe.run("order", &[&file], output)?.figure("width")?, file));
    }
    by_width.sort();
    for group in by_width.chunk_by(|a, b| a.0 == b.0) {
        let mut times = Vec::new();
        for (_, file) in group {
            let mut command = bench.bagpipe.command("solve steiner-tree", &[file]);
            let outcome = process::measure(command.stdout(File::create(output)?), Some(LIMIT))?;
            if outcome.code == Some(0) {
                ensure!(
                    printed(output, "s")? as u64 == optima[&stem(file)],
                    "{} is wrong",
                    file.display()
                );
                times.push(outcome.seconds);
            }
        }
        let slowest = times.iter().copied().reduce(f64::max);
        row!(
            group[0].0,
            format!("{} of {}", times.len(), group.len()),
            slowest.map(seconds).unwrap_or_default()
        );
        if 2 * times.len() < group.len() {
            break;
        }
    }
    Ok(())
}
