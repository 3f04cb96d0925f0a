//! Plain checks of the counted algorithms' answers. They work in memory, outside the budget.

use std::collections::HashSet;

use anyhow::{Result, ensure};
use em_graph::{EarEdge, Ears, Edge, EdgeList, Vertex};
use em_io::{Record, Source, Stream};
use petgraph::{
    algo::{dijkstra, min_spanning_tree},
    data::Element,
    graph::UnGraph,
    unionfind::UnionFind,
};
use td_core::Decomposition;
use testkit::roomy;

pub(super) fn listed<T: Record>(records: &Stream<T>) -> Result<Vec<T>> {
    Ok(records.reader()?.into_vec()?)
}

/// A vertex of a search tree. The source is its own parent.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub(super) vertex: Vertex,
    pub(super) parent: Vertex,
    pub(super) distance: i64,
}

/// A copy of an input.
pub(super) struct Input {
    len: usize,
    edges: Vec<Edge>,
}

impl Input {
    pub(super) fn of(graph: &EdgeList) -> Result<Self> {
        Ok(Self { len: graph.vertex_count() as usize, edges: listed(graph.edges())? })
    }

    fn simple_edges(&self) -> HashSet<Edge> {
        self.edges.iter().map(|edge| edge.ascending()).collect()
    }

    fn weighted(&self, weight: impl Fn(Edge) -> i64) -> UnGraph<(), i64> {
        let mut graph = UnGraph::from_edges(self.edges.iter().map(|&e| (e.from, e.to, weight(e))));
        (graph.node_count()..self.len).for_each(|_| _ = graph.add_node(()));
        graph
    }

    fn marked(&self, vertices: impl IntoIterator<Item = Vertex>) -> Vec<bool> {
        let mut is_marked = vec![false; self.len];
        vertices.into_iter().for_each(|vertex| is_marked[vertex as usize] = true);
        is_marked
    }

    /// For each vertex, one of its component in the graph without the `removed` ones.
    fn components_without(&self, removed: &[Vertex]) -> Vec<Vertex> {
        let is_removed = self.marked(removed.iter().copied());
        let mut sets = UnionFind::new(self.len);
        let is_kept =
            |edge: &&Edge| !is_removed[edge.from as usize] && !is_removed[edge.to as usize];
        self.edges.iter().filter(is_kept).for_each(|edge| _ = sets.union(edge.from, edge.to));
        sets.into_labeling()
    }

    pub(super) fn has_components(&self, labels: &[u32]) -> Result<()> {
        let truth = self.components_without(&[]);
        let pairs: HashSet<_> = truth.iter().zip(labels).collect();
        let counts = [&truth[..], labels].map(|all| HashSet::<&u32>::from_iter(all).len());
        ensure!(labels.len() == self.len && counts == [pairs.len(); 2], "wrong components");
        Ok(())
    }

    pub(super) fn has_minimum_forest(
        &self,
        forest: &[Edge],
        weight: fn(Edge) -> i64,
    ) -> Result<()> {
        let weights = self.weighted(weight);
        let least = min_spanning_tree(&weights).filter_map(|element| match element {
            Element::Edge { weight, .. } => Some(i128::from(weight)),
            Element::Node { .. } => None,
        });
        let weight_of = std::collections::HashMap::<_, _>::from_iter(
            self.edges.iter().map(|&edge| (edge.ascending(), i128::from(weight(edge)))),
        );
        let total: Option<i128> = forest.iter().map(|edge| weight_of.get(&edge.ascending())).sum();
        ensure!(total == Some(least.sum()), "the forest is not minimum");
        self.has_components(&Self { len: self.len, edges: forest.into() }.components_without(&[]))
    }

    pub(super) fn has_maximal_independent_set(&self, vertices: &[Vertex]) -> Result<()> {
        let is_in = self.marked(vertices.iter().copied());
        let arcs = self.edges.iter().flat_map(|&edge| [edge, edge.reversed()]);
        let is_beside = self.marked(arcs.filter(|arc| is_in[arc.from as usize]).map(|arc| arc.to));
        ensure!(is_in.iter().zip(is_beside).all(|(&own, beside)| own != beside), "a wrong set");
        Ok(())
    }

    pub(super) fn has_maximal_matching(&self, matching: &[Edge]) -> Result<()> {
        let ends = Vec::from_iter(matching.iter().flat_map(|edge| [edge.from, edge.to]));
        let all = self.simple_edges();
        ensure!(matching.iter().all(|edge| all.contains(&edge.ascending())), "not an edge");
        ensure!(HashSet::<&Vertex>::from_iter(&ends).len() == ends.len(), "not a matching");
        self.has_cover(&ends)
    }

    pub(super) fn has_cover(&self, vertices: &[Vertex]) -> Result<()> {
        let is_in = self.marked(vertices.iter().copied());
        let is_covered = |edge: &Edge| is_in[edge.from as usize] || is_in[edge.to as usize];
        ensure!(self.edges.iter().all(is_covered), "an edge is not covered");
        Ok(())
    }

    pub(super) fn has_colouring(&self, colours: &[u32]) -> Result<()> {
        let is_proper = |edge: &Edge| colours[edge.from as usize] != colours[edge.to as usize];
        ensure!(self.edges.iter().all(is_proper), "two neighbours have one colour");
        Ok(())
    }

