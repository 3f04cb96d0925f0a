//! Small balanced vertex separators, by FlowCutter (Hamann and Strasser, *Graph Bisection with
//! Pareto Optimization*).
//!
//! Two sides grow from two vertices. The smaller one takes all that it reaches beside a maximum
//! flow, and then *pierces* its cut by taking a vertex of that too, so the cuts get ever more
//! balanced and only slowly larger. The flow is kept throughout. With m edges and a last cut of c
//! vertices, the searches take O(c m) time.

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

use super::Cut;

/// A vertex as one side sees it. It has a near half, and behind a capacity of 1 a far half.
#[derive(Clone, Copy)]
struct View {
    /// Where its flow comes from.
    link: Vertex,
    /// The vertices from which the search came to each half; itself for its other half.
    near: Vertex,
    far: Vertex,
    /// From the side's first vertex. It guides the piercing.
    distance: u32,
    is_terminal: bool,
}

struct Side {
    views: Array<View>,
    /// Terminals that may have other neighbours.
    sources: Array<Vertex>,
    terminals: usize,
    /// The other vertices with a half reached, and how many of them have their far half reached.
    touched: Array<Vertex>,
    inside: usize,
    /// Far halves to go on from.
    queue: Array<Vertex>,
}

impl Side {
    fn new(ctx: &Context, graph: &Graph, start: Vertex) -> Result<Self> {
        let unseen = View {
            link: NO_VERTEX,
            near: NO_VERTEX,
            far: NO_VERTEX,
            distance: u32::MAX,
            is_terminal: false,
        };
        let mut views = Array::filled(ctx, graph.vertices().len(), unseen)?;
        let mut queue = Array::filled(ctx, 1, start)?;
        let mut next = 0;
        views[start as usize].distance = 0;
        while let Some(&vertex) = queue.get(next) {
            for &neighbour in graph.neighbours(vertex) {
                if views[neighbour as usize].distance == u32::MAX {
                    views[neighbour as usize].distance = views[vertex as usize].distance + 1;
                    queue.push(neighbour)?;
                }
            }
            next += 1;
        }
        queue.clear();
        let mut side = Self {
            views,
            sources: Array::new(ctx),
            terminals: 0,
            touched: Array::new(ctx),
            inside: 0,
            queue,
        };
        side.pierce(start)?;
        Ok(side)
    }

    fn size(&self) -> usize {
        self.terminals + self.inside
    }

    /// Makes a vertex a terminal, from which the search goes on.
    fn pierce(&mut self, vertex: Vertex) -> Result<()> {
        let view = &mut self.views[vertex as usize];
        view.is_terminal = true;
        view.near = vertex;
        view.far = vertex;
        self.terminals += 1;
        self.sources.push(vertex)?;
        self.queue.push(vertex)
    }

    /// Makes terminals of all that is reached, and leaves the cut in `touched`.
    fn assimilate(&mut self) -> Result<()> {
        for &vertex in &self.touched {
            let view = &mut self.views[vertex as usize];
            if view.far != NO_VERTEX && !view.is_terminal {
                view.is_terminal = true;
                self.sources.push(vertex)?;
            }
        }
        self.touched.retain(|&vertex| !self.views[vertex as usize].is_terminal);
        self.terminals += std::mem::take(&mut self.inside);
        Ok(())
    }

    /// Forgets what was reached, since the flow has changed.
    fn restart(&mut self, graph: &Graph) -> Result<()> {
        for view in self.touched.iter().map(|&vertex| vertex as usize) {
            if !self.views[view].is_terminal {
                self.views[view].near = NO_VERTEX;
                self.views[view].far = NO_VERTEX;
            }
        }
        self.touched.clear();
        self.inside = 0;
        self.sources.retain(|&vertex| {
            graph.neighbours(vertex).iter().any(|&v| !self.views[v as usize].is_terminal)
        });
        self.queue.clear();
        self.queue.extend_from_slice(&self.sources)
    }

