//! Balancing a tree decomposition by tree contraction, in one pass up the tree and O(sort(N)) I/Os.
//!
//! The bounds, height O(log n) at width 3t + 2, are those of Bodlaender and Hagerup, *Parallel
//! Algorithms with Optimal Speedup for Bounded Treewidth*.
//!
//! Each finished subtree is a *chain* of clusters along one path down from its root, lower ones
//! higher in the new tree, like the digits of a binary counter. At a bag, the chain with the
//! most bags goes on, and the others are closed and raked into the bag. Two clusters are merged only
//! when they are about equally high, which keeps the height logarithmic.

use em_io::{Array, Context, Result, Stack, VarStack};
use td_core::{Ascent, Decomposition};

use crate::clusters::{Cluster, NewTree};

/// A binary decomposition of logarithmic height.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Balanced {
    /// A decomposition of the same graph.
    pub decomposition: Decomposition,
    /// The number of edges on the longest path down from its root.
    pub height: u32,
}

type Merge = fn(&mut NewTree, Cluster, Cluster) -> Result<Cluster>;

/// Clusters in a row, of strictly falling heights.
struct Counter(Array<Cluster>);

impl Counter {
    /// Appends a cluster, after merging what is no higher than it. `merge` takes the later first.
    fn push(&mut self, tree: &mut NewTree, mut cluster: Cluster, merge: Merge) -> Result<()> {
        loop {
            // Low clusters merge with each other first, so that a high one goes down only once.
            let takes_cluster = match &self.0[..] {
                [.., before, last]
                    if before.height < cluster.height || before.height <= last.height =>
                {
                    false
                }
                [.., last] if last.height <= cluster.height => true,
                _ => return self.0.push(cluster),
            };
            let last = self.0.pop().expect("it was just seen");
            if takes_cluster {
                cluster = merge(tree, cluster, last)?;
            } else {
                let before = self.0.pop().expect("it was just seen");
                self.0.push(merge(tree, last, before)?)?;
            }
        }
    }

    /// Merges all into one, from the lowest up; `None` if there is none.
    fn close(mut self, tree: &mut NewTree, merge: Merge) -> Result<Option<Cluster>> {
        let Some(mut all) = self.0.pop() else { return Ok(None) };
        while let Some(earlier) = self.0.pop() {
            all = merge(tree, all, earlier)?;
        }
        Ok(Some(all))
    }
}

/// A finished subtree on the stack.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Subtree {
    /// How many records of the stack of clusters are its chain.
    clusters: u64,
    /// How many of the given bags it has.
    bags: u64,
}

/// A binary decomposition of height O(log n) and width at most 3t + 2, from one of width t.
///
/// A new bag is either within an old one, or the union of three adhesions. So where adjacent bags
/// differ, the width is at most 3t - 1, which some graphs need. Takes O(sort(N)) I/Os, and memory
/// for O(log n) bags.
///
/// ```
/// use em_io::Config;
/// use td_core::DecompositionWriter;
///
/// // A path of 100 bags, each with one edge of a path.
/// let ctx = Config::new().build()?;
/// let mut bags = DecompositionWriter::preorder(&ctx, 101)?;
/// for vertex in 0..100 {
///     bags.push(u32::from(vertex < 99), &[vertex, vertex + 1])?;
/// }
/// let balanced = td_balance::balance(&ctx, &bags.finish()?)?;
/// assert!(balanced.decomposition.width() <= 2 && balanced.height <= 28);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn balance(ctx: &Context, decomposition: &Decomposition) -> Result<Balanced> {
    let _phase = ctx.phase("balance");
    let mut bags = Ascent::new(ctx, decomposition)?;
    let mut tree = NewTree::new(ctx)?;
    let mut subtrees = Stack::<Subtree>::new(ctx)?;
    let mut clusters = VarStack::new(ctx)?;
    let empty = || Counter(Array::new(ctx));
    let pop_chain = |clusters: &mut VarStack<u32>, subtree: Subtree| -> Result<Counter> {
        let mut chain = empty();
        (0..subtree.clusters).try_for_each(|_| chain.0.push(Cluster::pop_from(ctx, clusters)?))?;
        chain.0.reverse();
        Ok(chain)
    };
    // The last subtree stays here, so that a long path never goes through the stack.
    let mut newest = None::<(Counter, u64)>;
    while let Some(bag) = bags.pull()? {
        if let Some((chain, bags)) = newest.take_if(|_| bag.children == 0) {
            chain.0.iter().try_for_each(|cluster| cluster.push_to(&mut clusters))?;
            subtrees.push(Subtree { clusters: chain.0.len() as u64, bags })?;
        }
        let (mut chain, mut heaviest) = newest.take().unwrap_or_else(|| (empty(), 0));
        let mut raked = empty();
        let mut total = heaviest + 1;
        for _ in 1..bag.children {
            let subtree = subtrees.pop()?.expect("a subtree for each child");
            let mut other = pop_chain(&mut clusters, subtree)?;
            total += subtree.bags;
            if subtree.bags > heaviest {
                heaviest = subtree.bags;
                std::mem::swap(&mut chain, &mut other);
            }
            if let Some(closed) = other.close(&mut tree, NewTree::compress)? {
                raked.push(&mut tree, closed, NewTree::rake)?;
            }
        }
        let raked = raked.close(&mut tree, NewTree::rake)?;
        let below = chain.0.last().map_or(&[][..], Cluster::above);
        let own =
            tree.node(&[bag.own, bag.adhesion], &Vec::from_iter(&raked), &[bag.adhesion], below)?;
        chain.push(&mut tree, own, NewTree::compress)?;
        newest = Some((chain, total));
    }
    drop((bags, subtrees, clusters));
    let (chain, _) = newest.expect("a decomposition has a bag");
    let height = chain.close(&mut tree, NewTree::compress)?.map_or(0, |root| root.height);
    Ok(Balanced { decomposition: tree.finish(decomposition.vertex_count())?, height })
}