    /// No component is left with more than `share` of the vertices, by at most `most` vertices.
    pub(super) fn has_separator(&self, vertices: &[Vertex], share: f64, most: f64) -> Result<()> {
        let mut sizes = vec![0_u32; self.len];
        self.components_without(vertices).iter().for_each(|&root| sizes[root as usize] += 1);
        let largest = sizes.into_iter().max().unwrap_or(0);
        ensure!(f64::from(largest) <= share * self.len as f64, "{largest} vertices stay together");
        ensure!(vertices.len() as f64 <= most, "the separator has {} vertices", vertices.len());
        Ok(())
    }

    pub(super) fn has_distances(
        &self,
        source: Vertex,
        weight: fn(Edge) -> i64,
        visits: impl ExactSizeIterator<Item = Visit>,
    ) -> Result<()> {
        let truth = dijkstra(&self.weighted(weight), source.into(), None, |edge| *edge.weight());
        ensure!(visits.len() == truth.len(), "{} vertices are reached", visits.len());
        for Visit { vertex, distance, .. } in visits {
            ensure!(
                truth.get(&petgraph::graph::NodeIndex::from(vertex)) == Some(&distance),
                "a wrong distance"
            );
        }
        Ok(())
    }

    /// In preorder. Each edge of the source's component has to join an ancestor and a descendant.
    pub(super) fn has_depth_first_tree(&self, visits: &[Visit]) -> Result<()> {
        let mut spans = vec![None; self.len];
        let all = self.simple_edges();
        for (at, visit) in visits.iter().enumerate() {
            let is_edge = all.contains(&Edge::new(visit.vertex, visit.parent).ascending());
            ensure!(at == 0 || is_edge && spans[visit.parent as usize].is_some(), "not a tree");
            spans[visit.vertex as usize] = Some((at, at));
        }
        for visit in visits.iter().rev() {
            let [own, parent] =
                [visit.vertex, visit.parent].map(|v| spans[v as usize].unwrap_or_default());
            spans[visit.parent as usize] = Some((parent.0, parent.1.max(own.1)));
        }
        let is_vertical = |edge: &Edge| match [spans[edge.from as usize], spans[edge.to as usize]] {
            [Some(a), Some(b)] => a.max(b).0 <= a.min(b).1,
            ends => ends == [None; 2],
        };
        ensure!(!visits.is_empty() && self.edges.iter().all(is_vertical), "not a depth-first tree");
        Ok(())
    }

    /// Each edge is on one ear, and each ear is a walk.
    pub(super) fn has_ears(&self, ears: &Ears) -> Result<()> {
        let edges = listed(&ears.edges)?;
        let all: HashSet<_> = edges.iter().map(|on_ear| on_ear.edge.ascending()).collect();
        ensure!(all.len() == edges.len() && all == self.simple_edges(), "not the graph's edges");
        let follows =
            |pair: &[EarEdge]| pair[0].ear != pair[1].ear || pair[0].edge.to == pair[1].edge.from;
        ensure!(edges.windows(2).all(follows), "an ear is no walk");
        Ok(())
    }

    /// It has all edges and 2n - 3 in all, and no two cross in the order of a circle.
    pub(super) fn has_triangulation(
        &self,
        triangulation: &EdgeList,
        circle: &[Vertex],
    ) -> Result<()> {
        let full = Self::of(triangulation)?;
        ensure!(full.simple_edges().len() == 2 * self.len - 3, "not a triangulation");
        ensure!(self.simple_edges().is_subset(&full.simple_edges()), "an edge is lost");
        full.has_embedding(circle)
    }

    pub(super) fn has_embedding(&self, circle: &[Vertex]) -> Result<()> {
        ensure!(circle.len() == self.len && !self.marked(circle.iter().copied()).contains(&false));
        let mut places = vec![0; self.len];
        (0..).zip(circle).for_each(|(place, &vertex)| places[vertex as usize] = place);
        let chord = |edge: &Edge| Edge::new(places[edge.from as usize], places[edge.to as usize]);
        let mut chords = Vec::from_iter(self.edges.iter().map(|edge| chord(edge).ascending()));
        chords.sort_unstable_by_key(|chord| (chord.from, std::cmp::Reverse(chord.to)));
        let mut open = Vec::<Vertex>::new();
        for Edge { from, to } in chords {
            while open.pop_if(|end| *end <= from).is_some() {}
            ensure!(open.last().is_none_or(|&end| to <= end), "two edges cross");
            open.push(to);
        }
        Ok(())
    }
}

pub(super) fn decomposes(graph: &EdgeList, bags: &Decomposition, most_width: u32) -> Result<()> {
    ensure!(bags.width() <= most_width, "the width is {}, and not {most_width}", bags.width());
    ensure!(bags.find_violation(&roomy(), graph)?.is_none(), "not a decomposition");
    Ok(())
}

pub(super) fn is_path(graph: &EdgeList, bags: &Decomposition, most_width: u32) -> Result<()> {
    let mut all = bags.preorder()?;
    let mut children = 2;
    while let Some(bag) = all.pull()? {
        ensure!(bag.children <= std::mem::replace(&mut children, 1), "not a path");
    }
    decomposes(graph, bags, most_width)
}

pub(super) fn is_order(graph: &EdgeList, order: Stream<Vertex>, most_width: u32) -> Result<()> {
    let bags = Decomposition::from_order(&roomy(), graph, order, most_width)?;
    ensure!(bags.is_some(), "the order is wider than {most_width}");
    Ok(())
}
