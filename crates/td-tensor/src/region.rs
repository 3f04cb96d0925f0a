//! A connected part of a tree, as a network of its own.
//!
//! The subtrees below it are its tensors, and the legs of its top are its output. Whatever tree
//! joins those can take its place. Its indices are few, so a tensor is a short bit set. Indices of
//! one size share their words, and a size is then a count of bits for each class.

use std::{collections::BinaryHeap, ops::Range};

use em_io::{Array, Result, count_ones};

use crate::{
    network::Index,
    tree::{Join, NO_NODE, Node, Tree},
};

/// The words of the indices that have one weight.
pub(crate) struct Class {
    pub(crate) words: Range<usize>,
    pub(crate) weight: f64,
}

/// Its own nodes are numbered as a tree's are: the frontier first, and the top last.
pub(crate) struct Region {
    /// The tree's number for each node.
    nodes: Vec<Node>,
    pub(crate) leaves: usize,
    pub(crate) children: Vec<[Node; 2]>,
    pub(crate) classes: Vec<Class>,
    pub(crate) words: usize,
    /// A row for each node.
    pub(crate) legs: Array<u64>,
}

/// The inner nodes around `centre`, the costliest first. `noise` is in bits of flops.
fn grow(
    tree: &Tree<'_>,
    centre: Node,
    most: usize,
    noise: f64,
    rng: &mut fastrand::Rng,
) -> Vec<Node> {
    let mut inner = Vec::new();
    let mut open = BinaryHeap::from([(0, centre, NO_NODE)]);
    while let Some((_, node, from)) = open.pop().filter(|_| inner.len() < most) {
        inner.push(node);
        let around = tree.children[node as usize].into_iter().chain([tree.parents[node as usize]]);
        for next in around.filter(|&next| next != from && tree.inner_nodes().contains(&next)) {
            // The bits of a positive float are ordered as it is.
            let merit = 1.0 + tree.flops[next as usize] + noise * rng.f64();
            open.push((merit.to_bits(), next, node));
        }
    }
    inner
}

impl Region {
    /// With at most `leaves` tensors, and at least two.
    pub(crate) fn around(
        tree: &Tree<'_>,
        centre: Node,
        leaves: usize,
        noise: f64,
        rng: &mut fastrand::Rng,
    ) -> Result<Self> {
        let mut inner = grow(tree, centre, leaves.max(2) - 1, noise, rng);
        inner.sort_unstable();
        let is_inner = |node: &Node| inner.binary_search(node).is_ok();
        let top = inner.iter().copied().find(|&node| !is_inner(&tree.parents[node as usize]));
        let below = inner.iter().flat_map(|&node| tree.children[node as usize]);
        let mut nodes = Vec::from_iter(below.filter(|node| !is_inner(node)));
        let leaves = nodes.len();
        nodes.extend(inner.iter().copied().filter(|&node| Some(node) != top).chain(top));

        let mut numbers = Vec::from_iter(nodes.iter().copied().zip(0..));
        numbers.sort_unstable();
        let number = |node: Node| numbers[numbers.partition_point(|&(other, _)| other < node)].1;
        let mut children = vec![[NO_NODE; 2]; leaves];
        children
            .extend(nodes[leaves..].iter().map(|&node| tree.children[node as usize].map(number)));
        let mut region = Self {
            nodes,
            leaves,
            children,
            classes: Vec::new(),
            words: 0,
            legs: Array::new(&tree.ctx),
        };
        region.fill_legs(tree)?;
        Ok(region)
    }

    fn fill_legs(&mut self, tree: &Tree<'_>) -> Result<()> {
        let key = |&index: &Index| (tree.weights[index as usize].to_bits(), index);
        let legs = |&node: &Node| {
            tree.legs[node as usize].iter().filter(|&&index| tree.weights[index as usize] > 0.0)
        };
        let mut indices = Vec::from_iter(self.nodes[..self.leaves].iter().flat_map(legs).map(key));
        indices.sort_unstable();
        indices.dedup();
        let mut bits = Vec::with_capacity(indices.len());
        for class in indices.chunk_by(|a, b| a.0 == b.0) {
            let words = self.words..self.words + class.len().div_ceil(64);
            bits.extend((64 * words.start..).take(class.len()));
            self.words = words.end;
            self.classes.push(Class { words, weight: f64::from_bits(class[0].0) });
        }
        self.legs.resize(self.nodes.len() * self.words, 0)?;
        for (row, node) in self.nodes.iter().enumerate() {
            for wanted in legs(node).map(key) {
                let bit = bits[indices.partition_point(|&other| other < wanted)];
                self.legs[row * self.words + bit / 64] |= 1 << (bit % 64);
            }
        }
        Ok(())
    }

    pub(crate) fn top(&self) -> usize {
        self.nodes.len() - 1
    }

    #[inline(always)]
    pub(crate) fn row(&self, node: usize) -> &[u64] {
        &self.legs[node * self.words..][..self.words]
    }

    /// The logarithm of the size of all indices of two sets.
    #[inline(always)]
    pub(crate) fn weigh(&self, first: &[u64], second: &[u64]) -> f64 {
        let weigh = |Class { words, weight }: &Class| {
            let both = first[words.clone()].iter().zip(&second[words.clone()]);
            weight * f64::from(count_ones(both.map(|(first, second)| first | second)))
        };
        self.classes.iter().map(weigh).sum()
    }

    /// The logarithms of the flops that the tree has for the inner nodes.
    pub(crate) fn old_flops(&self, tree: &Tree<'_>) -> impl Iterator<Item = f64> + Clone {
        self.nodes[self.leaves..].iter().map(|&node| tree.flops[node as usize])
    }

    /// Gives the tree this region's present children.
    pub(crate) fn graft(&self, tree: &mut Tree<'_>) -> Result<()> {
        let mut joins = Vec::with_capacity(self.leaves);
        let mut open = vec![self.top()];
        while let Some(node) = open.pop() {
            let children = self.children[node].map(|child| child as usize);
            joins.push(Join {
                node: self.nodes[node],
                children: children.map(|child| self.nodes[child]),
            });
            open.extend(children.into_iter().filter(|&child| child >= self.leaves));
        }
        joins.reverse();
        let outer = tree.legs[self.nodes[self.top()] as usize].clone();
        tree.rebuild(&joins, &self.nodes[..self.leaves], &outer)
    }
}
