//! Counted steps of the approximations against their bound, with no help from the heuristics.

use anyhow::{Result, ensure};
use em_io::Config;
use graph_gen::{Family, Generator};
use td_approx::Guarantee;

use super::FLAT;
use crate::table::{self, row};

/// The flows of one graph vary by a third with the luck of its matchings.
const SEEDS: u64 = 4;

struct Bound {
    method: Guarantee,
    name: &'static str,
    for_each_vertex: fn(f64) -> f64,
}

const BOUNDS: [Bound; 2] = [
    Bound { method: Guarantee::Approx3, name: "n log n", for_each_vertex: f64::log2 },
    Bound { method: Guarantee::Approx5, name: "n log log n", for_each_vertex: |n| n.log2().log2() },
];

pub(super) fn run(is_checked: bool) -> Result<()> {
    // In a much smaller graph, many boundaries are too small to need a flow.
    let sizes: &[u32] = if is_checked { &[8_000, 64_000] } else { &[2_000, 16_000, 128_000] };
    table::header(
        &format!("Steps over their bound, at k = 2 and {sizes:?} vertices"),
        &["Method", "Bound", "Graph", "Ratios"],
    );
    let cores = Config::new().build()?;
    for Bound { method, name, for_each_vertex } in BOUNDS {
        for family in [Family::Strip, Family::PartialKTree] {
            let ratio = |&n: &u32| -> Result<f64> {
                let counts = cores.map_parallel(0..SEEDS, |seed| -> Result<u64> {
                    let ctx = &Config::new().threads(1).build()?;
                    let graph = Generator::new(family, n).k(2).seed(seed).generate(ctx)?;
                    Ok(method.count_steps(ctx, &graph, 2)?)
                });
                let mean = counts.into_iter().sum::<Result<u64>>()? as f64 / SEEDS as f64;
                Ok(mean / (f64::from(n) * for_each_vertex(n.into())))
            };
            let ratios = sizes.iter().map(ratio).collect::<Result<Vec<_>>>()?;
            let cells = Vec::from_iter(ratios.iter().map(|ratio| format!("{ratio:.1}")));
            row!(format!("{method:?}"), name, format!("{family:?}"), cells.join(", "));
            ensure!(
                !is_checked || ratios[1] <= FLAT * ratios[0],
                "{method:?}: the steps grow too fast"
            );
        }
    }
    Ok(())
}
