//! Minimum vertex cuts by augmenting paths, each found by a breadth-first search of the graph.
//!
//! A cut within a budget takes at most one search more than the budget has vertices.

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context};

use super::cuts::{Dealt, Network, Role};
use crate::Result;

/// A vertex has an entry, and behind a capacity of 1 an exit.
#[derive(Clone, Copy)]
struct Node {
    role: Role,
    /// Where its flow comes from.
    link: Vertex,
    /// From which vertex the search came to each half; itself for its other half.
    entry: Vertex,
    exit: Vertex,
}

/// How the search for one more path has ended.
enum Augmented {
    Path,
    /// The flow is a maximum one.
    NoPath,
    /// An edge joins the sides, so no vertices can cut them apart.
    Adjacent,
}

pub(super) struct Flow<'a> {
    graph: &'a Graph,
    nodes: Array<Node>,
    /// The vertices whose entries the last search reached.
    touched: Array<Vertex>,
    /// Those whose exits it reached, in breadth-first order.
    queue: Array<Vertex>,
    /// All that may have a `link`, so that clearing a flow costs no more than finding it.
    linked: Array<Vertex>,
    /// The vertices that all searches have reached.
    pub(super) steps: u64,
}

impl<'a> Flow<'a> {
    pub(super) fn new(ctx: &Context, graph: &'a Graph) -> Result<Self> {
        let free = Node { role: Role::Free, link: NO_VERTEX, entry: NO_VERTEX, exit: NO_VERTEX };
        Ok(Self {
            graph,
            nodes: Array::filled(ctx, graph.vertices().len(), free)?,
            touched: Array::new(ctx),
            queue: Array::new(ctx),
            linked: Array::new(ctx),
            steps: 0,
        })
    }

    fn role(&self, vertex: Vertex) -> Role {
        self.nodes[vertex as usize].role
    }

    /// Reaches a vertex's entry, and goes on to its exit, or back along its flow if it has one.
    fn enter(&mut self, vertex: Vertex, from: Vertex) -> em_io::Result<()> {
        let node = &mut self.nodes[vertex as usize];
        node.entry = from;
        let onward = if node.link == NO_VERTEX { vertex } else { node.link };
        self.touched.push(vertex)?;
        if self.nodes[onward as usize].exit == NO_VERTEX {
            self.nodes[onward as usize].exit = vertex;
            self.queue.push(onward)?;
        }
        Ok(())
    }

    /// Adds a path from the other sides to `side`.
    fn augment(&mut self, dealt: &[Dealt], side: u8) -> em_io::Result<Augmented> {
        for &vertex in self.touched.iter().chain(&self.queue) {
            let node = &mut self.nodes[vertex as usize];
            node.entry = NO_VERTEX;
            node.exit = NO_VERTEX;
        }
        self.touched.clear();
        self.queue.clear();
        let sources = dealt.iter().filter(|own| own.role.is_against(side));
        self.queue.extend(sources.map(|own| own.vertex))?;
        self.queue.iter().for_each(|&source| self.nodes[source as usize].exit = source);
        let mut next = 0;
        while let Some(&vertex) = self.queue.get(next) {
            let is_free = self.role(vertex) == Role::Free;
            for &neighbour in self.graph.neighbours(vertex).iter().chain(is_free.then_some(&vertex))
            {
                let Node { role, entry, .. } = self.nodes[neighbour as usize];
                if role == Role::Side(side) {
                    if !is_free {
                        return Ok(Augmented::Adjacent);
                    }
                    self.trace(vertex)?;
                    return Ok(Augmented::Path);
                }
                if role == Role::Free && entry == NO_VERTEX {
                    self.enter(neighbour, vertex)?;
                }
            }
            next += 1;
        }
        Ok(Augmented::NoPath)
    }

    /// Augments along the search's path, back from the exit of `from`.
    fn trace(&mut self, mut from: Vertex) -> em_io::Result<()> {
        while self.role(from) == Role::Free {
            let to = self.nodes[from as usize].exit;
            from = self.nodes[to as usize].entry;
            self.nodes[to as usize].link = if from == to { NO_VERTEX } else { from };
            self.linked.push(to)?;
        }
        Ok(())
    }

    /// A maximum flow from scratch, and its cut.
    fn saturate(
        &mut self,
        dealt: &[Dealt],
        side: u8,
        budget: usize,
    ) -> Result<Option<Vec<Vertex>>> {
        self.linked.iter().for_each(|&vertex| self.nodes[vertex as usize].link = NO_VERTEX);
        self.linked.clear();
        for paths in 0..=budget {
            let augmented = self.augment(dealt, side)?;
            self.steps += self.queue.len() as u64;
            match augmented {
                Augmented::Path => {}
                Augmented::NoPath => {
                    let is_cut = |&vertex: &Vertex| self.nodes[vertex as usize].exit == NO_VERTEX;
                    let cut = Vec::from_iter(self.touched.iter().copied().filter(is_cut));
                    debug_assert_eq!(cut.len(), paths, "a minimum cut meets each path once");
                    return Ok(Some(cut));
                }
                Augmented::Adjacent => break,
            }
        }
        Ok(None)
    }
}

impl Network for Flow<'_> {
    fn cut_around(
        &mut self,
        dealt: &[Dealt],
        side: u8,
        budget: usize,
    ) -> Result<Option<Vec<Vertex>>> {
        self.nodes.context().check_cancelled()?;
        dealt.iter().for_each(|own| self.nodes[own.vertex as usize].role = own.role);
        let cut = self.saturate(dealt, side, budget);
        dealt.iter().for_each(|own| self.nodes[own.vertex as usize].role = Role::Free);
        cut
    }
}
