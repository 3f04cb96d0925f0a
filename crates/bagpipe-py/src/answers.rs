//! Problems, searches from a source, and separators.

use bagpipe::{Part, Problem, Shape, Vertex};
use pyo3::prelude::*;

use crate::{
    column::{Cell, Column, ends},
    errors::InputError,
    graph::Graph,
    notes::Notes,
    planar::embedded,
};

fn problem_called(name: &str, k: u32) -> PyResult<Problem> {
    Problem::by_name(name, k)
        .ok_or_else(|| InputError::new_err(format!("there is no problem {name:?}")))
}

/// The parts of a graph that a problem looks at.
#[pyfunction]
pub(crate) fn parts(problem: &str) -> PyResult<Vec<String>> {
    Ok(problem_called(problem, 0)?.parts().iter().map(Part::to_string).collect())
}

/// A dictionary, in which each part that the problem lacks is `None`.
#[derive(IntoPyObject)]
pub(crate) struct Solved {
    value: Cell,
    bound: Option<Cell>,
    nodes: Option<Column>,
    labels: Option<Column>,
    ends: Option<Column>,
    notes: Notes,
}

#[pyfunction]
pub(crate) fn solve(
    py: Python<'_>,
    graph: Graph,
    problem: &str,
    k: u32,
    effort: crate::model::Effort,
) -> PyResult<Solved> {
    let problem = problem_called(problem, k)?;
    let inner = graph.inner.clone();
    let solution =
        graph.machine.run(py, false, move || inner.solve_within(problem, effort.limit()?))?;
    let mut solved = Solved {
        value: solution.value().into(),
        bound: solution.bound().map(Into::into),
        nodes: None,
        labels: None,
        ends: None,
        notes: Notes(solution.notes()),
    };
    match problem.shape() {
        Shape::Nodes => {
            solved.nodes = Some(Column::of_vertices(&graph, move || solution.iter_nodes()))
        }
        Shape::Edges => solved.ends = Some(ends(&graph, move || solution.iter_edges())),
        _ => {
            let labels = move || solution.iter_labels().map(|pair| pair.map(|(_, label)| label));
            solved.labels = Some(Column::of_values(&graph, labels));
        }
    }
    Ok(solved)
}

/// In decimal.
#[pyfunction]
pub(crate) fn count_independent_sets(py: Python<'_>, graph: Graph) -> PyResult<(String, Notes)> {
    let inner = graph.inner.clone();
    let count = graph.machine.run(py, false, move || inner.count_independent_sets())?;
    Ok((count.to_string(), Notes(count.notes())))
}

/// Each parent and its child in turn, with the source as its own parent; and the distances.
#[pyfunction]
pub(crate) fn traverse(
    py: Python<'_>,
    graph: Graph,
    kind: String,
    source: Vertex,
    is_outerplanar: bool,
) -> PyResult<(Column, Column, Notes)> {
    let inner = graph.inner.clone();
    let circle = is_outerplanar.then(|| embedded(py, &graph)).transpose()?;
    let tree = graph.machine.run(py, false, move || match (kind.as_str(), circle) {
        ("sssp", None) => inner.shortest_paths(&source),
        ("bfs", None) => inner.breadth_first(&source),
        (_, None) => inner.depth_first(&source),
        ("sssp", Some(circle)) => circle.shortest_paths(&source),
        ("bfs", Some(circle)) => circle.breadth_first(&source),
        (_, Some(circle)) => circle.depth_first(&source),
    })?;
    let notes = Notes(tree.notes());
    let same = tree.clone();
    let arcs = move || {
        tree.iter_visits()
            .map(|visit| visit.map(|visit| (visit.parent.unwrap_or(visit.node), visit.node)))
    };
    let distances = move || {
        same.iter_visits().filter_map(|visit| visit.map(|visit| visit.distance).transpose())
    };
    Ok((ends(&graph, arcs), Column::of_values(&graph, distances), notes))
}

/// The vertices without which no component has more than `share` of the weight.
#[pyfunction]
pub(crate) fn separator(
    py: Python<'_>,
    graph: Graph,
    share: f64,
    is_outerplanar: bool,
) -> PyResult<(Column, Notes)> {
    let inner = graph.inner.clone();
    let circle = is_outerplanar.then(|| embedded(py, &graph)).transpose()?;
    let found = graph.machine.run(py, false, move || match circle {
        Some(circle) => circle.separator(share),
        None => inner.separator(share),
    })?;
    let notes = Notes(found.notes());
    Ok((Column::of_vertices(&graph, move || found.iter_nodes()), notes))
}
