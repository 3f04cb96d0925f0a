//! A part of the graph in memory, and which of its vertices have all of their edges there.
//!
//! Only such a *closed* vertex may be eliminated. To tell, it is enough to count the edge ends that
//! have arrived and compare them with the degree.

use em_graph::{Edge, Graph, NO_VERTEX, Numbering, Subgraph, Vertex};
use em_io::{Array, Context, Result};

use super::arrivals::{Cell, UnsortedCell};

/// How many of a vertex's edge ends have arrived.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    arrived: u32,
    /// The degree in the whole graph; `UNKNOWN` until the order has come to the vertex.
    degree: u32,
}

const UNKNOWN: u32 = u32::MAX;

impl Tally {
    pub(super) const CLOSED: Self = Self { arrived: 0, degree: 0 };

    pub(super) fn is_closed(self) -> bool {
        self.arrived == self.degree && self.degree != UNKNOWN
    }

    /// Whether no more edges will come, though some are missing: those went to earlier cells.
    pub(super) fn looks_back(self, hub_degree: u32) -> bool {
        !self.is_closed() && self.degree <= hub_degree
    }

    /// Adds up two cells' tallies of one vertex. The degree is known if either knows it.
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            arrived: self.arrived.saturating_add(other.arrived),
            degree: self.degree.min(other.degree),
        }
    }
}

/// A cell as a graph. Its vertices are the interior, then the *rear border*, whose other edges are
/// in earlier cells, and then those that are *open*, and may have more edges in later ones.
pub(super) struct Window {
    pub(super) graph: Graph,
    /// Each vertex's number in the whole graph. Stitching appends carried vertices to this and to
    /// `tallies`, so both may be longer than `graph`.
    pub(super) names: Array<Vertex>,
    pub(super) tallies: Array<Tally>,
    pub(super) first_rear: Vertex,
    pub(super) first_open: Vertex,
    /// How many of the cell's edges were loops or repeats.
    pub(super) dropped: u64,
}

impl Window {
    pub(super) fn of(ctx: &Context, cell: UnsortedCell, hub_degree: u32) -> Result<Self> {
        let Cell { vertices, mut edges, dropped } = cell.sorted(ctx)?;
        let mut numbering = Numbering::with_capacity(ctx, vertices.len() + vertices.len() / 8)?;
        vertices.iter().try_for_each(|vertex| numbering.number(vertex.name).map(drop))?;
        let unseen = vertices.iter().map(|vertex| Tally { arrived: 0, degree: vertex.degree });
        let mut tallies = Array::collect(ctx, unseen)?;
        drop(vertices);
        for edge in edges.iter_mut() {
            edge.to = numbering.number(edge.to)?;
            if edge.to as usize == tallies.len() {
                tallies.push(Tally { arrived: 0, degree: UNKNOWN })?;
            }
            tallies[edge.from as usize].arrived += 1;
            tallies[edge.to as usize].arrived += 1;
        }
        let names = numbering.into_names();

        let mut listed = Array::with_capacity(ctx, names.len())?;
        let mut list = |is_wanted: &dyn Fn(Tally) -> bool| {
            let all = 0..names.len() as Vertex;
            listed.extend(all.filter(|&vertex| is_wanted(tallies[vertex as usize])))?;
            Ok(listed.len() as Vertex) as Result<Vertex>
        };
        let first_rear = list(&Tally::is_closed)?;
        let first_open = list(&|tally| tally.looks_back(hub_degree))?;
        list(&|tally| !tally.is_closed() && !tally.looks_back(hub_degree))?;
        let Subgraph { graph, original } = renumbered(ctx, names.len(), listed, edges)?;
        Ok(Self {
            graph,
            names: Array::collect(ctx, original.iter().map(|&old| names[old as usize]))?,
            tallies: Array::collect(ctx, original.iter().map(|&old| tallies[old as usize]))?,
            first_rear,
            first_open,
            dropped,
        })
    }
}

/// The graph whose vertex `v` is `listed[v]`, which has the ends of all edges. Those are below
/// `len`.
pub(super) fn renumbered(
    ctx: &Context,
    len: usize,
    listed: Array<Vertex>,
    mut edges: Array<Edge>,
) -> Result<Subgraph> {
    let mut number = Array::filled(ctx, len, NO_VERTEX)?;
    (0..).zip(&listed).for_each(|(new, &old)| number[old as usize] = new);
    for edge in edges.iter_mut() {
        *edge = Edge::new(number[edge.from as usize], number[edge.to as usize]);
    }
    drop(number);
    Ok(Subgraph { graph: Graph::from_edges(ctx, listed.len() as u32, &edges)?, original: listed })
}

/// Vertices that are not eliminated yet, and the edges among them, with the fill.
pub(super) struct Remainder {
    pub(super) vertices: Array<Vertex>,
    /// The edges, in any order and with repeats.
    pub(super) edges: Array<Edge>,
}

impl Remainder {
    pub(super) fn new(ctx: &Context) -> Self {
        Self { vertices: Array::new(ctx), edges: Array::new(ctx) }
    }

    /// Adds the part of a subgraph that `is_left`, by the vertices' numbers in the larger graph.
    pub(super) fn add(&mut self, part: &Subgraph, is_left: impl Fn(Vertex) -> bool) -> Result<()> {
        let old = |vertex: Vertex| part.original[vertex as usize];
        for from in part.graph.vertices().filter(|&vertex| is_left(vertex)) {
            self.vertices.push(old(from))?;
            let higher = part.graph.neighbours(from).iter().filter(|&&to| from < to && is_left(to));
            self.edges.extend(higher.map(|&to| Edge::new(old(from), old(to))))?;
        }
        Ok(())
    }

    /// The edges by name, for the next pass. A loop keeps a vertex without edges from being lost.
    pub(super) fn into_leftover(self, names: &[Vertex]) -> Result<Array<Edge>> {
        let Self { vertices, mut edges } = self;
        let mut has_edge = Array::filled(edges.context(), names.len(), false)?;
        for edge in &edges {
            has_edge[edge.from as usize] = true;
            has_edge[edge.to as usize] = true;
        }
        let lone = vertices.iter().filter(|&&vertex| !has_edge[vertex as usize]);
        edges.extend(lone.map(|&vertex| Edge::new(vertex, vertex)))?;
        for edge in edges.iter_mut() {
            *edge = Edge::new(names[edge.from as usize], names[edge.to as usize]);
        }
        Ok(edges)
    }
}
