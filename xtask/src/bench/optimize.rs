//! The search where tables do not fit, against toulbar2, KaMIS and D-Wave's tree solver.

use std::{
    fmt::Write,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Result, ensure};

use super::{Bench, Input, ROADS, printed, python};
use crate::{
    table::{self, geometric_mean, mebibytes, row, seconds},
    workspace::{Run, stem},
};

const SECONDS: u32 = 10;

/// The file beside a model `NAME.uai.xz` that has this before its `.xz`.
fn beside(model: &Path, part: &str) -> PathBuf {
    model.with_extension(format!("{part}.xz"))
}

/// The time of a run that has finished, or else its two figures.
fn ending(run: &Run, value: &str, bound: &str) -> Result<String> {
    Ok(match run.outcome.code {
        Some(0) => seconds(run.outcome.seconds),
        _ => format!("{:.2}, bound {:.2}", run.real(value)?, run.real(bound)?),
    })
}

fn summary(peer: &str, ratios: &[f64]) {
    let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    let mean = geometric_mean(ratios);
    println!(
        "\n{peer} takes {mean:.2} times one thread's time in the mean, and {least:.2} times at least."
    );
}

/// toulbar2's time is from after its import, and Bagpipe's of the whole process.
pub(super) fn against_toulbar2(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "UAI 2014's MAP task in 10 s: the time, or log10 of the best product",
        &["Model", "One thread", "Two", "toulbar2"],
    );
    let output = &bench.bagpipe.file("output");
    let mut ratios = Vec::new();
    for model in &bench.files("uai-map", ".uai.xz") {
        let evidence = &beside(model, "evid");
        let ours = |threads: u32| {
            let words = format!("infer map --time {SECONDS} --threads {threads} --evidence");
            bench.bagpipe.try_run(&words, &[evidence, model], output)
        };
        let (one, two) = (ours(1)?, ours(2)?);
        let mut theirs = "missing".into();
        if python("toulbar2_optimum.py", &[model, &SECONDS.to_string(), evidence], output)? {
            let (time, value) = (printed(output, "seconds")?, printed(output, "value")?);
            let is_proved = time < 0.95 * f64::from(SECONDS);
            theirs = if is_proved { seconds(time) } else { format!("{value:.2}") };
            if one.outcome.code == Some(0) {
                ensure!(one.real("log10")? >= value - 1e-6, "toulbar2 has a better assignment");
                ratios.extend(is_proved.then(|| time / one.outcome.seconds));
            }
        }
        let [one, two] = [one, two].map(|run| ending(&run, "log10", "log10_bound"));
        row!(stem(model), one?, two?, theirs);
    }
    summary("Where both finish, toulbar2", &ratios);
    Ok(())
}

pub(super) fn marginal_map(bench: &Bench<'_>) -> Result<()> {
    table::header("UAI 2014's marginal MAP task in 10 s", &["Model", "One thread", "Two"]);
    for model in &bench.files("uai-mmap", ".uai.xz") {
        let [one, two] = [1, 2].map(|threads| {
            let words = format!("infer mmap --time {SECONDS} --threads {threads} --evidence");
            let files =
                [&beside(model, "evid"), Path::new("--query"), &beside(model, "query"), model];
            let run = bench.bagpipe.try_run(&words, &files, &bench.bagpipe.file("output"))?;
            ending(&run, "log10", "log10_bound")
        });
        row!(stem(model), one?, two?);
    }
    Ok(())
}

pub(super) fn against_kamis(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "Vertex covers in 60 s and 2G",
        &["Graph", "Cover", "Outcome", "Peak memory", "KaMIS's cover", "Its time"],
    );
    let output = &bench.bagpipe.file("output");
    for input in ROADS.map(Input::Data) {
        let Some(graph) = &bench.prepare(input)? else { continue };
        let ours =
            bench.bagpipe.try_run("solve vertex-cover --time 60 --memory 2G", &[graph], output)?;
        let mut theirs = ["missing or unfinished".into(), String::new()];
        if python("kamis_cover.py", &[graph, &"60"], output)? {
            theirs = [printed(output, "value")?.to_string(), seconds(printed(output, "seconds")?)];
        }
        let (outcome, peak) =
            (ending(&ours, "value", "bound")?, mebibytes(ours.outcome.peak_bytes));
        row!(input.name(), ours.real("value")?, outcome, peak, theirs[0], theirs[1]);
    }
    Ok(())
}

/// The couplers of a lattice whose cells have two sides of `side` spins: D-Wave's Chimera graph for 4. For 0 it is a grid.
fn couplers(rows: u32, columns: u32, side: u32) -> Vec<(u32, u32)> {
    let (cell, mut pairs) = ((2 * side).max(1), Vec::new());
    for at in 0..rows * columns {
        let (first, second) = (at * cell, at * cell + side);
        pairs.extend((0..side * side).map(|pair| (first + pair / side, second + pair % side)));
        for spin in 0..side.max(1) {
            let (below, beside) = (first + spin + columns * cell, second + spin + cell);
            pairs.extend((at / columns + 1 < rows).then_some((first + spin, below)));
            pairs.extend((at % columns + 1 < columns).then_some((second + spin, beside)));
        }
    }
    pairs
}

/// The peer's time is from after reading.
pub(super) fn against_dwave(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "Ground states of Ising models",
        &["Lattice", "One thread", "Two", "dwave-samplers"],
    );
    let [model, output] = &["ising", "output"].map(|name| bench.bagpipe.file(name));
    let (mut rng, mut ratios) = (testkit::Rng::with_seed(1), Vec::new());
    for (rows, columns, side) in
        [(8, 1000, 0), (12, 200, 0), (14, 60, 0), (3, 50, 4), (4, 4, 4), (4, 16, 4), (5, 5, 4)]
    {
        let mut text = String::from("# vartype=SPIN\n");
        for (first, second) in couplers(rows, columns, side) {
            writeln!(
                text,
                "{first} {second} {}",
                rng.i32(1..100) * if rng.bool() { 1 } else { -1 }
            )?;
        }
        fs::write(model, text)?;
        let [one, two] = [1, 2].map(|threads| {
            let words = &format!("optimize --threads {threads}");
            bench.fastest(|| Ok(bench.bagpipe.run(words, &[model], output)?.outcome))
        });
        let (one, two, value) = (one?.seconds, two?.seconds, printed(output, "s")?);
        let mut theirs = "missing or refused".into();
        if python("dwave_tree.py", &[model], output)? {
            ensure!(printed(output, "value")? == value, "the energies differ");
            ratios.push(printed(output, "seconds")? / one);
            theirs = seconds(printed(output, "seconds")?);
        }
        let name = if side == 0 { "Strip" } else { "Chimera" };
        row!(format!("{name} {rows} by {columns}"), seconds(one), seconds(two), theirs);
    }
    summary("dwave-samplers", &ratios);
    Ok(())
}
