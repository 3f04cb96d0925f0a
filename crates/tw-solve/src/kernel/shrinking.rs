//! A graph that loses vertices, with a queue of those whose surroundings have changed.

use em_graph::{Edge, EdgeList, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Reservation, Result, Stream, from_iter};

use super::window::{Mark, State};

/// A rule does not scan a longer list than this, which keeps hubs from making it quadratic.
pub(super) const HUB_DEGREE: u32 = 128;

/// Vertices that wait to be looked at, each once.
pub(super) struct Pending {
    stack: Array<Vertex>,
    is_waiting: Array<bool>,
}

impl Pending {
    pub(super) fn all(ctx: &Context, count: u32) -> Result<Self> {
        Ok(Self {
            stack: Array::collect(ctx, (0..count).rev())?,
            is_waiting: Array::filled(ctx, count as usize, true)?,
        })
    }

    pub(super) fn push(&mut self, vertex: Vertex) -> Result<()> {
        if !self.is_waiting[vertex as usize] {
            self.is_waiting[vertex as usize] = true;
            self.stack.push(vertex)?;
        }
        Ok(())
    }

    pub(super) fn pop(&mut self) -> Option<Vertex> {
        self.stack.pop().inspect(|&vertex| self.is_waiting[vertex as usize] = false)
    }
}

/// Some vertices of a graph under new numbers, and edges between them.
pub(super) struct Part {
    pub(super) original: Array<Vertex>,
    pub(super) edges: EdgeList,
}

impl Part {
    /// `original` are among `count` vertices. Edges with another end are left out.
    pub(super) fn new(
        count: usize,
        original: Array<Vertex>,
        edges: impl Iterator<Item = Edge>,
    ) -> Result<Self> {
        let ctx = &original.context().clone();
        let mut numbers = Array::filled(ctx, count, NO_VERTEX)?;
        (0..).zip(&original).for_each(|(new, &old)| numbers[old as usize] = new);
        let edges =
            edges.map(|edge| Edge::new(numbers[edge.from as usize], numbers[edge.to as usize]));
        let edges = from_iter(edges.filter(|edge| edge.from.max(edge.to) != NO_VERTEX));
        Ok(Self { edges: EdgeList::from_source(ctx, original.len() as u32, edges)?, original })
    }

    /// Copies the labels of a solution of the part to those of the whole graph.
    pub(super) fn scatter(&self, solution: &Stream<u32>, labels: &mut [u32]) -> Result<()> {
        for (&old, label) in self.original.iter().zip(solution) {
            labels[old as usize] = label?;
        }
        Ok(())
    }
}

/// A graph from which vertices can be removed, and to which edges can be added.
pub(super) struct Shrinking {
    /// The adjacency lists, which may still have vertices that are gone.
    lists: Vec<Vec<Vertex>>,
    degrees: Array<u32>,
    is_there: Array<bool>,
    pub(super) pending: Pending,
    _paid: Reservation,
}

impl Shrinking {
    pub(super) fn new(ctx: &Context, graph: &Graph) -> Result<Self> {
        /// A list's header and the allocator's least block, and room for the lists to grow.
        const VERTEX_BYTES: usize = 56;
        const EDGE_BYTES: usize = 24;
        let count = graph.vertices().len();
        Ok(Self {
            _paid: ctx.reserve(VERTEX_BYTES * count + EDGE_BYTES * graph.edge_count() as usize)?,
            lists: graph.vertices().map(|vertex| graph.neighbours(vertex).to_vec()).collect(),
            degrees: Array::collect(ctx, graph.vertices().map(|vertex| graph.degree(vertex)))?,
            is_there: Array::filled(ctx, count, true)?,
            pending: Pending::all(ctx, graph.vertex_count())?,
        })
    }

    pub(super) fn has(&self, vertex: Vertex) -> bool {
        self.is_there[vertex as usize]
    }

    pub(super) fn degree(&self, vertex: Vertex) -> u32 {
        self.degrees[vertex as usize]
    }

    pub(super) fn neighbours(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> + Clone {
        self.lists[vertex as usize].iter().copied().filter(|&other| self.has(other))
    }

    /// Whether two vertices are adjacent; `None` if both are hubs.
    pub(super) fn has_edge(&self, first: Vertex, second: Vertex) -> Option<bool> {
        let [from, to] = if self.degree(first) <= self.degree(second) {
            [first, second]
        } else {
            [second, first]
        };
        (self.degree(from) <= HUB_DEGREE).then(|| self.lists[from as usize].contains(&to))
    }

    /// Joins two vertices that are not adjacent yet.
    pub(super) fn add_edge(&mut self, first: Vertex, second: Vertex) -> Result<()> {
        for [from, to] in [[first, second], [second, first]] {
            self.lists[from as usize].push(to);
            self.degrees[from as usize] += 1;
            self.pending.push(from)?;
        }
        Ok(())
    }

    pub(super) fn remove_edge(&mut self, first: Vertex, second: Vertex) -> Result<()> {
        for [from, to] in [[first, second], [second, first]] {
            let list = &mut self.lists[from as usize];
            list.iter().rposition(|&other| other == to).map(|at| list.swap_remove(at));
            self.degrees[from as usize] -= 1;
            self.pending.push(from)?;
        }
        Ok(())
    }

    /// Removes all edges of a vertex.
    pub(super) fn isolate(&mut self, vertex: Vertex) -> Result<()> {
        self.pending.push(vertex)?;
        Vec::from_iter(self.neighbours(vertex))
            .into_iter()
            .try_for_each(|other| self.remove_edge(vertex, other))
    }

    pub(super) fn remove(&mut self, vertex: Vertex) -> Result<()> {
        self.is_there[vertex as usize] = false;
        self.degrees[vertex as usize] = 0;
        for other in std::mem::take(&mut self.lists[vertex as usize]) {
            if self.has(other) {
                self.degrees[other as usize] -= 1;
                self.pending.push(other)?;
                let list = &mut self.lists[other as usize];
                if list.len() > 2 * self.degrees[other as usize] as usize {
                    list.retain(|&entry| self.is_there[entry as usize]);
                }
            }
        }
        Ok(())
    }

    /// Marks the vertices that are gone, and gives the edges that are left.
    pub(super) fn finish(self, states: &mut [State]) -> Result<Array<Edge>> {
        let ends: usize = self.degrees.iter().map(|&degree| degree as usize).sum();
        let mut edges = Array::with_capacity(self.degrees.context(), ends / 2)?;
        for (from, state) in (0..).zip(states) {
            if !self.has(from) {
                state.mark(Mark::Gone);
            }
            edges.extend(
                self.neighbours(from).filter(|&to| from < to).map(|to| Edge { from, to }),
            )?;
        }
        Ok(edges)
    }
}
