//! Proofs of lower bounds on the treewidth, and their checker.
//!
//! No minor has a larger treewidth than its graph. So a proof is a minor, given by its branch sets,
//! and a reason why that is wide. The checker trusts neither, and shares no code with the searches
//! that find them. All but the reason `search` take O(sort(N)) I/Os.

mod flaw;
mod search;

use std::collections::BTreeSet;

use em_graph::{Components, Edge, EdgeList, EdgeListWriter, Graph, NO_VERTEX, Vertex};
use em_io::{Context, Error, Result, Source, Stream, from_fn, from_iter, if_affordable};
use em_sort::{Entry, Grouping, compose, numbered, sort};
pub use flaw::Flaw;

/// A minor of a graph, and the claim that its treewidth is at least a bound.
///
/// ```
/// use em_graph::{Edge, EdgeList};
/// use em_io::{Config, Stream, from_iter};
/// use td_core::{Proof, Reason, Verdict};
///
/// let ctx = Config::new().build()?;
/// let edges = [(0, 1), (1, 2), (2, 3), (3, 0)].map(Edge::from);
/// let square = EdgeList::from_source(&ctx, 4, from_iter(edges))?;
/// // Contracting one edge leaves a triangle.
/// let proof = Proof::new(2, Stream::from_slice(&ctx, &[0, 1, 2, 2])?, Reason::Degree)?;
/// assert_eq!(proof.check(&ctx, &square)?, Verdict::Confirmed);
/// # Ok::<(), em_io::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Proof {
    bound: u32,
    set_of: Stream<Vertex>,
    set_count: u32,
    reason: Reason,
}

/// Why the treewidth of a minor is at least a bound t.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Reason {
    /// Each vertex has at least t neighbours.
    Degree,
    /// Vertex 0 is a *core*, and each further vertex lies on the [`Crossing`] that is listed for it.
    /// The t paths and the t rungs are connected, each path meets each rung, and each touches the
    /// core. The core and the unions of a path with a rung are then a bramble of order t + 1.
    Bramble(Vec<Crossing>),
    /// The vertices come in more than t connected *rungs* of this many, at least t / 2. Each is adjacent
    /// to the one at its place in the next rung, and the last rung to the first, which makes as many
    /// cycles. The unions of two rungs with a cycle less one vertex are then a strict bramble of order t.
    Cycles(u32),
    /// Only an exact solver can tell.
    Search,
}

impl Reason {
    /// What a proof's file calls it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Degree => "degree",
            Self::Bramble(_) => "bramble",
            Self::Cycles(_) => "cycles",
            Self::Search => "search",
        }
    }
}

/// The path and the rung of a [bramble](Reason::Bramble) that a vertex lies on, both below the bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Crossing {
    /// The number of the path.
    pub path: u32,
    /// The number of the rung.
    pub rung: u32,
}

/// What the checker makes of a [`Proof`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The graph's treewidth is at least the bound.
    Confirmed,
    /// The proof does not show its bound.
    Refuted(Flaw),
    /// The sets give a minor, but the checker's own search cannot tell its treewidth.
    TooLarge,
}

impl Proof {
    /// `set_of` has, for each vertex of the graph, the minor's vertex that it is contracted into, or
    /// [`NO_VERTEX`] if it is deleted. It takes a scan.
    pub fn new(bound: u32, set_of: Stream<Vertex>, reason: Reason) -> Result<Self> {
        if u32::try_from(set_of.len()).is_err() {
            return Err(Error::InvalidInput("a graph has fewer than 2^32 vertices".into()));
        }
        let mut set_count = 0;
        set_of.reader()?.filter(|&set| set != NO_VERTEX).for_each(|set| {
            set_count = set_count.max(set + 1);
            Ok(())
        })?;
        Ok(Self { bound, set_of, set_count, reason })
    }

    /// The bound 0, which needs no minor.
    pub fn trivial(ctx: &Context, vertex_count: u32) -> Result<Self> {
        Self::new(0, from_iter((0..vertex_count).map(|_| NO_VERTEX)).store(ctx)?, Reason::Degree)
    }

    /// The claimed lower bound on the treewidth.
    pub fn bound(&self) -> u32 {
        self.bound
    }

    /// See [`new`](Self::new).
    pub fn set_of(&self) -> &Stream<Vertex> {
        &self.set_of
    }

    /// The number of the minor's vertices.
    pub fn set_count(&self) -> u32 {
        self.set_count
    }

    /// Why the minor is that wide.
    pub fn reason(&self) -> &Reason {
        &self.reason
    }

    /// The same proof for a larger graph, whose vertex `v` is contracted into this one's `image[v]`,
    /// or deleted if that is [`NO_VERTEX`]. It takes O(sort(N)) I/Os.
    pub fn lifted(self, ctx: &Context, image: Stream<Vertex>) -> Result<Self> {
        let mut set_of = compose(ctx, image, &self.set_of, NO_VERTEX)?;
        set_of.spill()?;
        Ok(Self { set_of, ..self })
    }

    /// The simple graph in which two sets are adjacent if an edge of `graph` joins them.
    pub fn minor(&self, ctx: &Context, graph: &EdgeList) -> Result<EdgeList> {
        if let Some(flaw) = self.misfit(graph) {
            return Err(Error::InvalidInput(flaw.to_string()));
        }
        graph.clone().renamed(ctx, &self.set_of, self.set_count)?.into_simple(ctx)
    }

