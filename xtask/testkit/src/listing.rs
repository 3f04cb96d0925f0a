use std::collections::BTreeSet;

use em_graph::Vertex;
use td_core::Decomposition;

/// A decomposition as plain vectors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listing {
    /// The bags.
    pub bags: Vec<Vec<Vertex>>,
    /// The tree's edges; from [`Listing::of`], each is a parent and its child.
    pub tree: Vec<[u32; 2]>,
}

impl Listing {
    /// The bags in preorder.
    pub fn of(decomposition: &Decomposition) -> Self {
        let mut listing = Self { bags: Vec::new(), tree: Vec::new() };
        let mut open = Vec::new();
        let mut bags = decomposition.preorder().expect("a reader");
        while let Some(bag) = bags.pull().expect("a bag") {
            let number = listing.bags.len() as u32;
            listing.tree.extend(open.pop().map(|parent| [parent, number]));
            open.extend(std::iter::repeat_n(number, bag.children as usize));
            listing.bags.push(bag.vertices.to_vec());
        }
        listing
    }

    /// Whether this is a tree decomposition of the graph: straight from the definition.
    pub fn decomposes(&self, adjacency: &[BTreeSet<Vertex>]) -> bool {
        let Self { bags, tree } = self;
        let mut sets = petgraph::unionfind::UnionFind::new(bags.len());
        let is_tree = tree.len() + 1 == bags.len() && tree.iter().all(|&[a, b]| sets.union(a, b));
        let mut holders = vec![BTreeSet::new(); adjacency.len()];
        for (bag, vertices) in (0_u32..).zip(bags) {
            vertices.iter().for_each(|&vertex| _ = holders[vertex as usize].insert(bag));
        }
        // In a tree, some bags are connected if they span one edge fewer than their number.
        let mut spanned = vec![0; adjacency.len()];
        for &[a, b] in tree {
            for &vertex in BTreeSet::from_iter(&bags[a as usize]) {
                spanned[vertex as usize] += usize::from(holders[vertex as usize].contains(&b));
            }
        }
        is_tree
            && holders.iter().zip(adjacency).zip(spanned).all(|((own, neighbours), spanned)| {
                spanned + 1 == own.len()
                    && neighbours.iter().all(|&other| !own.is_disjoint(&holders[other as usize]))
            })
    }
}
