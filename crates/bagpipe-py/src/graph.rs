//! A graph from arrays or from a file, and what can be attached to it.

use std::{io::Cursor, path::PathBuf};

use bagpipe::{
    Note, Part, Result, Search, Vertex,
    em_io::Source,
    graph_formats::{self, Format, Input, Names, ReadOptions},
    td_stream,
};
use pyo3::{prelude::*, pybacked::PyBackedBytes};

use crate::{
    errors::{InputError, exception, invalid},
    machine::Machine,
    notes::Notes,
};

#[pyclass(frozen, from_py_object, module = "bagpipe._native")]
#[derive(Clone)]
pub(crate) struct Graph {
    pub(crate) machine: Machine,
    pub(crate) inner: bagpipe::Graph<Vertex>,
    /// Those of a file.
    pub(crate) names: Option<Names>,
    pub(crate) format: Option<Format>,
    /// That of its search.
    pub(crate) seed: u64,
}

/// A file, or what it would hold.
#[derive(FromPyObject)]
pub(crate) enum Content {
    Bytes(PyBackedBytes),
    File(PathBuf),
}

impl Content {
    pub(crate) fn open(self) -> Result<Input> {
        Ok(match self {
            Self::Bytes(bytes) => Input::new("the text", Cursor::new(bytes.to_vec())),
            Self::File(path) => Input::open(path)?,
        })
    }
}

/// The attributes of `bagpipe.File`.
#[derive(FromPyObject)]
pub(crate) struct Reading {
    format: Option<String>,
    header: Option<bool>,
    columns: Option<String>,
    incidence: bool,
    lenient: bool,
    oriented: bool,
}

impl Reading {
    pub(crate) fn options(self, directed: Option<bool>) -> Result<ReadOptions> {
        let known = || Vec::from_iter(Format::ALL.iter().map(|format| format.name())).join(", ");
        let format = self.format.map(|name| name.parse()).transpose();
        let mut options = ReadOptions::default();
        options.format = format.map_err(|_| invalid(format!("the formats are: {}", known())))?;
        options.columns = self.columns.map(|text| text.parse()).transpose()?;
        options.header = self.header;
        options.incidence = self.incidence;
        options.oriented = self.oriented;
        options.lenient = self.lenient;
        options.directed = directed;
        options.defer_bad_weights = true;
        Ok(options)
    }
}

/// The numbers in some bytes, which need not be aligned.
pub(crate) fn unpacked<T: bytemuck::Pod>(bytes: &[u8]) -> impl Iterator<Item = T> {
    bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned)
}

fn parts_called(names: &[String]) -> PyResult<Vec<Part>> {
    names.iter().map(|name| part_called(name)).collect()
}

/// Python names a part by its words, such as "edge weights".
fn part_called(name: &str) -> PyResult<Part> {
    let all =
        [Part::Directions, Part::EdgeWeights, Part::VertexWeights, Part::Sizes, Part::Terminals];
    let found = all.into_iter().find(|part| part.to_string() == name);
    found.ok_or_else(|| InputError::new_err(format!("a graph has no {name}")))
}

/// With a note if the graph has a `part` of its own, whose place the caller's is about to take.
fn replacing(graph: bagpipe::Graph<Vertex>, part: Part) -> bagpipe::Graph<Vertex> {
    let note = Note::Unused(part);
    if graph.inventory().notes(&[]).contains(&note) { graph.with_note(note) } else { graph }
}

impl Graph {
    /// Whether work that is linear in the graph takes a few milliseconds at most.
    pub(crate) fn is_small(&self) -> bool {
        const MOST: u64 = 1_000;
        self.inner.edge_count() + u64::from(self.inner.node_count()) <= MOST
    }

    pub(crate) fn names_or_numbers(&self) -> Names {
        self.names.clone().unwrap_or_else(|| Names::numbered(self.inner.node_count()))
    }

