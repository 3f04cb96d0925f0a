//! The width beyond memory against the width in memory, over families, seeds and budgets.

use std::path::Path;

use anyhow::Result;

use super::{Bench, Input, ROADS};
use crate::table::{self, row};

/// Even the sparsest family needs twice the larger budget in memory.
const VERTICES: u32 = 400_000;
const PARAMETERS: [u32; 4] = [4, 6, 8, 12];
const SEEDS: std::ops::Range<u32> = 1..6;
const BUDGETS: [&str; 2] = ["16M", "28M"];
const HUBS: u32 = 2;

const FAMILIES: [&str; 8] = [
    "partial-k-tree",
    "thin-partial-k-tree",
    "strip",
    "ring",
    "strip-tree",
    "pangenome",
    "clique-chain",
    "complete-bipartite",
];
const WITH_HUBS: [&str; 5] =
    ["partial-k-tree", "thin-partial-k-tree", "strip", "strip-tree", "pangenome"];

/// Graphs that are wide for 16M, whose limit is 436, or that mislead an order of clusters.
const SHAPES: [&str; 17] = [
    "dense-core -n 600000 -k 240",
    "grid -n 90000",
    "grid -n 160000 --keep 0.8",
    "strip -n 500000 -k 200",
    "strip -n 500000 -k 60",
    "mesh -n 90000 -k 300",
    "mesh -n 400000 -k 120",
    "tube -n 400000 -k 40",
    "tube -n 300000 -k 250",
    "bar -n 300000 -k 8",
    "bar -n 200000 -k 16",
    "ring -n 400000 -k 70",
    "strip-tree -n 400000 -k 50",
    "tiles -n 500000 -k 6",
    "tiles -n 360000 -k 100",
    "strip -n 1000000 -k 5 --long-edges 3",
    "ring -n 2000000 -k 5",
];
/// Sparse real graphs whose width is above the side of a cell.
const WIDE_ROADS: [&str; 2] = ["pace2017/heuristic/he189.gr.xz", "pace2017/heuristic/he191.gr.xz"];
const SHAPE_SEEDS: std::ops::Range<u32> = 1..4;
const SHAPE_THREADS: [u32; 2] = [2, 8];

/// The widths of one graph.
struct Widths {
    in_memory: i64,
    /// The largest of the budgets'.
    beyond: i64,
}

fn width(bench: &Bench<'_>, graph: &Path, options: &str) -> Result<i64> {
    let output = &bench.bagpipe.file("output");
    Ok(bench.bagpipe.run(&format!("decompose {options}"), &[graph], output)?.figure("width")?
        as i64)
}

fn widths(bench: &Bench<'_>, graph: &Path, seed: u32) -> Result<Widths> {
    let in_memory = width(bench, graph, &format!("--seed {seed}"))?;
    let mut beyond = 0;
    for budget in BUDGETS {
        beyond = beyond.max(width(bench, graph, &format!("--seed {seed} --memory {budget}"))?);
    }
    if seed == SEEDS.start {
        bench.bagpipe.validate(graph, &bench.bagpipe.file("output"))?;
    }
    Ok(Widths { in_memory, beyond })
}

fn span(values: impl Iterator<Item = i64> + Clone) -> String {
    match (values.clone().min().unwrap_or(0), values.max().unwrap_or(0)) {
        (least, most) if least == most => least.to_string(),
        (least, most) => format!("{least}–{most}"),
    }
}

/// The widths in memory, and the worst excess of one seed's widths beyond it.
fn cell(all: &[Widths]) -> String {
    let excess = all.iter().map(|widths| widths.beyond - widths.in_memory).max().unwrap_or(0);
    format!("{}, {excess:+}", span(all.iter().map(|widths| widths.in_memory)))
}

fn member(bench: &Bench<'_>, family: &str, k: u32, hubs: u32, seed: u32) -> Result<Widths> {
    let vertices = VERTICES + hubs;
    let words = format!("{family} -n {vertices} -k {k} --hubs {hubs} --seed {seed}");
    widths(bench, &bench.bagpipe.generate(&words)?, seed)
}

fn shapes(bench: &Bench<'_>) -> Result<()> {
    table::header("Shapes, in 16M on 2 and 8 threads", &["Graph", "In memory, and the excess"]);
    for words in SHAPES.into_iter().filter(|words| words.contains(&bench.arguments.only)) {
        let of_seed = |seed: u32| -> Result<Widths> {
            let graph = &bench.bagpipe.generate(&format!("{words} --seed {seed}"))?;
            let in_memory = width(bench, graph, &format!("--seed {seed}"))?;
            let mut beyond = 0;
            for threads in SHAPE_THREADS {
                let options = format!("--seed {seed} --memory 16M --threads {threads}");
                beyond = beyond.max(width(bench, graph, &options)?);
            }
            if seed == SHAPE_SEEDS.start {
                bench.bagpipe.validate(graph, &bench.bagpipe.file("output"))?;
            }
            Ok(Widths { in_memory, beyond })
        };
        row!(words, cell(&SHAPE_SEEDS.map(of_seed).collect::<Result<Vec<_>>>()?));
    }
    Ok(())
}

pub(super) fn run(bench: &Bench<'_>) -> Result<()> {
    shapes(bench)?;
    let columns = PARAMETERS.map(|k| format!("k = {k}"));
    let columns: Vec<_> =
        ["Family"].into_iter().chain(columns.iter().map(String::as_str)).collect();
    table::header("Width in memory, and the worst excess beyond it", &columns);
    for family in FAMILIES.into_iter().filter(|family| family.contains(&bench.arguments.only)) {
        let over_seeds = |k: u32, hubs: u32| -> Result<Vec<Widths>> {
            SEEDS.map(|seed| member(bench, family, k, hubs, seed)).collect()
        };
        let plain = PARAMETERS.iter().map(|&k| over_seeds(k, 0)).collect::<Result<Vec<_>>>()?;
        row!(family, Vec::from_iter(plain.iter().map(|all| cell(all))).join(" | "));
        if !WITH_HUBS.contains(&family) {
            continue;
        }
        let mut cells = Vec::new();
        for (&k, without) in PARAMETERS.iter().zip(&plain) {
            let with = over_seeds(k, HUBS)?;
            let costs = with.iter().zip(without).map(|(a, b)| a.in_memory - b.in_memory);
            cells.push(format!("{} (hubs {:+})", cell(&with), costs.max().unwrap_or(0)));
        }
        row!(format!("{family}, {HUBS} hubs"), cells.join(" | "));
    }

    table::header("Real graphs", &["Graph", "In memory", "Beyond it", "Worst ratio"]);
    for input in ROADS.into_iter().chain(WIDE_ROADS).map(Input::Data) {
        let Some(graph) = &bench.prepare(input)? else { continue };
        let all = SEEDS.map(|seed| widths(bench, graph, seed)).collect::<Result<Vec<_>>>()?;
        let ratios = all.iter().map(|widths| widths.beyond as f64 / widths.in_memory as f64);
        row!(
            input.name(),
            span(all.iter().map(|widths| widths.in_memory)),
            span(all.iter().map(|widths| widths.beyond)),
            format!("{:.2}", ratios.fold(0.0, f64::max)),
        );
    }
    Ok(())
}
