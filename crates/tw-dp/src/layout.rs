//! A graph in the order of its decomposition: all that shortest paths need, from any source.
//!
//! A vertex's *place* is its [number in preorder](crate::numbering). The edges are sorted by the
//! later place of their ends. Consecutive bags are merged into *fronts*, as the relaxed supernodes
//! of a sparse solver are, so that a matrix is set up once for many vertices. That takes one scan
//! of the bags, and O(sort(N)) I/Os for the edges.

use std::ops::Range;

use em_graph::{Edge, EdgeList, NO_VERTEX, Vertex, traversal::Reached};
use em_io::{Array, Context, Source, Stream, VarStream, VarWriter};
use em_sort::{Entry, Sorter, gather, gather_pairs, invert, numbered};
use td_core::Decomposition;

use crate::{
    Result,
    error::invalid,
    item::Item,
    numbering::{NumberedBag, number_in_preorder},
};

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) vertex_count: u32,
    /// The vertex in each place. `None` if each is in the place of its number.
    pub(crate) original: Option<Stream<Vertex>>,
    /// The records of the [`Front`]s, in preorder.
    pub(crate) fronts: VarStream<u32>,
    pub(crate) sizes: FrontSizes,
    /// Between places, in ascending order of their later ends. Arcs keep their directions.
    pub(crate) edges: Stream<Item>,
    /// No path or cycle has a weight of greater magnitude.
    pub(crate) heaviest_path: u128,
}

/// A connected part of the tree, by the places of its vertices.
pub(crate) struct Front<'a> {
    pub(crate) children: u32,
    /// The vertices that the parent lacks.
    pub(crate) own: Range<Vertex>,
    /// The others, in ascending order.
    pub(crate) adhesion: &'a [Vertex],
}

impl<'a> Front<'a> {
    pub(crate) fn of(record: &'a [u32]) -> Self {
        Self { children: record[0], own: record[1]..record[2], adhesion: &record[3..] }
    }
}

/// What the cost of eliminating in all fronts depends on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FrontSizes {
    pub(crate) largest: usize,
    /// The pairs of vertices in a front, summed over the fronts.
    pub(crate) pairs: f64,
    /// The vertices before it in its front, summed over the vertices.
    pub(crate) earlier_vertices: f64,
    /// The pairs of those, summed likewise.
    pub(crate) earlier_pairs: f64,
}

impl FrontSizes {
    fn add(&mut self, adhesion: usize, own: usize) {
        self.largest = self.largest.max(adhesion + own);
        let [low, high] = [adhesion, adhesion + own].map(|size| size as f64);
        self.pairs += high * high / 2.0;
        self.earlier_vertices += (high * high - low * low) / 2.0;
        self.earlier_pairs += (high * high * high - low * low * low) / 6.0;
    }
}

/// Merges bags, which come in preorder, into fronts.
struct FrontWriter {
    records: VarWriter<u32>,
    sizes: FrontSizes,
    /// Of the last front: its children that are still to come, its own vertices and its adhesion.
    children: u32,
    own: Range<Vertex>,
    adhesion: Array<Vertex>,
    has_begun: bool,
    /// Merging adds no more vertices to a front, so that its matrix hardly grows against the budget.
    affordable: usize,
}

impl FrontWriter {
    fn new(ctx: &Context) -> em_io::Result<Self> {
        Ok(Self {
            records: VarWriter::new(ctx)?,
            sizes: FrontSizes::default(),
            children: 0,
            own: 0..0,
            adhesion: Array::new(ctx),
            has_begun: false,
            affordable: (ctx.memory() >> 10).isqrt(),
        })
    }

    fn push(&mut self, bag: &NumberedBag<'_>) -> em_io::Result<()> {
        // A tuning choice: a quarter more vertices make each pivot a quarter dearer on average.
        let most_own = (self.adhesion.len() / 4).clamp(8, 64).min(self.affordable);
        let has_room = bag.own.is_empty() || self.own.len() + bag.own.len() <= most_own;
        if self.children > 0 && has_room {
            self.children = self.children - 1 + bag.children;
            self.own.end = bag.own.end;
            return Ok(());
        }
        self.end_front()?;
        self.has_begun = true;
        self.children = bag.children;
        self.own = bag.own.clone();
        let places = bag.numbers.iter().map(|entry| entry.value);
        self.adhesion.clear();
        self.adhesion.extend(places.filter(|&place| place < bag.own.start))?;
        self.adhesion.sort_unstable();
        Ok(())
    }

