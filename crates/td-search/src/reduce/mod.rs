//! Preprocessing by safe reduction rules, which eliminate vertices and keep the treewidth.
//!
//! A vertex is *almost simplicial* if all its neighbours but one form a clique. Eliminating it
//! contracts an edge, so the rest is a minor, and it loses nothing if its degree is at most a lower
//! bound. The islet, twig, series, triangle and simplicial rules are all cases of this. The bound
//! rises with the cliques and the least degrees that are met, and each rise makes more degrees
//! safe.
//!
//! A test scans the lists of at most 63 neighbours, hubs excepted, and a vertex is tested again
//! when it loses a neighbour; so the time is near-linear. The rules are from Bodlaender, Koster and
//! van den Eijkhof, *Preprocessing Rules for Triangulation of Probabilistic Networks*.

mod pieces;
mod piecewise;

use em_graph::{Edge, Graph, Subgraph, Vertex};
use em_io::{Array, Context, Result, if_affordable};
use td_core::Reason;

use crate::{
    bounds,
    graph::{bits, elimination::EliminationGraph},
    model::witness::{Image, Witnesses},
};

/// A neighbourhood is examined as one word for each neighbour. Larger ones are left alone.
const MOST_NEIGHBOURS: u32 = 63;
/// The degree of the triangle rule. Up to it, a settled reducer still follows its own bound.
const TRIANGLE_DEGREE: u32 = 3;

/// The start of an optimal order, and the graph that it leaves.
#[derive(Debug)]
#[non_exhaustive]
pub struct Reduced {
    /// The vertices that have been eliminated, the first first.
    pub order: Array<Vertex>,
    /// The width of `order`.
    pub width: u32,
    /// The graph's treewidth is at least this.
    pub lower_bound: u32,
    /// The other vertices, with the fill. The treewidth is the larger of its and `lower_bound`.
    pub kernel: Subgraph,
}

enum Shape {
    Simplicial,
    /// All missing edges are at the neighbour with this index, and lead to these others.
    AlmostSimplicial {
        odd: usize,
        missing: u64,
    },
    Other,
}

pub(crate) struct Reducer {
    pub(crate) graph: EliminationGraph,
    /// Only the vertices below this are eliminated.
    free: u32,
    pub(crate) order: Array<Vertex>,
    pub(crate) width: u32,
    pub(crate) lower_bound: u32,
    known: Known,
    /// Empty, or the vertices that were examined before, when degrees up to `once_safe` were safe.
    is_examined: Array<bool>,
    once_safe: u32,
    /// Vertices whose neighbourhoods have changed since they were examined.
    pending: Array<Vertex>,
    is_pending: Array<bool>,
    /// The neighbours of the vertex that is being examined.
    around: Array<Vertex>,
    /// For each vertex in `around` its index there, and for the others `MOST_NEIGHBOURS`.
    slot: Array<u8>,
    witnesses: Witnesses,
    /// If witnesses are kept, the contractions that have made the fill.
    merges: Vec<Edge>,
}

/// What is known before reducing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Known {
    /// Of the whole graph, if this is a part of one. A width that is merely good enough would not
    /// do: the minors that it allows are no wider, but they mislead every heuristic.
    pub(crate) lower_bound: u32,
    /// Whether to keep to that bound, beyond the rules for degrees up to 3.
    pub(crate) is_settled: bool,
    /// Whether to add no edge, and so to take only simplicial vertices.
    pub(crate) is_fill_free: bool,
}

/// Eliminates the vertices that some optimal order starts with, by the rules of Bodlaender, Koster
/// and van den Eijkhof. It takes near-linear time, and leaves nothing of a graph of treewidth 2.
///
/// ```
/// use em_graph::{Edge, Graph};
///
/// let ctx = em_io::Config::new().build()?;
/// let cycle = Vec::from_iter((0..9).map(|vertex| Edge::new(vertex, (vertex + 1) % 9)));
/// let reduced = td_search::reduce(&ctx, &Graph::from_edges(&ctx, 9, &cycle)?)?;
/// assert_eq!((reduced.kernel.graph.vertex_count(), reduced.lower_bound), (0, 2));
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn reduce(ctx: &Context, graph: &Graph) -> Result<Reduced> {
    reduce_part(ctx, graph, graph.vertex_count(), Known::default())
}