    /// Reaches the near half of `vertex`, and the one far half that it leads to.
    #[inline(always)]
    fn enter(&mut self, vertex: Vertex, from: Vertex) -> Result<()> {
        let view = &mut self.views[vertex as usize];
        view.near = from;
        let onward = if view.link == NO_VERTEX { vertex } else { view.link };
        let is_new = view.far == NO_VERTEX;
        if is_new {
            self.touched.push(vertex)?;
        }
        let view = &mut self.views[onward as usize];
        if view.far == NO_VERTEX {
            view.far = vertex;
            self.inside += 1;
            if view.near == NO_VERTEX {
                self.touched.push(onward)?;
            }
            self.queue.push(onward)?;
        }
        Ok(())
    }

    /// Searches on. If it meets a terminal of `other`, it adds that path to the flow: true.
    fn search(&mut self, graph: &Graph, other: &mut Self) -> Result<bool> {
        let mut next = 0;
        while let Some(&vertex) = self.queue.get(next) {
            if self.views[vertex as usize].near == NO_VERTEX {
                self.enter(vertex, vertex)?;
            }
            for &neighbour in graph.neighbours(vertex) {
                if self.views[neighbour as usize].near == NO_VERTEX
                    && !self.views[neighbour as usize].is_terminal
                {
                    if other.views[neighbour as usize].is_terminal {
                        self.augment(vertex, neighbour, other);
                        return Ok(true);
                    }
                    self.enter(neighbour, vertex)?;
                }
            }
            next += 1;
        }
        self.queue.clear();
        Ok(false)
    }

    /// Sends one unit along the search's path, backwards from its last arc.
    fn augment(&mut self, mut from: Vertex, mut to: Vertex, other: &mut Self) {
        loop {
            let links = if from == to { [NO_VERTEX; 2] } else { [from, to] };
            [self.views[to as usize].link, other.views[from as usize].link] = links;
            if self.views[from as usize].is_terminal {
                return;
            }
            to = self.views[from as usize].far;
            from = self.views[to as usize].near;
        }
    }
}

/// The cut of a connected graph between `ends` that has the least expansion below `bound`, among
/// those that leave `least` vertices on each side.
pub(super) fn best_cut(
    ctx: &Context,
    graph: &Graph,
    ends: [Vertex; 2],
    least: usize,
    mut bound: f64,
) -> Result<Option<Cut>> {
    if ends[0] == ends[1] || graph.has_edge(ends[0], ends[1]) {
        return Ok(None);
    }
    let mut first = Side::new(ctx, graph, ends[0])?;
    let mut second = Side::new(ctx, graph, ends[1])?;
    let mut side = &mut first;
    let mut other = &mut second;
    let len = graph.vertices().len();
    let mut flow = 0;
    let mut best = None;
    loop {
        let before = flow;
        while side.search(graph, other)? {
            flow += 1;
            side.restart(graph)?;
            ctx.check_cancelled()?;
            // Not even an even split could get below the bound any more.
            if 2.0 * flow as f64 >= bound * len as f64 {
                return Ok(best);
            }
        }
        if flow > before {
            other.restart(graph)?;
            other.search(graph, side)?;
        }
        if other.size() < side.size() {
            std::mem::swap(&mut side, &mut other);
        }
        side.assimilate()?;
        let smaller = side.size().min(len - side.size() - side.touched.len());
        let expansion = side.touched.len() as f64 / smaller as f64;
        if smaller >= least && expansion < bound {
            bound = expansion;
            best = Some(Cut { vertices: Array::from_slice(ctx, &side.touched)?, expansion });
        }
        // Best is a vertex that adds no flow, and then one far from the other side.
        let merit = |&&vertex: &&Vertex| {
            let own = side.views[vertex as usize];
            let opposite = other.views[vertex as usize];
            let is_apart = opposite.near == NO_VERTEX;
            (is_apart, i64::from(opposite.distance) - i64::from(own.distance))
        };
        let touches = |vertex: Vertex| {
            graph.neighbours(vertex).iter().any(|&v| other.views[v as usize].is_terminal)
        };
        let allowed =
            |&&vertex: &&Vertex| other.views[vertex as usize].near == NO_VERTEX || !touches(vertex);
        match side.touched.iter().filter(allowed).max_by_key(merit) {
            Some(&vertex) if 2 * side.size() + flow < len => side.pierce(vertex)?,
            _ => return Ok(best),
        }
    }
}
