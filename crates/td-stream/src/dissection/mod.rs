//! An elimination order of small height for a graph of any size, by nested dissection from the top.
//!
//! The graph is sorted once, so that clusters of every size are stretches of it. A [`part`] that does
//! not fit in memory is bisected on a [`coarse`] copy, the [`separator`] is straightened by flows in
//! a band around that cut, and the sides are written out as new parts. Parts that fit go to
//! `td-search`. The method is from George, *Nested Dissection of a Regular Finite Element Mesh*,
//! with the flows of Sanders and Schulz. It is a heuristic, and bounds no height.
//!
//! Each level of cuts takes a few scans, which makes O(sort(N) + scan(N) log(N/M)) I/Os.

mod coarse;
mod part;
mod separator;
mod stretches;

use std::cmp::Reverse;

use em_graph::{EdgeList, Subgraph, Vertex};
use em_io::{Array, Context, Error, Result, STREAM_STRIPES, Source, Station, Stream, StreamWriter};
use td_core::EliminationTree;
use td_search::{
    Options, Portfolio, find_order,
    heuristic::LOW_TREE,
    objective::{Goal, HEIGHT},
};

use crate::{
    limits::height_limit,
    locality::{nested::nested_order, ranges::parts},
};
use part::{Part, SIDES, Split};

/// A lane is one thread's part of the memory. A tuning choice: smaller ones keep more threads busy,
/// and need more cuts on coarser copies.
const LEAST_LANE_BYTES: usize = 2 << 20;
/// The bisections that are tried for the whole graph. A part gets its share of them, but at least a
/// few. Tuning choices: the first separators add the most to the height, and are the fewest.
const MOST_TRIES: u64 = 24;
const LEAST_TRIES: u64 = 3;
/// A lane reads one stream while it writes one for each side.
const LANE_STRIPES: usize = (1 + SIDES) * STREAM_STRIPES;

/// What [`dissect`] has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dissected {
    /// Each vertex once, the first to be eliminated first. `None` if the separators are above the
    /// [`height_limit`].
    pub order: Option<Stream<Vertex>>,
    /// The treewidth is at least this.
    pub lower_bound: u32,
    /// The number of edges without loops and repeats.
    pub simple_edges: u64,
}

/// Orders a graph for a low elimination tree, in O(sort(N) + scan(N) log(N/M)) I/Os.
///
/// The options' goal and effort do not count. A stop during the cuts gives `Cancelled`; after them,
/// the parts that are left get a greedy order. Without one, the same options, budget and number of
/// threads give the same order.
///
/// ```
/// use em_graph::Graph;
/// use graph_gen::{Family, Generator};
/// use td_search::objective::{Figures, Goal};
///
/// let ctx = em_io::Config::new().memory(1 << 20).build()?;
/// let path = Generator::new(Family::Path, 10_000).generate(&ctx)?;
/// let found = td_stream::dissect(&ctx, &path, &Default::default())?;
/// let order = found.order.expect("a path has small separators").into_reader()?;
/// let order = em_io::Source::into_vec(order)?;
/// let figures = Figures::of(&ctx, &Graph::load(&ctx, &path)?, &order, &Goal::default())?;
/// assert!(figures.height < 20);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn dissect(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<Dissected> {
    let (lower_bound, whole) = ctx.until(&options.stop, |ctx| {
        let nested = nested_order(ctx, graph, options.seed)?;
        Ok::<_, Error>((nested.lower_bound, Part::whole(ctx, graph, nested, options.seed)?))
    })?;
    let simple_edges = whole.edges.len();
    // Each separator comes before the parts that it leaves.
    let mut backwards = StreamWriter::with_share(ctx, 0)?;
    let small = ctx.until(&options.stop, |ctx| cut_until_small(ctx, whole, &mut backwards))?;
    let Some(small) = small else {
        return Ok(Dissected { order: None, lower_bound, simple_edges });
    };
    order_small_parts(ctx, small, options, &mut backwards)?;
    let mut order = backwards.finish()?.into_reverse_reader()?.store(ctx)?;
    order.spill()?;
    Ok(Dissected { order: Some(order), lower_bound, simple_edges })
}