/// Like [`reduce`], and if `witnesses` are kept, with the kernel as a minor of the graph.
pub(crate) fn reduce_for(
    ctx: &Context,
    graph: &Graph,
    witnesses: &Witnesses,
) -> Result<(Reduced, Image)> {
    if !witnesses.are_kept() {
        return Ok((reduce(ctx, graph)?, Image::default()));
    }
    let _phase = ctx.phase("reduce");
    let len = graph.vertex_count();
    let graph = EliminationGraph::with_slack(ctx, graph, 0)?;
    let mut reducer = Reducer::new(ctx, graph, len, Known::default())?;
    reducer.witnesses = witnesses.clone();
    reducer.run(ctx, true)?;
    let kernel = reducer.image();
    Ok((reducer.finish()?, kernel))
}

/// Reduces the vertices below `free`.
pub(crate) fn reduce_part(
    ctx: &Context,
    graph: &Graph,
    free: u32,
    known: Known,
) -> Result<Reduced> {
    let _phase = ctx.phase("reduce");
    if free == graph.vertex_count()
        && let Some(len) = piecewise::piece_len(graph)
        && let Some(reduced) = if_affordable(piecewise::reduce(ctx, graph, len, known))?.flatten()
    {
        return Ok(reduced);
    }
    let mut reducer = Reducer::new(ctx, EliminationGraph::with_slack(ctx, graph, 0)?, free, known)?;
    reducer.run(ctx, true)?;
    reducer.finish()
}

impl Known {
    /// Simplicial vertices are safe at any degree.
    pub(crate) const FILL_FREE: Self =
        Self { lower_bound: MOST_NEIGHBOURS, is_settled: true, is_fill_free: true };

    /// The highest degree that may be eliminated once the reducer has found the bound `own`.
    fn safe_degree(self, own: u32) -> u32 {
        let own = if self.is_settled { own.min(TRIANGLE_DEGREE) } else { own };
        own.max(self.lower_bound).min(MOST_NEIGHBOURS)
    }
}

impl Reducer {
    pub(crate) fn new(
        ctx: &Context,
        graph: EliminationGraph,
        free: u32,
        known: Known,
    ) -> Result<Self> {
        let len = graph.vertex_count() as usize;
        Ok(Self {
            graph,
            free,
            order: Array::with_capacity(ctx, len)?,
            width: 0,
            lower_bound: 0,
            known,
            is_examined: Array::new(ctx),
            once_safe: 0,
            pending: Array::new(ctx),
            is_pending: Array::filled(ctx, len, false)?,
            around: Array::new(ctx),
            slot: Array::filled(ctx, len, MOST_NEIGHBOURS as u8)?,
            witnesses: Witnesses::default(),
            merges: Vec::new(),
        })
    }

    /// What is left, as a minor of the graph.
    fn image(&self) -> Image {
        let len = self.graph.vertex_count();
        Image::of(len, (0..len).filter(|&vertex| self.graph.contains(vertex)), &self.merges)
    }

    /// Takes note that a `minor` of the graph has at least this least degree.
    #[inline]
    fn raise_bound(&mut self, bound: u32, minor: impl FnOnce(&Self) -> Image) -> Result<()> {
        if bound > self.lower_bound {
            self.lower_bound = bound;
            self.witnesses.offer(bound, || Ok((minor(self), Reason::Degree)))?;
        }
        Ok(())
    }

    /// Leaves alone the vertices that a reducer with this `lower_bound` could not eliminate, until
    /// they lose a neighbour or a better bound makes their degree safe.
    pub(crate) fn take_as_examined(&mut self, is_examined: Array<bool>, lower_bound: u32) {
        self.is_examined = is_examined;
        self.once_safe = self.known.safe_degree(lower_bound);
    }

    pub(crate) fn finish(self) -> Result<Reduced> {
        let Self { graph, order, width, lower_bound, .. } = self;
        drop((self.is_examined, self.pending, self.is_pending, self.slot));
        Ok(Reduced { order, width, lower_bound, kernel: graph.into_subgraph()? })
    }

    fn safe_degree(&self) -> u32 {
        self.known.safe_degree(self.lower_bound)
    }

    #[inline(always)]
    fn is_known_to_stay(&self, vertex: Vertex) -> bool {
        self.is_examined.get(vertex as usize) == Some(&true)
            && !(self.once_safe + 1..=self.safe_degree()).contains(&self.graph.degree(vertex))
    }

