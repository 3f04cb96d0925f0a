//! A tree decomposition as one stream of bags, in [pages](crate::pages).
//!
//! Each bag is stored with its number of children, and without pointers. Read one way the stream is
//! a preorder, and read the other way a postorder, so either traversal takes O(scan(N)) I/Os.

use em_graph::Vertex;
use em_io::{
    Context, Error, FirstError, Result, Results, Source, VarReader, VarReverseReader, VarStream,
    VarWriter,
};

use crate::{
    Bag,
    coding::{Body, DecodedBags},
    pages::{Totals, single_bag_head, split_page},
};

/// The order in which a tree's nodes are listed. Each is the other one backwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Traversal {
    Preorder,
    Postorder,
}

/// A rooted tree of at least one bag, of any size. Clones share the bags.
///
/// The type guarantees a tree of sorted bags over `0..vertex_count`. Whether they decompose a given
/// graph is what [`find_violation`](Self::find_violation) checks.
#[derive(Clone, Debug)]
pub struct Decomposition {
    /// Its readers are paid for here.
    pub(crate) ctx: Context,
    pub(crate) pages: VarStream<u8>,
    /// No page of several bags is heavier.
    pub(crate) page_weight: usize,
    pub(crate) stored_in: Traversal,
    pub(crate) vertex_count: u32,
    pub(crate) totals: Totals,
}

impl Decomposition {
    /// The one bag of all vertices, which decomposes any graph.
    ///
    /// This is the only bag that need not fit in the budget to be made, checked, copied by a `for`
    /// loop, or turned into an order.
    pub fn trivial(ctx: &Context, vertex_count: u32) -> Result<Self> {
        let mut pages = VarWriter::new(ctx)?;
        pages.push(&single_bag_head(ctx, 0, vertex_count as usize, Body::FirstVertices)?)?;
        Ok(Self {
            ctx: ctx.clone(),
            pages: pages.finish()?,
            page_weight: 0,
            stored_in: Traversal::Preorder,
            vertex_count,
            totals: Totals::of_bag(0, vertex_count as usize),
        })
    }

    /// Whether it is one bag of all vertices, which is then known without reading it.
    pub fn is_trivial(&self) -> bool {
        self.bag_count() == 1 && self.largest_bag() == self.vertex_count
    }

    /// The number of vertices of the graph.
    pub fn vertex_count(&self) -> u32 {
        self.vertex_count
    }

    /// The number of bags.
    pub fn bag_count(&self) -> u64 {
        self.totals.bags
    }

    /// The size of the largest bag.
    pub fn largest_bag(&self) -> u32 {
        self.totals.largest_bag
    }

    /// The sizes of all bags together.
    pub fn total_size(&self) -> u64 {
        self.totals.size
    }

    /// The size of the largest bag minus one; 0 if there are no vertices.
    pub fn width(&self) -> u32 {
        self.largest_bag().saturating_sub(1)
    }

    /// Moves the bags to disk, to make room for something that needs the memory more.
    pub fn spill(&mut self) -> Result<()> {
        self.pages.spill()
    }

    /// The bags, each before its children. A bag's position in this order is its number.
    pub fn preorder(&self) -> Result<Bags> {
        self.bags(Traversal::Preorder)
    }

    /// The bags, each after its children: exactly the reverse of the preorder.
    pub fn postorder(&self) -> Result<Bags> {
        self.bags(Traversal::Postorder)
    }

    fn bags(&self, traversal: Traversal) -> Result<Bags> {
        let page = DecodedBags::new(&self.ctx);
        Ok(Bags {
            pages: self.page_reader(traversal)?,
            page,
            current: 0,
            left: 0,
            first_error: FirstError::default(),
        })
    }

    pub(crate) fn page_reader(&self, traversal: Traversal) -> Result<PageReader> {
        Ok(if traversal == self.stored_in {
            PageReader::Forward(self.pages.reader()?)
        } else {
            PageReader::Reverse(self.pages.reverse_reader()?)
        })
    }
}

