//! The edges in the order of the pass, cut into cells.
//!
//! An edge arrives with its earlier end. A hub would then bring all of its edges at once, far from
//! their other ends, so it yields them to those.
//!
//! One pass over the ranges tells each edge the positions of its ends. Vertices and edges are then
//! sorted by position, in O(sort(N)) I/Os. The last merge of that is left to the cells' threads.

use std::sync::{Mutex, PoisonError};

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, Vertex};
use em_io::{Array, Context, Error, Result, Source, Stream};
use em_sort::{Entry, Natural, Sorter, numbered, sort_slice};

use super::runs::{Positioned, Runs};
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
type PlacedVertex = Entry<u32, CellVertex>;

impl Positioned for Arrival {
    #[inline(always)]
    fn position(&self) -> u64 {
        self >> 32
    }
}

impl Positioned for PlacedVertex {
    #[inline(always)]
    fn position(&self) -> u64 {
        self.key.into()
    }
}

#[inline(always)]
fn arrival(edge: Edge, tail: Priority, head: Priority) -> Arrival {
    let is_tails = (tail.reluctance, tail.position) < (head.reluctance, head.position);
    let position = if is_tails { tail.position } else { head.position };
    let other = if is_tails { edge.to } else { edge.from };
    u64::from(position) << 32 | u64::from(other)
}

/// Some vertices of consecutive positions, and the edges that they bring, as cut from the runs.
pub(super) struct UnsortedCell {
    vertices: Array<PlacedVertex>,
    edges: Array<Arrival>,
    /// The last edge of the cell before, if that ended within a hub's edges.
    previous: Option<Arrival>,
    pub(super) is_last: bool,
}

pub(super) struct Cell {
    pub(super) vertices: Array<CellVertex>,
    /// From an index in `vertices` to a name.
    pub(super) edges: Array<Edge>,
    /// How many of the edges are loops or repeats.
    pub(super) dropped: u64,
}

fn wrong_degree() -> Error {
    Error::InvalidInput("a vertex with an edge is said to have degree 0".into())
}

impl UnsortedCell {
    pub(super) fn sorted(self, lane: &Context) -> Result<Cell> {
        let Self { mut vertices, edges: mut arrivals, mut previous, .. } = self;
        sort_slice(lane, &mut vertices, Natural)?;
        sort_slice(lane, &mut arrivals, Natural)?;
        let mut edges = Array::with_capacity(lane, arrivals.len())?;
        let mut dropped = 0;
        let mut from = 0;
        for &arrival in &arrivals {
            let is_earlier = |vertex: &PlacedVertex| vertex.position() < arrival.position();
            while vertices.get(from).is_some_and(is_earlier) {
                from += 1;
            }
            let tail = vertices.get(from).ok_or_else(wrong_degree)?;
            let to = arrival as Vertex;
            dropped += u64::from(previous == Some(arrival) || to == tail.value.name);
            previous = Some(arrival);
            edges.push(Edge::new(from as Vertex, to))?;
        }
        drop(arrivals);
        let vertices = Array::collect(lane, vertices.iter().map(|vertex| vertex.value))?;
        Ok(Cell { vertices, edges, dropped })
    }
}

