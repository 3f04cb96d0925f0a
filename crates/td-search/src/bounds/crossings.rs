//! The small minor that a [bramble](super::bramble) of paths and rungs lives on.
//!
//! Each stretch that a path shares with a rung becomes a vertex. The rest of each path and of each
//! rung is contracted into the nearest such stretch on it. That takes linear time.

use em_graph::{Graph, NO_VERTEX, Vertex};
use td_core::{Crossing, Reason};

use crate::model::witness::Image;

/// The path and the rung that a vertex lies on.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Place {
    pub(super) path: Option<u32>,
    pub(super) rung: Option<u32>,
}

/// The vertices below `core` are the core.
pub(super) fn contract(
    graph: &Graph,
    core: u32,
    place: impl Fn(Vertex) -> Place,
) -> (Image, Reason) {
    let mut sets = vec![NO_VERTEX; graph.vertices().len()];
    sets[..core as usize].fill(0);
    // A set takes in the vertices that it reaches by steps for which `joins` holds.
    let grow = |sets: &mut [Vertex], mut open: Vec<Vertex>, joins: fn(Place, Place) -> bool| {
        while let Some(vertex) = open.pop() {
            for &next in graph.neighbours(vertex) {
                if sets[next as usize] == NO_VERTEX && joins(place(vertex), place(next)) {
                    sets[next as usize] = sets[vertex as usize];
                    open.push(next);
                }
            }
        }
    };
    let mut crossings = Vec::new();
    let mut shared = Vec::new();
    for vertex in graph.vertices() {
        let Place { path: Some(path), rung: Some(rung) } = place(vertex) else { continue };
        shared.push(vertex);
        if sets[vertex as usize] == NO_VERTEX {
            crossings.push(Crossing { path, rung });
            sets[vertex as usize] = crossings.len() as Vertex;
            grow(&mut sets, vec![vertex], |from, to| from == to);
        }
    }
    grow(&mut sets, shared, |from, to| {
        to.path.is_some() && to.path == from.path || to.rung.is_some() && to.rung == from.rung
    });
    (Image(sets), Reason::Bramble(crossings))
}
