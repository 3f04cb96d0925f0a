//! Balanced separators by dynamic programming: the tables T2 and T4 of the [paper](super).
//!
//! An entry lists the ways to deal a bag's vertices to sides or to the cut, with no edge between
//! sides, each with the sides' loads and the cut below the bag. Only ways that can be reached are
//! listed, and a node joins its children's lists by sorting. Their length is exponential in the
//! bag's size.

use std::rc::Rc;

use em_graph::{NO_VERTEX, Vertex};
use em_io::Array;

use super::{Mask, Table, Tables, positions};
use crate::{Result, guaranteed::limits::MOST_K};

/// A larger table would cost more than looking at the whole component. A tuning choice: beyond it,
/// the queries are answered directly.
const MOST_ENTRIES: usize = 1 << 19;

/// What is to be balanced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// On three sides.
    Boundary,
    /// On two sides, and in the active component alone.
    Component,
}

#[derive(Clone, Copy)]
pub(super) struct Colouring {
    /// The vertices that have been dealt and are on no side are cut.
    sides: [Mask; 3],
    /// These are about the vertices below the bag.
    loads: [u32; 3],
    cut_len: u8,
    /// The first `cut_len` count. A separator has at most k + 1 vertices.
    cut: [Vertex; MOST_K as usize + 1],
}

impl Colouring {
    const EMPTY: Self =
        Self { sides: [0; 3], loads: [0; 3], cut_len: 0, cut: [NO_VERTEX; MOST_K as usize + 1] };

    pub(super) fn cut(&self) -> Vec<Vertex> {
        self.cut[..self.cut_len.into()].to_vec()
    }

    pub(super) fn heaviest(&self) -> u32 {
        self.loads.into_iter().max().unwrap_or(0)
    }

    pub(super) fn total(&self) -> u32 {
        self.loads.iter().sum::<u32>() + u32::from(self.cut_len)
    }

    fn cut_in(&self, dealt: Mask) -> Mask {
        dealt & !(self.sides[0] | self.sides[1] | self.sides[2])
    }

    fn add_to_cut(&mut self, vertex: Vertex) {
        self.cut[usize::from(self.cut_len)] = vertex;
        self.cut_len += 1;
    }
}

/// The colourings of the vertices of a bag that have been dealt so far.
struct Deals {
    all: Array<Colouring>,
    dealt: Mask,
    /// For each set of positions, their neighbours.
    neighbours: Vec<Mask>,
    /// The most vertices in a cut.
    budget: u32,
    goal: Goal,
}

impl Deals {
    /// Combines each colouring with each of `more` that agrees with it; those colour `dealt`.
    fn join(&mut self, more: &mut [Colouring], dealt: Mask) -> em_io::Result<()> {
        let common = self.dealt & dealt;
        let mut joined = Array::new(self.all.context());
        let shared = |colouring: &Colouring| colouring.sides.map(|side| side & common);
        more.sort_unstable_by_key(|colouring| (shared(colouring), colouring.cut_len));
        self.dealt |= dealt;
        for first in &self.all {
            let partners = &more[more.partition_point(|second| shared(second) < shared(first))..];
            let room = self.budget - u32::from(first.cut_len);
            for second in partners.iter().take_while(|second| {
                shared(second) == shared(first) && u32::from(second.cut_len) <= room
            }) {
                let mut both = Colouring {
                    sides: [0, 1, 2].map(|at| first.sides[at] | second.sides[at]),
                    ..*first
                };
                let [a, b, c] = both.sides;
                let near = |side: Mask| self.neighbours[usize::from(side)];
                let are_apart = near(a) & (b | c) == 0 && near(b) & c == 0;
                if are_apart
                    && u32::from(second.cut_len) + both.cut_in(self.dealt).count_ones() <= room
                {
                    both.loads = [0, 1, 2].map(|at| first.loads[at] + second.loads[at]);
                    for &vertex in &second.cut[..second.cut_len.into()] {
                        both.add_to_cut(vertex);
                    }
                    joined.push(both)?;
                }
            }
            if joined.len() > MOST_ENTRIES {
                return Err(em_io::Error::out_of_memory(size_of_val(&joined[..]), 0));
            }
        }
        self.all = joined;
        self.thin_out();
        Ok(())
    }

