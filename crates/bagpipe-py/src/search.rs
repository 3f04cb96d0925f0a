//! Searching for decompositions and orders.

use bagpipe::{
    Decision, Decomposed, Earlier, Guarantee, Method, Search, Vertex, heuristic, objective,
    tuning::{StepReport, Tuning},
};
use pyo3::{prelude::*, pybacked::PyBackedBytes};

use crate::{
    errors::{InputError, exception},
    graph::{Graph, unpacked},
    machine::stop_after,
    notes::Notes,
    proof::Proof,
    tree::Tree,
};

/// The attributes of the Python class of this name.
#[derive(FromPyObject)]
pub(crate) struct Aim {
    objective: String,
    time: Option<f64>,
    exact: bool,
    seed: u64,
    is_measured: bool,
    method: String,
    heuristics: Vec<String>,
    reductions: bool,
    without: Vec<String>,
    proof: bool,
    shortcuts: bool,
}

/// An earlier result, by the numbers of its vertices.
#[derive(FromPyObject)]
pub(crate) enum Start<'py> {
    Order(PyBackedBytes),
    Bags(PyRef<'py, Tree>),
}

/// The bags, the lower bound, the notes and the bound's proof.
pub(crate) type Found = (Tree, u32, Notes, Option<Proof>);

pub(crate) fn found(graph: Graph, decomposed: Decomposed<Vertex>) -> Found {
    let lower_bound = decomposed.lower_bound();
    let notes = Notes(decomposed.notes());
    let proof =
        decomposed.proof().map(|inner| Proof { graph: graph.clone(), inner: inner.clone() });
    (Tree { graph, bags: decomposed.into_decomposition() }, lower_bound, notes, proof)
}

/// Each in the order of `bagpipe.Step`.
type Steps = Vec<(String, u64, f64, u64, f64)>;

fn steps(reports: &[StepReport]) -> Steps {
    let row = |step: &StepReport| {
        (step.name.clone(), step.runs, step.time.as_secs_f64(), step.improvements, step.gain)
    };
    reports.iter().map(row).collect()
}

fn not_among<'a>(what: &str, known: impl Iterator<Item = &'a str>) -> PyErr {
    InputError::new_err(format!("the {what} are: {}", Vec::from_iter(known).join(", ")))
}

impl Aim {
    pub(crate) fn search(&self) -> PyResult<Search> {
        let objective = objective::by_name(&self.objective).ok_or_else(|| {
            not_among("objectives", objective::all().map(|objective| objective.name()))
        })?;
        let chosen = self.heuristics.iter().map(|name| heuristic::by_name(name));
        let chosen: Vec<_> = chosen.collect::<Option<_>>().ok_or_else(|| {
            not_among("heuristics", heuristic::built_in().map(|heuristic| heuristic.name()))
        })?;
        let portfolio = heuristic::portfolio_of(&chosen);
        let mut tuning = Tuning::default();
        for step in &self.without {
            tuning = tuning.without(step.parse().map_err(exception)?);
        }
        let search = Search::new()
            .tuning(tuning)
            .objective(objective)
            .heuristics(if self.reductions { portfolio } else { portfolio.unreduced() })
            .method(if self.method == "multilevel" { Method::Multilevel } else { Method::Sliding })
            .seed(self.seed)
            .stop(stop_after(self.time)?);
        let search = if self.is_measured { search.measured() } else { search };
        let search = if self.proof { search.with_proof() } else { search };
        let search = if self.shortcuts { search } else { search.without_shortcuts() };
        Ok(if self.exact { search.exact() } else { search })
    }

