//! Formulas.

use std::sync::Arc;

use bagpipe::{ModelCount, PreparedFormula, Result, graph_formats::read_formula};
use pyo3::{prelude::*, pybacked::PyBackedBytes};

use crate::{
    graph::{Content, Reading, unpacked},
    machine::Machine,
    model::Effort,
    notes::Notes,
};

/// An integer's bytes from the least on, or a real as a double and as text.
#[derive(IntoPyObject)]
enum Number {
    Exact(Vec<u8>),
    Weighted((f64, String)),
}

impl From<&ModelCount> for Number {
    fn from(count: &ModelCount) -> Self {
        match count {
            ModelCount::Exact(count) => Self::Exact(count.to_bytes_le()),
            _ => Self::Weighted((count.to_real().to_f64(), count.to_string())),
        }
    }
}

#[derive(IntoPyObject)]
pub(crate) struct Counted {
    value: Number,
    log10: f64,
    is_satisfiable: bool,
    marginals: Vec<(u32, Number)>,
    samples: Vec<Vec<i32>>,
}

impl Counted {
    fn of(count: &ModelCount, is_satisfiable: bool) -> Self {
        Self {
            value: count.into(),
            log10: count.to_real().log10(),
            is_satisfiable,
            marginals: Vec::new(),
            samples: Vec::new(),
        }
    }
}

/// Each is ended by a 0.
fn clauses_in(bytes: &[u8]) -> impl Iterator<Item = Vec<i32>> {
    let mut literals = unpacked::<i32>(bytes).peekable();
    std::iter::from_fn(move || {
        literals.peek().is_some().then(|| literals.by_ref().take_while(|&own| own != 0).collect())
    })
}

#[pyclass(frozen, module = "bagpipe._native")]
pub(crate) struct Formula {
    machine: Machine,
    inner: bagpipe::Formula,
}

#[pymethods]
impl Formula {
    #[new]
    fn new(
        py: Python<'_>,
        machine: Machine,
        variables: u32,
        clauses: PyBackedBytes,
        parities: PyBackedBytes,
    ) -> PyResult<Self> {
        machine.clone().run(py, false, move || {
            let inner = machine.loader().formula_with_parities(
                variables,
                clauses_in(&clauses),
                clauses_in(&parities),
            )?;
            Ok(Self { machine, inner })
        })
    }

    #[staticmethod]
    fn read(
        py: Python<'_>,
        machine: Machine,
        content: Content,
        reading: Reading,
        projects_ind: bool,
    ) -> PyResult<Self> {
        machine.clone().run(py, false, move || {
            let file = read_formula(&machine.ctx, content.open()?, &reading.options(None)?)?;
            Ok(Self { inner: machine.loader().formula_file(&file, projects_ind)?, machine })
        })
    }

    /// A weight is a literal, a double, and a power of ten.
    fn changed(
        &self,
        py: Python<'_>,
        weights: Option<Vec<(i32, f64, i64)>>,
        shown: Option<Vec<u32>>,
        assumed: Vec<i32>,
        effort: Effort,
    ) -> PyResult<Self> {
        let (machine, inner) = (self.machine.clone(), self.inner.clone());
        self.machine.run(py, false, move || {
            let mut inner = shown.into_iter().try_fold(inner, bagpipe::Formula::projected)?;
            if let Some(weights) = weights {
                inner = inner.with_weights(
                    weights
                        .into_iter()
                        .map(|(own, value, power)| (own, bagpipe::Real::decimal(value, power))),
                )?;
            }
            if !assumed.is_empty() {
                inner = inner.assuming(&assumed)?;
            }
            Ok(Self {
                machine,
                inner: inner.with_search(effort.search()).with_limit(effort.limit()?),
            })
        })
    }

    fn count(&self, py: Python<'_>) -> PyResult<(Counted, Notes)> {
        let inner = self.inner.clone();
        let found = self.machine.run(py, false, move || inner.count())?;
        Ok((Counted::of(&found.count, found.is_satisfiable), Notes(found.notes())))
    }

    fn prepare(&self, py: Python<'_>) -> PyResult<(Circuit, Notes)> {
        let inner = self.inner.clone();
        let inner = Arc::new(self.machine.run(py, false, move || inner.prepare())?);
        let notes = Notes(inner.notes());
        Ok((Circuit { machine: self.machine.clone(), inner }, notes))
    }
}

#[pyclass(frozen, module = "bagpipe._native")]
pub(crate) struct Circuit {
    machine: Machine,
    inner: Arc<PreparedFormula>,
}

#[pymethods]
impl Circuit {
    fn ask(
        &self,
        py: Python<'_>,
        assumed: Vec<i32>,
        has_marginals: bool,
        samples: usize,
        seed: u64,
    ) -> PyResult<Counted> {
        /// A pass over fewer gates is quicker than starting a thread.
        const FEW: usize = 100_000;
        let inner = self.inner.clone();
        let is_brief = inner.circuit.gate_count().saturating_mul(1 + samples / 8) < FEW;
        self.machine.run(py, is_brief, move || -> Result<_> {
            let circuit = &inner.circuit;
            let marginals = has_marginals.then(|| circuit.marginals(&assumed)).transpose()?;
            let count = marginals
                .as_ref()
                .map_or_else(|| circuit.count(&assumed), |all| Ok(all.total.clone()))?;
            let is_satisfiable =
                count.to_real().log10().is_finite() || circuit.is_satisfiable(&assumed)?;
            let marginals = marginals
                .iter()
                .flat_map(|all| &all.counts)
                .map(|(variable, count)| (*variable, count.into()));
            let samples = if samples == 0 {
                Vec::new()
            } else {
                circuit.samples(&assumed, seed)?.take(samples).collect()
            };
            Ok(Counted {
                marginals: marginals.collect(),
                samples,
                ..Counted::of(&count, is_satisfiable)
            })
        })
    }
}
