//! The most vertex-disjoint paths between two sets, and the smallest vertex cut (Menger's theorem).
//!
//! Each vertex is an entry and an exit with a capacity of 1 between them. A phase grows a
//! breadth-first tree of the residual graph from every possible start at once. The trees share
//! nothing, so each can add a path. A phase takes time linear in the open vertices and their edges,
//! and there are seldom more than a few dozen.

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

/// In place of a predecessor, for the first vertex of a path.
const SOURCE: Vertex = NO_VERTEX - 1;

/// What a vertex is to the paths.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Source,
    Sink,
    /// One path may pass.
    Open,
}

#[derive(Clone, Copy)]
struct Node {
    /// The vertex before it on its path; `NO_VERTEX` if it is on none.
    before: Vertex,
    /// In this phase: whose exit led to its entry, and whose entry to its exit, or `NO_VERTEX`.
    entered_from: Vertex,
    left_from: Vertex,
    /// The start of the tree that has its exit.
    tree: Vertex,
    /// Whether the tree that starts here has added its path.
    is_spent: bool,
}

const UNUSED: Node = Node {
    before: NO_VERTEX,
    entered_from: NO_VERTEX,
    left_from: NO_VERTEX,
    tree: NO_VERTEX,
    is_spent: false,
};

/// Reused from one search to the next on the same graph.
pub(crate) struct DisjointPaths<'a> {
    graph: &'a Graph,
    nodes: Array<Node>,
    /// The exits to go on from.
    queue: Array<Vertex>,
}

impl<'a> DisjointPaths<'a> {
    pub(crate) fn new(ctx: &Context, graph: &'a Graph) -> Result<Self> {
        Ok(Self {
            graph,
            nodes: Array::filled(ctx, graph.vertices().len(), UNUSED)?,
            queue: Array::new(ctx),
        })
    }

    /// Finds the most paths, through the vertices whose role is to be `open`, from a neighbour of a
    /// source to a neighbour of a sink. Returns their number, and the arcs that were looked at.
    pub(crate) fn find(&mut self, roles: &[Role], open: &[Vertex]) -> Result<(u32, u64)> {
        open.iter().for_each(|&vertex| self.nodes[vertex as usize] = UNUSED);
        let mut starts = Array::from_slice(self.nodes.context(), open)?;
        starts.retain(|&vertex| {
            self.graph.neighbours(vertex).iter().any(|&v| roles[v as usize] == Role::Source)
        });
        let mut paths = 0;
        let mut work = 0;
        loop {
            self.nodes.context().check_cancelled()?;
            for &vertex in open {
                self.nodes[vertex as usize] =
                    Node { before: self.nodes[vertex as usize].before, ..UNUSED };
            }
            self.queue.clear();
            starts.iter().try_for_each(|&start| self.enter(start, SOURCE, start))?;
            match self.phase(roles, &mut work)? {
                0 => return Ok((paths, work)),
                added => paths += added,
            }
        }
    }

    /// Reaches an entry, and the one exit that it leads to: its own, or back along its path.
    #[inline(always)]
    fn enter(&mut self, vertex: Vertex, from: Vertex, tree: Vertex) -> Result<()> {
        let node = &mut self.nodes[vertex as usize];
        if node.entered_from != NO_VERTEX {
            return Ok(());
        }
        node.entered_from = from;
        let onward = if node.before == NO_VERTEX { vertex } else { node.before };
        let Some(exit) = self.nodes.get_mut(onward as usize) else { return Ok(()) };
        debug_assert_eq!(exit.left_from, NO_VERTEX, "only one entry leads to an exit");
        exit.left_from = vertex;
        exit.tree = tree;
        self.queue.push(onward)
    }

    fn phase(&mut self, roles: &[Role], work: &mut u64) -> Result<u32> {
        let mut ends = Array::new(self.nodes.context());
        let mut next = 0;
        while let Some(&vertex) = self.queue.get(next) {
            next += 1;
            let tree = self.nodes[vertex as usize].tree;
            if self.nodes[tree as usize].is_spent {
                continue;
            }
            *work += u64::from(self.graph.degree(vertex));
            // Against the flow through the vertex itself.
            self.enter(vertex, vertex, tree)?;
            for &neighbour in self.graph.neighbours(vertex) {
                match roles[neighbour as usize] {
                    Role::Open => self.enter(neighbour, vertex, tree)?,
                    Role::Source => {}
                    Role::Sink => {
                        self.nodes[tree as usize].is_spent = true;
                        ends.push(vertex)?;
                        break;
                    }
                }
            }
        }
        ends.iter().for_each(|&end| self.augment(end));
        Ok(ends.len() as u32)
    }

    fn augment(&mut self, mut exit: Vertex) {
        while exit != SOURCE {
            let entry = self.nodes[exit as usize].left_from;
            exit = self.nodes[entry as usize].entered_from;
            self.nodes[entry as usize].before = if exit == entry { NO_VERTEX } else { exit };
        }
    }

    /// The side of an open vertex by the smallest cut that is nearest the sources; `Open` in the cut.
    pub(crate) fn side(&self, vertex: Vertex) -> Role {
        match self.nodes[vertex as usize] {
            node if node.left_from != NO_VERTEX => Role::Source,
            Node { entered_from: NO_VERTEX, .. } => Role::Sink,
            _ => Role::Open,
        }
    }

    /// The vertex before an open one on its path.
    pub(crate) fn before(&self, vertex: Vertex) -> Option<Vertex> {
        Some(self.nodes[vertex as usize].before).filter(|&before| before < SOURCE)
    }

    /// Whether an open vertex is the first of a path.
    pub(crate) fn is_first(&self, vertex: Vertex) -> bool {
        self.nodes[vertex as usize].before == SOURCE
    }
}
