//! A decomposition in memory, with each node's children reduced to two.

use em_graph::Vertex;
use em_io::{Array, Context, Error, Result};
use td_core::Decomposition;

/// Nodes are in preorder. A bag with c children is repeated in c - 1 nodes.
pub(crate) struct BinaryTree {
    pub(crate) children: Array<u32>,
    /// Where each node's bag lies in `members`.
    bags: Array<std::ops::Range<usize>>,
    members: Array<Vertex>,
}

impl BinaryTree {
    pub(crate) fn load(ctx: &Context, decomposition: &Decomposition) -> Result<Self> {
        if decomposition.bag_count() >= 1 << 31 {
            return Err(Error::InvalidInput("there are 2^31 bags or more".into()));
        }
        let members = Array::with_capacity(ctx, decomposition.total_size() as usize)?;
        let mut tree = Self { children: Array::new(ctx), bags: Array::new(ctx), members };
        // The nodes that await a child, and how many more their bags do.
        let mut open = Array::<(usize, u32)>::new(ctx);
        let mut bags = decomposition.preorder()?;
        while let Some(bag) = bags.pull()? {
            if let Some((parent, awaited)) = open.pop() {
                let is_first = parent + 1 == tree.children.len();
                if !is_first && awaited > 1 {
                    tree.children.push(2)?;
                    tree.bags.push(tree.bags[parent].clone())?;
                }
                open.extend((awaited > 1).then_some((parent, awaited - 1)))?;
            }
            open.extend((bag.children > 0).then_some((tree.children.len(), bag.children)))?;
            tree.children.push(bag.children.min(2))?;
            tree.bags.push(tree.members.len()..tree.members.len() + bag.vertices.len())?;
            tree.members.extend_from_slice(bag.vertices)?;
        }
        Ok(tree)
    }

    pub(crate) fn bag(&self, node: u32) -> &[Vertex] {
        &self.members[self.bags[node as usize].clone()]
    }
}