    /// For the boundary, keeps the smallest cut for each load. For a component, drops a load that
    /// lies between two within a third of the total; sums of such lists keep that precision.
    fn thin_out(&mut self) {
        if self.goal == Goal::Boundary {
            self.all.sort_unstable_by_key(|own| (own.sides, own.loads, own.cut_len));
            let mut last = None;
            return self.all.retain(|own| {
                let key = Some((own.sides, own.loads));
                let is_first = last != key;
                last = key;
                is_first
            });
        }
        self.all.sort_unstable_by_key(|own| (own.sides, own.cut_len, own.loads));
        let mut kept = 0;
        for at in 0..self.all.len() {
            let own = self.all[at];
            let is_near = |other: &Colouring, gap: u32| {
                (other.sides, other.cut_len) == (own.sides, own.cut_len)
                    && own.loads[0] - other.loads[0] <= gap
            };
            let replaces_last = (kept > 0 && is_near(&self.all[kept - 1], 0))
                || (kept > 1 && is_near(&self.all[kept - 2], own.total() / 3));
            kept += usize::from(!replaces_last);
            self.all[kept - 1] = own;
        }
        self.all.truncate(kept);
    }
}

impl Tables<'_> {
    /// The colourings of what the node shares with its parent.
    pub(super) fn colourings(
        &mut self,
        node: u32,
        active: Mask,
        goal: Goal,
    ) -> Result<Rc<[Colouring]>> {
        let key = self.key(node, active);
        let find = |table: &Table| match table {
            Table::Colourings(other, all) if *other == goal => Some(all.clone()),
            _ => None,
        };
        self.entry(node, key, find, |tables| {
            let all: Rc<[Colouring]> = tables.colour(node, active, goal)?[..].into();
            Ok((Table::Colourings(goal, all.clone()), size_of_val(&*all)))
        })
    }

    fn colour(&mut self, node: u32, active: Mask, goal: Goal) -> Result<Array<Colouring>> {
        let ctx = &self.paid.context().clone();
        let adjacency = self.adjacency(node);
        let weighty = if goal == Goal::Boundary { self.key(node, active).marks[0] } else { active };
        let present = active | weighty;
        let mut neighbours = vec![0];
        for own in &adjacency {
            (0..neighbours.len()).for_each(|set| neighbours.push(neighbours[set] | own));
        }
        let mut deals = Deals {
            all: Array::filled(ctx, 1, Colouring::EMPTY)?,
            dealt: 0,
            neighbours,
            budget: self.k + 1,
            goal,
        };
        for child in self.children(node) {
            let has_boundary = self.node(child).boundary_below > 0
                || self.marked(child, super::Mark::Boundary) != 0;
            let below = self
                .descend(active, node, child)?
                .or((goal == Goal::Boundary && has_boundary).then_some(0));
            let Some(below) = below else { continue };
            let mut more = Array::from_slice(ctx, &self.colourings(child, below, goal)?)?;
            // For each set of the child's positions, the same vertices' positions in this bag.
            let mut carried = vec![0];
            for at in 0..self.bag(child).len() {
                let own = self.carry(1 << at, child, node);
                (0..carried.len()).for_each(|set| carried.push(carried[set] | own));
            }
            more.iter_mut().for_each(|colouring| {
                colouring.sides = colouring.sides.map(|side| carried[usize::from(side)])
            });
            deals.join(&mut more, present & carried[carried.len() - 1])?;
        }
        for at in positions(present & !deals.dealt) {
            let mut single = [Colouring::EMPTY; 4];
            (0..3).for_each(|side| single[side + 1].sides[side] = 1 << at);
            // The cut, and then each side.
            let choices = if goal == Goal::Boundary { 4 } else { 3 };
            deals.join(&mut single[..choices], 1 << at)?;
        }
        let own = self.node(node).own & present;
        for colouring in deals.all.iter_mut() {
            positions(colouring.cut_in(own))
                .for_each(|at| colouring.add_to_cut(self.bag(node)[at]));
            for (side, load) in colouring.sides.iter_mut().zip(&mut colouring.loads) {
                *load += (*side & own & weighty).count_ones();
                *side &= !own;
            }
        }
        deals.thin_out();
        Ok(deals.all)
    }
}
