//! The [`Queries`] as dynamic programming tables over a balanced decomposition.
//!
//! This is the data structure in §7 of Bodlaender, Drange, Dregi, Fomin, Lokshtanov and Pilipczuk,
//! *A c^k n 5-Approximation Algorithm for Treewidth*, whose names for the tables (P, C, T1 to T4)
//! are kept. A node's table depends on the marks and active vertices of its bag, and on the marks
//! below it. Entries are made when a query reaches them, and an update drops those on one path to
//! the root, which has O(log n) nodes. An entry's cost is exponential in the bag's size.

mod colourings;
mod connectivity;

use std::{ops::Range, rc::Rc};

use colourings::{Colouring, Goal};
use connectivity::Parts;
use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Reservation};
use td_core::Descent;

use super::{
    compression::Start,
    queries::{Mark, Pin, Queries},
};
use crate::Result;

/// With larger bags, too many colourings are reachable. A tuning choice: it is what balancing makes
/// of bags of three, and has to fit in a [`Mask`].
pub(super) const MOST_BAG: u32 = 9;

/// Vertices of a bag, by position.
type Mask = u16;
/// In place of a parent or a child.
const NONE: u32 = u32::MAX;

fn positions(mask: Mask) -> impl Iterator<Item = usize> {
    (0..MOST_BAG as usize).filter(move |at| mask >> at & 1 == 1)
}

/// What an entry depends on within its bag.
#[derive(Clone, Copy, PartialEq)]
struct Key {
    active: Mask,
    /// Boundary, separator and finished vertices; 0 for those that the table ignores.
    marks: [Mask; 3],
}

#[derive(Clone)]
enum Table {
    /// C: the vertices of the bag that are connected below it, without the boundary.
    Links(Rc<[Mask]>),
    /// T1: the active component's neighbours.
    Neighbours(Rc<[Vertex]>),
    /// T3: the parts that the separator leaves.
    Parts(Rc<Parts>),
    /// T2 and T4: partial separators.
    Colourings(Goal, Rc<[Colouring]>),
}

struct Node {
    /// Its part of the tables' `members`.
    bag: Range<usize>,
    parent: u32,
    children: [u32; 2],
    /// Those that the parent lacks.
    own: Mask,
    /// Whether the pin is below, and what it is connected to there.
    pinned: Option<Mask>,
    /// How many vertices of the boundary are its own or a descendant's.
    boundary_below: u32,
    entries: Vec<(Key, Table)>,
    /// What has been paid for `entries`.
    bytes: usize,
}

pub(super) struct Tables<'a> {
    graph: &'a Graph,
    start: &'a Start,
    k: u32,
    /// In preorder, so the root is 0.
    nodes: Array<Node>,
    members: Array<Vertex>,
    /// For each vertex, the highest node that has it.
    home: Array<u32>,
    /// For each vertex, its [`Mark`]s as bits.
    marks: Array<u8>,
    pin: Vertex,
    /// The sum of the nodes' `bytes`, since entries are allocated outside the budget.
    paid: Reservation,
    steps: u64,
}

