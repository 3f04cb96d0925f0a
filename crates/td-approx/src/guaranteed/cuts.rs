//! Balanced vertex separators of a few terminals, by branching and maximum flows.
//!
//! The terminals are dealt to sides or to the separator one by one, and a deal is dropped as soon
//! as a flow shows that its sides cannot be cut apart. Two sides need one minimum cut; three are a
//! multiway cut, found by branching on important separators. Compare Lemma 2.2 of Bodlaender,
//! Drange, Dregi, Fomin, Lokshtanov and Pilipczuk, *A c^k n 5-Approximation Algorithm for
//! Treewidth*.
//!
//! The number of flows is exponential in the number of terminals and in the budget. Each takes at
//! most one search of the graph more than the budget has vertices.

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context};

use crate::{Error, Result};

/// The most flows in one search. A tuning choice: more answers more inputs, and fails later on the
/// rest.
const MOST_FLOWS: u64 = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Free,
    Cut,
    Side(u8),
}

/// What the terminals of the sides have to look like.
#[derive(Clone, Copy)]
pub(super) enum Balance {
    /// Two sides, neither with more than two thirds of those that are not cut.
    TwoThirds,
    /// At most this many on each of three sides. That is possible if it holds for the components,
    /// and is at least half of the terminals.
    AtMost(usize),
}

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

struct Search<'a> {
    graph: &'a Graph,
    nodes: Array<Node>,
    /// The vertices with a role, the terminals first.
    dealt: Vec<Vertex>,
    /// The vertices whose entries the last search reached.
    touched: Array<Vertex>,
    /// Those whose exits it reached, in breadth-first order.
    queue: Array<Vertex>,
    /// All that may have a `link`, so that clearing a flow costs no more than finding it.
    linked: Array<Vertex>,
    flows: u64,
    /// The vertices that all searches have reached.
    steps: u64,
}

impl Search<'_> {
    fn role(&self, vertex: Vertex) -> Role {
        self.nodes[vertex as usize].role
    }

    fn count(&self, role: Role) -> usize {
        self.dealt.iter().filter(|&&vertex| self.role(vertex) == role).count()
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
    fn augment(&mut self, side: u8) -> em_io::Result<Augmented> {
        for &vertex in self.touched.iter().chain(&self.queue) {
            let node = &mut self.nodes[vertex as usize];
            node.entry = NO_VERTEX;
            node.exit = NO_VERTEX;
        }
        self.steps += self.queue.len() as u64;
        self.touched.clear();
        self.queue.clear();
        let is_source = |node: &Node| matches!(node.role, Role::Side(other) if other != side);
        self.queue.extend(
            self.dealt.iter().copied().filter(|&vertex| is_source(&self.nodes[vertex as usize])),
        )?;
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

    /// The smallest cut around `side` that is farthest from it, if it has at most `budget` vertices.
    fn cut_around(&mut self, side: u8, budget: usize) -> Result<Option<Vec<Vertex>>> {
        self.flows += 1;
        if self.flows > MOST_FLOWS {
            return Err(Error::SearchTooLong { limit: MOST_FLOWS });
        }
        self.nodes.context().check_cancelled()?;
        self.linked.iter().for_each(|&vertex| self.nodes[vertex as usize].link = NO_VERTEX);
        self.linked.clear();
        for paths in 0..=budget {
            match self.augment(side)? {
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

    /// Gives a vertex a role, and takes that back unless `rest` succeeds.
    fn with_role(
        &mut self,
        vertex: Vertex,
        role: Role,
        rest: impl FnOnce(&mut Self) -> Result<bool>,
    ) -> Result<bool> {
        self.nodes[vertex as usize].role = role;
        self.dealt.push(vertex);
        let is_found = rest(self)?;
        if !is_found {
            self.nodes[vertex as usize].role = Role::Free;
            self.dealt.pop();
        }
        Ok(is_found)
    }

    /// Cuts all sides apart. Some solution cuts the third side off by an important separator, so
    /// a vertex of its farthest cut either is cut, or goes to that side and makes the cut larger.
    fn separate(&mut self, budget: usize) -> Result<bool> {
        let Some(cut) = self.cut_around(2, budget)? else { return Ok(false) };
        if let Some(&vertex) = cut.first() {
            return Ok(self.with_role(vertex, Role::Cut, |search| search.separate(budget - 1))?
                || self.with_role(vertex, Role::Side(2), |search| search.separate(budget))?);
        }
        let Some(cut) = self.cut_around(1, budget)? else { return Ok(false) };
        cut.into_iter().try_fold(true, |_, vertex| self.with_role(vertex, Role::Cut, |_| Ok(true)))
    }

    /// Gives the remaining terminals roles, and then separates the sides. On success the roles
    /// stay.
    fn deal(&mut self, terminals: &[Vertex], balance: Balance, budget: usize) -> Result<bool> {
        let loads = [0, 1, 2].map(|side| self.count(Role::Side(side)));
        let left = terminals.len();
        let sides = match balance {
            Balance::TwoThirds => 2,
            Balance::AtMost(_) => 3,
        };
        let fits = match balance {
            Balance::TwoThirds => {
                loads[0] <= 2 * (loads[1] + left) && loads[1] <= 2 * (loads[0] + left)
            }
            Balance::AtMost(most) => loads.iter().all(|&load| load <= most),
        };
        let used = loads.iter().filter(|&&load| load > 0).count() as u8;
        if !fits {
            return Ok(false);
        }
        for side in 1..used {
            if self.cut_around(side, budget)?.is_none() {
                return Ok(false);
            }
        }
        let Some((&terminal, rest)) = terminals.split_first() else { return self.separate(budget) };
        // Empty sides are alike, so only the first of them is tried.
        for side in 0..(used + 1).min(sides) {
            let deal_rest = |search: &mut Self| search.deal(rest, balance, budget);
            if self.with_role(terminal, Role::Side(side), deal_rest)? {
                return Ok(true);
            }
        }
        Ok(budget > 0
            && self
                .with_role(terminal, Role::Cut, |search| search.deal(rest, balance, budget - 1))?)
    }
}

/// A separator of at most `budget` vertices with this balance, if there is one.
pub(super) fn balanced_cut(
    ctx: &Context,
    graph: &Graph,
    terminals: &[Vertex],
    balance: Balance,
    budget: u32,
    steps: &mut u64,
) -> Result<Option<Vec<Vertex>>> {
    let free = Node { role: Role::Free, link: NO_VERTEX, entry: NO_VERTEX, exit: NO_VERTEX };
    let nodes = Array::filled(ctx, graph.vertices().len(), free)?;
    let touched = Array::new(ctx);
    let queue = Array::new(ctx);
    let linked = Array::new(ctx);
    let mut search =
        Search { graph, nodes, dealt: Vec::new(), touched, queue, linked, flows: 0, steps: 0 };
    let is_found = search.deal(terminals, balance, budget as usize)?;
    *steps += search.steps + search.queue.len() as u64;
    Ok(is_found.then(|| {
        search.dealt.iter().copied().filter(|&vertex| search.role(vertex) == Role::Cut).collect()
    }))
}
