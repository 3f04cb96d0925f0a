//! Nested dissection: a small balanced separator comes last, after the parts that it leaves.
//!
//! The separators come from [FlowCutter](super::cutter). Below a few levels greedy elimination does
//! better, so the small parts are ordered by relative fill, and the order among the separators is
//! then annealed. A level takes O(c m) time for m edges and cuts of c vertices. The method is from
//! George, *Nested Dissection of a Regular Finite Element Mesh*.

use std::ops::Range;

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result, Stop};
use td_core::EliminationTree;

use super::{
    Heuristic, RELATIVE_FILL, Task,
    cutter::{Cut, best_cut},
};
use crate::{
    dense::{Bits, Matrix, anneal},
    graph::subgraph::induced,
    measure::meter::Meter,
};

/// A cut's smaller side has a share of its part that is drawn from this much on, over this span.
/// Tuning choices: an even cut is larger, and an uneven one leaves more to do.
const LEAST_BALANCE: f64 = 0.1;
const BALANCE_SPAN: f64 = 0.25;
/// Parts are cut down to what so many halvings would leave, drawn in the same way. Tuning choices:
/// the time for cuts against the greedy rule's share of the order.
const LEAST_HALVINGS: f64 = 2.0;
const HALVINGS_SPAN: f64 = 6.0;

pub(crate) struct Dissection;

struct Dissector<'a> {
    ctx: &'a Context,
    task: Task<'a>,
    rng: fastrand::Rng,
    /// Each open part is a range of this, in ascending order.
    vertices: Array<Vertex>,
    open: Array<Range<usize>>,
    /// The outermost first.
    separators: Array<Vertex>,
    /// Scratch space for [`induced`].
    number: Array<Vertex>,
    /// A part of at most this size is not cut.
    leaf_size: usize,
}

impl Dissector<'_> {
    /// Opens the components of a part without its cut, if they are no leaves.
    fn open_components(&mut self, range: Range<usize>, part: &Graph, cut: &[Vertex]) -> Result<()> {
        let names = Array::from_slice(self.ctx, &self.vertices[range.clone()])?;
        let mut seen = Array::filled(self.ctx, names.len(), false)?;
        cut.iter().for_each(|&vertex| seen[vertex as usize] = true);
        self.separators.extend(cut.iter().map(|&vertex| names[vertex as usize]))?;
        let mut end = range.start;
        for root in part.vertices() {
            let start = end;
            let mut around = &[root][..];
            for next in start.. {
                for &vertex in around {
                    if !seen[vertex as usize] {
                        seen[vertex as usize] = true;
                        self.vertices[end] = vertex;
                        end += 1;
                    }
                }
                if next == end {
                    break;
                }
                around = part.neighbours(self.vertices[next]);
                self.vertices[next] = names[self.vertices[next] as usize];
            }
            if end - start > self.leaf_size {
                self.vertices[start..end].sort_unstable();
                self.open.push(start..end)?;
            }
        }
        Ok(())
    }

    fn part(&mut self, range: Range<usize>) -> Result<Graph> {
        induced(self.ctx, self.task.graph, &self.vertices[range], &mut self.number)
    }

    fn dissect(&mut self) -> Result<()> {
        let whole = self.part(0..self.vertices.len())?;
        self.open_components(0..self.vertices.len(), &whole, &[])?;
        drop(whole);
        let tries = self.rng.u32(1..=2);
        let balance = LEAST_BALANCE + BALANCE_SPAN * self.rng.f64();
        while let Some(range) = self.open.pop() {
            let part = self.part(range.clone())?;
            let mut best = None::<Cut>;
            let least = (balance * range.len() as f64) as usize + 1;
            let widest = self.task.best_width.load(std::sync::atomic::Ordering::Relaxed);
            for _ in 0..tries {
                let bound = best
                    .as_ref()
                    .map_or(2.0 * f64::from(widest) / range.len() as f64, |cut| cut.expansion);
                let ends = [(); 2].map(|()| self.rng.u32(part.vertices()));
                best = best_cut(self.ctx, &part, ends, least, bound)?.or(best);
            }
            if let Some(cut) = best {
                self.open_components(range, &part, &cut.vertices)?;
            }
        }
        Ok(())
    }
}

