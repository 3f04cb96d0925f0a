//! Times the three searches in memory beside petgraph's, on each graph file that is named. Both start
//! from a graph that has been read, and Bagpipe's time includes making its adjacency arrays.

use std::time::Instant;

use bagpipe::{Graph, Result};
use petgraph::{
    algo::dijkstra,
    graph::UnGraph,
    visit::{Bfs, Dfs, Walker},
};

/// The least of three times, in seconds.
fn seconds<T>(mut search: impl FnMut() -> T) -> f64 {
    let time = |_| {
        let start = Instant::now();
        std::hint::black_box(search());
        start.elapsed().as_secs_f64()
    };
    (0..3).map(time).fold(f64::INFINITY, f64::min)
}

fn main() -> Result<()> {
    for path in std::env::args().skip(1) {
        let graph = Graph::open(&path)?.numbered();
        let mut edges = Vec::new();
        for edge in graph.edge_list().edges() {
            let edge = edge?;
            // From 1 to 1024, by a hash of the edge.
            edges.push((edge.from, edge.to, 1 + (edge.scrambled() >> 54)));
        }
        let theirs = UnGraph::<(), u64>::from_edges(&edges);
        let graph = graph.with_edge_weights(edges.iter().map(|edge| edge.2))?;
        let source = edges.first().map_or(0, |edge| edge.0);
        let distances = || dijkstra(&theirs, source.into(), None, |edge| *edge.weight());
        let visits = graph.shortest_paths(&source)?.visits()?;
        let sum: i64 = visits.iter().filter_map(|visit| visit.distance?.to_i64()).sum();
        assert_eq!(sum as u64, distances().values().sum::<u64>());
        let ratios = [
            seconds(|| graph.shortest_paths(&source)) / seconds(distances),
            seconds(|| graph.breadth_first(&source))
                / seconds(|| Bfs::new(&theirs, source.into()).iter(&theirs).count()),
            seconds(|| graph.depth_first(&source))
                / seconds(|| Dfs::new(&theirs, source.into()).iter(&theirs).count()),
        ];
        println!("{}", ratios.map(|ratio| format!("{ratio:.2}×")).join(" | "));
    }
    Ok(())
}
