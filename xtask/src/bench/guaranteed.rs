//! How far the algorithms with a guarantee get, without their shortcuts.

use anyhow::{Result, ensure};

use super::{Bench, Input};
use crate::table::{self, mebibytes, row, seconds};

const APPROXIMATIONS: [&str; 4] = ["approx2", "approx3", "approx4", "approx5"];

fn cell(bench: &Bench<'_>, graph: &std::path::Path, method: &str, k: u32) -> Result<String> {
    let output = &bench.bagpipe.file("output");
    let run = bench.bagpipe.try_run(
        &format!("decompose -k {k} --method {method} --no-shortcuts --time 60"),
        &[graph],
        output,
    )?;
    let answer = match run.outcome.code {
        Some(0) => bench.bagpipe.validate(graph, output)?.to_string(),
        Some(1) => "no".into(),
        _ => "gives up".into(),
    };
    Ok(format!("{answer}, {}", seconds(run.outcome.seconds)))
}

pub(super) fn methods(bench: &Bench<'_>) -> Result<()> {
    let columns = [&["Graph", "k", "bodlaender-kloks"][..], &APPROXIMATIONS].concat();
    table::header("Methods with a guarantee: width and time", &columns);
    let sizes = [(1, 1_000), (2, 1_000), (3, 1_000), (2, 10_000), (2, 100_000)];
    let graphs = ["partial-k-tree", "strip"]
        .into_iter()
        .flat_map(|family| sizes.map(|(k, n)| (format!("{family} -k {k} -n {n}"), k)));
    for (words, k) in graphs.chain([("grid -n 400".into(), 2)]) {
        let Some(graph) = &bench.prepare(Input::Generated(&words))? else { continue };
        let cells = columns[2..]
            .iter()
            .map(|method| cell(bench, graph, method, k))
            .collect::<Result<Vec<_>>>()?;
        row!(words, k, cells.join(" | "));
    }
    Ok(())
}

pub(super) fn scaling(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "The approximations at k = 2, from 10^5 to 10^6 vertices",
        &["Graph", "Method", "10^5", "10^6", "Ratio"],
    );
    let output = &bench.bagpipe.file("output");
    for family in ["partial-k-tree", "strip"] {
        for method in ["approx3", "approx5"] {
            let time = |vertices: u32| -> Result<f64> {
                let graph = &bench.bagpipe.generate(&format!("{family} -k 2 -n {vertices}"))?;
                let words = format!("decompose -k 2 --method {method} --no-shortcuts");
                let run = || Ok(bench.bagpipe.run(&words, &[graph], output)?.outcome);
                Ok(bench.fastest(run)?.seconds)
            };
            let small = time(100_000)?;
            let large = time(1_000_000)?;
            row!(family, method, seconds(small), seconds(large), format!("{:.1}", large / small));
        }
    }
    Ok(())
}

pub(super) fn narrowing(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "Bodlaender-Kloks on 10^6 vertices in 32M",
        &["Graph", "From", "To", "Time", "Peak memory", "I/Os"],
    );
    let bagpipe = &bench.bagpipe;
    let narrow = &bench.bagpipe.file("narrow.td");
    let wide = &bench.bagpipe.file("wide.td");
    for family in ["partial-k-tree", "strip"] {
        let Some(graph) = &bench.prepare(Input::Generated(&format!("{family} -k 2 -n 1000000")))?
        else {
            continue;
        };
        bagpipe.run("decompose", &[graph], narrow)?;
        std::fs::write(wide, with_vertex_1_everywhere(&std::fs::read_to_string(narrow)?))?;
        let from = bagpipe.validate(graph, wide)?;
        let run = bagpipe.run("improve -k 2 --memory 32M", &[graph, wide], narrow)?;
        ensure!(bagpipe.validate(graph, narrow)? == 2);
        row!(
            family,
            from,
            2,
            seconds(run.outcome.seconds),
            // The system's figure would include this process's copy of the file.
            mebibytes(run.figure("peak_memory_bytes")?),
            run.blocks()?
        );
    }
    Ok(())
}

/// A `.td` of width 2, made one wider throughout.
fn with_vertex_1_everywhere(text: &str) -> String {
    let widen = |line: &str| match line.split(' ').collect::<Vec<_>>()[..] {
        ["s", "td", bags, _, vertices] => format!("s td {bags} 4 {vertices}\n"),
        ["b", ..] => format!("{line} 1\n"),
        _ => format!("{line}\n"),
    };
    text.lines().map(widen).collect()
}
