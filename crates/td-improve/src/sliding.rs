//! Eliminating behind a front that moves through the graph.
//!
//! Edges arrive in an order in which neighbours are close. A vertex whose edges have all arrived is
//! interior, and the others are the border. Whenever the window is full, most of its interior is
//! eliminated. What is left stays in the window, so no separator is chosen before both of its
//! sides are known.

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, EdgeList, EdgeListWriter, Graph, Vertex};
use em_io::{Array, Context, Result, Source, Stream};
use em_sort::{Keyed, Sorter};
use td_core::{Assembly, Decomposition};
use td_search::{InteriorSearch, Options, memory_needed};

use crate::numbering::Numbering;

/// More than this many bytes of new edges at a time would only miss the cache.
const FRESH_BYTES: u64 = 12 << 20;
/// An edge arrives with its earlier end, unless that has more neighbours than this and the other.
const HUB_DEGREE: u32 = 64;
/// A vertex with this many edges or more never becomes interior within a pass.
const COUNTLESS: u16 = u16::MAX;

/// A vertex's turn in the order, and how many edge ends it has.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Place {
    turn: u32,
    degree: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Arrival {
    turn: u32,
    /// From the vertex whose turn it is.
    edge: Edge,
    degrees: [u16; 2],
}

impl Keyed for Arrival {
    type Key = (u32, Vertex);

    #[inline(always)]
    fn key(&self) -> Self::Key {
        (self.turn, self.edge.to)
    }
}

/// The edges in memory.
struct Window {
    numbering: Numbering,
    /// For each vertex, how many of its edge ends have not arrived.
    missing: Array<u16>,
    edges: Array<Edge>,
}

impl Window {
    fn new(ctx: &Context) -> Result<Self> {
        Ok(Self {
            numbering: Numbering::new(ctx)?,
            missing: Array::new(ctx),
            edges: Array::new(ctx),
        })
    }

    fn bytes(&self) -> u64 {
        memory_needed(self.missing.len() as u64, self.edges.len() as u64)
    }

    #[inline(always)]
    fn enter(&mut self, name: Vertex, missing: u16) -> Result<Vertex> {
        let vertex = self.numbering.number(name)?;
        if vertex as usize == self.missing.len() {
            self.missing.push(missing)?;
        }
        Ok(vertex)
    }

    #[inline(always)]
    fn add(&mut self, Edge { from, to }: Edge, degrees: [u16; 2]) -> Result<()> {
        let edge = Edge::new(self.enter(from, degrees[0])?, self.enter(to, degrees[1])?);
        for end in [edge.from, edge.to] {
            let missing = &mut self.missing[end as usize];
            *missing -= u16::from(*missing != COUNTLESS && *missing != 0);
        }
        self.edges.push(edge)
    }

    /// The window as a graph whose interior comes first.
    fn into_part(mut self, ctx: &Context) -> Result<Part> {
        let old_names = self.numbering.into_names();
        let (len, free) =
            (old_names.len(), self.missing.iter().filter(|&&count| count == 0).count());
        let (mut names, mut missing) = (Array::filled(ctx, len, 0)?, Array::filled(ctx, len, 0)?);
        let mut next = [0, free as Vertex];
        let mut number = old_names;
        for (slot, &count) in number.iter_mut().zip(&self.missing) {
            let new = &mut next[usize::from(count > 0)];
            (names[*new as usize], missing[*new as usize]) = (*slot, count);
            *slot = std::mem::replace(new, *new + 1);
        }
        for edge in self.edges.iter_mut() {
            *edge = Edge::new(number[edge.from as usize], number[edge.to as usize]);
        }
        let graph = Graph::from_edges(ctx, len as u32, &self.edges)?;
        Ok(Part { graph, names, missing, free: free as u32 })
    }
}

struct Part {
    graph: Graph,
    names: Array<Vertex>,
    missing: Array<u16>,
    free: u32,
}

/// What a pass leaves of a graph.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Leftover {
    /// The edges among the vertices that are left, with the fill. A vertex without edges is left
    /// only if it has a loop.
    pub graph: EdgeList,
    /// How many of the pass's edges were loops or repeats.
    pub dropped_edges: u64,
}

