//! When the system lets a command down: a message, the old output, and no scratch file left.

use crate::sandbox::Sandbox;

/// A graph that spills in the least budget.
fn prepared() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .ok("mkdir work scratch; echo old > work/out; bagpipe generate path -n 400000 -o large.gr");
    sandbox
}

const SPILLING: &str = "bagpipe components large.gr --memory 16M --tmp scratch -o work/out";

fn assert_untouched(sandbox: &Sandbox) {
    assert_eq!(sandbox.ok("ls -A scratch; cat work/out"), "old\n");
    // Elsewhere a file cannot be made without a name.
    assert!(!cfg!(target_os = "linux") || sandbox.ok("ls -A work") == "out\n");
}

#[test]
fn a_limit_on_the_size_of_files_is_an_error() {
    let sandbox = prepared();
    sandbox.fails(&format!("ulimit -f 100; {SPILLING}"), 3, "--tmp");
    sandbox.fails(
        "ulimit -f 100; bagpipe convert large.gr -o work/out",
        3,
        "work/out: cannot write",
    );
    assert_untouched(&sandbox);
    sandbox.ok(&format!("ulimit -n 24; {SPILLING}"));
    assert_eq!(sandbox.read("work/out").lines().count(), 400_000);
}

#[test]
fn a_kill_leaves_nothing() {
    let sandbox = prepared();
    // Once most of the input has gone through the pipe, the command has spilled and is waiting.
    let command = SPILLING.replace("large.gr", "input");
    sandbox.ok(&format!("mkfifo input; {command} & exec 3> input; head -n 399000 large.gr >&3; kill -KILL $!; wait; true"));
    assert_untouched(&sandbox);
}

#[test]
#[cfg(target_os = "linux")]
fn an_unwritable_scratch_folder_is_an_error() {
    let sandbox = prepared();
    sandbox.fails(&SPILLING.replace("scratch", "/proc"), 3, "--tmp");
    assert_untouched(&sandbox);
}

#[test]
fn a_line_beyond_the_budget_is_refused() {
    let line = "head -c 20000000 /dev/zero | tr '\\0' a | bagpipe info --memory 16M";
    Sandbox::new().fails(line, 3, "line 1: the line is too long");
}

#[test]
fn the_summary_counts_what_was_dropped() {
    let sandbox = Sandbox::new();
    sandbox.write("twice.txt", "a b\nb a\nb b\n");
    for command in ["decompose", "components", "validate", "outerplanar test"] {
        let line = format!("bagpipe {command} twice.txt");
        sandbox.fails(&line, 0, "edge-list format, 2 vertices, 3 edges; 2 loops and repeated");
    }
}

#[test]
fn bypassing_the_cache_changes_no_result_and_no_count() {
    let sandbox = prepared();
    let line = format!("{SPILLING} --block-size 10000");
    let cached = sandbox.report(&line);
    let expected = sandbox.read("work/out");
    let uncached = sandbox.report(&format!("{line} --uncached"));
    assert!(sandbox.read("work/out") == expected);
    assert_eq!(uncached["blocks_written"], cached["blocks_written"]);
    sandbox.fails(&format!("ulimit -f 100; {SPILLING} --uncached"), 3, "--tmp");
}

#[test]
fn spilling_to_a_ram_disk_is_warned_of_once() {
    let sandbox = prepared();
    if sandbox.sh("stat -f -c %T /dev/shm").out != "tmpfs\n" {
        return;
    }
    let warnings = |options: &str| {
        let ran =
            sandbox.sh(&format!("bagpipe components large.gr -o out --tmp /dev/shm {options}"));
        assert_eq!(ran.code, Some(0), "{}", ran.err);
        ran.err.matches("/dev/shm is a RAM disk").count()
    };
    assert_eq!(warnings("--memory 16M --tmp /dev/shm"), 1);
    assert_eq!(warnings("--memory 16M --quiet"), 0);
    assert_eq!(warnings("--memory 2G"), 0);
}
