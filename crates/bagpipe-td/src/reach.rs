//! The indexes of reachability and of distances, by the numbers of the vertices.

use em_graph::{EdgeList, Vertex};
use reach_oracle::{Digraph, LocalPaths, Oracle};

use crate::{Basis, Graph, Note, Number, Part, Result, network::Network};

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

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IndexKind {
    Reachability,
    Labels,
    Compact,
}

impl Network {
    pub(crate) fn edge_decimals(&self) -> u32 {
        self.edge_weights.as_ref().map_or(0, |weights| weights.decimals)
    }

    /// These edges, or the same under other names, with the weights. An infinite one is a closed edge.
    pub(crate) fn weighted(&self, edges: EdgeList) -> Result<Digraph> {
        let digraph = Digraph::new(edges).directed(self.directed);
        let Some(weights) = &self.edge_weights else { return Ok(digraph) };
        let digraph = digraph.with_weights(weights.units.clone())?;
        Ok(if weights.has_infinite { digraph.with_closed_edges() } else { digraph })
    }

    fn digraph(&self) -> Result<Digraph> {
        let digraph = self.weighted(self.edges.clone())?;
        Ok(self.given.clone().into_iter().fold(digraph, Digraph::with_decomposition))
    }

    pub(crate) fn oracle(&self, kind: IndexKind) -> Result<Oracle> {
        let digraph = &self.digraph()?;
        let oracle = match kind {
            IndexKind::Reachability => return Ok(Oracle::new(&self.ctx, digraph)?),
            IndexKind::Labels => Oracle::with_distances(&self.ctx, digraph)?,
            IndexKind::Compact => Oracle::compact(&self.ctx, digraph)?,
        };
        let oracle = oracle.with_decimals(self.edge_decimals());
        let Some(bases) = &self.bases else { return Ok(oracle) };
        Ok(oracle.with_bases(&self.ctx, bases.reader()?)?)
    }
}

impl<N> Graph<N> {
    /// It fails if the weights are needed and could not be read.
    pub(crate) fn for_index(&self, with_distances: bool) -> Result<Self> {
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
        let digraph =
            network.weighted(network.edges.clone())?.with_decomposition(found.decomposition);
        Ok(LocalDistances {
            paths: LocalPaths::new(&network.ctx, &digraph)?,
            decimals: network.edge_decimals(),
            basis: found.basis,
            notes: graph.notes_on(None),
        })
    }

    /// The index by the numbers of the vertices, in the form that can be stored and mapped again.
    /// It has the names of a graph from a file.
    pub fn oracle(&self, with_distances: bool) -> Result<Oracle> {
        self.named_oracle(if with_distances { IndexKind::Labels } else { IndexKind::Reachability })
    }

    /// The same with distances, but without labels: several times smaller, and slower to ask.
    pub fn compact_oracle(&self) -> Result<Oracle> {
        self.named_oracle(IndexKind::Compact)
    }

    /// The nodes along some cycle of negative length, which is why an index of distances was refused.
    pub fn negative_cycle(&self) -> Result<Option<Vec<N>>>
    where
        N: Clone,
    {
        self.for_index(true)?;
        let cycle = self.network.digraph()?.negative_cycle(self.context())?;
        let nodes =
            |cycle: Vec<Vertex>| self.nodes_of(Box::new(cycle.into_iter().map(Ok))).collect();
        cycle.map(nodes).transpose()
    }

    fn named_oracle(&self, kind: IndexKind) -> Result<Oracle> {
        self.for_index(kind != IndexKind::Reachability)?;
        let oracle = self.network.oracle(kind)?;
        match &self.nodes {
            #[cfg(feature = "files")]
            crate::nodes::Nodes::Named { names, .. } if !names.are_numbered() => {
                Ok(oracle.with_names(self.context(), names.all()?)?)
            }
            _ => Ok(oracle),
        }
    }
}
