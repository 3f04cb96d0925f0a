//! Counts the I/Os of shortest paths on a decomposition, and of Dijkstra's algorithm through a
//! block cache, in the same budget. Both start from their own layout of a shuffled partial 3-tree.
//!
//! `cargo run --release -p tw-dp --example paths_against_dijkstra`

use em_graph::EdgeList;
use em_io::{CachedArray, Config, Context, Result, Source};
use em_sort::Entry;
use em_tfp::PriorityQueue;
use graph_gen::{Family, Generator};
use tw_dp::Instance;

const VERTICES: u32 = 2_000_000;
const MEMORY: usize = 16 << 20;
const UNREACHED: u32 = u32::MAX;

/// From 1 to 1024, by a hash of the edge, so that both algorithms see the same.
fn weight(edge: em_graph::Edge) -> u32 {
    1 + (edge.scrambled() >> 54) as u32
}

/// The sum of all distances from vertex 0, and the I/Os after the adjacency arrays are built.
fn dijkstra(ctx: &Context, graph: &EdgeList) -> Result<(u64, u64)> {
    let sorted = graph.clone().into_arcs(ctx, ctx.share(1))?.store(ctx)?;
    let total = sorted.len();
    let mut sorted = sorted.reader()?.lookahead()?;
    let mut queue = PriorityQueue::<Entry<u32, u32>>::new(ctx, ctx.share(8))?;
    // Each vertex has its first arc, its end and its distance; each arc its head and weight.
    let mut arcs = CachedArray::<[u32; 2]>::new(ctx, total, ctx.share(8))?;
    let mut vertices = CachedArray::<[u32; 3]>::new(ctx, VERTICES.into(), ctx.share(1))?;
    let mut next = 0;
    for vertex in 0..VERTICES {
        let first = next;
        while let Some(arc) = sorted.pull_if(|arc| arc.from == vertex)? {
            arcs.set(next.into(), [arc.to, weight(arc)])?;
            next += 1;
        }
        vertices.set(vertex.into(), [first, next, UNREACHED])?;
    }

    // Looking at a vertex only when it leaves the queue saves the accesses of decrease-key.
    let before = ctx.io();
    let mut sum = 0;
    queue.push(Entry { key: 0, value: 0 })?;
    while let Some(Entry { key: distance, value: vertex }) = queue.pop()? {
        let [first, end, UNREACHED] = vertices.get(vertex.into())? else { continue };
        vertices.set(vertex.into(), [first, end, distance])?;
        sum += u64::from(distance);
        for arc in first..end {
            let [head, weight] = arcs.get(arc.into())?;
            queue.push(Entry { key: distance + weight, value: head })?;
        }
    }
    Ok((sum, (ctx.io() - before).blocks()))
}

fn main() -> Result<(), tw_dp::Error> {
    let ctx = Config::new().memory(MEMORY).simulated_disks(1).build()?;
    let graph = Generator::new(Family::PartialKTree, VERTICES).k(3).generate(&ctx)?;
    let roomy = Config::new().build()?;
    let order = td_search::decompose(&roomy, &graph, &Default::default())?
        .decomposition
        .elimination_order(&roomy)?;
    let bags =
        td_core::Decomposition::from_order(&ctx, &graph, order, u32::MAX)?.expect("no limit");
    let weights = graph.edges().reader()?.map(|edge| i64::from(weight(edge))).store(&ctx)?;
    let instance = Instance::new(graph.clone(), bags)?.with_edge_weights(weights)?;

    let before = ctx.io();
    let reached = tw_dp::shortest_paths(&ctx, &instance, 0)?;
    let ours = (ctx.io() - before).blocks();
    let sum: i64 = reached.into_reader()?.map(|found| found.distance).into_vec()?.iter().sum();
    let (expected, theirs) = dijkstra(&ctx, &graph)?;
    assert_eq!(sum as u64, expected);
    println!(
        "{VERTICES} vertices in {} MiB with blocks of {} KiB: {ours} I/Os against {theirs}, {:.0} times fewer.",
        MEMORY >> 20,
        ctx.block_size() >> 10,
        theirs as f64 / ours as f64
    );
    Ok(())
}