impl<'a> Tables<'a> {
    pub(super) fn new(ctx: &Context, graph: &'a Graph, start: &'a Start, k: u32) -> Result<Self> {
        let mut nodes = Array::<Node>::new(ctx);
        let mut members = Array::new(ctx);
        let mut home = Array::filled(ctx, graph.vertices().len(), 0)?;
        let mut open = Array::new(ctx);
        let mut bags = Descent::new(ctx, &start.decomposition)?;
        while let Some(visit) = bags.pull()? {
            let number = nodes.len() as u32;
            let parent = open.pop().unwrap_or(NONE);
            let bag = visit.bag.vertices;
            if let Some(above) = nodes.get_mut(parent as usize) {
                debug_assert_eq!(above.children[1], NONE, "a balanced decomposition is binary");
                above.children = [number, above.children[0]];
            }
            open.extend((0..visit.bag.children).map(|_| number))?;
            visit.own_vertices().for_each(|vertex| home[vertex as usize] = number);
            let own =
                (0..bag.len()).map(|at| Mask::from(!visit.parent.contains(&bag[at])) << at).sum();
            let bag = members.len()..members.len() + bag.len();
            let entries = Vec::new();
            members.extend_from_slice(visit.bag.vertices)?;
            nodes.push(Node {
                bag,
                parent,
                children: [NONE; 2],
                own,
                pinned: None,
                boundary_below: 0,
                entries,
                bytes: 0,
            })?;
        }
        let marks = Array::filled(ctx, home.len(), 0)?;
        Ok(Self {
            graph,
            start,
            k,
            nodes,
            members,
            home,
            marks,
            pin: NO_VERTEX,
            paid: ctx.reserve(0)?,
            steps: 0,
        })
    }

    fn node(&self, node: u32) -> &Node {
        &self.nodes[node as usize]
    }

    fn bag(&self, node: u32) -> &[Vertex] {
        &self.members[self.node(node).bag.clone()]
    }

    fn children(&self, node: u32) -> impl Iterator<Item = u32> + use<> {
        self.node(node).children.into_iter().filter(|&child| child != NONE)
    }

    fn path_up(&self, vertex: Vertex) -> Vec<u32> {
        let parent = |&node: &u32| Some(self.node(node).parent).filter(|&parent| parent != NONE);
        std::iter::successors(self.home.get(vertex as usize).copied(), parent).collect()
    }

    fn select(&self, node: u32, is_wanted: impl Fn(Vertex) -> bool) -> Mask {
        self.bag(node)
            .iter()
            .enumerate()
            .map(|(at, &vertex)| Mask::from(is_wanted(vertex)) << at)
            .sum()
    }

    fn marked(&self, node: u32, mark: Mark) -> Mask {
        self.select(node, |vertex| self.marks[vertex as usize] & mark as u8 != 0)
    }

    /// The same vertices in another bag, as far as it has them.
    fn carry(&self, mask: Mask, from: u32, to: u32) -> Mask {
        self.select(to, |vertex| {
            self.bag(from)
                .iter()
                .position(|&own| own == vertex)
                .is_some_and(|at| mask >> at & 1 == 1)
        })
    }

    /// Each vertex's neighbours in the bag.
    fn adjacency(&self, node: u32) -> Vec<Mask> {
        self.bag(node)
            .iter()
            .map(|&vertex| self.select(node, |other| self.graph.has_edge(vertex, other)))
            .collect()
    }

    /// Looks an entry up with `find`, or has `make` compute it. Those above the pin are not kept.
    fn entry<T: Clone>(
        &mut self,
        node: u32,
        key: Key,
        find: impl Fn(&Table) -> Option<T>,
        make: impl FnOnce(&mut Self) -> Result<(Table, usize)>,
    ) -> Result<T> {
        let is_kept = key.active == Mask::MAX || self.node(node).pinned.is_none();
        let mut entries =
            self.node(node).entries.iter().filter(|(other, _)| is_kept && *other == key);
        if let Some(known) = entries.find_map(|(_, table)| find(table)) {
            return Ok(known);
        }
        self.paid.context().check_cancelled()?;
        self.steps += 1;
        let (table, bytes) = make(self)?;
        let found = find(&table).expect("the table that was asked for");
        if is_kept {
            let bytes = bytes + 4 * size_of::<(Key, Table)>();
            self.paid.resize(self.paid.bytes() + bytes)?;
            self.nodes[node as usize].bytes += bytes;
            self.nodes[node as usize].entries.push((key, table));
        }
        Ok(found)
    }

    /// The key of a table that depends on the active vertices and the boundary.
    fn key(&self, node: u32, active: Mask) -> Key {
        Key { active, marks: [self.marked(node, Mark::Boundary), 0, 0] }
    }

