//! The plan for a problem: decompose the graph, and fill the tables.

use td_core::Decomposition;
use tw_dp::{Instance, problems};

use super::{Problem, Weighted};
use crate::{Basis, Error, Result, network::Network, number::Weights};

/// A solution by the numbers of its vertices.
#[derive(Clone, Debug)]
pub(super) struct Solved {
    pub(super) solution: tw_dp::Solution,
    pub(super) basis: Basis,
}

impl Network {
    pub(crate) fn weights(&self, weighted: Weighted) -> Option<&Weights> {
        match weighted {
            Weighted::Not => None,
            Weighted::ByNodes => self.vertex_weights.as_ref(),
            Weighted::ByEdges => self.edge_weights.as_ref(),
        }
    }

    /// The decimals of a unit of those weights.
    pub(crate) fn decimals(&self, weighted: Weighted) -> u32 {
        self.weights(weighted).map_or(0, |weights| weights.decimals)
    }

    pub(crate) fn instance(&self, bags: Decomposition, weighted: Weighted) -> Result<Instance> {
        let instance = Instance::new(self.edges.clone(), bags)?.directed(self.directed);
        Ok(match self.weights(weighted).map(|weights| weights.units.clone()) {
            None => instance,
            Some(units) if weighted == Weighted::ByEdges => instance.with_edge_weights(units)?,
            Some(units) => instance.with_vertex_weights(units)?,
        })
    }

    pub(super) fn solve(&self, problem: Problem) -> Result<Solved> {
        let terminals =
            || self.terminals.as_ref().ok_or_else(|| Error::invalid("the graph has no terminals"));
        if problem == Problem::SteinerTree {
            terminals()?;
        }
        let found = self.decomposition()?;
        let basis = found.basis;
        let instance = &self.instance(found.decomposition, problem.weighted())?;
        let ctx = &self.ctx;
        let solution = match problem {
            Problem::VertexCover => Some(problems::vertex_cover(ctx, instance)?),
            Problem::IndependentSet => Some(problems::independent_set(ctx, instance)?),
            Problem::DominatingSet => Some(problems::dominating_set(ctx, instance)?),
            Problem::FeedbackVertexSet => Some(problems::feedback_vertex_set(ctx, instance)?),
            Problem::KClosure(size) => problems::k_closure(ctx, instance, size)?,
            Problem::Coloring => Some(problems::coloring(ctx, instance)?),
            Problem::MaxCut => Some(problems::max_cut(ctx, instance)?),
            Problem::BipartiteSubgraph => Some(problems::bipartite_subgraph(ctx, instance)?),
            Problem::HamiltonianCycle => problems::hamiltonian_cycle(ctx, instance)?,
            Problem::Tsp => problems::tsp(ctx, instance)?,
            Problem::SteinerTree => problems::steiner_tree(ctx, instance, terminals()?)?,
        };
        Ok(Solved { solution: solution.ok_or(Error::NoSolution { basis })?, basis })
    }
}