    /// For work that is about linear in the graph.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(bagpipe::Graph<Vertex>) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let inner = self.inner.clone();
        self.machine.run(py, self.is_small(), move || work(inner))
    }

    fn changed(
        &self,
        py: Python<'_>,
        change: impl FnOnce(bagpipe::Graph<Vertex>) -> Result<bagpipe::Graph<Vertex>> + Send + 'static,
    ) -> PyResult<Self> {
        Ok(Self { inner: self.run(py, change)?, ..self.clone() })
    }

    fn per_node<T: bytemuck::Pod>(&self, bytes: &[u8]) -> PyResult<Vec<T>> {
        let values = Vec::from_iter(unpacked(bytes));
        let count = self.inner.node_count();
        if values.len() != count as usize {
            return Err(exception(invalid(format!("{} values for {count} nodes", values.len()))));
        }
        Ok(values)
    }

    fn weighted<W: bagpipe::Weight + bytemuck::Pod + Send>(
        &self,
        py: Python<'_>,
        bytes: PyBackedBytes,
        is_of_edges: bool,
    ) -> PyResult<Self> {
        if is_of_edges {
            return self.changed(py, move |graph| {
                replacing(graph, Part::EdgeWeights).with_edge_weights(unpacked::<W>(&bytes))
            });
        }
        let weights = self.per_node::<W>(&bytes)?;
        self.changed(py, move |graph| {
            replacing(graph, Part::VertexWeights)
                .with_node_weights(|&vertex| weights[vertex as usize])
        })
    }
}

#[pymethods]
impl Graph {
    /// `ends` has the two vertices of each edge in turn.
    #[new]
    fn new(
        py: Python<'_>,
        machine: Machine,
        count: u32,
        ends: PyBackedBytes,
        directed: bool,
    ) -> PyResult<Self> {
        const BRIEF_BYTES: usize = 1 << 20;
        let loader = machine.loader().directed(directed);
        let inner = machine.run(py, ends.len() <= BRIEF_BYTES, move || {
            loader.numbered_edges(count, unpacked::<[Vertex; 2]>(&ends).map(Into::into))
        })?;
        Ok(Self { machine, inner: inner.cached(false), names: None, format: None, seed: 0 })
    }

    /// The file's weights of the `dropped` parts are left out, even if they cannot be read.
    #[staticmethod]
    fn read(
        py: Python<'_>,
        machine: Machine,
        content: Content,
        reading: Reading,
        directed: Option<bool>,
        dropped: Vec<String>,
    ) -> PyResult<Self> {
        let dropped = parts_called(&dropped)?;
        machine.clone().run(py, false, move || {
            let mut file = graph_formats::read_graph(
                &machine.ctx,
                content.open()?,
                &reading.options(directed)?,
            )?;
            file.edge_weights.take_if(|_| dropped.contains(&Part::EdgeWeights));
            file.vertex_weights.take_if(|_| dropped.contains(&Part::VertexWeights));
            file.unread_weights.retain(|unread| !dropped.contains(&unread.part()));
            Ok(Self {
                inner: machine.loader().file(&file)?.numbered().cached(false),
                names: Some(file.names),
                format: Some(file.format),
                machine,
                seed: 0,
            })
        })
    }

    #[getter]
    fn machine(&self) -> Machine {
        self.machine.clone()
    }

    #[getter]
    fn node_count(&self) -> u32 {
        self.inner.node_count()
    }

    #[getter]
    fn edge_count(&self) -> u64 {
        self.inner.edge_count()
    }

    #[getter]
    fn is_directed(&self) -> bool {
        self.inner.is_directed()
    }

