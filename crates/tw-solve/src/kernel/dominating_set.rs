//! Reductions for the lightest dominating set, as a set cover (Weihe, *Covering Trains by Stations or
//! the Power of Data Reduction*).
//!
//! A vertex is a *candidate* while it may be needed in the set, and *needy* while it has to be covered.
//! The only candidate of a needy vertex is taken. A candidate goes if one that is no heavier covers all
//! that it does. A need goes if covering another vertex always meets it. In the kernel, a vertex without
//! a need has a free leaf that covers it, and one that is no candidate is too heavy to be taken.
//!
//! A border vertex may be taken or lose its need. It is never dismissed as a candidate, so every window
//! can count on it.

use em_graph::{Edge, EdgeList, EdgeListWriter, Graph, Vertex};
use em_io::{Array, Context, Source, Stream, StreamWriter};
use em_sort::Scatter;
use tw_dp::{Instance, problems::dominating_set};

use super::{
    KernelDecomposer,
    pass::Rest,
    passes::Kernel,
    shrinking::{HUB_DEGREE, Pending},
    window::{Mark, Reduction, State, Window},
};
use crate::{Costs, Result};

#[derive(Clone, Copy)]
enum Role {
    Candidate,
    Needy,
}

impl Role {
    /// The mark of a vertex that has lost it.
    fn lost(self) -> Mark {
        match self {
            Self::Candidate => Mark::NoCandidate,
            Self::Needy => Mark::NoNeed,
        }
    }
}

/// Whether one end of an edge may have to cover the other. A vertex that is taken has yet to cover its
/// neighbours in other windows, and those edges are all that it has left.
fn is_of_use([first, second]: [State; 2]) -> bool {
    let serves = |from: State, to: State| {
        (!from.is(Mark::NoCandidate) || from.is(Mark::Taken)) && !to.is(Mark::NoNeed)
    };
    serves(first, second) || serves(second, first)
}

struct Reducer<'a> {
    graph: &'a Graph,
    states: &'a mut [State],
    pending: Pending,
}

fn closed(graph: &Graph, vertex: Vertex) -> impl Iterator<Item = Vertex> {
    graph.neighbours(vertex).iter().copied().chain([vertex])
}

impl Reducer<'_> {
    fn weight(&self, vertex: Vertex) -> i64 {
        self.states[vertex as usize].weight
    }

    fn is(&self, role: Role, vertex: Vertex) -> bool {
        !self.states[vertex as usize].is(role.lost())
    }

    fn around(&self, role: Role, vertex: Vertex) -> Vec<Vertex> {
        closed(self.graph, vertex).filter(|&other| self.is(role, other)).collect()
    }

    fn dismiss(&mut self, role: Role, vertex: Vertex) -> em_io::Result<()> {
        if self.is(role, vertex) {
            self.states[vertex as usize].mark(role.lost());
            closed(self.graph, vertex).try_for_each(|other| self.pending.push(other))?;
        }
        Ok(())
    }

    fn take(&mut self, vertex: Vertex) -> em_io::Result<()> {
        self.states[vertex as usize].mark(Mark::Taken);
        self.dismiss(Role::Candidate, vertex)?;
        closed(self.graph, vertex).try_for_each(|other| self.dismiss(Role::Needy, other))
    }

    /// The vertices of a role, other than `own`, that are next to all of `set`. Among hubs, none.
    fn next_to_all(&self, role: Role, set: &[Vertex], own: Vertex) -> Vec<Vertex> {
        let graph = self.graph;
        let least = set.iter().copied().min_by_key(|&member| graph.degree(member));
        let least = least.filter(|&least| graph.degree(least) <= HUB_DEGREE);
        let mut found = least.map_or(Vec::new(), |least| self.around(role, least));
        found.retain(|&other| {
            other != own
                && set.iter().all(|&member| member == other || graph.has_edge(member, other))
        });
        found
    }

    fn examine(&mut self, vertex: Vertex) -> em_io::Result<()> {
        if self.is(Role::Candidate, vertex) {
            let covered = self.around(Role::Needy, vertex);
            let is_no_heavier = |&other: &Vertex| self.weight(other) <= self.weight(vertex);
            if covered.is_empty()
                || self.next_to_all(Role::Candidate, &covered, vertex).iter().any(is_no_heavier)
            {
                self.dismiss(Role::Candidate, vertex)?;
            }
        }
        if !self.is(Role::Needy, vertex) {
            return Ok(());
        }
        match self.around(Role::Candidate, vertex)[..] {
            [only] => self.take(only),
            ref candidates => {
                let implied = self.next_to_all(Role::Needy, candidates, vertex);
                implied.into_iter().try_for_each(|other| self.dismiss(Role::Needy, other))
            }
        }
    }
}

