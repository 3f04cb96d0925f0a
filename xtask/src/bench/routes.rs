//! The distance index against RoutingKit, fast_paths and the last release.

use std::{fmt::Write, fs, path::Path, process::Command};

use anyhow::Result;
use testkit::Rng;

use super::{Bench, Input, ROADS, printed, python};
use crate::{
    process,
    table::{self, geometric_mean, row},
    workspace::{Bagpipe, LAST_RELEASE, cargo, root, stem},
};

/// What is shown, and its two figures.
const RATIOS: [(&str, &str, &str); 15] = [
    ("Labels: bytes, over the release's", "labels/bytes", "earlier/bytes"),
    ("... if symmetric", "labels/symmetric", "earlier/bytes"),
    ("... a query, over the release's", "labels/query", "earlier/query"),
    ("... a query, over RoutingKit's", "labels/query", "routingkit/query"),
    ("... building, over the release's", "labels/build", "earlier/build"),
    ("... all weights, over building", "labels/reweigh", "labels/build"),
    ("... 100 weights, over all", "labels/change", "labels/reweigh"),
    ("Compact: bytes for each vertex", "compact/bytes", "one"),
    ("... a query, over RoutingKit's", "compact/query", "routingkit/query"),
    ("... a path, over RoutingKit's", "compact/path", "routingkit/path"),
    ("... a path, over fast_paths'", "compact/path", "fast_paths/path"),
    ("... building, over RoutingKit's", "compact/build", "routingkit/build"),
    ("... building, over fast_paths'", "compact/build", "fast_paths/build"),
    ("... all weights, over RoutingKit's", "compact/reweigh", "routingkit/reweigh"),
    ("... 100 weights, over RoutingKit's", "compact/change", "routingkit/change"),
];

/// A PACE graph as DIMACS arcs, with a random weight for each direction.
pub(super) fn with_random_weights(text: &str) -> Result<String> {
    let mut rng = Rng::with_seed(1);
    let mut arcs = String::new();
    for line in text.lines() {
        match Vec::from_iter(line.split(' '))[..] {
            ["p", _, vertices, edges] => {
                writeln!(arcs, "p sp {vertices} {}", 2 * edges.parse::<u64>()?)?
            }
            [from, to] => writeln!(
                arcs,
                "a {from} {to} {}\na {to} {from} {}",
                rng.u32(1..=1000),
                rng.u32(1..=1000)
            )?,
            _ => {}
        }
    }
    Ok(arcs)
}

/// One column of ratios.
fn measure(bench: &Bench<'_>, driver: &Path, earlier: &Bagpipe, graph: &Path) -> Result<Vec<f64>> {
    let (index, output) = (&earlier.file("index"), &bench.bagpipe.file("figures"));
    let built = earlier.run("reach build --distances", &[graph], index)?;
    process::run(Command::new(driver).args([graph, index]).stdout(fs::File::create(output)?))?;
    println!("- {}", fs::read_to_string(output)?.trim_end().replace('\n', "; "));
    let figure = |key| match key {
        "one" => Ok(1.0),
        "earlier/build" => Ok(built.outcome.seconds),
        "earlier/bytes" => {
            Ok(built.figure("index_bytes")? as f64 / built.figure("vertices")? as f64)
        }
        _ => printed(output, key),
    };
    RATIOS.iter().map(|&(_, ours, theirs)| Ok(figure(ours)? / figure(theirs)?)).collect()
}

pub(super) fn run(bench: &Bench<'_>) -> Result<()> {
    let target = root().join("target/routes");
    let mut build = cargo();
    build.current_dir(root().join("benches/peers/routes")).env("CARGO_TARGET_DIR", &target);
    process::run(build.args(["build", "--quiet", "--release"]))?;
    let driver = &target.join("release/routes");
    let earlier = &Bagpipe::of_commit(LAST_RELEASE)?;
    let graph = &bench.bagpipe.file("arcs.gr");
    let mut names = Vec::new();
    let mut columns = Vec::new();
    for road in ROADS.map(Input::Data) {
        let Some(plain) = bench.prepare(road)? else { continue };
        fs::write(graph, with_random_weights(&fs::read_to_string(plain)?)?)?;
        names.push(road.name().into());
        columns.push(measure(bench, driver, earlier, graph)?);
    }
    for file in bench.files("routes", ".xz") {
        bench.bagpipe.run("convert --to dimacs", &[&file], graph)?;
        names.push(stem(&file));
        columns.push(measure(bench, driver, earlier, graph)?);
    }
    for map in ["world_railways", "world_highways"] {
        if !map.contains(&bench.arguments.only) {
            continue;
        }
        if python("scgraph_map.py", &[&map], graph)? {
            names.push(map.into());
            columns.push(measure(bench, driver, earlier, graph)?);
        } else {
            println!("| {map} needs scgraph-data |");
        }
    }
    let titles =
        ["Figure"].into_iter().chain(names.iter().map(String::as_str)).chain(["Mean", "Worst"]);
    table::header("The distance index", &Vec::from_iter(titles));
    for (place, (title, ..)) in RATIOS.iter().enumerate() {
        let mut ratios = Vec::from_iter(columns.iter().map(|column| column[place]));
        ratios.extend([geometric_mean(&ratios), ratios.iter().copied().fold(0.0, f64::max)]);
        row!(title, Vec::from_iter(ratios.iter().map(|ratio| format!("{ratio:.3}"))).join(" | "));
    }
    Ok(())
}
