//! Shortest paths on a given decomposition, beside the time that finding it took.

use std::process::Command;

use anyhow::Result;

use super::Bench;
use crate::{process, table, workspace::build};

const WIDTHS: [u32; 6] = [4, 12, 30, 90, 200, 300];
/// Graphs whose trees branch, with their k.
const BRANCHING: [(&str, u32); 4] =
    [("partial-k-tree", 4), ("partial-k-tree", 30), ("strip-tree", 90), ("tiles", 100)];

pub(super) fn run(bench: &Bench<'_>) -> Result<()> {
    let program = build(&["--package", "bagpipe-td", "--example", "paths_against_decomposing"])?;
    table::header(
        "Shortest paths beside decomposing: wall and processor time",
        &["Graph", "Budget", "Edges", "Width", "Decomposing", "First source", "Next source"],
    );
    let strips = WIDTHS.map(|k| ("strip", k));
    let graphs = strips.into_iter().chain(BRANCHING).map(|(family, k)| (family, 360_000, k));
    for (family, vertices, k) in graphs.chain(strips.map(|(family, k)| (family, 3_600_000, k))) {
        if !format!("{family} -n {vertices} -k {k}").contains(&bench.arguments.only) {
            continue;
        }
        for mebibytes in [Some("16"), None] {
            let words = [family.into(), vertices.to_string(), k.to_string()];
            process::run(Command::new(&program).args(words).args(mebibytes))?;
        }
    }
    Ok(())
}
