//! The plan for a search: the textbook's algorithm in memory, and otherwise along a decomposition.

use em_graph::{Edge, Vertex};
use em_io::Stream;

use super::plain::Arcs;
use crate::{Basis, Error, Result, Weighted, network::Network, nodes::Items};

/// A search's result by the numbers of its vertices.
#[derive(Clone, Debug)]
pub(crate) struct Traversal {
    pub(crate) steps: Steps,
    /// Of a unit of distance.
    pub(crate) decimals: u32,
    pub(crate) basis: Option<Basis>,
}

/// The records of whichever algorithm ran.
#[derive(Clone, Debug)]
pub(crate) enum Steps {
    Distances(Stream<tw_dp::Reached>),
    Discoveries(Stream<tw_dp::Discovery>),
    #[cfg(feature = "outerplanar")]
    OuterplanarDistances(Stream<outerplanar::Reached>),
    #[cfg(feature = "outerplanar")]
    OuterplanarDiscoveries(Stream<outerplanar::Discovered>),
}

/// How a vertex was reached. The source's arc is a loop.
pub(crate) struct Step {
    pub(crate) arc: Edge,
    pub(crate) distance: Option<i64>,
}

impl Steps {
    pub(crate) fn iter(&self) -> Items<Step> {
        fn each<T: em_io::Record>(stream: &Stream<T>, step: fn(T) -> Step) -> Items<Step> {
            Box::new(stream.into_iter().map(move |record| record.map(step)))
        }
        fn step(parent: Vertex, vertex: Vertex, distance: Option<i64>) -> Step {
            Step { arc: Edge::new(parent, vertex), distance }
        }
        match self {
            Self::Distances(all) => {
                each(all, |one| step(one.parent, one.vertex, Some(one.distance)))
            }
            Self::Discoveries(all) => each(all, |one| step(one.parent, one.vertex, None)),
            #[cfg(feature = "outerplanar")]
            Self::OuterplanarDistances(all) => {
                each(all, |one| step(one.parent, one.vertex, Some(one.distance)))
            }
            #[cfg(feature = "outerplanar")]
            Self::OuterplanarDiscoveries(all) => {
                each(all, |one| step(one.parent, one.vertex, None))
            }
        }
    }
}

impl Network {
    /// `None` if the search is to go along a decomposition, or has outgrown the budget.
    fn plainly(
        &self,
        weighted: Weighted,
        search: impl FnOnce(&Arcs) -> Result<Steps>,
    ) -> Result<Option<Traversal>> {
        let bytes = Arcs::bytes_needed(
            self.edges.vertex_count(),
            self.edges.edge_count(),
            self.weights(weighted).is_some(),
        );
        if self.is_always_decomposed || self.given.is_some() || bytes > self.ctx.share(1) as u64 {
            return Ok(None);
        }
        let _phase = self.ctx.phase("search");
        match Arcs::of(self, weighted).and_then(|arcs| search(&arcs)) {
            Err(Error::Machine(em_io::Error::OutOfMemory { .. })) => Ok(None),
            steps => Ok(Some(Traversal {
                steps: steps?,
                decimals: self.decimals(weighted),
                basis: None,
            })),
        }
    }

    pub(super) fn shortest_paths(&self, source: Vertex, weighted: Weighted) -> Result<Traversal> {
        if let Some(found) =
            self.plainly(weighted, |arcs| arcs.shortest_paths(source).map(Steps::Distances))?
        {
            return Ok(found);
        }
        let found = self.decomposition()?;
        let instance = self.instance(found.decomposition, weighted)?;
        let steps = Steps::Distances(tw_dp::shortest_paths(&self.ctx, &instance, source)?);
        Ok(Traversal { steps, decimals: self.decimals(weighted), basis: Some(found.basis) })
    }

    pub(super) fn depth_first(&self, source: Vertex) -> Result<Traversal> {
        if let Some(found) =
            self.plainly(Weighted::Not, |arcs| arcs.depth_first(source).map(Steps::Discoveries))?
        {
            return Ok(found);
        }
        let found = self.decomposition()?;
        let instance = self.instance(found.decomposition, Weighted::Not)?;
        let steps = Steps::Discoveries(tw_dp::depth_first_search(&self.ctx, &instance, source)?);
        Ok(Traversal { steps, decimals: 0, basis: Some(found.basis) })
    }
}
