//! `em-sort` against `stxxl::sorter`, both through the page cache and both past it.

use std::{fs::File, path::Path, process::Command};

use anyhow::{Result, ensure};

use super::{Bench, printed};
use crate::{
    process::{self, Outcome},
    table::{self, mebibytes, row, seconds},
    workspace,
};

const DATA_MIB: u32 = 2048;
const MEMORY_MIB: u32 = 256;

pub(super) fn run(bench: &Bench<'_>) -> Result<()> {
    let ours = workspace::build(&["--package", "em-sort", "--example", "sort_random"])?;
    let stxxl = bench.compile("stxxl_sort.cpp", &["-fopenmp", "-pthread", "-lstxxl"]);
    let output = &bench.bagpipe.file("output");
    let measure = |program: &Path, mode: &str| -> Result<Outcome> {
        let mut command = Command::new(program);
        command.args([DATA_MIB, MEMORY_MIB].map(|size| size.to_string())).arg(mode);
        // STXXL spills to the working directory, and em-sort has to use the same disk.
        command.env("TMPDIR", bench.bagpipe.file(""));
        command.current_dir(bench.bagpipe.file("")).stderr(std::process::Stdio::null());
        let outcome =
            bench.fastest(|| process::measure(command.stdout(File::create(output)?), None))?;
        ensure!(outcome.code == Some(0), "{} failed", program.display());
        Ok(outcome)
    };
    let title = format!("Sorting {DATA_MIB} MiB of random u64 in {MEMORY_MIB} MiB");
    table::header(&title, &["Sorter", "Scratch I/O", "Time", "Peak memory", "Against Bagpipe"]);
    let mut blocks = 0.0;
    let mut block_bytes = 0.0;
    for mode in ["cached", "uncached"] {
        let ours = measure(&ours, mode)?;
        blocks = printed(output, "blocks")?;
        block_bytes = printed(output, "block_bytes")?;
        row!("em-sort", mode, seconds(ours.seconds), mebibytes(ours.peak_bytes), "");
        match stxxl.as_deref().map(|program| measure(program, mode)).transpose()? {
            None => row!("stxxl::sorter", mode, "missing", "", ""),
            Some(peer) => {
                let ratio = format!("{:.1}×", peer.seconds / ours.seconds);
                let memory = mebibytes(peer.peak_bytes);
                row!("stxxl::sorter", mode, seconds(peer.seconds), memory, ratio);
            }
        }
    }

    // Input and output are streamed, so each merge pass writes and reads the data once.
    let [data, memory] =
        [DATA_MIB, MEMORY_MIB].map(|size| f64::from(size) * 1048576.0 / block_bytes);
    let textbook = 2.0 * data * (data / memory).log(memory).ceil();
    println!("\nem-sort did {blocks} I/Os, {:.3} times the textbook count.", blocks / textbook);
    Ok(())
}
