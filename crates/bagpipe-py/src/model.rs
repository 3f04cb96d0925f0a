//! Graphical models.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use bagpipe::{
    Error, Inferred, Limit, Note, Result, Search, StreamedModel, Vertex,
    em_io::{Source, Stream},
    em_sort::compose,
};
use pyo3::{prelude::*, pybacked::PyBackedBytes};

use crate::{
    errors::{LimitError, exception, invalid},
    graph::{Content, Reading, unpacked},
    machine::{Machine, lock},
    notes::Notes,
};

/// A variable's name, and those of its states.
type Named = (String, Vec<String>);

/// Variables with their values.
pub(crate) type Cutset = Vec<(Vertex, Vec<u32>)>;

/// An answer, its logarithm to base 10, and the upper bound on that if the search has not finished.
type Bounded<T> = (T, f64, Option<f64>);

/// The attributes of `Effort`.
#[derive(FromPyObject)]
pub(crate) struct Effort {
    seed: u64,
    seconds: Option<f64>,
}

impl Effort {
    pub(crate) fn search(&self) -> Search {
        Search::new().seed(self.seed)
    }

    pub(crate) fn limit(&self) -> Result<Limit> {
        let time = self.seconds.map(Duration::try_from_secs_f64).transpose();
        Ok(time
            .map_err(|cause| invalid(format!("time: {cause}")))?
            .into_iter()
            .fold(Limit::new(), Limit::time))
    }
}

fn ask<M: Send + 'static, A: 'static, T: Send + 'static>(
    py: Python<'_>,
    machine: &Machine,
    model: &Arc<Mutex<M>>,
    question: impl FnOnce(&M) -> Result<Inferred<A>> + Send + 'static,
    collect: fn(A) -> Result<T>,
) -> PyResult<Bounded<T>> {
    let model = model.clone();
    let memory = machine.ctx.memory();
    let outcome = machine.run(py, false, move || match question(&lock(&model)) {
        Ok(found) => Ok(Ok((collect(found.answer)?, found.log10, found.log10_bound))),
        Err(Error::Solve(error)) => match error.sufficient_memory(memory) {
            Some(bytes) => {
                Ok(Err(format!("{error}; give memory=\"{}M\"", bytes.div_ceil(1 << 20))))
            }
            None => Err(Error::Solve(error)),
        },
        Err(error) => Err(error),
    });
    outcome?.map_err(LimitError::new_err)
}

/// A model of the caller's own tables.
#[pyclass(frozen, module = "bagpipe._native")]
pub(crate) struct Model {
    machine: Machine,
    inner: Arc<Mutex<bagpipe::Model>>,
}

#[pymethods]
impl Model {
    #[new]
    fn new(
        py: Python<'_>,
        machine: Machine,
        sizes: Vec<u32>,
        factors: Vec<(Vec<Vertex>, PyBackedBytes)>,
        effort: Effort,
    ) -> PyResult<Self> {
        machine.clone().run(py, false, move || {
            let mut model = machine
                .loader()
                .model(&sizes)?
                .with_search(effort.search())
                .with_limit(effort.limit()?);
            for (scope, table) in factors {
                model.add_factor(&scope, &Vec::from_iter(unpacked(&table)))?;
            }
            Ok(Self { machine, inner: Arc::new(model.into()) })
        })
    }

    /// For a row of conditional probabilities with this sum.
    #[staticmethod]
    fn notes_on_row(variable: &str, sum: f64) -> Notes {
        Notes(Vec::from_iter(Note::of_row_sum(variable, sum)))
    }

    fn observe(&self, pairs: Vec<(Vertex, u32)>) -> PyResult<()> {
        let mut model = lock(&self.inner);
        pairs
            .into_iter()
            .try_for_each(|(variable, value)| model.observe(variable, value))
            .map_err(exception)
    }

    fn partition_function(&self, py: Python<'_>) -> PyResult<Bounded<()>> {
        ask(py, &self.machine, &self.inner, bagpipe::Model::partition_function, Ok)
    }

    fn marginals(&self, py: Python<'_>) -> PyResult<Bounded<Vec<Vec<f64>>>> {
        ask(py, &self.machine, &self.inner, bagpipe::Model::marginals, Ok)
    }

    fn likeliest(&self, py: Python<'_>) -> PyResult<Bounded<Vec<u32>>> {
        ask(py, &self.machine, &self.inner, bagpipe::Model::likeliest, Ok)
    }

