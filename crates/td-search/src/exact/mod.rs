//! Exact treewidth: deciding whether it is at most k, with an elimination order for a yes.
//!
//! A [`Question`] first shrinks the graph at safe separators ([`safe`]), and hands what is left to
//! a dynamic programme over potential maximal cliques ([`programme`]). That takes exponential time
//! and space in the worst case, so it can be paused and resumed. [`minors`] makes smaller
//! questions, whose no holds for the graph too.

mod descent;
mod forests;
mod minors;
mod programme;
pub(crate) mod reorder;
mod safe;
mod set;
mod sieve;

use std::cmp::Reverse;

pub(crate) use descent::{Descent, MOST_DESCENDED};
use em_graph::{Edge, Vertex};
use em_io::{Array, Result};
pub(crate) use forests::spanning_forest;
pub(crate) use minors::{Minor, local_minor};
use programme::Programme;

use crate::{
    heuristic::{Task, roles::GREEDY},
    model::{
        dense::{Bits, Forest, Matrix, minimal_order},
        meter::Meter,
        witness::Image,
    },
};

/// The most vertices that the exact solver takes: its largest sets have 64 words.
pub(crate) const MOST_VERTICES: u32 = 4096;

pub(crate) enum Outcome {
    /// An order that is narrow enough.
    Yes(Array<Vertex>),
    No,
    Unfinished,
}

/// A search that can be paused. As a trait object, it hides the size of the programme's sets.
pub(crate) trait Decision: Send {
    /// Goes on until the meter reads `end`.
    fn resume(&mut self, meter: &mut Meter, end: u64) -> Result<Outcome>;
}

/// The programme, for any size of sets.
trait Solver: Decision {
    /// Has it look at this set next, as a bag.
    fn suggest(&mut self, bag: &[u64]) -> Result<()>;
}

/// The question about one graph and one width, with what has been eliminated safely.
pub(crate) struct Question {
    core: Matrix,
    /// For each vertex of `core`, the vertex of the graph that it is.
    names: Array<Vertex>,
    /// The graph's other vertices, in the order in which they were eliminated.
    prefix: Array<Vertex>,
    /// The contractions that have made their fill.
    merges: Vec<Edge>,
    width: u32,
    /// Started by the first `resume`, after which `core` must not change.
    programme: Option<Box<dyn Solver>>,
}

impl Question {
    /// `width` is at least 1, and the graph has at most [`MOST_VERTICES`].
    pub(crate) fn new(mut graph: Matrix, width: u32) -> Result<Self> {
        graph.connect();
        let ctx = graph.context();
        let names = Array::collect(ctx, 0..graph.len())?;
        let prefix = Array::new(ctx);
        Ok(Self { core: graph, names, prefix, merges: Vec::new(), width, programme: None })
    }

    /// What is left. If its treewidth is above the width, the graph's is too.
    pub(crate) fn core(&self) -> &Matrix {
        &self.core
    }

    /// The core as a minor of the graph, which it is unless [`simplify`](Self::simplify) has joined
    /// vertices.
    pub(crate) fn image(&self) -> Image {
        let len = (self.prefix.len() + self.names.len()) as u32;
        Image::of(len, self.names.iter().copied(), &self.merges)
    }

    /// The core's part of an order of the graph.
    pub(crate) fn restricted(&self, order: &[Vertex]) -> Result<Array<Vertex>> {
        let mut number = Array::filled(self.core.context(), order.len(), None)?;
        (0..).zip(&self.names).for_each(|(new, &old)| number[old as usize] = Some(new));
        Array::collect(self.core.context(), order.iter().filter_map(|&old| number[old as usize]))
    }

    /// An order of the graph that ends with this order of the core.
    pub(crate) fn completed(&self, rest: &[Vertex]) -> Result<Array<Vertex>> {
        let rest = rest.iter().map(|&vertex| self.names[vertex as usize]);
        Array::collect(self.core.context(), self.prefix.iter().copied().chain(rest))
    }

