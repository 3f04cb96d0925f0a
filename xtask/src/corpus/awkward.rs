//! Files that are easy to misread. `expected.tsv` has each one's command and, in words, its result.

use std::{fs, path::Path};

use anyhow::{Result, bail, ensure};
use serde_json::Value;

use super::Corpus;
use crate::workspace::Bagpipe;

struct Ran {
    code: Option<i32>,
    out: String,
    err: String,
    report: Value,
}

impl Ran {
    fn of(bagpipe: &Bagpipe, folder: &Path, arguments: &str) -> Result<Self> {
        let report = bagpipe.file("report.json");
        fs::write(&report, "null")?;
        let mut command = bagpipe.command(arguments, &[]);
        let output = command.current_dir(folder).arg("--report").arg(&report).output()?;
        Ok(Self {
            code: output.status.code(),
            out: String::from_utf8(output.stdout)?,
            err: String::from_utf8(output.stderr)?,
            report: serde_json::from_slice(&fs::read(report)?)?,
        })
    }

    fn has_row(&self, start: &[&str]) -> bool {
        self.out.lines().any(|line| Vec::from_iter(line.split_whitespace()).starts_with(start))
    }

    fn has_figure(&self, key: &str, value: &str) -> bool {
        self.report[key].as_u64().is_some_and(|figure| figure.to_string() == value)
    }

    /// Whether a phrase such as `4 vertices` is true; `None` if it is only a remark.
    fn bears_out(&self, phrase: &str) -> Option<bool> {
        let words = Vec::from_iter(phrase.split([' ', ':']).filter(|word| !word.is_empty()));
        let is_number = |word: &str| word.parse::<f64>().is_ok();
        Some(match words[..] {
            [.., vertices, "vertices", edges, "edges"] => {
                self.out.lines().any(|line| line.split('\t').skip(1).take(2).eq([vertices, edges]))
            }
            [.., count, key @ ("vertices" | "edges")] => self.has_figure(key, count),
            ["width", width] => self.has_figure("width", width),
            ["gfa"] => self.report["format"] == "gfa",
            ["directed"] => self.has_row(&["directed", "true"]),
            ["no", "loop"] => self.has_figure("loops", "0"),
            [.., "only", vertex, "is", "reached"] => {
                self.has_row(&[vertex]) && self.has_figure("reached", "1")
            }
            ["vertex", vertex] => self.out.lines().skip(1).eq([vertex]),
            [.., name, value] if is_number(value) => self.has_row(&[name, value]),
            _ => return None,
        })
    }

    /// Whether it is one of the outcomes that a row allows.
    fn is(&self, outcome: &str) -> bool {
        if outcome.starts_with("exit 2") || outcome.starts_with("a message") {
            let advises = ["--", "unpack", "not a text", "quotes"]
                .iter()
                .any(|advice| self.err.contains(advice));
            return self.code == Some(2) && advises;
        }
        if self.code != Some(0) {
            return false;
        }
        if outcome.contains("a note") || outcome.contains("a count") {
            // The note has to be about what the outcome names.
            let notes = self.report["notes"].to_string();
            return outcome.split(' ').any(|word| word.len() > 4 && notes.contains(word));
        }
        let claims = outcome.split(" (").next().unwrap_or_default().split([',', ';']);
        let verdicts = Vec::from_iter(claims.filter_map(|phrase| self.bears_out(phrase)));
        !verdicts.is_empty() && verdicts.iter().all(|&is_true| is_true)
    }
}

pub(super) fn files(corpus: &mut Corpus<'_>) -> Result<()> {
    let folder = &corpus.data.join("../awkward/files");
    let table = fs::read_to_string(folder.join("expected.tsv"))?;
    for row in table.lines().skip(1) {
        let [file, arguments, _, expected] = Vec::from_iter(row.split('\t'))[..] else {
            bail!("expected four columns: {row}");
        };
        let check = |bagpipe: &Bagpipe| {
            let ran = Ran::of(bagpipe, folder, arguments)?;
            let mut outcomes = expected.split("; or ").flat_map(|part| part.split("; at least "));
            ensure!(
                outcomes.any(|outcome| ran.is(outcome)),
                "not {expected}: {}{}",
                ran.out,
                ran.err
            );
            Ok(())
        };
        corpus.count(Path::new(file), check(&corpus.bagpipe));
    }
    Ok(())
}
