//! The reachability oracle. Its queries take nanoseconds, so programs of its own time them.

use std::process::Command;

use anyhow::Result;

use super::Bench;
use crate::{process, workspace};

pub(super) fn control_flow(bench: &Bench<'_>) -> Result<()> {
    let program = workspace::build(&["--package", "reach-oracle", "--bench", "control_flow"])?;
    println!("\n### Reachability in control-flow graphs, against breadth-first search\n");
    let mut command = Command::new(program);
    command.args(["--bench", "--warm-up-time=0.1", "--measurement-time=0.5", "--sample-size=20"]);
    process::run(command.arg("--quiet").env("BAGPIPE_DATA", &bench.arguments.data))
}

pub(super) fn large(_: &Bench<'_>) -> Result<()> {
    let program = workspace::build(&["--package", "reach-oracle", "--example", "large_indexes"])?;
    println!("\n### Indexes of directed partial 3-trees\n");
    process::run(&mut Command::new(program))
}
