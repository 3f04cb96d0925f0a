//! The plan for a problem: decompose the graph, and hand it to [`tw_solve`]. A graph that is too wide
//! for that goes there with a single bag, since its kernel may be narrow.

use td_core::Decomposition;
use tw_dp::Instance;
use tw_solve::{Limit, Problem, Solver, Weighted};

use crate::{
    Basis, Error, Kernel, Origin, Result, Search,
    network::{Found, Network, Prepared},
    number::Weights,
};

/// Twice the width of the widest tables. A graph that windows leave wider gets no slower method.
const USEFUL_WIDTH: u32 = 62;

/// A solution by the numbers of its vertices.
#[derive(Clone, Debug)]
pub(super) struct Solved {
    pub(super) solution: tw_dp::Solution,
    pub(super) bound: Option<i64>,
    pub(super) basis: Basis,
}

impl Network {
    pub(crate) fn weights(&self, weighted: Weighted) -> Option<&Weights> {
        match weighted {
            Weighted::ByNodes => self.vertex_weights.as_ref(),
            Weighted::ByEdges => self.edge_weights.as_ref(),
            _ => None,
        }
    }

    /// The decimals of a unit of those weights.
    pub(crate) fn decimals(&self, weighted: Weighted) -> u32 {
        self.weights(weighted).map_or(0, |weights| weights.decimals)
    }

    pub(crate) fn instance(&self, bags: Decomposition, weighted: Weighted) -> Result<Instance> {
        let instance = Instance::new(self.edges.clone(), bags)?
            .directed(self.directed)
            .multigraph(self.is_multigraph);
        Ok(match self.weights(weighted).map(|weights| weights.units.clone()) {
            None => instance,
            Some(units) if weighted == Weighted::ByEdges => instance.with_edge_weights(units)?,
            Some(units) => instance.with_vertex_weights(units)?,
        })
    }

    /// The instance on the graph's own decomposition. What a question prepares of it is kept for
    /// all that have the same weights.
    pub(crate) fn prepared(&self, weighted: Weighted) -> Result<Prepared> {
        let make = || {
            let Found { decomposition, basis, .. } = self.decomposition()?;
            let instance = self.instance(decomposition, weighted)?;
            Ok((if self.cache.is_some() { instance.prepare_on_demand() } else { instance }, basis))
        };
        let (instance, basis) = match self.weights(weighted) {
            None => self.cached(|cache| &cache.unweighted, make),
            Some(_) if weighted == Weighted::ByEdges => self.cached(|cache| &cache.by_edges, make),
            Some(_) => self.cached(|cache| &cache.by_nodes, make),
        }?;
        Ok((instance.multigraph(self.is_multigraph), basis))
    }

    /// With the number of simple edges that a problem's notes need.
    pub(super) fn counted(&self, (instance, mut basis): Prepared) -> Result<Prepared> {
        if basis.simple_edges.is_none() {
            let count = || Ok(self.edges.clone().into_simple(&self.ctx)?.edge_count());
            basis.simple_edges = Some(self.cached(|cache| &cache.simple_edges, count)?);
        }
        Ok((instance, basis))
    }

    fn search_for_tables(&self) -> Search {
        let mut search = self.search.clone();
        search.useful_width = Some(USEFUL_WIDTH);
        search
    }

    /// The instance that a problem starts from.
    fn instance_for(&self, problem: Problem) -> Result<Prepared> {
        let weighted = problem.weighted();
        if !problem.has_reductions(self.is_multigraph) {
            return self.prepared(weighted);
        }
        // This search gives up sooner, but otherwise finds the same, so it may share the cache.
        let hurried = Self { search: self.search_for_tables(), ..self.clone() };
        let mut prepared = None;
        let attempt = || match hurried.prepared(weighted) {
            Err(Error::Decompose(td_approx::Error::TooWide { lower_bound, .. })) => {
                Ok(Some(lower_bound))
            }
            found => {
                prepared = Some(found?);
                Ok(None)
            }
        };
        let Some(lower_bound) = self.cached(|cache| &cache.bound_if_too_wide, attempt)? else {
            return prepared.map_or_else(|| hurried.prepared(weighted), Ok);
        };
        let single_bag = Decomposition::trivial(&self.ctx, self.edges.vertex_count())?;
        let mut found = Found::bare(single_bag, Origin::SingleBag);
        found.decomposition.spill()?;
        found.basis.lower_bound = Some(lower_bound);
        Ok((self.instance(found.decomposition, weighted)?, found.basis))
    }

    pub(super) fn solve(&self, problem: Problem, limit: Option<Limit>) -> Result<Solved> {
        if problem == Problem::SteinerTree && self.terminals.is_none() {
            return Err(Error::invalid("the graph has no terminals"));
        }
        let (instance, mut basis) = self.counted(self.instance_for(problem)?)?;
        let solver = Solver::new().with_search(|| self.search_for_tables().options());
        let solver = limit.into_iter().fold(solver, Solver::with_limit);
        let outcome = solver.solve(&self.ctx, problem, instance, self.terminals.as_ref())?;
        basis.kernel =
            outcome.kernel.map(|size| Kernel { vertices: size.vertices, width: size.width });
        if let Some(width) = outcome.searched_width {
            basis = Basis { width, origin: Origin::Search, ..basis };
        }
        let solution = outcome.solution.ok_or(Error::NoSolution { basis, notes: Vec::new() })?;
        Ok(Solved { solution, bound: outcome.bound, basis })
    }
}