    fn end_front(&mut self) -> em_io::Result<()> {
        if !self.has_begun {
            return Ok(());
        }
        self.sizes.add(self.adhesion.len(), self.own.len());
        self.records.push_parts(&[self.children, self.own.start, self.own.end], &self.adhesion)
    }

    fn finish(mut self) -> em_io::Result<(VarStream<u32>, FrontSizes)> {
        self.end_front()?;
        Ok((self.records.finish()?, self.sizes))
    }
}

pub(crate) fn later_end(item: &Item) -> Vertex {
    item.edge.from.max(item.edge.to)
}

impl Layout {
    /// `weights` has one for each edge.
    pub(crate) fn new(
        ctx: &Context,
        graph: &EdgeList,
        mut weights: impl Source<Item = i64>,
        bags: &Decomposition,
    ) -> Result<Self> {
        let _phase = ctx.phase("lay out");
        let vertex_count = graph.vertex_count();
        let mut fronts = FrontWriter::new(ctx)?;
        let original = number_in_preorder(ctx, bags, &mut |bag| fronts.push(&bag))?;
        let (fronts, sizes) = fronts.finish()?;
        let places = invert(ctx, original.reader()?, vertex_count)?;
        let lacks_vertex = places.reader()?.filter(|&place| place == NO_VERTEX).pull()?.is_some();
        if lacks_vertex || original.len() != u64::from(vertex_count) {
            let violation = bags.find_violation(ctx, graph)?;
            return Err(invalid(violation.map(|found| found.to_string()).unwrap_or_default()));
        }

        let mut edges = graph.edges().reader()?;
        let items = em_io::from_fn(move || {
            Ok(edges.pull()?.zip(weights.pull()?).map(|(edge, weight)| Item { edge, weight }))
        });
        let mut sorter = Sorter::<Entry<u32, Item>>::new(ctx, ctx.share(2))?;
        let mut total = 0_u128;
        let mut heaviest = 0;
        let ends = |item: &Item| [item.edge.from, item.edge.to];
        gather_pairs(ctx, ctx.share(1), items, &places, ends, |item, [from, to]| {
            total += u128::from(item.weight.unsigned_abs());
            heaviest = item.weight.unsigned_abs().max(heaviest);
            let value = Item { edge: Edge { from, to }, ..item };
            sorter.push(Entry { key: later_end(&value), value })
        })?;
        drop(places);
        let edges = sorter.finish()?.map(|entry| entry.value).store(ctx)?;
        let heaviest_path = total.min(u128::from(heaviest) * u128::from(vertex_count));
        let mut moved =
            numbered(original.reader()?).filter(|entry| { entry.key } != { entry.value });
        let original = moved.pull()?.map(|_| original);
        Ok(Self { vertex_count, original, fronts, sizes, edges, heaviest_path })
    }

    pub(crate) fn place_of(&self, vertex: Vertex) -> em_io::Result<Vertex> {
        let Some(original) = &self.original else { return Ok(vertex) };
        let found = numbered(original.reader()?).filter(|entry| entry.value == vertex).pull()?;
        Ok(found.map_or(NO_VERTEX, |entry| entry.key))
    }

    /// From a result by places and in their order, the same by vertices.
    pub(crate) fn by_vertices(
        &self,
        ctx: &Context,
        by_places: Stream<Reached>,
    ) -> em_io::Result<Stream<Reached>> {
        let Some(original) = &self.original else { return Ok(by_places) };
        let mut by_places = by_places.into_reader()?;
        let mut vertices = em_sort::Lookup::new(numbered(original.reader()?))?;
        let renamed = em_io::from_fn(move || {
            let Some(found) = by_places.pull()? else { return Ok(None) };
            let vertex = vertices.find(found.vertex)?.map(|entry| entry.value);
            Ok(vertex.map(|vertex| Reached::new(vertex, found.parent, found.distance)))
        });
        let mut sorter = Sorter::by_key(ctx, ctx.share(2), |found: &Reached| found.vertex)?;
        let parent_of = |found: &Reached| found.parent;
        gather(ctx, ctx.share(1), renamed, original, parent_of, |found, parent| {
            sorter.push(Reached::new(found.vertex, parent, found.distance))
        })?;
        sorter.finish()?.store(ctx)
    }

    /// The bytes of its streams.
    pub(crate) fn bytes(&self) -> u64 {
        let words = u64::from(self.vertex_count) + self.fronts.item_count() + 2 * self.fronts.len();
        4 * words + size_of::<Item>() as u64 * self.edges.len()
    }

    pub(crate) fn spill(&mut self) -> em_io::Result<()> {
        self.original.as_mut().map(Stream::spill).transpose()?;
        self.fronts.spill()?;
        self.edges.spill()
    }
}
