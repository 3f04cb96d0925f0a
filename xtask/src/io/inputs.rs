//! The inputs of the counted algorithms, and the counting itself.

use anyhow::{Context as _, Result};
use em_graph::{Edge, EdgeList};
use em_io::{Context, Source, Stream, from_iter};
use em_listrank::root_forest;
use em_sweep::Cost;
use em_tfp::TreeNode;
use graph_gen::{Family, Generator};
use outerplanar::Embedding;
use td_core::Decomposition;
use testkit::roomy;
use tw_dp::Instance;

/// Counts `work`, and then has its answer checked.
pub(super) fn count<T, E>(
    ctx: &Context,
    input_bytes: u64,
    work: impl FnOnce() -> Result<T, E>,
    check: impl FnOnce(T) -> Result<()>,
) -> Result<Cost>
where
    anyhow::Error: From<E>,
{
    let mut answer = None;
    let cost = em_sweep::count(ctx, input_bytes, || work().map(|found| answer = Some(found)))?;
    check(answer.context("no answer")?).context("the answer is wrong")?;
    Ok(cost)
}

/// Counts work on a graph, whose size is that of its edges.
pub(super) fn on<T, E>(
    ctx: &Context,
    graph: &EdgeList,
    work: impl FnOnce() -> Result<T, E>,
    check: impl FnOnce(T) -> Result<()>,
) -> Result<Cost>
where
    anyhow::Error: From<E>,
{
    count(ctx, 8 * graph.edge_count(), work, check)
}

pub(super) fn keys(n: u32) -> impl Iterator<Item = u64> {
    (0..u64::from(n)).map(u64::reverse_bits)
}

/// Shuffled, with k = 3.
pub(super) fn graph(ctx: &Context, family: Family, n: u32) -> Result<EdgeList> {
    Ok(Generator::new(family, n).generate(ctx)?)
}

pub(super) fn ladder(ctx: &Context, n: u32) -> Result<EdgeList> {
    Ok(Generator::new(Family::Strip, n).k(2).generate(ctx)?)
}

/// In preorder, with each node's vertex as its label.
pub(super) fn tree(ctx: &Context, n: u32) -> Result<Stream<TreeNode<u32>>> {
    let edges = graph(ctx, Family::Tree, n)?.into_edges().into_reader()?.map(|e| [e.from, e.to]);
    let preorder = root_forest(ctx, n, edges)?.context("a tree")?.into_reader()?;
    Ok(preorder.map(|node| TreeNode { children: node.children, label: node.node }).store(ctx)?)
}

/// A narrow decomposition, on the disks of `ctx`.
pub(super) fn bags_of(ctx: &Context, graph: &EdgeList) -> Result<Decomposition> {
    let found = td_approx::decompose(&roomy(), graph, &Default::default())?.decomposition;
    let order = found.elimination_order(&roomy())?;
    Decomposition::from_order(ctx, graph, order, u32::MAX)?.context("there is no limit")
}

/// A shuffled partial 3-tree and its decomposition.
pub(super) fn decomposed(ctx: &Context, n: u32) -> Result<(EdgeList, Decomposition)> {
    let graph = graph(ctx, Family::PartialKTree, n)?;
    bags_of(ctx, &graph).map(|bags| (graph, bags))
}

pub(super) fn instance(ctx: &Context, n: u32) -> Result<Instance> {
    let (graph, bags) = decomposed(ctx, n)?;
    Ok(Instance::new(graph, bags)?)
}

pub(super) fn embedded(ctx: &Context, n: u32) -> Result<(EdgeList, Embedding)> {
    let graph = graph(ctx, Family::Polygon, n)?;
    let embedding = outerplanar::embed(ctx, &graph)?.context("a polygon")?;
    Ok((graph, embedding))
}

pub(super) fn random_weight(edge: Edge) -> i64 {
    (edge.scrambled() >> 54) as i64
}

/// A grid with random weights, so wide that its shortest paths are searched for by regions. Each
/// bag has two columns, which spares decomposing it.
pub(super) fn wide_strip(ctx: &Context, n: u32) -> Result<Instance> {
    const ROWS: u32 = 40;
    let n = n / ROWS * ROWS;
    let down =
        (1..n).filter(|vertex| vertex % ROWS > 0).map(|vertex| Edge::new(vertex - 1, vertex));
    let across = (ROWS..n).map(|vertex| Edge::new(vertex - ROWS, vertex));
    let graph = EdgeList::from_source(ctx, n, from_iter(down.chain(across)))?;
    let weights = graph.edges().reader()?.map(random_weight).store(ctx)?;
    let mut bags = td_core::DecompositionWriter::postorder(ctx, n)?;
    for first in (0..n - ROWS).step_by(ROWS as usize) {
        bags.push((first > 0).into(), &Vec::from_iter(first..first + 2 * ROWS))?;
    }
    Ok(Instance::new(graph, bags.finish()?)?.with_edge_weights(weights)?)
}
