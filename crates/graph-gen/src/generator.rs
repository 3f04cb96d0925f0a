//! From a family's edges to a graph: dropping some, adding long edges and hubs, and shuffling.
//!
//! Each random choice is looked up by its index, so the edges stream out in one scan. Names are
//! shuffled by a permutation that is computed and not stored, and edges by a sort under random
//! keys, in O(sort(N)) I/Os.

use em_graph::{Edge, EdgeList, EdgeListWriter};
use em_io::{Array, Context, Error, Result};
use em_sort::{Keyed, SortKey, Sorter};

use crate::{
    Family, Sink, dense_core, k_trees, lattices, pangenome,
    random::{Permutation, Random},
    recursive, strip_tree,
};

/// The share of edges that the partial families keep by default. It is a choice: fewer edges hide the
/// construction better, and let the treewidth fall further below its bound.
const PARTIAL_KEEP: f64 = 0.7;

// Which fork of the seed's table each choice uses. Other numbers would give other graphs.
const EDGE_ORDER_FORK: u64 = 1;
const NAMES_FORK: u64 = 2;
const KEEP_FORK: u64 = 3;
const HUBS_FORK: u64 = 4;
const LONG_EDGES_FORK: u64 = 5;

/// Describes one graph. The same description gives the same graph on every machine.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Generator {
    family: Family,
    vertex_count: u32,
    k: u32,
    keep: Option<f64>,
    seed: u64,
    shuffled: bool,
    hubs: u32,
    hub_share: f64,
    long_edges: u32,
}

impl Generator {
    /// A member of `family` with exactly `vertex_count` vertices, k = 3 and seed 0.
    pub fn new(family: Family, vertex_count: u32) -> Self {
        Self {
            family,
            vertex_count,
            k: 3,
            keep: None,
            seed: 0,
            shuffled: true,
            hubs: 0,
            hub_share: 1.0 / 3.0,
            long_edges: 0,
        }
    }

    /// The family's parameter, at least 1. Families without one ignore it.
    pub fn k(self, k: u32) -> Self {
        Self { k, ..self }
    }

    /// The probability of keeping each edge. The default is 0.7 for the partial k-trees and
    /// `Outerplanar`, and 1 for the others.
    pub fn keep(self, probability: f64) -> Self {
        Self { keep: Some(probability), ..self }
    }

    /// The seed of all random choices.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Whether names and edges are shuffled, or come in the order of construction.
    pub fn shuffled(self, shuffled: bool) -> Self {
        Self { shuffled, ..self }
    }

    /// Makes hubs of the last `count` vertices, whose names are not shuffled. Without them, the
    /// graph is exactly the family's member with that many vertices fewer.
    pub fn hubs(self, count: u32) -> Self {
        Self { hubs: count, ..self }
    }

    /// The probability that a hub is adjacent to any other vertex, whatever [`keep`](Self::keep)
    /// is. The default is 1/3.
    pub fn hub_share(self, probability: f64) -> Self {
        Self { hub_share: probability, ..self }
    }

    /// Adds up to `count` edges between random vertices of the family. Each may add one to the width.
    pub fn long_edges(self, count: u32) -> Self {
        Self { long_edges: count, ..self }
    }

    /// How many vertices are not hubs.
    fn family_vertices(&self) -> u32 {
        self.vertex_count.saturating_sub(self.hubs)
    }

    /// The width of the decomposition that the graph is built from. This is the treewidth if all
    /// edges are kept and n is large enough for k; for `Pangenome`, `Tiles` and `DenseCore`, with long edges, and with
    /// hubs that miss some vertices, it is only an upper bound.
    pub fn width_bound(&self) -> u32 {
        let n = self.family_vertices();
        let width = match self.family {
            Family::Path | Family::Tree => 1,
            Family::Polygon | Family::Outerplanar | Family::SeriesParallel => 2,
            Family::Wheel => 3,
            Family::PartialKTree | Family::ThinPartialKTree => self.k,
            Family::Strip | Family::StripTree | Family::CompleteBipartite => self.k,
            Family::Pangenome => pangenome::width_bound(n, self.k),
            Family::Ring => self.k.saturating_mul(2),
            Family::CliqueChain => self.k.saturating_mul(2).saturating_sub(1),
            Family::Grid => n.isqrt(),
            Family::Mesh | Family::Tube | Family::DenseCore => self.k,
            Family::Bar => self.k.saturating_mul(self.k),
            Family::Tiles => self.k.saturating_add(2).max(4),
        };
        let width = width.saturating_add(self.long_edges);
        let with_hubs = width.min(n.saturating_sub(1)) + self.hubs;
        with_hubs.min(self.vertex_count.saturating_sub(1))
    }

