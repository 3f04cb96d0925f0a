//! Cost models.

use std::sync::Arc;

use bagpipe::{
    CostModel, Number, Result, Vertex,
    graph_formats::{CostFormat, read_costs},
};
use pyo3::{prelude::*, pybacked::PyBackedBytes};

use crate::{
    graph::{Content, Reading, unpacked},
    machine::Machine,
    model::{Cutset, Effort},
    notes::Notes,
};

#[pyclass(frozen, module = "bagpipe._native")]
pub(crate) struct Costs {
    machine: Machine,
    inner: Arc<CostModel>,
    /// The name of a file's format, and the decimals of its units.
    #[pyo3(get)]
    format: Option<&'static str>,
    #[pyo3(get)]
    decimals: u32,
}

impl Costs {
    /// `fixed` has variables with the only values that they may take.
    fn of(
        machine: Machine,
        mut model: CostModel,
        effort: &Effort,
        fixed: &[(Vertex, u32)],
    ) -> Result<Self> {
        for &(variable, value) in fixed {
            model.add_sparse(&[variable], [(&[value][..], 0.0)], f64::INFINITY)?;
        }
        let inner = Arc::new(model.with_search(effort.search()).with_limit(effort.limit()?));
        Ok(Self { machine, inner, format: None, decimals: 0 })
    }
}

#[pymethods]
impl Costs {
    #[new]
    fn new(
        py: Python<'_>,
        machine: Machine,
        sizes: Vec<u32>,
        tables: Vec<(Vec<Vertex>, PyBackedBytes)>,
        effort: Effort,
        fixed: Vec<(Vertex, u32)>,
    ) -> PyResult<Self> {
        machine.clone().run(py, false, move || {
            let mut model = machine.loader().costs(&sizes)?;
            for (scope, table) in tables {
                model.add_table(&scope, &Vec::from_iter(unpacked(&table)))?;
            }
            Self::of(machine, model, &effort, &fixed)
        })
    }

    #[staticmethod]
    fn read(
        py: Python<'_>,
        machine: Machine,
        content: Content,
        reading: Reading,
        effort: Effort,
        fixed: Vec<(Vertex, u32)>,
    ) -> PyResult<Self> {
        machine.clone().run(py, false, move || {
            let file = read_costs(&machine.ctx, content.open()?, &reading.options(None)?)?;
            let model = machine.loader().cost_file(&file)?;
            let format = Some(CostFormat::name(file.format));
            Ok(Self {
                format,
                decimals: file.decimals,
                ..Self::of(machine, model, &effort, &fixed)?
            })
        })
    }

    fn cutset(&self, py: Python<'_>, cases: u32) -> PyResult<Cutset> {
        let model = self.inner.clone();
        self.machine.run(py, false, move || model.cutset(cases))
    }

    /// The values, their cost, the bound if they may not be optimal, and the notes.
    fn optimize(&self, py: Python<'_>) -> PyResult<(Vec<u32>, f64, Option<f64>, Notes)> {
        let (model, decimals) = (self.inner.clone(), self.decimals);
        let best = self.machine.run(py, false, move || model.optimize())?;
        let scaled = |units: f64| {
            if decimals == 0 { units } else { Number::new(units as i64, decimals).to_f64() }
        };
        let notes = Notes(best.notes());
        Ok((best.values, scaled(best.cost), best.bound.map(scaled), notes))
    }
}