    /// Uses each lower bound to the full before it pays for a better one, from a sample if it may.
    pub(crate) fn run(&mut self, ctx: &Context, may_sample: bool) -> Result<()> {
        // The least degree that no pass has covered yet.
        let mut unexamined = 0;
        // The graph's size at the last sample. The next is taken when that has halved.
        let mut sampled_at = if may_sample && !self.known.is_settled { u32::MAX } else { 0 };
        while self.order.len() < self.free as usize {
            ctx.check_cancelled()?;
            let vertices = 0..self.graph.vertex_count();
            let least_degree = vertices.map(|vertex| self.graph.degree(vertex)).min().unwrap_or(0);
            self.raise_bound(least_degree, Self::image)?;
            let mut degrees = unexamined..=self.safe_degree();
            if degrees.is_empty() && self.graph.remaining() <= sampled_at / 2 {
                sampled_at = self.graph.remaining();
                let wants_image = self.witnesses.are_kept();
                let (bound, minor) = bounds::of_sample(ctx, &mut self.graph, wants_image)?;
                self.raise_bound(bound, |own| minor.with_merges(&own.merges))?;
                degrees = unexamined..=self.safe_degree();
            }
            // In the end, higher degrees are searched for a clique that raises the bound.
            if degrees.is_empty() && !self.known.is_settled {
                degrees = unexamined..=MOST_NEIGHBOURS;
            }
            let safe_before = self.safe_degree();
            let left_before = self.graph.remaining();
            // The last vertices in breadth-first order are the likeliest leaves.
            for vertex in (0..self.free).rev() {
                if degrees.contains(&self.graph.degree(vertex)) && !self.is_known_to_stay(vertex) {
                    self.try_eliminate(vertex)?;
                    while let Some(changed) = self.pending.pop() {
                        self.is_pending[changed as usize] = false;
                        self.try_eliminate(changed)?;
                    }
                }
            }
            let is_stuck =
                self.safe_degree() == safe_before && self.graph.remaining() == left_before;
            unexamined = safe_before + 1;
            if is_stuck && (degrees.is_empty() || *degrees.end() == MOST_NEIGHBOURS) {
                if self.known.is_fill_free || !self.eliminate_twins(ctx)? {
                    break;
                }
                unexamined = 0;
            }
        }
        Ok(())
    }

    /// Joins the d neighbours of d vertices that have the same ones, which makes these simplicial.
    /// That is a minor too: each of the d is contracted into another neighbour. Only twins among
    /// hubs are looked for, as in K(k,n), where no other rule applies. True if there were any.
    fn eliminate_twins(&mut self, ctx: &Context) -> Result<bool> {
        let mut candidates = Array::new(ctx);
        for vertex in 0..self.free {
            if self.graph.degree(vertex) <= self.safe_degree() {
                // This compacts the list, so that `listed` has no removed vertices.
                self.graph.neighbours(vertex);
                let around = self.graph.listed(vertex);
                if around.iter().all(|&neighbour| self.graph.is_hub_among(neighbour, 0)) {
                    // A sum does not depend on the list's order. The factor is 2^32 divided by the
                    // golden ratio.
                    let mix = |&v: &Vertex| (v.wrapping_mul(0x9e37_79b9) >> 7).wrapping_pow(2);
                    candidates.push((around.iter().map(mix).fold(0, u32::wrapping_add), vertex))?;
                }
            }
        }
        candidates.sort_unstable();
        let before = self.order.len();
        for group in candidates.chunk_by(|a, b| a.0 == b.0) {
            if !self.graph.contains(group[0].1) {
                continue;
            }
            let shared = Array::from_slice(ctx, self.graph.neighbours(group[0].1))?;
            let mut twins = Array::collect(ctx, group.iter().map(|&(_, vertex)| vertex))?;
            twins.retain(|&vertex| {
                self.graph.degree(vertex) as usize == shared.len()
                    && shared.iter().all(|neighbour| self.graph.listed(vertex).contains(neighbour))
            });
            if twins.len() < shared.len() || shared.len() as u32 > self.safe_degree() {
                continue;
            }
            self.graph.add_clique(&shared)?;
            if self.witnesses.are_kept() {
                self.merges.extend(twins.iter().zip(&shared).map(|(&from, &to)| Edge { from, to }));
            }
            self.width = self.width.max(shared.len() as u32);
            for &twin in &twins {
                self.order.push(twin)?;
                self.graph.remove(twin, &shared);
            }
        }
        Ok(self.order.len() > before)
    }

