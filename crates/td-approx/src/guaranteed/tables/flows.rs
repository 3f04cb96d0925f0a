//! Minimum cuts by dynamic programming, in place of the table T2 of the [paper](super).
//!
//! T2 lists every way to deal a bag's vertices to sides, and a bag may have 30k + 30 of them. Here
//! the few terminals are dealt instead, by [`cuts`](crate::guaranteed::cuts), and the tables find the
//! flows. Each vertex is an entry and an exit, with a capacity of 1 between them.
//!
//! Seen from above, a flow in a subtree is its *supply*: how much goes in or out at each shared
//! vertex. Two flows with one supply differ by cycles, so they have the same residual paths between
//! shared vertices. An entry therefore has one flow for a supply, and says which of those paths
//! exist. A node finds an augmenting path among its own arcs and its children's paths, and asks the
//! children for their new supplies. A subtree without terminals has a bounded number of entries,
//! so a flow takes O(log n) new ones, amortised.

use std::rc::Rc;

use em_graph::Vertex;

use super::{
    Key, Mask, NodeId, ROOT, Table, Tables,
    connectivity::OVERHEAD_BYTES,
    tree::{SPARE_SLOT, Slot, slots},
};
use crate::{
    Result,
    guaranteed::cuts::{Dealt, Network, Role},
};

/// What a vertex has in place of its arc of capacity 1.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Capacity {
    None,
    FromSource,
    ToSink,
}

/// A vertex's entry or exit.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Half {
    is_exit: bool,
    slot: Slot,
}

/// All bags share these two.
const SOURCE: Half = Half::exit(SPARE_SLOT);
const SINK: Half = Half::entry(SPARE_SLOT);

impl Half {
    const fn entry(slot: Slot) -> Self {
        Self { is_exit: false, slot }
    }

    const fn exit(slot: Slot) -> Self {
        Self { is_exit: true, slot }
    }

    /// Small for the lowest slots, and for the spare one.
    fn index(self) -> usize {
        2 * usize::from(self.slot.wrapping_add(1)) + usize::from(self.is_exit)
    }
}

#[derive(Clone, Copy, Default)]
struct Halves {
    entries: Mask,
    exits: Mask,
}

impl Halves {
    fn of(half: Half) -> Self {
        let bit = Mask::ONE << half.slot;
        if half.is_exit {
            Self { exits: bit, ..Self::default() }
        } else {
            Self { entries: bit, ..Self::default() }
        }
    }

    fn has(self, half: Half) -> bool {
        (if half.is_exit { self.exits } else { self.entries }) >> half.slot & 1 == 1
    }

    fn with(self, other: Self) -> Self {
        Self { entries: self.entries | other.entries, exits: self.exits | other.exits }
    }

    fn without(self, other: Self) -> Self {
        Self { entries: self.entries & !other.entries, exits: self.exits & !other.exits }
    }

    /// Those of some vertices, and the source and the sink.
    fn within(self, vertices: Mask) -> Self {
        let kept = vertices | Mask::ONE << SPARE_SLOT;
        Self { entries: self.entries & kept, exits: self.exits & kept }
    }

