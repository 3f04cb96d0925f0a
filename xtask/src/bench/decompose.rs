//! The quick pass against goatd's min-fill and SuiteSparse's AMD.

use std::{fs::File, path::Path, process::Command, time::Duration};

use anyhow::Result;

use super::{Bench, Input, orderings::figures_of};
use crate::{
    process::{self, Outcome},
    table::{self, geometric_mean, mebibytes, row, seconds},
};

const PEER_LIMIT: Duration = Duration::from_secs(60);

const INPUTS: [Input; 8] = [
    Input::Data("roads/NY.gr.xz"),
    Input::Data("roads/FLA.gr.xz"),
    Input::Generated("thin-partial-k-tree -n 1000000 -k 8"),
    Input::Generated("strip -n 1000000 -k 8"),
    Input::Generated("partial-k-tree -n 1000000 -k 8"),
    Input::Generated("wheel -n 1000000"),
    Input::Generated("complete-bipartite -n 1000000 -k 3"),
    Input::Generated("path -n 1000000"),
];

fn cell(width: impl std::fmt::Display, outcome: Outcome) -> String {
    format!("{width}, {}, {}", seconds(outcome.seconds), mebibytes(outcome.peak_bytes))
}

fn run_peer(bench: &Bench<'_>, command: &mut Command, output: &Path) -> Result<Outcome> {
    bench.fastest(|| process::measure(command.stdout(File::create(output)?), Some(PEER_LIMIT)))
}

pub(super) fn run(bench: &Bench<'_>) -> Result<()> {
    let has_goatd = process::works(Command::new("goatd").arg("--help"));
    let amd = bench.compile("amd_order.cpp", &["-lamd"]);
    let bagpipe = &bench.bagpipe;
    let output = &bench.bagpipe.file("output");
    let columns =
        ["Graph", "Bagpipe", "goatd min-fill", "AMD, order only", "goatd's time", "goatd's memory"];
    table::header("Quick pass: width, time and memory of the whole process", &columns);
    let mut times = Vec::new();
    let mut finished_times = Vec::new();
    let mut memories = Vec::new();
    for input in INPUTS {
        let Some(graph) = &bench.prepare(input)? else { continue };
        let ours = bench.fastest(|| Ok(bagpipe.run("decompose", &[graph], output)?.outcome))?;
        let our_cell = cell(bagpipe.validate(graph, output)?, ours);

        let mut goatd_cells = ["missing", "", ""].map(String::from);
        if has_goatd {
            let goatd = run_peer(
                bench,
                Command::new("goatd").arg(graph).args(["--order", "minfill"]),
                output,
            )?;
            let time = goatd.seconds / ours.seconds;
            let memory = goatd.peak_bytes as f64 / ours.peak_bytes as f64;
            times.push(time);
            goatd_cells = if goatd.code == Some(0) {
                finished_times.push(time);
                memories.push(memory);
                [
                    cell(bagpipe.validate(graph, output)?, goatd),
                    format!("{time:.1}×"),
                    format!("{memory:.1}×"),
                ]
            } else {
                [cell("unfinished", goatd), format!("over {time:.0}×"), String::new()]
            };
        }
        let amd_cell = match &amd {
            None => "missing".into(),
            Some(amd) => match run_peer(bench, Command::new(amd).arg(graph), output)? {
                outcome if outcome.code != Some(0) => cell("unfinished", outcome),
                outcome => cell(figures_of(graph, output)?.width, outcome),
            },
        };
        let [goatd_cell, time, memory] = goatd_cells;
        row!(input.name(), our_cell, goatd_cell, amd_cell, time, memory);
    }
    if !finished_times.is_empty() {
        println!(
            "\nIn the geometric mean goatd takes {:.1} times the time and {:.1} times the memory where it \
             finishes, and over {:.1} times the time on all rows.",
            geometric_mean(&finished_times),
            geometric_mean(&memories),
            geometric_mean(&times),
        );
    }
    Ok(())
}