    /// The active vertices of a child's bag; `None` if there is none in or below it.
    fn descend(&mut self, active: Mask, node: u32, child: u32) -> Result<Option<Mask>> {
        let inherited = self.carry(active, node, child);
        let pinned = self.node(child).pinned;
        if inherited == 0 && pinned.is_none() {
            return Ok(None);
        }
        self.close(child, inherited | pinned.unwrap_or(0)).map(Some)
    }

    /// Follows the pin up (table P), and returns the root's active vertices.
    fn locate(&mut self) -> Result<Mask> {
        let mut below = None;
        for node in self.path_up(self.pin) {
            let seeds = below.map_or_else(
                || self.select(node, |vertex| vertex == self.pin),
                |(mask, child)| self.carry(mask, child, node),
            );
            let mask = self.close(node, seeds)?;
            self.nodes[node as usize].pinned = Some(mask);
            below = Some((mask, node));
        }
        Ok(below.map_or(0, |(mask, _)| mask))
    }
}

impl Queries for Tables<'_> {
    fn take_steps(&mut self) -> u64 {
        std::mem::take(&mut self.steps)
    }

    fn mark(&mut self, vertex: Vertex, mark: Mark, is_on: bool) {
        if (self.marks[vertex as usize] & mark as u8 != 0) == is_on {
            return;
        }
        self.marks[vertex as usize] ^= mark as u8;
        for node in self.path_up(vertex) {
            let node = &mut self.nodes[node as usize];
            if let Mark::Boundary = mark {
                if is_on {
                    node.boundary_below += 1;
                } else {
                    node.boundary_below -= 1;
                }
            }
            node.entries = Vec::new();
            self.paid.shrink_to(self.paid.bytes() - node.bytes);
            node.bytes = 0;
        }
    }

    fn set_pin(&mut self, pin: Vertex) {
        self.path_up(self.pin).into_iter().for_each(|node| self.nodes[node as usize].pinned = None);
        self.pin = pin;
    }

    fn neighbourhood(&mut self) -> Result<Vec<Vertex>> {
        let active = self.locate()?;
        Ok(self.neighbours(0, active)?.to_vec())
    }

    fn boundary_separator(&mut self) -> Result<Option<Vec<Vertex>>> {
        if self.node(0).boundary_below <= self.k + 1 {
            return self.boundary().map(Some);
        }
        let active = self.locate()?;
        let most = self.node(0).boundary_below / 2;
        let all = self.colourings(0, active, Goal::Boundary)?;
        let balanced = all.iter().filter(|colouring| colouring.heaviest() <= most);
        Ok(balanced.map(Colouring::cut).min_by_key(Vec::len))
    }

    fn next_pin(&mut self) -> Result<Option<Pin>> {
        let active = self.locate()?;
        Ok(self.parts(0, active)?.best)
    }

    fn component_separator(&mut self) -> Result<Option<Vec<Vertex>>> {
        let active = self.locate()?;
        let all = self.colourings(0, active, Goal::Component)?;
        let best = all.iter().min_by_key(|colouring| colouring.heaviest());
        // The paper's bound: at treewidth k, some separator leaves no side above 8/9.
        let is_balanced =
            |best: &&Colouring| 9 * u64::from(best.heaviest()) <= 8 * u64::from(best.total());
        Ok(best.filter(is_balanced).map(Colouring::cut))
    }
}

impl Tables<'_> {
    /// All of the boundary, from the subtrees that have some of it.
    fn boundary(&self) -> Result<Vec<Vertex>> {
        let mut open = vec![0];
        let mut found = Vec::new();
        while let Some(node) = open.pop() {
            let own = self.marked(node, Mark::Boundary) & self.node(node).own;
            found.extend(positions(own).map(|at| self.bag(node)[at]));
            open.extend(self.children(node).filter(|&child| self.node(child).boundary_below > 0));
        }
        Ok(found)
    }
}
