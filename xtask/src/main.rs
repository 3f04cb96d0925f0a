//! `cargo xtask`: the workspace's tests, checks and benchmarks.

mod bench;
mod c_library;
mod check;
mod circles;
mod compat;
mod corpus;
mod install;
mod io;
mod models;
mod process;
mod python;
mod table;
mod workspace;

use std::{num::NonZeroU64, path::PathBuf};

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
    /// Run rustfmt, clippy, cargo check, rustdoc, and the rules on layers and on circles of imports
    Check,
    /// Build the Python wheel, install it in `target/python`, and run ruff, mypy and pytest, also on
    /// the awkward cases beside the data folder
    Python {
        /// Build without optimising
        #[arg(long)]
        quick: bool,
    },
    /// Install the C library with its header and its file for pkg-config
    C {
        /// Where they go. Without it, a C program is run against them in a temporary folder
        #[arg(long)]
        prefix: Option<PathBuf>,
        /// Build without optimising
        #[arg(long)]
        quick: bool,
    },
    /// Check that the programs, tests and stored files of each release still work
    Compat,
    /// Run heuristics on a folder of graphs, for a table and a performance profile
    Compare {
        /// The folder
        folder: PathBuf,
        /// Built-in heuristics, or `default` for the whole quick pass [default: all]
        names: Vec<String>,
        /// Give the heuristics each graph as it is, without the safe reductions
        #[arg(long)]
        no_reductions: bool,
        /// Repeat each run with this many seeds, each of which also renumbers the vertices
        #[arg(long)]
        seeds: Option<NonZeroU64>,
        /// Also write every run to this file
        #[arg(long)]
        csv: Option<String>,
    },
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
    /// Install the command from git and from packaged crates, and build projects on the crates
    Install,
    /// Count the I/Os of every external algorithm, and compare them with their bounds
    Io(io::Arguments),
    /// Measure side by side with peers, and print Markdown tables
    Bench(bench::Arguments),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Test { arguments } => {
            process::run(workspace::cargo().args(workspace::ALL_TESTS).args(arguments))
        }
        Task::Io(arguments) => io::run(&arguments),
        Task::Check => check::all(),
        Task::Python { quick } => python::check(quick),
        Task::C { prefix: Some(prefix), quick } => c_library::install(&prefix, quick),
        Task::C { prefix: None, quick } => c_library::check(quick),
        Task::Compat => compat::check(),
        Task::Compare { folder, names, no_reductions, seeds, csv } => {
            let program = workspace::build(&["--package", "bagpipe-td", "--example", "compare"])?;
            let picture = workspace::root().join("target/profile.svg");
            let mut compare = std::process::Command::new(program);
            compare.arg(folder).arg(&picture).args(names);
            compare.args(seeds.map(|count| format!("--seeds={count}")));
            compare.args(csv.map(|path| format!("--csv={path}")));
            process::run(compare.args(no_reductions.then_some("--unreduced")))?;
            println!("\nThe profile is in {}", picture.display());
            Ok(())
        }
        Task::Install => install::rehearse(),
        Task::Corpus { data, only, quick } => corpus::run(&data, &only, quick),
        Task::Bench(arguments) => bench::run(&arguments),
    }
}
