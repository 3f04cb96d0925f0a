//! Cost models: weighted constraint problems, MaxSAT and QUBO. [`tw_solve`] finds their optima.

use em_graph::Vertex;
use tw_solve::{Costs, Limit, Optimum, Solver};

use crate::{Basis, Error, Loader, Note, Origin, Result, Search};

/// Tables of costs that add up, where infinity forbids. Variables and their values count from 0.
///
/// ```
/// let mut model = bagpipe::Loader::new().costs(&[2, 2])?;
/// model.add_table(&[0, 1], &[4.0, 3.0, 2.0, f64::INFINITY])?;
/// let best = model.optimize()?;
/// assert_eq!((best.cost, best.values), (2.0, vec![1, 0]));
/// # Ok::<(), bagpipe::Error>(())
/// ```
#[derive(Debug)]
pub struct CostModel {
    costs: Costs,
    /// No solution costs this much.
    top: f64,
    search: Search,
    limit: Limit,
    notes: Vec<Note>,
}

/// The best assignment of a [`CostModel`] that has been found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Optimized {
    /// One for each variable.
    pub values: Vec<u32>,
    /// Their cost. That of a file's model is in its units.
    pub cost: f64,
    /// `None` if they are optimal. Otherwise the search has reached its limit, and no assignment costs less than this.
    pub bound: Option<f64>,
    /// The model's decomposition.
    pub basis: Basis,
    notes: Vec<Note>,
}

impl Optimized {
    /// What was dropped, rounded or assumed on the way.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }
}

impl Loader {
    /// A cost model with so many values for each variable, and no table yet.
    pub fn costs(&self, sizes: &[u32]) -> Result<CostModel> {
        let costs = Costs::new(&self.machine()?, sizes)?;
        Ok(CostModel {
            costs,
            top: f64::INFINITY,
            search: Search::new(),
            limit: Limit::new(),
            notes: Vec::new(),
        })
    }

    /// The model of a file that [`graph_formats::read_costs`] has read, with its notes.
    #[cfg(feature = "files")]
    pub fn cost_file(&self, file: &graph_formats::CostFile) -> Result<CostModel> {
        let mut model = self.costs(&file.sizes)?;
        file.tables()
            .try_for_each(|table| model.add_sparse(table.scope, table.listed(), table.other))?;
        if model.costs.magnitude() >= f64::from(f64::MANTISSA_DIGITS).exp2() {
            return Err(Error::invalid(
                "the tables' largest costs add up to 2^53 or more, and would not be exact",
            ));
        }
        Ok(CostModel { top: file.top, notes: file.notes.clone(), ..model })
    }
}

impl CostModel {
    /// Adds a table in which the scope's last variable changes fastest. Whole numbers are exact up to 2^53 in all.
    pub fn add_table(&mut self, scope: &[Vertex], costs: &[f64]) -> Result<()> {
        Ok(self.costs.add_table(scope, costs)?)
    }

    /// Adds a table of any number of variables, as some tuples of values with their costs, and the cost of any `other`.
    pub fn add_sparse<'a>(
        &mut self,
        scope: &[Vertex],
        listed: impl IntoIterator<Item = (&'a [u32], f64)>,
        other: f64,
    ) -> Result<()> {
        Ok(self.costs.add_sparse(scope, listed, other)?)
    }

    /// Sets the first search for a decomposition, and the seed of all.
    #[must_use]
    pub fn with_search(self, search: Search) -> Self {
        Self { search, ..self }
    }

    /// Sets when the search ends with the best assignment so far.
    #[must_use]
    pub fn with_limit(self, limit: Limit) -> Self {
        Self { limit, ..self }
    }

    fn solver(&self) -> Solver<'_> {
        Solver::new().with_search(|| self.search.options()).with_limit(self.limit.clone())
    }

    /// A few variables with their values, whose combinations divide the model into at least so many smaller ones.
    pub fn cutset(&self, cases: u32) -> Result<Vec<(Vertex, Vec<u32>)>> {
        Ok(self.solver().cutset_of_costs(&self.costs, cases)?)
    }

    /// The cheapest assignment. The error is [`NoSolution`](Error::NoSolution) if all are forbidden, and
    /// [`Unfinished`](Error::Unfinished) if the limit comes before any other is found.
    pub fn optimize(&self) -> Result<Optimized> {
        let Optimum { values, cost, bound, width, .. } = self.solver().optimize(&self.costs)?;
        let (basis, notes) = (Basis::bare(width, Origin::Search), self.notes.clone());
        match (values.filter(|_| cost < self.top), bound.filter(|&bound| bound < self.top)) {
            (Some(values), bound) => Ok(Optimized { values, cost, bound, basis, notes }),
            (None, Some(lower)) => Err(Error::Unfinished { lower, upper: f64::INFINITY }),
            (None, None) => Err(Error::NoSolution { basis, notes }),
        }
    }
}