    fn keep(&mut self, vertices: &[Vertex]) -> Result<()> {
        debug_assert!(self.programme.is_none(), "the programme depends on the core's numbering");
        self.core = self.core.induced(vertices)?;
        self.names =
            Array::collect(self.core.context(), vertices.iter().map(|&v| self.names[v as usize]))?;
        Ok(())
    }

    /// Splits off the subtrees of `order` at safe separators, also those of up to `width`: a yes is
    /// then about the core alone. False if there were none.
    pub(crate) fn split_along(
        &mut self,
        order: &[Vertex],
        width: u32,
        rng: &mut fastrand::Rng,
        meter: &mut Meter,
    ) -> Result<bool> {
        let order = minimal_order(&self.core, order, meter)?;
        let (gone, merges) =
            safe::safe_prefix(&mut self.core, &order, width, self.width, rng, meter)?;
        let name = |vertex: Vertex| self.names[vertex as usize];
        self.prefix.extend(gone.iter().copied().map(name))?;
        self.merges.extend(merges.iter().map(|merge| Edge::new(name(merge.from), name(merge.to))));
        let mut kept = self.core.full_set();
        gone.iter().for_each(|&vertex| kept.discard(vertex));
        self.keep(&Array::collect(self.core.context(), kept.members())?)?;
        Ok(!gone.is_empty())
    }

    /// Looks for safe separators in greedy orders, until `patience` in a row have none. If it
    /// `may_join`, it also adds the edges of the improved graph.
    pub(crate) fn simplify(
        &mut self,
        patience: u32,
        may_join: bool,
        rng: &mut fastrand::Rng,
        meter: &mut Meter,
    ) -> Result<()> {
        let mut failures = 0;
        while failures < patience && self.core.len() > self.width + 1 && meter.now() < u64::MAX {
            let is_improved = may_join && safe::improve(&mut self.core, self.width, meter);
            let graph = &self.core.to_graph()?;
            let task = Task { seed: Some(rng.u64(..)), ..Task::new(graph).limited() };
            let greedy = GREEDY[rng.usize(..GREEDY.len())];
            let order = greedy.order(self.core.context(), task)?.expect("it has no rival");
            meter.spend(300 * graph.edge_count());
            let has_split = self.split_along(&order, self.width, rng, meter)?;
            failures = if is_improved || has_split { 0 } else { failures + 1 };
        }
        Ok(())
    }

    /// Starts from the bags of an order of the whole graph, of which nothing has been split off. If
    /// only a few are too large, a yes comes much sooner.
    fn suggest(&mut self, order: &[Vertex], meter: &mut Meter) -> Result<()> {
        debug_assert!(self.prefix.is_empty());
        if self.programme.is_none() && self.core.len() > self.width + 1 {
            self.programme = Some(self.start()?);
        }
        let order = self.restricted(order)?;
        let Some(programme) = &mut self.programme else { return Ok(()) };
        let forest = Forest::new(&self.core, &minimal_order(&self.core, &order, meter)?)?;
        forest.maximal_nodes().try_for_each(|node| programme.suggest(&forest.bag(node)))
    }

    fn start(&mut self) -> Result<Box<dyn Solver>> {
        // Sets with the lowest vertices are never solved, so those should be in many.
        let mut by_degree = Array::collect(self.core.context(), 0..self.core.len())?;
        by_degree.sort_by_key(|&vertex| Reverse(self.core.row(vertex).size()));
        self.keep(&by_degree)?;
        let graph = &self.core;
        let width = self.width;
        Ok(match graph.words() {
            1 => Box::new(Programme::<1>::new(graph, width)?),
            2 => Box::new(Programme::<2>::new(graph, width)?),
            3 => Box::new(Programme::<3>::new(graph, width)?),
            4 => Box::new(Programme::<4>::new(graph, width)?),
            5..=6 => Box::new(Programme::<6>::new(graph, width)?),
            7..=10 => Box::new(Programme::<10>::new(graph, width)?),
            11..=20 => Box::new(Programme::<20>::new(graph, width)?),
            _ => Box::new(Programme::<64>::new(graph, width)?),
        })
    }
}

