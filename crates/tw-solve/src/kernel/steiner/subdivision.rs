//! A Steiner instance as a graph whose edges have a *midpoint* each, for the passes beyond memory.
//!
//! Windows have states and labels only for vertices. A midpoint has its edge's weight, and its label
//! says whether the edge is in the tree. The midpoints are numbered after the other vertices. A window
//! runs the [tests by degree](super::local) on the edges whose midpoints are interior.

use em_graph::{Edge, EdgeList, EdgeListWriter, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result, Source, Stream, StreamWriter, from_fn};
use em_sort::{Entry, Grouping, Lookup, Scatter, numbered, sort};

use super::{graph::Links, local};
use crate::kernel::{
    log::{Lift, Log},
    pass::Rest,
    window::{Mark, Reduction, State, Window},
};

/// A Steiner instance without a decomposition.
pub(super) struct Plain {
    pub(super) edges: EdgeList,
    pub(super) weights: Stream<i64>,
    pub(super) terminals: Stream<Vertex>,
}

impl Plain {
    /// The vertices and the edges together have to be fewer than 2^32.
    pub(super) fn subdivided(&self, ctx: &Context) -> Result<Rest> {
        let count = self.edges.vertex_count();
        let set = |is_terminal: &mut u32, (): ()| *is_terminal = 1;
        let mut flags = Scatter::new(ctx, ctx.share(1), count, 0, set)?;
        self.terminals.reader()?.for_each(|terminal| flags.push(terminal, ()))?;
        let flags = flags.finish()?;
        let mut states = StreamWriter::new(ctx)?;
        flags.into_reader()?.for_each(|is_terminal| {
            let mut state = State::weighing(0);
            if is_terminal == 1 {
                state.mark(Mark::Terminal);
            }
            states.push(state)
        })?;
        let mut halves = EdgeListWriter::new(ctx, count + self.edges.edge_count() as u32)?;
        let mut edges = self.edges.edges().reader()?;
        let mut weights = self.weights.reader()?;
        while let Some((edge, weight)) = edges.pull()?.zip(weights.pull()?) {
            let midpoint = states.len() as Vertex;
            let mut state = State::weighing(weight);
            state.mark(Mark::Midpoint);
            states.push(state)?;
            if !edge.is_loop() {
                halves.push(Edge::new(edge.from, midpoint))?;
                halves.push(Edge::new(edge.to, midpoint))?;
            }
        }
        Ok(Rest { edges: halves.finish()?, states: states.finish()?, colours: 0 })
    }

    /// What passes have left of a subdivision, with an edge for each midpoint.
    pub(super) fn of(ctx: &Context, rest: &Rest) -> Result<Self> {
        let midpoints = rest.states.reader()?.filter(|state| state.is(Mark::Midpoint));
        let weights = midpoints.map(|state| state.weight).store(ctx)?;
        let terminals = numbered(rest.states.reader()?);
        let terminals = terminals.filter(|entry| entry.value.is(Mark::Terminal));
        let terminals = terminals.map(|entry| entry.key).store(ctx)?;
        let count = rest.edges.vertex_count() - weights.len() as u32;
        let no_ends = Edge::new(NO_VERTEX, NO_VERTEX);
        let add_end = |edge: &mut Edge, end: Vertex| *edge = Edge::new(edge.from, end).ascending();
        let mut edges = Scatter::new(ctx, ctx.share(1), weights.len() as u32, no_ends, add_end)?;
        let halves = rest.edges.edges().reader()?.map(Edge::ascending);
        halves.for_each(|half| edges.push(half.to - count, half.from))?;
        let edges = EdgeList::from_source(ctx, count, edges.finish()?.into_reader()?)?;
        Ok(Self { edges, weights, terminals })
    }

    /// Labels for the subdivision: 1 for the lightest edge between the ends of each edge of `tree`.
    pub(super) fn labels(&self, ctx: &Context, tree: Stream<Edge>) -> Result<Stream<u32>> {
        let count = self.edges.vertex_count();
        let tree = EdgeList::from_source(ctx, count, tree.into_reader()?)?.into_simple(ctx)?;
        let mut edges = self.edges.edges().reader()?;
        let mut weights = numbered(self.weights.reader()?);
        let both = from_fn(move || Ok(edges.pull()?.zip(weights.pull()?)));
        let by_ends = sort(ctx, ctx.share(2), both.map(|(key, value)| Entry { key, value }))?;
        let lightest = by_ends.fold_groups(
            |entry| entry.key,
            |first| first,
            |best, next| {
                if { next.value.value } < { best.value.value } {
                    *best = next;
                }
            },
        );
        let mut tree = Lookup::new(tree.into_edges().into_reader()?)?;
        let set = |label: &mut u32, (): ()| *label = 1;
        let total = count + self.weights.len() as u32;
        let mut labels = Scatter::new(ctx, ctx.share(1), total, 0, set)?;
        lightest.for_each(|Entry { key: ends, value: edge }| {
            match tree.find((ends.from, ends.to))? {
                Some(_) => labels.push(count + edge.key, ()),
                None => Ok(()),
            }
        })?;
        labels.finish()
    }
}

