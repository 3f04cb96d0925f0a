//! Finding the regions around wide bags, and writing their torsos out as one graph.
//!
//! A bag is in a region if its distance in the tree to a wide bag is within a *collar*. One scan up
//! and one down give those distances. A further scan down numbers each region's vertices afresh, so
//! that the torsos are disjoint. Placing the edges in their bags takes O(sort(N)) I/Os.

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, EdgeList, EdgeListWriter, Vertex};
use em_io::{Array, Context, Result, Source, Stack, Stream, StreamWriter};
use em_sort::{Entry, Lookup, numbered};
use em_tfp::Inheritance;
use td_core::{Decomposition, Descent};

use crate::piece::invalid;

/// A region reaches this many bags beyond a wide one, for each vertex of the target. That renews
/// a bag a few times over, so the cliques on its border do not force the wide bags back.
/// A tuning choice: a longer collar gives the search more freedom, and more to do.
const COLLAR_FOR_EACH: u32 = 4;

/// A bag's position in postorder.
pub(super) type BagNumber = u32;

pub(super) struct Regions {
    /// For each bag in preorder, 1 if it is in a region.
    is_inside: Stream<u8>,
    /// The vertices whose highest bags are in regions.
    own_count: u32,
    /// The vertices that the regions' roots share with their parents, once for each.
    shared_count: u64,
}

/// What a vertex of a torso stands for.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Origin {
    /// The root of its region.
    pub(super) root: BagNumber,
    pub(super) vertex: Vertex,
}

pub(super) struct Torsos {
    /// First the vertices that have an origin, and then the cliques above the regions' roots. They
    /// are numbered from the leaves up. From the root down, the far end of the long edge that has
    /// caused a fold would have no other lower neighbour, and so no other to be contracted with.
    pub(super) graph: EdgeList,
    pub(super) origins: Stream<Origin>,
    /// The other vertices under their highest bags, in descending order.
    pub(super) outside: Stream<Entry<BagNumber, Vertex>>,
}

/// A vertex of a region's bag.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Member {
    origin: Origin,
    in_torso: Vertex,
}

/// What a bag hands to its children on the way down.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Distance {
    to_wide_bag: u32,
}

fn in_torso(members: &[Member], vertex: Vertex) -> Option<Vertex> {
    let index = members.binary_search_by_key(&vertex, |member| member.origin.vertex).ok()?;
    Some(members[index].in_torso)
}

fn add_clique(graph: &mut EdgeListWriter, clique: &[Vertex]) -> Result<()> {
    (0..).zip(clique).try_for_each(|(index, &to)| {
        clique[..index].iter().try_for_each(|&from| graph.push(Edge { from, to }))
    })
}

impl Regions {
    /// The one region of the bags with more than `least` bags in their subtrees.
    pub(super) fn at_top(ctx: &Context, given: &Decomposition, least: u64) -> Result<Self> {
        let mut below = StreamWriter::new(ctx)?;
        let mut subtrees = Stack::<u64>::new(ctx)?;
        let mut bags = given.postorder()?;
        while let Some(bag) = bags.pull()? {
            let mut size = 1;
            for _ in 0..bag.children {
                size += subtrees.pop()?.ok_or_else(invalid)?;
            }
            subtrees.push(size)?;
            below.push(if size > least { 0 } else { u32::MAX })?;
        }
        drop((bags, subtrees));
        Self::within(ctx, given, below.finish()?, 0)
    }

    /// Takes one scan up the tree and one down.
    pub(super) fn around_wide_bags(
        ctx: &Context,
        given: &Decomposition,
        target: u32,
    ) -> Result<Self> {
        let mut below = StreamWriter::new(ctx)?;
        let mut subtrees = Stack::<u32>::new(ctx)?;
        let mut bags = given.postorder()?;
        while let Some(bag) = bags.pull()? {
            let mut distance = if bag.vertices.len() > target as usize + 1 { 0 } else { u32::MAX };
            for _ in 0..bag.children {
                distance = distance.min(subtrees.pop()?.ok_or_else(invalid)?.saturating_add(1));
            }
            subtrees.push(distance)?;
            below.push(distance)?;
        }
        drop((bags, subtrees));
        Self::within(ctx, given, below.finish()?, COLLAR_FOR_EACH * (target + 1))
    }

