//! What is solved on a decomposition: within a budget, against HiGHS, and at large widths.

use std::{
    fs::File,
    process::{Command, Stdio},
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    time::Duration,
};

use anyhow::{Result, ensure};

use super::{Bench, Input, ROADS, column, printed, side_by_side};
use crate::{
    process,
    table::{self, mebibytes, row, seconds},
    workspace::{root, stem},
};

const GRIDS: [&str; 4] = [
    "power/case2869_pegase.gr.xz",
    "power/case6515_rte.gr.xz",
    "power/case10480_goc.gr.xz",
    "power/case78484_epigrids.gr.xz",
];

pub(super) fn kernels(bench: &Bench<'_>) -> Result<()> {
    let columns =
        ["Graph", "Problem", "Width", "Kernel: vertices, width", "Optimum", "Time", "Peak memory"];
    table::header("Real graphs, reduced first", &columns);
    let limit = Some(Duration::from_secs(60));
    let output = &bench.bagpipe.file("output");
    let rows =
        GRIDS.map(|grid| (grid, "coloring")).into_iter().chain([(GRIDS[0], "feedback-vertex-set")]);
    for (path, problem) in rows {
        let input = Input::Data(path);
        let Some(graph) = &bench.prepare(input)? else { continue };
        let run = bench.bagpipe.run_within(limit, &format!("solve {problem}"), &[graph], output)?;
        let [width, vertices, kernel] = ["width", "kernel_vertices", "kernel_width"]
            .map(|key| run.figure(key).map_or(String::new(), |figure| figure.to_string()));
        let failure = if run.outcome.code.is_some() { "refused" } else { "unfinished" };
        let optimum = printed(output, "s").map_or(failure.into(), |optimum| optimum.to_string());
        row!(
            input.name(),
            problem,
            width,
            format!("{vertices}, {kernel}"),
            optimum,
            seconds(run.outcome.seconds),
            mebibytes(run.outcome.peak_bytes)
        );
    }
    Ok(())
}

pub(super) fn kernels_within_budget(bench: &Bench<'_>) -> Result<()> {
    let columns =
        ["Graph", "Problem", "Width", "Kernel", "Time", "Over in memory", "Peak memory", "Sorts"];
    table::header("Wide graphs, reduced in 16M", &columns);
    let output = &bench.bagpipe.file("output");
    let core = Input::Generated("dense-core -k 239 -n 5000000");
    let rows =
        [(core, "vertex-cover"), (core, "dominating-set"), (Input::Data(ROADS[2]), "coloring")];
    for (input, problem) in rows {
        let Some(graph) = &bench.prepare(input)? else { continue };
        let inside = bench.bagpipe.run(&format!("solve {problem}"), &[graph], output)?;
        let optimum = printed(output, "s")?;
        let run = bench.bagpipe.run(&format!("solve {problem} --memory 16M"), &[graph], output)?;
        ensure!(printed(output, "s")? == optimum, "the optima differ");
        row!(
            input.name(),
            problem,
            run.figure("width")?,
            run.figure("kernel_vertices")?,
            seconds(run.outcome.seconds),
            format!("{:.1}×", run.outcome.seconds / inside.outcome.seconds),
            mebibytes(run.outcome.peak_bytes),
            format!("{:.1}", run.sorts()?)
        );
    }
    Ok(())
}

pub(super) fn against_petgraph(bench: &Bench<'_>) -> Result<()> {
    let program = crate::workspace::build(&[
        "--package",
        "bagpipe-td",
        "--example",
        "searches_against_petgraph",
    ])?;
    table::header("The searches in memory, over petgraph's time", &["Graph", "sssp", "bfs", "dfs"]);
    let wide = ["pace2017/heuristic/he179.gr.xz", "pace2017/heuristic/he187.gr.xz", GRIDS[3]];
    let inputs = ROADS.into_iter().chain(wide).map(Input::Data);
    for input in inputs.chain([Input::Generated("partial-k-tree -k 4 -n 1000000")]) {
        let Some(graph) = &bench.prepare(input)? else { continue };
        let output = Command::new(&program).arg(graph).output()?;
        ensure!(output.status.success(), "the distances differ");
        row!(input.name(), String::from_utf8_lossy(&output.stdout).trim());
    }
    Ok(())
}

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
    let generated = ["partial-k-tree -k 5 -n 100000", "thin-partial-k-tree -k 5 -n 100000"]
        .map(Input::Generated);
    let both = ["vertex-cover", "dominating-set"];
    // The two large grids are too wide for dominating sets.
    let inputs = GRIDS
        .map(Input::Data)
        .into_iter()
        .zip([2, 2, 1, 1])
        .chain(generated.into_iter().zip([2, 2]));
    for (input, problems) in inputs {
        let Some(graph) = &bench.prepare(input)? else { continue };
        for problem in &both[..problems] {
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
                    cells = [seconds(peer.seconds), format!("{ratio:.1}×")];
                }
            }
            row!(input.name(), problem, optimum, seconds(ours.seconds), cells[0], cells[1]);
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

/// Two instances at a time, each on one thread and in 6 GiB.
pub(super) fn steiner(bench: &Bench<'_>) -> Result<()> {
    const LIMIT: Duration = Duration::from_secs(30);
    table::header(
        "PACE 2018's Steiner trees of track 2: those not solved in 30 s",
        &["Instance", "Outcome", "Time"],
    );
    let files = bench.files("steiner", ".xz");
    let next = AtomicUsize::new(0);
    let work = |name: &str| -> Result<Vec<f64>> {
        let output = &bench.bagpipe.file(name);
        let mut times = Vec::new();
        while let Some(file) = files.get(next.fetch_add(1, Relaxed)) {
            let mut command =
                bench.bagpipe.command("solve steiner-tree --threads 1 --memory 6G", &[file]);
            let outcome = process::measure(
                command.stdout(File::create(output)?).stderr(Stdio::null()),
                Some(LIMIT),
            )?;
            if outcome.code != Some(0) {
                row!(
                    stem(file),
                    if outcome.code.is_some() { "refused" } else { "unfinished" },
                    seconds(outcome.seconds)
                );
                continue;
            }
            let optimum = column(&file.with_file_name("optimum.tsv"), &stem(file))?;
            ensure!(Some(printed(output, "s")?) == optimum, "{} is wrong", file.display());
            times.push(outcome.seconds);
        }
        Ok(times)
    };
    let (first, second) = side_by_side(|| work("first"), || work("second"))?;
    let within = |limit: f64| first.iter().chain(&second).filter(|&&time| time <= limit).count();
    println!(
        "\nOf {}, {} are solved in 1 s, {} in 10 s and {} in 30 s.",
        files.len(),
        within(1.0),
        within(10.0),
        within(f64::INFINITY)
    );
    Ok(())
}