    #[getter]
    fn format(&self) -> Option<&'static str> {
        self.format.map(Format::name)
    }

    /// Those of a job that uses these parts, as far as they are known before it.
    fn notes(&self, used: Vec<String>) -> PyResult<Notes> {
        Ok(Notes(self.inner.inventory().notes(&parts_called(&used)?)))
    }

    /// The graph as a job sees it that uses these parts.
    fn using(&self, py: Python<'_>, parts: Vec<String>) -> PyResult<Self> {
        let parts = parts_called(&parts)?;
        self.changed(py, move |graph| graph.using(&parts))
    }

    /// A note on how an object was read. The text of an "unused" one is the part.
    fn with_note(&self, kind: &str, text: String) -> PyResult<Self> {
        let note = match kind {
            "unused" => Note::Unused(part_called(&text)?),
            "skipped" => Note::Skipped(text),
            _ => Note::Assumed(text),
        };
        Ok(Self { inner: self.inner.clone().with_note(note), ..self.clone() })
    }

    /// A note on two of an object's nodes, which differ only in Unicode form, or else in case.
    fn with_similar_names(&self, names: [String; 2], differ_in_form: bool) -> Self {
        let note = if differ_in_form { Note::NamesDifferInForm } else { Note::NamesDifferInCase };
        Self { inner: self.inner.clone().with_note(note(names)), ..self.clone() }
    }

    /// For a job that ignores loops and repeated edges without counting them.
    fn with_repeats_noted(&self, py: Python<'_>) -> PyResult<Self> {
        self.changed(py, |graph| {
            let simple = graph.edge_list().clone().into_simple(graph.context())?;
            Ok(match graph.edge_count() - simple.edge_count() {
                0 => graph,
                count => graph.with_note(Note::Simplified { count, could_count: false }),
            })
        })
    }

    /// Whether it can be searched in memory.
    fn fits(&self) -> bool {
        td_stream::fits(&self.machine.ctx, self.inner.node_count(), self.inner.edge_count())
    }

    /// Whether the two have the same edges, in the same order and by the same numbers.
    fn has_edges_of(&self, py: Python<'_>, other: Self) -> PyResult<bool> {
        self.run(py, move |graph| {
            let mut own = graph.edge_list().edges().reader()?;
            let mut others = other.inner.edge_list().edges().reader()?;
            loop {
                match (own.pull()?, others.pull()?) {
                    (None, None) => return Ok(graph.node_count() == other.inner.node_count()),
                    (first, second) if first != second => return Ok(false),
                    _ => {}
                }
            }
        })
    }

    /// The vertex with this name in the file.
    fn find(&self, py: Python<'_>, name: String) -> PyResult<Option<Vertex>> {
        let names = self.names_or_numbers();
        self.run(py, move |_| Ok(names.find(&name)?))
    }

    /// As the constructor takes them.
    fn ends(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.run(py, |graph| {
            let edges = graph.edge_list().edges().reader()?.into_vec()?;
            Ok(bytemuck::cast_slice(&edges).to_vec())
        })
    }

    /// As [`with_sizes`](Self::with_sizes) takes them, if there are any.
    fn sizes(&self, py: Python<'_>) -> PyResult<Option<Vec<u8>>> {
        self.run(py, |graph| {
            let sizes = graph.listed_sizes().map(|sizes| sizes.reader()?.into_vec()).transpose()?;
            Ok(sizes.map(|sizes| bytemuck::cast_slice(&sizes).to_vec()))
        })
    }

    /// Floats if `are_real`, and otherwise integers, of 64 bits.
    fn with_weights(
        &self,
        py: Python<'_>,
        weights: PyBackedBytes,
        are_real: bool,
        is_of_edges: bool,
    ) -> PyResult<Self> {
        match are_real {
            true => self.weighted::<f64>(py, weights, is_of_edges),
            false => self.weighted::<i64>(py, weights, is_of_edges),
        }
    }

    fn with_sizes(&self, py: Python<'_>, sizes: &[u8]) -> PyResult<Self> {
        let sizes = self.per_node::<u64>(sizes)?;
        self.changed(py, move |graph| graph.with_sizes(|&vertex| sizes[vertex as usize]))
    }

    fn with_terminals(&self, py: Python<'_>, mut terminals: Vec<Vertex>) -> PyResult<Self> {
        terminals.sort_unstable();
        self.changed(py, move |graph| {
            replacing(graph, Part::Terminals)
                .with_terminals(|vertex| terminals.binary_search(vertex).is_ok())
        })
    }

    /// The same seed keeps what is cached.
    pub(crate) fn with_seed(&self, seed: u64) -> Self {
        if seed == self.seed {
            return self.clone();
        }
        let inner = self.inner.clone().with_search(Search::new().seed(seed));
        Self { inner, seed, ..self.clone() }
    }

    /// With an empty cache. Without this a graph serves one call, and has none.
    fn cached(&self) -> Self {
        Self { inner: self.inner.clone().cached(true), ..self.clone() }
    }

    /// For a later call, with its own budget, progress and cancellation.
    fn on(&self, machine: Machine) -> Self {
        Self { inner: self.inner.clone().with_context(&machine.ctx), machine, ..self.clone() }
    }

    fn multigraph(&self, counts: bool) -> Self {
        Self { inner: self.inner.clone().multigraph(counts), ..self.clone() }
    }
}