/// A tuning choice: the matrix of the separators grows with the square of their size.
const MOST_ANNEALED: usize = 3_000;

/// The cuts take no account of each other, so the torso that `leaves` leave is annealed. Its vertex
/// `i` is the graph's `leaves.len() + i`.
fn rearranged(
    ctx: &Context,
    graph: &Graph,
    leaves: &[Vertex],
    order: &[Vertex],
    rng: &mut fastrand::Rng,
) -> Result<Array<Vertex>> {
    /// A tuning choice: the time of one run against the quality of its order.
    const WORK_PER_EDGE: u64 = 1_000;
    let first = leaves.len() as u32;
    let mut torso = Matrix::new(ctx, order.len() as u32)?;
    graph
        .edges()
        .filter(|edge| edge.from >= first)
        .for_each(|edge| torso.join(edge.from - first, edge.to - first));
    EliminationTree::of_prefix(ctx, graph, leaves)?.for_each_tree_bag(|bag| {
        if bag.is_root {
            let mut clique = torso.nobody();
            bag.vertices
                .iter()
                .filter_map(|vertex| vertex.checked_sub(first))
                .for_each(|vertex| clique.add(vertex));
            torso.add_clique(&clique);
        }
        Ok(())
    })?;
    anneal(
        &torso,
        order,
        0,
        rng,
        &mut Meter::new(ctx, &Stop::default()),
        WORK_PER_EDGE * graph.edge_count(),
    )
}

impl Heuristic for Dissection {
    fn name(&self) -> &str {
        "dissection"
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>> {
        /// A tuning choice: a smaller part is not worth a flow.
        const LEAST_LEAF: usize = 12;
        let graph = task.graph;
        let mut rng = fastrand::Rng::with_seed(task.seed.unwrap_or(0));
        let halvings = LEAST_HALVINGS + HALVINGS_SPAN * rng.f64();
        let leaf_size = (f64::from(task.free) * (-halvings).exp2()) as usize;
        let mut dissector = Dissector {
            ctx,
            task,
            leaf_size: leaf_size.max(LEAST_LEAF),
            rng,
            vertices: Array::collect(ctx, 0..task.free)?,
            open: Array::new(ctx),
            separators: Array::new(ctx),
            number: Array::filled(ctx, graph.vertices().len(), NO_VERTEX)?,
        };
        if task.free > 0 {
            dissector.dissect()?;
        }
        let Dissector { separators, mut number, mut rng, .. } = dissector;
        // Renumber so that the leaves' vertices come first, and only they are free.
        separators.iter().for_each(|&vertex| number[vertex as usize] = 0);
        let mut names = Array::collect(ctx, (0..task.free).filter(|&v| number[v as usize] != 0))?;
        let free = names.len() as u32;
        names.extend(separators.iter().copied().chain(task.free..graph.vertex_count()))?;
        (0..).zip(&names).for_each(|(new, &old)| number[old as usize] = new);
        let renamed = |edge: Edge| Edge::new(number[edge.from as usize], number[edge.to as usize]);
        let edges = Array::collect(ctx, graph.edges().map(renamed))?;
        let graph = &Graph::from_edges(ctx, graph.vertex_count(), &edges)?;
        drop(edges);
        let Some(mut order) =
            RELATIVE_FILL.order(ctx, Task { graph, free, wanted: free, ..task })?
        else {
            return Ok(None);
        };
        let mut top = Array::collect(ctx, (0..separators.len() as u32).rev())?;
        if task.free == graph.vertex_count() && (2..=MOST_ANNEALED).contains(&top.len()) {
            top = rearranged(ctx, graph, &order, &top, &mut rng)?;
        }
        order.extend(top.iter().map(|&vertex| free + vertex))?;
        order.iter_mut().for_each(|vertex| *vertex = names[*vertex as usize]);
        Ok(Some(order))
    }
}
