//! The reachability index, in the caller's nodes.

use std::{borrow::Borrow, collections::HashMap, hash::Hash};

use em_graph::Vertex;
use reach_oracle::{Digraph, LocalPaths, Oracle, Reached};

use crate::{Basis, Error, Graph, Note, Number, Part, Result, network::Network};

/// Answers which nodes reach which, in constant time for a small width. It is built in memory.
///
/// ```
/// let flow = bagpipe::Loader::new().directed(true).edges([("entry", "loop"), ("loop", "exit")])?;
/// let index = flow.reachability()?;
/// assert!(index.reaches("entry", "exit")? && !index.reaches("exit", "entry")?);
/// # Ok::<(), bagpipe::Error>(())
/// ```
#[derive(Debug)]
pub struct Reachability<N> {
    oracle: Oracle,
    nodes: Vec<N>,
    vertices: HashMap<N, Vertex>,
    notes: Vec<Note>,
}

/// The distances between nodes that share a bag, by the numbers of their vertices.
pub struct LocalDistances {
    paths: LocalPaths,
    decimals: u32,
    basis: Basis,
    notes: Vec<Note>,
}

impl LocalDistances {
    /// The length of a shortest path, if there is one. It is an error if no bag has both.
    pub fn distance(&self, from: Vertex, to: Vertex) -> Result<Option<Number>> {
        Ok(self.paths.distance(from, to)?.map(|units| Number::new(units, self.decimals)))
    }

    /// What was dropped, rounded or assumed on the way.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }

    /// The decomposition whose bags these are.
    pub fn basis(&self) -> Basis {
        self.basis
    }
}

impl Network {
    fn oracle(&self, with_distances: bool) -> Result<Oracle> {
        let mut digraph = Digraph::new(self.edges.clone()).directed(self.directed);
        if let Some(given) = &self.given {
            digraph = digraph.with_decomposition(given.clone());
        }
        Ok(match &self.edge_weights {
            _ if !with_distances => Oracle::new(&self.ctx, &digraph)?,
            None => Oracle::with_distances(&self.ctx, &digraph)?,
            Some(weights) => {
                let digraph = digraph.with_weights(weights.units.clone())?;
                Oracle::with_distances(&self.ctx, &digraph)?.with_decimals(weights.decimals)
            }
        })
    }
}

impl<N> Graph<N> {
    fn for_index(&self, with_distances: bool) -> Result<Self> {
        self.using(match with_distances {
            true => &[Part::Directions, Part::EdgeWeights],
            false => &[Part::Directions],
        })
    }

    /// The distances within the bags of [`decompose`](Self::decompose), in much less space than an
    /// index. The ends of an edge always share a bag, even if its weight is infinite.
    pub fn local_distances(&self) -> Result<LocalDistances> {
        let graph = self.for_index(true)?;
        let network = &graph.network;
        let found = self.network.decomposition()?;
        let mut digraph = Digraph::new(network.edges.clone())
            .directed(network.directed)
            .with_decomposition(found.decomposition);
        if let Some(weights) = &network.edge_weights {
            digraph = digraph.with_weights(weights.units.clone())?;
        }
        Ok(LocalDistances {
            paths: LocalPaths::new(&network.ctx, &digraph)?,
            decimals: network.edge_weights.as_ref().map_or(0, |weights| weights.decimals),
            basis: found.basis,
            notes: graph.notes_on(None),
        })
    }

    /// The index by the numbers of the vertices, in the form that can be stored and mapped again.
    /// It has the names of a graph from a file.
    pub fn oracle(&self, with_distances: bool) -> Result<Oracle> {
        let oracle = self.for_index(with_distances)?.network.oracle(with_distances)?;
        match &self.nodes {
            #[cfg(feature = "files")]
            crate::nodes::Nodes::Named { names, .. } if !names.are_numbered() => {
                Ok(oracle.with_names(self.context(), names.all()?)?)
            }
            _ => Ok(oracle),
        }
    }
}

impl<N: Clone + Eq + Hash> Graph<N> {
    /// An index of which nodes reach which. Edges without a direction go both ways.
    pub fn reachability(&self) -> Result<Reachability<N>> {
        self.index(false)
    }

    /// The same with distances, which makes it many times as large.
    pub fn reachability_with_distances(&self) -> Result<Reachability<N>> {
        self.index(true)
    }

    fn index(&self, with_distances: bool) -> Result<Reachability<N>> {
        let nodes: Vec<N> = self.iter_nodes().collect::<Result<_>>()?;
        let vertices = nodes.iter().cloned().zip(0..).collect();
        let graph = self.for_index(with_distances)?;
        let oracle = graph.network.oracle(with_distances)?;
        Ok(Reachability { oracle, nodes, vertices, notes: graph.notes_on(None) })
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
        Ok(units.map(|units| Number::new(units, self.oracle.decimals())))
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
