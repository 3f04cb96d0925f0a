//! Benchmarks. Each is one file, and runs Bagpipe and its peers in turn on the same input.

mod ablate;
mod answers;
mod contract;
mod count;
mod decompose;
mod external;
mod factor;
mod guaranteed;
mod infer;
mod objectives;
mod optimize;
mod orderings;
mod outerplanar;
mod parse;
mod paths;
mod pathwidth;
mod proofs;
mod reach;
mod routes;
mod search;
mod sort;
mod threads;
mod widths;

use std::{
    ffi::OsStr,
    fs::File,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::Duration,
};

use anyhow::{Result, ensure};
use clap::Args;

use crate::{
    process::{self, Outcome},
    python::Environment,
    workspace::{Bagpipe, files_in, root, stem},
};

type Benchmark = fn(&Bench<'_>) -> Result<()>;

const BENCHMARKS: &[(&str, Benchmark)] = &[
    ("decompose", decompose::run),
    ("parse", parse::run),
    ("sort", sort::run),
    ("widths", widths::run),
    ("threads", threads::run),
    ("external", external::families),
    ("huge", external::huge),
    ("methods", external::methods),
    ("answers", answers::within_budget),
    ("dijkstra", answers::against_dijkstra),
    ("paths", paths::run),
    ("highs", answers::against_highs),
    ("kernels", answers::kernels),
    ("external-kernels", answers::kernels_within_budget),
    ("petgraph", answers::against_petgraph),
    ("infer", |bench| infer::uai(bench).and_then(|()| infer::within_budget(bench))),
    ("agrum", infer::against_agrum),
    ("optimize", |bench| {
        optimize::against_toulbar2(bench).and_then(|()| optimize::marginal_map(bench))
    }),
    ("count", |bench| count::against_ganak(bench).and_then(|()| count::within_budget(bench))),
    ("kamis", optimize::against_kamis),
    ("ising", optimize::against_dwave),
    ("wide", answers::wide),
    ("steiner", answers::steiner),
    ("control-flow", reach::control_flow),
    ("indexes", reach::large),
    ("external-indexes", reach::within_budget),
    ("routes", routes::run),
    ("outerplanar", outerplanar::within_budget),
    ("planarity", outerplanar::against_planarity),
    ("guaranteed", guaranteed::methods),
    ("scaling", guaranteed::scaling),
    ("narrowing", guaranteed::narrowing),
    ("families", search::families),
    ("exact", search::exact),
    ("bonus", search::bonus),
    ("bounds", search::bounds),
    ("proofs", proofs::run),
    ("pathwidth", pathwidth::run),
    ("heuristic", search::heuristic),
    ("ablate", ablate::run),
    ("wide-graphs", orderings::against_amd),
    ("orderings", orderings::fill_and_height),
    ("flops", factor::flops),
    ("factor", factor::end_to_end),
    ("treedepth", objectives::treedepth),
    ("heights", objectives::heights),
    ("cost", objectives::cost),
    ("contract", contract::run),
    ("python", |bench| bench.in_python("calls")),
    ("cases", |bench| bench.in_python("cases")),
    ("cluster", |bench| bench.in_python("cluster")),
];

const ROADS: [&str; 3] = ["roads/NY.gr.xz", "roads/COL.gr.xz", "roads/FLA.gr.xz"];

#[derive(Args)]
pub(crate) struct Arguments {
    /// The benchmarks to run [default: all]
    #[arg(value_parser = Vec::from_iter(BENCHMARKS.iter().map(|(name, _)| *name)))]
    names: Vec<String>,
    /// The data folder; rows that need it are reported as missing without it
    #[arg(long, default_value = "../shared/data")]
    data: PathBuf,
    /// Run only the rows whose names contain this
    #[arg(long, default_value = "")]
    only: String,
    /// Each program runs up to this often, and its fastest run counts
    #[arg(long, default_value_t = 3)]
    repeats: u32,
}

pub(crate) struct Bench<'a> {
    bagpipe: Bagpipe,
    arguments: &'a Arguments,
}

/// Where a row's graph comes from.
#[derive(Clone, Copy)]
enum Input<'a> {
    /// An `.xz` file in the data folder.
    Data(&'a str),
    /// Arguments of `bagpipe generate`.
    Generated(&'a str),
}

impl<'a> Input<'a> {
    fn name(self) -> &'a str {
        match self {
            Self::Data(path) => path.trim_end_matches(".gr.xz"),
            Self::Generated(words) => words,
        }
    }
}

