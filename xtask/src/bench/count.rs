//! Model counting against Ganak, and beyond memory.

use std::{
    fs::{self, File},
    io::{BufWriter, Write},
    path::Path,
};

use anyhow::{Context, Result, ensure};

use super::{Bench, printed, python_within};
use crate::{
    table::{self, geometric_mean, mebibytes, row, seconds},
    workspace::stem,
};

const SECONDS: u32 = 10;

/// Each program writes its count last.
fn last_word(output: &Path) -> Result<String> {
    Ok(fs::read_to_string(output)?
        .split_whitespace()
        .last()
        .context("no count was written")?
        .into())
}

/// `None` if Ganak's double has overflowed.
fn agree(ours: &str, theirs: &str) -> Result<Option<bool>> {
    if !ours.contains('e') {
        return Ok(Some(ours == theirs));
    }
    let (ours, theirs) = (ours.parse::<f64>()?, theirs.parse::<f64>()?);
    Ok((ours.is_finite() || theirs.is_finite()).then(|| (ours - theirs).abs() <= 1e-9 * ours.abs()))
}

/// Ganak's time is from after its import and the reading, and Bagpipe's of the whole process.
pub(super) fn against_ganak(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "Model counts in 10 s on one thread",
        &["Formula", "Bagpipe", "Ganak", "The counts"],
    );
    let [ours, theirs] = &["ours", "theirs"].map(|name| bench.bagpipe.file(name));
    let (mut ratios, mut counted) = (Vec::new(), [0; 2]);
    let formulas = ["cnf/plain", "cnf/weighted"].map(|folder| bench.files(folder, ".xz")).concat();
    for formula in &formulas {
        let words = &format!("count --lenient --threads 1 --time {SECONDS}");
        let own = bench.bagpipe.try_run(words, &[formula], ours)?.outcome;
        let own = (own.code == Some(0)).then_some(own.seconds);
        let has_answer = python_within("ganak_count.py", &[formula], theirs, SECONDS + 1)?;
        let peer = has_answer
            .then(|| printed(theirs, "seconds"))
            .transpose()?
            .filter(|&time| time <= SECONDS.into());
        counted
            .iter_mut()
            .zip([own, peer])
            .for_each(|(count, time)| *count += u32::from(time.is_some()));
        let mut verdict = "";
        if let Some((own, peer)) = own.zip(peer) {
            ratios.push(peer / own);
            let is_same = agree(&last_word(ours)?, &last_word(theirs)?)?;
            ensure!(is_same != Some(false), "{}: the counts differ", stem(formula));
            verdict = if is_same.is_some() { "agree" } else { "are beyond a double" };
        }
        let [own, peer] =
            [own, peer].map(|time| time.map_or("none".into(), |time| format!("{time:.3} s")));
        row!(stem(formula), own, peer, verdict);
    }
    let (mean, least) =
        (geometric_mean(&ratios), ratios.iter().copied().fold(f64::INFINITY, f64::min));
    println!("\nOf {}, Bagpipe counts {} and Ganak {}.", formulas.len(), counted[0], counted[1]);
    println!(
        "Where both do, Ganak takes {mean:.1} times as long in the mean, and {least:.2} times at least."
    );
    Ok(())
}

/// The count is checked modulo this prime.
const MODULUS: u64 = 1_000_000_007;

/// Writes three clauses for each variable, among it and the `width` before it, with shuffled names. Gives the count, by a
/// table over those.
fn write_band(path: &Path, variables: usize, width: usize, is_weighted: bool) -> Result<u64> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut names = Vec::from_iter(1..=variables as i64);
    rng.shuffle(&mut names);
    let mut text = BufWriter::new(File::create(path)?);
    writeln!(text, "p cnf {variables} {}", 3 * (variables - width))?;
    names.iter().filter(|_| is_weighted).try_for_each(|name| writeln!(text, "w {name} 0.25"))?;
    let mut counts = vec![1; 1 << width];
    for window in names.windows(width + 1) {
        counts.extend_from_within(..);
        for _ in 0..3 {
            // The first literal is positive, so there is a model.
            let literals = [true, rng.bool(), rng.bool()].map(|value| (rng.usize(..=width), value));
            let [first, second, third] =
                literals.map(|(at, value)| if value { window[at] } else { -window[at] });
            writeln!(text, "{first} {second} {third} 0")?;
            let is_false =
                |&bits: &usize| literals.iter().all(|&(at, value)| (bits >> at & 1 == 1) != value);
            (0..counts.len()).filter(is_false).for_each(|bits| counts[bits] = 0);
        }
        counts = counts.chunks(2).map(|pair| (pair[0] + pair[1]) % MODULUS).collect();
    }
    text.flush()?;
    Ok(counts.iter().sum::<u64>() % MODULUS)
}

pub(super) fn within_budget(bench: &Bench<'_>) -> Result<()> {
    const VARIABLES: usize = 3_333_340;
    table::header(
        "Shuffled formulas of 10^7 clauses in 64M",
        &["Formula", "log10", "Time", "Peak memory"],
    );
    let [formula, output] = &["band.cnf", "output"].map(|name| bench.bagpipe.file(name));
    for (name, width, is_weighted) in
        [("band of width 4", 4, false), ("weighted band of width 7", 7, true)]
    {
        if !name.contains(&bench.arguments.only) {
            continue;
        }
        let expected = write_band(formula, VARIABLES, width, is_weighted)?;
        let run = bench.bagpipe.run("count --memory 64M", &[formula], output)?;
        let residue = last_word(output)?
            .bytes()
            .fold(0, |sum, digit| (10 * sum + u64::from(digit % 16)) % MODULUS);
        ensure!(is_weighted || residue == expected, "the count is wrong");
        row!(
            name,
            format!("{:.0}", run.real("log10")?),
            seconds(run.outcome.seconds),
            mebibytes(run.outcome.peak_bytes)
        );
    }
    Ok(())
}
