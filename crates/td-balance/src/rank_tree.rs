//! Balancing a tree decomposition in memory, by recursive separators of its tree.
//!
//! A component of the tree is split at a balancing separator and, on every other level, between the
//! places where it has been cut, so that it never has more than three neighbours. A new bag is the
//! union of the separator's bag and those neighbours'. This is the algorithm Balance in §4 of
//! Chatterjee, Ibsen-Jensen and Pavlogiannis, *Optimal Tree-decomposition Balancing and
//! Reachability on Low Treewidth Graphs*. Time and space are linear in the number of bags.

use em_graph::Vertex;
use em_io::{Array, Context, Result};
use smallvec::SmallVec;
use td_core::{Decomposition, DecompositionWriter};

use crate::{SeparatorIndex, binary_tree::BinaryTree};

/// Nodes of the old tree. A separator and three neighbours fit without an allocation.
type Nodes = SmallVec<[u32; 4]>;

/// A connected part of the old tree: the subtree of `root` without those of `cut_off`.
struct Component {
    root: u32,
    /// In ascending order.
    cut_off: Nodes,
    /// Whether it is the turn of a balancing separator, and not of one between its neighbours.
    halves: bool,
    /// Of its node in the new tree.
    depth: u32,
}

/// A node of the new tree: a separator of the old one, and its component's neighbours.
struct Ranked {
    bags: Nodes,
    children: u32,
}

/// What is still to be put into the new tree.
enum Pending {
    Split(Component),
    /// A node with three parts gets a copy of itself over two of them.
    Copy(Ranked),
}

/// A binary decomposition of height O(log n) and width at most 4t + 3, from one of width t.
///
/// Each new bag is the union of at most four old ones, and is only named by them. So after the old
/// bags are loaded, time and space are linear in their number, whatever their size.
///
/// ```
/// use em_io::Config;
/// use td_balance::RankTree;
/// use td_core::DecompositionWriter;
///
/// // A path of 100 bags, each with one edge of a path.
/// let ctx = Config::new().build()?;
/// let mut bags = DecompositionWriter::preorder(&ctx, 101)?;
/// for vertex in 0..100 {
///     bags.push(u32::from(vertex < 99), &[vertex, vertex + 1])?;
/// }
/// let tree = RankTree::new(&ctx, &bags.finish()?)?;
/// assert!(tree.height() <= 28);
/// assert!(tree.to_decomposition(&ctx)?.width() <= 7);
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct RankTree {
    old: BinaryTree,
    /// In preorder.
    nodes: Array<Ranked>,
    vertex_count: u32,
    height: u32,
}

impl RankTree {
    /// Balances a decomposition, which has to fit in memory.
    pub fn new(ctx: &Context, decomposition: &Decomposition) -> Result<Self> {
        let _phase = ctx.phase("balance");
        let old = BinaryTree::load(ctx, decomposition)?;
        let index = SeparatorIndex::new(ctx, &old.children)?;
        let mut nodes = Array::with_capacity(ctx, old.children.len())?;
        let mut height = 0;
        let mut pending = Array::new(ctx);
        let whole = Component { root: 0, cut_off: Nodes::new(), halves: true, depth: 0 };
        pending.push(Pending::Split(whole))?;
        while let Some(next) = pending.pop() {
            em_io::add_steps(1);
            let component = match next {
                Pending::Split(component) => component,
                Pending::Copy(copy) => {
                    nodes.push(copy)?;
                    continue;
                }
            };
            height = height.max(component.depth);
            let (separator, mut parts) = split(&index, &component);
            let above = (component.root > 0).then(|| index.parent(component.root));
            let bags: Nodes =
                [separator].into_iter().chain(above).chain(component.cut_off).collect();
            debug_assert!(bags.len() <= 4, "a component has at most three neighbours");
            debug_assert!(parts.len() <= 3, "the old tree is binary");
            nodes.push(Ranked { bags: bags.clone(), children: parts.len().min(2) as u32 })?;
            if parts.len() == 3 {
                let deeper = |part: Component| Component { depth: part.depth + 1, ..part };
                pending.extend(parts.drain(1..).map(deeper).map(Pending::Split))?;
                pending.push(Pending::Copy(Ranked { bags, children: 2 }))?;
            }
            pending.extend(parts.into_iter().map(Pending::Split))?;
        }
        Ok(Self { old, nodes, vertex_count: decomposition.vertex_count(), height })
    }

    /// The number of edges on the longest path down from the root.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// The nodes in preorder: each one's number of children, and the old bags that make its bag.
    pub fn nodes(&self) -> impl Iterator<Item = (u32, impl Iterator<Item = &[Vertex]>)> {
        self.nodes
            .iter()
            .map(|node| (node.children, node.bags.iter().map(|&bag| self.old.bag(bag))))
    }

    /// Writes the bags out.
    pub fn to_decomposition(&self, ctx: &Context) -> Result<Decomposition> {
        let mut writer = DecompositionWriter::preorder(ctx, self.vertex_count)?;
        let mut bag = Array::new(ctx);
        for (children, mut parts) in self.nodes() {
            bag.clear();
            parts.try_for_each(|part| bag.extend_from_slice(part))?;
            writer.push(children, &bag)?;
        }
        writer.finish()
    }
}

/// The node at which a component is split, and the parts without it.
fn split(index: &SeparatorIndex, component: &Component) -> (u32, SmallVec<[Component; 3]>) {
    let &Component { root, ref cut_off, halves, depth } = component;
    let meetings = cut_off.windows(2).map(|pair| index.common_ancestor(pair[0], pair[1]));
    // Of two ancestors of one node, the later in preorder is the lower.
    let between = meetings.max().filter(|_| !halves);
    let separator = between.or_else(|| index.separator(root, cut_off)).expect("a component");
    let below = index.subtree(separator);
    let halves = between.is_some();
    let part = |root, cut_off| Component { root, cut_off, halves, depth: depth + 1 };

    let mut parts = SmallVec::new();
    if separator != root {
        let mut outside: Nodes =
            cut_off.iter().copied().filter(|cut| !below.contains(cut)).collect();
        outside.insert(outside.partition_point(|&cut| cut < separator), separator);
        parts.push(part(root, outside));
    }
    let mut child = separator + 1;
    while below.contains(&child) {
        let subtree = index.subtree(child);
        if !cut_off.contains(&child) {
            let inside = cut_off.iter().copied().filter(|cut| subtree.contains(cut)).collect();
            parts.push(part(child, inside));
        }
        child = subtree.end;
    }
    (separator, parts)
}
