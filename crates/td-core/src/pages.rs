//! Pages of consecutive [coded](crate::coding) bags, which a decomposition is stored in.
//!
//! A page can be read by itself. So the bags can be taken in either direction, and threads can code
//! and decode pages side by side. A page starts with its number of bags. The *weight* of a bag is
//! its size plus one.

use em_graph::Vertex;
use em_io::{Array, Context, Result};

use crate::coding::{Body, encode, encode_header};

pub(crate) type BagCount = u16;
const COUNT_BYTES: usize = size_of::<BagCount>();
/// A page of this weight is decoded within the first-level cache.
const MOST_WEIGHT: usize = 2048;

/// No page is heavier than this, unless it is a single bag. It decodes to a quarter of a stripe.
fn page_weight(ctx: &Context) -> usize {
    (ctx.stripe_size() / 4 / size_of::<Vertex>()).min(MOST_WEIGHT)
}

/// A page's number of bags, and their bytes.
pub(crate) fn split_page(page: &[u8]) -> (BagCount, &[u8]) {
    let parts = page.split_first_chunk();
    parts.map_or((0, &[]), |(&count, bytes)| (BagCount::from_ne_bytes(count), bytes))
}

/// What comes before the vertices on a page of one bag.
pub(crate) fn single_bag_head(
    ctx: &Context,
    children: u32,
    size: usize,
    body: Body,
) -> Result<Array<u8>> {
    let mut head = Array::from_slice(ctx, &BagCount::to_ne_bytes(1))?;
    encode_header(&mut head, children, size, body)?;
    Ok(head)
}

/// Sums over some bags.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    pub(crate) bags: u64,
    pub(crate) children: u64,
    pub(crate) size: u64,
    pub(crate) largest_bag: u32,
}

impl Totals {
    #[inline(always)]
    pub(crate) fn of_bag(children: u32, size: usize) -> Self {
        Self { bags: 1, children: children.into(), size: size as u64, largest_bag: size as u32 }
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, other: Self) {
        self.bags += other.bags;
        self.children += other.children;
        self.size += other.size;
        self.largest_bag = self.largest_bag.max(other.largest_bag);
    }
}

/// Codes bags into pages in memory.
pub(crate) struct Pages {
    bytes: Array<u8>,
    /// Where each page starts.
    starts: Array<usize>,
    /// The last page's bags, and how much more weight it takes.
    count: BagCount,
    room: usize,
    /// The last bag of the last page.
    previous: Array<Vertex>,
    pub(crate) page_weight: usize,
    pub(crate) totals: Totals,
}

impl Pages {
    pub(crate) fn new(ctx: &Context) -> Self {
        Self {
            bytes: Array::new(ctx),
            starts: Array::new(ctx),
            count: 0,
            room: 0,
            previous: Array::new(ctx),
            page_weight: page_weight(ctx),
            totals: Totals::default(),
        }
    }

    pub(crate) fn clear(&mut self) {
        self.bytes.clear();
        self.starts.clear();
        self.room = 0;
        self.totals = Totals::default();
    }

    /// Whether a bag of this size would go on the last page.
    #[inline(always)]
    pub(crate) fn has_room(&self, size: usize) -> bool {
        size < self.room
    }

    /// Adds a bag, whose vertices are strictly ascending.
    #[inline]
    pub(crate) fn push(&mut self, children: u32, vertices: &[Vertex]) -> Result<()> {
        if !self.has_room(vertices.len()) {
            self.starts.push(self.bytes.len())?;
            self.bytes.extend_from_slice(&[0; COUNT_BYTES])?;
            self.previous.clear();
            self.count = 0;
            self.room = self.page_weight;
        }
        encode(&mut self.bytes, children, &self.previous, vertices)?;
        self.count += 1;
        self.room = self.room.saturating_sub(vertices.len() + 1);
        self.totals.add(Totals::of_bag(children, vertices.len()));
        let start = self.starts[self.starts.len() - 1];
        self.bytes[start..][..COUNT_BYTES].copy_from_slice(&self.count.to_ne_bytes());
        self.previous.clear();
        self.previous.extend_from_slice(vertices)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        let ends = self.starts.iter().skip(1).copied().chain([self.bytes.len()]);
        self.starts.iter().zip(ends).map(|(&start, end)| &self.bytes[start..end])
    }
}

/// A bag that is not stored yet, since it may get more children.
pub(crate) struct HeldBag {
    /// `None` if no bag is held.
    pub(crate) children: Option<u32>,
    pub(crate) vertices: Array<Vertex>,
}

impl HeldBag {
    pub(crate) fn new(ctx: &Context) -> Self {
        Self { children: None, vertices: Array::new(ctx) }
    }

    #[inline(always)]
    pub(crate) fn hold(
        &mut self,
        children: u32,
        vertices: impl Iterator<Item = Vertex>,
    ) -> Result<()> {
        debug_assert!(self.children.is_none(), "the bag before has been released");
        self.children = Some(children);
        self.vertices.clear();
        self.vertices.extend(vertices)
    }

    #[inline(always)]
    pub(crate) fn adopt(&mut self, more: u32) {
        self.children = self.children.map(|children| children + more);
    }

    /// Hands the bag to `store`, if one is held.
    #[inline(always)]
    pub(crate) fn release(
        &mut self,
        store: impl FnOnce(u32, &[Vertex]) -> Result<()>,
    ) -> Result<()> {
        self.children.take().map_or(Ok(()), |children| store(children, &self.vertices))
    }
}
