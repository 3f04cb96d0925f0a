//! A decomposition as a binary tree with at most one vertex at each node, so that some edge always
//! splits the vertices evenly.
//!
//! It is built from the stream and not from a [`td_core::Tree`], which would be a second copy of all
//! bags: here their vertices are renamed, and each adhesion comes first.
//!
//! A bag becomes a chain of nodes, one for each vertex that its parent lacks, and gets further
//! nodes if it has more than two children. Time and memory are linear in the total size of the
//! bags.

use em_graph::{NO_VERTEX, Vertex};
use em_io::{Array, Context};
use td_core::Decomposition;

use crate::{Error, Result};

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
}

/// A bag that awaits more children.
struct Open {
    /// The node from which each child but the first and the last hangs.
    join: Node,
    awaited: u32,
    is_first: bool,
}

impl BagTree {
    /// The tree, and all of it as a part. `rename` must contract connected sets of a graph that
    /// the decomposition is valid for, onto `0..vertex_count`.
    pub(crate) fn load(
        ctx: &Context,
        decomposition: &Decomposition,
        vertex_count: u32,
        rename: impl Fn(Vertex) -> Vertex,
    ) -> Result<(Self, Array<Subtree>)> {
        if 2 * decomposition.bag_count() + u64::from(vertex_count) >= u32::MAX.into() {
            return Err(Error::invalid("the decomposition is too large for an index"));
        }
        // A node for each vertex, and a guess at those without one. The arrays grow if it is too
        // low.
        let expected = vertex_count as usize * 9 / 8;
        let mut nodes = Array::with_capacity(ctx, expected)?;
        let mut members = Array::with_capacity(ctx, decomposition.total_size() as usize)?;
        let mut home = Array::filled(ctx, vertex_count as usize, u32::MAX)?;
        // Until the end, `size` is the number of children.
        let mut part = Array::with_capacity(ctx, expected)?;
        let mut add = |node: Node, size: u32| -> Result<u32> {
            let number = nodes.len() as u32;
            let weight = u32::from(node.vertex != NO_VERTEX);
            nodes.push(node)?;
            part.push(Subtree { node: number, size, weight })?;
            Ok(number)
        };
        let mut open = Array::<Open>::new(ctx);
        let mut own = Array::new(ctx);
        let mut bags = decomposition.preorder()?;
        while let Some(bag) = bags.pull()? {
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
            for vertex in bag.vertices.iter().map(|&vertex| rename(vertex)) {
                let is_new = home[vertex as usize] == u32::MAX;
                let list = if is_new { &mut own } else { &mut members };
                list.push(vertex)?;
            }
            own.sort_unstable();
            own.dedup();
            let node = |end: usize, vertex| Node { start, len: (end - start) as u32, vertex };
            for (index, &vertex) in own.iter().enumerate() {
                let children = if index + 1 < own.len() { 1 } else { bag.children.min(2) };
                home[vertex as usize] = add(node(members.len(), vertex), children)?;
                members.push(vertex)?;
            }
            let join = node(members.len(), NO_VERTEX);
            if own.is_empty() {
                add(join, bag.children.min(2))?;
            }
            if bag.children > 0 {
                open.push(Open { join, awaited: bag.children, is_first: true })?;
            }
        }

        for index in (0..part.len()).rev() {
            let mut size = 1;
            let mut weight = part[index].weight;
            for _ in 0..part[index].size {
                let child = part[index + size as usize];
                size += child.size;
                weight += child.weight;
            }
            part[index].size = size;
            part[index].weight = weight;
        }
        debug_assert_eq!(part[0].size as usize, part.len(), "all nodes are below the root");
        Ok((Self { nodes, members, home }, part))
    }

    /// What separates a node's subtree from the rest. A vertex may be repeated.
    pub(crate) fn adhesion(&self, node: u32) -> &[Vertex] {
        let Node { start, len, .. } = self.nodes[node as usize];
        &self.members[start..][..len as usize]
    }

    pub(crate) fn vertex(&self, node: u32) -> Option<Vertex> {
        Some(self.nodes[node as usize].vertex).filter(|&vertex| vertex != NO_VERTEX)
    }
}
