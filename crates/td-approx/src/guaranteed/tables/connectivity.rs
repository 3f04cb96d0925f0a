//! Connectivity by dynamic programming: the tables C, T1 and T3 of the [paper](super).
//!
//! They give which vertices of a bag are connected below it, the active component's neighbours, and
//! its largest unfinished part. Each has one reachable state for a key, so an entry is a merge of
//! the children's, in time polynomial in the bag's size.

use std::{cmp::Reverse, rc::Rc};

use em_graph::{NO_VERTEX, Vertex};

use super::{Key, Mark, Mask, Pin, Table, Tables, positions};
use crate::Result;

/// What the budget is charged for an entry of links: the counts of an `Rc`, and about a bag of
/// masks.
const LINKS_BYTES: usize = 32;

/// A connected set, and what is known of its vertices below the bag.
#[derive(Clone, Copy)]
struct Part {
    in_bag: Mask,
    below: Pin,
    is_finished: bool,
}

const NOTHING: Pin = Pin { size: 0, vertex: NO_VERTEX };

pub(super) struct Parts {
    /// Those that go on above the bag.
    open: Vec<Part>,
    /// The largest unfinished one of the others.
    pub(super) best: Option<Pin>,
}

impl Tables<'_> {
    /// The bag's vertices outside the boundary, grouped by what is connected in and below the bag.
    fn links(&mut self, node: u32) -> Result<Rc<[Mask]>> {
        let key = self.key(node, Mask::MAX);
        let find = |table: &Table| {
            if let Table::Links(links) = table { Some(links.clone()) } else { None }
        };
        self.entry(node, key, find, |tables| {
            let free = !key.marks[0];
            let adjacency = tables.adjacency(node);
            let stars = (0..adjacency.len())
                .filter(|at| free >> at & 1 == 1)
                .map(|at| (adjacency[at] | 1 << at) & free);
            let mut sets = Vec::from_iter(stars);
            let mut links = Vec::<Mask>::new();
            for child in tables.children(node) {
                sets.extend(tables.links(child)?.iter().map(|&set| tables.carry(set, child, node)));
            }
            for set in sets.into_iter().filter(|&set| set != 0) {
                let merged = links
                    .extract_if(.., |other| *other & set != 0)
                    .fold(set, |all, other| all | other);
                links.push(merged);
            }
            Ok((Table::Links(links.into()), LINKS_BYTES))
        })
    }

    /// All of the bag that `seeds` are connected to below it.
    pub(super) fn close(&mut self, node: u32, seeds: Mask) -> Result<Mask> {
        Ok(self.links(node)?.iter().filter(|&set| set & seeds != 0).fold(0, |all, set| all | set))
    }

    /// The boundary's vertices that have an active neighbour in or below the bag, in ascending
    /// order.
    pub(super) fn neighbours(&mut self, node: u32, active: Mask) -> Result<Rc<[Vertex]>> {
        let key = self.key(node, active);
        let find = |table: &Table| {
            if let Table::Neighbours(found) = table { Some(found.clone()) } else { None }
        };
        self.entry(node, key, find, |tables| {
            let adjacency = tables.adjacency(node);
            let near = positions(key.marks[0]).filter(|&at| adjacency[at] & active != 0);
            let mut found = Vec::from_iter(near.map(|at| tables.bag(node)[at]));
            for child in tables.children(node) {
                let has_boundary = tables.node(child).boundary_below > 0
                    || tables.marked(child, Mark::Boundary) != 0;
                if has_boundary && let Some(active) = tables.descend(active, node, child)? {
                    found.extend_from_slice(&tables.neighbours(child, active)?);
                }
            }
            found.sort_unstable();
            found.dedup();
            let bytes = size_of_val(&found[..]);
            Ok((Table::Neighbours(found.into()), bytes))
        })
    }

    fn higher(&self, first: Vertex, second: Vertex) -> Vertex {
        let rank =
            |&vertex: &Vertex| if vertex == NO_VERTEX { u32::MAX } else { self.start.rank(vertex) };
        std::cmp::min_by_key(first, second, rank)
    }

    /// The parts into which the separator splits the active vertices in and below the bag.
    pub(super) fn parts(&mut self, node: u32, active: Mask) -> Result<Rc<Parts>> {
        let marks =
            [Mark::Boundary, Mark::Separator, Mark::Finished].map(|mark| self.marked(node, mark));
        let find = |table: &Table| {
            if let Table::Parts(parts) = table { Some(parts.clone()) } else { None }
        };
        self.entry(node, Key { active, marks }, find, |tables| {
            let free = active & !marks[1];
            let own = tables.node(node).own;
            let adjacency = tables.adjacency(node);
            let star = |at: usize| Part {
                in_bag: (adjacency[at] | 1 << at) & free,
                below: if own >> at & 1 == 1 {
                    Pin { size: 1, vertex: tables.bag(node)[at] }
                } else {
                    NOTHING
                },
                is_finished: marks[2] >> at & 1 == 1,
            };
            let mut pieces = Vec::from_iter(positions(free).map(star));
            let mut closed = Vec::new();
            for child in tables.children(node) {
                let Some(active) = tables.descend(active, node, child)? else { continue };
                let below = tables.parts(child, active)?;
                let lifted =
                    |&part: &Part| Part { in_bag: tables.carry(part.in_bag, child, node), ..part };
                pieces.extend(below.open.iter().map(lifted));
                closed.extend(below.best);
            }
            let mut open = Vec::<Part>::new();
            for piece in pieces {
                let merged = open.extract_if(.., |other| other.in_bag & piece.in_bag != 0).fold(
                    piece,
                    |all, other| Part {
                        in_bag: all.in_bag | other.in_bag,
                        below: Pin {
                            size: all.below.size + other.below.size,
                            vertex: tables.higher(all.below.vertex, other.below.vertex),
                        },
                        is_finished: all.is_finished || other.is_finished,
                    },
                );
                open.push(merged);
            }
            let ended = open.extract_if(.., |part| part.in_bag & !own == 0);
            closed.extend(ended.filter(|part| !part.is_finished).map(|part| part.below));
            let best = closed
                .into_iter()
                .max_by_key(|pin| (pin.size, Reverse(tables.start.rank(pin.vertex))));
            let bytes = size_of::<Parts>() + open.capacity() * size_of::<Part>();
            Ok((Table::Parts(Parts { open, best }.into()), bytes))
        })
    }
}
