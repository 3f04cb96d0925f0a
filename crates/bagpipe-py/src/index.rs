//! The reachability index, and the distances within bags.

use std::{fs::File, io::BufWriter, path::PathBuf, sync::Arc};

use bagpipe::{
    Number, Result, Vertex,
    em_graph::Edge,
    em_io,
    reach_oracle::{self, Oracle},
};
use pyo3::{prelude::*, pybacked::PyBackedBytes};

use crate::{
    column::Cell,
    errors::exception,
    graph::{Graph, unpacked},
    machine::Machine,
    notes::Notes,
};

#[pyclass(frozen, module = "bagpipe._native")]
pub(crate) struct Index {
    machine: Machine,
    oracle: Arc<Oracle>,
}

impl Index {
    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        is_brief: bool,
        work: impl FnOnce(&Oracle) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let oracle = self.oracle.clone();
        self.machine.run(py, is_brief, move || work(&oracle))
    }
}

#[pymethods]
impl Index {
    /// Without `names`, a stored index calls the vertices 1 to n.
    #[new]
    fn new(
        py: Python<'_>,
        graph: Graph,
        with_distances: bool,
        names: Option<Vec<String>>,
    ) -> PyResult<Self> {
        let inner = graph.inner.clone();
        let oracle = graph.machine.run(py, false, move || {
            let oracle = inner.oracle(with_distances)?;
            let Some(names) = names else { return Ok(oracle) };
            Ok(oracle.with_names(inner.context(), em_io::from_iter(names))?)
        })?;
        Ok(Self { machine: graph.machine, oracle: oracle.into() })
    }

    #[staticmethod]
    fn open(py: Python<'_>, machine: Machine, path: PathBuf) -> PyResult<Self> {
        let ctx = machine.ctx.clone();
        let oracle = machine.run(py, false, move || Ok(Oracle::open(&ctx, path)?))?;
        Ok(Self { machine, oracle: oracle.into() })
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let file = File::create(path)?;
        self.run(py, false, move |oracle| Ok(oracle.write(BufWriter::new(file))?))
    }

    fn names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.run(py, false, |oracle| {
            (0..oracle.vertex_count()).map(|v| Ok(oracle.name(v)?.into())).collect()
        })
    }

    fn reaches(&self, from: Vertex, to: Vertex) -> PyResult<bool> {
        self.oracle.reaches(from, to).map_err(exception)
    }

    /// A byte of 0 or 1 for each pair.
    fn reaches_each(&self, py: Python<'_>, pairs: PyBackedBytes) -> PyResult<Vec<u8>> {
        self.run(py, false, move |oracle| {
            let pairs = Vec::from_iter(unpacked::<Edge>(&pairs));
            let mut answers = vec![false; pairs.len()];
            oracle.reaches_each(&pairs, &mut answers)?;
            Ok(answers.into_iter().map(u8::from).collect())
        })
    }

    fn distance(&self, from: Vertex, to: Vertex) -> PyResult<Option<Cell>> {
        let units = self.oracle.distance(from, to).map_err(exception)?;
        Ok(units.map(|units| Number::new(units, self.oracle.decimals()).into()))
    }

    fn reached_from(&self, source: Vertex) -> PyResult<Reached> {
        let set = self.oracle.reached_from(source).map_err(exception)?;
        Ok(Reached { oracle: self.oracle.clone(), set })
    }
}

#[pyclass(frozen, module = "bagpipe._native")]
pub(crate) struct Reached {
    oracle: Arc<Oracle>,
    set: reach_oracle::Reached,
}

#[pymethods]
impl Reached {
    fn contains(&self, vertex: Vertex) -> PyResult<bool> {
        self.set.contains(&self.oracle, vertex).map_err(exception)
    }

    fn count(&self) -> PyResult<u32> {
        self.set.count(&self.oracle).map_err(exception)
    }

    fn vertices(&self, py: Python<'_>) -> PyResult<Vec<Vertex>> {
        py.detach(|| self.set.vertices(&self.oracle)).map_err(exception)
    }
}

#[pyclass(frozen, module = "bagpipe._native")]
pub(crate) struct LocalDistances(bagpipe::LocalDistances);

#[pymethods]
impl LocalDistances {
    #[new]
    fn new(py: Python<'_>, graph: Graph) -> PyResult<Self> {
        let inner = graph.inner.clone();
        graph.machine.run(py, false, move || inner.local_distances().map(Self))
    }

    #[getter]
    fn notes(&self) -> Notes {
        Notes(self.0.notes())
    }

    fn distance(&self, from: Vertex, to: Vertex) -> PyResult<Option<Cell>> {
        Ok(self.0.distance(from, to).map_err(exception)?.map(Cell::from))
    }
}
