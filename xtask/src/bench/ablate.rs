//! What each step of the search earns: it is switched off, and the rest gets its time.
//!
//! Each graph is run with several seeds (`--repeats`), on one thread, two runs at a time. A figure
//! is the mean over the seeds, divided by the mean with all steps. The row `other seeds` switches
//! nothing off, and so shows the noise.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
    process::Stdio,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use td_search::tuning::Step;

use super::{Bench, side_by_side};
use crate::table::{self, geometric_mean, row};

/// One table.
struct Suite {
    title: &'static str,
    command: &'static str,
    /// The keys of the report that are compared.
    keys: &'static [&'static str],
    /// Files in the data folder.
    graphs: &'static [&'static str],
    /// The steps to switch off. If none are named, all that run.
    steps: &'static [Step],
}

const SUITES: &[Suite] = &[
    Suite {
        title: "The quick pass",
        command: "order",
        keys: &["width", "fill"],
        graphs: &[
            "pace2017/exact/ex001.gr.xz",
            "pace2017/heuristic/he081.gr.xz",
            "pace2017/heuristic/he105.gr.xz",
            "pace2017/heuristic/he115.gr.xz",
            "pace2017/heuristic/he121.gr.xz",
            "pace2017/heuristic/he131.gr.xz",
            "power/case10480_goc.gr.xz",
            "roads/NY.gr.xz",
            "uai/Promedus_11.uai.xz",
        ],
        steps: &[],
    },
    Suite {
        title: "The width in 1.5 s",
        command: "order --time 1.5",
        keys: &["width", "lower_bound", "fill"],
        graphs: &[
            "pace2017/heuristic/he091.gr.xz",
            "pace2017/heuristic/he105.gr.xz",
            "pace2017/heuristic/he115.gr.xz",
            "pace2017/heuristic/he121.gr.xz",
            "pace2017/heuristic/he131.gr.xz",
            "power/case10480_goc.gr.xz",
            "uai/linkage_11.uai.xz",
        ],
        steps: &[],
    },
    Suite {
        title: "The width of small graphs in 3 s",
        command: "order --time 3",
        keys: &["width"],
        graphs: &[
            "pace2017/heuristic/he011.gr.xz",
            "pace2017/heuristic/he013.gr.xz",
            "pace2017/heuristic/he015.gr.xz",
            "pace2017/heuristic/he017.gr.xz",
            "pace2017/heuristic/he021.gr.xz",
            "pace2017/heuristic/he023.gr.xz",
            "pace2017/heuristic/he033.gr.xz",
            "pace2017/heuristic/he039.gr.xz",
        ],
        steps: &[Step::Anneal, Step::Recombine],
    },
    Suite {
        title: "Proofs, cut off at 1.5 s",
        command: "decompose --exact --time 1.5",
        keys: &["seconds", "lower_bound"],
        graphs: &[
            "pace2017/exact/ex011.gr.xz",
            "pace2017/exact/ex051.gr.xz",
            "pace2017/exact/ex091.gr.xz",
            "pace2017/exact/ex131.gr.xz",
            "pace2017/exact/ex171.gr.xz",
        ],
        steps: &[],
    },
    Suite {
        title: "The fill in 1 s",
        command: "order --objective fill --time 1",
        keys: &["fill"],
        graphs: &["pace2017/heuristic/he091.gr.xz", "power/case6515_rte.gr.xz"],
        steps: &[],
    },
    Suite {
        title: "The height in 1 s",
        command: "order --objective height --time 1",
        keys: &["height"],
        graphs: &["pace2017/heuristic/he091.gr.xz", "power/case6515_rte.gr.xz"],
        steps: &[],
    },
    Suite {
        title: "The cost of a model's tables in 1 s",
        command: "order --objective cost --time 1",
        keys: &["log2_cost"],
        graphs: &["bif/munin1.bif.gz", "uai/Pedigree_11.uai.xz", "uai/linkage_11.uai.xz"],
        steps: &[],
    },
];

/// The reports of one graph, one for each seed.
struct Runs(Vec<Value>);

impl Runs {
    fn mean(&self, key: &str) -> Result<f64> {
        let figure = |report: &Value| report[key].as_f64().with_context(|| format!("no {key}"));
        let figures = self.0.iter().map(figure).collect::<Result<Vec<_>>>()?;
        // The cost is compared as it is, and not by its logarithm.
        let mean = figures.iter().sum::<f64>() / figures.len() as f64;
        Ok(if key == "log2_cost" { mean.exp2() } else { mean.max(f64::MIN_POSITIVE) })
    }

    /// The switchable steps that have run with any seed.
    fn steps(&self) -> BTreeSet<&str> {
        let steps = self.0.iter().filter_map(|report| report["steps"].as_array()).flatten();
        let names = steps.filter_map(|step| step["name"].as_str());
        names.filter(|name| name.parse::<Step>().is_ok()).collect()
    }
}

