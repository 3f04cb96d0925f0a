//! NP-hard problems and separators, in the caller's nodes.

mod plan;

use std::fmt;

use em_graph::Vertex;
use em_io::Stream;
use tw_solve::Limit;
pub use tw_solve::{Problem, Shape, Weighted};

use crate::{
    Basis, Error, Graph, Note, Number, Part, Result,
    nodes::{ends, items},
};

/// A solution, which is optimal unless it has a [bound](Self::bound). [`Problem::shape`] says which of its parts is meant.
#[derive(Clone, Debug)]
pub struct Solution<N> {
    graph: Graph<N>,
    solved: plan::Solved,
    value: Number,
    bound: Option<Number>,
    notes: Vec<Note>,
}

/// An exact count, of any size. It displays in decimal.
#[derive(Clone, Debug)]
pub struct Count {
    digits: String,
    notes: Vec<Note>,
    basis: Basis,
}

/// Nodes without which a graph has only light components.
#[derive(Clone, Debug)]
pub struct Separator<N> {
    pub(crate) graph: Graph<N>,
    /// In ascending order.
    pub(crate) vertices: Stream<Vertex>,
    pub(crate) basis: Option<Basis>,
}

/// Whether loops or parallel edges can change a problem's answer on a graph of so many nodes.
fn depends_on_multiplicity(problem: Problem, node_count: u32) -> bool {
    match problem {
        Problem::DominatingSet | Problem::KClosure(_) | Problem::SteinerTree => false,
        Problem::HamiltonianCycle | Problem::Tsp => node_count <= 2,
        _ => true,
    }
}

impl<N> Graph<N> {
    /// Whether loops and parallel edges count in [`solve`](Self::solve). A loop is then to be covered,
    /// is a cycle, and has no proper colouring. Parallel edges add up in a cut, and are a cycle.
    ///
    /// ```
    /// use bagpipe::{Graph, Problem};
    ///
    /// let graph = Graph::from_edges([('a', 'a'), ('b', 'c')])?;
    /// assert_eq!(graph.solve(Problem::VertexCover)?.value(), 1);
    /// assert_eq!(graph.multigraph(true).solve(Problem::VertexCover)?.value(), 2);
    /// # Ok::<(), bagpipe::Error>(())
    /// ```
    #[must_use]
    pub fn multigraph(mut self, counts: bool) -> Self {
        self.network.is_multigraph = counts;
        self
    }

    fn notes_of_problem(&self, problem: Problem, basis: Basis) -> Vec<Note> {
        let mut notes = self.notes_on(None);
        if !self.network.is_multigraph {
            let could_count = depends_on_multiplicity(problem, self.node_count());
            notes.extend(self.simplified(basis, could_count));
        }
        notes
    }

    /// Solves a problem exactly, in time exponential only in the width. If there is no solution,
    /// the error is [`NoSolution`](crate::Error::NoSolution).
    ///
    /// ```
    /// use bagpipe::{Graph, Problem};
    ///
    /// let star = Graph::from_edges([("hub", "a"), ("hub", "b"), ("hub", "c")])?;
    /// assert_eq!(star.solve(Problem::VertexCover)?.nodes()?, ["hub"]);
    /// # Ok::<(), bagpipe::Error>(())
    /// ```
    pub fn solve(&self, problem: Problem) -> Result<Solution<N>> {
        self.solve_until(problem, None)
    }

    /// The same, but a search that reaches `limit` gives the best solution so far, with a [bound](Solution::bound).
    /// That takes a graph or a kernel in memory. Without any solution so far, a stop is `Cancelled`.
    pub fn solve_within(&self, problem: Problem, limit: Limit) -> Result<Solution<N>> {
        self.solve_until(problem, Some(limit))
    }

    fn solve_until(&self, problem: Problem, limit: Option<Limit>) -> Result<Solution<N>> {
        let has_infinite = self.network.edge_weights.as_ref().is_some_and(|all| all.has_infinite);
        if has_infinite && matches!(problem, Problem::MaxCut | Problem::BipartiteSubgraph) {
            return Err(Error::invalid(format!("{problem} takes no edge of infinite weight")));
        }
        let graph = self.using(&problem.parts())?;
        let solved = graph.network.solve(problem, limit).map_err(|error| match error {
            Error::NoSolution { basis, .. } => {
                Error::NoSolution { basis, notes: graph.notes_of_problem(problem, basis) }
            }
            other => other,
        })?;
        let number = |units| Number::new(units, self.network.decimals(problem.weighted()));
        let (value, bound) = (number(solved.solution.value), solved.bound.map(number));
        let notes = graph.notes_of_problem(problem, solved.basis);
        Ok(Solution { graph, solved, value, bound, notes })
    }

