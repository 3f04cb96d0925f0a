//! The plan for a problem: decompose the graph, and hand it to [`tw_solve`]. A graph that is too wide
//! for that goes there with a single bag, since its kernel may be narrow.

use td_core::Decomposition;
use tw_dp::Instance;
use tw_solve::{Problem, Solver, Weighted};

use crate::{
    Basis, Error, Kernel, Origin, Result, Search,
    network::{Found, Network},
    number::Weights,
};

/// Twice the width of the widest tables. A graph that windows leave wider gets no slower method.
const USEFUL_WIDTH: u32 = 62;

/// A solution by the numbers of its vertices.
#[derive(Clone, Debug)]
pub(super) struct Solved {
    pub(super) solution: tw_dp::Solution,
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

    /// The decomposition, with the number of simple edges that a problem's notes need.
    pub(super) fn counted_decomposition(&self) -> Result<Found> {
        self.counted(self.decomposition()?)
    }

    fn counted(&self, mut found: Found) -> Result<Found> {
        if found.basis.simple_edges.is_none() {
            found.basis.simple_edges =
                Some(self.edges.clone().into_simple(&self.ctx)?.edge_count());
        }
        Ok(found)
    }

    fn search_for_tables(&self) -> Search {
        let mut search = self.search.clone();
        search.useful_width = Some(USEFUL_WIDTH);
        search
    }

    /// The decomposition that a problem starts from.
    fn decomposition_for(&self, problem: Problem) -> Result<Found> {
        if !problem.has_reductions(self.is_multigraph) {
            return self.counted_decomposition();
        }
        let hurried = Self { search: self.search_for_tables(), ..self.clone() };
        let lower_bound = match hurried.decomposition() {
            Err(Error::Decompose(td_approx::Error::TooWide { lower_bound, .. })) => lower_bound,
            found => return self.counted(found?),
        };
        let single_bag = Decomposition::trivial(&self.ctx, self.edges.vertex_count())?;
        let mut found = Found::bare(single_bag, Origin::SingleBag);
        found.decomposition.spill()?;
        found.basis.lower_bound = Some(lower_bound);
        self.counted(found)
    }

    pub(super) fn solve(&self, problem: Problem) -> Result<Solved> {
        if problem == Problem::SteinerTree && self.terminals.is_none() {
            return Err(Error::invalid("the graph has no terminals"));
        }
        let Found { decomposition, mut basis, .. } = self.decomposition_for(problem)?;
        let instance = self.instance(decomposition, problem.weighted())?;
        let solver = Solver::new().with_search(|| self.search_for_tables().options());
        let outcome = solver.solve(&self.ctx, problem, instance, self.terminals.as_ref())?;
        basis.kernel =
            outcome.kernel.map(|size| Kernel { vertices: size.vertices, width: size.width });
        if let Some(width) = outcome.searched_width {
            basis = Basis { width, origin: Origin::Search, ..basis };
        }
        let solution = outcome.solution.ok_or(Error::NoSolution { basis, notes: Vec::new() })?;
        Ok(Solved { solution, basis })
    }
}
