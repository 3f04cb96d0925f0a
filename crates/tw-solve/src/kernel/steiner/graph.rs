//! A Steiner instance under reduction. A *link* is an edge of the graph, or a path of two links.

use std::{cmp::Reverse, collections::BinaryHeap, ops::Range};

use em_graph::{Edge, Vertex};
use em_io::{Context, Reservation, Result};

/// The number of a link. The graph's edges come first, under their own numbers.
pub(super) type LinkId = usize;
pub(super) const FAR: i64 = i64::MAX / 4;

#[derive(Clone)]
struct Link {
    ends: Edge,
    weight: i64,
    halves: Option<[LinkId; 2]>,
    is_there: bool,
}

/// The graph under reduction. It has no loops and no two links with the same ends.
pub(super) struct Links {
    pub(super) ctx: Context,
    links: Vec<Link>,
    lists: Vec<Vec<LinkId>>,
    is_terminal: Vec<bool>,
    pub(super) terminal_count: usize,
    /// The vertices from this one on may have links that are not here, and so have to stay.
    pub(super) first_border: Vertex,
    /// The links that have been contracted, which are in the tree, and their weight.
    fixed: Vec<LinkId>,
    pub(super) fixed_weight: i64,
    paid: Reservation,
}

/// Vertices by distance, the nearest first. One may be there several times.
pub(super) type Queue = BinaryHeap<Reverse<(i64, Vertex)>>;

impl Links {
    pub(super) fn new(
        ctx: &Context,
        count: u32,
        edges: &[Edge],
        weights: &[i64],
        terminals: &[Vertex],
    ) -> Result<Self> {
        /// With the arrays of the searches.
        const VERTEX_BYTES: usize = 256;
        const EDGE_BYTES: usize = 192;
        let paid = ctx.reserve(VERTEX_BYTES * count as usize + EDGE_BYTES * edges.len())?;
        let link = |(&ends, &weight): (&Edge, &i64)| Link {
            ends: ends.ascending(),
            weight,
            halves: None,
            is_there: false,
        };
        let mut graph = Self {
            ctx: ctx.clone(),
            links: edges.iter().zip(weights).map(link).collect(),
            lists: vec![Vec::new(); count as usize],
            is_terminal: vec![false; count as usize],
            terminal_count: 0,
            first_border: count,
            fixed: Vec::new(),
            fixed_weight: 0,
            paid,
        };
        terminals.iter().for_each(|&terminal| graph.is_terminal[terminal as usize] = true);
        graph.terminal_count = graph.terminals().count();
        (0..edges.len()).for_each(|link| graph.insert(link));
        Ok(graph)
    }

    pub(super) fn copy(&self) -> Result<Self> {
        Ok(Self {
            paid: self.ctx.reserve(self.paid.bytes())?,
            ctx: self.ctx.clone(),
            links: self.links.clone(),
            lists: self.lists.clone(),
            is_terminal: self.is_terminal.clone(),
            fixed: self.fixed.clone(),
            ..*self
        })
    }

    /// Whether links lead from `root` to every terminal.
    pub(super) fn connects(&self, root: Vertex) -> bool {
        let mut is_reached = vec![false; self.lists.len()];
        let mut open = vec![root];
        while let Some(vertex) = open.pop() {
            if !is_reached[vertex as usize] {
                is_reached[vertex as usize] = true;
                open.extend(self.at(vertex).iter().map(|&link| self.other(link, vertex)));
            }
        }
        self.terminals().all(|terminal| is_reached[terminal as usize])
    }

    pub(super) fn make_terminal(&mut self, vertex: Vertex) {
        debug_assert!(!self.is_terminal(vertex));
        self.is_terminal[vertex as usize] = true;
        self.terminal_count += 1;
    }

    pub(super) fn remove_vertex(&mut self, vertex: Vertex) {
        while let Some(&link) = self.at(vertex).last() {
            self.remove(link);
        }
    }

    pub(super) fn vertices(&self) -> Range<Vertex> {
        0..self.lists.len() as Vertex
    }

    pub(super) fn is_terminal(&self, vertex: Vertex) -> bool {
        self.is_terminal[vertex as usize]
    }

