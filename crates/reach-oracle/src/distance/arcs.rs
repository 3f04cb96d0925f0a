//! The graph's arcs and their weights, by the shortcuts that they lie along.

use bytemuck::{Pod, Zeroable};
use em_graph::Edge;
use em_io::{Array, Context};

use super::{
    length::{Length, WAYS, Way},
    tree::{Ancestors, Place, Tree},
};
use crate::{Digraph, Error, Result};

/// The weights of the arcs up and down along one edge of the graph.
pub(crate) type Weights<L> = [L; 2];

/// Of parallel arcs the lightest counts.
pub(crate) struct Arcs {
    /// Ascending.
    pub(crate) edges: Array<u32>,
    pub(crate) weights: Array<Weights<i64>>,
}

impl Arcs {
    pub(crate) fn of(ctx: &Context, tree: &Tree, graph: &Digraph) -> Result<Self> {
        let mut all = Array::filled(ctx, tree.depths.len(), [i64::NO_ARC; 2])?;
        let mut places = Array::<Place>::zeroed(ctx, tree.len() as usize)?;
        for slot in 0..tree.len() {
            places[tree.vertex(slot)? as usize] = tree.place(slot)?;
        }
        graph.for_each_weighted_arc(|arc, weight| {
            if arc.is_loop() {
                return if weight < 0 { Err(Error::NegativeCycle) } else { Ok(()) };
            }
            let of = |vertex| {
                let place = places.get(vertex as usize).copied();
                place.ok_or_else(|| Error::NoSuchVertex { vertex, count: tree.len() })
            };
            let (shortcut, way) = along(tree, arc, [of(arc.from)?, of(arc.to)?])?;
            let best = &mut all[shortcut][way as usize];
            *best = weight.settled()?.min(best.of_arc());
            Ok(())
        })?;
        let is_edge = |weights: &Weights<i64>| *weights != [i64::NO_ARC; 2];
        let edges = (0..).zip(&all).filter(|(_, weights)| is_edge(weights)).map(|(edge, _)| edge);
        let mut edges = Array::collect(ctx, edges)?;
        edges.shrink_to_fit();
        all.retain(is_edge);
        all.shrink_to_fit();
        Ok(Self { edges, weights: all })
    }

    /// Each arc as its shortcut and its way, ascending.
    pub(crate) fn listed(&self) -> impl Iterator<Item = (u32, Way)> {
        self.edges.iter().zip(&self.weights).flat_map(|(&edge, weights)| {
            WAYS.into_iter()
                .filter(|&way| weights[way as usize] != i64::NO_ARC)
                .map(move |way| (edge, way))
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Loop {
    pub(crate) vertex: u64,
    pub(crate) weight: i64,
}

/// The lightest loop at each vertex that has one, ascending.
pub(crate) fn loops(ctx: &Context, graph: &Digraph) -> Result<Array<Loop>> {
    let mut loops = Array::new(ctx);
    graph.for_each_weighted_arc(|arc, weight| {
        Ok(loops.extend(arc.is_loop().then_some(Loop { vertex: arc.from.into(), weight }))?)
    })?;
    loops.sort_unstable();
    let mut last = None;
    loops.retain(|each: &Loop| last.replace(each.vertex) != Some(each.vertex));
    Ok(loops)
}

/// The shortcut along an arc, and which way that goes.
pub(crate) fn place(tree: &Tree, arc: Edge) -> Result<(usize, Way)> {
    along(tree, arc, [tree.place(tree.slot(arc.from)?)?, tree.place(tree.slot(arc.to)?)?])
}

#[inline(always)]
fn along(tree: &Tree, arc: Edge, [from, to]: [Place; 2]) -> Result<(usize, Way)> {
    match tree.between(from, to)? {
        Some(shortcut) => Ok((shortcut, if from.slot > to.slot { Way::Up } else { Way::Down })),
        None => Err(Error::OtherArc { arc, is_in_index: false }),
    }
}

/// The arc that goes one way along a shortcut.
pub(crate) fn arc(tree: &Tree, shortcut: u32, way: Way) -> Result<Edge> {
    let is_lower =
        |slot| tree.list(slot).is_ok_and(|list| list.range().contains(&(shortcut as usize)));
    let lower = (0..tree.len()).find(|&slot| is_lower(slot)).ok_or_else(Error::inconsistent)?;
    let mut ancestors = Ancestors::default();
    ancestors.move_to(tree, lower)?;
    let up =
        Edge::new(tree.vertex(lower)?, tree.vertex(ancestors.at(*tree.depths.get(shortcut)?)?)?);
    Ok(if way == Way::Up { up } else { up.reversed() })
}

pub(crate) fn narrowed<L: Length>([up, down]: Weights<i64>) -> Result<Weights<L>> {
    let narrowed = |weight| if weight == i64::NO_ARC { Ok(L::NO_ARC) } else { L::narrowed(weight) };
    Ok([narrowed(up)?, narrowed(down)?])
}

pub(crate) fn is_symmetric<L: Length>(&[up, down]: &Weights<L>) -> bool {
    up.of_arc() == down.of_arc()
}