impl Decision for Question {
    fn resume(&mut self, meter: &mut Meter, end: u64) -> Result<Outcome> {
        let ctx = &self.core.context().clone();
        if self.programme.is_none() && self.core.len() > self.width + 1 {
            self.programme = Some(self.start()?);
        }
        let outcome = self.programme.as_mut().map(|programme| programme.resume(meter, end));
        let rest = match outcome.transpose()? {
            // The core fits one bag.
            None => Array::collect(ctx, 0..self.core.len())?,
            Some(Outcome::Yes(order)) => order,
            Some(other) => return Ok(other),
        };
        self.completed(&rest).map(Outcome::Yes)
    }
}

/// What a short exact search has found.
pub(crate) struct Narrowed {
    /// The narrowest order, if any was narrower than the one to beat.
    pub(crate) order: Option<Array<Vertex>>,
    /// 0 unless a width was refuted.
    pub(crate) lower_bound: u32,
}

/// Asks for each width below `width` in turn, down to `sufficient`, until `work` is spent.
pub(crate) fn narrow_briefly(
    graph: &Matrix,
    width: u32,
    sufficient: u32,
    work: u64,
) -> Result<Narrowed> {
    let never = em_io::Stop::default();
    let mut meter = Meter::new(graph.context(), &never);
    let mut best = None;
    for width in (sufficient.max(1)..width).rev() {
        match Question::new(graph.copy()?, width)?.resume(&mut meter, work)? {
            Outcome::Yes(order) => best = Some(order),
            Outcome::No => return Ok(Narrowed { order: best, lower_bound: width + 1 }),
            Outcome::Unfinished => break,
        }
    }
    Ok(Narrowed { order: best, lower_bound: 0 })
}

#[cfg(test)]
mod tests {
    use em_io::{Result, Stop};
    use testkit::{Rng, TestGraph, check_cases, order_width, roomy, treewidth};

    use super::{Decision, Descent, Matrix, Meter, Minor, Outcome, Question};

    /// Without the reductions and heuristics that settle most small graphs first.
    #[test]
    fn each_part_agrees_with_the_subset_programme() {
        check_cases(400, |input: TestGraph<15>, mut rng: Rng| -> Result<()> {
            let ctx = roomy();
            let never = Stop::default();
            let truth = treewidth(&input.adjacency());
            let graph = Matrix::of(&ctx, &input.graph())?;
            let meter = &mut Meter::new(&ctx, &never);
            for (width, patience) in (1..truth + 2).flat_map(|width| [(width, 0), (width, 2)]) {
                let may_join = rng.bool();
                let mut question = Question::new(graph.copy()?, width)?;
                question.simplify(patience, may_join, &mut rng, meter)?;
                let any = rng.permutation(input.vertex_count as usize);
                let mut descent = Descent::new(graph.copy()?, &any, width, may_join, rng.fork())?;
                for search in [&mut question as &mut dyn Decision, &mut descent] {
                    match search.resume(meter, u64::MAX)? {
                        Outcome::Yes(order) => {
                            assert_eq!(order.len(), input.vertex_count as usize);
                            assert!(order_width(input.adjacency(), &order) <= width);
                        }
                        _ => assert!(width < truth),
                    }
                }
                assert!(
                    Minor::new(graph.copy()?, width, may_join)?.shrink(1, &mut rng, meter)
                        || width < truth
                );
            }
            Ok(())
        });
    }

    #[test]
    fn splitting_at_any_width_keeps_a_clique_that_refutes_the_question() -> Result<()> {
        let (ctx, stop) = (roomy(), em_io::Stop::default());
        let mut clique = Matrix::new(&ctx, 8)?;
        clique.add_clique(&clique.full_set());
        let mut question = Question::new(clique, 6)?;
        let meter = &mut Meter::new(&ctx, &stop);
        let order = Vec::from_iter(0..8);
        question.split_along(&order, u32::MAX, &mut fastrand::Rng::with_seed(0), meter)?;
        assert!(matches!(question.resume(meter, u64::MAX)?, Outcome::No));
        Ok(())
    }
}
