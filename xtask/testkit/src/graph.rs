use std::collections::BTreeSet;

use em_graph::{Edge, EdgeList, Graph, Vertex};
use em_io::{Context, from_iter};
use quickcheck::{Arbitrary, Gen};
use td_core::{Decomposition, EliminationTree};

use crate::{Rng, roomy};

/// A random graph of at most `MOST` vertices with shuffled names: a partial k-tree, a strip, a
/// graph with hubs or a uniform one. It may be disconnected, and have loops and repeated edges.
/// Beyond 40 vertices, it is always of small treewidth.
#[derive(Clone, Debug)]
pub struct TestGraph<const MOST: u32> {
    /// The number of vertices.
    pub vertex_count: u32,
    /// The edges, in any order and direction.
    pub edges: Vec<Edge>,
}

/// The edges of a k-tree, each vertex attached to one of the latest `reach` bags.
pub fn k_tree(rng: &mut Rng, vertex_count: u32, k: u32, reach: usize) -> Vec<Edge> {
    let mut bags = vec![Vec::new()];
    let mut edges = Vec::new();
    for vertex in 0..vertex_count {
        let reach = if vertex <= k + 1 { 1 } else { reach.min(bags.len() - k as usize - 1) };
        let mut bag: Vec<Vertex> = bags[bags.len() - 1 - rng.usize(..reach)].clone();
        if bag.len() > k as usize {
            bag.swap_remove(rng.usize(..bag.len()));
        }
        edges.extend(bag.iter().map(|&other| Edge::new(other, vertex)));
        bag.push(vertex);
        bags.push(bag);
    }
    edges
}

impl<const MOST: u32> TestGraph<MOST> {
    /// Keeps each edge with probability `keep`, and shuffles names, directions and order.
    pub fn shuffled(rng: &mut Rng, vertex_count: u32, mut edges: Vec<Edge>, keep: f32) -> Self {
        let names = rng.permutation(vertex_count as usize);
        edges.retain(|_| rng.f32() < keep);
        for edge in &mut edges {
            let renamed = Edge::new(names[edge.from as usize], names[edge.to as usize]);
            *edge = if rng.bool() { renamed } else { renamed.reversed() };
        }
        rng.shuffle(&mut edges);
        Self { vertex_count, edges }
    }

    /// Each edge once, ascending, without loops.
    pub fn simple_edges(&self) -> BTreeSet<Edge> {
        self.edges.iter().filter(|edge| !edge.is_loop()).map(|edge| edge.ascending()).collect()
    }

    /// Each vertex's neighbours in the simple graph.
    pub fn adjacency(&self) -> Vec<BTreeSet<Vertex>> {
        let mut lists = vec![BTreeSet::new(); self.vertex_count as usize];
        for Edge { from, to } in self.simple_edges() {
            lists[from as usize].insert(to);
            lists[to as usize].insert(from);
        }
        lists
    }

    /// The graph as an edge list of `ctx`.
    pub fn edge_list(&self, ctx: &Context) -> EdgeList {
        let edges = from_iter(self.edges.iter().copied());
        EdgeList::from_source(ctx, self.vertex_count, edges).expect("a valid graph")
    }

    /// The decomposition of a random order, which is wide and bushy.
    pub fn any_decomposition(&self, rng: &mut Rng) -> Decomposition {
        let graph = self.graph();
        let order = rng.permutation(self.vertex_count as usize);
        let tree = EliminationTree::new(&roomy(), &graph, &order).expect("a permutation");
        tree.decomposition().expect("enough memory")
    }

    /// The graph in the memory of a roomy context.
    pub fn graph(&self) -> Graph {
        Graph::from_edges(&roomy(), self.vertex_count, &self.edges).expect("a valid graph")
    }
}

impl<const MOST: u32> Arbitrary for TestGraph<MOST> {
    fn arbitrary(generator: &mut Gen) -> Self {
        let rng = &mut Rng::arbitrary(generator);
        let n = if rng.u8(..10) == 0 { rng.u32(..=MOST.min(4)) } else { rng.u32(MOST / 4..=MOST) };
        let k = rng.u32(1..=5);
        let from_each = |targets: &dyn Fn(Vertex) -> Vec<Vertex>| -> Vec<Edge> {
            let arcs = (0..n).flat_map(|v| targets(v).into_iter().map(move |to| Edge::new(v, to)));
            arcs.filter(|edge| edge.to < n).collect()
        };
        let (mut edges, keep) = match rng.u8(..6) {
            0 => (from_each(&|v| vec![v + k, v + u32::from(v % k < k - 1)]), 0.9 + rng.f32()),
            1 => (from_each(&|v| (0..k.min(3)).chain([v + 1]).collect()), 0.6 + rng.f32()),
            2 | 3 if n <= 40 => (from_each(&|v| (0..v).collect()), rng.f32() * 0.8),
            shape => (k_tree(rng, n, k, [1, usize::MAX, 5][shape as usize % 3]), 0.3 + rng.f32()),
        };
        if !edges.is_empty() && rng.bool() {
            let repeated = edges[rng.usize(..edges.len())];
            edges.extend([repeated, Edge::new(repeated.to, repeated.to)]);
        }
        Self::shuffled(rng, n, edges, keep)
    }
}