    pub(super) fn terminals(&self) -> impl Iterator<Item = Vertex> {
        self.vertices().filter(|&vertex| self.is_terminal(vertex))
    }

    /// The number of links that there have been, those that are gone included.
    pub(super) fn ids(&self) -> usize {
        self.links.len()
    }

    pub(super) fn has(&self, link: LinkId) -> bool {
        self.links[link].is_there
    }

    pub(super) fn all(&self) -> impl Iterator<Item = LinkId> {
        (0..self.ids()).filter(|&link| self.has(link))
    }

    pub(super) fn count(&self) -> usize {
        self.all().count()
    }

    pub(super) fn at(&self, vertex: Vertex) -> &[LinkId] {
        &self.lists[vertex as usize]
    }

    pub(super) fn weight(&self, link: LinkId) -> i64 {
        self.links[link].weight
    }

    pub(super) fn ends(&self, link: LinkId) -> Edge {
        self.links[link].ends
    }

    #[inline]
    pub(super) fn other(&self, link: LinkId, end: Vertex) -> Vertex {
        self.links[link].ends.from ^ self.links[link].ends.to ^ end
    }

    pub(super) fn between(&self, first: Vertex, second: Vertex) -> Option<LinkId> {
        let [from, to] = if self.at(first).len() <= self.at(second).len() {
            [first, second]
        } else {
            [second, first]
        };
        self.at(from).iter().copied().find(|&link| self.other(link, from) == to)
    }

    /// Adds a link, unless it is a loop, or no lighter than one with the same ends.
    fn insert(&mut self, link: LinkId) {
        let Edge { from, to } = self.ends(link);
        let rival = self.between(from, to);
        if from == to || rival.is_some_and(|rival| self.weight(rival) <= self.weight(link)) {
            return;
        }
        rival.into_iter().for_each(|rival| self.remove(rival));
        self.links[link].is_there = true;
        [from, to].into_iter().for_each(|end| self.lists[end as usize].push(link));
    }

    pub(super) fn remove(&mut self, link: LinkId) {
        let Edge { from, to } = self.ends(link);
        self.links[link].is_there = false;
        [from, to]
            .into_iter()
            .for_each(|end| self.lists[end as usize].retain(|&other| other != link));
    }

    /// Replaces the two links of a vertex by one.
    pub(super) fn bypass(&mut self, vertex: Vertex, halves: [LinkId; 2]) {
        let [from, to] = halves.map(|half| self.other(half, vertex));
        halves.into_iter().for_each(|half| self.remove(half));
        let weight = self.weight(halves[0]) + self.weight(halves[1]);
        self.links.push(Link {
            ends: Edge { from, to },
            weight,
            halves: Some(halves),
            is_there: false,
        });
        self.insert(self.ids() - 1);
    }

    /// Puts a link at a terminal into the tree. The end on the border, or else the one with more
    /// links, stays as a terminal.
    pub(super) fn contract(&mut self, link: LinkId) {
        let Edge { from, to } = self.ends(link);
        let rank = |end: Vertex| (end >= self.first_border, self.at(end).len());
        let [gone, kept] = if rank(from) <= rank(to) { [from, to] } else { [to, from] };
        self.remove(link);
        self.fixed.push(link);
        self.fixed_weight += self.weight(link);
        self.terminal_count -= usize::from(self.is_terminal(gone) && self.is_terminal(kept));
        self.is_terminal[gone as usize] = false;
        self.is_terminal[kept as usize] = true;
        while let Some(&moved) = self.at(gone).last() {
            self.remove(moved);
            self.links[moved].ends = Edge::new(self.other(moved, gone), kept);
            self.insert(moved);
        }
    }

    /// The graph's edges that make a tree of what is left into one of the whole.
    pub(super) fn expanded(&self, tree: &[LinkId]) -> Vec<LinkId> {
        self.edges_of([tree, &self.fixed].concat())
    }

    /// The graph's edges that these links consist of.
    pub(super) fn edges_of(&self, mut open: Vec<LinkId>) -> Vec<LinkId> {
        let mut edges = Vec::new();
        while let Some(link) = open.pop() {
            match self.links[link].halves {
                Some(halves) => open.extend(halves),
                None => edges.push(link),
            }
        }
        edges
    }
}
