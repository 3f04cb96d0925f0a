//! New weights for an index of distances, from a graph whose vertices may be in another order.

use em_graph::{Edge, EdgeList, Vertex};
use em_io::Source;
use reach_oracle::Oracle;

use crate::{Error, Graph, Note, Result, network::Network, number::Weights};

/// Which arcs of an index a graph has new weights for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coverage {
    /// It has exactly the index's arcs.
    All,
    /// It has a few of them, and only what depends on those is found again.
    Some,
}

impl Network {
    fn renamed_edges(&self, oracle: &Oracle, vertices: &[Vertex]) -> Result<EdgeList> {
        if vertices.len() != self.edges.vertex_count() as usize {
            return Err(Error::invalid("there is not one vertex of the index for each node"));
        }
        let renamed =
            |edge: Edge| Edge::new(vertices[edge.from as usize], vertices[edge.to as usize]);
        let edges = self.edges.edges().reader()?.map(renamed);
        Ok(EdgeList::from_source(&self.ctx, oracle.vertex_count(), edges)?)
    }

    /// Each arc with its weight, in units of the index.
    fn changes(&self, edges: &EdgeList, decimals: u32) -> Result<Vec<(Edge, Option<i64>)>> {
        let Some(weights) = &self.edge_weights else {
            return Err(Error::invalid("the changed edges have no weights"));
        };
        let too_fine = || {
            let cause = format!("a new weight has more than the index's {decimals} decimals");
            Error::invalid(format!("{cause}; round it, or give the weights of all edges"))
        };
        let scale = decimals.checked_sub(weights.decimals).ok_or_else(too_fine)?;
        let mut changes = Vec::new();
        for (edge, units) in edges.edges().into_iter().zip(&weights.units) {
            let weight = match units? {
                Weights::INFINITE if weights.has_infinite => None,
                0 => Some(0),
                units => {
                    let scaled =
                        10_i64.checked_pow(scale).and_then(|scale| units.checked_mul(scale));
                    Some(scaled.ok_or(reach_oracle::Error::Overflow)?)
                }
            };
            let edge = edge?;
            changes.push((edge, weight));
            changes.extend((!self.directed).then_some((edge.reversed(), weight)));
        }
        Ok(changes)
    }
}

impl<N> Graph<N> {
    /// Gives an [`oracle`](Self::oracle) with distances this graph's weights, and returns the notes on those.
    /// `vertices` has the oracle's vertex for each node. An infinite weight closes an arc. After an
    /// error, the oracle is as it was.
    pub fn reweigh(
        &self,
        oracle: &mut Oracle,
        vertices: &[Vertex],
        coverage: Coverage,
    ) -> Result<Vec<Note>> {
        let notes = self.for_index(true)?.notes_on(None);
        let network = &self.network;
        let edges = network.renamed_edges(oracle, vertices)?;
        if coverage == Coverage::All {
            oracle.reweigh(&network.ctx, &network.weighted(edges)?)?;
            oracle.set_decimals(network.edge_decimals());
        } else {
            oracle.change_weights(&network.ctx, &network.changes(&edges, oracle.decimals())?)?;
        }
        Ok(notes)
    }
}
