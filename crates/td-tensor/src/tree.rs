//! A binary contraction tree, with its sliced indices.
//!
//! A node's *legs* are the indices of its tensor: those of its leaves that also occur elsewhere, or
//! in the output. A sliced index is fixed to each of its values in turn, so it weighs nothing in any
//! tensor, and multiplies the flops of the whole tree.

use em_io::{Context, Reservation, Result};

use crate::network::{Index, Shape};

/// The leaves come first, as the network lists its tensors.
pub(crate) type Node = u32;
pub(crate) const NO_NODE: Node = Node::MAX;
/// Sums of logarithms that differ by less than this count as equal.
pub(crate) const ROUNDING: f64 = 1e-9;

/// A node with its children.
#[derive(Clone, Copy)]
pub(crate) struct Join {
    pub(crate) node: Node,
    pub(crate) children: [Node; 2],
}

pub(crate) struct Tree<'a> {
    pub(crate) shape: &'a Shape,
    /// `NO_NODE` for a leaf.
    pub(crate) children: Vec<[Node; 2]>,
    pub(crate) parents: Vec<Node>,
    pub(crate) legs: Vec<Vec<Index>>,
    /// The logarithm of each index's size, or 0 if it is sliced.
    pub(crate) weights: Vec<f64>,
    pub(crate) sliced: Vec<Index>,
    /// The logarithms of each node's size and flops, in one slice. A leaf has no flops.
    pub(crate) sizes: Vec<f64>,
    pub(crate) flops: Vec<f64>,
    /// Scratch space, all 0 between calls: on how many tensors of a part each index is.
    counts: Vec<u32>,
    leg_count: usize,
    paid: Reservation,
    pub(crate) ctx: Context,
}

/// The logarithm of the sum of the powers of two.
pub(crate) fn log2_sum(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let most = values.clone().fold(f64::NEG_INFINITY, f64::max);
    if most.is_infinite() {
        return most;
    }
    most + values.map(|value| (value - most).exp2()).sum::<f64>().log2()
}

/// Each index of two ascending lists once.
pub(crate) fn union<'a>(
    first: &'a [Index],
    second: &'a [Index],
) -> impl Iterator<Item = Index> + 'a {
    let mut lists = [first, second];
    std::iter::from_fn(move || {
        let least = *lists.iter().filter_map(|list| list.first()).min()?;
        lists = lists.map(|list| list.strip_prefix(&[least]).unwrap_or(list));
        Some(least)
    })
}

impl<'a> Tree<'a> {
    /// The tree of a complete path, in which step `i` makes the node after the leaves and `i` more.
    pub(crate) fn new(ctx: &Context, shape: &'a Shape, path: &[[Node; 2]]) -> Result<Self> {
        let leaves = shape.tensors.len();
        let len = 2 * leaves - 1;
        debug_assert_eq!(path.len(), leaves - 1);
        let mut legs = shape.tensors.clone();
        legs.resize(len, Vec::new());
        let mut tree = Self {
            shape,
            children: vec![[NO_NODE; 2]; len],
            parents: vec![NO_NODE; len],
            leg_count: legs.iter().map(Vec::len).sum(),
            legs,
            weights: (0..shape.sizes.len() as Index).map(|index| shape.log2_size(index)).collect(),
            sliced: Vec::new(),
            sizes: vec![0.0; len],
            flops: vec![f64::NEG_INFINITY; len],
            counts: vec![0; shape.sizes.len()],
            paid: ctx.reserve(0)?,
            ctx: ctx.clone(),
        };
        let joins = (leaves as Node..).zip(path).map(|(node, &children)| Join { node, children });
        let frontier = Vec::from_iter(0..leaves as Node);
        tree.rebuild(&Vec::from_iter(joins), &frontier, &shape.output)?;
        frontier.into_iter().for_each(|leaf| tree.measure(leaf));
        Ok(tree)
    }

    fn bytes(&self) -> usize {
        /// With the allocator's overhead, and what a region of it takes.
        const NODE_BYTES: usize = 256;
        const INDEX_BYTES: usize = 48;
        const LEG_BYTES: usize = 16;
        NODE_BYTES * self.legs.len() + INDEX_BYTES * self.weights.len() + LEG_BYTES * self.leg_count
    }

    pub(crate) fn copy(&self) -> Result<Self> {
        Ok(Self {
            paid: self.ctx.reserve(self.bytes())?,
            ctx: self.ctx.clone(),
            children: self.children.clone(),
            parents: self.parents.clone(),
            legs: self.legs.clone(),
            weights: self.weights.clone(),
            sliced: self.sliced.clone(),
            sizes: self.sizes.clone(),
            flops: self.flops.clone(),
            counts: self.counts.clone(),
            ..*self
        })
    }