/// Divides the free memory among the threads, of which there are no more than `tasks`.
fn lanes(ctx: &Context, tasks: usize) -> Result<Vec<Context>> {
    let for_streams = LANE_STRIPES * ctx.stripe_size();
    let count = (ctx.available() / (LEAST_LANE_BYTES + for_streams)).min(ctx.threads());
    let count = count.min(tasks).max(1);
    parts(ctx, count, ctx.available().saturating_sub(count * for_streams))
}

/// Writes separators until each part fits in a lane, one level at a time. `None` above the limit.
fn cut_until_small(
    ctx: &Context,
    whole: Part,
    separators: &mut StreamWriter<Vertex>,
) -> Result<Option<Vec<Part>>> {
    let _phase = ctx.phase("dissect");
    let lane_bytes = lanes(ctx, usize::MAX)?[0].available() as u64;
    let total = u64::from(whole.len());
    let mut small = Vec::new();
    let mut level = vec![whole];
    let mut is_too_high = false;
    while !is_too_high {
        small.extend(level.extract_if(.., |part| part.bytes() <= lane_bytes));
        if level.is_empty() {
            return Ok(Some(small));
        }
        ctx.progress(small.iter().map(|part| u64::from(part.len())).sum(), total);
        let lanes = lanes(ctx, level.len())?;
        let mut waiting = largest_first(std::mem::take(&mut level));
        let keep = Station::new(|split: Option<Split>| {
            is_too_high |= split.is_none();
            let Some(Split { separator, parts }) = split else { return Ok(()) };
            level.extend(parts);
            separators.extend_from_slice(&separator)
        });
        let next = |_: &Context| Ok(waiting.next());
        ctx.convey(&lanes, next, |lane, ticket, part| {
            let most = height_limit(ctx).saturating_sub(part.depth);
            let tries = (MOST_TRIES * u64::from(part.len()) / total).max(LEAST_TRIES) as u32;
            let labels = separator::separate(lane, &part, tries, most)?;
            let split = labels.map(|labels| part.split(ctx, lane, &labels)).transpose()?;
            keep.visit(ticket, |keep| keep(split))
        })?;
    }
    Ok(None)
}

/// So that the threads end together, and seldom wait for each other's results.
fn largest_first(mut parts: Vec<Part>) -> std::vec::IntoIter<Part> {
    parts.sort_by_key(|part| Reverse(part.bytes()));
    parts.into_iter()
}

/// Writes the order of each part backwards.
fn order_small_parts(
    ctx: &Context,
    parts: Vec<Part>,
    options: &Options,
    backwards: &mut StreamWriter<Vertex>,
) -> Result<()> {
    let _phase = ctx.phase("heuristics");
    let mut search = Options::default();
    search.goal = Goal::new(HEIGHT);
    let depth = parts.iter().map(|part| part.depth).max().unwrap_or(0);
    search.portfolio = options.portfolio.clone().for_low_part(depth);
    search.tuning = options.tuning;
    let mut greedy = search.clone();
    greedy.portfolio = Portfolio::only(LOW_TREE);
    let total = backwards.len() + parts.iter().map(|part| u64::from(part.len())).sum::<u64>();
    let lanes = lanes(ctx, parts.len())?;
    let mut waiting = largest_first(parts);
    let output = Station::new(backwards);
    let next = |_: &Context| Ok(waiting.next());
    ctx.convey(&lanes, next, |lane, ticket, part| {
        let Subgraph { graph, original } = part.load(lane)?;
        let order = match lane.until(&options.stop, |lane| find_order(lane, &graph, &search)) {
            Err(Error::Cancelled) => find_order(lane, &graph, &greedy)?.order,
            found => found?.order,
        };
        // In postorder most bags go straight to the next vertex, when the order is measured.
        let tree = EliminationTree::new(lane, &graph, &order)?;
        let names = tree.postorder().iter().rev().map(|&vertex| original[vertex as usize]);
        let names = Array::collect(lane, names)?;
        output.visit(ticket, |output| {
            ctx.progress(output.len(), total);
            output.extend_from_slice(&names)
        })
    })
}
