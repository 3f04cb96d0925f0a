//! Rerooting a tree that is stored in preorder, in O(scan(N)) I/Os.
//!
//! Only the path from the old root to the new one changes. The nodes before the new root go on a
//! stack, from which the path comes back upwards. Each node of the path is written with its
//! subtrees to the left of the path, from that stack, and then with those to the right, which are
//! next in the input.

use em_io::{Context, Error, Record, Result, Source, Stack, Stream, StreamWriter};

use crate::{TreeNode, tree::missing_children};

/// The same tree, rooted at its node number `root` and again in preorder, in O(scan(N)) I/Os.
///
/// Maheshwari and Zeh (*I/O-Optimal Algorithms for Outerplanar Graphs*, §7) rotate an Euler tour.
/// This gets the same without writing the tour: each ancestor of the new root becomes the last
/// child of its former child.
///
/// ```
/// use em_io::{Config, Source, from_iter};
/// use em_tfp::{TreeNode, reroot};
///
/// // A path of three nodes, rooted in its middle.
/// let ctx = Config::new().build()?;
/// let path = [(1, 10_u32), (1, 11), (0, 12)];
/// let nodes = from_iter(path.map(|(children, label)| TreeNode { children, label }));
/// let found = reroot(&ctx, nodes, 1)?.reader()?.map(|node| (node.children, node.label));
/// assert_eq!(found.into_vec()?, [(2, 11), (0, 12), (0, 10)]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn reroot<L: Record>(
    ctx: &Context,
    mut preorder: impl Source<Item = TreeNode<L>>,
    root: u64,
) -> Result<Stream<TreeNode<L>>> {
    let mut next = || preorder.pull()?.ok_or_else(missing_children);
    let mut before = Stack::new(ctx)?;
    let mut left_of_path = Stack::new(ctx)?;
    for _ in 0..root {
        before.push(next()?)?;
    }
    let mut output = StreamWriter::new(ctx)?;
    let mut node = next()?;
    let mut kept_children = node.children;
    let mut children_to_come = u64::from(node.children);
    loop {
        let children = kept_children + u32::from(!before.is_empty());
        output.push(TreeNode { children, ..node })?;
        while let Some(left) = left_of_path.pop()? {
            output.push(left)?;
        }
        while children_to_come > 0 {
            let right = next()?;
            children_to_come -= 1;
            children_to_come += u64::from(right.children);
            output.push(right)?;
        }

        // Walking backwards, the parent is the first node with more children than have been seen.
        let mut subtrees = 0;
        while let Some(left) = before.pop_if(|left: &TreeNode<L>| left.children <= subtrees)? {
            subtrees -= left.children;
            subtrees += 1;
            left_of_path.push(left)?;
        }
        let Some(parent) = before.pop()? else { break };
        node = parent;
        kept_children = parent.children - 1;
        children_to_come = (kept_children - subtrees).into();
    }
    if !left_of_path.is_empty() || preorder.pull()?.is_some() {
        return Err(Error::InvalidInput("the nodes form more than one tree".into()));
    }
    output.finish()
}