    pub(crate) fn leaf_count(&self) -> Node {
        self.shape.tensors.len() as Node
    }

    pub(crate) fn inner_nodes(&self) -> std::ops::Range<Node> {
        self.leaf_count()..self.legs.len() as Node
    }

    /// All indices of an inner node's contraction.
    pub(crate) fn involved(&self, node: Node) -> impl Iterator<Item = Index> {
        let [left, right] =
            self.children[node as usize].map(|child| &self.legs[child as usize][..]);
        union(left, right)
    }

    fn measure(&mut self, node: Node) {
        let weight = |index: Index| self.weights[index as usize];
        self.sizes[node as usize] = self.legs[node as usize].iter().copied().map(weight).sum();
        if node >= self.leaf_count() {
            self.flops[node as usize] = self.involved(node).map(weight).sum();
        }
    }

    /// Joins the `frontier` anew, children first. The last join keeps its parent, and has the legs
    /// `outer`.
    pub(crate) fn rebuild(
        &mut self,
        joins: &[Join],
        frontier: &[Node],
        outer: &[Index],
    ) -> Result<()> {
        let given = frontier.iter().flat_map(|&node| &self.legs[node as usize]);
        let all = Vec::from_iter(given.chain(outer).copied());
        all.iter().for_each(|&index| self.counts[index as usize] += 1);
        for &Join { node, children } in joins {
            self.children[node as usize] = children;
            for child in children {
                self.parents[child as usize] = node;
                self.legs[child as usize]
                    .iter()
                    .for_each(|&index| self.counts[index as usize] -= 1);
            }
            let legs = Vec::from_iter(
                self.involved(node).filter(|&index| self.counts[index as usize] > 0),
            );
            legs.iter().for_each(|&index| self.counts[index as usize] += 1);
            self.leg_count = self.leg_count + legs.len() - self.legs[node as usize].len();
            self.legs[node as usize] = legs;
            self.measure(node);
            self.paid.resize(self.bytes())?;
        }
        all.iter().for_each(|&index| self.counts[index as usize] = 0);
        Ok(())
    }

    /// Slices an index, or takes a sliced one back.
    pub(crate) fn toggle(&mut self, index: Index) {
        let is_sliced = self.sliced.contains(&index);
        self.sliced.retain(|&other| other != index);
        self.sliced.extend((!is_sliced).then_some(index));
        self.weights[index as usize] = if is_sliced { self.shape.log2_size(index) } else { 0.0 };
        for node in 0..self.legs.len() {
            if self.legs[node].binary_search(&index).is_ok() {
                self.measure(node as Node);
                Some(self.parents[node])
                    .filter(|&up| up != NO_NODE)
                    .into_iter()
                    .for_each(|up| self.measure(up));
            }
        }
    }

    /// Of one slice.
    pub(crate) fn log2_slice_flops(&self) -> f64 {
        log2_sum(self.flops.iter().copied()).max(0.0)
    }

    /// Of all slices together.
    pub(crate) fn log2_flops(&self) -> f64 {
        let slices: f64 = self.sliced.iter().map(|&index| self.shape.log2_size(index)).sum();
        self.log2_slice_flops() + slices
    }

    /// Of the largest tensor of one slice, be it an input or not.
    pub(crate) fn log2_size(&self) -> f64 {
        self.sizes.iter().copied().fold(0.0, f64::max)
    }

    /// The steps in postorder, the costlier child first, so that few large tensors wait meanwhile.
    pub(crate) fn ssa_path(&self) -> Vec<[usize; 2]> {
        let mut preorder = Vec::new();
        let mut open = Vec::from_iter(
            self.inner_nodes().filter(|&node| self.parents[node as usize] == NO_NODE),
        );
        while let Some(node) = open.pop() {
            preorder.push(node);
            let mut children = self.children[node as usize];
            children.sort_by(|&a, &b| self.flops[b as usize].total_cmp(&self.flops[a as usize]));
            open.extend(children.into_iter().filter(|&child| child >= self.leaf_count()));
        }
        let mut numbers = Vec::from_iter(0..self.legs.len());
        let steps =
            preorder.iter().rev().zip(self.leaf_count() as usize..).map(|(&node, number)| {
                let [left, right] =
                    self.children[node as usize].map(|child| numbers[child as usize]);
                numbers[node as usize] = number;
                [left.min(right), left.max(right)]
            });
        steps.collect()
    }
}
