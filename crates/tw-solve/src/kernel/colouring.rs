//! The fewest colours, tried from the size of a clique upwards.
//!
//! With k colours, a vertex of lower degree can always be coloured last. What is left without those is
//! the k-core. Each of its components gets a local search (Minton's minimum conflicts), and only if that fails
//! the tables, which find a colouring or show that there is none. Small components come first, since
//! one that needs another colour spares all others their tables.
//!
//! A window peels its interior for the largest clique that is known. A core beyond memory gets no local
//! search: two colours are settled by components, and more by the tables.

use em_graph::{Components, Edge, EdgeList, EdgeListWriter, Graph, Vertex};
use em_io::{Array, Context, Source, Stream, from_fn};
use td_core::Decomposition;
use tw_dp::{Instance, problems::colouring_with};

use super::{
    KernelDecomposer,
    by_search::Answer,
    log::{Lift, Log},
    passes::Kernel,
    shrinking::{HUB_DEGREE, Part},
    window::{Mark, Reduction, Window},
};
use crate::{Costs, Optimum, Result};

const NO_COLOUR: u32 = u32::MAX;

/// The largest clique that grows greedily from a vertex.
fn clique_size(graph: &Graph) -> u32 {
    let mut best = u32::from(graph.edge_count() > 0) + u32::from(graph.vertex_count() > 0);
    for vertex in graph.vertices().filter(|&vertex| graph.degree(vertex) <= HUB_DEGREE) {
        let mut around = graph.neighbours(vertex).to_vec();
        around.retain(|&other| graph.degree(other) >= best);
        // Each neighbour gets to be the first, or a K4 would be missed for a triangle beside it.
        for first in 0..(around.len() + 1).saturating_sub(best as usize) {
            let mut clique = vec![around[first]];
            for &other in &around[first + 1..] {
                if clique.iter().all(|&member| graph.has_edge(member, other)) {
                    clique.push(other);
                }
            }
            best = best.max(clique.len() as u32 + 1);
        }
    }
    best
}

/// The vertices outside the core, in the order in which they go. Only those below `interior` can.
fn peeled(
    ctx: &Context,
    graph: &Graph,
    interior: Vertex,
    colours: u32,
) -> em_io::Result<Array<Vertex>> {
    let mut degrees = Array::collect(ctx, graph.vertices().map(|vertex| graph.degree(vertex)))?;
    let mut gone =
        Array::collect(ctx, (0..interior).filter(|&vertex| graph.degree(vertex) < colours))?;
    let mut next = 0;
    while let Some(&vertex) = gone.get(next) {
        next += 1;
        for &other in graph.neighbours(vertex) {
            if other < interior && degrees[other as usize] == colours {
                gone.push(other)?;
            }
            degrees[other as usize] -= 1;
        }
    }
    Ok(gone)
}

pub(super) fn reduce(window: Window<'_>) -> em_io::Result<Reduction> {
    let Window { ctx, graph, interior, states, colours } = window;
    let colours = colours.max(clique_size(graph));
    let mut log = Log::new(ctx);
    let mut around = Vec::new();
    for &vertex in &peeled(ctx, graph, interior, colours)? {
        states[vertex as usize].mark(Mark::Gone);
        around.clear();
        around.extend(
            graph.neighbours(vertex).iter().filter(|&&v| !states[v as usize].is(Mark::Gone)),
        );
        log.push(Lift::Unlike, vertex, &around)?;
    }
    let is_left = |end: Vertex| !states[end as usize].is(Mark::Gone);
    let edges = graph.edges().filter(|edge| is_left(edge.from) && is_left(edge.to));
    Ok(Reduction { edges: Array::collect(ctx, edges)?, log, colours })
}

/// The components of the graph without some vertices, each in breadth-first order, the smallest first.
fn components(ctx: &Context, graph: &Graph, gone: &[Vertex]) -> Result<Vec<Array<Vertex>>> {
    let mut is_seen = Array::filled(ctx, graph.vertices().len(), false)?;
    gone.iter().for_each(|&vertex| is_seen[vertex as usize] = true);
    let mut all = Vec::new();
    for root in graph.vertices() {
        let mut members = Array::new(ctx);
        let mut around: &[Vertex] = &[root];
        for next in 0.. {
            for &vertex in around {
                if !is_seen[vertex as usize] {
                    is_seen[vertex as usize] = true;
                    members.push(vertex)?;
                }
            }
            let Some(&vertex) = members.get(next) else { break };
            around = graph.neighbours(vertex);
        }
        all.extend((!members.is_empty()).then_some(members));
    }
    all.sort_by_key(|members| members.len());
    Ok(all)
}

struct Painter<'a> {
    graph: &'a Graph,
    colours: u32,
    labels: Array<u32>,
    rng: fastrand::Rng,
    /// Scratch space: for each colour, the neighbours that have it.
    clashes: Vec<u32>,
}

