//! The characteristics of the Bodlaender-Kloks programme, and what introduce, forget and join nodes
//! do to them.
//!
//! They follow Maheshwari and Zeh, *I/O-Efficient Algorithms for Graphs of Bounded Treewidth*,
//! §6.1, but describe elimination trees in place of decompositions. The *trunk* is what lies above
//! a bag's vertices: a rooted binary tree of those and of forks. Each of its nodes has a *stem*,
//! the typical sequence of the separators up to the next node. A separator has at most k vertices.
//! Right above a fork it may have one more, since the next vertex is in it.
//!
//! A characteristic's size depends only on the bag's size and on k. A join can have exponentially
//! many results, as it combines the interleavings of all stems.

use super::typical::{Gap, Run, Separator, Slots, interleavings, push};

/// A node of the trunk: a bag vertex with no child or one, or a place where two branches meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Leaf(Slots),
    Inner(Slots),
    Fork,
}

impl Kind {
    /// How many gaps above it have the looser limit.
    pub(super) fn fixed(self) -> usize {
        usize::from(self == Self::Fork)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Node<R> {
    pub(super) kind: Kind,
    /// From the node upwards. Never empty.
    pub(super) stem: Vec<Gap<R>>,
}

/// The trunk's nodes in postorder. A path decomposition has one leaf without a vertex, and no fork.
#[derive(Clone, Debug, Default)]
pub(super) struct Characteristic<R>(pub(super) Vec<Node<R>>);

/// The leaf without a vertex, with which a path decomposition starts.
pub(super) const PATH_END: Kind = Kind::Leaf(0);

impl<R: Run> Node<R> {
    pub(super) fn bare(kind: Kind) -> Self {
        Self { kind, stem: vec![Gap::default()] }
    }
}

impl<R: Run> Characteristic<R> {
    /// Adds the edges from `vertex` to `neighbours`, and brings the result into its one form.
    /// `None` if an edge joins two branches, or a separator gets too large.
    fn settled(mut self, vertex: Slots, neighbours: Slots, width: u32) -> Option<Self> {
        // Where each subtree starts, and its vertices.
        let mut subtrees = Vec::<(usize, Slots)>::new();
        for at in 0..self.0.len() {
            let (start, below) = match self.0[at].kind {
                Kind::Leaf(own) => (at, own),
                Kind::Inner(own) => subtrees.pop().map(|(start, below)| (start, below | own))?,
                Kind::Fork => {
                    let (middle, second) = subtrees.pop()?;
                    let (start, first) = subtrees.pop()?;
                    let has_edge = |a: Slots, b: Slots| a & vertex != 0 && b & neighbours != 0;
                    if has_edge(first, second) || has_edge(second, first) {
                        return None;
                    }
                    // Equal trunks have to be equal lists, so branches are sorted.
                    if second < first {
                        self.0[start..at].rotate_left(middle - start);
                    }
                    (start, first | second)
                }
            };
            subtrees.push((start, below));
            let added = match (below & vertex, below & neighbours) {
                (0, 0) => 0,
                (0, _) => vertex,
                _ => neighbours & !below,
            };
            let Node { kind, stem } = &mut self.0[at];
            let old_stem = std::mem::take(stem);
            for (index, mut gap) in old_stem.into_iter().enumerate() {
                gap.separator.in_bag |= added;
                let is_fixed = index < kind.fixed();
                if gap.separator.size() > width + u32::from(is_fixed) {
                    return None;
                }
                if is_fixed { stem.push(gap) } else { push(stem, kind.fixed(), gap) }
            }
        }
        Some(self)
    }

    /// The vertex goes into a gap, or branches off at one, or goes below a leaf.
    pub(super) fn introduce(&self, vertex: Slots, neighbours: Slots, width: u32) -> Vec<Self> {
        let is_path = self.0.first().is_some_and(|first| first.kind == PATH_END);
        let leaf = Node::bare(Kind::Leaf(vertex));
        let mut all = Vec::new();
        let mut replace = |at: std::ops::Range<usize>, nodes: &[Node<R>]| {
            let spliced = Self([&self.0[..at.start], nodes, &self.0[at.end..]].concat());
            all.extend(spliced.settled(vertex, neighbours, width));
        };
        if self.0.is_empty() {
            replace(0..0, std::slice::from_ref(&leaf));
        }
        for (at, node) in self.0.iter().enumerate() {
            if let Kind::Leaf(own @ 1..) = node.kind {
                replace(
                    at..at + 1,
                    &[leaf.clone(), Node { kind: Kind::Inner(own), ..node.clone() }],
                );
            }
            for gap in 0..node.stem.len() {
                let lower = Node { kind: node.kind, stem: node.stem[..=gap].to_vec() };
                let mut stem = node.stem[gap..].to_vec();
                stem[0].run = R::default();
                if !is_path {
                    replace(
                        at..at + 1,
                        &[
                            lower.clone(),
                            leaf.clone(),
                            Node { kind: Kind::Fork, stem: stem.clone() },
                        ],
                    );
                }
                replace(at..at + 1, &[lower, Node { kind: Kind::Inner(vertex), stem }]);
            }
        }
        all
    }

    /// `run` stands for the vertex. Also returns the run that has left the trunk for good.
    pub(super) fn forget(&self, vertex: Slots, mut run: R, width: u32) -> Option<(Self, R)> {
        let mut nodes = self.0.clone();
        for Gap { separator, .. } in nodes.iter_mut().flat_map(|node| &mut node.stem) {
            let forgotten = separator.forgotten + u8::from(separator.in_bag & vertex != 0);
            *separator = Separator { in_bag: separator.in_bag & !vertex, forgotten };
        }
        let at = nodes
            .iter()
            .position(|node| [Kind::Leaf(vertex), Kind::Inner(vertex)].contains(&node.kind))?;
        let Node { kind, mut stem } = nodes.remove(at);
        if kind == Kind::Inner(vertex) {
            run.append(std::mem::take(&mut stem[0].run));
            stem[0].run = std::mem::take(&mut run);
            nodes[at - 1].stem.extend(stem);
        } else {
            stem.into_iter().for_each(|gap| run.append(gap.run));
            // Its parent is the first node that would have too few children without it.
            let mut subtrees = 0;
            let parent = (at..nodes.len()).find(|&later| {
                let children = match nodes[later].kind {
                    Kind::Leaf(_) => 0,
                    Kind::Inner(_) => 1,
                    Kind::Fork => 2,
                };
                let is_short = subtrees < children;
                subtrees += 1 - children;
                is_short
            });
            match parent.map(|parent| (parent, nodes[parent].kind)) {
                Some((parent, Kind::Inner(own))) => nodes[parent].kind = Kind::Leaf(own),
                Some((parent, _)) => {
                    let fork = nodes.remove(parent);
                    nodes[parent - 1].stem.extend(fork.stem.into_iter().skip(1));
                }
                None => {}
            }
        }
        Some((Self(nodes).settled(0, 0, width)?, run))
    }

    /// Each combination of an interleaving for each stem. Both have the same trunk.
    pub(super) fn join(&self, other: &Self, width: u32) -> Vec<Self> {
        debug_assert_eq!(self.0.len(), other.0.len(), "only equal trunks are joined");
        let mut all = vec![Self(Vec::new())];
        for (first, second) in self.0.iter().zip(&other.0) {
            let stems = interleavings([&first.stem, &second.stem], first.kind.fixed(), width);
            let longer = |(start, stem): (&Self, &Vec<Gap<R>>)| {
                Self([&start.0[..], &[Node { kind: first.kind, stem: stem.clone() }]].concat())
            };
            all = all
                .iter()
                .flat_map(|start| stems.iter().map(move |stem| (start, stem)))
                .map(longer)
                .collect();
        }
        all
    }
}