    fn marginal_map(&self, py: Python<'_>, query: Vec<Vertex>) -> PyResult<Bounded<Vec<u32>>> {
        ask(py, &self.machine, &self.inner, move |model| model.marginal_map(&query), Ok)
    }

    fn samples(&self, py: Python<'_>, count: u32) -> PyResult<Bounded<Vec<Vec<u32>>>> {
        ask(py, &self.machine, &self.inner, move |model| model.samples(count), Ok)
    }

    fn cases(&self, py: Python<'_>, count: u32) -> PyResult<(Cutset, Vec<Vertex>)> {
        let model = self.inner.clone();
        let cases = self.machine.run(py, false, move || lock(&model).cases(count))?;
        Ok((cases.cutset, cases.order))
    }

    fn set_order(&self, order: Vec<Vertex>) {
        lock(&self.inner).set_order(order);
    }
}

/// The model of a file, which is streamed.
#[pyclass(frozen, module = "bagpipe._native")]
pub(crate) struct ModelFile {
    machine: Machine,
    inner: Arc<Mutex<StreamedModel>>,
    /// Those of a BIF or XMLBIF file.
    #[pyo3(get)]
    names: Vec<Named>,
    #[pyo3(get)]
    variable_count: u64,
    #[pyo3(get)]
    notes: Notes,
}

#[pymethods]
impl ModelFile {
    /// With the evidence of a second file.
    #[new]
    fn new(
        py: Python<'_>,
        machine: Machine,
        content: Content,
        reading: Reading,
        evidence: Option<Content>,
        effort: Effort,
    ) -> PyResult<Self> {
        machine.clone().run(py, false, move || {
            let loader = machine.loader().reading(reading.options(None)?);
            let mut model = loader
                .read_model(content.open()?)?
                .with_search(effort.search())
                .with_limit(effort.limit()?);
            let mut notes = model.notes();
            if let Some(input) = evidence.map(Content::open).transpose()? {
                let of_evidence = input.notes();
                model.read_evidence(input)?;
                notes.extend(of_evidence.typed());
            }
            let file = model.file();
            let names =
                file.variables.iter().map(|known| (known.name.clone(), known.states.clone()));
            Ok(Self {
                machine,
                names: names.collect(),
                variable_count: file.sizes.len(),
                notes: Notes(notes),
                inner: Arc::new(model.into()),
            })
        })
    }

    /// With its evidence, in memory.
    fn loaded(&self, py: Python<'_>) -> PyResult<Model> {
        let (machine, model) = (self.machine.clone(), self.inner.clone());
        self.machine.run(py, false, move || {
            Ok(Model { machine, inner: Arc::new(lock(&model).load()?.into()) })
        })
    }

    fn read_query(&self, py: Python<'_>, content: Content) -> PyResult<Vec<Vertex>> {
        let (ctx, model) = (self.machine.ctx.clone(), self.inner.clone());
        self.machine
            .run(py, false, move || Ok(lock(&model).file().read_query(&ctx, content.open()?)?))
    }

    fn sizes_of(&self, py: Python<'_>, variables: Vec<Vertex>) -> PyResult<Vec<u32>> {
        let (ctx, sizes) = (self.machine.ctx.clone(), lock(&self.inner).file().sizes.clone());
        self.machine.run(py, false, move || {
            let found = compose(&ctx, Stream::from_slice(&ctx, &variables)?, &sizes, 0)?;
            Ok(found.into_reader()?.into_vec()?)
        })
    }

    fn observe(&self, py: Python<'_>, pairs: Vec<(Vertex, u32)>) -> PyResult<()> {
        let inner = self.inner.clone();
        self.machine.run(py, false, move || lock(&inner).observe(pairs))
    }

    fn partition_function(&self, py: Python<'_>) -> PyResult<Bounded<()>> {
        ask(py, &self.machine, &self.inner, StreamedModel::partition_function, Ok)
    }

    fn marginals(&self, py: Python<'_>) -> PyResult<Bounded<Vec<Vec<f64>>>> {
        ask(py, &self.machine, &self.inner, StreamedModel::marginals, |marginals| {
            (&marginals).into_iter().map(|marginal| Ok(marginal?)).collect()
        })
    }

    fn likeliest(&self, py: Python<'_>) -> PyResult<Bounded<Vec<u32>>> {
        ask(py, &self.machine, &self.inner, StreamedModel::likeliest, |values| {
            Ok(values.into_reader()?.into_vec()?)
        })
    }
}
