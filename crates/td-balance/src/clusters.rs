//! Connected parts of a decomposition, and the nodes of the new tree that merging them makes.
//!
//! The two merges are those of tree contraction: *compress* joins two clusters along a path, and
//! *rake* joins two subtrees of one bag. A cluster keeps only the two separators at its ends, so a
//! merge takes time and memory for a few bags. New nodes are streamed out, and put in preorder at
//! the end, in O(sort(N)) I/Os.

use em_graph::Vertex;
use em_io::{Array, Context, Result, Source, StreamWriter, VarStack, VarWriter};
use td_core::{Decomposition, UnrootedDecomposition};

/// A cluster on the stack starts with its node, its height and the length of `above`.
const HEAD: usize = 3;

/// A part that meets the rest of the tree above it and in at most one place below.
pub(crate) struct Cluster {
    /// Its root in the new tree.
    node: u32,
    /// Of that root's subtree.
    pub(crate) height: u32,
    /// What it shares with the rest, above and below; each in ascending order.
    above: Array<Vertex>,
    below: Array<Vertex>,
}

impl Cluster {
    pub(crate) fn push_to(&self, stack: &mut VarStack<u32>) -> Result<()> {
        let mut record =
            Array::with_capacity(self.above.context(), HEAD + self.above.len() + self.below.len())?;
        record.extend([self.node, self.height, self.above.len() as u32])?;
        record.extend_from_slice(&self.above)?;
        record.extend_from_slice(&self.below)?;
        stack.push(&record)
    }

    /// The stack must not be empty.
    pub(crate) fn pop_from(ctx: &Context, stack: &mut VarStack<u32>) -> Result<Self> {
        let mut record = Array::new(ctx);
        stack.pop_into(&mut record)?;
        let (above, below) = record[HEAD..].split_at(record[2] as usize);
        let above = Array::from_slice(ctx, above)?;
        let below = Array::from_slice(ctx, below)?;
        Ok(Self { node: record[0], height: record[1], above, below })
    }

    pub(crate) fn above(&self) -> &[Vertex] {
        &self.above
    }
}

/// The new tree, whose nodes are numbered as they are made: each after its children.
pub(crate) struct NewTree {
    ctx: Context,
    bags: VarWriter<Vertex>,
    /// Each from a child to its parent.
    edges: StreamWriter<[u32; 2]>,
}

impl NewTree {
    pub(crate) fn new(ctx: &Context) -> Result<Self> {
        Ok(Self { ctx: ctx.clone(), bags: VarWriter::new(ctx)?, edges: StreamWriter::new(ctx)? })
    }

    fn union(&self, parts: &[&[Vertex]]) -> Result<Array<Vertex>> {
        let mut all = Array::collect(&self.ctx, parts.iter().copied().flatten().copied())?;
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }

    /// Makes a node with `bag` over `children`, and returns it as a cluster.
    pub(crate) fn node(
        &mut self,
        bag: &[&[Vertex]],
        children: &[&Cluster],
        above: &[&[Vertex]],
        below: &[Vertex],
    ) -> Result<Cluster> {
        let node = u32::try_from(self.bags.len())
            .map_err(|_| em_io::Error::InvalidInput("there are more than 2^32 - 1 bags".into()))?;
        self.bags.push(&self.union(bag)?)?;
        children.iter().try_for_each(|child| self.edges.push([child.node, node]))?;
        let height = children.iter().map(|child| child.height + 1).max().unwrap_or(0);
        Ok(Cluster {
            node,
            height,
            above: self.union(above)?,
            below: Array::from_slice(&self.ctx, below)?,
        })
    }

    /// Merges a cluster with the one just below it. The bag is three adhesions.
    pub(crate) fn compress(&mut self, upper: Cluster, lower: Cluster) -> Result<Cluster> {
        self.node(
            &[&upper.above, &lower.above, &lower.below],
            &[&upper, &lower],
            &[&upper.above],
            &lower.below,
        )
    }

    /// Merges two whole subtrees that hang from one bag. The new bag is a subset of that.
    pub(crate) fn rake(&mut self, first: Cluster, second: Cluster) -> Result<Cluster> {
        let both = [&first.above[..], &second.above];
        self.node(&both, &[&first, &second], &both, &[])
    }

    /// The decomposition, rooted at the last node.
    pub(crate) fn finish(self, vertex_count: u32) -> Result<Decomposition> {
        let bags = self.bags.finish()?;
        let edges = self.edges.finish()?;
        let last = bags.len() as u32 - 1;
        let mut tree = UnrootedDecomposition::new(&self.ctx, vertex_count, last + 1)?;
        // Numbers are turned round, so that the root is bag 0.
        let mut bags = bags.into_reverse_reader()?;
        let mut number = 0;
        while let Some(bag) = bags.pull()? {
            tree.push_bag(number, bag)?;
            number += 1;
        }
        drop(bags);
        edges
            .into_reader()?
            .for_each(|[child, parent]| tree.push_edge(last - child, last - parent))?;
        Ok(tree.finish()?.expect("merging clusters makes a tree"))
    }
}