    /// The bags within `collar` of a chosen one. `below` has, in postorder, each bag's distance to
    /// the nearest chosen one in its subtree.
    fn within(
        ctx: &Context,
        given: &Decomposition,
        below: Stream<u32>,
        collar: u32,
    ) -> Result<Self> {
        let mut below = below.into_reverse_reader()?;
        let mut descent = Descent::new(ctx, given)?;
        let mut parents = Inheritance::<Distance>::new(ctx)?;
        let mut is_inside = StreamWriter::new(ctx)?;
        let mut own_count = 0_u32;
        let mut shared_count = 0;
        while let Some((visit, downwards)) = descent.pull()?.zip(below.pull()?) {
            let of_parent = parents.next_parent()?.first().map_or(u32::MAX, |up| up.to_wide_bag);
            let to_wide_bag = downwards.min(of_parent.saturating_add(1));
            parents.bequeath(&[Distance { to_wide_bag }], visit.bag.children)?;
            is_inside.push(u8::from(to_wide_bag <= collar))?;
            if to_wide_bag <= collar {
                let own = visit.own_vertices().count() as u32;
                own_count = own_count.checked_add(own).ok_or_else(invalid)?;
                let is_region_root = of_parent > collar;
                if is_region_root {
                    shared_count += visit.adhesion().count() as u64;
                }
            }
        }
        Ok(Self { is_inside: is_inside.finish()?, own_count, shared_count })
    }

    /// Of all torsos together.
    pub(super) fn vertex_count(&self) -> u64 {
        u64::from(self.own_count) + self.shared_count
    }

    /// The edges that belong to the regions' bags, in postorder.
    fn edges(
        &self,
        ctx: &Context,
        graph: &EdgeList,
        given: &Decomposition,
    ) -> Result<Stream<Entry<BagNumber, Edge>>> {
        let mut placed =
            given.place(ctx, graph.edges().clone(), |&edge| edge)?.map_err(|_| invalid())?;
        let mut is_inside = Lookup::new(numbered(self.is_inside.reverse_reader()?))?;
        let mut edges = StreamWriter::new(ctx)?;
        while let Some(entry) = placed.pull()? {
            if is_inside.find(entry.key)?.is_some_and(|flag| flag.value == 1) {
                edges.push(entry)?;
            }
        }
        edges.finish()
    }

    /// Each region's subgraph, with a clique on each adhesion that leaves it. The vertex count must
    /// be a valid one.
    pub(super) fn torsos(
        self,
        ctx: &Context,
        graph: &EdgeList,
        given: &Decomposition,
    ) -> Result<Torsos> {
        let mut edges = self.edges(ctx, graph, given)?.into_reverse_reader()?.lookahead()?;
        let mut torsos = EdgeListWriter::new(ctx, self.vertex_count() as u32)?;
        let mut origins = StreamWriter::with_share(ctx, 0)?;
        let mut outside = StreamWriter::with_share(ctx, 0)?;
        let mut is_inside = self.is_inside.into_reader()?;
        let mut descent = Descent::new(ctx, given)?;
        // A bag outside the regions hands down nothing.
        let mut parents = Inheritance::<Member>::new(ctx)?;
        let mut members = Array::new(ctx);
        let mut clique = Array::new(ctx);
        let mut next_shared = self.own_count;
        let mut number = given.bag_count() as BagNumber;
        while let Some((visit, is_inside)) = descent.pull()?.zip(is_inside.pull()?) {
            number -= 1;
            let parent = parents.next_parent()?;
            members.clear();
            clique.clear();
            if is_inside == 0 {
                clique.extend(visit.bag.vertices.iter().filter_map(|&v| in_torso(parent, v)))?;
                visit
                    .own_vertices()
                    .try_for_each(|value| outside.push(Entry { key: number, value }))?;
            } else {
                let root = parent.first().map_or(number, |member| member.origin.root);
                for &vertex in visit.bag.vertices {
                    let origin = Origin { root, vertex };
                    let in_torso = if let Some(inherited) = in_torso(parent, vertex) {
                        inherited
                    } else if visit.parent.binary_search(&vertex).is_ok() {
                        let shared = next_shared;
                        next_shared += 1;
                        clique.push(shared)?;
                        shared
                    } else {
                        origins.push(origin)?;
                        self.own_count - origins.len() as Vertex
                    };
                    members.push(Member { origin, in_torso })?;
                }
            }
            add_clique(&mut torsos, &clique)?;
            while let Some(Entry { value: edge, .. }) =
                edges.pull_if(|entry| entry.key == number)?
            {
                let ends = in_torso(&members, edge.from).zip(in_torso(&members, edge.to));
                torsos.push(ends.ok_or_else(invalid)?.into())?;
            }
            parents.bequeath(&members, visit.bag.children)?;
        }
        Ok(Torsos {
            graph: torsos.finish()?,
            origins: origins.finish()?.into_reverse_reader()?.store(ctx)?,
            outside: outside.finish()?,
        })
    }
}
