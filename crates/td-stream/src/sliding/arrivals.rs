//! The edges in the order of the pass, cut into cells.
//!
//! An edge arrives with its earlier end. A hub would then bring all of its edges at once, far from
//! their other ends, so it yields them to those.
//!
//! One pass over the ranges tells each edge the positions of its ends. Vertices and edges are then
//! sorted by position, in O(sort(N)) I/Os, and read side by side.

use std::sync::{Mutex, PoisonError};

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, Vertex};
use em_io::{Array, Context, Lookahead, Result, Source, Stream};
use em_sort::{Entry, Sorted, Sorter, numbered};
use td_search::memory_needed;

use crate::locality::{
    bucket_queue::{Addressed, BucketQueue, Funnel},
    class_of,
    ranges::{Ranges, Share, queue_share},
};

/// A vertex at its position.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct CellVertex {
    pub(super) name: Vertex,
    /// The number of the vertex's edge ends in the whole graph.
    pub(super) degree: u32,
}

/// Which end of an edge brings it into a cell: the one whose value of this is the lesser.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Priority {
    /// The class of a hub's degree, and 0 for other vertices.
    reluctance: u8,
    position: u32,
}

/// Takes the priority of an edge's lower end to its higher end.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Message {
    edge: Edge,
    tail: Priority,
}

impl Addressed for Message {
    #[inline(always)]
    fn address(&self) -> Vertex {
        self.edge.to
    }
}

/// The position of one end in the high half, and the name of the other in the low half.
type Arrival = u64;

#[inline(always)]
fn arrival(edge: Edge, tail: Priority, head: Priority) -> Arrival {
    let is_tails = (tail.reluctance, tail.position) < (head.reluctance, head.position);
    let position = if is_tails { tail.position } else { head.position };
    let other = if is_tails { edge.to } else { edge.from };
    u64::from(position) << 32 | u64::from(other)
}

/// Some vertices of consecutive positions, and the edges that they bring.
pub(super) struct Cell {
    pub(super) vertices: Array<CellVertex>,
    /// From an index in `vertices` to a name.
    pub(super) edges: Array<Edge>,
    pub(super) is_last: bool,
}

pub(super) struct Arrivals {
    vertices: Lookahead<Sorted<Entry<u32, CellVertex>>>,
    edges: Lookahead<Sorted<Arrival>>,
    hub_degree: u32,
    /// The last edge that was read. Its repeats come right after it.
    previous: Option<Arrival>,
    /// The number of all edges, and of those that are in cells already.
    pub(super) total: u64,
    pub(super) done: u64,
    /// How many of the edges so far were loops or repeats.
    pub(super) dropped: u64,
}

/// The tables of a graph's vertices.
pub(super) struct VertexTables {
    pub(super) degrees: Stream<u32>,
    /// The position of each vertex. No two are the same.
    pub(super) positions: Stream<u32>,
    /// A vertex of a higher degree is a hub.
    pub(super) hub_degree: u32,
    /// Whether a vertex without edges is isolated, and not eliminated already.
    pub(super) has_all_vertices: bool,
}

impl Arrivals {
    /// Keeps up to a quarter of the free memory.
    pub(super) fn sort(ctx: &Context, ranges: Ranges<Edge>, table: VertexTables) -> Result<Self> {
        let _phase = ctx.phase("sort");
        let kept = ctx.available() / 4;
        let mut degrees = numbered(table.degrees.reader()?);
        let mut positions = table.positions.reader()?;
        let mut vertices = Sorter::new(ctx, ctx.share(1))?;
        while let Some((Entry { key: name, value: degree }, position)) =
            degrees.pull()?.zip(positions.pull()?)
        {
            if degree > 0 || table.has_all_vertices {
                vertices.push(Entry { key: position, value: CellVertex { name, degree } })?;
            }
        }
        drop((degrees, positions));
        let vertices = vertices.finish_within(kept / 3)?.lookahead()?;
        let hub_degree = table.hub_degree;
        let edges = join(ctx, ranges, table)?.finish_within(kept / 3 * 2)?;
        let total = edges.total();
        let edges = edges.lookahead()?;
        Ok(Self { vertices, edges, hub_degree, previous: None, total, done: 0, dropped: 0 })
    }

