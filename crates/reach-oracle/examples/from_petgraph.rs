//! An oracle for a petgraph graph.

use petgraph::graph::DiGraph;
use reach_oracle::Oracle;

fn main() -> reach_oracle::Result<()> {
    // A loop with a way in and a way out.
    let graph = DiGraph::<(), ()>::from_edges([(0, 1), (1, 2), (2, 1), (2, 3)]);

    let ctx = em_io::Config::new().build()?;
    let oracle = Oracle::from_petgraph(&ctx, &graph)?;
    println!("0 reaches 3: {}; 3 reaches 0: {}", oracle.reaches(0, 3)?, oracle.reaches(3, 0)?);
    Ok(())
}