/// Decomposes a graph in passes that each eliminate most of it, until the rest fits in memory.
pub struct SlidingWindow {
    ctx: Context,
    assembly: Assembly,
    search: InteriorSearch,
    has_started: bool,
}

impl SlidingWindow {
    /// Starts on a graph of `vertex_count` vertices.
    pub fn new(ctx: &Context, vertex_count: u32, options: &Options) -> Result<Self> {
        Ok(Self {
            ctx: ctx.clone(),
            assembly: Assembly::new(ctx, vertex_count, ctx.share(16))?,
            search: InteriorSearch::new(ctx, options),
            has_started: false,
        })
    }

    /// The number of vertices that have not been eliminated.
    pub fn vertices_left(&self) -> u32 {
        self.assembly.vertices_left()
    }

    /// The width so far, or the sufficient width if that is more.
    pub fn width(&self) -> u32 {
        self.search.width()
    }

    /// The graph's treewidth is at least this.
    pub fn lower_bound(&self) -> u32 {
        self.search.lower_bound()
    }

    /// Takes note of a lower bound for what is left.
    pub fn learn_lower_bound(&mut self, bound: u32) {
        self.search.learn_lower_bound(bound);
    }

    /// One pass over the graph, or over the last pass's leftover, in O(sort(N)) I/Os.
    ///
    /// `degrees` are the graph's, and `turns` give each vertex with an edge its position in an order
    /// in which neighbours are close. Where safe reductions take `safe_share` of a window's new
    /// vertices, the rest waits for the next pass, which sees more of its surroundings.
    ///
    /// `None` as soon as the width is above `max_width`; there is no going on after that.
    pub fn pass(
        &mut self,
        graph: EdgeList,
        degrees: Stream<u32>,
        turns: Stream<u32>,
        safe_share: f64,
        max_width: u32,
    ) -> Result<Option<Leftover>> {
        let (ctx, vertex_count) = (&self.ctx.clone(), graph.vertex_count());
        let _phase = ctx.phase("slide");
        let mut arrivals = self.sort_arrivals(graph, degrees, turns)?;
        let mut leftover = EdgeListWriter::with_share(ctx, vertex_count, 0)?;
        let (capacity, total) = (ctx.available() as u64 * 7 / 8, arrivals.total());
        let (mut window, mut previous, mut carried_vertices) = (Window::new(ctx)?, None, 0);
        let (mut full_at, mut done, mut dropped_edges) = (capacity.min(FRESH_BYTES), 0, 0);
        while let Some(Arrival { edge, degrees, .. }) = arrivals.pull()? {
            window.add(edge, degrees)?;
            done += 1;
            dropped_edges += u64::from(
                degrees[0] > 0 && (previous.replace(edge) == Some(edge) || edge.is_loop()),
            );
            if window.bytes() < full_at && done < total {
                continue;
            }
            let enough = (safe_share * f64::from(window.numbering.len() - carried_vertices)) as u32;
            window = self.eliminate(window, enough.max(1))?;
            if self.width() > max_width {
                return Ok(None);
            }
            let carried = window.bytes() - memory_needed(0, 0);
            // A greedy order would dig ever deeper into what it has left, so that waits for the next pass.
            let is_greedy = self.search.is_greedy();
            if done == total
                || is_greedy
                || carried > capacity.saturating_sub(memory_needed(0, 0)) / 2
            {
                flush(std::mem::replace(&mut window, Window::new(ctx)?), &mut leftover)?;
                self.search.set_cut_off(done < total);
            }
            carried_vertices = window.numbering.len();
            full_at = capacity.min(window.bytes() + FRESH_BYTES.max(2 * window.bytes()));
            ctx.progress(done, total);
        }
        Ok(Some(Leftover { graph: leftover.finish()?, dropped_edges }))
    }

