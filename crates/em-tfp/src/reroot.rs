use em_io::{Context, Error, Record, Result, Source, Stack, Stream, StreamWriter};

use crate::{TreeNode, tree::missing_children};

/// The same tree, rooted at its node number `root` and again in preorder, in O(scan(N)) I/Os.
///
/// OP §7 rotates an Euler tour. This gets the same without writing the tour: each ancestor of the
/// new root becomes the last child of its former child.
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
            children_to_come = children_to_come + u64::from(right.children) - 1;
            output.push(right)?;
        }

        // Walking backwards, the parent is the first node with more children than have been seen.
        let mut subtrees = 0;
        while let Some(left) = before.pop_if(|left: &TreeNode<L>| left.children <= subtrees)? {
            subtrees = subtrees - left.children + 1;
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
