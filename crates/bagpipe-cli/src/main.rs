//! The `bagpipe` command.

use std::{panic, process};

/// Rust's own exit code after a panic. The release build would otherwise abort, and dump its core.
const PANICKED: i32 = 101;

fn main() -> process::ExitCode {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |cause| {
        report(cause);
        process::exit(PANICKED);
    }));
    bagpipe_cli::main(std::env::args_os().collect()).into()
}
