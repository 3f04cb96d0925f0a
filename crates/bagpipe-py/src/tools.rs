//! Jobs that need no decomposition, on a graph of any width.

use bagpipe::{
    Result,
    em_graph::{Components, Edge, Statistics, greedy},
    em_io::{Record, Results, Source, Stream},
    graph_gen::{Family, Generator},
};
use pyo3::prelude::*;

use crate::{
    column::{Column, ends},
    errors::InputError,
    graph::Graph,
    machine::Machine,
};

fn each<T: Record>(stream: &Stream<T>) -> impl Iterator<Item = Result<T>> + Send + use<T> {
    Results::new(stream.reader()).map(|record| Ok(record?))
}

pub(crate) fn ends_of(graph: &Graph, edges: Stream<Edge>) -> Column {
    ends(graph, move || each(&edges).map(|edge| edge.map(|edge| (edge.from, edge.to))))
}

/// Their number, each vertex's own, and the ends of a spanning forest.
#[pyfunction]
pub(crate) fn components(py: Python<'_>, graph: Graph) -> PyResult<(u32, Column, Column)> {
    let Components { count, component_of, forest, .. } =
        graph.run(py, |graph| Ok(Components::of(graph.context(), graph.edge_list())?))?;
    let labels = Column::of_values(&graph, move || each(&component_of));
    Ok((count, labels, ends_of(&graph, forest.into_edges())))
}

/// The number of edges of a maximal matching, and their ends.
#[pyfunction]
pub(crate) fn greedy_matching(py: Python<'_>, graph: Graph) -> PyResult<(u64, Column)> {
    let edges = graph.run(py, |graph| Ok(greedy::matching(graph.context(), graph.edge_list())?))?;
    Ok((edges.len(), ends_of(&graph, edges)))
}

/// The size of a maximal independent set, and its vertices.
#[pyfunction]
pub(crate) fn greedy_independent_set(py: Python<'_>, graph: Graph) -> PyResult<(u64, Column)> {
    let vertices =
        graph.run(py, |graph| Ok(greedy::independent_set(graph.context(), graph.edge_list())?))?;
    Ok((vertices.len(), Column::of_vertices(&graph, move || each(&vertices))))
}

/// The number of colours of a proper colouring, and each vertex's own.
#[pyfunction]
pub(crate) fn greedy_colouring(py: Python<'_>, graph: Graph) -> PyResult<(u32, Column)> {
    let (count, colours) = graph.run(py, |graph| {
        let colours = greedy::colouring(graph.context(), graph.edge_list())?;
        let count = each(&colours).try_fold(0, |count, colour| colour.map(|c| count.max(c + 1)))?;
        Ok((count, colours))
    })?;
    Ok((count, Column::of_values(&graph, move || each(&colours))))
}

/// The simple edges, loops, repeats, isolated vertices and the largest degree.
#[pyfunction]
pub(crate) fn statistics(py: Python<'_>, graph: Graph) -> PyResult<(u64, u64, u64, u32, u32)> {
    let found = graph.run(py, |graph| Ok(Statistics::of(graph.context(), graph.edge_list())?))?;
    Ok((found.edges, found.loops, found.repeats, found.isolated, found.max_degree))
}

/// The attributes of `bagpipe._generate.Recipe`.
#[derive(FromPyObject)]
pub(crate) struct Recipe {
    family: String,
    n: u32,
    k: u32,
    keep: Option<f64>,
    hubs: u32,
    hub_share: Option<f64>,
    long_edges: u32,
    shuffle: bool,
    seed: u64,
}

/// The two vertices of each edge in turn.
#[pyfunction]
pub(crate) fn generate(py: Python<'_>, machine: Machine, recipe: Recipe) -> PyResult<Vec<u8>> {
    let Recipe { family, n, k, keep, hubs, hub_share, long_edges, shuffle, seed } = recipe;
    let family: Family = family.parse().map_err(|_| {
        let known = Vec::from_iter(Family::ALL.iter().map(|family| family.name()));
        InputError::new_err(format!("the families are: {}", known.join(", ")))
    })?;
    let generator = Generator::new(family, n).k(k).hubs(hubs).shuffled(shuffle).seed(seed);
    let generator = generator.long_edges(long_edges);
    let generator = keep.into_iter().fold(generator, Generator::keep);
    let generator = hub_share.into_iter().fold(generator, Generator::hub_share);
    let ctx = machine.ctx.clone();
    machine.run(py, false, move || {
        let edges = generator.generate(&ctx)?.into_edges().into_reader()?.into_vec()?;
        Ok(bytemuck::cast_slice(&edges).to_vec())
    })
}
