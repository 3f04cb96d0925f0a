//! Reductions for the heaviest independent set, whose complement is the lightest vertex cover.
//!
//! The rules are neighbourhood removal, weight transfer from a simplicial vertex, and folding (Lamm,
//! Schulz, Strash, Williger and Zhang, *Exactly Solving the Maximum Weight Independent Set Problem on
//! Large Real-World Graphs*), and unconfined vertices (Xiao, Huang, Zhou and Ding, *Efficient Reductions
//! and a Fast Algorithm of Maximum Weighted Independent Set*, which also shortens paths whose weights
//! fall). Each leaves a minor. Together they shorten any path, so a window leaves of a tree only a few
//! vertices for each of its border. When they have come to a halt, the linear [relaxation] and the [rewriting] rules follow.
//!
//! A border vertex may lose weight or go. A rule uses its weight only as an upper bound.

mod relaxation;
mod rewriting;

use em_graph::{Edge, Graph, Vertex};
use em_io::{Array, Context, Source, Stream};
use em_sort::numbered;
use tw_dp::{Instance, problems::independent_set};

use super::{
    KernelDecomposer,
    log::{Lift, Log},
    passes::Kernel,
    shrinking::{HUB_DEGREE, Part, Shrinking},
    window::{Reduction, State, Window},
};
use crate::{Costs, Result};

/// No heaviest independent set has a vertex of this weight.
pub(super) const NEVER: i64 = -1;

struct Reducer<'a> {
    graph: Shrinking,
    interior: Vertex,
    states: &'a mut [State],
    log: Log,
    /// For the test of one vertex: the weight of each vertex's neighbours in the set, or -1 in it.
    covered: Array<i64>,
}

