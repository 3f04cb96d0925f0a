//! Paths against Graphillion's orders of the edges, and against the order of least height.

use std::{fs, path::Path};

use anyhow::{Result, ensure};

use super::{Bench, printed, python};
use crate::{
    table::{self, geometric_mean, row, seconds},
    workspace::stem,
};

/// The folders, and which share of their files is taken. Graphillion refuses over 65,535 edges.
const SETS: [(&str, usize); 3] = [("power", 1), ("pace2017/exact", 5), ("pace2017/heuristic", 8)];
const MOST_BYTES: u64 = 2 << 20;

/// The width of the path that the elimination tree of least height gives: a bag for each branch.
fn by_height(bench: &Bench<'_>, graph: &Path) -> Result<u64> {
    let output = &bench.bagpipe.file("output");
    Ok(bench.bagpipe.run("order --objective height", &[graph], output)?.figure("height")? - 1)
}

/// The narrowest of its traversals that ends in time.
fn by_graphillion(bench: &Bench<'_>, graph: &Path) -> Result<Option<f64>> {
    let output = &bench.bagpipe.file("output");
    python("graphillion_order.py", &[&graph], output)?;
    let widths = ["greedy", "bfs", "dfs"].into_iter().filter_map(|key| printed(output, key).ok());
    Ok(widths.reduce(f64::min))
}

pub(super) fn run(bench: &Bench<'_>) -> Result<()> {
    table::header(
        "The widths of paths",
        &["Graph", "Quick", "Time", "3 s", "Lower bound", "Graphillion", "By height"],
    );
    let path = &bench.bagpipe.file("path.td");
    let mut ratios = [const { Vec::new() }; 4];
    for (folder, step) in SETS {
        for file in bench.files(folder, ".xz").iter().step_by(step) {
            let graph = &bench.unpack(file)?;
            if fs::metadata(graph)?.len() > MOST_BYTES {
                continue;
            }
            let quick = bench.bagpipe.run("decompose --path", &[graph], path)?;
            let long = bench.bagpipe.run("decompose --path --time 3", &[graph], path)?;
            let widths = [quick.figure("width")?, long.figure("width")?];
            ensure!(bench.bagpipe.validate(graph, path)? == widths[1]);
            let (peer, height) = (by_graphillion(bench, graph)?, by_height(bench, graph)?);
            for (width, ratios) in widths.into_iter().zip(ratios.chunks_mut(2)) {
                ratios[0].extend(peer.map(|peer| width as f64 / peer));
                ratios[1].push(width as f64 / height as f64);
            }
            let peer = peer.map_or("none".into(), |width| width.to_string());
            let (time, bound) = (seconds(quick.outcome.seconds), long.figure("lower_bound")?);
            row!(stem(file), widths[0], time, widths[1], bound, peer, height);
        }
    }
    println!();
    let names = [
        "Quick, over Graphillion",
        "Quick, over the height",
        "3 s, over Graphillion",
        "3 s, over the height",
    ];
    for (name, ratios) in names.into_iter().zip(&ratios) {
        let worst = ratios.iter().copied().fold(0.0, f64::max);
        let (count, mean) = (ratios.len(), geometric_mean(ratios));
        println!("{name}: {mean:.2} in the mean of {count}, and {worst:.2} at worst.");
    }
    Ok(())
}
