//! Rooting a forest by the Euler tour technique: parents, depths, subtree sizes and a preorder.
//!
//! A tour is a depth-first walk, so one scan of it with a stack of the present path finishes the
//! nodes in postorder, whose reverse is a preorder. The tours take O(sort(N)) I/Os, and the rest
//! O(scan(N)).

use bytemuck::{Pod, Zeroable};
use em_io::{Context, Result, Source, Stack, Stream, StreamWriter};

use crate::euler_tours;

/// A node's place in a rooted forest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct RootedNode {
    /// The node.
    pub node: u32,
    /// Its parent; a root is its own.
    pub parent: u32,
    /// The number of its children.
    pub children: u32,
    /// The number of edges between it and the root.
    pub depth: u32,
    /// The number of nodes in its subtree, itself included.
    pub size: u32,
}

/// The nodes of a forest in preorder, each tree rooted at its lowest node, in O(sort(N)) I/Os; or
/// `None` if the edges contain a cycle. For another root, see [`em_tfp::reroot`].
pub fn root_forest(
    ctx: &Context,
    node_count: u32,
    edges: impl Source<Item = [u32; 2]>,
) -> Result<Option<Stream<RootedNode>>> {
    let Some(tours) = euler_tours(ctx, node_count, edges)? else { return Ok(None) };
    let leaf = |node, parent, depth| RootedNode { node, parent, children: 0, depth, size: 1 };
    let mut path = Stack::<RootedNode>::new(ctx)?;
    let mut postorder = StreamWriter::new(ctx)?;
    tours.into_reader()?.for_each(|step| {
        let starts_tree = path.top().is_none_or(|top| top.node != step.from);
        if starts_tree {
            debug_assert!(path.len() <= 1, "a tour ends at its root");
            path.pop()?.map_or(Ok(()), |root| postorder.push(root))?;
            path.push(leaf(step.from, step.from, 0))?;
        }
        if step.from == step.to {
            return Ok(());
        }
        let Some(child) = path.pop_if(|top| top.parent == step.to)? else {
            return path.push(leaf(step.to, step.from, path.len() as u32));
        };
        if let Some(parent) = path.top_mut() {
            parent.children += 1;
            parent.size += child.size;
        }
        postorder.push(child)
    })?;
    path.pop()?.map_or(Ok(()), |root| postorder.push(root))?;
    postorder.finish()?.into_reverse_reader()?.store(ctx).map(Some)
}
