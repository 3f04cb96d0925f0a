//! Counted I/Os against their bounds. The counts are exact, so they can be asserted.

mod algorithms;
mod answers;
mod chains;
mod inputs;
mod limits;
mod steps;

use std::path::PathBuf;

use algorithms::{Algorithm, CONTROLS, PATHS_ON_EMBEDDING, PATHS_ON_TRIANGLES};
use anyhow::{Context as _, Result, ensure};
use clap::Args;
use em_io::Config;
use em_sweep::{Machine, Row, Series, Sizes, Sweep};

use crate::table::{self, row};

/// With D disks, steps have to fall by this share of D.
const NEARLY: f64 = 0.75;

#[derive(Args)]
pub(crate) struct Arguments {
    /// Run a small sweep, and fail unless each ratio keeps its limits and each control breaks them
    #[arg(long)]
    check: bool,
    /// Run only the algorithms whose names contain this
    #[arg(long, default_value = "")]
    only: String,
    /// Where the plot goes
    #[arg(long, default_value = "target/io.svg")]
    plot: PathBuf,
    /// Also write every run's counts to this file
    #[arg(long, conflicts_with = "check")]
    csv: Option<PathBuf>,
}

/// The first has so few blocks that a sort needs more passes as the input grows, and a scan does not.
/// The limits are for that one. The third differs from the second only in its disks.
const MACHINES: [Machine; 4] = [
    Machine::new(128 << 10, 1024, 1),
    Machine::new(128 << 10, 64, 1),
    Machine::new(128 << 10, 64, 4),
    Machine::new(256 << 10, 512, 1),
];

/// The items of an input, for each byte of memory.
const SIZES: [f64; 3] = [0.25, 1.0, 4.0];
const CHECKED_SIZES: [f64; 2] = [0.5, 4.0];

fn ratios(rows: &[Row]) -> Vec<f64> {
    rows.iter().map(Row::ratio).collect()
}

fn cell(rows: &[Row]) -> String {
    Vec::from_iter(rows.iter().map(|row| format!("{:.1}", row.ratio()))).join(", ")
}

/// How many times fewer steps the machine with more disks takes on the smallest input.
fn speed_up(one_disk: &[Row], more_disks: &[Row]) -> f64 {
    one_disk[0].io.steps as f64 / more_disks[0].io.steps as f64
}

fn measure(algorithm: &Algorithm, machines: &[Machine], sizes: &[f64]) -> Result<Series> {
    let mut sweep = Sweep::new(machines, Sizes::ItemsPerByte(sizes.to_vec()))?;
    Ok(sweep.run(algorithm.name, algorithm.bound, algorithm.run).context(algorithm.name)?.clone())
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

/// The table of all machines, its plot and its counts.
fn sweep_all(arguments: &Arguments, chosen: &[&Algorithm]) -> Result<()> {
    let labels: Vec<_> = MACHINES.iter().map(Machine::to_string).collect();
    let mut columns = vec!["Algorithm", "Bound"];
    columns.extend(labels.iter().map(String::as_str).chain(["Steps saved by D=4"]));
    table::header(
        &format!("I/Os over their bound, at {SIZES:?} items for each byte of M"),
        &columns,
    );
    let mut sweep = Sweep::new(MACHINES, Sizes::ItemsPerByte(SIZES.into()))?;
    for algorithm in chosen {
        let Series { name, bound, by_machine, .. } =
            sweep.run(algorithm.name, algorithm.bound, algorithm.run).context(algorithm.name)?;
        let cells = Vec::from_iter(by_machine.iter().map(|rows| cell(rows))).join(" | ");
        row!(
            name,
            bound.name(),
            cells,
            format!("{:.1}×", speed_up(&by_machine[1], &by_machine[2]))
        );
    }
    if let Some(path) = &arguments.csv {
        std::fs::write(path, sweep.to_csv()).with_context(|| path.display().to_string())?;
    }
    Ok(std::fs::write(&arguments.plot, sweep.to_svg())?)
}

/// The outcome of each check.
fn check_all(chosen: &[&Algorithm], controls: &[&Algorithm]) -> Result<Vec<Result<()>>> {
    table::header(
        &format!(
            "I/Os over their bound, on {} at {CHECKED_SIZES:?} items for each byte of M",
            MACHINES[0]
        ),
        &["Algorithm", "Bound", "Ratios", "Cap", "Steps saved by D=4"],
    );
    let both = |algorithm: &Algorithm| -> Result<_> {
        let series = measure(algorithm, &MACHINES[..1], &CHECKED_SIZES)?;
        let by_disks = measure(algorithm, &MACHINES[1..3], &SIZES[..1])?.by_machine;
        Ok((series, speed_up(&by_disks[0], &by_disks[1])))
    };
    let measured = Config::new().build()?.map_parallel(chosen, |algorithm| both(algorithm));
    let mut outcomes = Vec::new();
    let mut blocks = std::collections::HashMap::new();
    for (Algorithm { name, bound, limits, .. }, measured) in chosen.iter().zip(measured) {
        let Ok((series, speed_up)) = measured.map_err(|cause| outcomes.push(Err(cause))) else {
            continue;
        };
        let rows = &series.by_machine[0];
        row!(name, bound.name(), cell(rows), limits.cap, format!("{speed_up:.1}×"));
        blocks.insert(*name, rows[1].io.blocks());
        outcomes.push(limits.check(name, &ratios(rows)));
        if speed_up < NEARLY * MACHINES[2].disks as f64 {
            outcomes.push(Err(anyhow::anyhow!("{name}: more disks save too few steps")));
        }
    }
    for control in controls {
        let series = measure(control, &MACHINES[..1], &CHECKED_SIZES)?;
        outcomes.push(control.limits.check_control(control.name, &ratios(&series.by_machine[0])));
    }
    if let Some((direct, general)) =
        blocks.get(PATHS_ON_EMBEDDING).zip(blocks.get(PATHS_ON_TRIANGLES))
    {
        println!("Shortest paths take {direct} I/Os on an embedding, and {general} by tw-dp.");
        ensure!(direct < general, "the embedding saves nothing");
    }
    Ok(outcomes)
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let is_chosen = |algorithm: &&Algorithm| algorithm.name.contains(&arguments.only);
    let chosen = Vec::from_iter(algorithms::all().filter(is_chosen));
    let mut outcomes = match arguments.check {
        true => check_all(&chosen, &Vec::from_iter(CONTROLS.iter().filter(is_chosen)))?,
        false => sweep_all(arguments, &chosen).map(|()| Vec::new())?,
    };
    if "contract paths".contains(&arguments.only) {
        chains::run(arguments.check)?;
    }
    if "steps".contains(&arguments.only) {
        outcomes.extend(steps::run()?);
    }
    compare_with_system()?;
    let failures = Vec::from_iter(
        outcomes.into_iter().filter_map(Result::err).map(|cause| format!("{cause:#}")),
    );
    ensure!(!arguments.check || failures.is_empty(), "{}", failures.join("\n"));
    Ok(())
}