impl Reducer<'_> {
    fn weight(&self, vertex: Vertex) -> i64 {
        self.states[vertex as usize].weight
    }

    /// Whether all of its neighbours are here, and few enough to look at.
    fn is_surveyable(&self, vertex: Vertex) -> bool {
        vertex < self.interior && self.graph.degree(vertex) <= HUB_DEGREE
    }

    fn is_clique(&self, vertices: &[Vertex]) -> bool {
        let is_joined = |at: usize| {
            vertices[..at]
                .iter()
                .all(|&other| self.graph.has_edge(vertices[at], other) == Some(true))
        };
        (0..vertices.len()).all(is_joined)
    }

    fn fold(&mut self, vertex: Vertex, pair: [Vertex; 2]) -> em_io::Result<()> {
        let mut around = Vec::from_iter(
            pair.iter()
                .flat_map(|&end| self.graph.neighbours(end))
                .filter(|&other| other != vertex),
        );
        around.sort_unstable();
        around.dedup();
        self.states[vertex as usize].weight =
            self.weight(pair[0]) + self.weight(pair[1]) - self.weight(vertex);
        self.log.push(Lift::Folded, vertex, &pair)?;
        pair.into_iter().try_for_each(|end| self.graph.remove(end))?;
        around.into_iter().try_for_each(|other| self.graph.add_edge(vertex, other))
    }

    /// The other neighbour of an interior vertex of degree 2.
    fn beyond(&self, vertex: Vertex, from: Vertex) -> Option<Vertex> {
        let is_on_path = vertex < self.interior && self.graph.degree(vertex) == 2;
        is_on_path.then(|| self.graph.neighbours(vertex).find(|&other| other != from))?
    }

    /// Replaces the middle of a path `before`, `heavy`, `light`, `after` by an edge, if the weights of
    /// the last three fall. Taking both ends is then no better than `before` and `light`.
    fn shorten(&mut self, heavy: Vertex, light: Vertex) -> em_io::Result<bool> {
        let Some((before, after)) = self.beyond(heavy, light).zip(self.beyond(light, heavy)) else {
            return Ok(false);
        };
        let falls = (self.weight(after).max(1)..=self.weight(heavy)).contains(&self.weight(light));
        let Some(is_joined) = self.graph.has_edge(before, after).filter(|_| falls) else {
            return Ok(false);
        };
        self.states[before as usize].weight -= self.weight(heavy) - self.weight(light);
        self.log.push(Lift::Unless, light, &[heavy, after])?;
        self.log.push(Lift::Unless, heavy, &[before])?;
        self.graph.remove(heavy)?;
        self.graph.remove(light)?;
        if !is_joined {
            self.graph.add_edge(before, after)?;
        }
        Ok(true)
    }

    fn apply_local_rules(&mut self, vertex: Vertex) -> em_io::Result<()> {
        let weight = self.weight(vertex);
        if weight <= 0 {
            return self.graph.remove(vertex);
        }
        if !self.is_surveyable(vertex) {
            return Ok(());
        }
        let around = Vec::from_iter(self.graph.neighbours(vertex));
        let weights = around.iter().map(|&other| self.weight(other).max(0));
        let is_heaviest = weights.clone().all(|other| other <= weight);
        // If it outweighs its neighbours together, this leaves none of them any weight.
        if weights.sum::<i64>() <= weight || self.is_clique(&around) {
            around.iter().for_each(|&other| self.states[other as usize].weight -= weight);
            self.log.push(Lift::Unless, vertex, &around)?;
            return self.graph.remove(vertex);
        }
        let [first, second] = around[..] else { return Ok(()) };
        if is_heaviest
            && first.max(second) < self.interior
            && self.graph.degree(first) + self.graph.degree(second) <= HUB_DEGREE
        {
            return self.fold(vertex, [first, second]);
        }
        for (heavy, light) in [(vertex, first), (vertex, second), (first, vertex), (second, vertex)]
        {
            if self.shorten(heavy, light)? {
                break;
            }
        }
        Ok(())
    }

    fn drain(&mut self) -> em_io::Result<()> {
        while let Some(vertex) = self.graph.pending.pop() {
            if self.graph.has(vertex) {
                self.apply_local_rules(vertex)?;
            }
        }
        Ok(())
    }

    /// Supposes that every optimum has the vertex, and gathers a set that every optimum then has too.
    /// True if some neighbour of the set can always take the place of a part of it.
    fn is_unconfined(&mut self, vertex: Vertex) -> bool {
        /// A tuning choice: larger sets seldom lead anywhere.
        const MOST_MEMBERS: usize = 12;
        let mut set = Vec::new();
        let mut children = Vec::new();
        let mut next = Some(vertex);
        let mut is_unconfined = false;
        while let Some(member) = next
            .take()
            .filter(|&member| set.len() < MOST_MEMBERS && self.graph.degree(member) <= HUB_DEGREE)
        {
            set.push(member);
            self.covered[member as usize] = -1;
            for other in self.graph.neighbours(member) {
                children.extend((self.covered[other as usize] == 0).then_some(other));
                self.covered[other as usize] += self.states[member as usize].weight;
            }
            for &child in children.iter().filter(|&&child| self.is_surveyable(child)) {
                let spare = self.weight(child) - self.covered[child as usize];
                if spare < 0 {
                    continue;
                }
                let mut outside =
                    self.graph.neighbours(child).filter(|&other| self.covered[other as usize] == 0);
                is_unconfined |=
                    outside.clone().map(|other| self.weight(other)).sum::<i64>() <= spare;
                next = next.or(outside.next().filter(|_| outside.next().is_none()));
            }
            next = next.filter(|_| !is_unconfined);
        }
        set.iter().chain(&children).for_each(|&other| self.covered[other as usize] = 0);
        is_unconfined
    }

    /// Applies a rule to each vertex. True if it has changed anything.
    fn sweep(
        &mut self,
        rule: impl Fn(&mut Self, Vertex) -> em_io::Result<bool>,
    ) -> em_io::Result<bool> {
        self.covered.context().check_cancelled()?;
        let mut has_changed = false;
        for vertex in 0..self.states.len() as Vertex {
            if self.graph.has(vertex) && rule(self, vertex)? {
                has_changed = true;
                self.drain()?;
            }
        }
        Ok(has_changed)
    }

    /// Takes the vertices that the relaxation is certain of, if the window is all of the graph. True if there are any.
    fn relax(&mut self) -> em_io::Result<bool> {
        let (ctx, count) = (&self.covered.context().clone(), self.states.len());
        if (self.interior as usize) < count {
            return Ok(false);
        }
        let left = || (0..count as Vertex).filter(|&vertex| self.graph.has(vertex));
        let edges =
            left().flat_map(|from| self.graph.neighbours(from).map(move |to| Edge { from, to }));
        let certain = || {
            let part = Part::new(
                count,
                Array::collect(ctx, left())?,
                edges.filter(|edge| edge.from < edge.to),
            )?;
            let weight = |vertex: Vertex| self.weight(part.original[vertex as usize]);
            let certain = relaxation::certain(ctx, &Graph::load(ctx, &part.edges)?, weight)?;
            Array::collect(ctx, certain.iter().map(|&vertex| part.original[vertex as usize]))
        };
        let Some(certain) = em_io::if_affordable(certain())? else { return Ok(false) };
        for &vertex in &certain {
            self.log.push(Lift::Unless, vertex, &[])?;
            let closed = Vec::from_iter(self.graph.neighbours(vertex).chain([vertex]));
            closed.into_iter().try_for_each(|gone| self.graph.remove(gone))?;
        }
        self.drain().map(|()| !certain.is_empty())
    }

    fn run(&mut self) -> em_io::Result<()> {
        /// The passes end sooner if one finds nothing.
        const MOST_PASSES: u32 = 64;
        let drop_unconfined = |own: &mut Self, vertex| match own.is_unconfined(vertex) {
            true => own.graph.remove(vertex).map(|()| true),
            false => Ok(false),
        };
        self.drain()?;
        for pass in 0..MOST_PASSES {
            // A rule that may widen the graph waits until the others have done most of what they can.
            let has_changed = self.sweep(drop_unconfined)? | (pass % 4 == 0 && self.relax()?);
            let is_rewritten = (pass > 0 || !has_changed) && self.sweep(Self::rewrite)?;
            if !is_rewritten && !has_changed {
                break;
            }
        }
        Ok(())
    }
}

