//! Lower bounds for a graph of any size, from small minors that its decomposition points to.
//!
//! A [piece](crate::piece) with a widest bag is a subgraph that fits in memory, and is mostly as wide
//! as the whole. A ring is not: its width comes from paths that go all the way round. So long pieces
//! are also [contracted](crate::linkage) to one vertex for each disjoint path through them, level by
//! level, until the graph is small. The search in memory then works on each of these minors.
//! The levels shrink geometrically, so finding them takes O(sort(N)) I/Os.

use em_graph::{EdgeList, Graph, NO_VERTEX, Vertex};
use em_io::{Context, Result, Source, Stream, StreamWriter, from_iter, if_affordable};
use em_sort::{Entry, Scatter, invert};
use td_core::{Decomposition, Proof};
use td_search::Options;

use crate::{
    linkage,
    piece::{Cutting, Piece, bytes_for, for_each_piece},
    repair::afresh,
};

/// A level of more vertices is only contracted further. This many hold the cycles of a ring of width 100.
const MOST_SEARCHED: u32 = 20_000;
/// A level has to leave at most this share of the vertices, or it is the last. A bushy graph leaves
/// much, and is not worth a large level.
const MOST_LEFT: f64 = 0.8;
const MOST_LEFT_IF_LARGE: f64 = 0.25;
/// A piece has at least this many vertices for each one of a widest bag. A tuning choice: smaller
/// pieces give smaller minors, but more of them are no longer as wide as the graph.
const LEAST_BAGS: usize = 3;

/// How a minor comes from the graph.
enum Origin {
    /// The graph's number for each of its vertices.
    Subgraph(Stream<Vertex>),
    /// By so many of the contractions.
    Level(usize),
}

struct Minor {
    graph: EdgeList,
    origin: Origin,
}

/// Small minors of one graph, on which a search can raise its lower bound.
///
/// ```
/// use graph_gen::{Family, Generator};
/// use td_improve::{Minors, Options};
///
/// let ctx = em_io::Config::new().build()?;
/// let ring = Generator::new(Family::Ring, 9_000).k(3).generate(&ctx)?;
/// let found = td_search::decompose(&ctx, &ring, &Options::default())?;
/// let mut options = Options::default();
/// options.effort = td_search::Effort::Exact;
/// let mut minors = Minors::of(&ctx, &ring, &found.decomposition, &options)?;
/// let raised = minors.raise(&ctx, 0..found.decomposition.width(), &options)?;
/// assert_eq!(raised.map(|raised| raised.lower_bound), Some(6));
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct Minors {
    vertex_count: u32,
    /// Each vertex's image in the next level, the graph's first.
    contractions: Vec<Stream<Vertex>>,
    /// Those that may still show more.
    open: Vec<Minor>,
}

/// A better lower bound on the treewidth.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Raised {
    /// The treewidth is at least this.
    pub lower_bound: u32,
    /// Its proof, if the options keep one.
    pub proof: Option<Proof>,
}

impl Minor {
    fn on_disk(mut graph: EdgeList, origin: Origin) -> Result<Self> {
        graph.spill()?;
        Ok(Self { graph, origin })
    }

    fn of_piece(ctx: &Context, piece: &Graph, names: &[Vertex]) -> Result<Self> {
        let mut names = Stream::from_slice(ctx, names)?;
        names.spill()?;
        let graph = EdgeList::from_source(ctx, piece.vertex_count(), from_iter(piece.edges()))?;
        Self::on_disk(graph, Origin::Subgraph(names))
    }
}

impl Minors {
    /// `decomposition` is a valid one of `graph`. Of the options, the seed counts.
    pub fn of(
        ctx: &Context,
        graph: &EdgeList,
        decomposition: &Decomposition,
        options: &Options,
    ) -> Result<Self> {
        let _phase = ctx.phase("find minors");
        let vertex_count = graph.vertex_count();
        let mut minors = Self { vertex_count, contractions: Vec::new(), open: Vec::new() };
        let mut quick = Options::default();
        quick.seed = options.seed;
        let mut level = minors.contract(ctx, graph, decomposition.clone())?;
        while let Some(graph) = level {
            if graph.vertex_count() <= MOST_SEARCHED {
                let origin = Origin::Level(minors.contractions.len());
                minors.open.push(Minor::on_disk(graph.clone(), origin)?);
            }
            let next = afresh(ctx, &graph, &quick)
                .and_then(|bags| bags.map_or(Ok(None), |bags| minors.contract(ctx, &graph, bags)));
            level = if_affordable(next)?.flatten();
        }
        minors.open.sort_by_key(|minor| minor.graph.edge_count());
        Ok(minors)
    }

