//! Contraction paths against opt_einsum, cotengra and omeco. One script counts the flops of all.

use std::{ffi::OsStr, path::Path};

use anyhow::{Result, ensure};

use super::{Bench, column, printed, python, side_by_side};
use crate::{
    table::{self, row, seconds},
    workspace::{Run, stem},
};

const SECONDS: &str = "5";

/// The logarithm of a path's flops, and the seconds that a peer really took.
#[derive(Clone, Copy)]
struct Found {
    flops: f64,
    seconds: f64,
}

fn peer(
    bench: &Bench<'_>,
    method: &Path,
    network: &Path,
    limit: Option<&str>,
) -> Result<Option<Found>> {
    let output = &bench.bagpipe.file(&format!("{}.figures", stem(method)));
    let mut arguments: Vec<&dyn AsRef<OsStr>> = vec![&method, &network, &SECONDS];
    arguments.extend(limit.as_ref().map(|limit| limit as &dyn AsRef<OsStr>));
    if !python("contraction.py", &arguments, output)? {
        return Ok(None);
    }
    ensure!(
        limit.map_or(Ok(f64::INFINITY), str::parse)? + 1e-6 >= printed(output, "log2_size")?,
        "a tensor is too large"
    );
    Ok(Some(Found { flops: printed(output, "log2_flops")?, seconds: printed(output, "seconds")? }))
}

/// Runs Bagpipe, and has its flops counted again.
fn ours(bench: &Bench<'_>, flags: &str, network: &Path, limit: Option<&str>) -> Result<Run> {
    let output = &bench.bagpipe.file("path.json");
    let slicing = limit.map_or(String::new(), |limit| format!("--max-size {limit}"));
    let run = bench.bagpipe.run(&format!("contract {flags} {slicing}"), &[network], output)?;
    let claimed = run.real("log2_flops")?;
    let counted = peer(bench, output, network, limit)?;
    ensure!(
        counted.is_some_and(|counted| (counted.flops - claimed).abs() < 1e-6),
        "the path is not as claimed"
    );
    Ok(run)
}

fn cell(found: Option<Found>) -> String {
    match found {
        None => "none".into(),
        Some(Found { flops, seconds: 0.0 }) => format!("{flops:.2}"),
        Some(Found { flops, seconds }) => format!("{flops:.2}, {seconds:.0} s"),
    }
}

pub(super) fn run(bench: &Bench<'_>) -> Result<()> {
    let columns =
        ["Network", "Default", "opt_einsum's greedy", "5 s", "cotengra", "omeco", "Published"];
    table::header("The logarithm of the flops; with 5 s, on one thread", &columns);
    let timed = &format!("--time {SECONDS} --threads 1");
    let networks = bench.files("tensor", ".json");
    let mut gaps = Vec::new();
    for network in &networks {
        let by = |method: &str| peer(bench, method.as_ref(), network, None);
        let quick = ours(bench, "", network, None)?;
        let ((long, omeco), (cotengra, greedy)) = side_by_side(
            || Ok((ours(bench, timed, network, None)?, by("omeco")?)),
            || Ok((by("cotengra")?, by("greedy")?)),
        )?;
        let published = column(&network.with_file_name("published.tsv"), &stem(network))?;
        let flops = long.real("log2_flops")?;
        let rivals =
            [cotengra, omeco].into_iter().flatten().map(|found| found.flops).chain(published);
        gaps.extend(rivals.reduce(f64::min).map(|best| flops - best));
        let quick = format!("{:.2}, {}", quick.real("log2_flops")?, seconds(quick.outcome.seconds));
        let published = published.map_or(String::new(), |flops| flops.to_string());
        row!(
            stem(network),
            quick,
            cell(greedy),
            format!("{flops:.2}"),
            cell(cotengra),
            cell(omeco),
            published
        );
    }
    let worst = gaps.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    println!(
        "\nAgainst the best of the three: {:+.2} bits in the mean, and {worst:+.2} at worst.",
        gaps.iter().sum::<f64>() / gaps.len() as f64
    );

    table::header(
        "Sliced, in 5 s on one thread",
        &["Network", "Largest tensor", "Bagpipe", "cotengra"],
    );
    for (name, limit) in [("sycamore", "30"), ("surfacecode_d21", "26"), ("rg3", "16")] {
        for network in networks.iter().filter(|network| stem(network).starts_with(name)) {
            let (run, cotengra) = side_by_side(
                || ours(bench, timed, network, Some(limit)),
                || peer(bench, "cotengra".as_ref(), network, Some(limit)),
            )?;
            row!(
                name,
                format!("2^{limit}"),
                format!("{:.2}", run.real("log2_flops")?),
                cell(cotengra)
            );
        }
    }
    Ok(())
}