    /// The search from an earlier result and its lower bound, if there is one.
    fn search_from(&self, start: Option<(Start<'_>, u32)>) -> PyResult<Search> {
        let search = self.search()?;
        Ok(match start {
            None => search,
            Some((Start::Order(order), bound)) => search.resume(unpacked(&order), bound),
            Some((Start::Bags(tree), bound)) => {
                search.resume_from(Earlier::Decomposition(tree.bags.clone()), bound)
            }
        })
    }

    fn guarantee(&self) -> Option<Guarantee> {
        Some(match self.method.as_str() {
            "bodlaender-kloks" => Guarantee::BodlaenderKloks,
            "pathwidth" => Guarantee::Pathwidth,
            "approx2" => Guarantee::Approx2,
            "approx3" => Guarantee::Approx3,
            "approx4" => Guarantee::Approx4,
            "approx5" => Guarantee::Approx5,
            _ => return None,
        })
    }

    /// Whether it is the search that a question makes for itself.
    fn is_quick_pass(&self) -> bool {
        let is_plain = self.heuristics.is_empty() && self.reductions && self.without.is_empty();
        let is_quick = self.time.is_none() && !self.exact && !self.is_measured && !self.proof;
        is_plain && is_quick && self.objective == "width" && self.method == "sliding"
    }

    fn is_brief_on(&self, graph: &Graph) -> bool {
        graph.is_small() && self.time.is_none() && !self.exact
    }
}

#[pyfunction]
pub(crate) fn decompose(
    py: Python<'_>,
    graph: Graph,
    aim: Aim,
    start: Option<(Start<'_>, u32)>,
) -> PyResult<(Found, Steps)> {
    let inner = match start {
        None if aim.is_quick_pass() => graph.with_seed(aim.seed).inner,
        start => graph.inner.clone().cached(false).with_search(aim.search_from(start)?),
    };
    let decomposed = graph.machine.run(py, aim.is_brief_on(&graph), move || inner.decompose())?;
    let steps = steps(decomposed.steps());
    Ok((found(graph, decomposed), steps))
}

/// With `k`, it searches until it knows whether the pathwidth is at most that.
#[pyfunction]
pub(crate) fn decompose_path(
    py: Python<'_>,
    graph: Graph,
    aim: Aim,
    start: Option<(Start<'_>, u32)>,
    k: Option<u32>,
) -> PyResult<(Found, Steps)> {
    let inner = graph.inner.clone();
    let search = k.into_iter().fold(aim.search_from(start)?, Search::at_most);
    let path = graph.machine.run(py, false, move || inner.decompose_path(&search))?;
    let steps = steps(path.decomposed.steps());
    let (tree, _, notes, _) = found(graph, path.decomposed);
    Ok(((tree, path.lower_bound, notes, None), steps))
}

/// Whether the width can be `k`, or `None` if that stays open; and the best that was found.
#[pyfunction]
pub(crate) fn decide(
    py: Python<'_>,
    graph: Graph,
    aim: Aim,
    start: Option<(Start<'_>, u32)>,
    k: u32,
) -> PyResult<(Option<bool>, Option<Found>, Steps)> {
    let inner = graph.inner.clone();
    let search = aim.search_from(start)?;
    let decide = move || inner.decide(k, aim.guarantee(), &search);
    let (answer, best) = match graph.machine.run(py, false, decide)? {
        Decision::Yes(within) => (Some(true), Some(within)),
        Decision::No(best) => (Some(false), best),
        Decision::Open(best) => (None, Some(best)),
    };
    let steps = best.as_ref().map(|best| steps(best.steps())).unwrap_or_default();
    Ok((answer, best.map(|best| found(graph, best)), steps))
}

/// Narrows the graph's given decomposition. `None` proves the treewidth above `k`.
#[pyfunction]
pub(crate) fn improve(
    py: Python<'_>,
    graph: Graph,
    k: Option<u32>,
    seed: u64,
) -> PyResult<Option<Found>> {
    let inner = graph.inner.clone();
    let improved = graph.machine.run(py, false, move || {
        let given = inner.decompose()?;
        match k {
            Some(k) => given.narrow_to(k),
            None => given.improve(&Search::new().seed(seed)).map(Some),
        }
    })?;
    Ok(improved.map(|improved| found(graph, improved)))
}

/// An order, a lower bound and the notes.
type FoundOrder = (Vec<u8>, u32, Notes);

#[pyfunction]
pub(crate) fn order(
    py: Python<'_>,
    graph: Graph,
    aim: Aim,
    start: Option<(Start<'_>, u32)>,
) -> PyResult<(FoundOrder, Steps)> {
    let inner = graph.inner.clone().with_search(aim.search_from(start)?);
    graph.machine.run(py, aim.is_brief_on(&graph), move || {
        let found = inner.order()?;
        let mut order = Vec::with_capacity(inner.node_count() as usize * size_of::<Vertex>());
        for vertex in found.iter_nodes() {
            order.extend_from_slice(&vertex?.to_ne_bytes());
        }
        let lower_bound = found.basis().lower_bound.unwrap_or(0);
        Ok(((order, lower_bound, Notes(found.notes())), steps(found.steps())))
    })
}

/// In the order of `bagpipe.Figures`.
#[pyfunction]
pub(crate) fn figures(
    py: Python<'_>,
    graph: Graph,
    order: PyBackedBytes,
) -> PyResult<(u32, f64, u64, u32, f64)> {
    let found =
        graph.run(py, move |graph| graph.figures_of_order(&Vec::from_iter(unpacked(&order))))?;
    Ok((found.width, found.log2_cost, found.fill, found.height, found.flops))
}
