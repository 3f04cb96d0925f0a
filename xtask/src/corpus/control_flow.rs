//! Control-flow graphs go to the libraries, because there are over a thousand.

use anyhow::{Result, ensure};
use em_graph::{Edge, Vertex};
use em_io::Source;
use graph_formats::{Input, read_graph};
use reach_oracle::{Digraph, Oracle};

use super::Corpus;

/// Breadth-first search over sorted arcs.
fn distances(count: u32, arcs: &[Edge], source: Vertex) -> Vec<Option<i64>> {
    let mut distances = vec![None; count as usize];
    let mut queue = vec![(source, 0)];
    distances[source as usize] = Some(0);
    let mut next = 0;
    while let Some(&(vertex, distance)) = queue.get(next) {
        let leaving = &arcs[arcs.partition_point(|arc| arc.from < vertex)..];
        for arc in leaving.iter().take_while(|arc| arc.from == vertex) {
            if distances[arc.to as usize].is_none() {
                distances[arc.to as usize] = Some(distance + 1);
                queue.push((arc.to, distance + 1));
            }
        }
        next += 1;
    }
    distances
}

/// All pairs and all sources, in both kinds of index.
pub(super) fn reachability(corpus: &mut Corpus<'_>) -> Result<()> {
    let ctx = em_io::Config::new().build()?;
    corpus.each("cfg", ".dot", |_, file| {
        let graph = read_graph(&ctx, Input::open(file)?, &Default::default())?.graph;
        let count = graph.vertex_count();
        let mut arcs = graph.edges().reader()?.into_vec()?;
        arcs.sort_unstable();
        let digraph = Digraph::new(graph);
        let oracles = [Oracle::new(&ctx, &digraph)?, Oracle::with_distances(&ctx, &digraph)?];
        for (from, oracle) in (0..count).flat_map(|from| oracles.each_ref().map(|o| (from, o))) {
            let mut set = oracle.empty_set();
            oracle.reachable_from(from, &mut set)?;
            for (to, distance) in (0..).zip(distances(count, &arcs, from)) {
                let answers = [oracle.reaches(from, to)?, set[oracle.slot(to)?]];
                ensure!(answers == [distance.is_some(); 2], "from {from} to {to}");
                ensure!(!oracle.has_distances() || oracle.distance(from, to)? == distance);
            }
        }
        Ok(())
    })
}

/// The published decompositions are not all optimal.
pub(super) fn treewidths(corpus: &mut Corpus<'_>) -> Result<()> {
    let ctx = em_io::Config::new().build()?;
    let published = super::read_answers(&corpus.data.join("cfg/width.tsv"))?;
    corpus.each("cfg", ".dot", |_, file| {
        let graph = read_graph(&ctx, Input::open(file)?, &Default::default())?.graph;
        let name = file.file_stem().unwrap_or_default();
        let width = super::exact_width(&ctx, &graph)?;
        ensure!(published.get(&*name.to_string_lossy()).is_some_and(|&most| width <= most));
        Ok(())
    })
}
