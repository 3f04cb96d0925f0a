//! A minimum vertex cut between some vertices of a window's border and its depths.
//!
//! A border follows clusters and not the graph, so it is ragged, and wider than the graph needs. A
//! smallest separator a little further in has as many disjoint paths to either side (Menger).
//! Contracting those shows that little or nothing is lost by making it a clique, as in the proof
//! that lean decompositions exist in Bellenbaum and Diestel, *Two Short Proofs Concerning
//! Tree-Decompositions*.
//!
//! It is found by augmenting paths within a breadth-first ball around the border: one search of the
//! ball for each vertex of the cut, and one more.

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

/// A vertex of the separator. Those that cut off the same part of the ball share a port.
#[derive(Clone, Copy)]
pub(super) struct Gate {
    pub(super) vertex: Vertex,
    pub(super) port: u32,
}

pub(super) struct Margin {
    /// The vertices on the sources' side.
    pub(super) stub: Array<Vertex>,
    pub(super) gates: Array<Gate>,
}

#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// The ball grows by whole layers until it has this many vertices.
    pub(super) vertices: usize,
    /// Whole layers count as sources until there are this many.
    pub(super) sources: usize,
    /// A larger separator is of no use.
    pub(super) most_gates: usize,
}

/// In place of the vertex that a path comes from.
const UNUSED: u32 = u32::MAX;
const SOURCE: u32 = u32::MAX - 1;

/// A vertex of the ball is entered at twice its index, and left at one more.
type Node = u32;
const UNREACHED: Node = u32::MAX;
const START: Node = u32::MAX - 1;

/// Vertex-disjoint paths from the sources out of the ball, as a flow with unit capacities.
struct Flow<'a> {
    graph: &'a Graph,
    /// The sources first.
    ball: Array<Vertex>,
    /// For each vertex of the graph, its position in `ball`, or `NO_VERTEX`.
    index: Array<u32>,
    sources: u32,
    /// Whether it has a neighbour beyond the ball.
    is_exit: Array<bool>,
    /// Where the path through each vertex comes from.
    predecessor: Array<u32>,
    /// The tree of the last search of the residual graph.
    reached_from: Array<Node>,
    stack: Array<Node>,
}

impl Flow<'_> {
    #[inline(always)]
    fn reach(&mut self, node: Node, from: Node) -> Result<()> {
        if self.reached_from[node as usize] != UNREACHED {
            return Ok(());
        }
        self.reached_from[node as usize] = from;
        self.stack.push(node)
    }

    /// Adds a path if there is one. Otherwise `reached_from` shows the sources' side.
    fn augment(&mut self) -> Result<bool> {
        self.reached_from.fill(UNREACHED);
        self.stack.clear();
        (0..self.sources).try_for_each(|source| self.reach(2 * source, START))?;
        while let Some(node) = self.stack.pop() {
            let member = node / 2;
            let predecessor = self.predecessor[member as usize];
            if node.is_multiple_of(2) {
                match predecessor {
                    UNUSED => self.reach(node + 1, node)?,
                    SOURCE => {}
                    previous => self.reach(2 * previous + 1, node)?,
                }
                continue;
            }
            if self.is_exit[member as usize] {
                self.reroute(node);
                return Ok(true);
            }
            if predecessor != UNUSED {
                self.reach(node - 1, node)?;
            }
            for &neighbour in self.graph.neighbours(self.ball[member as usize]) {
                match self.index[neighbour as usize] {
                    NO_VERTEX => {}
                    next => self.reach(2 * next, node)?,
                }
            }
        }
        Ok(false)
    }

    /// Augments along the search's path from a source to `node`.
    fn reroute(&mut self, mut node: Node) {
        while node != START {
            let from = self.reached_from[node as usize];
            if node.is_multiple_of(2) {
                self.predecessor[node as usize / 2] = match from {
                    START => SOURCE,
                    _ if from == node + 1 => UNUSED,
                    _ => from / 2,
                };
            }
            node = from;
        }
    }

    /// For each member, the number of its component of the ball.
    fn ports(&mut self, ctx: &Context) -> Result<Array<u32>> {
        let mut port = Array::filled(ctx, self.ball.len(), u32::MAX)?;
        self.stack.clear();
        for source in 0..self.sources {
            if port[source as usize] == u32::MAX {
                port[source as usize] = source;
                self.stack.push(source)?;
            }
            while let Some(member) = self.stack.pop() {
                for &neighbour in self.graph.neighbours(self.ball[member as usize]) {
                    let next = self.index[neighbour as usize];
                    if port.get(next as usize) == Some(&u32::MAX) {
                        port[next as usize] = source;
                        self.stack.push(next)?;
                    }
                }
            }
        }
        Ok(port)
    }
}

/// The smallest separator that is nearest to `sources`, in the graph of the vertices that
/// `is_present`. `None` if it has too many vertices.
pub(super) fn around(
    ctx: &Context,
    graph: &Graph,
    is_present: impl Fn(Vertex) -> bool,
    mut ball: Array<Vertex>,
    reach: Reach,
) -> Result<Option<Margin>> {
    let mut sources = ball.len() as u32;
    let mut index = Array::filled(ctx, graph.vertices().len(), NO_VERTEX)?;
    (0..).zip(&ball).for_each(|(member, &vertex)| index[vertex as usize] = member);
    let mut layer = 0..ball.len();
    while ball.len() < reach.vertices && !layer.is_empty() {
        for member in layer.clone() {
            for &neighbour in graph.neighbours(ball[member]) {
                if index[neighbour as usize] == NO_VERTEX && is_present(neighbour) {
                    index[neighbour as usize] = ball.len() as u32;
                    ball.push(neighbour)?;
                }
            }
        }
        layer = layer.end..ball.len();
        if (sources as usize) < reach.sources {
            sources = ball.len() as u32;
        }
    }
    let is_beyond = |&vertex: &Vertex| index[vertex as usize] == NO_VERTEX && is_present(vertex);
    let mut is_exit = Array::filled(ctx, ball.len(), false)?;
    layer.for_each(|member| is_exit[member] = graph.neighbours(ball[member]).iter().any(is_beyond));

    let mut flow = Flow {
        graph,
        index,
        sources,
        is_exit,
        predecessor: Array::filled(ctx, ball.len(), UNUSED)?,
        reached_from: Array::filled(ctx, 2 * ball.len(), UNREACHED)?,
        stack: Array::new(ctx),
        ball,
    };
    let mut paths = 0;
    while flow.augment()? {
        paths += 1;
        if paths > reach.most_gates {
            return Ok(None);
        }
    }
    let ports = flow.ports(ctx)?;
    let mut margin = Margin { stub: Array::new(ctx), gates: Array::new(ctx) };
    for ((&vertex, &port), nodes) in flow.ball.iter().zip(&ports).zip(flow.reached_from.chunks(2)) {
        match nodes {
            [UNREACHED, UNREACHED] => {}
            [_, UNREACHED] => margin.gates.push(Gate { vertex, port })?,
            _ => margin.stub.push(vertex)?,
        }
    }
    debug_assert_eq!(margin.gates.len(), paths, "a separator meets each path once");
    Ok(Some(margin))
}
