//! Balancing separators, or centroids, of components of a fixed tree.
//!
//! The problem is that of §3 in Chatterjee, Ibsen-Jensen and Pavlogiannis, *Optimal
//! Tree-decomposition Balancing and Reachability on Low Treewidth Graphs*. The paper halves the
//! leaves and then a path, with level ancestors. Here the separator is found as an ancestor of the
//! component's middle node in preorder, and skew-binary jump pointers give the search along that
//! one path. It has the same linear preprocessing and a logarithm less in each query.

use em_io::{Array, Context, Error, Result};

#[derive(Clone, Copy)]
struct Node {
    /// The root is its own.
    parent: u32,
    /// An ancestor, chosen so that any other is O(log distance) jumps and steps away.
    jump: u32,
    depth: u32,
    /// The nodes in its subtree, which are the next ones in preorder.
    size: u32,
}

/// A node that awaits more children.
#[derive(Clone, Copy)]
struct Open {
    node: u32,
    /// At least 1.
    awaited: u32,
}

/// Finds a node that splits any component of a tree into parts of at most half its size.
///
/// Nodes are numbered in preorder. A component is given by its highest node, and by the nodes just
/// below it whose subtrees are cut off.
///
/// ```
/// use td_balance::SeparatorIndex;
///
/// // The path 0 - 1 - ... - 6.
/// let ctx = em_io::Config::new().build()?;
/// let index = SeparatorIndex::new(&ctx, &[1, 1, 1, 1, 1, 1, 0])?;
/// assert_eq!(index.separator(0, &[]), Some(3));
/// // Without the subtree of 3, the nodes 0, 1 and 2 are left.
/// assert_eq!(index.separator(0, &[3]), Some(1));
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct SeparatorIndex {
    nodes: Array<Node>,
}

impl SeparatorIndex {
    /// Preprocesses a tree in linear time, given each node's number of children in preorder.
    pub fn new(ctx: &Context, children: &[u32]) -> Result<Self> {
        let not_a_tree =
            || Error::InvalidInput("the numbers of children do not describe one tree".into());
        let mut nodes = Array::<Node>::with_capacity(ctx, children.len())?;
        let mut open = Array::<Open>::new(ctx);
        em_io::add_steps(children.len());
        for (number, &count) in (0..).zip(children) {
            let mut node = Node { parent: 0, jump: 0, depth: 0, size: 1 };
            if number > 0 {
                let Open { node: parent, awaited } = open.pop().ok_or_else(not_a_tree)?;
                open.extend((awaited > 1).then_some(Open { node: parent, awaited: awaited - 1 }))?;
                // Two jumps of equal length in a row, and the step to them, make one longer jump.
                let first = nodes[parent as usize];
                let second = nodes[first.jump as usize];
                let are_equal =
                    first.depth - second.depth == second.depth - nodes[second.jump as usize].depth;
                node = Node {
                    parent,
                    jump: if are_equal { second.jump } else { parent },
                    depth: first.depth + 1,
                    size: 1,
                };
            }
            nodes.push(node)?;
            open.extend((count > 0).then_some(Open { node: number, awaited: count }))?;
        }
        if nodes.is_empty() || !open.is_empty() {
            return Err(not_a_tree());
        }
        for number in (1..nodes.len()).rev() {
            let Node { parent, size, .. } = nodes[number];
            nodes[parent as usize].size += size;
        }
        debug_assert_eq!(nodes[0].size as usize, nodes.len(), "all nodes are below the root");
        Ok(Self { nodes })
    }

    pub(crate) fn parent(&self, node: u32) -> u32 {
        self.nodes[node as usize].parent
    }

    /// The nodes of a subtree.
    pub(crate) fn subtree(&self, node: u32) -> std::ops::Range<u32> {
        node..node + self.nodes[node as usize].size
    }

    /// The lowest ancestor of `node`, or itself, that passes a test which all higher ones pass.
    fn lowest_ancestor(&self, mut node: u32, passes: impl Fn(u32) -> bool) -> u32 {
        while !passes(node) {
            em_io::add_steps(1);
            let Node { parent, jump, .. } = self.nodes[node as usize];
            node = if passes(jump) { parent } else { jump };
        }
        node
    }

    pub(crate) fn common_ancestor(&self, first: u32, second: u32) -> u32 {
        self.lowest_ancestor(first, |ancestor| self.subtree(ancestor).contains(&second))
    }

    /// The balancing separator of the component below `root` without the subtrees of `cut_off`, in
    /// O(|`cut_off`| log n) time. `None` unless those are disjoint, below `root`, and ascending.
    pub fn separator(&self, root: u32, cut_off: &[u32]) -> Option<u32> {
        self.nodes.get(root as usize)?;
        let whole = self.subtree(root);
        let mut earliest = root + 1;
        for &node in cut_off {
            if !(earliest..whole.end).contains(&node) {
                return None;
            }
            earliest = self.subtree(node).end;
        }
        let size = |node: u32| {
            let inside = cut_off.iter().filter(|cut| self.subtree(node).contains(cut));
            self.nodes[node as usize].size
                - inside.map(|&cut| self.nodes[cut as usize].size).sum::<u32>()
        };
        // A subtree with more than half of the component holds its middle node.
        let half = size(root) / 2;
        let skip = |middle: u32, &cut: &u32| {
            if cut <= middle { middle + self.nodes[cut as usize].size } else { middle }
        };
        let middle = cut_off.iter().fold(root + half, skip);
        Some(self.lowest_ancestor(middle, |ancestor| ancestor <= root || size(ancestor) > half))
    }
}
