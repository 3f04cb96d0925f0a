//! Every command's whole pipeline on a simulated disk, with its I/O steps failing in turn, on one
//! thread and on several.

use std::fs;

use clap::Parser;
use em_io::Config;
use tempfile::TempDir;
use testkit::{Machine, steps_to_fail};

use crate::{
    Arguments,
    failure::{Answer, Failure, Result},
};

/// A word that starts with `@` is a file in the folder.
fn execute(folder: &TempDir, machine: Config, line: &str) -> Result<Answer> {
    let word = |word: &str| match word.strip_prefix('@') {
        Some(name) => folder.path().join(name).into_os_string(),
        None => word.into(),
    };
    let words = ["bagpipe", "--quiet"].into_iter().chain(line.split(' ')).map(word);
    Arguments::try_parse_from(words).expect("valid arguments").execute(machine)
}

/// A folder with the files that the lines read.
fn inputs(vertices: u32) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for line in [
        &format!("generate outerplanar -n {vertices} -o @g.gr"),
        &format!("generate wheel -n {vertices} -o @wheel.gr"),
        "convert @g.gr -o @g.csv",
        "decompose @g.gr -o @g.td",
    ] {
        execute(&folder, Config::new(), line).unwrap();
    }
    let named = fs::read_to_string(folder.path().join("g.csv")).unwrap().replace('1', "one");
    let (header, rows) = named.split_once('\n').unwrap();
    fs::write(folder.path().join("repeats.csv"), format!("{header}\n{}", rows.repeat(25))).unwrap();
    fs::write(folder.path().join("g.csv"), named).unwrap();
    folder
}

/// Each line runs with `extra` bytes beside the least memory, for what it cannot spill.
fn assert_failures_are_reported(vertices: u32, extra: usize, lines: &[&str]) {
    let folder = &inputs(vertices);
    let machine = Machine::SMALLEST.with_extra_memory(extra);
    for line in lines {
        fail_steps(folder, machine, line, 40);
        // The other threads go on for a while with the containers that the failed one has used.
        fail_steps(folder, machine.with_threads(3), line, 25);
    }
}

/// Runs `line` with each of a spread of `most` I/O steps failing.
fn fail_steps(folder: &TempDir, machine: Machine, line: &str, most: u64) {
    let output = folder.path().join("out");
    let run = |config| execute(folder, config, &format!("{line} -o @out --report @report"));
    let reported_steps = || {
        let report = fs::read(folder.path().join("report")).unwrap();
        let report: serde_json::Value = serde_json::from_slice(&report).unwrap();
        report["parallel_io_steps"].as_u64().unwrap()
    };
    run(machine.config()).unwrap_or_else(|failure| panic!("{line} on {machine:?}: {failure}"));
    let steps = reported_steps();
    assert!(steps > 0, "{line} does not spill");
    for step in steps_to_fail(steps, most) {
        _ = fs::remove_file(&output);
        match run(machine.config().fail_io_step(step)) {
            Err(Failure::Exhausted(message)) if message.contains("--tmp") => {
                assert!(!output.exists(), "{line} wrote a result after step {step} failed");
            }
            Ok(Answer::SomeFailed) => {
                assert!(fs::read_to_string(&output).unwrap().contains("--tmp"))
            }
            // With several threads the number of steps may depend on timing, and this run had fewer.
            Ok(_) if reported_steps() <= step => {}
            other => {
                panic!("{line} on {machine:?}, with step {step} of {steps} failing: {other:?}")
            }
        }
    }
}

#[test]
fn commands_on_graphs() {
    let lines = [
        "generate strip -n 2000",
        "info @g.csv",
        "convert @g.csv --to dot",
        "convert @g.gr --to matrix-market",
        "components @g.csv",
        "greedy matching @g.gr",
        "greedy independent-set @g.gr",
        "greedy coloring @g.gr",
    ];
    assert_failures_are_reported(600, 8 << 10, &lines);
}

#[test]
fn commands_that_decompose() {
    let lines = [
        "decompose @g.csv",
        "decompose @g.gr --method multilevel",
        "decompose @g.gr --exact",
        "decompose @g.gr --proof @g.lb",
        "decompose @g.gr --path",
        "order @g.gr",
        "improve @g.gr @g.td",
        "batch @g.gr",
        "draw @g.gr",
        "solve vertex-cover @g.gr",
        "dfs @g.gr --source 1",
    ];
    assert_failures_are_reported(1500, 32 << 10, &lines);
}

/// Only a few steps are the first spill of a writer that threads share, so this spread is dense.
#[test]
fn threads_that_share_writers() {
    let machine = Machine::SMALLEST.with_extra_memory(32 << 10).with_threads(3);
    fail_steps(&inputs(600), machine, "order @g.gr", 400);
}

#[test]
fn commands_that_keep_tables() {
    let lines = [
        "decompose @g.gr -k 2 --method bodlaender-kloks --no-shortcuts",
        "improve @g.gr @g.td -k 2",
    ];
    assert_failures_are_reported(2000, 512 << 10, &lines);
    assert_failures_are_reported(200, 256 << 10, &["reach build @repeats.csv"]);
}

#[test]
fn commands_on_a_decomposition() {
    let lines = [
        "validate @g.gr @g.td",
        "nice @g.gr @g.td",
        "balance @g.gr @g.td",
        "sssp @g.gr --td @g.td --source 1",
        "bfs @g.gr --td @g.td --source 1",
        "dfs @g.gr --td @g.td --source 1",
        "separator @g.gr --td @g.td --epsilon 0.1",
        "solve vertex-cover @g.gr --td @g.td",
        "solve dominating-set @g.gr --td @g.td",
        "solve feedback-vertex-set @g.gr --td @g.td",
        "solve coloring @g.gr --td @g.td",
        "solve max-cut @g.gr --td @g.td",
        "solve count-independent-sets @g.gr --td @g.td",
    ];
    assert_failures_are_reported(600, 16 << 10, &lines);
}

#[test]
fn outerplanar_commands() {
    let lines = [
        "outerplanar test @g.csv",
        "outerplanar test @wheel.gr",
        "outerplanar triangulate @g.gr",
        "outerplanar decompose @g.gr",
        "outerplanar sssp @g.gr --source 1",
        "outerplanar dfs @g.gr --source 1",
        "outerplanar separator @g.gr --epsilon 0.1",
    ];
    assert_failures_are_reported(400, 8 << 10, &lines);
}
