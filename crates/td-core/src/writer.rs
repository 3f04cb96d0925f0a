//! Writing a decomposition bag by bag. One counter is enough to check that the bags form a tree.

use em_graph::Vertex;
use em_io::{Array, Context, Error, Result, VarWriter};

use crate::{
    Decomposition,
    coding::Body,
    decomposition::Traversal,
    pages::{Pages, Totals, single_bag_head},
};

/// Makes a [`Decomposition`] from its bags in preorder or in postorder.
pub struct DecompositionWriter {
    stored: VarWriter<u8>,
    /// Of the bags in `stored`.
    totals: Totals,
    /// The page that is being filled.
    page: Pages,
    traversal: Traversal,
    vertex_count: u32,
    /// In preorder, the subtrees still to come; in postorder, those that still lack a parent.
    open: u64,
    /// Scratch space for a bag that does not come strictly ascending.
    sorted: Array<Vertex>,
}

impl DecompositionWriter {
    /// Takes each bag before its children.
    pub fn preorder(ctx: &Context, vertex_count: u32) -> Result<Self> {
        Self::new(ctx, vertex_count, Traversal::Preorder)
    }

    /// Takes each bag after its children.
    pub fn postorder(ctx: &Context, vertex_count: u32) -> Result<Self> {
        Self::new(ctx, vertex_count, Traversal::Postorder)
    }

    fn new(ctx: &Context, vertex_count: u32, traversal: Traversal) -> Result<Self> {
        Ok(Self {
            stored: VarWriter::new(ctx)?,
            totals: Totals::default(),
            page: Pages::new(ctx),
            traversal,
            vertex_count,
            open: (traversal == Traversal::Preorder).into(),
            sorted: Array::new(ctx),
        })
    }

    /// Adds a bag. Its vertices may come in any order, and repeats count once.
    #[inline]
    pub fn push(&mut self, children: u32, vertices: &[Vertex]) -> Result<()> {
        let (used, opened) = match self.traversal {
            Traversal::Preorder => (1, children),
            Traversal::Postorder => (children, 1),
        };
        let still_open = self.open.checked_sub(used.into()).ok_or_else(not_one_tree)?;
        if !self.page.has_room(vertices.len()) {
            self.store_page()?;
        }
        let vertices = if vertices.is_sorted_by(|a, b| a < b) {
            vertices
        } else {
            self.sorted.clear();
            self.sorted.extend_from_slice(vertices)?;
            self.sorted.sort_unstable();
            self.sorted.dedup();
            &self.sorted
        };
        if let Some(vertex) = vertices.last().filter(|&&last| last >= self.vertex_count) {
            let count = self.vertex_count;
            return Err(Error::InvalidInput(format!("vertex {vertex} is not below {count}")));
        }
        self.open = still_open + u64::from(opened);
        if vertices.len() < self.page.page_weight {
            return self.page.push(children, vertices);
        }
        // A large bag is not copied.
        self.totals.add(Totals::of_bag(children, vertices.len()));
        let head =
            single_bag_head(self.sorted.context(), children, vertices.len(), Body::Vertices)?;
        self.stored.push_parts(&head, bytemuck::cast_slice(vertices))
    }

    fn store_page(&mut self) -> Result<()> {
        self.totals.add(self.page.totals);
        self.page.iter().try_for_each(|page| self.stored.push(page))?;
        self.page.clear();
        Ok(())
    }

    /// Adds bags that another thread has coded, and that are known to go on with the postorder.
    pub(crate) fn append(&mut self, pages: &Pages) -> Result<()> {
        debug_assert_eq!(self.traversal, Traversal::Postorder);
        self.store_page()?;
        let Totals { bags, children, .. } = pages.totals;
        self.open = (self.open + bags).checked_sub(children).ok_or_else(not_one_tree)?;
        self.totals.add(pages.totals);
        pages.iter().try_for_each(|page| self.stored.push(page))
    }

    /// Seals the decomposition. It is an error unless the bags form one tree; no bags at all are
    /// taken as one empty bag.
    pub fn finish(mut self) -> Result<Decomposition> {
        if self.stored.is_empty() && self.page.totals.bags == 0 {
            self.push(0, &[])?;
        }
        if self.open != u64::from(self.traversal == Traversal::Postorder) {
            return Err(not_one_tree());
        }
        self.store_page()?;
        Ok(Decomposition {
            ctx: self.sorted.context().clone(),
            pages: self.stored.finish()?,
            page_weight: self.page.page_weight,
            stored_in: self.traversal,
            vertex_count: self.vertex_count,
            totals: self.totals,
        })
    }
}

fn not_one_tree() -> Error {
    Error::InvalidInput("the bags' numbers of children do not describe one tree".into())
}