    fn misfit(&self, graph: &EdgeList) -> Option<Flaw> {
        let (graph, proof) = (graph.vertex_count(), self.set_of.len() as u32);
        (graph != proof).then_some(Flaw::VertexCount { graph, proof })
    }

    /// Whether this shows its bound for `graph`.
    pub fn check(&self, ctx: &Context, graph: &EdgeList) -> Result<Verdict> {
        let _phase = ctx.phase("check proof");
        if let Some(flaw) = self.misfit(graph) {
            return Ok(Verdict::Refuted(flaw));
        }
        if let Some(set) = first_unconnected(ctx, graph, &self.set_of, self.set_count)? {
            return Ok(Verdict::Refuted(Flaw::Set(set)));
        }
        let minor = &self.minor(ctx, graph)?;
        let flaw = match &self.reason {
            _ if self.bound == 0 => None,
            _ if self.set_count <= self.bound => Some(Flaw::TooSmall),
            Reason::Degree => low_degree(ctx, minor, self.bound)?,
            Reason::Bramble(crossings) => broken_bramble(ctx, minor, crossings, self.bound)?,
            &Reason::Cycles(count) => broken_cycles(ctx, minor, count, self.bound)?,
            Reason::Search => {
                let search = |minor: Graph| search::has_width(ctx, &minor, self.bound - 1);
                match if_affordable(Graph::load(ctx, minor).and_then(search))?.flatten() {
                    Some(is_narrower) => is_narrower.then_some(Flaw::Narrower),
                    None => return Ok(Verdict::TooLarge),
                }
            }
        };
        Ok(flaw.map_or(Verdict::Confirmed, Verdict::Refuted))
    }
}

/// The lowest of `count` classes of vertices that is empty, or does not induce a connected graph.
fn first_unconnected(
    ctx: &Context,
    graph: &EdgeList,
    class_of: &Stream<u32>,
    count: u32,
) -> Result<Option<u32>> {
    let mut inside = EdgeListWriter::new(ctx, graph.vertex_count())?;
    graph.clone().join_ends(ctx, ctx.share(1), class_of, |edge, [from, to]| {
        if from == to && from != NO_VERTEX { inside.push(edge) } else { Ok(()) }
    })?;
    let mut components = Components::of(ctx, &inside.finish()?)?.component_of.into_reader()?;
    let mut classes = class_of.reader()?;
    let pairs = from_fn(|| Ok(classes.pull()?.zip(components.pull()?)));
    let pairs = pairs.map(|(class, component)| u64::from(class) << 32 | u64::from(component));
    // A class comes once for each of its components.
    let mut met =
        sort(ctx, ctx.share(1), pairs)?.dedup().map(|pair| (pair >> 32) as u32).lookahead()?;
    for class in 0..count {
        let mut take = || met.pull_if(|&next| next == class);
        if take()?.is_none() || take()?.is_some() {
            return Ok(Some(class));
        }
    }
    Ok(None)
}

fn low_degree(ctx: &Context, minor: &EdgeList, bound: u32) -> Result<Option<Flaw>> {
    let degrees = numbered(minor.degrees(ctx)?.into_reader()?);
    let low = degrees.filter(|degree| degree.value < bound).pull()?;
    Ok(low.map(|Entry { key: set, value: degree }| Flaw::Degree { set, degree }))
}

fn broken_bramble(
    ctx: &Context,
    minor: &EdgeList,
    crossings: &[Crossing],
    bound: u32,
) -> Result<Option<Flaw>> {
    let is_in_range = |crossing: &Crossing| crossing.path < bound && crossing.rung < bound;
    let is_complete = crossings.len() + 1 == minor.vertex_count() as usize
        && crossings.iter().all(is_in_range)
        && BTreeSet::from_iter(crossings).len() as u64 == u64::from(bound).pow(2);
    if !is_complete {
        return Ok(Some(Flaw::Crossings));
    }
    let unconnected = |class: fn(&Crossing) -> u32| {
        let class_of = [NO_VERTEX].into_iter().chain(crossings.iter().map(class));
        first_unconnected(ctx, minor, &from_iter(class_of).store(ctx)?, bound)
    };
    if let Some(rung) = unconnected(|crossing| crossing.rung)? {
        return Ok(Some(Flaw::Rung(rung)));
    }
    // The edges of a simple graph ascend, so the core is the first end of each of its own.
    let at_core = minor.edges().reader()?.filter(|edge| edge.from == 0);
    let touching = at_core.map(|edge| crossings[edge.to as usize - 1].path).into_vec()?;
    let apart = (0..bound).find(|path| !touching.contains(path));
    Ok(unconnected(|crossing| crossing.path)?.or(apart).map(Flaw::Path))
}

fn broken_cycles(ctx: &Context, minor: &EdgeList, count: u32, bound: u32) -> Result<Option<Flaw>> {
    let len = minor.vertex_count();
    if count < bound.div_ceil(2) || !len.is_multiple_of(count) || len / count <= bound.max(2) {
        return Ok(Some(Flaw::Cycles));
    }
    let is_on_cycle = |edge: &Edge| [count, len - count].contains(&(edge.to - edge.from));
    if minor.edges().reader()?.filter(is_on_cycle).count()? < len.into() {
        return Ok(Some(Flaw::Cycles));
    }
    let rung_of = from_iter((0..len).map(|set| set / count)).store(ctx)?;
    Ok(first_unconnected(ctx, minor, &rung_of, len / count)?.map(Flaw::Rung))
}
