//! A decomposition in memory, with each node's children reduced to two.

use em_graph::Vertex;
use em_io::{Array, Context, Error, Result};
use td_core::{BagId, Decomposition, Tree};

/// Nodes are in preorder. A bag with c children is repeated in c - 1 nodes.
pub(crate) struct BinaryTree {
    tree: Tree,
    /// For each node, how many children it has: at most 2.
    pub(crate) children: Array<u32>,
    /// For each node, the bag that it is or repeats.
    bags: Array<BagId>,
}

impl BinaryTree {
    pub(crate) fn load(ctx: &Context, decomposition: &Decomposition) -> Result<Self> {
        // Copies at most double the nodes, whose numbers have 32 bits.
        if decomposition.bag_count() >= 1 << 31 {
            return Err(Error::InvalidInput("there are 2^31 bags or more".into()));
        }
        let tree = Tree::load(ctx, decomposition)?;
        let mut children = Array::with_capacity(ctx, tree.bag_count())?;
        let mut bags = Array::with_capacity(ctx, tree.bag_count())?;
        for id in tree.ids() {
            // Each child but the first and the last hangs from a copy of its parent.
            if let Some(parent) = tree.parent(id)
                && parent.index() + 1 != id.index()
                && tree.next_sibling(id).is_some()
            {
                children.push(2)?;
                bags.push(parent)?;
            }
            children.push(tree.children(id).take(2).count() as u32)?;
            bags.push(id)?;
        }
        Ok(Self { tree, children, bags })
    }

    pub(crate) fn bag(&self, node: u32) -> &[Vertex] {
        self.tree.bag(self.bags[node as usize])
    }
}
