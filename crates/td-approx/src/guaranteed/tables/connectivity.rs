//! Connectivity by dynamic programming: the tables C, T1 and T3 of the [paper](super).
//!
//! They give which vertices of a bag are connected below it, the active component's neighbours, and
//! its largest unfinished part. Each has one reachable state for a key, so an entry is a merge of
//! the children's, in time polynomial in the bag's size.

use std::{cmp::Reverse, rc::Rc};

use em_graph::Vertex;

use super::{Key, Mark, Mask, NodeId, Pin, Table, Tables};
use crate::Result;

/// What an allocation costs beside its contents: the counts of an `Rc`, and the allocator's own.
pub(super) const OVERHEAD_BYTES: usize = 32;

/// A connected set, and what is known of its vertices below the bag.
#[derive(Clone, Copy)]
struct Part {
    in_bag: Mask,
    below: Pin,
    is_finished: bool,
}

pub(super) struct Parts {
    /// Those that go on above the bag.
    open: Vec<Part>,
    /// The largest unfinished one of the others.
    pub(super) best: Option<Pin>,
}

impl Tables<'_> {
    /// The bag's vertices outside the boundary, grouped by what the edges of the subtree connect.
    fn links(&mut self, node: NodeId) -> Result<Rc<[Mask]>> {
        let key = self.key(node, None);
        let find = |table: &Table| {
            if let Table::Links(links) = table { Some(links.clone()) } else { None }
        };
        self.entry(node, key, find, |tables| {
            let free = !key.marks[0];
            let stars =
                tables.tree.stars(node).into_iter().filter(|star| star.centre() & free != 0);
            let mut sets =
                Vec::from_iter(stars.map(|star| (star.neighbours | star.centre()) & free));
            for child in tables.tree.children(node) {
                let shared = tables.tree.shared(child);
                sets.extend(tables.links(child)?.iter().map(|&set| set & shared));
            }
            let mut links = Vec::<Mask>::new();
            for set in sets.into_iter().filter(|&set| set != 0) {
                let merged = links
                    .extract_if(.., |other| *other & set != 0)
                    .fold(set, |all, other| all | other);
                links.push(merged);
            }
            let bytes = OVERHEAD_BYTES + size_of_val(&links[..]);
            Ok((Table::Links(links.into()), bytes))
        })
    }

    /// All of the bag that `seeds` are connected to below it.
    pub(super) fn close(&mut self, node: NodeId, seeds: Mask) -> Result<Mask> {
        let links = self.links(node)?;
        Ok(links.iter().filter(|&set| set & seeds != 0).fold(seeds, |all, set| all | set))
    }

    /// The boundary's vertices that an edge of the subtree joins to an active one, in ascending order.
    pub(super) fn neighbours(&mut self, node: NodeId, active: Mask) -> Result<Rc<[Vertex]>> {
        let key = self.key(node, Some(active));
        let find = |table: &Table| {
            if let Table::Neighbours(found) = table { Some(found.clone()) } else { None }
        };
        self.entry(node, key, find, |tables| {
            let boundary = key.marks[0];
            let mut near = Mask::ZERO;
            for star in tables.tree.stars(node) {
                if star.centre() & active != 0 {
                    near |= star.neighbours;
                } else if star.neighbours & active != 0 {
                    near |= star.centre();
                }
            }
            let mut found = Vec::from_iter(tables.tree.vertices(node, near & boundary));
            for child in tables.tree.children(node) {
                let has_boundary = tables.node(child).boundary_below > 0
                    || boundary & tables.tree.shared(child) != 0;
                if has_boundary && let Some(active) = tables.descend(active, child)? {
                    found.extend_from_slice(&tables.neighbours(child, active)?);
                }
            }
            found.sort_unstable();
            found.dedup();
            let bytes = OVERHEAD_BYTES + size_of_val(&found[..]);
            Ok((Table::Neighbours(found.into()), bytes))
        })
    }

    fn higher(&self, first: Vertex, second: Vertex) -> Vertex {
        std::cmp::min_by_key(first, second, |&vertex| self.start.rank(vertex))
    }

    /// The parts into which the separator splits the active vertices in and below the bag.
    pub(super) fn parts(&mut self, node: NodeId, active: Mask) -> Result<Rc<Parts>> {
        let marks =
            [Mark::Boundary, Mark::Separator, Mark::Finished].map(|mark| self.marked(node, mark));
        let find = |table: &Table| {
            if let Table::Parts(parts) = table { Some(parts.clone()) } else { None }
        };
        self.entry(node, Key { active: Some(active), marks }, find, |tables| {
            let free = active & !marks[1];
            let stars =
                tables.tree.stars(node).into_iter().filter(|star| star.centre() & free != 0);
            let mut pieces = Vec::from_iter(stars.map(|star| Part {
                in_bag: (star.neighbours | star.centre()) & free,
                below: Pin { size: 1, vertex: star.vertex },
                is_finished: star.centre() & marks[2] != 0,
            }));
            let mut closed = Vec::new();
            for child in tables.tree.children(node) {
                let Some(active) = tables.descend(active, child)? else { continue };
                let below = tables.parts(child, active)?;
                pieces.extend_from_slice(&below.open);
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
            open.iter_mut().for_each(|part| part.in_bag &= tables.tree.shared(node));
            let ended = open.extract_if(.., |part| part.in_bag == 0);
            closed.extend(ended.filter(|part| !part.is_finished).map(|part| part.below));
            let best = closed
                .into_iter()
                .max_by_key(|pin| (pin.size, Reverse(tables.start.rank(pin.vertex))));
            let bytes =
                2 * OVERHEAD_BYTES + size_of::<Parts>() + open.capacity() * size_of::<Part>();
            Ok((Table::Parts(Parts { open, best }.into()), bytes))
        })
    }
}