impl Painter<'_> {
    fn count_clashes(&mut self, vertex: Vertex) {
        self.clashes.fill(0);
        for &other in self.graph.neighbours(vertex) {
            self.clashes
                .get_mut(self.labels[other as usize] as usize)
                .into_iter()
                .for_each(|count| *count += 1);
        }
    }

    /// Gives a vertex the lowest of the colours that clash least.
    fn paint(&mut self, vertex: Vertex) {
        self.count_clashes(vertex);
        self.labels[vertex as usize] =
            (0..self.colours).min_by_key(|&colour| self.clashes[colour as usize]).unwrap_or(0);
    }

    /// Recolours one clashing vertex after another, but never with the colour that it has. Returns those
    /// that may still clash when the work is spent.
    fn search(&mut self, members: &[Vertex]) -> Result<Array<Vertex>> {
        /// Tuning choices: the moves for each vertex, and how seldom a move is random.
        const MOVES: usize = 300;
        const WALK_ONCE_IN: u32 = 30;
        members.iter().for_each(|&vertex| self.paint(vertex));
        let mut suspects = Array::from_slice(self.labels.context(), members)?;
        for _ in 0..MOVES * members.len() {
            let Some(last) = suspects.len().checked_sub(1) else { break };
            suspects.swap(self.rng.usize(..=last), last);
            let vertex = suspects.pop().unwrap_or(0);
            let old = self.labels[vertex as usize];
            self.count_clashes(vertex);
            if self.clashes[old as usize] == 0 {
                continue;
            }
            let is_walk = self.rng.u32(..WALK_ONCE_IN) == 0;
            let badness = |&colour: &u32| {
                (if is_walk { 0 } else { self.clashes[colour as usize] }, self.rng.u8(..))
            };
            let new = (0..self.colours)
                .filter(|&colour| colour != old)
                .min_by_key(badness)
                .unwrap_or(old);
            self.labels[vertex as usize] = new;
            // Either end stands for a clash, and the other one is to move next.
            suspects.extend(
                self.graph
                    .neighbours(vertex)
                    .iter()
                    .copied()
                    .filter(|&other| self.labels[other as usize] == new),
            )?;
        }
        Ok(suspects)
    }
}

/// The subgraph of some vertices.
fn part_of(graph: &Graph, members: Array<Vertex>) -> Result<Part> {
    let later = |&from: &Vertex| {
        graph
            .neighbours(from)
            .iter()
            .filter(move |&&to| from < to)
            .map(move |&to| Edge { from, to })
    };
    let edges = Array::collect(members.context(), members.iter().flat_map(later))?;
    Ok(Part::new(graph.vertices().len(), members, edges.iter().copied())?)
}

/// What came of one number of colours.
enum Attempt {
    Coloured(Stream<u32>),
    Impossible,
    /// The search has reached its limit.
    Unsettled,
    LeftToTheGraph,
}

fn tables(ctx: &Context, edges: &EdgeList, bags: Decomposition, colours: u32) -> Result<Attempt> {
    let found = colouring_with(
        ctx,
        &Instance::new(edges.clone(), bags)?,
        colours.min(u8::MAX.into()) as u8,
    )?;
    Ok(found.map_or(Attempt::Impossible, |solution| Attempt::Coloured(solution.labels)))
}

fn by_tables(
    decomposer: &mut KernelDecomposer<'_>,
    edges: &EdgeList,
    colours: u32,
) -> Result<Attempt> {
    let Some(bags) = decomposer.decompose(edges)? else { return Ok(Attempt::LeftToTheGraph) };
    tables(decomposer.ctx(), edges, bags, colours)
}

/// For a connected graph in memory.
fn by_search(
    decomposer: &mut KernelDecomposer<'_>,
    edges: &EdgeList,
    colours: u32,
) -> Result<Attempt> {
    let ctx = decomposer.ctx();
    let costs = || {
        let graph = Graph::load(ctx, edges)?;
        let mut costs = Costs::new(ctx, &vec![colours; graph.vertices().len()])?;
        let clash =
            |entry: u32| if entry.is_multiple_of(colours + 1) { f64::INFINITY } else { 0.0 };
        let different = Vec::from_iter((0..colours * colours).map(clash));
        graph.edges().try_for_each(|edge| costs.add_table(&[edge.from, edge.to], &different))?;
        // The colours are alike, so those of one clique may be fixed.
        let mut clique = Vec::new();
        let hub = graph.vertices().max_by_key(|&vertex| graph.degree(vertex));
        for vertex in hub
            .into_iter()
            .flat_map(|hub| [hub].into_iter().chain(graph.neighbours(hub).iter().copied()))
        {
            if clique.len() < colours as usize
                && clique.iter().all(|&member| graph.has_edge(member, vertex))
            {
                costs.add_sparse(&[vertex], [(&[clique.len() as u32][..], 0.0)], f64::INFINITY)?;
                clique.push(vertex);
            }
        }
        Ok(costs)
    };
    Ok(
        match decomposer
            .tables_or_search(edges, costs, |ctx, bags| tables(ctx, edges, bags, colours))?
        {
            Answer::Tables(attempt) => attempt,
            Answer::Searched(Optimum { values: Some(labels), .. }) => {
                Attempt::Coloured(Stream::from_slice(ctx, &labels)?)
            }
            Answer::Searched(Optimum { bound: None, .. }) => Attempt::Impossible,
            Answer::Searched(_) => Attempt::Unsettled,
            Answer::LeftToTheGraph => Attempt::LeftToTheGraph,
        },
    )
}