pub(super) fn reduce(window: Window<'_>) -> em_io::Result<Reduction> {
    let Window { ctx, graph, interior, states, .. } = window;
    let mut reducer = Reducer {
        graph: Shrinking::new(ctx, graph)?,
        interior,
        log: Log::new(ctx),
        covered: Array::filled(ctx, states.len(), 0)?,
        states,
    };
    reducer.run()?;
    let Reducer { graph, states, log, covered, .. } = reducer;
    drop(covered);
    Ok(Reduction { edges: graph.finish(states)?, log, colours: 0 })
}

pub(super) fn solve(
    decomposer: &mut KernelDecomposer<'_>,
    kernel: &Kernel<'_>,
) -> Result<Option<Stream<u32>>> {
    let ctx = decomposer.ctx();
    let edges = &kernel.rest.edges;
    // The losses of a border vertex in many windows may add up to more than the tables take.
    let weights = kernel.rest.states.reader()?.map(|state| state.weight.max(NEVER)).store(ctx)?;
    let tables = |ctx: &Context, bags| {
        let instance = Instance::new(edges.clone(), bags)?.with_vertex_weights(weights.clone())?;
        Ok(independent_set(ctx, &instance)?.labels)
    };
    if !kernel.is_in_memory {
        return decomposer.decompose(edges)?.map(|bags| tables(ctx, bags)).transpose();
    }
    let costs = || {
        let mut costs = Costs::new(ctx, &vec![2; edges.vertex_count() as usize])?;
        numbered(weights.reader()?)
            .try_for_each(|own| costs.add_table(&[own.key], &[0.0, -own.value as f64]))?;
        for clique in covering_cliques(ctx, &Graph::load(ctx, edges)?)? {
            let entry = |members: usize| if members.count_ones() > 1 { f64::INFINITY } else { 0.0 };
            costs.add_table(&clique, &Vec::from_iter((0..1 << clique.len()).map(entry)))?;
        }
        Ok(costs)
    };
    decomposer.tables_or_search(edges, costs, tables)?.labels(ctx)
}

/// Small cliques that have all edges. A table for each gives a far better bound than one for each edge.
fn covering_cliques(ctx: &Context, graph: &Graph) -> Result<Vec<Vec<Vertex>>> {
    const MOST_MEMBERS: usize = 6;
    let edges = Array::collect(ctx, graph.edges())?;
    debug_assert!(edges.is_sorted());
    let mut is_covered = Array::filled(ctx, edges.len(), false)?;
    let mut cliques = Vec::new();
    for (number, edge) in edges.iter().enumerate() {
        if is_covered[number] {
            continue;
        }
        let mut clique = vec![edge.from, edge.to];
        clique.sort_by_key(|&end| graph.degree(end));
        for &other in graph.neighbours(clique[0]).iter().take(HUB_DEGREE as usize) {
            if clique.len() < MOST_MEMBERS
                && clique[1..].iter().all(|&member| graph.has_edge(member, other))
            {
                let pairs = clique.iter().map(|&member| Edge::new(member, other).ascending());
                pairs
                    .filter_map(|pair| edges.binary_search(&pair).ok())
                    .for_each(|at| is_covered[at] = true);
                clique.push(other);
            }
        }
        cliques.push(clique);
    }
    Ok(cliques)
}
