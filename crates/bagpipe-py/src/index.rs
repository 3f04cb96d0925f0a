//! The reachability index, and the distances within bags.

use std::{
    fs::File,
    io::BufWriter,
    path::PathBuf,
    sync::{Arc, PoisonError, RwLock, RwLockReadGuard},
};

use bagpipe::{
    Coverage, Error, Number, Result, Vertex,
    em_graph::Edge,
    em_io,
    reach_oracle::{self, Oracle, Position},
};
use pyo3::{prelude::*, pybacked::PyBackedBytes};

use crate::{
    column::Cell,
    errors::exception,
    graph::{Graph, unpacked},
    machine::Machine,
    notes::Notes,
};

/// An oracle that may get new weights while other threads ask it.
#[derive(Clone)]
struct Shared(Arc<RwLock<Oracle>>);

impl Shared {
    fn new(oracle: Oracle) -> Self {
        Self(Arc::new(oracle.into()))
    }

    fn read(&self) -> RwLockReadGuard<'_, Oracle> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(IntoPyObject)]
enum Distances {
    Listed(Vec<Option<Cell>>),
    /// As doubles, with infinity for no path.
    Packed(Vec<u8>),
}

impl Distances {
    fn new(oracle: &Oracle, all: impl IntoIterator<Item = Option<i64>>, is_packed: bool) -> Self {
        let numbers = all.into_iter().map(|units| Some(Number::new(units?, oracle.decimals())));
        let double =
            |number: Option<Number>| number.map_or(f64::INFINITY, Number::to_f64).to_ne_bytes();
        match is_packed {
            true => Self::Packed(numbers.flat_map(double).collect()),
            false => Self::Listed(numbers.map(|number| number.map(Cell::from)).collect()),
        }
    }
}

/// The ends of an arc, and whether it is the index that has it and not the graph.
type OtherArc = (Vertex, Vertex, bool);

#[pyclass(frozen, module = "bagpipe._native")]
pub(crate) struct Index {
    machine: Machine,
    oracle: Shared,
}

impl Index {
    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        is_brief: bool,
        work: impl FnOnce(&Oracle) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let oracle = self.oracle.clone();
        self.machine.run(py, is_brief, move || work(&oracle.read()))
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
        is_compact: bool,
        names: Option<Vec<String>>,
        is_outerplanar: bool,
    ) -> PyResult<Self> {
        let inner = graph.inner.clone();
        let circle = is_outerplanar.then(|| crate::planar::embedded(py, &graph)).transpose()?;
        let oracle = graph.machine.run(py, false, move || {
            let inner = circle.map_or(Ok(inner), |circle| circle.with_own_decomposition())?;
            let oracle =
                if is_compact { inner.compact_oracle()? } else { inner.oracle(with_distances)? };
            let Some(names) = names else { return Ok(oracle) };
            Ok(oracle.with_names(inner.context(), em_io::from_iter(names))?)
        })?;
        Ok(Self { machine: graph.machine, oracle: Shared::new(oracle) })
    }

    #[staticmethod]
    fn open(py: Python<'_>, machine: Machine, path: PathBuf) -> PyResult<Self> {
        let ctx = machine.ctx.clone();
        let oracle = machine.run(py, false, move || Ok(Oracle::open(&ctx, path)?))?;
        Ok(Self { machine, oracle: Shared::new(oracle) })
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
        self.oracle.read().reaches(from, to).map_err(exception)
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

    fn distance(&self, from: Vertex, to: Vertex, offsets: [u32; 2]) -> PyResult<Option<Cell>> {
        let oracle = self.oracle.read();
        let from = Position { vertex: from, offset: offsets[0] };
        let to = Position { vertex: to, offset: offsets[1] };
        let units = oracle.distance_between(from, to).map_err(exception)?;
        Ok(units.map(|units| Number::new(units, oracle.decimals()).into()))
    }

    #[getter]
    fn is_directed(&self) -> bool {
        self.oracle.read().is_directed()
    }

    fn distances_each(
        &self,
        py: Python<'_>,
        pairs: PyBackedBytes,
        is_packed: bool,
    ) -> PyResult<Distances> {
        let ctx = self.machine.ctx.clone();
        self.run(py, false, move |oracle| {
            let found = oracle.distances_each(&ctx, &Vec::from_iter(unpacked::<Edge>(&pairs)))?;
            Ok(Distances::new(oracle, found, is_packed))
        })
    }

    /// Row after row.
    fn distance_matrix(
        &self,
        py: Python<'_>,
        sources: PyBackedBytes,
        targets: PyBackedBytes,
        is_packed: bool,
    ) -> PyResult<Distances> {
        let ctx = self.machine.ctx.clone();
        self.run(py, false, move |oracle| {
            let [sources, targets] = [sources, targets].map(|ends| Vec::from_iter(unpacked(&ends)));
            let rows = oracle.distance_matrix(&ctx, &sources, &targets)?;
            Ok(Distances::new(oracle, rows.into_iter().flatten(), is_packed))
        })
    }

    fn distances_from(&self, py: Python<'_>, source: Vertex) -> PyResult<Distances> {
        self.run(py, true, move |oracle| {
            Ok(Distances::new(oracle, oracle.distances_from(source)?, false))
        })
    }

    fn path(&self, py: Python<'_>, from: Vertex, to: Vertex) -> PyResult<Option<Vec<Vertex>>> {
        self.run(py, true, move |oracle| Ok(oracle.path(from, to)?.map(|route| route.vertices)))
    }

    /// Gives an arc that only one of the two has, in which case nothing has changed.
    fn reweigh(
        &self,
        py: Python<'_>,
        graph: Graph,
        vertices: PyBackedBytes,
        is_partial: bool,
    ) -> PyResult<Option<OtherArc>> {
        let (inner, shared) = (graph.inner.clone(), self.oracle.clone());
        let coverage = if is_partial { Coverage::Some } else { Coverage::All };
        graph.machine.run(py, false, move || {
            let mut oracle = shared.0.write().unwrap_or_else(PoisonError::into_inner);
            match inner.reweigh(&mut oracle, &Vec::from_iter(unpacked(&vertices)), coverage) {
                Err(Error::Reach(reach_oracle::Error::OtherArc { arc, is_in_index, .. })) => {
                    Ok(Some((arc.from, arc.to, is_in_index)))
                }
                outcome => outcome.map(|_| None),
            }
        })
    }

    #[staticmethod]
    fn negative_cycle(py: Python<'_>, graph: Graph) -> PyResult<Option<Vec<Vertex>>> {
        let inner = graph.inner.clone();
        graph.machine.run(py, false, move || inner.negative_cycle())
    }

    fn reached_from(&self, source: Vertex) -> PyResult<Reached> {
        let set = self.oracle.read().reached_from(source).map_err(exception)?;
        Ok(Reached { oracle: self.oracle.clone(), set })
    }
}

#[pyclass(frozen, module = "bagpipe._native")]
pub(crate) struct Reached {
    oracle: Shared,
    set: reach_oracle::Reached,
}

#[pymethods]
impl Reached {
    fn contains(&self, vertex: Vertex) -> PyResult<bool> {
        self.set.contains(&self.oracle.read(), vertex).map_err(exception)
    }

    fn count(&self) -> PyResult<u32> {
        self.set.count(&self.oracle.read()).map_err(exception)
    }

    fn vertices(&self, py: Python<'_>) -> PyResult<Vec<Vertex>> {
        py.detach(|| self.set.vertices(&self.oracle.read())).map_err(exception)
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