/// Two colours for a graph of fewer than 2^31 vertices and any width, in O(sort(N)) I/Os. In its double
/// cover, each vertex has a copy for each colour, and an odd cycle connects the two.
fn by_double_cover(ctx: &Context, edges: &EdgeList) -> Result<Attempt> {
    let mut cover = EdgeListWriter::new(ctx, 2 * edges.vertex_count())?;
    edges.edges().reader()?.for_each(|Edge { from, to }| {
        cover.push(Edge::new(2 * from, 2 * to + 1))?;
        cover.push(Edge::new(2 * from + 1, 2 * to))
    })?;
    let mut components = Components::of(ctx, &cover.finish()?)?.component_of.into_reader()?;
    let mut is_odd = false;
    let copies = from_fn(|| Ok(components.pull()?.zip(components.pull()?)));
    let labels = copies.map(|(first, second)| {
        is_odd |= first == second;
        u32::from(first > second)
    });
    let labels = labels.store(ctx)?;
    Ok(if is_odd { Attempt::Impossible } else { Attempt::Coloured(labels) })
}

fn in_memory(
    decomposer: &mut KernelDecomposer<'_>,
    graph: &Graph,
    colours: u32,
) -> Result<Attempt> {
    let ctx = decomposer.ctx();
    let gone = peeled(ctx, graph, graph.vertex_count(), colours)?;
    let labels = Array::filled(ctx, graph.vertices().len(), NO_COLOUR)?;
    let mut painter = Painter {
        graph,
        colours,
        labels,
        rng: fastrand::Rng::with_seed(0),
        clashes: vec![0; colours as usize],
    };
    for members in components(ctx, graph, &gone)? {
        ctx.check_cancelled()?;
        // In breadth-first order, two colours are forced.
        if colours <= 2 {
            members.iter().for_each(|&vertex| painter.paint(vertex));
            let clashes = |&vertex: &Vertex| {
                graph
                    .neighbours(vertex)
                    .iter()
                    .any(|&v| painter.labels[v as usize] == painter.labels[vertex as usize])
            };
            if members.iter().any(clashes) {
                return Ok(Attempt::Impossible);
            }
        } else if !painter.search(&members)?.is_empty() {
            if decomposer.gap.is_some() {
                return Ok(Attempt::Unsettled);
            }
            let part = part_of(graph, members)?;
            match by_search(decomposer, &part.edges, colours)? {
                Attempt::Coloured(labels) => part.scatter(&labels, &mut painter.labels)?,
                failure => return Ok(failure),
            }
        }
    }
    gone.iter().rev().for_each(|&vertex| painter.paint(vertex));
    Ok(Attempt::Coloured(Stream::from_slice(ctx, &painter.labels)?))
}

pub(super) fn solve(
    decomposer: &mut KernelDecomposer<'_>,
    kernel: &mut Kernel<'_>,
) -> Result<Option<Stream<u32>>> {
    let ctx = decomposer.ctx();
    // The fewest colours that may do, once the search has left that open. Only the local search goes on then.
    let mut least = None;
    loop {
        let (edges, colours) = (&kernel.rest.edges, kernel.rest.colours);
        let attempt = if kernel.is_in_memory {
            in_memory(decomposer, &Graph::load(ctx, edges)?, colours)?
        } else if colours == 2 && edges.vertex_count().checked_mul(2).is_some() {
            by_double_cover(ctx, edges)?
        } else {
            by_tables(decomposer, edges, colours)?
        };
        match attempt {
            Attempt::Coloured(labels) => {
                decomposer.gap = least.map(|least| i64::from(colours - least));
                return Ok(Some(labels));
            }
            Attempt::Impossible => kernel.rest.colours += 1,
            Attempt::Unsettled => {
                least.get_or_insert(colours);
                kernel.rest.colours += 1;
            }
            Attempt::LeftToTheGraph => return Ok(None),
        }
        if !kernel.is_in_memory {
            kernel.shrink(reduce)?;
        }
    }
}
