//! The index of reachability or of distances, in the caller's nodes.

use std::{borrow::Borrow, collections::HashMap, hash::Hash};

use em_graph::{Edge, Vertex};
use em_io::Context;
use reach_oracle::{Oracle, Position, Reached};

use crate::{Coverage, Error, Graph, Note, Number, Result, reach::IndexKind};

/// Answers which nodes reach which, in constant time for a small width. Its nodes are in memory.
///
/// ```
/// let flow = bagpipe::Loader::new().directed(true).edges([("entry", "loop"), ("loop", "exit")])?;
/// let index = flow.reachability()?;
/// assert!(index.reaches("entry", "exit")? && !index.reaches("exit", "entry")?);
/// # Ok::<(), bagpipe::Error>(())
/// ```
#[derive(Debug)]
pub struct Reachability<N> {
    ctx: Context,
    oracle: Oracle,
    nodes: Vec<N>,
    vertices: HashMap<N, Vertex>,
    notes: Vec<Note>,
}

/// A shortest path.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Route<'a, N> {
    /// The sum of its edges' weights.
    pub length: Number,
    /// From the first to the last, each once.
    pub nodes: Vec<&'a N>,
}

impl<N: Clone + Eq + Hash> Graph<N> {
    /// An index of which nodes reach which. Edges without a direction go both ways.
    pub fn reachability(&self) -> Result<Reachability<N>> {
        self.index(IndexKind::Reachability)
    }

    /// The same with distances and paths, which makes it many times as large. It takes new weights.
    pub fn reachability_with_distances(&self) -> Result<Reachability<N>> {
        self.index(IndexKind::Labels)
    }

    /// The same without labels: several times smaller, and slower to ask for a distance.
    pub fn compact_reachability(&self) -> Result<Reachability<N>> {
        self.index(IndexKind::Compact)
    }

    fn index(&self, kind: IndexKind) -> Result<Reachability<N>> {
        let nodes: Vec<N> = self.iter_nodes().collect::<Result<_>>()?;
        let vertices = nodes.iter().cloned().zip(0..).collect();
        let notes = self.for_index(kind != IndexKind::Reachability)?.notes_on(None);
        let oracle = self.network.oracle(kind)?;
        Ok(Reachability { ctx: self.context().clone(), oracle, nodes, vertices, notes })
    }
}

impl<N: Eq + Hash> Reachability<N> {
    fn vertex(&self, node: &N) -> Result<Vertex> {
        self.vertices.get(node).copied().ok_or(Error::NoSuchNode)
    }

    /// What was dropped, rounded or assumed on the way.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }

    /// Whether there is a path. Every node reaches itself.
    pub fn reaches(&self, from: impl Borrow<N>, to: impl Borrow<N>) -> Result<bool> {
        Ok(self.oracle.reaches(self.vertex(from.borrow())?, self.vertex(to.borrow())?)?)
    }

    /// The length of a shortest path, if there is one.
    pub fn distance(&self, from: impl Borrow<N>, to: impl Borrow<N>) -> Result<Option<Number>> {
        let units = self.oracle.distance(self.vertex(from.borrow())?, self.vertex(to.borrow())?)?;
        Ok(units.map(|units| self.number(units)))
    }

    /// The same from a base of one strand to a base of another, in a graph that was read as
    /// oriented. Offsets count from 0.
    pub fn distance_between(
        &self,
        from: (impl Borrow<N>, u32),
        to: (impl Borrow<N>, u32),
    ) -> Result<Option<Number>> {
        let position =
            |node: &N, offset| self.vertex(node).map(|vertex| Position { vertex, offset });
        let units = self
            .oracle
            .distance_between(position(from.0.borrow(), from.1)?, position(to.0.borrow(), to.1)?)?;
        Ok(units.map(|units| self.number(units)))
    }

    fn number(&self, units: i64) -> Number {
        Number::new(units, self.oracle.decimals())
    }

    fn numbers(&self, all: Vec<Option<i64>>) -> Vec<Option<Number>> {
        all.into_iter().map(|units| units.map(|units| self.number(units))).collect()
    }

    fn vertices<B: Borrow<N>>(&self, nodes: impl IntoIterator<Item = B>) -> Result<Vec<Vertex>> {
        nodes.into_iter().map(|node| self.vertex(node.borrow())).collect()
    }

    /// The same for many pairs, on all threads.
    pub fn distances_each<B: Borrow<N>>(
        &self,
        pairs: impl IntoIterator<Item = (B, B)>,
    ) -> Result<Vec<Option<Number>>> {
        let ends = self.vertices(pairs.into_iter().flat_map(<[B; 2]>::from))?;
        let pairs = Vec::from_iter(ends.chunks(2).map(|ends| Edge::new(ends[0], ends[1])));
        Ok(self.numbers(self.oracle.distances_each(&self.ctx, &pairs)?))
    }

