//! `cargo xtask`: the workspace's tests, checks and benchmarks.

mod bench;
mod check;
mod corpus;
mod install;
mod io;
mod process;
mod table;
mod workspace;

use std::path::PathBuf;

use clap::Parser;

/// The workspace's tests, checks and benchmarks.
#[derive(Parser)]
#[command(name = "cargo xtask")]
enum Task {
    /// Run all tests
    Test {
        /// Passed on to `cargo test`
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Run rustfmt, clippy, cargo check, rustdoc and the layering rule
    Check,
    /// Compare with the known answers of a data folder; see docs/development.md
    Corpus {
        /// The data folder
        data: PathBuf,
        /// Run only the suites whose names contain this
        #[arg(long, default_value = "")]
        only: String,
        /// Use the tests' build of the command, and only read the costliest instances
        #[arg(long)]
        quick: bool,
    },
    /// Install the command from git and from packaged crates, and build a project on one crate
    Install,
    /// Count the I/Os of every external algorithm, and compare them with their bounds
    Io(io::Arguments),
    /// Measure side by side with peers, and print Markdown tables
    Bench(bench::Arguments),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Test { arguments } => {
            process::run(workspace::cargo().args(["test", "--workspace"]).args(arguments))
        }
        Task::Io(arguments) => io::run(&arguments),
        Task::Check => check::all(),
        Task::Install => install::rehearse(),
        Task::Corpus { data, only, quick } => corpus::run(&data, &only, quick),
        Task::Bench(arguments) => bench::run(&arguments),
    }
}