    /// The next cell of about `bytes`. Only a hub's edges are spread over several.
    pub(super) fn next_cell(&mut self, lane: &Context, bytes: u64) -> Result<Option<Cell>> {
        self.next_cell_while(lane, |vertices, edges| memory_needed(vertices, edges) < bytes)
    }

    /// The next cell, which grows while it `is_small` by its numbers of vertices and of edges.
    pub(super) fn next_cell_while(
        &mut self,
        lane: &Context,
        is_small: impl Fn(u64, u64) -> bool,
    ) -> Result<Option<Cell>> {
        let mut vertices = Array::new(lane);
        let mut edges = Array::new(lane);
        let has_room = |vertices: usize, edges: usize| {
            vertices == 0 || is_small(vertices as u64, edges as u64)
        };
        while has_room(vertices.len(), edges.len())
            && let Some(&Entry { key: position, value: vertex }) = self.vertices.peek()
        {
            let from = vertices.len() as Vertex;
            vertices.push(vertex)?;
            let is_own = |arrival: &Arrival| (arrival >> 32) as u32 == position;
            while let Some(arrival) = self.edges.pull_if(is_own)? {
                let to = arrival as Vertex;
                self.dropped += u64::from(self.previous == Some(arrival) || to == vertex.name);
                self.previous = Some(arrival);
                edges.push(Edge { from, to })?;
                if vertex.degree > self.hub_degree && !has_room(vertices.len(), edges.len()) {
                    break;
                }
            }
            if !self.edges.peek().is_some_and(is_own) {
                self.vertices.pull()?;
            }
        }
        self.done += edges.len() as u64;
        let is_last = self.vertices.peek().is_none();
        Ok((!vertices.is_empty()).then_some(Cell { vertices, edges, is_last }))
    }
}

/// Brings the priorities of each edge's ends together.
fn join(ctx: &Context, mut ranges: Ranges<Edge>, table: VertexTables) -> Result<Sorter<Arrival>> {
    let mut degrees = table.degrees.into_reader()?;
    let mut positions = table.positions.into_reader()?;
    let mut queue = BucketQueue::new(ctx, queue_share(ctx), ranges.vertex_count, ranges.width)?;
    let mut priorities = Array::with_capacity(ctx, ranges.batch_len())?;
    let for_lanes = ranges.least_lane_bytes(ctx) + queue.unopened_bytes();
    let sorter = Mutex::new(Sorter::new(ctx, ctx.share(1).saturating_sub(for_lanes))?);
    while let Some(batch) = ranges.next_batch(ctx, &mut queue)? {
        priorities.clear();
        for _ in batch.vertices.clone() {
            let (degree, position) = degrees.pull()?.zip(positions.pull()?).unwrap_or_default();
            let reluctance = if degree > table.hub_degree { class_of(degree).max(1) } else { 0 };
            priorities.push(Priority { reluctance, position })?;
        }
        let index = |vertex: Vertex| (vertex - batch.vertices.start) as usize;
        let joined = ctx.map_parallel(batch.shares, |Share { lane, edges, messages, .. }| {
            let mut sender = queue.sender(&lane)?;
            let mut arrivals = Funnel::new(&lane, &sorter, |sorter, buffer: &[Arrival]| {
                buffer.iter().try_for_each(|&arrival| sorter.push(arrival))
            })?;
            messages.into_reader()?.for_each(|Message { edge, tail }| {
                arrivals.push(arrival(edge, tail, priorities[index(edge.to)]))
            })?;
            edges.into_reader()?.for_each(|edge| {
                let tail = priorities[index(edge.from)];
                match priorities.get(index(edge.to)) {
                    Some(&head) => arrivals.push(arrival(edge, tail, head)),
                    None => sender.send(Message { edge, tail }),
                }
            })?;
            arrivals.flush()?;
            sender.finish()
        });
        joined.into_iter().collect::<Result<()>>()?;
    }
    Ok(sorter.into_inner().unwrap_or_else(PoisonError::into_inner))
}