/// The reports of the command with each of these further arguments, in their order.
fn reports(bench: &Bench<'_>, suite: &Suite, graph: &Path, all: &[String]) -> Result<Vec<Value>> {
    let next = AtomicUsize::new(0);
    let work = |file: &str| -> Result<BTreeMap<usize, Value>> {
        let file = bench.bagpipe.file(file);
        let mut reports = BTreeMap::new();
        while let at = next.fetch_add(1, Relaxed)
            && let Some(arguments) = all.get(at)
        {
            let words = format!("{} --threads 1 {arguments}", suite.command);
            let mut command = bench.bagpipe.command(&words, &[graph]);
            command.arg("--report").arg(&file).stdout(Stdio::null()).stderr(Stdio::null());
            // A proof that is cut off exits with 3.
            ensure!(matches!(command.status()?.code(), Some(0 | 3)), "{words} {graph:?} failed");
            reports.insert(at, serde_json::from_slice(&fs::read(&file)?)?);
        }
        Ok(reports)
    };
    let (mut first, second) = side_by_side(|| work("first.json"), || work("second.json"))?;
    first.extend(second);
    Ok(first.into_values().collect())
}

/// A graph's figures without one step, over those with all steps, in the order of the suite's keys.
struct Ratios {
    graph: &'static str,
    by_key: Vec<f64>,
}

fn ablate(bench: &Bench<'_>, suite: &Suite) -> Result<()> {
    const NOISE: &str = "(other seeds)";
    let seeds = bench.arguments.repeats.max(1) as usize;
    let mut rows = BTreeMap::<String, Vec<Ratios>>::new();
    let mut missing = Vec::new();
    for &name in suite.graphs.iter().filter(|name| name.contains(&bench.arguments.only)) {
        let graph = &bench.arguments.data.join(name);
        if !graph.exists() {
            missing.push(name);
            continue;
        }
        let seeded = Vec::from_iter((0..2 * seeds).map(|seed| format!("--seed {seed}")));
        let mut full = Runs(reports(bench, suite, graph, &seeded)?);
        let mut variants = vec![(NOISE, Runs(full.0.split_off(seeds)))];
        let mut steps = full.steps();
        let is_named = |name: &str| suite.steps.iter().any(|step| step.name() == name);
        steps.retain(|name| suite.steps.is_empty() || is_named(name));
        let without =
            |step| seeded[..seeds].iter().map(move |seed| format!("{seed} --without {step}"));
        let all = reports(bench, suite, graph, &Vec::from_iter(steps.iter().flat_map(without)))?;
        variants
            .extend(steps.iter().copied().zip(all.chunks(seeds).map(|runs| Runs(runs.to_vec()))));
        for (step, runs) in variants {
            let ratio = |key: &&str| Ok(runs.mean(key)? / full.mean(key)?);
            let by_key = suite.keys.iter().map(ratio).collect::<Result<_>>()?;
            let graph = name.rsplit('/').next().and_then(|file| file.split('.').next());
            rows.entry(step.into())
                .or_default()
                .push(Ratios { graph: graph.unwrap_or(name), by_key });
        }
    }

    let mut columns = vec!["Without".to_string(), "Graphs".into()];
    for key in suite.keys.iter().map(|key| key.trim_start_matches("log2_").replace('_', " ")) {
        columns.extend([format!("Mean {key}"), "Worst".into()]);
    }
    table::header(suite.title, &Vec::from_iter(columns.iter().map(String::as_str)));
    missing.iter().for_each(|name| println!("| {name} is missing |"));
    for (step, graphs) in &rows {
        let cells = suite.keys.iter().enumerate().map(|(at, key)| summary(graphs, at, key));
        row!(step, graphs.len(), Vec::from_iter(cells).join(" | "));
    }
    Ok(())
}

/// Two cells: the geometric mean of one key's ratios, and the worst of them with its graph.
fn summary(graphs: &[Ratios], at: usize, key: &str) -> String {
    let sign = if key == "lower_bound" { -1.0 } else { 1.0 };
    let loss = |ratios: &Ratios| sign * ratios.by_key[at];
    let worst =
        graphs.iter().max_by(|a, b| loss(a).total_cmp(&loss(b))).expect("a row has a graph");
    let mean = geometric_mean(&Vec::from_iter(graphs.iter().map(|ratios| ratios.by_key[at])));
    format!("{mean:.3} | {:.3} ({})", worst.by_key[at], worst.graph)
}

pub(super) fn run(bench: &Bench<'_>) -> Result<()> {
    SUITES.iter().try_for_each(|suite| ablate(bench, suite))
}
