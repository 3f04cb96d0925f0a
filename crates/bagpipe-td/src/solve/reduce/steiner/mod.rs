//! Reductions for the lightest Steiner tree.
//!
//! Local tests (`local`) take turns with tests by bounds (`bounds`), which need a good tree to compare
//! with (`heuristic`). An edge goes if no tree with it is lighter than that one, so the tables are only
//! asked for a lighter tree, and often nothing is left for them. Polzin and Vahdati Daneshmand describe
//! all of these in *Improved algorithms for the Steiner problem in networks*.

mod bounds;
mod graph;
mod heuristic;
mod local;

use em_graph::{Edge, Vertex};
use em_io::{Array, Source, Stream};
use graph::{LinkId, Links};
use tw_dp::{Instance, problems::steiner_tree_within};

use super::{Workshop, check, load_weights, shrinking::Part};
use crate::{Result, solve::plan::Answer};

/// A tree of the whole graph.
struct Tree {
    weight: i64,
    /// Their numbers in the edge list.
    edges: Vec<LinkId>,
}

/// Keeps a tree of what is left, if it is the lightest so far.
fn offer(best: &mut Option<Tree>, links: &Links, tree: &[LinkId]) {
    let weight = links.fixed_weight + tree.iter().map(|&link| links.weight(link)).sum::<i64>();
    if best.as_ref().is_none_or(|best| weight < best.weight) {
        *best = Some(Tree { weight, edges: links.expanded(tree) });
    }
}

/// Reduces until that no longer gains. False if no tree is lighter than `best`, or there is none.
fn reduce(links: &mut Links, best: &mut Option<Tree>) -> Result<bool> {
    /// Tuning choices: the rounds in a row that may take less than a hundredth off the edges, and the
    /// steps of all rounds together, which are a few seconds.
    const PATIENCE: u32 = 24;
    const MOST_WORK: u64 = 600_000_000;
    let rng = &mut fastrand::Rng::with_seed(0);
    let mut idle = 0;
    let mut work = 0;
    while idle < PATIENCE && work < MOST_WORK {
        links.ctx.check_cancelled()?;
        let before = links.count();
        local::apply(links, idle == 0);
        let terminals = Vec::from_iter(links.terminals());
        if terminals.len() <= 1 {
            offer(best, links, &[]);
            return Ok(false);
        }
        let root = terminals[rng.usize(..terminals.len())];
        let Some(ascent) = bounds::ascend(links, root, MOST_WORK / 8, &mut work) else {
            return Ok(false);
        };
        let start = terminals[rng.usize(..terminals.len())];
        let by_ascent = |link: LinkId| links.weight(link) / 8 + 4 * ascent.slack(link);
        let noise = Vec::from_iter((0..links.ids()).map(|_| 1.0 + 0.3 * rng.f64()));
        let by_chance =
            |link: LinkId| (links.weight(link) as f64 * noise[link]) as i64 + ascent.slack(link);
        for length in [&by_ascent as &dyn Fn(LinkId) -> i64, &by_chance] {
            let tree = heuristic::tree(links, start, length, &mut work)?;
            offer(best, links, &tree);
        }
        let room =
            best.as_ref().map_or(i64::MAX, |best| best.weight) - links.fixed_weight - ascent.bound;
        if room <= 0 {
            return Ok(false);
        }
        ascent.prune(links, room);
        idle = if 100 * links.count() > 99 * before { idle + 1 } else { 0 };
    }
    local::apply(links, true);
    Ok(true)
}

/// The tables' turn. False if the graph's own are the better.
fn solve_kernel(
    workshop: &mut Workshop<'_>,
    links: &Links,
    best: &mut Option<Tree>,
) -> Result<bool> {
    let ctx = workshop.ctx();
    let left = Vec::from_iter(links.all());
    let vertices = Array::collect(
        ctx,
        links.vertices().filter(|&v| links.is_terminal(v) || !links.at(v).is_empty()),
    )?;
    let terminals = Vec::from_iter(
        (0..).zip(&vertices).filter(|&(_, &old)| links.is_terminal(old)).map(|(new, _)| new),
    );
    let part =
        Part::new(links.vertices().len(), vertices, left.iter().map(|&link| links.ends(link)))?;
    let Some(bags) = workshop.decompose(&part.edges)? else { return Ok(false) };
    let weights = Vec::from_iter(left.iter().map(|&link| links.weight(link)));
    let instance = Instance::new(part.edges.clone(), bags)?
        .with_edge_weights(Stream::from_slice(ctx, &weights)?)?;
    let most = best.as_ref().map_or(i64::MAX, |best| best.weight - 1) - links.fixed_weight;
    if let Some(solution) =
        steiner_tree_within(ctx, &instance, &Stream::from_slice(ctx, &terminals)?, most)?
    {
        let link = |edge: Edge| {
            links.between(part.original[edge.from as usize], part.original[edge.to as usize])
        };
        let tree =
            Vec::from_iter(solution.edges.reader()?.into_vec()?.into_iter().filter_map(link));
        offer(best, links, &tree);
    }
    Ok(true)
}

pub(super) fn solve(workshop: &mut Workshop<'_>) -> Result<Option<Answer>> {
    let network = workshop.network;
    let ctx = workshop.ctx();
    let count = network.edges.vertex_count();
    let weights = load_weights(network, workshop.problem, network.edges.edge_count())?;
    let mut edges = Array::with_capacity(ctx, weights.len())?;
    network.edges.edges().reader()?.for_each(|edge| edges.push(edge))?;
    let terminals: Vec<Vertex> = network.terminals()?.reader()?.into_vec()?;
    // The tables have the words for these.
    if weights.iter().any(|&weight| weight < 0)
        || terminals.iter().any(|&terminal| terminal >= count)
    {
        return Ok(None);
    }
    let mut links = Links::new(ctx, count, &edges, &weights, &terminals)?;
    let mut best = None;
    if reduce(&mut links, &mut best)? && !solve_kernel(workshop, &links, &mut best)? {
        return Ok(None);
    }
    let Some(best) = best else {
        return Err(crate::Error::NoSolution { basis: network.decomposition()?.basis });
    };
    let tree = Vec::from_iter(best.edges.iter().map(|&number| edges[number].ascending()));
    let mut labels = Array::filled(ctx, count as usize, 0)?;
    tree.iter()
        .flat_map(|edge| [edge.from, edge.to])
        .chain(terminals)
        .for_each(|vertex| labels[vertex as usize] = 1);
    check::tree(ctx, &tree, &labels)?;
    let value = best.edges.iter().map(|&number| weights[number]).sum();
    Ok(Some(Answer {
        value,
        labels: Stream::from_slice(ctx, &labels)?,
        edges: Stream::from_slice(ctx, &tree)?,
    }))
}
