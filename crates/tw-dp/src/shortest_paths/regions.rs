//! A graph cut into regions of consecutive places, each of which can be loaded with its labels.
//!
//! Few edges leave a region, since the places follow the decomposition. Only those have to be
//! sorted, and the rest takes a scan.

use bytemuck::{Pod, Zeroable};
use em_graph::{Vertex, traversal::Reached};
use em_io::{Array, CachedArray, Context, Result, Source, Stream, StreamWriter};
use em_sort::{Entry, Lookup, Sorter};

use crate::{
    item::Item,
    layout::{Layout, later_end},
};

/// An average region takes at most one part in this many of the budget. A tuning choice: smaller
/// regions waste less of each load, and larger ones have fewer edges between them.
const REGIONS_IN_BUDGET: u64 = 64;
/// The end of a list of arcs.
const NO_ARC: u32 = u32::MAX;

/// The best known path to a vertex. All zeros mean that there is none.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Label {
    pub(super) distance: i64,
    /// The number of vertices on the path.
    pub(super) vertices: u32,
    pub(super) parent: Vertex,
}

#[derive(Clone, Copy)]
pub(super) struct Arc {
    pub(super) weight: i64,
    pub(super) head: Vertex,
    /// The next one with the same tail.
    pub(super) next: u32,
}

/// A region in memory.
pub(super) struct Region {
    pub(super) first_place: Vertex,
    pub(super) labels: Array<Label>,
    /// For each vertex, the start of its list in `arcs`. An index beyond them ends a list.
    pub(super) first_arcs: Array<u32>,
    pub(super) arcs: Array<Arc>,
}

pub(super) struct Regions {
    ctx: Context,
    is_directed: bool,
    /// A region has two to this power places.
    bits: u32,
    /// Region by region, the edges that can be left from it.
    edges: CachedArray<Item>,
    /// Where each region's edges start, and where the last one's end.
    starts: CachedArray<u64>,
    labels: CachedArray<Label>,
}

/// The bytes of a region in memory.
fn bytes_of(vertices: u64, edges: u64, is_directed: bool) -> u64 {
    let arcs = if is_directed { edges } else { 2 * edges };
    vertices * size_of::<(Label, u32)>() as u64 + arcs * size_of::<Arc>() as u64
}

impl Regions {
    /// `None` if more than `most_crossing` edges join different regions.
    pub(super) fn new(
        ctx: &Context,
        layout: &Layout,
        is_directed: bool,
        most_crossing: u64,
    ) -> Result<Option<Self>> {
        let count = u64::from(layout.vertex_count);
        let per_vertex = bytes_of(count, layout.edges.len(), is_directed).div_ceil(count);
        let bits = (ctx.memory() as u64 / REGIONS_IN_BUDGET / per_vertex).clamp(1, 1 << 24).ilog2();

        // The layout has each edge with its later end. These can also be left from an earlier region.
        let mut onward = Sorter::<Entry<u32, Item>>::new(ctx, ctx.share(4))?;
        let crosses = |item: &Item| item.edge.from >> bits != item.edge.to >> bits;
        let mut crossing = layout.edges.reader()?.filter(crosses);
        let mut crossing_count = 0;
        while let Some(value) = crossing.pull()? {
            crossing_count += 1;
            if crossing_count > most_crossing {
                return Ok(None);
            }
            if !is_directed || value.edge.from < value.edge.to {
                onward.push(Entry { key: value.edge.ascending().from >> bits, value })?;
            }
        }
        drop(crossing);
        let most_edges = layout.edges.len() + onward.len();
        let mut onward = Lookup::new(onward.finish()?)?;
        let mut own = layout.edges.reader()?.lookahead()?;

        let region_count = count.div_ceil(1 << bits);
        let mut edges = CachedArray::new(ctx, most_edges, ctx.share(16))?;
        let mut starts = CachedArray::new(ctx, region_count + 1, ctx.share(64))?;
        let mut len = 0;
        for region in 0..region_count as u32 {
            while let Some(item) = own.pull_if(|item| later_end(item) >> bits == region)? {
                if !is_directed || item.edge.from >> bits == region {
                    edges.set(len, item)?;
                    len += 1;
                }
            }
            while let Some(entry) = onward.take(region)? {
                edges.set(len, entry.value)?;
                len += 1;
            }
            starts.set(u64::from(region) + 1, len)?;
        }
        drop((own, onward));
        let labels = CachedArray::new(ctx, count, ctx.share(16))?;
        Ok(Some(Self { ctx: ctx.clone(), is_directed, bits, edges, starts, labels }))
    }

    #[inline(always)]
    pub(super) fn region_of(&self, place: Vertex) -> u32 {
        place >> self.bits
    }

    fn places(&self, region: u32) -> std::ops::Range<u64> {
        u64::from(region) << self.bits..(u64::from(region + 1) << self.bits).min(self.labels.len())
    }

    fn edge_range(&mut self, region: u32) -> Result<std::ops::Range<u64>> {
        Ok(self.starts.get(region.into())?..self.starts.get(u64::from(region) + 1)?)
    }

    /// What a region takes in memory; more than any budget if its arcs cannot be numbered.
    pub(super) fn bytes(&mut self, region: u32) -> Result<u64> {
        let places = self.places(region);
        let edges = self.edge_range(region)?;
        if edges.end - edges.start >= u64::from(NO_ARC / 2) {
            return Ok(u64::MAX);
        }
        Ok(bytes_of(places.end - places.start, edges.end - edges.start, self.is_directed))
    }

    pub(super) fn load(&mut self, region: u32) -> Result<Region> {
        let places = self.places(region);
        let first_place = places.start as Vertex;
        let mut labels = Array::with_capacity(&self.ctx, (places.end - places.start) as usize)?;
        for place in places {
            labels.push(self.labels.get(place)?)?;
        }
        let edges = self.edge_range(region)?;
        let directions = if self.is_directed { 1 } else { 2 };
        let mut first_arcs = Array::filled(&self.ctx, labels.len(), NO_ARC)?;
        let most_arcs = directions * (edges.end - edges.start) as usize;
        let mut arcs = Array::with_capacity(&self.ctx, most_arcs)?;
        for index in edges {
            let Item { edge, weight } = self.edges.get(index)?;
            for arc in &[edge, edge.reversed()][..directions] {
                if let Some(first) = first_arcs.get_mut(arc.from.wrapping_sub(first_place) as usize)
                {
                    let next = std::mem::replace(first, arcs.len() as u32);
                    arcs.push(Arc { weight, head: arc.to, next })?;
                }
            }
        }
        Ok(Region { first_place, labels, first_arcs, arcs })
    }

    /// Keeps a region's labels for its next load.
    pub(super) fn store(&mut self, region: &Region) -> Result<()> {
        let places = u64::from(region.first_place)..;
        places.zip(&region.labels).try_for_each(|(place, &label)| self.labels.set(place, label))
    }

    /// The stored labels, by places and in their order.
    pub(super) fn into_reached(mut self) -> Result<Stream<Reached>> {
        drop((self.edges, self.starts));
        let mut reached = StreamWriter::new(&self.ctx)?;
        for place in 0..self.labels.len() {
            let Label { distance, vertices, parent } = self.labels.get(place)?;
            if vertices > 0 {
                reached.push(Reached::new(place as Vertex, parent, distance))?;
            }
        }
        reached.finish()
    }
}
