//! Inference against the known answers of UAI 2014, against pyAgrum, and beyond memory.

use std::{
    collections::HashMap,
    fs,
    io::{BufWriter, Write},
    process::Stdio,
    time::Duration,
};

use anyhow::{Context, Result, ensure};

use super::{Bench, column, printed, python};
use crate::{
    models::Shape,
    process,
    table::{self, geometric_mean, mebibytes, row, seconds},
    workspace::{Bagpipe, LAST_RELEASE, stem},
};

fn numbers(text: &str) -> impl Iterator<Item = f64> {
    text.split_whitespace().filter_map(|word| word.parse().ok())
}

/// One run for the marginals, whose report has the partition function too.
pub(super) fn uai(bench: &Bench<'_>) -> Result<()> {
    const LIMIT: Duration = Duration::from_secs(30);
    /// The known answers have six digits.
    const TOLERANCE: f64 = 1e-5;
    const SLOWER: f64 = 1.2;
    table::header(
        "UAI 2014: the models whose marginals take over a second, are slower than in the release, or differ",
        &["Model", "Time", "Over the release's", "Peak memory", "Outcome"],
    );
    let [output, report] = &["output", "report"].map(|name| bench.bagpipe.file(name));
    let models = bench.files("uai", ".xz");
    let released = &Bagpipe::of_commit(LAST_RELEASE)?;
    let (mut solved, mut ratios) = (0, Vec::new());
    for model in &models {
        let run = |bagpipe: &Bagpipe| {
            let mut command = bagpipe.command("infer mar", &[model]);
            command.arg("--evidence").arg(model.with_extension("evid")).arg("--report").arg(report);
            process::measure(
                command.stdout(fs::File::create(output)?).stderr(Stdio::null()),
                Some(LIMIT),
            )
        };
        let before = bench.fastest(|| run(released))?;
        let outcome = bench.fastest(|| run(&bench.bagpipe))?;
        let ratio = (before.code == Some(0)).then(|| outcome.seconds / before.seconds);
        ratios.extend(ratio);
        let verdict = match outcome.code {
            None => "unfinished".into(),
            Some(0) => {
                let [found, known] = [output, &model.with_extension("MAR")].map(fs::read_to_string);
                let (found, known) = (found?, known?);
                ensure!(
                    numbers(&found).count() == numbers(&known).count(),
                    "{}: other variables",
                    stem(model)
                );
                let error = numbers(&found)
                    .zip(numbers(&known))
                    .map(|(a, b)| (a - b).abs())
                    .fold(0.0, f64::max);
                let log10 =
                    serde_json::from_slice::<serde_json::Value>(&fs::read(report)?)?["log10"]
                        .as_f64()
                        .context("no log10")?;
                let truth = column(&model.with_file_name("log10z.tsv"), &stem(model))?
                    .context("no known answer")?;
                let agrees =
                    error <= TOLERANCE && (log10 - truth).abs() <= TOLERANCE * truth.abs().max(1.0);
                if agrees {
                    String::new()
                } else {
                    format!("{log10} against {truth}; marginals differ by {error:.1e}")
                }
            }
            Some(_) => "refused".into(),
        };
        solved += usize::from(verdict.is_empty());
        if outcome.seconds > 1.0 || !verdict.is_empty() || ratio > Some(SLOWER) {
            let ratio = ratio.map_or("it has no answer".into(), |ratio| format!("{ratio:.2}"));
            row!(
                stem(model),
                seconds(outcome.seconds),
                ratio,
                mebibytes(outcome.peak_bytes),
                verdict
            );
        }
    }
    println!(
        "\nOf {}, {solved} have the known partition function and marginals in 30 s.",
        models.len()
    );
    let (mean, most) = (geometric_mean(&ratios), ratios.iter().copied().fold(0.0, f64::max));
    println!(
        "They take {mean:.2} times the release's time in the mean, and {most:.2} times at most."
    );
    Ok(())
}

/// Bayesian networks without evidence, so that the logarithm of `pr` is all rounding error.
pub(super) fn within_budget(bench: &Bench<'_>) -> Result<()> {
    use Shape::{Chain, Ladder, Star, Tree};
    table::header(
        "Shuffled Bayesian networks in 64M",
        &["Model", "Task", "Time", "Peak memory", "Scratch I/O over the file", "Error of log10"],
    );
    let [model, output] = &["model.uai", "output"].map(|name| bench.bagpipe.file(name));
    let sizes = [Chain, Tree, Ladder, Star].map(|shape| [(shape, 6), (shape, 7)]);
    for (shape, power) in sizes.into_iter().flatten() {
        let name = format!("{shape:?} of 10^{power}").to_lowercase();
        if !name.contains(&bench.arguments.only) {
            continue;
        }
        let mut text = BufWriter::new(fs::File::create(model)?);
        shape.write_uai(10_u32.pow(power), &mut text)?;
        text.flush()?;
        for task in ["pr", "mar", "map"] {
            let run = bench.bagpipe.run(&format!("infer {task} --memory 64M"), &[model], output)?;
            let moved = run.blocks()? as f64 * run.real("block_bytes")?;
            let error = format!("{:.0e}", run.real("log10")?.abs());
            row!(
                name,
                task,
                seconds(run.outcome.seconds),
                mebibytes(run.outcome.peak_bytes),
                format!("{:.0}×", moved / fs::metadata(model)?.len() as f64),
                if task == "map" { "" } else { &error }
            );
        }
    }
    Ok(())
}

/// By the variable and the state, without the first line and what keeps a name from being a formula.
fn marginals(text: &str) -> Result<HashMap<String, f64>> {
    let rows = text.lines().skip(1).filter_map(|line| line.rsplit_once('\t'));
    rows.map(|(names, chance)| Ok((names.replace('\'', ""), chance.parse()?))).collect()
}

/// Bagpipe's time is of the whole process, and pyAgrum's from after its import.
pub(super) fn against_agrum(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "All marginals of Bayesian networks",
        &["Network", "Bagpipe", "pyAgrum", "Ratio", "Largest difference"],
    );
    let [ours, theirs] = &["ours", "theirs"].map(|name| bench.bagpipe.file(name));
    let mut ratios = Vec::new();
    for model in bench.files("bif", ".gz") {
        let outcome =
            bench.fastest(|| Ok(bench.bagpipe.run("infer mar", &[&model], ours)?.outcome))?;
        if !python("agrum.py", &[&"marginals", &model], theirs)? {
            row!(stem(&model), format!("{:.3} s", outcome.seconds), "none", "", "");
            continue;
        }
        let found = marginals(&fs::read_to_string(ours)?)?;
        let known = marginals(&fs::read_to_string(theirs)?)?;
        let difference = |(names, chance): (&String, &f64)| {
            found.get(names).map_or(1.0, |own| (own - chance).abs())
        };
        let difference = known.iter().map(difference).fold(0.0, f64::max);
        let time = printed(theirs, "seconds")?;
        ratios.push(time / outcome.seconds);
        row!(
            stem(&model),
            format!("{:.3} s", outcome.seconds),
            format!("{time:.3} s"),
            format!("{:.1}×", time / outcome.seconds),
            format!("{difference:.0e}")
        );
    }
    let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    println!(
        "\npyAgrum takes {:.1} times as long in the geometric mean, and {least:.1} times at least.",
        geometric_mean(&ratios)
    );
    Ok(())
}