    #[inline]
    fn try_eliminate(&mut self, vertex: Vertex) -> Result<()> {
        let degree = self.graph.degree(vertex);
        if degree > MOST_NEIGHBOURS
            || (degree > self.safe_degree() && self.has_poor_neighbours(vertex))
        {
            return Ok(());
        }
        self.graph.copy_neighbours(vertex, &mut self.around)?;
        let (odd, mut missing) = match self.shape()? {
            Shape::Simplicial => (0, 0),
            Shape::AlmostSimplicial { odd, missing } if !self.known.is_fill_free => (odd, missing),
            _ => return Ok(()),
        };
        // The vertex and its neighbours, but for the odd one, are a clique.
        let skipped = (missing != 0).then(|| self.around[odd]);
        self.raise_bound(degree - u32::from(missing != 0), |own| {
            let others = own.around.iter().copied().filter(|&other| Some(other) != skipped);
            Image::of(own.graph.vertex_count(), others.chain([vertex]), &own.merges)
        })?;
        let safe_degree = self.safe_degree();
        if degree > safe_degree {
            return Ok(());
        }
        self.width = self.width.max(degree);
        self.order.push(vertex)?;
        if self.witnesses.are_kept() {
            self.merges.extend(skipped.map(|to| Edge::new(vertex, to)));
        }
        self.graph.remove(vertex, &self.around);
        while missing != 0 {
            self.graph
                .add_edge(self.around[odd], self.around[missing.trailing_zeros() as usize])?;
            missing &= missing - 1;
        }
        for &neighbour in &self.around {
            if self.graph.degree(neighbour) <= safe_degree
                && neighbour < self.free
                && !self.is_pending[neighbour as usize]
            {
                self.is_pending[neighbour as usize] = true;
                self.pending.push(neighbour)?;
            }
        }
        Ok(())
    }

    /// Whether two neighbours have too few neighbours for a clique of all but one. This settles most
    /// vertices of high degree without a look at any other list.
    #[inline]
    fn has_poor_neighbours(&self, vertex: Vertex) -> bool {
        let least = self.graph.degree(vertex) - 1;
        let is_poor = |&&other: &&Vertex| self.graph.degree(other) < least;
        self.graph.listed(vertex).iter().filter(is_poor).count() > 1
    }

    #[inline]
    fn shape(&mut self) -> Result<Shape> {
        match self.around[..] {
            [] | [_] => return Ok(Shape::Simplicial),
            [a, b] if self.graph.has_edge(a, b)? => return Ok(Shape::Simplicial),
            [_, _] => return Ok(Shape::AlmostSimplicial { odd: 0, missing: 0b10 }),
            _ => {}
        }
        (0..).zip(&self.around).for_each(|(index, &vertex)| self.slot[vertex as usize] = index);
        let shape = self.shape_of_marked();
        self.around.iter().for_each(|&vertex| self.slot[vertex as usize] = MOST_NEIGHBOURS as u8);
        shape
    }

    /// The shape of `around`, whose indices are in `slot`.
    fn shape_of_marked(&mut self) -> Result<Shape> {
        let degree = self.around.len();
        debug_assert!(degree <= MOST_NEIGHBOURS as usize, "the top bit is for non-neighbours");
        let all = (1_u64 << degree) - 1;
        // The neighbours that are an end of every missing edge seen so far.
        let mut suspects = all;
        let mut hubs = 0_u64;
        let mut lacking = 0_u64;
        let mut note = |index: usize, missing: u64| {
            if missing != 0 {
                suspects &= 1 << index | if missing.is_power_of_two() { missing } else { 0 };
                lacking |= missing | 1 << index;
            }
            suspects != 0
        };
        for (index, &neighbour) in self.around.iter().enumerate() {
            if self.graph.is_hub_among(neighbour, degree) {
                hubs |= 1 << index;
                continue;
            }
            let listed = self.graph.listed(neighbour).iter();
            let adjacent = listed.fold(1 << index, |bits, &v| bits | 1 << self.slot[v as usize]);
            if !note(index, all & !adjacent) {
                return Ok(Shape::Other);
            }
        }
        for first in bits(hubs) {
            for second in bits(hubs & ((1 << first) - 1)) {
                let present = self.graph.has_edge(self.around[first], self.around[second])?;
                if !present && !note(first, 1 << second) {
                    return Ok(Shape::Other);
                }
            }
        }
        let odd = suspects.trailing_zeros() as usize;
        Ok(match lacking {
            0 => Shape::Simplicial,
            _ => Shape::AlmostSimplicial { odd, missing: lacking & !(1 << odd) },
        })
    }
}