    /// The number of independent sets, the empty one included.
    pub fn count_independent_sets(&self) -> Result<Count> {
        let (instance, basis) = self.network.counted(self.network.prepared(Weighted::Not)?)?;
        let digits = tw_dp::problems::count_independent_sets(self.context(), &instance)?;
        Ok(Count { digits, notes: self.notes_of_problem(Problem::IndependentSet, basis), basis })
    }

    /// At most (width + 1) / `share` nodes, without which no component has more than that share of
    /// the nodes' weight.
    pub fn separator(&self, share: f64) -> Result<Separator<N>> {
        let graph = self.using(&[Part::VertexWeights])?;
        let found = self.network.decomposition()?;
        let instance = self.network.instance(found.decomposition, Weighted::ByNodes)?;
        let vertices = tw_dp::separator(self.context(), &instance, share)?;
        Ok(Separator { graph, vertices, basis: Some(found.basis) })
    }
}

impl<N> Solution<N> {
    /// What was dropped, rounded or assumed on the way.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }

    /// Its weight; for a colouring, the number of colours.
    pub fn value(&self) -> Number {
        self.value
    }

    /// `None` if it is optimal. Otherwise the search has reached its limit, and no value is better than this.
    pub fn bound(&self) -> Option<Number> {
        self.bound
    }

    /// The decomposition that it was found on.
    pub fn basis(&self) -> Basis {
        self.solved.basis
    }
}

impl<N: Clone> Solution<N> {
    /// The chosen nodes.
    pub fn nodes(&self) -> Result<Vec<N>> {
        self.iter_nodes().collect()
    }

    /// The same, one at a time.
    pub fn iter_nodes(&self) -> impl Iterator<Item = Result<N>> + use<N> {
        let labels = (0..).zip(items(self.solved.solution.labels.reader()));
        let chosen = labels.filter(|(_, label)| !matches!(label, Ok(0)));
        self.graph.nodes_of(Box::new(chosen.map(|(vertex, label)| label.map(|_| vertex))))
    }

    /// Each node with its label: its colour from 0 on, its side, or 1 if it is chosen.
    pub fn labels(&self) -> Result<Vec<(N, u32)>> {
        self.iter_labels().collect()
    }

    /// The same, one at a time.
    pub fn iter_labels(&self) -> impl Iterator<Item = Result<(N, u32)>> + use<N> {
        let labels = items(self.solved.solution.labels.reader());
        self.graph.iter_nodes().zip(labels).map(|(node, label)| Ok((node?, label?)))
    }

    /// The chosen edges.
    pub fn edges(&self) -> Result<Vec<(N, N)>> {
        self.iter_edges().collect()
    }

    /// The same, one at a time.
    pub fn iter_edges(&self) -> impl Iterator<Item = Result<(N, N)>> + use<N> {
        self.graph.nodes_of(ends(items(self.solved.solution.edges.reader()))).pairs()
    }
}

impl Count {
    /// What was dropped, rounded or assumed on the way.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }

    /// The decomposition that it was found on.
    pub fn basis(&self) -> Basis {
        self.basis
    }
}

impl fmt::Display for Count {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.digits)
    }
}

impl<N: Clone> Separator<N> {
    /// The number of nodes.
    pub fn size(&self) -> u64 {
        self.vertices.len()
    }

    /// The decomposition that it was found on, if one was needed.
    pub fn basis(&self) -> Option<Basis> {
        self.basis
    }

    /// What was dropped, rounded or assumed on the way.
    pub fn notes(&self) -> Vec<Note> {
        self.graph.notes_on(self.basis)
    }

    /// The nodes.
    pub fn nodes(&self) -> Result<Vec<N>> {
        self.iter_nodes().collect()
    }

    /// The same, one at a time.
    pub fn iter_nodes(&self) -> impl Iterator<Item = Result<N>> + use<N> {
        self.graph.nodes_of(items(self.vertices.reader()))
    }
}
