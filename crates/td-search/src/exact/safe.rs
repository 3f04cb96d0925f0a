//! Steps that keep the answer to "is the treewidth at most k?".
//!
//! Vertices with more than k common neighbours can be joined, which gives the *improved graph*. And
//! a separator is *safe* if making it a clique does not raise the treewidth, as when one side can
//! be contracted to a clique on it (Bodlaender and Koster, *Safe separators for treewidth*). The
//! separators tried are those of a given elimination order, and the contraction is sought greedily,
//! by a breadth-first search for each missing edge. So a safe one may be missed, but an unsafe one
//! is never taken.

use em_graph::{Edge, Vertex};
use em_io::{Array, Result};

use crate::model::{
    dense::{Bits, Forest, Matrix},
    meter::Meter,
};

/// Joins any two vertices with more than `width` common neighbours, which have to share a bag.
/// True if that added an edge.
pub(crate) fn improve(graph: &mut Matrix, width: u32, meter: &mut Meter) -> bool {
    let busy = Vec::from_iter((0..graph.len()).filter(|&vertex| graph.row(vertex).size() > width));
    let mut has_changed = false;
    for (at, &first) in busy.iter().enumerate() {
        for &second in &busy[..at] {
            if !graph.row(first).has(second) && graph.row(first).common(graph.row(second)) > width {
                graph.join(first, second);
                has_changed = true;
            }
        }
        meter.spend((at * (graph.words() + 2)) as u64);
    }
    has_changed
}

/// Tries to contract the connected set `free` into its `border` so that this becomes a clique
/// (Bodlaender and Koster's safe separators). Each missing edge gets a shortest path. The result
/// leads from each vertex that is used to the one of the border that it goes into.
fn contracts_to_clique(
    graph: &Matrix,
    free: &[u64],
    border: &[u64],
    rng: &mut fastrand::Rng,
    meter: &mut Meter,
) -> Option<Vec<Edge>> {
    /// A tuning choice: the random orders in which the missing edges are tried.
    const TRIES: u32 = 4;
    /// A tuning choice: a border that lacks more edges is not worth a search for each.
    const MOST_MISSING: u32 = 256;
    let ends = Vec::from_iter(border.members());
    let lacking = |&end: &Vertex| ends.len() as u32 - 1 - graph.row(end).common(border);
    let lacks = Vec::from_iter(ends.iter().map(lacking));
    let missing = lacks.iter().sum::<u32>() / 2;
    let worst = lacks.iter().copied().max().unwrap_or(0);
    meter.spend((ends.len() * (graph.words() + 4)) as u64);
    // An almost-clique: all goes to the one vertex.
    if missing == worst {
        let odd = lacks.iter().position(|&lack| lack == worst && lack > 0).map(|at| ends[at]);
        return Some(odd.into_iter().flat_map(|to| merges(free, to)).collect());
    }
    if missing > (worst * free.size()).min(MOST_MISSING) {
        return None;
    }
    let pairs = (0..ends.len()).flat_map(|first| (0..first).map(move |second| [first, second]));
    let mut pairs =
        Vec::from_iter(pairs.filter(|pair| !graph.row(ends[pair[0]]).has(ends[pair[1]])));
    (0..TRIES).find_map(|_| {
        rng.shuffle(&mut pairs);
        let mut branches = Branches::new(graph, free, &ends);
        let is_clique = pairs.iter().enumerate().all(|(done, &[first, second])| {
            let left = |end| pairs[done..].iter().filter(|pair| pair.contains(&end)).count();
            meter.spend(u64::from(free.size()) * graph.words() as u64 + 200);
            // The end that still lacks more edges takes the path, which may serve it again.
            if left(first) >= left(second) {
                branches.connect(first, second)
            } else {
                branches.connect(second, first)
            }
        });
        let sets = branches.members.iter().zip(&ends);
        is_clique.then(|| sets.flat_map(|(set, &end)| merges(set, end)).collect())
    })
}