    /// The graph, without loops or repeated edges. Shuffling takes O(sort(N)) I/Os.
    ///
    /// ```
    /// use graph_gen::{Family, Generator};
    ///
    /// // With all of its edges, a 2-tree on n vertices has 2n - 3.
    /// let ctx = em_io::Config::new().build()?;
    /// let graph = Generator::new(Family::PartialKTree, 100).k(2).keep(1.0).generate(&ctx)?;
    /// assert_eq!(graph.edge_count(), 197);
    /// # Ok::<(), em_io::Error>(())
    /// ```
    pub fn generate(&self, ctx: &Context) -> Result<EdgeList> {
        let _phase = ctx.phase("generate");
        self.check_hubs()?;
        if !self.shuffled {
            let mut graph = EdgeListWriter::new(ctx, self.vertex_count)?;
            self.edges(ctx, |from, to| graph.push(Edge { from, to }))?;
            return graph.finish();
        }
        let random = Random::new(self.seed).fork(EDGE_ORDER_FORK);
        let names = Permutation::new(self.family_vertices(), random.fork(NAMES_FORK));
        let name = |vertex| if vertex < self.family_vertices() { names.of(vertex) } else { vertex };
        // `at` is one-to-one, so there are no ties that the budget could break differently.
        let place = move |edge: &Edge| random.at(edge.key().prefix());
        let mut edges = Sorter::by_key(ctx, ctx.share(2), place)?;
        self.edges(ctx, |from, to| edges.push(Edge::new(name(from), name(to)).ascending()))?;
        EdgeList::from_source(ctx, self.vertex_count, edges.finish()?)
    }

    fn check_hubs(&self) -> Result<()> {
        let problem = if self.hubs > self.vertex_count {
            format!("{} hubs cannot be among {} vertices", self.hubs, self.vertex_count)
        } else if !(0.0..=1.0).contains(&self.hub_share) {
            format!("a hub's share must be between 0 and 1, not {}", self.hub_share)
        } else {
            return Ok(());
        };
        Err(Error::InvalidInput(problem))
    }

    fn edges(&self, ctx: &Context, mut sink: impl Sink) -> Result<()> {
        let mut long_edges = self.drawn_long_edges(ctx)?;
        self.kept_edges(ctx, |from, to| {
            let key = Edge::new(from, to).ascending().key();
            if let Ok(at) = long_edges.binary_search_by_key(&key, |(edge, _)| edge.key()) {
                long_edges[at].1 = false;
            }
            sink(from, to)
        })?;
        let mut new = long_edges.iter().filter(|(_, is_new)| *is_new);
        new.try_for_each(|(edge, _)| sink(edge.from, edge.to))?;
        for hub in self.family_vertices()..self.vertex_count {
            let coin = Random::new(self.seed).fork(HUBS_FORK).fork(hub.into());
            (0..hub)
                .filter(|&vertex| coin.fraction(vertex.into()) < self.hub_share)
                .try_for_each(|vertex| sink(vertex, hub))?;
        }
        Ok(())
    }

    /// In ascending order, each with whether the family lacks it, for all that is known.
    fn drawn_long_edges(&self, ctx: &Context) -> Result<Array<(Edge, bool)>> {
        let n = self.family_vertices();
        let [from, to] = [0, 1].map(|end| Random::new(self.seed).fork(LONG_EDGES_FORK).fork(end));
        let drawn = (0..self.long_edges).map(|at| Edge::new(from.below(at, n), to.below(at, n)));
        let drawn = drawn.filter(|edge| !edge.is_loop()).map(|edge| (edge.ascending(), true));
        let mut edges = Array::collect(ctx, drawn)?;
        edges.sort_unstable_by_key(|(edge, _)| edge.key());
        edges.dedup();
        Ok(edges)
    }

    fn kept_edges(&self, ctx: &Context, mut sink: impl Sink) -> Result<()> {
        let partial = [Family::PartialKTree, Family::ThinPartialKTree, Family::Outerplanar];
        let by_default = if partial.contains(&self.family) { PARTIAL_KEEP } else { 1.0 };
        let keep = self.keep.unwrap_or(by_default);
        if self.k == 0 || !(0.0..=1.0).contains(&keep) {
            let problem = "k must be at least 1, and the probability of an edge between 0 and 1";
            return Err(Error::InvalidInput(problem.into()));
        }
        let coin = Random::new(self.seed).fork(KEEP_FORK);
        let mut tossed = 0;
        self.all_edges(ctx, |from, to| {
            tossed += 1;
            if coin.fraction(tossed) < keep { sink(from, to) } else { Ok(()) }
        })
    }

    fn all_edges(&self, ctx: &Context, sink: impl Sink) -> Result<()> {
        let n = self.family_vertices();
        let random = Random::new(self.seed);
        let k = self.k.min(n.max(1));
        match self.family {
            Family::Path => lattices::strip(n, 1, sink),
            Family::Strip => lattices::strip(n, k, sink),
            Family::Grid => lattices::strip(n, n.isqrt().max(1), sink),
            Family::Ring => lattices::ring(n, k, sink),
            Family::Wheel => lattices::wheel(n, sink),
            Family::CompleteBipartite => lattices::complete_bipartite(n, k, sink),
            Family::CliqueChain => lattices::clique_chain(n, k, sink),
            Family::Tree => k_trees::tree(n, random, sink),
            Family::PartialKTree => k_trees::random(ctx, n, k, random, sink),
            Family::ThinPartialKTree => k_trees::thin(ctx, n, k, random, sink),
            Family::Polygon | Family::Outerplanar => recursive::polygon(ctx, n, random, sink),
            Family::SeriesParallel => recursive::series_parallel(ctx, n, random, sink),
            Family::StripTree => strip_tree::strip_tree(n, k, random, sink),
            Family::Pangenome => pangenome::pangenome(ctx, n, k, random, sink),
            Family::Mesh => lattices::mesh(n, k, random, sink),
            Family::Tube => lattices::tube(n, k, sink),
            Family::Bar => lattices::bar(n, k, sink),
            Family::Tiles => lattices::tiles(n, k, sink),
            Family::DenseCore => dense_core::dense_core(n, k, random, sink),
        }
    }
}