    fn members(self) -> impl Iterator<Item = Half> {
        slots(self.entries).map(Half::entry).chain(slots(self.exits).map(Half::exit))
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Arc {
    from: Half,
    to: Half,
}

impl Arc {
    fn reversed(self) -> Self {
        Self { from: self.to, to: self.from }
    }
}

/// A half is listed once for each unit, in order, and not in both lists.
#[derive(Clone, Default, PartialEq)]
struct Supply {
    inflow: Vec<Half>,
    outflow: Vec<Half>,
}

impl Supply {
    /// Adds one unit that goes in at the arc's tail and out at its head.
    fn add(&mut self, path: Arc) {
        fn count(half: Half, own: &mut Vec<Half>, opposite: &mut Vec<Half>) {
            match opposite.binary_search(&half) {
                Ok(at) => _ = opposite.remove(at),
                Err(_) => own.insert(own.partition_point(|&other| other < half), half),
            }
        }
        count(path.from, &mut self.inflow, &mut self.outflow);
        count(path.to, &mut self.outflow, &mut self.inflow);
    }

    fn minus(mut self, other: &Self) -> Self {
        for (&to, &from) in other.inflow.iter().zip(&other.outflow) {
            self.add(Arc { from, to });
        }
        self
    }

    /// The flow that leaves these halves within the subtree.
    fn leaves(&self, halves: Halves) -> bool {
        let count = |list: &[Half]| list.iter().filter(|&&half| halves.has(half)).count();
        count(&self.inflow) > count(&self.outflow)
    }
}

/// Arcs between a bag's halves, by their tails.
#[derive(Clone, Default)]
struct Arcs(Vec<Halves>);

impl Arcs {
    fn heads(&self, from: Half) -> Halves {
        self.0.get(from.index()).copied().unwrap_or_default()
    }

    fn add(&mut self, from: Half, heads: Halves) {
        self.0.resize(self.0.len().max(from.index() + 1), Halves::default());
        self.0[from.index()] = self.heads(from).with(heads);
    }

    fn reached(&self, start: Halves) -> Halves {
        let mut reached = start;
        let mut front = start;
        while front.entries | front.exits != 0 {
            let next = front.members().fold(reached, |all, half| all.with(self.heads(half)));
            front = next.without(reached);
            reached = next;
        }
        reached
    }

    /// A shortest path from an inflow to an outflow, from its last arc to its first.
    fn path(&self, wanted: &Supply) -> Vec<Arc> {
        let start = wanted.inflow[0];
        let mut reached = Halves::of(start);
        let mut tree = vec![Arc { from: start, to: start }];
        let mut next = 0;
        while !wanted.outflow.contains(&tree[next].to) {
            let from = tree[next].to;
            let fresh = self.heads(from).without(reached);
            tree.extend(fresh.members().map(|to| Arc { from, to }));
            reached = reached.with(fresh);
            next += 1;
        }
        let before = |arc: &Arc| tree[1..].iter().copied().find(|other| other.to == arc.from);
        std::iter::successors(Some(tree[next]), before).collect()
    }
}

/// A flow in a subtree.
#[derive(Clone, Default)]
pub(super) struct Routed {
    supply: Supply,
    /// The node's own arcs, once for each unit that they carry.
    used: Vec<Arc>,
    children: Vec<Rc<Routed>>,
    /// From each shared half that has a residual path to others, where those paths lead.
    paths: Vec<(Half, Halves)>,
}

impl Routed {
    fn leads(&self, arc: Arc) -> bool {
        self.paths.iter().any(|(from, heads)| *from == arc.from && heads.has(arc.to))
    }

    fn bytes(&self) -> usize {
        let lists = 2 * size_of_val(&self.supply.inflow[..])
            + size_of_val(&self.used[..])
            + size_of_val(&self.children[..])
            + size_of_val(&self.paths[..]);
        6 * OVERHEAD_BYTES + size_of::<Self>() + lists
    }
}

impl Tables<'_> {
    fn capacity(&self, vertex: Vertex) -> Option<Capacity> {
        self.capacities.iter().find(|(other, _)| *other == vertex).map(|&(_, capacity)| capacity)
    }

    /// The residual arcs of the node's own, and the residual paths of its children.
    fn residual(&self, node: NodeId, flow: &Routed) -> Arcs {
        let mut arcs = Arcs::default();
        for star in self.tree.stars(node) {
            let entry = Half::entry(star.slot);
            let exit = Half::exit(star.slot);
            match self.capacity(star.vertex) {
                None if flow.used.contains(&Arc { from: entry, to: exit }) => {}
                None => arcs.add(entry, Halves::of(exit)),
                Some(Capacity::FromSource) => arcs.add(SOURCE, Halves::of(exit)),
                Some(Capacity::ToSink) => arcs.add(entry, Halves::of(SINK)),
                Some(Capacity::None) => {}
            }
            arcs.add(exit, Halves { entries: star.neighbours, exits: Mask::ZERO });
            slots(star.neighbours).for_each(|other| arcs.add(Half::exit(other), Halves::of(entry)));
        }
        flow.used.iter().for_each(|arc| arcs.add(arc.to, Halves::of(arc.from)));
        let paths = flow.children.iter().flat_map(|child| &child.paths);
        paths.for_each(|&(from, heads)| arcs.add(from, heads));
        arcs
    }

    /// Sends one unit along a shortest path. A child's parts of that do not meet, or it had a shortcut.
    fn send(&mut self, node: NodeId, flow: &mut Routed, path: &[Arc]) -> Result<()> {
        let mut supplies = Vec::from_iter(flow.children.iter().map(|child| child.supply.clone()));
        for &arc in path {
            if let Some(at) = flow.used.iter().position(|&used| used == arc.reversed()) {
                flow.used.swap_remove(at);
            } else if let Some(at) = flow.children.iter().position(|child| child.leads(arc)) {
                supplies[at].add(arc);
            } else {
                flow.used.push(arc);
            }
        }
        for ((child, below), supply) in
            self.tree.children(node).zip(&mut flow.children).zip(supplies)
        {
            *below = self.route(child, &supply, Some(below))?;
        }
        flow.supply.add(Arc { from: path[path.len() - 1].from, to: path[0].to });
        Ok(())
    }

    /// A flow with a supply that is known to be feasible. A new one is made from `near`, or else
    /// from the empty flow.
    fn route(
        &mut self,
        node: NodeId,
        supply: &Supply,
        near: Option<&Routed>,
    ) -> Result<Rc<Routed>> {
        let find = |table: &Table| match table {
            Table::Flow(flow) if flow.supply == *supply => Some(flow.clone()),
            _ => None,
        };
        self.entry(node, Key::default(), find, |tables| {
            let mut flow = near.cloned().unwrap_or_default();
            for child in tables.tree.children(node).skip(flow.children.len()) {
                flow.children.push(tables.route(child, &Supply::default(), None)?);
            }
            while flow.supply != *supply {
                let path = tables.residual(node, &flow).path(&supply.clone().minus(&flow.supply));
                tables.send(node, &mut flow, &path)?;
            }
            let arcs = tables.residual(node, &flow);
            let shared = tables.tree.shared(node);
            let tails = Halves { entries: Mask::MAX, exits: Mask::MAX }.within(shared).members();
            let paths = tails.filter_map(|from| {
                let heads = arcs.reached(Halves::of(from)).within(shared).without(Halves::of(from));
                (heads.entries | heads.exits != 0).then_some((from, heads))
            });
            flow.paths = paths.collect();
            flow.paths.shrink_to_fit();
            let bytes = flow.bytes();
            Ok((Table::Flow(flow.into()), bytes))
        })
    }

    /// Adds the subtree's vertices whose entries are reached from the source, and whose exits are not.
    fn collect_cut(&self, node: NodeId, flow: &Routed, above: Halves, cut: &mut Vec<Vertex>) {
        let reached = self.residual(node, flow).reached(above);
        let stuck = reached.entries & !reached.exits & !self.tree.shared(node);
        cut.extend(
            self.tree.vertices(node, stuck).filter(|&vertex| self.capacity(vertex).is_none()),
        );
        for (child, below) in self.tree.children(node).zip(&flow.children) {
            if below.supply.leaves(reached) {
                self.collect_cut(child, below, reached.within(self.tree.shared(child)), cut);
            }
        }
    }
}

impl Network for Tables<'_> {
    fn cut_around(
        &mut self,
        dealt: &[Dealt],
        side: u8,
        budget: usize,
    ) -> Result<Option<Vec<Vertex>>> {
        let capacity = |own: &Dealt| match own.role {
            Role::Side(other) if other == side => (own.vertex, Capacity::ToSink),
            Role::Side(_) => (own.vertex, Capacity::FromSource),
            Role::Cut | Role::Free => (own.vertex, Capacity::None),
        };
        let new = Vec::from_iter(dealt.iter().map(capacity));
        let old = std::mem::replace(&mut self.capacities, new.clone());
        let changed = old.iter().chain(&new).filter(|own| !old.contains(own) || !new.contains(own));
        changed.for_each(|&(vertex, _)| self.touch(vertex));

        let across = Arc { from: SOURCE, to: SINK };
        let mut supply = Supply::default();
        let mut flow = self.route(ROOT, &supply, None)?;
        while flow.leads(across) {
            if supply.inflow.len() == budget {
                return Ok(None);
            }
            supply.add(across);
            flow = self.route(ROOT, &supply, Some(&flow))?;
        }
        let mut cut = Vec::new();
        self.collect_cut(ROOT, &flow, Halves::of(SOURCE), &mut cut);
        debug_assert_eq!(cut.len(), supply.inflow.len(), "a minimum cut meets each path once");
        Ok(Some(cut))
    }
}
