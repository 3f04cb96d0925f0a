//! A decomposition as a binary tree with at most one vertex at each node, so that some edge always
//! splits the vertices evenly.
//!
//! It is built from the stream and not from a [`td_core::Tree`], which would be a second copy of all
//! bags: here each adhesion comes first.
//!
//! A bag becomes a chain of nodes, one for each vertex that its parent lacks, and gets further
//! nodes if it has more than two children. Time and memory are linear in the total size of the
//! bags.

use em_graph::{NO_VERTEX, Vertex};
use em_io::{Array, Context};
use td_core::Decomposition;

use crate::Result;

#[derive(Clone, Copy)]
struct Node {
    /// Where the adhesion lies in `members`.
    start: usize,
    len: u32,
    /// `NO_VERTEX` at a node that only joins subtrees, or stands for a bag with nothing new.
    vertex: Vertex,
}

/// A node's place in a part of the tree that is listed in preorder.
#[derive(Clone, Copy)]
pub(crate) struct Subtree {
    pub(crate) node: u32,
    /// The nodes in it.
    pub(crate) size: u32,
    /// The vertices at those nodes that have no place in the hierarchy yet.
    pub(crate) weight: u32,
}

pub(crate) struct BagTree {
    nodes: Array<Node>,
    /// For each bag its adhesion and then its own vertices, so that each node's is a prefix.
    members: Array<Vertex>,
    /// For each vertex, the node that has it.
    pub(crate) home: Array<u32>,
    /// What each vertex is called outside the tree. Empty if that is the same.
    names: Array<Vertex>,
    /// Whether a vertex stands for a piece.
    pub(crate) has_heavy: bool,
    /// All nodes. The splits reorder them.
    pub(crate) all: Array<Subtree>,
}

/// A bag that awaits more children.
struct Open {
    /// The node from which each child but the first and the last hangs.
    join: Node,
    awaited: u32,
    is_first: bool,
}

/// Takes bags in preorder.
pub(crate) struct Loader {
    /// Until the end, a subtree's `size` is the number of children.
    tree: BagTree,
    open: Array<Open>,
    own: Array<Vertex>,
}

impl Loader {
    /// The arrays grow beyond these numbers of vertices and of members of bags.
    pub(crate) fn new(ctx: &Context, vertices: usize, members: usize) -> Result<Self> {
        // A node for each vertex, and a guess at those without one.
        let nodes = vertices * 9 / 8;
        let tree = BagTree {
            nodes: Array::with_capacity(ctx, nodes)?,
            members: Array::with_capacity(ctx, members)?,
            home: Array::filled(ctx, vertices, u32::MAX)?,
            names: Array::new(ctx),
            has_heavy: false,
            all: Array::with_capacity(ctx, nodes)?,
        };
        Ok(Self { tree, open: Array::new(ctx), own: Array::new(ctx) })
    }

    #[inline]
    pub(crate) fn push(&mut self, children: u32, vertices: &[Vertex]) -> Result<()> {
        let Self { tree: BagTree { nodes, members, home, all, .. }, open, own } = self;
        let mut add = |node: Node, size: u32| -> Result<u32> {
            let number = nodes.len() as u32;
            nodes.push(node)?;
            all.push(Subtree { node: number, size, weight: 0 })?;
            Ok(number)
        };
        if let Some(parent) = open.last_mut() {
            parent.awaited -= 1;
            if !parent.is_first && parent.awaited > 0 {
                add(parent.join, 2)?;
            }
            parent.is_first = false;
            if parent.awaited == 0 {
                open.pop();
            }
        }
        let start = members.len();
        own.clear();
        for &vertex in vertices {
            if vertex as usize >= home.len() {
                home.resize(vertex as usize + 1, u32::MAX)?;
            }
            let is_new = home[vertex as usize] == u32::MAX;
            if is_new { own.push(vertex) } else { members.push(vertex) }?;
        }
        let node = |end: usize, vertex| Node { start, len: (end - start) as u32, vertex };
        for (index, &vertex) in own.iter().enumerate() {
            let children = if index + 1 < own.len() { 1 } else { children.min(2) };
            home[vertex as usize] = add(node(members.len(), vertex), children)?;
            members.push(vertex)?;
        }
        let join = node(members.len(), NO_VERTEX);
        if own.is_empty() {
            add(join, children.min(2))?;
        }
        if children > 0 {
            open.push(Open { join, awaited: children, is_first: true })?;
        }
        Ok(())
    }

    /// `heavy_weight` knows the names that stand for several vertices.
    pub(crate) fn finish(
        self,
        names: Array<Vertex>,
        heavy_weight: impl Fn(Vertex) -> Option<u32>,
    ) -> BagTree {
        let mut tree = BagTree { names, ..self.tree };
        for index in (0..tree.all.len()).rev() {
            let own = tree.vertex(index as u32).map(|vertex| heavy_weight(tree.name(vertex)));
            tree.has_heavy |= own.flatten().is_some();
            let mut size = 1;
            let mut weight = own.map_or(0, |weight| weight.unwrap_or(1));
            for _ in 0..tree.all[index].size {
                let child = tree.all[index + size as usize];
                size += child.size;
                weight += child.weight;
            }
            tree.all[index] = Subtree { node: index as u32, size, weight };
        }
        debug_assert_eq!(tree.all[0].size as usize, tree.all.len(), "all nodes are below the root");
        tree
    }
}

impl BagTree {
    /// About what it takes to load and split all of a decomposition. It is more than any budget if the
    /// nodes cannot be numbered.
    pub(crate) fn bytes(bags: &Decomposition) -> u64 {
        let most_nodes = 2 * bags.bag_count() + u64::from(bags.vertex_count());
        let bytes =
            4 * bags.total_size() + 36 * u64::from(bags.vertex_count()) + 14 * bags.bag_count();
        if most_nodes < u32::MAX.into() { bytes } else { u64::MAX }
    }

    pub(crate) fn load(ctx: &Context, bags: &Decomposition) -> Result<Self> {
        let mut loader =
            Loader::new(ctx, bags.vertex_count() as usize, bags.total_size() as usize)?;
        bags.preorder()?.try_for_each(|bag| loader.push(bag.children, bag.vertices))?;
        Ok(loader.finish(Array::new(ctx), |_| None))
    }

    #[inline]
    pub(crate) fn name(&self, vertex: Vertex) -> Vertex {
        self.names.get(vertex as usize).copied().unwrap_or(vertex)
    }

    /// What separates a node's subtree from the rest.
    pub(crate) fn adhesion(&self, node: u32) -> &[Vertex] {
        let Node { start, len, .. } = self.nodes[node as usize];
        &self.members[start..][..len as usize]
    }

    pub(crate) fn vertex(&self, node: u32) -> Option<Vertex> {
        Some(self.nodes[node as usize].vertex).filter(|&vertex| vertex != NO_VERTEX)
    }
}
