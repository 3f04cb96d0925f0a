//! A lower bound by dual ascent (Wong, *A dual ascent approach for Steiner tree problems on a directed
//! graph*), and the links that it rules out.
//!
//! A tree is directed away from a root, so it enters every set that has a terminal and lacks the root.
//! For such a set, the least cost of an arc into it is added to the bound, and taken off all of them.
//! A tree then weighs at least the bound and what is left on its arcs.

use std::cmp::Reverse;

use em_graph::{Edge, Vertex};

use super::graph::{FAR, LinkId, Links, Queue};

pub(super) struct Ascent {
    root: Vertex,
    pub(super) bound: i64,
    /// What is left of each link's cost, towards each of its ends.
    costs: Vec<[i64; 2]>,
}

/// The place in `costs` of a link towards `head`.
#[inline]
fn towards(links: &Links, link: LinkId, head: Vertex) -> usize {
    usize::from(links.ends(link).to == head)
}

/// An arc into a set.
#[derive(Clone, Copy)]
struct Entry {
    link: LinkId,
    side: usize,
    tail: Vertex,
}

/// `None` if the terminals are not connected. After `most` steps it gives the bound so far.
pub(super) fn ascend(links: &Links, root: Vertex, most: u64, work: &mut u64) -> Option<Ascent> {
    let count = links.vertices().len();
    let mut is_reached = vec![false; count];
    let mut open = vec![root];
    while let Some(vertex) = open.pop() {
        if !is_reached[vertex as usize] {
            is_reached[vertex as usize] = true;
            open.extend(links.at(vertex).iter().map(|&link| links.other(link, vertex)));
        }
    }
    links.terminals().all(|terminal| is_reached[terminal as usize]).then_some(())?;

    let costs = (0..links.ids()).map(|link| [links.weight(link); 2]).collect();
    let mut ascent = Ascent { root, bound: 0, costs };
    // A terminal is done once free arcs lead to it from the root, or from one that is not.
    let mut is_active = Vec::from_iter(links.vertices().map(|vertex| links.is_terminal(vertex)));
    let mut queue = Queue::from_iter(
        links
            .terminals()
            .filter(|&terminal| terminal != root)
            .map(|terminal| Reverse((0, terminal))),
    );
    let mut stamps = vec![0_u64; count];
    let mut entries = Vec::<Entry>::new();
    let end = *work + most;
    let mut stamp = 0;
    'terminals: while let Some(Reverse((_, terminal))) = queue.pop().filter(|_| *work < end) {
        stamp += 1;
        stamps[terminal as usize] = stamp;
        entries.clear();
        open.clear();
        open.push(terminal);
        loop {
            while let Some(head) = open.pop() {
                if is_active[head as usize] && head != terminal {
                    is_active[terminal as usize] = false;
                    continue 'terminals;
                }
                *work += links.at(head).len() as u64;
                for &link in links.at(head) {
                    let entry = Entry {
                        link,
                        side: towards(links, link, head),
                        tail: links.other(link, head),
                    };
                    if stamps[entry.tail as usize] == stamp {
                        continue;
                    }
                    if ascent.costs[link][entry.side] > 0 {
                        entries.push(entry);
                    } else {
                        stamps[entry.tail as usize] = stamp;
                        open.push(entry.tail);
                    }
                }
            }
            entries.retain(|entry| stamps[entry.tail as usize] != stamp);
            *work += entries.len() as u64;
            // The set with the fewest arcs goes first, since it uses up the least. A quarter more will do.
            let size = entries.len() as i64;
            if queue.peek().is_some_and(|Reverse((least, _))| 4 * size > 5 * least) {
                queue.push(Reverse((size, terminal)));
                continue 'terminals;
            }
            let step = entries.iter().map(|entry| ascent.costs[entry.link][entry.side]).min()?;
            ascent.bound += step;
            for &Entry { link, side, tail } in &entries {
                ascent.costs[link][side] -= step;
                if ascent.costs[link][side] == 0 && stamps[tail as usize] != stamp {
                    stamps[tail as usize] = stamp;
                    open.push(tail);
                }
            }
        }
    }
    Some(ascent)
}

impl Ascent {
    /// What is left of a link's cost in its cheaper direction.
    pub(super) fn slack(&self, link: LinkId) -> i64 {
        self.costs[link][0].min(self.costs[link][1])
    }

    /// From the sources by what is left of the costs, or to them.
    fn distances(
        &self,
        links: &Links,
        sources: impl Iterator<Item = Vertex>,
        is_forward: bool,
    ) -> Vec<i64> {
        let mut distances = vec![FAR; links.vertices().len()];
        let mut queue = Queue::from_iter(sources.map(|source| Reverse((0, source))));
        while let Some(Reverse((distance, vertex))) = queue.pop() {
            if distances[vertex as usize] < FAR {
                continue;
            }
            distances[vertex as usize] = distance;
            for &link in links.at(vertex) {
                let next = links.other(link, vertex);
                let cost =
                    self.costs[link][towards(links, link, if is_forward { next } else { vertex })];
                queue.extend(
                    (distances[next as usize] == FAR).then_some(Reverse((distance + cost, next))),
                );
            }
        }
        distances
    }

    /// Removes each link that no tree has whose arcs have less than `room` left. An arc of a tree lies on
    /// a path from the root to a terminal.
    pub(super) fn prune(&self, links: &mut Links, room: i64) {
        let from_root = self.distances(links, [self.root].into_iter(), true);
        let onward = self.distances(
            links,
            links.terminals().filter(|&terminal| terminal != self.root),
            false,
        );
        for link in Vec::from_iter(links.all()) {
            let Edge { from, to } = links.ends(link);
            let is_useless = |[tail, head]: [Vertex; 2]| {
                let cost = self.costs[link][towards(links, link, head)];
                head == self.root || from_root[tail as usize] + cost + onward[head as usize] >= room
            };
            if is_useless([from, to]) && is_useless([to, from]) {
                links.remove(link);
            }
        }
    }
}