pub(crate) enum PageReader {
    Forward(VarReader<u8>),
    Reverse(VarReverseReader<u8>),
}

impl PageReader {
    pub(crate) fn is_reversed(&self) -> bool {
        matches!(self, Self::Reverse(_))
    }

    pub(crate) fn pull(&mut self) -> Result<Option<&[u8]>> {
        match self {
            Self::Forward(reader) => reader.pull(),
            Self::Reverse(reader) => reader.pull(),
        }
    }
}

/// The bags of a [`Decomposition`], one at a time.
pub struct Bags {
    pages: PageReader,
    page: DecodedBags,
    /// The index in `page` of the bag that was pulled last, and how many of its bags are to come.
    current: usize,
    left: usize,
    first_error: FirstError,
}

impl Bags {
    /// The next bag, or `None` at the end.
    #[inline]
    pub fn pull(&mut self) -> Result<Option<Bag<'_>>> {
        if self.left == 0 && !self.turn_page()? {
            return Ok(None);
        }
        self.left -= 1;
        self.current =
            if self.pages.is_reversed() { self.left } else { self.page.len() - 1 - self.left };
        Ok(self.page.get(self.current))
    }

    fn turn_page(&mut self) -> Result<bool> {
        self.first_error.check()?;
        let Some(page) = self.pages.pull()? else { return Ok(false) };
        self.first_error.keep(self.page.decode(split_page(page).1))?;
        self.left = self.page.len();
        Ok(true)
    }

    /// Hands every bag to `visit`, until that fails with an error of the caller's. It copies none.
    pub fn try_for_each<E: From<Error>>(
        mut self,
        mut visit: impl FnMut(Bag<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        while let Some(bag) = self.pull()? {
            visit(bag)?;
        }
        Ok(())
    }

    /// The vertices of the bag that was pulled last; none before the first.
    #[inline]
    pub fn current_vertices(&self) -> &[Vertex] {
        self.page.get(self.current).map_or(&[], |bag| bag.vertices)
    }
}

/// A copy of a [`Bag`], outside the budget.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OwnedBag {
    /// The number of children.
    pub children: u32,
    /// The vertices, in ascending order.
    pub vertices: Vec<Vertex>,
}

/// What a `for` loop over [`Bags`] or a [`Decomposition`] reads from.
pub struct OwnedBags(Originals);

enum Originals {
    Stored(Box<Bags>),
    /// The number of vertices of a trivial decomposition, until its bag has been pulled.
    Trivial(Option<u32>),
}

impl Source for OwnedBags {
    type Item = OwnedBag;

    fn pull(&mut self) -> Result<Option<OwnedBag>> {
        let copy =
            |bag: Bag<'_>| OwnedBag { children: bag.children, vertices: bag.vertices.into() };
        let all = |count| OwnedBag { children: 0, vertices: (0..count).collect() };
        Ok(match &mut self.0 {
            Originals::Stored(bags) => bags.pull()?.map(copy),
            Originals::Trivial(vertex_count) => vertex_count.take().map(all),
        })
    }
}

impl IntoIterator for Bags {
    type Item = Result<OwnedBag>;
    type IntoIter = Results<OwnedBags>;

    fn into_iter(self) -> Self::IntoIter {
        OwnedBags(Originals::Stored(self.into())).into_results()
    }
}

/// The bags in preorder.
impl IntoIterator for &Decomposition {
    type Item = Result<OwnedBag>;
    type IntoIter = Results<OwnedBags>;

    fn into_iter(self) -> Self::IntoIter {
        if self.is_trivial() {
            return OwnedBags(Originals::Trivial(Some(self.vertex_count))).into_results();
        }
        Results::new(self.preorder().map(|bags| OwnedBags(Originals::Stored(bags.into()))))
    }
}
