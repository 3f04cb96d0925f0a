//! A decomposition in memory, to be walked in any direction.

use std::{fmt, iter};

use em_graph::Vertex;
use em_io::{Array, Context, Error, Result};

use crate::{Decomposition, DecompositionWriter};

const NONE: u32 = u32::MAX;

/// A bag of a [`Tree`]: its position in the preorder that the tree was loaded in.
///
/// It stays the same when the tree is rerooted, so it can index the caller's own tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BagId(u32);

impl BagId {
    /// A number below [`Tree::bag_count`].
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    fn of_link(link: u32) -> Option<Self> {
        (link != NONE).then_some(Self(link))
    }
}

/// A bag's neighbours in the tree, each `NONE` if there is none.
#[derive(Clone, Copy)]
struct Links {
    parent: u32,
    first_child: u32,
    next_sibling: u32,
}

/// A rooted tree decomposition in memory, paid from the budget: 20 bytes for each bag, and 4 for
/// each vertex in one. Its methods panic if they are given a [`BagId`] of a larger tree.
///
/// ```
/// use td_core::{DecompositionWriter, Tree};
///
/// let ctx = em_io::Config::new().build()?;
/// let mut bags = DecompositionWriter::preorder(&ctx, 4)?;
/// bags.push(1, &[0, 1, 2])?;
/// bags.push(0, &[1, 2, 3])?;
/// let mut tree = Tree::load(&ctx, &bags.finish()?)?;
///
/// let leaf = tree.postorder().next().expect("a tree has a bag");
/// assert!(tree.separator(leaf).eq([1, 2]));
/// tree.reroot(leaf);
/// assert_eq!(tree.parent(leaf), None);
/// assert_eq!(tree.to_decomposition(&ctx)?.bag_count(), 2);
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct Tree {
    links: Array<Links>,
    /// Where each bag starts in `members`, and where the last one ends.
    starts: Array<usize>,
    members: Array<Vertex>,
    root: BagId,
    vertex_count: u32,
}

impl Tree {
    /// Loads a decomposition in one scan, if the budget allows.
    pub fn load(ctx: &Context, decomposition: &Decomposition) -> Result<Self> {
        /// A bag that awaits more children.
        struct Open {
            bag: u32,
            last_child: u32,
            awaited: u32,
        }

        let count = u32::try_from(decomposition.bag_count())
            .map_err(|_| Error::InvalidInput("there are 2^32 bags or more".into()))?;
        let mut links = Array::<Links>::with_capacity(ctx, count as usize)?;
        let mut starts = Array::with_capacity(ctx, count as usize + 1)?;
        let mut members = Array::with_capacity(ctx, decomposition.total_size() as usize)?;
        let mut open = Array::<Open>::new(ctx);
        let mut bags = decomposition.preorder()?;
        starts.push(0)?;
        while let Some(bag) = bags.pull()? {
            let id = links.len() as u32;
            let mut parent = NONE;
            if let Some(above) = open.pop() {
                parent = above.bag;
                match above.last_child {
                    NONE => links[parent as usize].first_child = id,
                    sibling => links[sibling as usize].next_sibling = id,
                }
                if above.awaited > 1 {
                    open.push(Open { bag: parent, last_child: id, awaited: above.awaited - 1 })?;
                }
            }
            if bag.children > 0 {
                open.push(Open { bag: id, last_child: NONE, awaited: bag.children })?;
            }
            links.push(Links { parent, first_child: NONE, next_sibling: NONE })?;
            members.extend_from_slice(bag.vertices)?;
            starts.push(members.len())?;
        }
        debug_assert!(open.is_empty(), "a decomposition is one whole tree");
        let vertex_count = decomposition.vertex_count();
        Ok(Self { links, starts, members, root: BagId(0), vertex_count })
    }

    /// The tree as a stream again, from its present root.
    pub fn to_decomposition(&self, ctx: &Context) -> Result<Decomposition> {
        let mut writer = DecompositionWriter::preorder(ctx, self.vertex_count)?;
        for id in self.preorder() {
            writer.push(self.children(id).count() as u32, self.bag(id))?;
        }
        writer.finish()
    }

    /// The number of bags, which is at least 1.
    pub fn bag_count(&self) -> usize {
        self.links.len()
    }

    /// All bags, by their indices.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = BagId> + ExactSizeIterator + use<> {
        (0..self.links.len() as u32).map(BagId)
    }

    /// The bag without a parent.
    pub fn root(&self) -> BagId {
        self.root
    }

    /// A bag's vertices, in ascending order.
    #[inline]
    pub fn bag(&self, id: BagId) -> &[Vertex] {
        &self.members[self.starts[id.index()]..self.starts[id.index() + 1]]
    }

    /// `None` for the root.
    #[inline]
    pub fn parent(&self, id: BagId) -> Option<BagId> {
        BagId::of_link(self.links[id.index()].parent)
    }

    #[inline]
    fn first_child(&self, id: BagId) -> Option<BagId> {
        BagId::of_link(self.links[id.index()].first_child)
    }

    /// The child of the same parent that comes after this one.
    #[inline]
    pub fn next_sibling(&self, id: BagId) -> Option<BagId> {
        BagId::of_link(self.links[id.index()].next_sibling)
    }

    /// The bags just below one.
    #[inline]
    pub fn children(&self, id: BagId) -> impl Iterator<Item = BagId> {
        iter::successors(self.first_child(id), |&child| self.next_sibling(child))
    }

    /// What a bag shares with its parent, in ascending order. Also called its adhesion, this
    /// separates the vertices below it from the rest of the graph.
    pub fn separator(&self, id: BagId) -> impl Iterator<Item = Vertex> {
        let above = self.parent(id).map_or(&[][..], |parent| self.bag(parent));
        self.bag(id).iter().copied().filter(move |vertex| above.binary_search(vertex).is_ok())
    }

    /// Each bag before its children.
    pub fn preorder(&self) -> impl Iterator<Item = BagId> {
        iter::successors(Some(self.root), |&id| {
            let mut ancestors = iter::successors(Some(id), |&id| self.parent(id));
            self.first_child(id).or_else(|| ancestors.find_map(|id| self.next_sibling(id)))
        })
    }

    /// Each bag after its children.
    pub fn postorder(&self) -> impl Iterator<Item = BagId> {
        let first_leaf = |id| iter::successors(Some(id), |&id| self.first_child(id)).last();
        iter::successors(first_leaf(self.root), move |&id| {
            self.next_sibling(id).map_or(self.parent(id), first_leaf)
        })
    }

    /// Makes a bag the root, by turning the path to it around. All ids stay.
    pub fn reroot(&mut self, root: BagId) {
        let mut below = NONE;
        let mut next = Some(root);
        while let Some(id) = next {
            next = self.parent(id);
            self.detach(id);
            self.links[id.index()].parent = below;
            if let Some(parent) = BagId::of_link(below) {
                self.links[id.index()].next_sibling = self.links[parent.index()].first_child;
                self.links[parent.index()].first_child = id.0;
            }
            below = id.0;
        }
        self.root = root;
    }

    /// Takes a bag out of its parent's children.
    fn detach(&mut self, id: BagId) {
        let Some(parent) = self.parent(id) else { return };
        let after = std::mem::replace(&mut self.links[id.index()].next_sibling, NONE);
        let before = self.children(parent).take_while(|&child| child != id).last();
        match before {
            Some(before) => self.links[before.index()].next_sibling = after,
            None => self.links[parent.index()].first_child = after,
        }
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tree").field("bag_count", &self.bag_count()).finish_non_exhaustive()
    }
}
