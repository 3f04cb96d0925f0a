//! Decomposing within a small budget, against the same program with all the memory it wants.

use std::path::Path;

use anyhow::Result;

use super::{Bench, Input, ROADS};
use crate::{
    table::{self, mebibytes, row, seconds},
    workspace::Run,
};

const FAMILIES: [&str; 15] = [
    "path",
    "tree",
    "partial-k-tree -k 4",
    "thin-partial-k-tree -k 4",
    "strip -k 4",
    "strip -k 6 --hubs 2",
    "strip-tree -k 5",
    "ring -k 4",
    "pangenome -k 4",
    "polygon",
    "outerplanar",
    "series-parallel",
    "wheel",
    "complete-bipartite -k 3",
    "clique-chain -k 2",
];

fn header(title: &str) {
    let columns = [
        "Graph",
        "Budget",
        "Peak memory",
        "Width",
        "In memory",
        "Lower bound",
        "Time",
        "Over in memory",
        "Uncached",
        "Sorts",
        "Scratch over `.gr`",
    ];
    table::header(title, &columns);
}

/// Decomposes within a budget and validates the result.
fn decompose(bench: &Bench<'_>, graph: &Path, options: &str) -> Result<Run> {
    let output = &bench.bagpipe.file("output");
    let run = bench.bagpipe.run(&format!("decompose {options}"), &[graph], output)?;
    anyhow::ensure!(
        bench.bagpipe.validate(graph, output)? == run.figure("width")?,
        "a wrong width"
    );
    Ok(run)
}

/// Prints a row, and returns its I/Os.
fn compare(
    bench: &Bench<'_>,
    input: Input<'_>,
    budget: &str,
    options: &str,
    roomy: &str,
) -> Result<Option<u64>> {
    let Some(graph) = &bench.prepare(input)? else { return Ok(None) };
    let inside = bench.bagpipe.run(
        &format!("decompose {roomy}"),
        &[graph],
        &bench.bagpipe.file("output"),
    )?;
    anyhow::ensure!(
        inside.figure("peak_scratch_bytes")? < graph.metadata()?.len(),
        "it does not fit in memory"
    );
    let outside = decompose(bench, graph, &format!("--memory {budget} {options}"))?;
    let words = format!("decompose --memory {budget} {options} --uncached");
    let uncached = bench.bagpipe.run(&words, &[graph], &bench.bagpipe.file("output"))?;
    row!(
        input.name(),
        budget,
        mebibytes(outside.outcome.peak_bytes.max(uncached.outcome.peak_bytes)),
        outside.figure("width")?,
        inside.figure("width")?,
        outside.figure("lower_bound")?,
        seconds(outside.outcome.seconds),
        format!("{:.1}×", outside.outcome.seconds / inside.outcome.seconds),
        seconds(uncached.outcome.seconds),
        format!("{:.1}", outside.sorts()?),
        format!(
            "{:.1}×",
            outside.figure("peak_scratch_bytes")? as f64 / graph.metadata()?.len() as f64
        ),
    );
    outside.blocks().map(Some)
}

pub(super) fn families(bench: &Bench<'_>) -> Result<()> {
    header("Beyond memory");
    for road in ROADS {
        compare(bench, Input::Data(road), "16M", "", "")?;
    }
    for family in FAMILIES {
        compare(bench, Input::Generated(&format!("{family} -n 5000000")), "32M", "", "")?;
    }
    Ok(())
}

/// The run in memory needs about 10 GiB.
pub(super) fn huge(bench: &Bench<'_>) -> Result<()> {
    header("Ten times the vertices and the budget, with blocks of 64K");
    let mut counts = Vec::new();
    for (vertices, budget) in [(10_000_000, "51.2M"), (100_000_000, "512M")] {
        let input = Input::Generated(&format!("pangenome -k 4 -n {vertices}"));
        counts.extend(compare(bench, input, budget, "--block-size 64K", "--memory 32G")?);
    }
    if let [small, large] = counts[..] {
        println!(
            "\nTen times the vertices take {:.1} times the I/Os.",
            large as f64 / small as f64
        );
    }
    Ok(())
}

pub(super) fn methods(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "The two methods in 16M: width, time and I/Os",
        &["Graph", "Sliding", "Multilevel"],
    );
    let generated = [
        "partial-k-tree -k 4 -n 1000000",
        "strip -k 4 -n 1000000",
        "complete-bipartite -n 1000000",
    ];
    for input in generated.map(Input::Generated).into_iter().chain([Input::Data("roads/FLA.gr.xz")])
    {
        let Some(graph) = &bench.prepare(input)? else { continue };
        let cell = |method: &str| -> Result<String> {
            let run = decompose(bench, graph, &format!("--memory 16M --method {method}"))?;
            Ok(format!(
                "{}, {}, {}",
                run.figure("width")?,
                seconds(run.outcome.seconds),
                run.blocks()?
            ))
        };
        row!(input.name(), cell("sliding")?, cell("multilevel")?);
    }
    Ok(())
}
