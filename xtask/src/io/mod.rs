//! Counted I/Os against their bounds. The counts are exact, so they can be asserted.

mod algorithms;
mod chains;
mod inference;
mod steps;

use std::path::PathBuf;

use algorithms::{ALGORITHMS, PATHS_ON_EMBEDDING, PATHS_ON_TRIANGLES};
use anyhow::{Context as _, Result, ensure};
use clap::Args;
use em_io::Config;
use em_sweep::{Machine, Row, Series, Sizes, Sweep};

use crate::table::{self, row};

/// From the smallest input to the largest, a ratio may grow by this factor: passes come in steps.
const FLAT: f64 = 1.35;
/// With D disks, steps have to fall by this share of D.
const NEARLY: f64 = 0.75;

#[derive(Args)]
pub(crate) struct Arguments {
    /// Run a small sweep, and fail unless each ratio is flat and more disks save steps
    #[arg(long)]
    check: bool,
    /// Run only the algorithms whose names contain this
    #[arg(long, default_value = "")]
    only: String,
    /// Where the plot goes
    #[arg(long, default_value = "target/io.svg")]
    plot: PathBuf,
    /// Also write every run's counts to this file
    #[arg(long)]
    csv: Option<PathBuf>,
}

/// The second differs from the first only in its disks.
const MACHINES: [Machine; 4] = [
    Machine::new(128 << 10, 64, 1),
    Machine::new(128 << 10, 64, 4),
    Machine::new(128 << 10, 512, 1),
    Machine::new(256 << 10, 512, 1),
];

/// The items of an input, for each byte of memory.
const SIZES: [f64; 3] = [0.25, 1.0, 4.0];
const CHECKED_SIZES: [f64; 2] = [0.25, 1.5];

/// How many times fewer steps the second machine takes on the smallest input.
fn speed_up(series: &Series) -> f64 {
    series.by_machine[0][0].io.steps as f64 / series.by_machine[1][0].io.steps as f64
}

/// Sorts on a real disk, and compares the counters with the system's count of bytes.
fn compare_with_system() -> Result<()> {
    let system = || {
        let text = std::fs::read_to_string("/proc/self/io").ok()?;
        let field = |key| text.lines().find_map(|line| line.strip_prefix(key)?.parse::<u64>().ok());
        Some(field("rchar: ")? + field("wchar: ")?)
    };
    let ctx = Config::new().memory(1 << 20).build()?;
    let Some(before) = system() else {
        println!("\nThe system does not count this process's I/O.");
        return Ok(());
    };
    let numbers = em_io::from_iter((0..1_u64 << 22).map(u64::reverse_bits));
    em_io::Source::count(em_sort::sort(&ctx, ctx.memory(), numbers)?)?;
    let moved = system().unwrap_or(0) - before;
    let counted = ctx.io().blocks() * ctx.block_size() as u64;
    println!("\nA sort on a real disk counted {counted} bytes, and the system {moved}.");
    ensure!(moved.abs_diff(counted) * 100 < counted, "the counters disagree with the system");
    Ok(())
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let (machines, sizes) = if arguments.check {
        (&MACHINES[..2], &CHECKED_SIZES[..])
    } else {
        (&MACHINES[..], &SIZES[..])
    };
    let labels: Vec<_> = machines.iter().map(Machine::to_string).collect();
    let mut columns = vec!["Algorithm", "Bound"];
    columns.extend(labels.iter().map(String::as_str).chain(["Steps saved by D=4"]));
    table::header(
        &format!("I/Os over their bound, at {sizes:?} items for each byte of M"),
        &columns,
    );

    let mut sweep = Sweep::new(machines, Sizes::ItemsPerByte(sizes.to_vec()))?;
    for algorithm in ALGORITHMS.iter().filter(|algorithm| algorithm.name.contains(&arguments.only))
    {
        let series =
            sweep.run(algorithm.name, algorithm.bound, algorithm.run).context(algorithm.name)?;
        let cell = |rows: &Vec<Row>| {
            Vec::from_iter(rows.iter().map(|row| format!("{:.1}", row.ratio()))).join(", ")
        };
        let cells = Vec::from_iter(series.by_machine.iter().map(cell)).join(" | ");
        row!(series.name, series.bound.name(), cells, format!("{:.1}×", speed_up(series)));
    }
    if let Some(path) = &arguments.csv {
        std::fs::write(path, sweep.to_csv()).with_context(|| path.display().to_string())?;
    }
    if "contract paths".contains(&arguments.only) {
        chains::run(arguments.check)?;
    }
    if "steps".contains(&arguments.only) {
        steps::run(arguments.check)?;
    }
    compare_with_system()?;
    if !arguments.check {
        return Ok(std::fs::write(&arguments.plot, sweep.to_svg())?);
    }
    let named = |name: &str| sweep.series().iter().find(|series| series.name == name);
    let steps = |name| named(name).map(|series| series.by_machine[0][1].io.steps);
    if let Some((direct, general)) = steps(PATHS_ON_EMBEDDING).zip(steps(PATHS_ON_TRIANGLES)) {
        println!("Shortest paths take {direct} steps on an embedding, and {general} by tw-dp.");
        ensure!(direct < general, "the embedding saves nothing");
    }
    for series in sweep.series() {
        let Series { name, .. } = series;
        ensure!(series.growth() <= FLAT, "{name}: the ratio grows {:.2} times", series.growth());
        let least = NEARLY * MACHINES[1].disks as f64;
        ensure!(speed_up(series) >= least, "{name}: more disks save too few steps");
    }
    Ok(())
}
