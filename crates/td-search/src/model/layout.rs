//! An order taken as a layout, whose bags form a path; see [`td_core::Decomposition::layout`].

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Result};

/// Where each vertex enters the front of a layout, and how large that gets.
pub(crate) struct Profile {
    /// For each vertex, the first position of itself or a neighbour.
    pub(crate) entries: Array<u32>,
    /// For each position, the size of the front before it.
    pub(crate) fronts: Array<u32>,
    /// For each position, the size of its bag; 0 if that is a part of the bag before it.
    pub(crate) bags: Array<u32>,
}

impl Profile {
    pub(crate) fn of(ctx: &Context, graph: &Graph, order: &[Vertex]) -> Result<Self> {
        let mut entries = Array::filled(ctx, order.len(), u32::MAX)?;
        let mut fronts = Array::with_capacity(ctx, order.len())?;
        let mut bags = Array::with_capacity(ctx, order.len())?;
        let mut front = 0;
        for (position, vertex) in (0..).zip(order) {
            let mut new = 0;
            for &other in graph.neighbours(*vertex).iter().chain([vertex]) {
                let entry = &mut entries[other as usize];
                new += u32::from(*entry == u32::MAX);
                *entry = position.min(*entry);
            }
            fronts.push(front)?;
            bags.push(if new > 0 { front + new } else { 0 })?;
            front = front + new - 1;
        }
        Ok(Self { entries, fronts, bags })
    }

    /// Turns `order` into a layout of the same path from its other end, which costs no more.
    pub(crate) fn reverse(&self, order: &mut [Vertex]) {
        order.sort_unstable_by_key(|&vertex| {
            (std::cmp::Reverse(self.entries[vertex as usize]), vertex)
        });
    }
}
