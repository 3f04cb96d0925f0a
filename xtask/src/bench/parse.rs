//! How fast each format is read, against `wc`, which only counts the words.

use std::{fs, process::Command};

use anyhow::Result;

use super::{Bench, Input};
use crate::{
    process,
    table::{self, row},
};

pub(super) fn run(bench: &Bench<'_>) -> Result<()> {
    let Some(graph) = &bench.prepare(Input::Generated("strip -n 5000000 -k 4"))? else {
        return Ok(());
    };
    table::header("Reading, whole process", &["Format", "Size", "Rate", "Over `wc -w`"]);
    let (file, output) = (&bench.bagpipe.file("converted"), &bench.bagpipe.file("output"));
    for format in ["pace", "dimacs", "matrix-market", "edge-list", "csv", "dot"] {
        bench.bagpipe.run(&format!("convert --to {format}"), &[graph], file)?;
        fs::File::open(file)?.sync_all()?;
        let ours = bench.fastest(|| Ok(bench.bagpipe.run("validate", &[file], output)?.outcome))?;
        let peer = bench.fastest(|| {
            let mut wc = Command::new("wc");
            wc.env("LC_ALL", "C").arg("-w").arg(file).stdout(fs::File::create(output)?);
            process::measure(&mut wc, None)
        })?;
        let megabytes = fs::metadata(file)?.len() as f64 / 1e6;
        row!(
            format,
            format!("{megabytes:.0} MB"),
            format!("{:.0} MB/s", megabytes / ours.seconds),
            format!("{:.2}×", peer.seconds / ours.seconds)
        );
    }
    Ok(())
}
