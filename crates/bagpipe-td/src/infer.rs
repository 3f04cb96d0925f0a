//! Graphical models with their evidence and notes. [`tw_solve`] answers the questions.

use std::f64::consts::LN_10;

use em_graph::Vertex;
use tw_dp::inference::{self, Domains};
use tw_solve::{Cases, Inference, Limit, Solver};

use crate::{Basis, Error, Loader, Note, Origin, Result, Search};

/// A graphical model with its evidence. Variables and their values count from 0.
///
/// ```
/// // Rain, and a lawn that it wets.
/// let mut model = bagpipe::Loader::new().model(&[2, 2])?;
/// model.add_factor(&[0], &[0.8, 0.2])?;
/// model.add_factor(&[0, 1], &[0.75, 0.25, 0.0, 1.0])?;
/// model.observe(1, 1)?;
/// assert!((model.marginals()?.answer[0][1] - 0.5).abs() < 1e-12);
/// # Ok::<(), bagpipe::Error>(())
/// ```
#[derive(Debug)]
pub struct Model {
    factors: inference::Model,
    domains: Domains,
    search: Search,
    limit: Option<Limit>,
    order: Option<Vec<Vertex>>,
    notes: Vec<Note>,
    /// Of the conditional tables' rows, the variable and the sum of the one furthest from 1.
    worst_row: (Vertex, f64),
}

/// The answer to a question about a [`Model`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inferred<T> {
    /// What was asked for.
    pub answer: T,
    /// The logarithm to base 10 of the partition function, which in a Bayesian network is the
    /// probability of the evidence. For a likeliest assignment, it is that of its own product.
    pub log10: f64,
    /// If the search has reached its [limit](Model::with_limit), the true logarithm is between `log10` and this,
    /// and an assignment is only the best so far.
    pub log10_bound: Option<f64>,
    /// The decomposition of what the evidence left.
    pub basis: Basis,
    notes: Vec<Note>,
}

impl<T> Inferred<T> {
    /// [`Error::NoSolution`] if every assignment is impossible.
    pub(crate) fn of(found: Inference<T>, notes: Vec<Note>) -> Result<Self> {
        let basis = Basis::bare(found.width, Origin::Search);
        let (log10, log10_bound) = (found.ln / LN_10, found.ln_bound.map(|ln| ln / LN_10));
        match (found.answer, log10_bound) {
            (Some(answer), _) => Ok(Self { answer, log10, log10_bound, basis, notes }),
            (None, Some(upper)) => Err(Error::Unfinished { lower: log10, upper }),
            (None, None) => Err(Error::NoSolution { basis, notes }),
        }
    }

    /// What was dropped, rounded or assumed on the way.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }
}

/// The bounds on a partition function are an answer.
pub(crate) fn with_bounds(mut found: Inference<()>) -> Inference<()> {
    found.answer = found.answer.or(found.ln_bound.map(drop));
    found
}

pub(crate) fn solver<'a>(search: &'a Search, limit: Option<&Limit>) -> Solver<'a> {
    limit
        .cloned()
        .into_iter()
        .fold(Solver::new().with_search(|| search.options()), Solver::with_limit)
}

impl Loader {
    /// A model with so many values for each variable, and no factor yet.
    pub fn model(&self, sizes: &[u32]) -> Result<Model> {
        let factors = inference::Model::new(&self.machine()?, sizes)?;
        let domains = factors.domains();
        Ok(Model::of(factors, domains, Vec::new()))
    }

    /// The model of a file that [`graph_formats::read_model`] has read, with its notes.
    #[cfg(feature = "files")]
    pub fn model_file(&self, file: &graph_formats::ModelFile) -> Result<Model> {
        let mut model = self.model(file.sizes())?;
        file.ln_factors().try_for_each(|(scope, table)| model.add_ln_factor(scope, table))?;
        model.notes = file.notes();
        Ok(model)
    }
}

impl Model {
    pub(crate) fn of(factors: inference::Model, domains: Domains, notes: Vec<Note>) -> Self {
        Self {
            factors,
            domains,
            search: Search::new(),
            limit: None,
            order: None,
            notes,
            worst_row: (0, 1.0),
        }
    }

    /// Multiplies the model by a table of numbers that are not negative, in which the scope's last
    /// variable changes fastest.
    pub fn add_factor(&mut self, scope: &[Vertex], table: &[f64]) -> Result<()> {
        Ok(self.factors.add_factor(scope, table)?)
    }

    /// The same for the natural logarithms of the entries, which can so be beyond the range of a double.
    pub fn add_ln_factor(
        &mut self,
        scope: &[Vertex],
        logarithms: impl IntoIterator<Item = f64>,
    ) -> Result<()> {
        Ok(self.factors.add_ln_factor(scope, logarithms)?)
    }

