//! `decompose` on one and two threads, against the last release, run in turn with it.

use std::path::Path;

use anyhow::Result;

use super::{Bench, Input};
use crate::{
    table::{self, geometric_mean, row, seconds},
    workspace::{Bagpipe, LAST_RELEASE, Run},
};

const ROWS: [(Input<'static>, &str); 8] = [
    (Input::Generated("partial-k-tree -k 4 -n 10000000"), "64M"),
    (Input::Generated("thin-partial-k-tree -k 6 -n 3000000"), "32M"),
    (Input::Generated("strip -k 6 -n 3000000"), "32M"),
    (Input::Generated("strip-tree -k 5 -n 3000000"), "16M"),
    (Input::Generated("pangenome -k 4 -n 5000000"), "32M"),
    (Input::Generated("pangenome -k 4 -n 5000000 --no-shuffle"), "32M"),
    (Input::Data("roads/COL.gr.xz"), "16M"),
    (Input::Data("roads/FLA.gr.xz"), "16M"),
];

/// The fastest run of each program.
struct Pair {
    release: Run,
    present: Run,
}

impl Pair {
    fn measure(bench: &Bench<'_>, release: &Bagpipe, graph: &Path, options: &str) -> Result<Self> {
        /// Longer runs even out the machine's noise by themselves.
        const LONG_SECONDS: f64 = 5.0;
        let words = format!("decompose {options}");
        let run = |program: &Bagpipe| program.run(&words, &[graph], &program.file("output"));
        let mut best = Self { release: run(release)?, present: run(&bench.bagpipe)? };
        for _ in 1..bench.arguments.repeats {
            if best.release.outcome.seconds > LONG_SECONDS {
                break;
            }
            for (best, program) in
                [(&mut best.release, release), (&mut best.present, &bench.bagpipe)]
            {
                let next = run(program)?;
                if next.outcome.seconds < best.outcome.seconds {
                    *best = next;
                }
            }
        }
        Ok(best)
    }

    fn speed_up(&self) -> f64 {
        self.release.outcome.seconds / self.present.outcome.seconds
    }
}

pub(super) fn run(bench: &Bench<'_>) -> Result<()> {
    let release = &Bagpipe::of_commit(LAST_RELEASE)?;
    let columns = [
        "Graph",
        "Budget",
        "Width, release's",
        "Time",
        "Speed-up",
        "Cores busy",
        "Serial",
        "Speed-up, one thread",
        "Sorts, release's",
    ];
    table::header(&format!("Two threads, against {LAST_RELEASE}"), &columns);
    let mut speed_ups = [("Beyond memory", Vec::new()), ("In memory", Vec::new())];
    for (input, budget) in ROWS {
        let Some(graph) = &bench.prepare(input)? else { continue };
        for (budget, (_, speed_ups)) in [budget, "8G"].into_iter().zip(&mut speed_ups) {
            let on = |threads: u32| {
                Pair::measure(
                    bench,
                    release,
                    graph,
                    &format!("--memory {budget} --threads {threads}"),
                )
            };
            let one = on(1)?;
            let two = on(2)?;
            let processor = two.present.real("processor_seconds")?;
            speed_ups.push(two.speed_up());
            row!(
                input.name(),
                budget,
                format!("{}, {}", two.present.figure("width")?, two.release.figure("width")?),
                seconds(two.present.outcome.seconds),
                format!("{:.1}×", two.speed_up()),
                format!("{:.2}", processor / two.present.outcome.seconds),
                format!("{:.0}%", 100.0 * two.present.real("serial_seconds")? / processor),
                format!("{:.1}×", one.speed_up()),
                format!("{:.1}, {:.1}", two.present.sorts()?, two.release.sorts()?),
            );
        }
    }
    for (place, speed_ups) in speed_ups {
        let worst = speed_ups.iter().copied().fold(f64::INFINITY, f64::min);
        println!(
            "\n{place}: {:.2}× in the geometric mean, and {worst:.2}× at worst.",
            geometric_mean(&speed_ups)
        );
    }
    Ok(())
}
