//! The `bagpipe` command: arguments, progress and output. What to compute, and how, is
//! decided in `bagpipe-td`. It is a library only so that the Python package can hold the command too.

mod commands;
#[cfg(test)]
mod failing_disk_tests;
mod failure;
mod file_id;
mod message;
mod options;
mod output;
mod progress;
mod remedy;
mod report;
mod run;
mod size;
mod write_back;

use std::ffi::OsString;

use clap::Parser;
use em_io::Config;

use crate::{
    commands::Command,
    failure::{Answer, Failure, Result},
    options::CommonOptions,
    run::Run,
};

#[doc(hidden)]
pub use crate::options::parse_memory;

const AFTER_HELP: &str = "\
Examples:
  bagpipe generate strip -n 100000 -k 8 -o strip.gr
  bagpipe decompose strip.gr -o strip.td
  bagpipe validate strip.gr strip.td

Exit codes:
  0  done, or yes
  1  a definite no
  2  bad usage or unreadable input
  3  out of disk, budget or time before an answer";

/// Tree decompositions, and what they solve, for graphs of any size.
#[derive(Parser)]
#[command(name = "bagpipe", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: CommonOptions,
}

impl Arguments {
    fn execute(self, machine: Config) -> Result<Answer> {
        let mut run = Run::start(machine, self.options)?;
        let answer = self.command.execute(&mut run)?;
        run.finish(answer)
    }
}

/// Runs the command, and gives its exit code. It takes over the process's signals and streams.
#[doc(hidden)]
pub fn main(words: Vec<OsString>) -> u8 {
    em_io::release_freed_memory_promptly();
    // With a handler, a limit on the size of files is an error of the write, and no kill.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    match Arguments::parse_from(words).execute(Config::new()) {
        Ok(answer) => answer.exit_code(),
        Err(Failure::ClosedPipe) => 0,
        Err(failure) => {
            message::tell(format!("bagpipe: {failure}"));
            failure.exit_code()
        }
    }
}
