//! A decomposition: reading, checking, reshaping and writing it.

use std::{fs::File, path::PathBuf};

use bagpipe::{
    Balancing, Decomposed, Result, Vertex,
    em_io::{self, Results},
    graph_formats::{self, Compression, Compressor, read_td, write_svg_with_proof, write_td},
    td_core::{Decomposition, OwnedBag, Violation},
};
use pyo3::{
    prelude::*,
    pybacked::PyBackedBytes,
    types::{PyFrozenSet, frozenset::PyFrozenSetBuilder},
};

use crate::{
    column::{Column, flattened},
    errors::{InvalidDecompositionError, exception},
    graph::{Content, Graph, unpacked},
    proof::Proof,
};

#[pyclass(frozen, module = "bagpipe._native")]
pub(crate) struct Tree {
    pub(crate) graph: Graph,
    pub(crate) bags: Decomposition,
}

fn refusal(violation: &Violation, name: &Bound<'_, PyAny>) -> PyErr {
    let name = |vertex: Vertex| {
        name.call1((vertex,)).map_or((vertex + 1).to_string(), |name| name.to_string())
    };
    InvalidDecompositionError::new_err(violation.describe(name))
}

fn each_bag<T: Send + 'static>(
    bags: &Decomposition,
    read: fn(OwnedBag) -> T,
) -> impl Iterator<Item = Result<T>> + Send + use<T> {
    bags.into_iter().map(move |bag| Ok(read(bag?)))
}

impl Tree {
    fn reshaped(
        &self,
        py: Python<'_>,
        reshape: impl FnOnce(Decomposed<Vertex>) -> Result<Decomposed<Vertex>> + Send + 'static,
    ) -> PyResult<Self> {
        let given = self.graph.inner.clone().with_checked_decomposition(self.bags.clone());
        let found = self.graph.run(py, move |_| reshape(given.decompose()?))?;
        Ok(Self { graph: self.graph.clone(), bags: found.into_decomposition() })
    }
}

#[pymethods]
impl Tree {
    #[staticmethod]
    fn of_order(py: Python<'_>, graph: Graph, order: PyBackedBytes) -> PyResult<Self> {
        let found = graph
            .run(py, move |graph| graph.decompose_in_order(&Vec::from_iter(unpacked(&order))))?;
        Ok(Self { graph, bags: found.into_decomposition() })
    }

    /// A PACE `.td`, of which only the tree is checked.
    #[staticmethod]
    fn read(
        py: Python<'_>,
        graph: Graph,
        content: Content,
        name: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let ctx = graph.machine.ctx.clone();
        let found = graph.machine.run(py, false, move || Ok(read_td(&ctx, content.open()?)?))?;
        Ok(Self { graph, bags: found.map_err(|violation| refusal(&violation, name))? })
    }

    /// Checks that it decomposes `graph`, and gives that graph with it. `name` gives a vertex's
    /// name, for the words in which an invalid decomposition is refused.
    fn given_to(&self, py: Python<'_>, graph: Graph, name: &Bound<'_, PyAny>) -> PyResult<Graph> {
        let bags = self.bags.clone();
        let check = move |graph: bagpipe::Graph<Vertex>| {
            Ok(bags.find_violation(graph.context(), graph.edge_list())?)
        };
        if let Some(violation) = graph.run(py, check)? {
            return Err(refusal(&violation, name));
        }
        Ok(Graph { inner: graph.inner.with_checked_decomposition(self.bags.clone()), ..graph })
    }

    fn nice(&self, py: Python<'_>) -> PyResult<Self> {
        self.reshaped(py, |given| given.nice())
    }

    fn balanced(&self, py: Python<'_>, by_ranks: bool) -> PyResult<Self> {
        let balancing = if by_ranks { Balancing::RankTree } else { Balancing::Contraction };
        self.reshaped(py, move |given| Ok(given.balanced_by(balancing)?.decomposed))
    }

    #[getter]
    fn width(&self) -> u32 {
        self.bags.width()
    }

    #[getter]
    fn bag_count(&self) -> u64 {
        self.bags.bag_count()
    }

    /// The vertices of one bag after another, in preorder.
    fn members(&self) -> Column {
        let bags = self.bags.clone();
        Column::of_vertices(&self.graph, move || flattened(each_bag(&bags, |bag| bag.vertices)))
    }

    /// All bags at once, in the caller's nodes. It takes one scan, where the columns take two.
    fn bags<'py>(&self, nodes: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyFrozenSet>>> {
        let py = nodes.py();
        let mut bags = Vec::new();
        for bag in &self.bags {
            let bag = bag.map_err(exception)?;
            py.check_signals()?;
            let mut members = PyFrozenSetBuilder::new(py)?;
            bag.vertices.iter().try_for_each(|&vertex| members.add(nodes.get_item(vertex)?))?;
            bags.push(members.finalize());
        }
        Ok(bags)
    }

    fn bag_sizes(&self) -> Column {
        let bags = self.bags.clone();
        Column::of_values(&self.graph, move || each_bag(&bags, |bag| bag.vertices.len() as u32))
    }

    fn child_counts(&self) -> Column {
        let bags = self.bags.clone();
        Column::of_values(&self.graph, move || each_bag(&bags, |bag| bag.children))
    }

    fn order(&self) -> Column {
        let bags = self.bags.clone();
        let ctx = self.graph.machine.ctx.clone();
        Column::of_vertices(&self.graph, move || {
            let order = bags.elimination_order(&ctx).and_then(em_io::Stream::into_reader);
            Results::new(order).map(|vertex| Ok(vertex?))
        })
    }

    /// The same by the numbers, as `figures` takes it.
    fn packed_order(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let bags = self.bags.clone();
        self.graph.run(py, move |graph| {
            let order =
                em_io::Source::into_vec(bags.elimination_order(graph.context())?.into_reader()?)?;
            Ok(bytemuck::cast_slice(&order).to_vec())
        })
    }

    /// As a PACE `.td`.
    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let compression = Compression::from_path(&path);
        let file = File::create(path)?;
        let bags = self.bags.clone();
        let names = self.graph.names_or_numbers();
        self.graph.run(py, move |graph| {
            let mut target =
                Compressor::new(file, compression).map_err(graph_formats::Error::Write)?;
            write_td(graph.context(), &bags, &names, &mut target)?;
            Ok(target.finish().map(drop).map_err(graph_formats::Error::Write)?)
        })
    }

    /// The same without names.
    fn text(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let bags = self.bags.clone();
        self.graph.run(py, move |graph| {
            let mut text = Vec::new();
            let names = graph_formats::Names::numbered(graph.node_count());
            write_td(graph.context(), &bags, &names, &mut text)?;
            Ok(text)
        })
    }

    fn svg(&self, py: Python<'_>, proof: Option<Proof>) -> PyResult<String> {
        let bags = self.bags.clone();
        let names = self.graph.names_or_numbers();
        self.graph.run(py, move |graph| {
            let mut text = Vec::new();
            let (ctx, proof) = (graph.context(), proof.as_ref().map(|proof| &proof.inner));
            write_svg_with_proof(ctx, graph.edge_list(), &names, &bags, None, proof, &mut text)?;
            Ok(String::from_utf8_lossy(&text).into())
        })
    }
}