pub(super) struct Arrivals {
    vertices: Runs<PlacedVertex>,
    edges: Runs<Arrival>,
    hub_degree: u32,
    /// See [`UnsortedCell::previous`].
    previous: Option<Arrival>,
    /// The number of all edges, and of those that are in cells already.
    pub(super) total: u64,
    pub(super) done: u64,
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
        let vertices = Runs::of(ctx, vertices, kept / 3)?;
        let hub_degree = table.hub_degree;
        let edges = join(ctx, ranges, table)?;
        let total = edges.len();
        let edges = Runs::of(ctx, edges, kept / 3 * 2)?;
        Ok(Self { vertices, edges, hub_degree, previous: None, total, done: 0 })
    }

    /// The next cell, which grows while it `is_small` by its numbers of vertices and of edges. Only a
    /// hub's edges are spread over several.
    pub(super) fn next_cell(
        &mut self,
        lane: &Context,
        is_small: &dyn Fn(u64, u64) -> bool,
    ) -> Result<Option<UnsortedCell>> {
        let mut vertices = Array::new(lane);
        let mut edges = Array::new(lane);
        let previous = self.previous.take();
        let has_room = |vertices: usize, edges: usize| {
            vertices == 0 || is_small(vertices as u64, edges as u64)
        };
        while has_room(vertices.len(), edges.len())
            && let Some(first) = self.vertices.peek()
        {
            let leaves_room = |end: u64| {
                let vertex_count = vertices.len() + self.vertices.count_before(end);
                has_room(vertex_count, edges.len() + self.edges.count_before(end))
            };
            let horizon = self.vertices.horizon().min(self.edges.horizon());
            let end = last_true(first.position(), horizon, leaves_room);
            self.vertices.take_before(end, &mut vertices)?;
            self.edges.take_before(end, &mut edges)?;

            // The next vertex may fill the cell, or have edges beyond the horizon.
            let Some(vertex) = self.vertices.peek() else { break };
            vertices.push(vertex)?;
            if vertex.value.degree <= self.hub_degree {
                self.edges.take_before(vertex.position() + 1, &mut edges)?;
            }
            let is_own = |arrival: &Arrival| arrival.position() == vertex.position();
            while let Some(arrival) = self.edges.peek().filter(is_own) {
                edges.push(arrival)?;
                self.edges.skip()?;
                self.previous = Some(arrival);
                if !has_room(vertices.len(), edges.len()) {
                    break;
                }
            }
            if !self.edges.peek().as_ref().is_some_and(is_own) {
                self.vertices.skip()?;
            }
        }
        self.done += edges.len() as u64;
        let is_last = self.vertices.peek().is_none();
        Ok((!vertices.is_empty()).then_some(UnsortedCell { vertices, edges, previous, is_last }))
    }
}

/// The last number up to `high` for which a falling condition `holds`, as it does for `low`.
fn last_true(mut low: u64, mut high: u64, holds: impl Fn(u64) -> bool) -> u64 {
    if holds(high) {
        return high;
    }
    while low + 1 < high {
        let middle = low.midpoint(high);
        if holds(middle) { low = middle } else { high = middle }
    }
    low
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

#[cfg(test)]
mod tests {
    use em_graph::Edge;
    use em_io::{Result, Source, Stream};
    use testkit::{Machine, Rng, TestGraph, check};

    use super::{Arrivals, VertexTables};
    use crate::locality::ranges::Ranges;

    #[test]
    fn cells_have_each_edge_once_and_end_when_they_are_full() {
        check(|(machine, input): (Machine, TestGraph<300>), mut rng: Rng| -> Result<()> {
            let ctx = &machine.with_extra_memory(20_000).context();
            let count = input.vertex_count;
            let graph = input.edge_list(ctx);
            let mut expected = graph.edges().reader()?.map(Edge::ascending).into_vec()?;
            let positions = rng.permutation(count as usize);
            let hub_degree = rng.u32(..8);
            let tables = VertexTables {
                degrees: graph.degrees(ctx)?,
                positions: Stream::from_slice(ctx, &positions)?,
                hub_degree,
                has_all_vertices: true,
            };
            let ranges = Ranges::deal(ctx, count, graph.into_edges(), 1, Edge::ascending)?;
            let mut arrivals = Arrivals::sort(ctx, ranges, tables)?;
            let size = rng.usize(1..60);
            let is_small = |vertices, edges| vertices + edges < size as u64;
            let (mut edges, mut order, mut dropped) = (Vec::new(), Vec::new(), 0);
            while let Some(cell) = arrivals.next_cell(ctx, &is_small)? {
                let is_last = cell.is_last;
                let cell = cell.sorted(ctx)?;
                let weight = cell.vertices.len() + cell.edges.len();
                assert!(is_last || weight >= size);
                assert!(weight <= size + hub_degree.max(1) as usize);
                let named =
                    |edge: &Edge| Edge::new(cell.vertices[edge.from as usize].name, edge.to);
                edges.extend(cell.edges.iter().map(|edge| named(edge).ascending()));
                order.extend(cell.vertices.iter().map(|vertex| positions[vertex.name as usize]));
                dropped += cell.dropped as usize;
            }
            order.dedup();
            assert!(order.into_iter().eq(0..count));
            edges.sort_unstable();
            expected.sort_unstable();
            assert_eq!(edges, expected);
            expected.dedup();
            expected.retain(|edge| !edge.is_loop());
            assert_eq!(dropped, edges.len() - expected.len());
            Ok(())
        });
    }
}