/// The links of a window's interior midpoints.
struct Local {
    links: Links,
    /// The window's vertex for each vertex of `links`, and for each of the links that it began with.
    vertices: Array<Vertex>,
    midpoints: Array<Vertex>,
}

impl Local {
    fn of(&Window { ctx, graph, interior, ref states, .. }: &Window<'_>) -> Result<Self> {
        let state = |vertex: Vertex| states[vertex as usize];
        let is_midpoint = |vertex: Vertex| state(vertex).is(Mark::Midpoint);
        let midpoints = (0..interior).filter(|&v| is_midpoint(v) && graph.degree(v) == 2);
        let midpoints = Array::collect(ctx, midpoints)?;
        let has_all_links = |&vertex: &Vertex| {
            vertex < interior && graph.neighbours(vertex).iter().all(|&other| other < interior)
        };
        let ends = graph.vertices().filter(|&v| !is_midpoint(v) && graph.degree(v) > 0);
        let mut vertices = Array::collect(ctx, ends.clone().filter(has_all_links))?;
        let first_border = vertices.len() as Vertex;
        // The neighbours are ascending, so an interior one is the first.
        let has_a_link = |&vertex: &Vertex| graph.neighbours(vertex)[0] < interior;
        vertices.extend(ends.filter(|vertex| !has_all_links(vertex) && has_a_link(vertex)))?;
        let mut numbers = Array::filled(ctx, states.len(), NO_VERTEX)?;
        (0..).zip(&vertices).for_each(|(new, &old)| numbers[old as usize] = new);
        let end = |midpoint: Vertex, at: usize| numbers[graph.neighbours(midpoint)[at] as usize];
        let edges =
            Array::collect(ctx, midpoints.iter().map(|&v| Edge::new(end(v, 0), end(v, 1))))?;
        let weights = Array::collect(ctx, midpoints.iter().map(|&v| state(v).weight))?;
        let terminals = (0..).zip(&vertices).filter(|&(_, &old)| state(old).is(Mark::Terminal));
        let terminals = Array::collect(ctx, terminals.map(|(new, _)| new))?;
        let mut links = Links::new(ctx, vertices.len() as u32, &edges, &weights, &terminals)?;
        links.first_border = first_border;
        Ok(Self { links, vertices, midpoints })
    }
}

/// A border vertex may become a terminal, and no test goes wrong by a terminal that it does not see.
pub(in crate::kernel) fn reduce(window: Window<'_>) -> Result<Reduction> {
    let Local { mut links, vertices, midpoints } = Local::of(&window)?;
    let Window { ctx, graph, interior, states, .. } = window;
    local::test_vertices(&mut links);

    let is_on_border = |v: Vertex| v >= interior && states[v as usize].is(Mark::Midpoint);
    let untouched = graph.edges().filter(|half| is_on_border(half.from) || is_on_border(half.to));
    let mut halves = Array::collect(ctx, untouched)?;
    let mut is_needed = Array::filled(ctx, states.len(), false)?;
    let mut log = Log::new(ctx);
    for link in links.all() {
        let path = Vec::from_iter(links.edges_of(vec![link]).iter().map(|&edge| midpoints[edge]));
        let Edge { from, to } = links.ends(link);
        halves.extend([from, to].map(|end| Edge::new(vertices[end as usize], path[0])))?;
        states[path[0] as usize].weight = links.weight(link);
        if path.len() > 1 {
            log.push(Lift::Merged, path[0], &path[1..])?;
        }
    }
    for edge in links.expanded(&[]) {
        states[midpoints[edge] as usize].mark(Mark::Taken);
    }
    for vertex in graph.vertices().filter(|&vertex| graph.degree(vertex) == 0) {
        is_needed[vertex as usize] = states[vertex as usize].is(Mark::Terminal);
    }
    for terminal in links.terminals().map(|terminal| vertices[terminal as usize] as usize) {
        states[terminal].mark(Mark::Terminal);
        is_needed[terminal] = true;
    }
    for half in &halves {
        is_needed[half.from as usize] = true;
        is_needed[half.to as usize] = true;
    }
    for vertex in (0..interior as usize).filter(|&vertex| !is_needed[vertex]) {
        states[vertex].mark(Mark::Gone);
    }
    Ok(Reduction { edges: halves, log, colours: 0 })
}
