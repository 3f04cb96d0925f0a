//! The edges in the order of travel, cut into cells.
//!
//! An edge arrives with its earlier end. A hub would then bring all of its edges at once, far from
//! their other ends, so it yields them to those.
//!
//! One pass over the ranges tells each edge the turns of its ends. Vertices and edges are then
//! sorted by turn, in O(sort(N)) I/Os, and read side by side.

use std::sync::{Mutex, PoisonError};

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, Vertex};
use em_io::{Array, Context, Lookahead, Result, Source, Stream};
use em_sort::{Entry, Sorted, Sorter, numbered};
use td_search::memory_needed;

use crate::locality::{
    class_of,
    mail::{Addressed, Funnel, Mailboxes},
    ranges::{Ranges, Share, mail_share},
};

/// A vertex at its turn.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Home {
    pub(super) name: Vertex,
    /// Its edge ends in the whole graph.
    pub(super) degree: u32,
}

/// Of two ends, the lesser one brings the edge.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Claim {
    /// The class of a hub's degree, and 0 for other vertices.
    reluctance: u8,
    turn: u32,
}

/// Takes the claim of an edge's lower end to its higher end.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Notice {
    edge: Edge,
    tail: Claim,
}

impl Addressed for Notice {
    #[inline(always)]
    fn address(&self) -> Vertex {
        self.edge.to
    }
}

/// The turn of one end in the high half, and the name of the other in the low half.
type Arrival = u64;

#[inline(always)]
fn arrival(edge: Edge, tail: Claim, head: Claim) -> Arrival {
    let is_tails = (tail.reluctance, tail.turn) < (head.reluctance, head.turn);
    let turn = if is_tails { tail.turn } else { head.turn };
    let other = if is_tails { edge.to } else { edge.from };
    u64::from(turn) << 32 | u64::from(other)
}

/// Some vertices of consecutive turns, and the edges that they bring.
pub(super) struct Cell {
    pub(super) homes: Array<Home>,
    /// From an index in `homes` to a name.
    pub(super) edges: Array<Edge>,
    pub(super) is_last: bool,
}

pub(super) struct Arrivals {
    homes: Lookahead<Sorted<Entry<u32, Home>>>,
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
pub(super) struct Timetable {
    pub(super) degrees: Stream<u32>,
    /// No two are the same.
    pub(super) turns: Stream<u32>,
    /// A vertex of a higher degree is a hub.
    pub(super) hub_degree: u32,
    /// Whether a vertex without edges is isolated, and not eliminated already.
    pub(super) has_all_vertices: bool,
}

impl Arrivals {
    /// Keeps up to a quarter of the free memory.
    pub(super) fn sort(ctx: &Context, ranges: Ranges<Edge>, table: Timetable) -> Result<Self> {
        let _phase = ctx.phase("sort");
        let kept = ctx.available() / 4;
        let mut degrees = numbered(table.degrees.reader()?);
        let mut turns = table.turns.reader()?;
        let mut homes = Sorter::new(ctx, ctx.share(1))?;
        while let Some((Entry { key: name, value: degree }, turn)) =
            degrees.pull()?.zip(turns.pull()?)
        {
            if degree > 0 || table.has_all_vertices {
                homes.push(Entry { key: turn, value: Home { name, degree } })?;
            }
        }
        drop((degrees, turns));
        let homes = homes.finish_within(kept / 3)?.lookahead()?;
        let hub_degree = table.hub_degree;
        let edges = join(ctx, ranges, table)?.finish_within(kept / 3 * 2)?;
        let total = edges.total();
        let edges = edges.lookahead()?;
        Ok(Self { homes, edges, hub_degree, previous: None, total, done: 0, dropped: 0 })
    }

    /// The next cell of about `bytes`. Only a hub's edges are spread over several.
    pub(super) fn next_cell(&mut self, lane: &Context, bytes: u64) -> Result<Option<Cell>> {
        let mut homes = Array::new(lane);
        let mut edges = Array::new(lane);
        let has_room = |homes: usize, edges: usize| {
            homes == 0 || memory_needed(homes as u64, edges as u64) < bytes
        };
        while has_room(homes.len(), edges.len())
            && let Some(&Entry { key: turn, value: home }) = self.homes.peek()
        {
            let from = homes.len() as Vertex;
            homes.push(home)?;
            let is_own = |arrival: &Arrival| (arrival >> 32) as u32 == turn;
            while let Some(arrival) = self.edges.pull_if(is_own)? {
                let to = arrival as Vertex;
                self.dropped += u64::from(self.previous == Some(arrival) || to == home.name);
                self.previous = Some(arrival);
                edges.push(Edge { from, to })?;
                if home.degree > self.hub_degree && !has_room(homes.len(), edges.len()) {
                    break;
                }
            }
            if !self.edges.peek().is_some_and(is_own) {
                self.homes.pull()?;
            }
        }
        self.done += edges.len() as u64;
        let is_last = self.homes.peek().is_none();
        Ok((!homes.is_empty()).then_some(Cell { homes, edges, is_last }))
    }
}

/// Brings the claims of each edge's ends together.
fn join(ctx: &Context, mut ranges: Ranges<Edge>, table: Timetable) -> Result<Sorter<Arrival>> {
    let mut degrees = table.degrees.into_reader()?;
    let mut turns = table.turns.into_reader()?;
    let mut mail = Mailboxes::new(ctx, mail_share(ctx), ranges.vertex_count, ranges.width)?;
    let mut claims = Array::with_capacity(ctx, ranges.batch_len())?;
    let for_lanes = ranges.least_lane_bytes(ctx) + mail.unopened_bytes();
    let sorter = Mutex::new(Sorter::new(ctx, ctx.share(1).saturating_sub(for_lanes))?);
    while let Some(batch) = ranges.next_batch(ctx, &mut mail)? {
        claims.clear();
        for _ in batch.vertices.clone() {
            let (degree, turn) = degrees.pull()?.zip(turns.pull()?).unwrap_or_default();
            let reluctance = if degree > table.hub_degree { class_of(degree).max(1) } else { 0 };
            claims.push(Claim { reluctance, turn })?;
        }
        let index = |vertex: Vertex| (vertex - batch.vertices.start) as usize;
        let joined = ctx.map_parallel(batch.shares, |Share { lane, edges, messages, .. }| {
            let mut outbox = mail.outbox(&lane)?;
            let mut arrivals = Funnel::new(&lane, &sorter, |sorter, parcel: &[Arrival]| {
                parcel.iter().try_for_each(|&arrival| sorter.push(arrival))
            })?;
            messages.into_reader()?.for_each(|Notice { edge, tail }| {
                arrivals.push(arrival(edge, tail, claims[index(edge.to)]))
            })?;
            edges.into_reader()?.for_each(|edge| {
                let tail = claims[index(edge.from)];
                match claims.get(index(edge.to)) {
                    Some(&head) => arrivals.push(arrival(edge, tail, head)),
                    None => outbox.send(Notice { edge, tail }),
                }
            })?;
            arrivals.flush()?;
            outbox.finish()
        });
        joined.into_iter().collect::<Result<()>>()?;
    }
    Ok(sorter.into_inner().unwrap_or_else(PoisonError::into_inner))
}
