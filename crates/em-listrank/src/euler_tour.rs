//! Euler tours of a forest's trees, which are also the test that a graph is a forest.
//!
//! Each edge becomes two opposite steps. A step into a node is linked to the next step out of it,
//! in a cyclic order of that node's edges, which makes one cycle of steps for each tree. List
//! ranking then gives each step its position, and a sort puts them in order: O(sort(N)) I/Os in
//! all. See Chiang, Goodrich, Grove, Tamassia, Vengroff and Vitter, *External-Memory Graph
//! Algorithms*, for the Euler tour technique in external memory.

use bytemuck::{Pod, Zeroable};
use em_io::{Context, Error, Result, Source, Stream, StreamWriter};
use em_sort::{Entry, Keyed, SortKey, Sorter, sort_by_key};

use crate::{Link, rank_lists};

/// One traversal of an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Step {
    /// The node that is left.
    pub from: u32,
    /// The node that is entered.
    pub to: u32,
}

/// Steps are numbered so that `number ^ 1` is the opposite one.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Departure {
    node: u32,
    step: u32,
}

impl Keyed for Departure {
    type Key = u32;

    fn key(&self) -> u32 {
        self.node
    }
}

/// A closed walk around each tree of a forest, one after the other, in O(sort(N)) I/Os; or `None`
/// if the edges contain a cycle.
///
/// A walk starts at its tree's lowest node and takes each edge once in each direction. A node
/// without edges gets one step from itself to itself. There must be fewer than 2^31 edges.
///
/// ```
/// use em_io::{Config, Source, from_iter};
/// use em_listrank::euler_tours;
///
/// let ctx = Config::new().build()?;
/// let tour = euler_tours(&ctx, 3, from_iter([[0, 1], [1, 2]]))?.expect("a path is a forest");
/// assert_eq!(tour.reader()?.map(|step| step.to).into_vec()?, [1, 2, 1, 0]);
/// assert!(euler_tours(&ctx, 3, from_iter([[0, 1], [1, 2], [2, 0]]))?.is_none());
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn euler_tours(
    ctx: &Context,
    node_count: u32,
    edges: impl Source<Item = [u32; 2]>,
) -> Result<Option<Stream<Step>>> {
    let _phase = ctx.phase("Euler tours");
    // Sorted like this, a walk's lowest step leaves its lowest node.
    let edges = edges.map(|[a, b]| Step { from: a.min(b), to: a.max(b) });
    let edges = sort_by_key(ctx, ctx.share(1), edges, |edge| edge.from)?.store(ctx)?;
    let step_count = u32::try_from(2 * edges.len())
        .map_err(|_| Error::InvalidInput("a forest must have fewer than 2^31 edges".into()))?;
    let (links, isolated) = link_steps(ctx, node_count, &edges)?;
    let mut ranks = rank_lists(ctx, step_count, links.into_reader()?)?.into_reader()?;

    let mut tours = Sorter::new(ctx, ctx.share(1))?;
    let mut walks = isolated.len();
    edges.into_reader()?.for_each(|edge| {
        for value in [edge, Step { from: edge.to, to: edge.from }] {
            let rank = ranks.pull()?.expect("each step has a rank");
            walks += u64::from(rank.distance == 0);
            debug_assert!((0..i64::from(step_count)).contains(&{ rank.distance }));
            let key = (rank.head, rank.distance as u32).prefix();
            tours.push(Entry { key, value })?;
        }
        Ok(())
    })?;
    // By Euler's formula, only a forest has as many faces as it has nodes beyond its edges.
    if walks + u64::from(step_count / 2) != u64::from(node_count) {
        return Ok(None);
    }
    let mut steps = StreamWriter::new(ctx)?;
    tours.finish()?.for_each(|entry| steps.push(entry.value))?;
    isolated.into_reader()?.for_each(|node| steps.push(Step { from: node, to: node }))?;
    steps.finish().map(Some)
}

/// Links each step into a node to the next step out of it. Also lists the nodes without edges.
fn link_steps(
    ctx: &Context,
    node_count: u32,
    edges: &Stream<Step>,
) -> Result<(Stream<Link>, Stream<u32>)> {
    let mut departures = Sorter::new(ctx, ctx.share(1))?;
    edges.reader()?.for_each(|edge| {
        let step = departures.len() as u32;
        departures.push(Departure { node: edge.from, step })?;
        departures.push(Departure { node: edge.to, step: step + 1 })
    })?;
    let mut departures = departures.finish()?.lookahead()?;
    let mut links = StreamWriter::new(ctx)?;
    let mut isolated = StreamWriter::new(ctx)?;
    for node in 0..node_count {
        let Some(first) = departures.pull_if(|departure| departure.node == node)? else {
            isolated.push(node)?;
            continue;
        };
        let mut previous = first;
        while let Some(next) = departures.pull_if(|departure| departure.node == node)? {
            links.push(Link { from: previous.step ^ 1, to: next.step, weight: 1 })?;
            previous = next;
        }
        links.push(Link { from: previous.step ^ 1, to: first.step, weight: 1 })?;
    }
    if let Some(Departure { node, .. }) = departures.peek() {
        return Err(Error::InvalidInput(format!("node {node} is not below {node_count}")));
    }
    Ok((links.finish()?, isolated.finish()?))
}
