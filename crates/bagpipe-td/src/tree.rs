//! A decomposition in memory, in the caller's nodes.

use td_core::{BagId, Tree};

/// A rooted tree of bags, to be walked in any direction. Its methods panic if they are given a
/// [`BagId`] of a larger tree.
///
/// ```
/// let path = bagpipe::Graph::from_edges([('a', 'b'), ('b', 'c')])?;
/// let tree = path.decompose()?.tree()?;
/// let leaf = tree.postorder().next().expect("a tree has a bag");
/// assert!(tree.separator(leaf).eq(&['b']));
/// # Ok::<(), bagpipe::Error>(())
/// ```
#[derive(Debug)]
pub struct JunctionTree<N> {
    tree: Tree,
    nodes: Vec<N>,
}

impl<N> JunctionTree<N> {
    pub(crate) fn new(tree: Tree, nodes: Vec<N>) -> Self {
        Self { tree, nodes }
    }

    /// The number of bags, which is at least 1.
    pub fn bag_count(&self) -> usize {
        self.tree.bag_count()
    }

    /// The bag without a parent.
    pub fn root(&self) -> BagId {
        self.tree.root()
    }

    /// A bag's nodes.
    pub fn bag(&self, id: BagId) -> impl ExactSizeIterator<Item = &N> {
        self.tree.bag(id).iter().map(|&vertex| &self.nodes[vertex as usize])
    }

    /// The nodes that a bag shares with its parent.
    pub fn separator(&self, id: BagId) -> impl Iterator<Item = &N> {
        self.tree.separator(id).map(|vertex| &self.nodes[vertex as usize])
    }

    /// `None` for the root.
    pub fn parent(&self, id: BagId) -> Option<BagId> {
        self.tree.parent(id)
    }

    /// The bags just below one.
    pub fn children(&self, id: BagId) -> impl Iterator<Item = BagId> {
        self.tree.children(id)
    }

    /// Each bag before its children.
    pub fn preorder(&self) -> impl Iterator<Item = BagId> {
        self.tree.preorder()
    }

    /// Each bag after its children.
    pub fn postorder(&self) -> impl Iterator<Item = BagId> {
        self.tree.postorder()
    }

    /// Makes a bag the root. All ids stay.
    pub fn reroot(&mut self, root: BagId) {
        self.tree.reroot(root);
    }

    /// The same tree by the numbers of its vertices, which can be turned into a stream again.
    pub fn numbered(&self) -> &Tree {
        &self.tree
    }
}
