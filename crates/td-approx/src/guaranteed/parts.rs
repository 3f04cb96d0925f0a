//! Walks through the components that a set of vertices leaves.

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

/// One component at a time, in time for its own edges: a hub beside it costs nothing.
pub(super) struct Walker<'a> {
    graph: &'a Graph,
    /// The last walk's component.
    pub(super) inside: Array<Vertex>,
    /// Its removed neighbours.
    pub(super) border: Array<Vertex>,
    /// For a vertex of either list, its index there; `NO_VERTEX` for all others.
    index: Array<u32>,
}

impl<'a> Walker<'a> {
    pub(super) fn new(ctx: &Context, graph: &'a Graph) -> Result<Self> {
        let index = Array::filled(ctx, graph.vertices().len(), NO_VERTEX)?;
        Ok(Self { graph, inside: Array::new(ctx), border: Array::new(ctx), index })
    }

    /// Finds the component of `start`, in breadth-first order.
    pub(super) fn walk(
        &mut self,
        start: Vertex,
        is_removed: impl Fn(Vertex) -> bool,
    ) -> Result<()> {
        for &vertex in self.inside.iter().chain(&self.border) {
            self.index[vertex as usize] = NO_VERTEX;
        }
        self.inside.clear();
        self.border.clear();
        let mut around = &[start][..];
        let mut next = 0;
        loop {
            for &vertex in around {
                if self.index[vertex as usize] == NO_VERTEX {
                    let list = if is_removed(vertex) { &mut self.border } else { &mut self.inside };
                    self.index[vertex as usize] = list.len() as u32;
                    list.push(vertex)?;
                }
            }
            let Some(&vertex) = self.inside.get(next) else {
                return self.inside.context().check_cancelled();
            };
            around = self.graph.neighbours(vertex);
            next += 1;
        }
    }

    /// The subgraph on the component and then on `boundary`, which contains the border.
    pub(super) fn subgraph(&self, boundary: &[Vertex]) -> Result<Graph> {
        let ctx = self.inside.context();
        let len = self.inside.len() as u32;
        let number = |vertex: Vertex| match self.index[vertex as usize] {
            index if self.inside.get(index as usize) == Some(&vertex) => index,
            _ => len + boundary.iter().position(|&other| other == vertex).unwrap_or(0) as u32,
        };
        let mut edges = Array::new(ctx);
        for (from, &vertex) in (0..).zip(&self.inside) {
            let arcs = self.graph.neighbours(vertex).iter().map(|&to| Edge::new(from, number(to)));
            edges.extend(arcs.filter(|arc| arc.from < arc.to))?;
        }
        for (to, &second) in (len..).zip(boundary) {
            let earlier =
                (len..to).zip(boundary).filter(|&(_, &first)| self.graph.has_edge(first, second));
            edges.extend(earlier.map(|(from, _)| Edge { from, to }))?;
        }
        Graph::from_edges(ctx, len + boundary.len() as u32, &edges)
    }

    /// The vertex that a [`subgraph`](Self::subgraph)'s stands for.
    pub(super) fn original(&self, vertex: Vertex, boundary: &[Vertex]) -> Vertex {
        self.inside
            .get(vertex as usize)
            .copied()
            .unwrap_or_else(|| boundary[vertex as usize - self.inside.len()])
    }
}

/// An elimination order that is made from its end: each separator before what it separates.
pub(super) struct Placed {
    order: Array<Vertex>,
    is_placed: Array<bool>,
}

impl Placed {
    pub(super) fn new(ctx: &Context, graph: &Graph) -> Result<Self> {
        let len = graph.vertices().len();
        Ok(Self {
            order: Array::with_capacity(ctx, len)?,
            is_placed: Array::filled(ctx, len, false)?,
        })
    }

    pub(super) fn has(&self, vertex: Vertex) -> bool {
        self.is_placed[vertex as usize]
    }

    /// Places those that have no place yet.
    pub(super) fn extend(&mut self, vertices: impl IntoIterator<Item = Vertex>) -> Result<()> {
        for vertex in vertices {
            if !self.has(vertex) {
                self.is_placed[vertex as usize] = true;
                self.order.push(vertex)?;
            }
        }
        Ok(())
    }

    pub(super) fn into_order(mut self) -> Array<Vertex> {
        debug_assert_eq!(self.order.len(), self.is_placed.len(), "each vertex has a place");
        self.order.reverse();
        self.order
    }
}
