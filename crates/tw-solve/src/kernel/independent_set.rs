//! Reductions for the heaviest independent set, whose complement is the lightest vertex cover.
//!
//! The rules are neighbourhood removal, weight transfer from a simplicial vertex, and folding (Lamm,
//! Schulz, Strash, Williger and Zhang, *Exactly Solving the Maximum Weight Independent Set Problem on
//! Large Real-World Graphs*), and unconfined vertices (Xiao, Huang, Zhou and Ding, *Efficient Reductions
//! and a Fast Algorithm of Maximum Weighted Independent Set*, which also shortens paths whose weights
//! fall). Each leaves a minor. Together they shorten any path, so a window leaves of a tree only a few
//! vertices for each of its border.
//!
//! A border vertex may lose weight or go. A rule uses its weight only as an upper bound.

use em_graph::{Edge, EdgeList, Graph, Vertex};
use em_io::{Array, Context, Source, Stream};
use td_core::Decomposition;
use tw_dp::{Instance, problems::independent_set};

use super::{
    KernelDecomposer,
    log::{Lift, Log},
    passes::Kernel,
    shrinking::{HUB_DEGREE, Shrinking},
    window::{Reduction, State, Window},
};
use crate::{Result, conditioning::without};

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

    fn run(&mut self) -> em_io::Result<()> {
        /// The passes end sooner if one finds nothing.
        const MOST_PASSES: u32 = 16;
        self.drain()?;
        for _ in 0..MOST_PASSES {
            self.covered.context().check_cancelled()?;
            let mut has_changed = false;
            for vertex in 0..self.states.len() as Vertex {
                if self.graph.has(vertex) && self.is_unconfined(vertex) {
                    has_changed = true;
                    self.graph.remove(vertex)?;
                    self.drain()?;
                }
            }
            if !has_changed {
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

/// The labels of the best among the choices for `cutset`, each of which is solved without it.
pub(super) fn by_cases(
    ctx: &Context,
    edges: &EdgeList,
    bags: &Decomposition,
    weights: &[i64],
    cutset: &[Vertex],
) -> Result<Array<u32>> {
    let graph = Graph::load(ctx, edges)?;
    let is_kept = |edge: &Edge| !cutset.contains(&edge.from) && !cutset.contains(&edge.to);
    let edges =
        EdgeList::from_source(ctx, edges.vertex_count(), edges.edges().reader()?.filter(is_kept))?;
    let bags = without(ctx, bags, cutset)?;
    let mut best = (i64::MIN, Array::new(ctx));
    for case in 0..1_u32 << cutset.len() {
        let taken = Vec::from_iter(
            (0..).zip(cutset).filter(|(bit, _)| case >> bit & 1 == 1).map(|(_, &vertex)| vertex),
        );
        let around = taken.iter().flat_map(|&vertex| graph.neighbours(vertex));
        if around.clone().any(|other| taken.contains(other)) {
            continue;
        }
        let mut left = Array::from_slice(ctx, weights)?;
        around.chain(cutset).for_each(|&vertex| left[vertex as usize] = NEVER);
        let instance = Instance::new(edges.clone(), bags.clone())?;
        let solution =
            independent_set(ctx, &instance.with_vertex_weights(Stream::from_slice(ctx, &left)?)?)?;
        let value =
            solution.value + taken.iter().map(|&vertex| weights[vertex as usize]).sum::<i64>();
        if value > best.0 {
            best = (value, Array::from_slice(ctx, &solution.labels.reader()?.into_vec()?)?);
            taken.iter().for_each(|&vertex| best.1[vertex as usize] = 1);
        }
    }
    Ok(best.1)
}

pub(super) fn solve(
    decomposer: &mut KernelDecomposer<'_>,
    kernel: &Kernel<'_>,
) -> Result<Option<Stream<u32>>> {
    let ctx = decomposer.ctx();
    let edges = &kernel.rest.edges;
    let Some(bags) = decomposer.decompose(edges)? else { return Ok(None) };
    // The losses of a border vertex in many windows may add up to more than the tables take.
    let weights = kernel.rest.states.reader()?.map(|state| state.weight.max(NEVER));
    if !kernel.is_in_memory {
        let instance =
            Instance::new(edges.clone(), bags)?.with_vertex_weights(weights.store(ctx)?)?;
        return Ok(Some(independent_set(ctx, &instance)?.labels));
    }
    let weights = weights.load(ctx)?;
    let solve = |cutset: &[Vertex]| by_cases(ctx, edges, &bags, &weights, cutset);
    let labels =
        decomposer.task.problem.with_price(|price| price.with_conditioning(ctx, &bags, solve))?;
    Ok(Some(Stream::from_slice(ctx, &labels)?))
}