    /// For each source, the distances to the targets, on all threads.
    pub fn distance_matrix<B: Borrow<N>>(
        &self,
        sources: impl IntoIterator<Item = B>,
        targets: impl IntoIterator<Item = B>,
    ) -> Result<Vec<Vec<Option<Number>>>> {
        let rows = self.oracle.distance_matrix(
            &self.ctx,
            &self.vertices(sources)?,
            &self.vertices(targets)?,
        )?;
        Ok(rows.into_iter().map(|row| self.numbers(row)).collect())
    }

    /// Each node that `source` reaches, with its distance, in the graph's order.
    pub fn distances_from(&self, source: impl Borrow<N>) -> Result<Vec<(&N, Number)>> {
        let all = self.numbers(self.oracle.distances_from(self.vertex(source.borrow())?)?);
        Ok(self.nodes.iter().zip(all).filter_map(|(node, length)| Some((node, length?))).collect())
    }

    /// A shortest path, if there is one.
    pub fn path(&self, from: impl Borrow<N>, to: impl Borrow<N>) -> Result<Option<Route<'_, N>>> {
        let found = self.oracle.path(self.vertex(from.borrow())?, self.vertex(to.borrow())?)?;
        Ok(found.map(|found| Route {
            length: self.number(found.length),
            nodes: found.vertices.iter().map(|&vertex| &self.nodes[vertex as usize]).collect(),
        }))
    }

    /// Takes the weights of a graph that has all of this one's edges, or some. An infinite weight closes
    /// an edge. After an error, the index is as it was.
    ///
    /// ```
    /// use bagpipe::{Coverage, Graph};
    ///
    /// let roads = Graph::from_edges([("Ayr", "Oban"), ("Oban", "Wick"), ("Ayr", "Wick")])?;
    /// let mut index = roads.reachability_with_distances()?;
    /// let closed = Graph::from_edges([("Wick", "Ayr")])?.with_edge_weights([f64::INFINITY])?;
    /// index.reweigh(&closed, Coverage::Some)?;
    /// assert_eq!(index.path("Ayr", "Wick")?.expect("a detour").nodes, [&"Ayr", &"Oban", &"Wick"]);
    /// # Ok::<(), bagpipe::Error>(())
    /// ```
    pub fn reweigh(&mut self, graph: &Graph<N>, coverage: Coverage) -> Result<()>
    where
        N: Clone,
    {
        let vertices =
            graph.iter_nodes().map(|node| self.vertex(&node?)).collect::<Result<Vec<_>>>()?;
        let notes = graph.reweigh(&mut self.oracle, &vertices, coverage)?;
        if coverage == Coverage::All {
            self.notes.clear();
        }
        let new = Vec::from_iter(notes.into_iter().filter(|note| !self.notes.contains(note)));
        self.notes.extend(new);
        Ok(())
    }

    /// All nodes that `source` reaches.
    pub fn reachable_from(&self, source: impl Borrow<N>) -> Result<Vec<&N>> {
        self.reachable_set(source)?.nodes()
    }

    /// The same as a set, in O(n / 64) word operations for a small width.
    ///
    /// ```
    /// let flow = bagpipe::Loader::new().directed(true).edges([("entry", "loop"), ("loop", "exit")])?;
    /// let index = flow.reachability()?;
    /// let after_loop = index.reachable_set("loop")?;
    /// assert!(after_loop.contains("exit")? && !after_loop.contains("entry")?);
    /// # Ok::<(), bagpipe::Error>(())
    /// ```
    pub fn reachable_set(&self, source: impl Borrow<N>) -> Result<ReachableSet<'_, N>> {
        let reached = self.oracle.reached_from(self.vertex(source.borrow())?)?;
        Ok(ReachableSet { index: self, reached })
    }
}

/// The nodes that one node reaches, as a bit for each strong component.
#[derive(Debug)]
pub struct ReachableSet<'a, N> {
    index: &'a Reachability<N>,
    reached: Reached,
}

impl<'a, N: Eq + Hash> ReachableSet<'a, N> {
    /// In constant time.
    pub fn contains(&self, node: impl Borrow<N>) -> Result<bool> {
        Ok(self.reached.contains(&self.index.oracle, self.index.vertex(node.borrow())?)?)
    }

    /// How many they are, without a look at any other node.
    pub fn count(&self) -> Result<u32> {
        Ok(self.reached.count(&self.index.oracle)?)
    }

    /// In the graph's order, without a look at any other node.
    pub fn nodes(&self) -> Result<Vec<&'a N>> {
        let vertices = self.reached.vertices(&self.index.oracle)?;
        Ok(vertices.iter().map(|&vertex| &self.index.nodes[vertex as usize]).collect())
    }
}
