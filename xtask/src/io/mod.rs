//! Counted I/Os against their bounds. The counts are exact, so they can be asserted.

mod algorithms;
mod plot;
mod steps;

use std::path::PathBuf;

use algorithms::{ALGORITHMS, PATHS_ON_EMBEDDING, PATHS_ON_TRIANGLES};
use anyhow::{Context as _, Result, ensure};
use clap::Args;
use em_io::{Config, Context, IoCounts};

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
}

#[derive(Clone, Copy)]
enum Bound {
    /// N/B
    Scan,
    /// N/B log_{M/B} (N/B)
    Sort,
}

/// An entry of the sweep. `run` makes an input of `n` items and passes the work to [`count`].
struct Algorithm {
    name: &'static str,
    bound: Bound,
    run: fn(&Context, u32) -> Result<Cost>,
}

struct Cost {
    input_bytes: u64,
    io: IoCounts,
}

fn count<T, E>(ctx: &Context, input_bytes: u64, work: impl FnOnce() -> Result<T, E>) -> Result<Cost>
where
    anyhow::Error: From<E>,
{
    let before = ctx.io();
    work()?;
    Ok(Cost { input_bytes, io: ctx.io() - before })
}

#[derive(Clone, Copy)]
struct Machine {
    memory: usize,
    block: usize,
    disks: usize,
}

/// The second differs from the first only in its disks.
const MACHINES: [Machine; 4] = [
    Machine { memory: 128 << 10, block: 64, disks: 1 },
    Machine { memory: 128 << 10, block: 64, disks: 4 },
    Machine { memory: 128 << 10, block: 512, disks: 1 },
    Machine { memory: 256 << 10, block: 512, disks: 1 },
];

/// The items of an input, for each byte of memory.
const SIZES: [f64; 3] = [0.25, 1.0, 4.0];
const CHECKED_SIZES: [f64; 2] = [0.25, 1.5];

impl Machine {
    fn label(self) -> String {
        format!("M={}K B={} D={}", self.memory >> 10, self.block, self.disks)
    }

    fn measure(self, algorithm: &Algorithm, size: f64) -> Result<Point> {
        let config = Config::new().memory(self.memory).block_size(self.block).threads(1);
        let ctx = config.simulated_disks(self.disks).build()?;
        let cost =
            (algorithm.run)(&ctx, (size * self.memory as f64) as u32).context(algorithm.name)?;
        let blocks = cost.input_bytes as f64 / self.block as f64;
        let bound = match algorithm.bound {
            Bound::Scan => blocks,
            Bound::Sort => blocks * blocks.log((self.memory / self.block) as f64).max(1.0),
        };
        Ok(Point { ratio: cost.io.blocks() as f64 / bound, steps: cost.io.steps })
    }
}

#[derive(Clone, Copy)]
struct Point {
    ratio: f64,
    steps: u64,
}

/// One algorithm's points: for each machine, one for each size.
struct Panel {
    name: &'static str,
    lines: Vec<Vec<Point>>,
}

impl Panel {
    fn growth(&self) -> f64 {
        self.lines.iter().map(|line| line[line.len() - 1].ratio / line[0].ratio).fold(0.0, f64::max)
    }

    /// How many times fewer steps the second machine takes on the smallest input.
    fn speed_up(&self) -> f64 {
        self.lines[0][0].steps as f64 / self.lines[1][0].steps as f64
    }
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
    let labels: Vec<_> = machines.iter().map(|machine| machine.label()).collect();
    let mut columns = vec!["Algorithm", "Bound"];
    columns.extend(labels.iter().map(String::as_str).chain(["Steps saved by D=4"]));
    table::header(
        &format!("I/Os over their bound, at {sizes:?} items for each byte of M"),
        &columns,
    );

    let threads = Config::new().build()?;
    let mut panels = Vec::new();
    for algorithm in ALGORITHMS.iter().filter(|algorithm| algorithm.name.contains(&arguments.only))
    {
        let line = |machine: &Machine| {
            sizes.iter().map(|&size| machine.measure(algorithm, size)).collect()
        };
        let lines = threads.map_parallel(machines, line).into_iter().collect::<Result<_>>()?;
        let panel = Panel { name: algorithm.name, lines };
        let cell = |line: &Vec<Point>| {
            Vec::from_iter(line.iter().map(|p| format!("{:.1}", p.ratio))).join(", ")
        };
        let cells = Vec::from_iter(panel.lines.iter().map(cell)).join(" | ");
        let bound = if matches!(algorithm.bound, Bound::Scan) { "scan" } else { "sort" };
        row!(algorithm.name, bound, cells, format!("{:.1}×", panel.speed_up()));
        panels.push(panel);
    }
    if "steps".contains(&arguments.only) {
        steps::run(arguments.check)?;
    }
    compare_with_system()?;
    if !arguments.check {
        return Ok(std::fs::write(&arguments.plot, plot::svg(&panels, &labels, sizes))?);
    }
    let steps = |name| panels.iter().find(|panel| panel.name == name).map(|p| p.lines[0][1].steps);
    if let Some((direct, general)) = steps(PATHS_ON_EMBEDDING).zip(steps(PATHS_ON_TRIANGLES)) {
        println!("Shortest paths take {direct} steps on an embedding, and {general} by tw-dp.");
        ensure!(direct < general, "the embedding saves nothing");
    }
    for panel in &panels {
        ensure!(
            panel.growth() <= FLAT,
            "{}: the ratio grows {:.2} times",
            panel.name,
            panel.growth()
        );
        let least = NEARLY * MACHINES[1].disks as f64;
        ensure!(panel.speed_up() >= least, "{}: more disks save too few steps", panel.name);
    }
    Ok(())
}
