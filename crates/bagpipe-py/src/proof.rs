//! The proof of a lower bound: reading, checking and writing it.

use std::{fs::File, path::PathBuf};

use bagpipe::{
    Reason, Verdict, Vertex,
    graph_formats::{self, Compression, Compressor, read_proof, write_proof},
};
use pyo3::prelude::*;

use crate::{
    column::Column,
    errors::{InvalidProofError, LimitError},
    graph::{Content, Graph},
    tools::ends_of,
};

#[pyclass(frozen, from_py_object, module = "bagpipe._native")]
#[derive(Clone)]
pub(crate) struct Proof {
    pub(crate) graph: Graph,
    pub(crate) inner: bagpipe::Proof,
}

#[pymethods]
impl Proof {
    #[staticmethod]
    fn read(py: Python<'_>, graph: Graph, content: Content) -> PyResult<Self> {
        let read = move |graph: bagpipe::Graph<Vertex>| {
            Ok(read_proof(graph.context(), content.open()?, graph.node_count())?)
        };
        let inner =
            graph.run(py, read)?.map_err(|flaw| InvalidProofError::new_err(flaw.to_string()))?;
        Ok(Self { graph, inner })
    }

    #[getter]
    fn bound(&self) -> u32 {
        self.inner.bound()
    }

    #[getter]
    fn set_count(&self) -> u32 {
        self.inner.set_count()
    }

    #[getter]
    fn reason(&self) -> &'static str {
        Reason::name(self.inner.reason())
    }

    /// Raises unless it shows its bound for `graph`.
    fn check(&self, py: Python<'_>, graph: Graph) -> PyResult<()> {
        let (proof, inner) = (self.inner.clone(), graph.inner);
        match graph.machine.run(py, false, move || inner.check_proof(&proof))? {
            Verdict::Confirmed => Ok(()),
            Verdict::Refuted(flaw) => Err(InvalidProofError::new_err(flaw.to_string())),
            _ => Err(LimitError::new_err(
                "the proof's sets give a minor, but it is too large for this checker; give its `edges` \
                 to another solver",
            )),
        }
    }

    /// By the numbers of the vertices.
    fn branch_sets(&self, py: Python<'_>) -> PyResult<Vec<Vec<Vertex>>> {
        let proof = self.inner.clone();
        self.graph.run(py, move |graph| graph.branch_sets(&proof))
    }

    /// The two ends of each of the minor's edges in turn.
    fn ends(&self, py: Python<'_>) -> PyResult<Column> {
        let proof = self.inner.clone();
        let minor = self
            .graph
            .run(py, move |graph| Ok(proof.minor(graph.context(), graph.edge_list())?))?;
        Ok(ends_of(&Graph { names: None, ..self.graph.clone() }, minor.into_edges()))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let compression = Compression::from_path(&path);
        let file = File::create(path)?;
        let proof = self.inner.clone();
        self.graph.run(py, move |graph| {
            let mut target =
                Compressor::new(file, compression).map_err(graph_formats::Error::Write)?;
            write_proof(graph.context(), &proof, &mut target)?;
            Ok(target.finish().map(drop).map_err(graph_formats::Error::Write)?)
        })
    }

    fn text(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let proof = self.inner.clone();
        self.graph.run(py, move |graph| {
            let mut text = Vec::new();
            write_proof(graph.context(), &proof, &mut text)?;
            Ok(text)
        })
    }
}