    fn sort_arrivals(
        &mut self,
        graph: EdgeList,
        degrees: Stream<u32>,
        turns: Stream<u32>,
    ) -> Result<em_sort::Sorted<Arrival>> {
        let ctx = &self.ctx;
        let _phase = ctx.phase("sort");
        let (mut degrees, mut turns) = (degrees.into_reader()?, turns.into_reader()?);
        let place = |(turn, degree)| Place { turn, degree };
        let places =
            em_io::from_fn(move || Ok(turns.pull()?.zip(degrees.pull()?).map(place))).store(ctx)?;
        let mut arrivals = Sorter::new(ctx, ctx.share(2))?;
        if !std::mem::replace(&mut self.has_started, true) {
            let isolated =
                em_sort::numbered(places.reader()?).filter(|entry| entry.value.degree == 0);
            let loops = isolated.map(|entry| Edge::new(entry.key, entry.key));
            arrivals.extend(loops.map(|edge| Arrival { turn: u32::MAX, edge, degrees: [0; 2] }))?;
        }
        graph.join_ends(ctx, ctx.share(1), &places, |mut edge, mut ends| {
            let rank = |end: Place| (end.degree.max(HUB_DEGREE), end.turn);
            if rank(ends[1]) < rank(ends[0]) {
                edge = edge.reversed();
                ends.reverse();
            }
            let degrees = ends.map(|end| end.degree.min(COUNTLESS.into()) as u16);
            arrivals.push(Arrival { turn: ends[0].turn, edge, degrees })
        })?;
        drop(places);
        arrivals.finish_within(ctx.memory() / 4)
    }

    /// Eliminates most of the interior, and returns the rest.
    fn eliminate(&mut self, window: Window, enough: u32) -> Result<Window> {
        let ctx = &self.ctx.clone();
        let Part { graph, names, missing, free } = window.into_part(ctx)?;
        let order = self.search.order(ctx, &graph, &names, free, enough)?;
        let _phase = ctx.phase("bags");
        let rest = self.assembly.eliminate(&graph, &names, &order)?;
        drop(graph);
        let (mut window, mut number) =
            (Window::new(ctx)?, Array::filled(ctx, names.len(), Some(0))?);
        order.iter().for_each(|&vertex| number[vertex as usize] = None);
        for (vertex, slot) in number.iter_mut().enumerate().filter(|(_, slot)| slot.is_some()) {
            *slot = Some(window.enter(names[vertex], missing[vertex])?);
        }
        let renumber = |e: Edge| number[e.from as usize].zip(number[e.to as usize]).map(Edge::from);
        window.edges.extend(rest.edges().filter_map(renumber))?;
        Ok(window)
    }

    /// Eliminates all that is left, which has to fit in memory.
    pub fn finish_in_memory(mut self, leftover: EdgeList) -> Result<(Decomposition, u32)> {
        let ctx = &self.ctx.clone();
        let mut window = Window::new(ctx)?;
        leftover.into_edges().into_reader()?.for_each(|edge| window.add(edge, [0; 2]))?;
        let Part { graph, names, .. } = window.into_part(ctx)?;
        let order = self.search.finish(ctx, &graph, &names)?;
        self.assembly.eliminate(&graph, &names, &order)?;
        drop((graph, names, order));
        Ok((self.assembly.finish()?, self.search.lower_bound()))
    }

    /// Ends with a decomposition of the leftover, whose vertex `v` is the graph's `names[v]`.
    pub fn finish_with(
        mut self,
        rest: Decomposition,
        names: &Stream<Vertex>,
    ) -> Result<Decomposition> {
        self.assembly.append(rest, names)?;
        self.assembly.finish()
    }
}

/// Writes a window out for the next pass. Its border can no longer become interior in this one.
fn flush(window: Window, leftover: &mut EdgeListWriter) -> Result<()> {
    let (names, mut has_edge) = (window.numbering.into_names(), window.missing);
    has_edge.fill(0);
    for &Edge { from, to } in &window.edges {
        (has_edge[from as usize], has_edge[to as usize]) = (1, 1);
        leftover.push(Edge::new(names[from as usize], names[to as usize]))?;
    }
    let lone = names.iter().zip(&has_edge).filter(|&(_, &has_edge)| has_edge == 0);
    lone.into_iter().try_for_each(|(&name, _)| leftover.push(Edge::new(name, name)))
}