pub(super) fn reduce(window: Window<'_>) -> em_io::Result<Reduction> {
    let Window { ctx, graph, interior, states, .. } = window;
    let mut reducer = Reducer { graph, states, pending: Pending::all(ctx, graph.vertex_count())? };
    for vertex in graph.vertices() {
        if reducer.weight(vertex) <= 0 || reducer.states[vertex as usize].is(Mark::Taken) {
            reducer.take(vertex)?;
        }
    }
    while let Some(vertex) = reducer.pending.pop() {
        if vertex < interior && graph.degree(vertex) <= HUB_DEGREE {
            reducer.examine(vertex)?;
        }
    }
    let states = reducer.states;
    for (vertex, state) in (0..).zip(states.iter_mut()) {
        let has_to_cover = vertex >= interior && state.is(Mark::Taken);
        if state.is(Mark::NoCandidate) && state.is(Mark::NoNeed) && !has_to_cover {
            state.mark(Mark::Gone);
        }
    }
    let ends = |edge: &Edge| [edge.from, edge.to].map(|end| states[end as usize]);
    let edges = graph.edges().filter(|edge| is_of_use(ends(edge)));
    Array::collect(ctx, edges).map(Reduction::leaving)
}

/// The graph and the weights of a plain instance with the same lightest sets. Its leaves come last.
fn without_roles(ctx: &Context, rest: &Rest) -> em_io::Result<(EdgeList, Stream<i64>)> {
    /// Every lightest dominating set has a vertex of this weight.
    const ALWAYS: i64 = -1;
    let count = rest.edges.vertex_count();
    let leaves = rest.states.reader()?.filter(|state| state.is(Mark::NoNeed)).count()?;
    let too_many = || em_io::Error::InvalidInput("the kernel has 2^32 vertices or more".into());
    let total = count.checked_add(leaves as u32).ok_or_else(too_many)?;
    let mut edges = EdgeListWriter::new(ctx, total)?;
    let add = |sum: &mut i64, weight: i64| *sum = sum.saturating_add(weight);
    // The candidates of one that is none together do all that it does, for less than this.
    let mut too_heavy = Scatter::new(ctx, ctx.share(3), count, 1, add)?;
    rest.edges.clone().join_ends(ctx, ctx.share(2), &rest.states, |edge, ends| {
        if !is_of_use(ends) {
            return Ok(());
        }
        for (vertex, own, other) in [(edge.from, ends[0], ends[1]), (edge.to, ends[1], ends[0])] {
            if own.is(Mark::NoCandidate) && !other.is(Mark::NoCandidate) {
                too_heavy.push(vertex, other.weight)?;
            }
        }
        edges.push(edge)
    })?;
    let mut too_heavy = too_heavy.finish()?.into_reader()?;
    let mut states = rest.states.reader()?;
    let mut weights = StreamWriter::new(ctx)?;
    let mut next_leaf = count;
    while let Some((state, too_heavy)) = states.pull()?.zip(too_heavy.pull()?) {
        if state.is(Mark::NoNeed) {
            edges.push(Edge::new(weights.len() as Vertex, next_leaf))?;
            next_leaf += 1;
        }
        weights.push(match (state.is(Mark::Taken), state.is(Mark::NoCandidate)) {
            (true, _) => ALWAYS,
            (false, true) => too_heavy,
            (false, false) => state.weight,
        })?;
    }
    (count..total).try_for_each(|_| weights.push(0))?;
    Ok((edges.finish()?, weights.finish()?))
}

pub(super) fn solve(
    decomposer: &mut KernelDecomposer<'_>,
    kernel: &Kernel<'_>,
) -> Result<Option<Stream<u32>>> {
    let ctx = decomposer.ctx();
    let (edges, weights) = without_roles(ctx, &kernel.rest)?;
    let tables = |ctx: &Context, bags| {
        let instance = Instance::new(edges.clone(), bags)?.with_vertex_weights(weights.clone())?;
        Ok(dominating_set(ctx, &instance)?.labels)
    };
    if !kernel.is_in_memory {
        return decomposer.decompose(&edges)?.map(|bags| tables(ctx, bags)).transpose();
    }
    decomposer.tables_or_search(&edges, || as_costs(ctx, &kernel.rest), tables)?.labels(ctx)
}

/// A clause for each needy vertex.
fn as_costs(ctx: &Context, rest: &Rest) -> Result<Costs> {
    let (graph, states) = (Graph::load(ctx, &rest.edges)?, rest.states.reader()?.load(ctx)?);
    let mut costs = Costs::new(ctx, &vec![2; states.len()])?;
    for (vertex, state) in (0..).zip(&states) {
        let own = match (state.is(Mark::Taken), state.is(Mark::NoCandidate)) {
            (true, _) => [f64::INFINITY, 0.0],
            (false, true) => [0.0, f64::INFINITY],
            (false, false) => [0.0, state.weight as f64],
        };
        costs.add_table(&[vertex], &own)?;
        let may_cover = |&other: &Vertex| {
            !states[other as usize].is(Mark::NoCandidate) || states[other as usize].is(Mark::Taken)
        };
        let candidates = Vec::from_iter(closed(&graph, vertex).filter(may_cover));
        if !state.is(Mark::NoNeed) {
            costs.add_sparse(
                &candidates,
                [(&vec![0; candidates.len()][..], f64::INFINITY)],
                0.0,
            )?;
        }
    }
    Ok(costs)
}