    /// The next level, unless it is hardly smaller. Of the first, some widest pieces are kept too.
    fn contract(
        &mut self,
        ctx: &Context,
        graph: &EdgeList,
        bags: Decomposition,
    ) -> Result<Option<EdgeList>> {
        let count = graph.vertex_count();
        let is_first = self.contractions.is_empty();
        let bag = bags.largest_bag() as usize;
        // The pieces at the ends stay whole, and this makes them about as large as the others become.
        let vertices = (count as usize * bag / 3).isqrt().max(LEAST_BAGS * bag);
        let edges = vertices as u64 * graph.edge_count() / u64::from(count.max(1));
        let edges = (edges as usize).max(if is_first { 4 * bag * bag } else { 0 });
        let most_bytes = 2 * bytes_for(vertices, edges);
        let mut images = StreamWriter::with_share(ctx, 0)?;
        let mut image_count = 0;
        let mut widest = 0_u32;
        let cutting = Cutting { share: 0.5, most_bytes, has_cliques: false };
        for_each_piece(ctx, graph, bags, cutting, |piece| {
            let Piece { names, order, own_count, edges, below, children, largest_bag } = piece;
            let piece = edges.build(names.len() as u32)?;
            if is_first && largest_bag as usize == bag {
                widest += 1;
                // They are spread over the graph, and few.
                if widest.is_power_of_two() && widest.ilog2().is_multiple_of(2) {
                    self.open.push(Minor::of_piece(ctx, &piece, &names)?);
                }
            }
            let (own, above) = order.split_at(own_count);
            let is_long = children == 1 && !above.is_empty();
            let sets = is_long.then(|| linkage::contract(ctx, &piece, own, &below)).transpose()?;
            let first = image_count;
            for (at, &vertex) in (0..).zip(own) {
                let value = first + sets.as_ref().map_or(at, |sets| sets[vertex as usize]);
                image_count = image_count.max(value + 1);
                images.push(Entry { key: names[vertex as usize], value })?;
            }
            Ok(())
        })?;
        let most_left = if image_count > MOST_SEARCHED { MOST_LEFT_IF_LARGE } else { MOST_LEFT };
        if f64::from(image_count) >= most_left * f64::from(count) {
            return Ok(None);
        }
        let images = images.finish()?.into_reader()?;
        let mut image =
            Scatter::new(ctx, ctx.share(1), count, NO_VERTEX, |slot, to: Vertex| *slot = to)?;
        images.for_each(|entry| image.push(entry.key, entry.value))?;
        let mut image = image.finish()?;
        image.spill()?;
        let smaller = graph.clone().renamed(ctx, &image, image_count)?.into_simple(ctx)?;
        self.contractions.push(image);
        Ok(Some(smaller))
    }

    fn lifted(&self, ctx: &Context, origin: &Origin, proof: Proof) -> Result<Proof> {
        match origin {
            Origin::Subgraph(names) => {
                proof.lifted(ctx, invert(ctx, names.reader()?, self.vertex_count)?)
            }
            &Origin::Level(depth) => {
                let mut upwards = self.contractions[..depth].iter().rev();
                upwards.try_fold(proof, |proof, image| proof.lifted(ctx, image.clone()))
            }
        }
    }

    /// Whether each minor is known to show no more.
    pub fn are_exhausted(&self) -> bool {
        self.open.is_empty()
    }

    /// Searches each minor, the smallest first, for a bound above the start of `wanted`, and ends at
    /// one that reaches its end. The options' limit on the rounds holds for the smallest minors. Larger
    /// ones get about the same work, in fewer rounds.
    pub fn raise(
        &mut self,
        ctx: &Context,
        mut wanted: std::ops::Range<u32>,
        options: &Options,
    ) -> Result<Option<Raised>> {
        /// A round on this many edges takes twice as long as one on none.
        const EDGES_PER_DOUBLING: u64 = 500;
        let mut raised = None;
        for minor in std::mem::take(&mut self.open) {
            if wanted.is_empty() || options.stop.is_due() {
                self.open.push(minor);
                continue;
            }
            let mut options = options.clone();
            options.sufficient_width = options.sufficient_width.max(wanted.start);
            let doublings = (1 + minor.graph.edge_count() / EDGES_PER_DOUBLING).ilog2();
            options.round_limit =
                options.round_limit.map(|rounds| rounds.saturating_sub(doublings));
            let found = match if_affordable(td_search::decompose(ctx, &minor.graph, &options)) {
                Err(em_io::Error::Cancelled) if ctx.check_cancelled().is_ok() => None,
                found => found?,
            };
            let Some(found) = found else { continue };
            if found.lower_bound > wanted.start {
                wanted.start = found.lower_bound;
                let proof = found.proof.map(|proof| self.lifted(ctx, &minor.origin, proof));
                raised = Some(Raised { lower_bound: found.lower_bound, proof: proof.transpose()? });
            }
            if found.decomposition.width() > wanted.start.max(options.sufficient_width) {
                self.open.push(minor);
            }
        }
        Ok(raised)
    }
}