impl Bench<'_> {
    /// The input as a plain `.gr`, which every peer reads. `None` if it is missing or not wanted.
    fn prepare(&self, input: Input) -> Result<Option<PathBuf>> {
        match input {
            _ if !input.name().contains(&self.arguments.only) => Ok(None),
            Input::Generated(words) => self.bagpipe.generate(words).map(Some),
            Input::Data(path) if self.arguments.data.join(path).exists() => {
                self.unpack(&self.arguments.data.join(path)).map(Some)
            }
            Input::Data(path) => {
                println!("| {path} is missing |");
                Ok(None)
            }
        }
    }

    /// The wanted files of a folder in the data folder.
    fn files(&self, folder: &str, suffix: &str) -> Vec<PathBuf> {
        let mut files = files_in(&self.arguments.data.join(folder), suffix)
            .inspect_err(|_| println!("| {folder} is missing |"))
            .unwrap_or_default();
        files.retain(|file| format!("{folder}/{}", stem(file)).contains(&self.arguments.only));
        files
    }

    fn unpack(&self, packed: &Path) -> Result<PathBuf> {
        let plain = self.bagpipe.file("unpacked.gr");
        self.bagpipe.run("convert --lenient", &[packed], &plain)?;
        Ok(plain)
    }

    /// The fastest of several runs. One that takes long or does not finish is not repeated.
    fn fastest(&self, mut run: impl FnMut() -> Result<Outcome>) -> Result<Outcome> {
        const LONG_SECONDS: f64 = 15.0;
        let mut best = run()?;
        for _ in 1..self.arguments.repeats {
            if best.code == Some(0) && best.seconds < LONG_SECONDS {
                let next = run()?;
                ensure!(next.code == Some(0), "a repeated run failed");
                best = if next.seconds < best.seconds { next } else { best };
            }
        }
        Ok(best)
    }

    /// A benchmark of the Python package, which prints its own tables.
    fn in_python(&self, name: &str) -> Result<()> {
        let mut python = Environment::with_package(false)?.program("python");
        python.arg(root().join("benches/python").join(name).with_extension("py"));
        process::run(
            python.arg(std::path::absolute(&self.arguments.data)?).arg(self.bagpipe.program()),
        )
    }

    /// Compiles a driver in `benches/peers`; `None` if the compiler or the peer is missing.
    fn compile(&self, source: &str, flags: &[&str]) -> Option<PathBuf> {
        let program = self.bagpipe.file(&format!("{source}.out"));
        let mut compiler = Command::new("c++");
        compiler.args(["-O3", "-DNDEBUG", "-o"]).arg(&program);
        compiler.arg(root().join("benches/peers").join(source)).args(flags);
        process::works(&mut compiler).then_some(program)
    }
}

/// Runs a script in `benches/peers`. False if it fails, lacks its package, or takes two minutes.
fn python(script: &str, arguments: &[&dyn AsRef<OsStr>], output: &Path) -> Result<bool> {
    python_within(script, arguments, output, 120)
}

fn python_within(
    script: &str,
    arguments: &[&dyn AsRef<OsStr>],
    output: &Path,
    seconds: u32,
) -> Result<bool> {
    let mut command = Command::new("python3");
    command
        .arg(root().join("benches/peers").join(script))
        .args(arguments.iter().map(AsRef::as_ref));
    command.stdout(File::create(output)?).stderr(Stdio::null());
    let outcome = process::measure(&mut command, Some(Duration::from_secs(seconds.into())));
    Ok(outcome.is_ok_and(|outcome| outcome.code == Some(0)))
}

/// Two runs at the same time, each of which keeps to one thread.
fn side_by_side<A, B: Send>(
    first: impl FnOnce() -> Result<A>,
    second: impl FnOnce() -> Result<B> + Send,
) -> Result<(A, B)> {
    std::thread::scope(|scope| {
        let second = scope.spawn(second);
        Ok((first()?, second.join().expect("no panic")?))
    })
}

/// The number beside `name` in a table of known answers, if it has one.
fn column(table: &Path, name: &str) -> Result<Option<f64>> {
    let text = std::fs::read_to_string(table)?;
    let rest = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix('\t'));
    Ok(rest.and_then(|rest| rest.split('\t').next()?.parse().ok()))
}

/// The number after `key` in a program's output of `KEY VALUE` lines.
fn printed(output: &Path, key: &str) -> Result<f64> {
    let text = std::fs::read_to_string(output)?;
    let value = text.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix(' '));
    Ok(anyhow::Context::with_context(value, || format!("no {key} was printed"))?.parse()?)
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let bench = Bench { bagpipe: Bagpipe::build()?, arguments };
    let is_wanted =
        |name: &str| arguments.names.is_empty() || arguments.names.iter().any(|n| n == name);
    BENCHMARKS.iter().filter(|(name, _)| is_wanted(name)).try_for_each(|(_, run)| run(&bench))
}
