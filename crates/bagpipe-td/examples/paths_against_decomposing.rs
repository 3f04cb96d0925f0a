//! Times shortest paths on a given decomposition beside finding it, on a shuffled graph with random
//! weights, and checks the distances against a search in memory. It prints the rows of a table.
//!
//! `cargo run --release -p bagpipe-td --example paths_against_decomposing -- FAMILY N K [MEMORY_MIB]`

use std::{error::Error, time::Instant};

use bagpipe::{
    Loader,
    em_graph::{Edge, EdgeList, EdgeListWriter, traversal::Digraph},
    em_io::{Config, Context, Source},
    graph_gen::Generator,
    tw_dp::{Instance, shortest_paths},
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// From 1 to 1024, by a hash of the arc.
fn weight(arc: Edge) -> i64 {
    1 + (arc.scrambled() >> 54) as i64
}

/// The same shifted by potentials, which makes a sixth of them negative and leaves each cycle positive.
fn shifted_weight(arc: Edge) -> i64 {
    weight(arc) + potential(arc.from) - potential(arc.to)
}

fn potential(vertex: u32) -> i64 {
    weight(Edge::new(vertex, vertex))
}

/// The result, and its wall and processor seconds.
fn timed<T>(ctx: &Context, work: impl FnOnce() -> T) -> (T, String) {
    let processor = || ctx.processor_time().map_or(f64::NAN, |time| time.total.as_secs_f64());
    let before = processor();
    let start = Instant::now();
    let result = work();
    (result, format!("{:.2} s, {:.2} s", start.elapsed().as_secs_f64(), processor() - before))
}

fn both_ways(ctx: &Context, graph: &EdgeList) -> Result<EdgeList> {
    let mut arcs = EdgeListWriter::new(ctx, graph.vertex_count())?;
    graph.edges().reader()?.for_each(|edge| arcs.push(edge).and(arcs.push(edge.reversed())))?;
    Ok(arcs.finish()?)
}

fn compare(ctx: &Context, name: &str, graph: &EdgeList, is_directed: bool) -> Result<()> {
    let loaded = Loader::new().context(ctx).edge_list(graph.clone())?.cached(false);
    let (found, decomposing) = timed(ctx, || loaded.decompose());
    let bags = found?.into_decomposition();
    let roomy = Config::new().build()?;
    let positive = graph.edges().reader()?.map(weight).store(&roomy)?;
    let expected = Digraph::load(&roomy, graph, is_directed, Some(&positive))?.shortest_paths(0)?;
    for is_shifted in [false, true].into_iter().take(1 + usize::from(is_directed)) {
        let weigh = if is_shifted { shifted_weight } else { weight };
        let instance = Instance::new(graph.clone(), bags.clone())?
            .directed(is_directed)
            .with_edge_weights(graph.edges().reader()?.map(weigh).store(ctx)?)?
            .prepare_on_demand();
        let (reached, first) = timed(ctx, || shortest_paths(ctx, &instance, 0));
        let shift = |vertex| if is_shifted { potential(0) - potential(vertex) } else { 0 };
        let found = reached?.into_reader()?.map(|to| to.distance - shift(to.vertex));
        assert!(found.into_vec()? == expected.reader()?.map(|to| to.distance).into_vec()?);
        let (reached, second) = timed(ctx, || shortest_paths(ctx, &instance, 1));
        reached?;
        let kind =
            ["undirected", "directed", "negative"][is_directed as usize + is_shifted as usize];
        println!("| {name} | {kind} | {} | {decomposing} | {first} | {second} |", bags.width());
    }
    Ok(())
}

fn main() -> Result<()> {
    let words = Vec::from_iter(std::env::args().skip(1));
    let [family, vertices, k, memory @ ..] = &words[..] else {
        return Err("the arguments are FAMILY N K [MEMORY_MIB]".into());
    };
    let mut config = Config::new();
    if let [mebibytes] = memory {
        config = config.memory(mebibytes.parse::<usize>()? << 20);
    }
    let ctx = config.build()?;
    let graph = Generator::new(family.parse()?, vertices.parse()?).k(k.parse()?).generate(&ctx)?;
    let name = format!("{family} -n {vertices} -k {k} | {} MiB", ctx.memory() >> 20);
    compare(&ctx, &name, &graph, false)?;
    compare(&ctx, &name, &both_ways(&ctx, &graph)?, true)
}
