//! Formulas with their notes. [`tw_solve`] counts their models.

use em_io::{Context, VarStream, VarWriter, from_iter};
use tw_solve::{Circuit, Limit, ModelCount, Real, Solver};

use crate::{Loader, Note, Result, Search, infer::solver};

/// A formula in conjunctive normal form, of any size. A literal is a variable's number, counted from 1, or its negative.
///
/// ```
/// let formula = bagpipe::Loader::new().formula(3, [[1, -2], [2, 3]])?;
/// assert_eq!(formula.count()?.count.to_string(), "4");
/// let prepared = formula.prepare()?;
/// assert_eq!(prepared.circuit.count(&[-1])?.to_string(), "1");
/// # Ok::<(), bagpipe::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Formula {
    inner: tw_solve::Formula,
    search: Search,
    limit: Limit,
    notes: Vec<Note>,
}

/// What [`Formula::count`] has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counted {
    /// The number of models, or the sum of their weights.
    pub count: ModelCount,
    /// Whether there is a model, whatever it weighs.
    pub is_satisfiable: bool,
    /// That of the first decomposition of what the preparation has left.
    pub width: u32,
    notes: Vec<Note>,
}

/// What [`Formula::prepare`] gives.
#[derive(Debug)]
#[non_exhaustive]
pub struct PreparedFormula {
    /// It answers counts, marginals and samples, under any assumptions.
    pub circuit: Circuit,
    notes: Vec<Note>,
}

impl Counted {
    /// What was dropped, rounded or assumed on the way.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }
}

impl PreparedFormula {
    /// What was dropped, rounded or assumed on the way.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }
}

fn stored(ctx: &Context, clauses: impl IntoIterator<Item: AsRef<[i32]>>) -> Result<VarStream<i32>> {
    let mut all = VarWriter::new(ctx)?;
    clauses.into_iter().try_for_each(|clause| all.push(clause.as_ref()))?;
    Ok(all.finish()?)
}

impl Loader {
    /// A formula of so many variables, which all count, also if they are in no clause.
    pub fn formula(
        &self,
        variables: u32,
        clauses: impl IntoIterator<Item: AsRef<[i32]>>,
    ) -> Result<Formula> {
        self.formula_with_parities(variables, clauses, [[]; 0])
    }

    /// The same with XOR clauses, each of which has to have an odd number of true literals.
    pub fn formula_with_parities(
        &self,
        variables: u32,
        clauses: impl IntoIterator<Item: AsRef<[i32]>>,
        parities: impl IntoIterator<Item: AsRef<[i32]>>,
    ) -> Result<Formula> {
        let ctx = &self.machine()?;
        let inner = tw_solve::Formula::new(
            ctx,
            variables,
            &stored(ctx, clauses)?,
            Some(&stored(ctx, parities)?),
        )?;
        Ok(Formula::of(inner, Vec::new()))
    }

    /// The formula of a file that [`graph_formats::read_formula`] has read, with its notes. With `projects_ind`, its
    /// `c ind` lines are its projection, unless it has another.
    #[cfg(feature = "files")]
    pub fn formula_file(
        &self,
        file: &graph_formats::FormulaFile,
        projects_ind: bool,
    ) -> Result<Formula> {
        use em_io::Source;
        let mut inner = tw_solve::Formula::new(
            &self.machine()?,
            file.variables,
            &file.clauses,
            Some(&file.parities),
        )?;
        if let Some(weights) = &file.weights {
            inner = inner.with_weights(
                weights
                    .reader()?
                    .map(|own| (own.literal, Real::decimal(own.value, own.power.into()))),
            )?;
        }
        if let Some(shown) =
            file.shown.as_ref().or(file.independent.as_ref().filter(|_| projects_ind))
        {
            inner = inner.projected(shown.reader()?)?;
        }
        let note = match (&file.independent, &file.shown, projects_ind) {
            (Some(_), None, false) => Some(Note::NotProjected),
            (Some(_), Some(_), _) => Some(Note::Skipped(
                "the `c ind` lines ignored, since `c p show` gives the projection".into(),
            )),
            (None, _, true) => {
                Some(Note::Skipped("the file has no `c ind` lines to project on".into()))
            }
            _ => None,
        };
        Ok(Formula::of(inner, file.notes.iter().cloned().chain(note).collect()))
    }
}

impl Formula {
    fn of(inner: tw_solve::Formula, notes: Vec<Note>) -> Self {
        Self { inner, search: Search::new(), limit: Limit::new(), notes }
    }

    /// Makes the count a sum of weights, in place of any earlier ones. Each pair is a literal with its weight, which may be
    /// 0 or negative. Any other literal weighs 1.
    pub fn with_weights(
        self,
        weights: impl IntoIterator<Item = (i32, impl Into<Real>)>,
    ) -> Result<Self> {
        let weights = weights.into_iter().map(|(literal, weight)| (literal, weight.into()));
        Ok(Self { inner: self.inner.with_weights(from_iter(weights))?, ..self })
    }

    /// Counts the assignments of these variables that extend to a model.
    pub fn projected(self, shown: impl IntoIterator<Item = u32>) -> Result<Self> {
        let notes = self.notes.into_iter().filter(|note| *note != Note::NotProjected).collect();
        Ok(Self { inner: self.inner.projected(from_iter(shown))?, notes, ..self })
    }

    /// Keeps only the models in which these literals are true.
    pub fn assuming(self, literals: &[i32]) -> Result<Self> {
        Ok(Self { inner: self.inner.assuming(literals)?, ..self })
    }

    /// Sets the first search for a decomposition, and the seed of all.
    pub fn with_search(self, search: Search) -> Self {
        Self { search, ..self }
    }

    /// Sets when a count ends as [`Uncounted`](crate::Error::Uncounted).
    pub fn with_limit(self, limit: Limit) -> Self {
        Self { limit, ..self }
    }

    /// The Model Counting Competition's name of its task: `mc`, `wmc`, `pmc` or `pwmc`.
    pub fn task(&self) -> &'static str {
        [["mc", "wmc"], ["pmc", "pwmc"]][usize::from(self.inner.is_projected())]
            [usize::from(self.inner.is_weighted())]
    }

    fn notes(&self) -> Result<Vec<Note>> {
        let unused = Some(self.inner.unused_count()?)
            .filter(|&count| count > 0)
            .map(|count| Note::UnusedVariables { count });
        let hidden = (self.inner.hidden_weight_count()? > 0)
            .then(|| Note::Skipped("the weights of hidden variables ignored".into()));
        Ok(self.notes.iter().cloned().chain(unused).chain(hidden).collect())
    }

    fn solver(&self) -> Solver<'_> {
        solver(&self.search, Some(&self.limit))
    }

    /// The exact number of its models, or the sum of their weights. No model is a count of 0, and no error.
    pub fn count(&self) -> Result<Counted> {
        let tw_solve::Counted { count, is_satisfiable, width, .. } =
            self.solver().count(&self.inner)?;
        Ok(Counted { count, is_satisfiable, width, notes: self.notes()? })
    }

    /// For marginals, samples, and many counts under assumptions. It takes longer than one count, and has to fit in memory.
    pub fn prepare(&self) -> Result<PreparedFormula> {
        Ok(PreparedFormula { circuit: self.solver().compile(&self.inner)?, notes: self.notes()? })
    }
}