    /// Adds a table of a Bayesian network: the probabilities of the scope's last variable, given the
    /// others. It is a factor like any other, but a row that does not add up to 1 gets a note.
    ///
    /// ```
    /// let mut model = bagpipe::Loader::new().model(&[2, 2])?;
    /// model.add_conditional(&[0], &[0.8, 0.2])?;
    /// assert!(model.notes().is_empty());
    /// model.add_conditional(&[0, 1], &[0.75, 0.0, 0.25, 1.0])?;
    /// assert_eq!(model.marginals()?.notes()[0].kind(), "unnormalised");
    /// # Ok::<(), bagpipe::Error>(())
    /// ```
    pub fn add_conditional(&mut self, scope: &[Vertex], table: &[f64]) -> Result<()> {
        let child = *scope.last().ok_or(Error::invalid("a conditional table needs a variable"))?;
        self.add_factor(scope, table)?;
        for row in table.chunks(self.factors.sizes()[child as usize] as usize) {
            let sum: f64 = row.iter().sum();
            if (sum - 1.0).abs() > (self.worst_row.1 - 1.0).abs() {
                self.worst_row = (child, sum);
            }
        }
        Ok(())
    }

    /// What was dropped, rounded or assumed in making the model. Each answer repeats it.
    pub fn notes(&self) -> Vec<Note> {
        let (variable, sum) = self.worst_row;
        self.notes.iter().cloned().chain(Note::of_row_sum(variable, sum)).collect()
    }

    /// Adds evidence. Two different values for one variable are impossible evidence.
    pub fn observe(&mut self, variable: Vertex, value: u32) -> Result<()> {
        if self.factors.sizes().get(variable as usize).is_none_or(|&size| value >= size) {
            return Err(Error::invalid(format!(
                "there is no value {value} of a variable {variable}"
            )));
        }
        self.domains[variable as usize].retain(|&other| other == value);
        Ok(())
    }

    /// Sets the first search for a decomposition, and the seed of all.
    #[must_use]
    pub fn with_search(self, search: Search) -> Self {
        Self { search, ..self }
    }

    /// Has a search that reaches `limit` give the best assignment so far, or bounds on the sum. Marginals and samples
    /// are then [`Unfinished`](Error::Unfinished). Without this, the error is that the tables are too large.
    #[must_use]
    pub fn with_limit(self, limit: Limit) -> Self {
        Self { limit: Some(limit), ..self }
    }

    fn solver(&self) -> Solver<'_> {
        self.order
            .as_deref()
            .into_iter()
            .fold(solver(&self.search, self.limit.as_ref()), Solver::with_order)
    }

    fn inferred<T>(&self, found: Inference<T>) -> Result<Inferred<T>> {
        Inferred::of(found, self.notes())
    }

    /// The sum, over the assignments that agree with the evidence, of the product of the factors. If
    /// that is 0, the error of this and the other questions is [`NoSolution`](Error::NoSolution).
    pub fn partition_function(&self) -> Result<Inferred<()>> {
        self.inferred(with_bounds(self.solver().partition_function(&self.factors, &self.domains)?))
    }

    /// The probability of each value of each variable, given the evidence.
    pub fn marginals(&self) -> Result<Inferred<Vec<Vec<f64>>>> {
        self.inferred(self.solver().marginals(&self.factors, &self.domains)?)
    }

    /// So many independent assignments that agree with the evidence, drawn with the [search](Self::with_search)'s seed.
    pub fn samples(&self, count: u32) -> Result<Inferred<Vec<Vec<u32>>>> {
        self.inferred(self.solver().samples(&self.factors, &self.domains, count)?)
    }

    /// A value for each variable of `query`, such that the sum over all others is the largest. If the search does not
    /// finish, they are the best so far, and there is a [bound](Inferred::log10_bound).
    pub fn marginal_map(&self, query: &[Vertex]) -> Result<Inferred<Vec<u32>>> {
        self.inferred(self.solver().marginal_map(&self.factors, &self.domains, query)?)
    }

    /// Divides the model into at least so many smaller ones, for several machines.
    pub fn cases(&self, count: u32) -> Result<Cases> {
        Ok(self.solver().cases(&self.factors, &self.domains, count)?)
    }

    /// Has its questions start from this order of elimination, such as that of its [cases](Self::cases).
    pub fn set_order(&mut self, order: Vec<Vertex>) {
        self.order = Some(order);
    }

    /// A value for each variable, of the largest product among those that agree with the evidence.
    pub fn likeliest(&self) -> Result<Inferred<Vec<u32>>> {
        self.inferred(self.solver().likeliest(&self.factors, &self.domains)?)
    }
}
