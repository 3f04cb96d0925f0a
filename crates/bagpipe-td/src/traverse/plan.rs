//! The plan for a search: the textbook's algorithm in memory, and otherwise along a decomposition.

use em_graph::{
    Edge, Vertex,
    traversal::{Digraph, Discovery, Reached},
};
use em_io::{Stream, if_affordable};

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
    Distances(Stream<Reached>),
    Discoveries(Stream<Discovery>),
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
        search: impl FnOnce(&Digraph) -> Result<Steps>,
    ) -> Result<Option<Traversal>> {
        let bytes = Digraph::bytes_needed(
            self.edges.vertex_count(),
            self.edges.edge_count(),
            self.weights(weighted).is_some(),
        );
        if self.is_always_decomposed || self.given.is_some() || bytes > self.ctx.share(1) as u64 {
            return Ok(None);
        }
        let _phase = self.ctx.phase("search");
        let weights = self.weights(weighted).map(|weights| &weights.units);
        let loaded = Digraph::load(&self.ctx, &self.edges, self.directed, weights);
        let steps = if_affordable(loaded.map_err(Error::from).and_then(|graph| search(&graph)))?;
        Ok(steps.map(|steps| Traversal { steps, decimals: self.decimals(weighted), basis: None }))
    }

    pub(super) fn shortest_paths(&self, source: Vertex, weighted: Weighted) -> Result<Traversal> {
        if let Some(found) =
            self.plainly(weighted, |graph| Ok(Steps::Distances(graph.shortest_paths(source)?)))?
        {
            return Ok(found);
        }
        let (instance, basis) = self.prepared(weighted)?;
        let steps = Steps::Distances(tw_dp::shortest_paths(&self.ctx, &instance, source)?);
        Ok(Traversal { steps, decimals: self.decimals(weighted), basis: Some(basis) })
    }

    pub(super) fn depth_first(&self, source: Vertex) -> Result<Traversal> {
        if let Some(found) =
            self.plainly(Weighted::Not, |graph| Ok(Steps::Discoveries(graph.depth_first(source)?)))?
        {
            return Ok(found);
        }
        let found = self.decomposition()?;
        let instance = self.instance(found.decomposition, Weighted::Not)?;
        let steps = Steps::Discoveries(tw_dp::depth_first_search(&self.ctx, &instance, source)?);
        Ok(Traversal { steps, decimals: 0, basis: Some(found.basis) })
    }
}