fn merges(set: &[u64], to: Vertex) -> impl Iterator<Item = Edge> {
    set.members().filter(move |&from| from != to).map(move |from| Edge { from, to })
}

/// What has been contracted into each vertex of a border, and the neighbours of that.
struct Branches<'a> {
    graph: &'a Matrix,
    /// The vertices in no branch set yet. The branch sets are connected and disjoint.
    free: Vec<u64>,
    members: Vec<Vec<u64>>,
    near: Vec<Vec<u64>>,
}

impl<'a> Branches<'a> {
    fn new(graph: &'a Matrix, free: &[u64], ends: &[Vertex]) -> Self {
        let mut members = vec![graph.empty_set(); ends.len()];
        members.iter_mut().zip(ends).for_each(|(set, &end)| set.add(end));
        let near = ends.iter().map(|&end| graph.row(end).to_vec()).collect();
        Self { graph, free: free.to_vec(), members, near }
    }

    /// Gives `taker` a path to `other`, unless they are adjacent. False if no free path is left.
    fn connect(&mut self, taker: usize, other: usize) -> bool {
        if self.near[taker].common(&self.members[other]) > 0 {
            return true;
        }
        let mut unseen = self.free.clone();
        // Each vertex with its predecessor's place in the queue, counted from 1; 0 for none.
        let mut queue = Vec::<(Vertex, usize)>::new();
        let mut around = &self.near[taker][..];
        for next in 0.. {
            let fresh = Vec::from_iter(around.iter().zip(&unseen).map(|(a, b)| a & b));
            unseen.subtract(&fresh);
            queue.extend(fresh.members().map(|vertex| (vertex, next)));
            let Some(&(vertex, _)) = queue.get(next) else { break };
            if self.near[other].has(vertex) {
                let mut after = next + 1;
                while let Some(&(vertex, before)) = after.checked_sub(1).map(|at| &queue[at]) {
                    self.free.discard(vertex);
                    self.members[taker].add(vertex);
                    self.near[taker].unite(self.graph.row(vertex));
                    after = before;
                }
                return true;
            }
            around = self.graph.row(vertex);
        }
        false
    }
}

/// The subtrees of an order that have a width of at most `width` and whose elimination leaves a
/// minor. Returns their vertices in that order and the contractions, and adds the fill to the graph.
pub(crate) fn safe_prefix(
    graph: &mut Matrix,
    order: &[Vertex],
    width: u32,
    asked_width: u32,
    rng: &mut fastrand::Rng,
    meter: &mut Meter,
) -> Result<(Array<Vertex>, Vec<Edge>)> {
    let ctx = &graph.context().clone();
    let forest = Forest::new(graph, order)?;
    // For each node, what is left of its subtree.
    let mut below = Matrix::new(ctx, graph.len())?;
    let mut is_wide = Array::filled(ctx, order.len(), false)?;
    let mut gone = graph.empty_set();
    let mut contracted = Vec::new();
    for (at, node) in (0..).zip(&forest.nodes) {
        let mut free = graph.empty_set();
        free.add(node.vertex);
        forest.children(at).for_each(|child| free.unite(below.row(child)));
        is_wide[at as usize] =
            node.width > width || forest.children(at).any(|child| is_wide[child as usize]);
        // A clique above the asked width is the proof of a no, so it is not peeled away.
        let is_peeled = free.size() == 1 && node.width <= asked_width;
        // The root stays, and so does a part of a clique.
        let is_candidate = (forest.nodes.get(node.parent as usize))
            .is_some_and(|parent| parent.width >= node.width || is_peeled);
        let border = forest.separators.row(at);
        if is_candidate
            && !is_wide[at as usize]
            && meter.now() < u64::MAX
            && let Some(merges) = contracts_to_clique(graph, &free, border, rng, meter)
        {
            graph.add_clique(border);
            gone.unite(&free);
            contracted.extend(merges);
        } else {
            below.row_mut(at).copy_from_slice(&free);
        }
    }
    Ok((Array::collect(ctx, order.iter().copied().filter(|&vertex| gone.has(vertex)))?, contracted))
}
