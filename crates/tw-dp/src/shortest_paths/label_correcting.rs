//! Shortest paths by Dijkstra's algorithm on as many regions as fit, with corrections afterwards.
//!
//! A *round* starts at the region to which the shortest path is pending, and loads each region that
//! the search comes to, until memory is full of regions that this round has used. A path into any
//! other region is left pending. A vertex whose label falls, by such a path or a negative weight, is
//! scanned again, so the labels are exact when nothing is pending.
//!
//! The time does not depend on the width, and is mostly that of a few searches in memory. There is
//! no such bound, so the work is counted, and the search gives up at a limit.

use std::{cmp::Reverse, collections::BinaryHeap};

use em_graph::{Vertex, traversal::Reached};
use em_io::{Array, Context, Reservation, Stream, if_affordable};
use em_sort::Entry;
use rustc_hash::FxHashMap;

use super::regions::{Label, Region, Regions};
use crate::{Error, Result, layout::Layout};

/// About the time of a *step*, which scans a vertex or an arc; by `cargo xtask bench paths`.
pub(super) const NANOSECONDS_PER_STEP: f64 = 20.0;
/// Loading so many bytes of a region, and storing its labels, takes as long as a step.
const BYTES_PER_STEP: u64 = 32;
/// The steps between two looks at the limit and for a cancellation.
const CHECK_EVERY: u64 = 1 << 12;

/// Beyond these, a search gives up.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub(super) steps: u64,
    /// The edges between different regions.
    pub(super) crossing_edges: u64,
}

/// A label's distance, its number of vertices, and its place, in one number that orders them so.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(i128);

impl Key {
    #[inline(always)]
    fn new(label: Label, place: Vertex) -> Self {
        Self(
            i128::from(label.distance) << 64 | i128::from(label.vertices) << 32 | i128::from(place),
        )
    }

    #[inline(always)]
    fn place(self) -> Vertex {
        self.0 as Vertex
    }
}

struct Resident {
    region: Region,
    bytes: u64,
    /// The number of steps when it was last used.
    used_at: u64,
}

/// The paths into a region that is not in memory.
struct Pending {
    least: Key,
    labels: Array<Entry<Vertex, Label>>,
    /// For its entry in the map.
    _paid: Reservation,
}

/// Why a search ends early.
enum Halt {
    GaveUp,
    Failed(Error),
}

impl From<em_io::Error> for Halt {
    fn from(error: em_io::Error) -> Self {
        Self::Failed(error.into())
    }
}

struct Search<'a> {
    ctx: &'a Context,
    is_directed: bool,
    vertex_count: u32,
    regions: Regions,
    resident: FxHashMap<u32, Resident>,
    pending: FxHashMap<u32, Pending>,
    /// The bytes that further regions may take.
    room: u64,
    /// The vertices to scan, all of which are in regions that this round has used.
    queue: BinaryHeap<Reverse<Key>>,
    paid_for_queue: Reservation,
    steps: u64,
    most_steps: u64,
    /// The number of steps when this round began.
    round_start: u64,
    /// Whether this round has come to a region for which there was no room.
    is_full: bool,
}

impl Search<'_> {
    /// Loads a region in place of those that have been unused for longest, unless this round has
    /// used them. Tells whether it has.
    fn try_load(&mut self, number: u32) -> Result<bool, Halt> {
        let bytes = self.regions.bytes(number)?;
        while self.room < bytes {
            let ages = self.resident.iter().map(|(&number, resident)| (resident.used_at, number));
            let oldest = ages.min().filter(|&(used_at, _)| used_at < self.round_start);
            let Some(evicted) = oldest.and_then(|(_, number)| self.resident.remove(&number)) else {
                self.is_full = true;
                return Ok(false);
            };
            self.regions.store(&evicted.region)?;
            self.room += evicted.bytes;
        }
        self.room -= bytes;
        self.steps += bytes / BYTES_PER_STEP;
        let region = self.regions.load(number)?;
        self.resident.insert(number, Resident { region, bytes, used_at: self.steps });
        if let Some(pending) = self.pending.remove(&number) {
            pending.labels.iter().try_for_each(|entry| self.offer(entry.key, entry.value))?;
        }
        Ok(true)
    }

    /// Gives a vertex a path, unless it has a better one.
    #[inline(always)]
    fn offer(&mut self, place: Vertex, label: Label) -> Result<(), Halt> {
        let Some(resident) = self.resident.get_mut(&self.regions.region_of(place)) else {
            return self.offer_outside(place, label);
        };
        resident.used_at = self.steps;
        let known = &mut resident.region.labels[(place - resident.region.first_place) as usize];
        let key = Key::new(label, place);
        if known.vertices == 0 || key < Key::new(*known, place) {
            *known = label;
            if self.queue.len() == self.queue.capacity() {
                let more = self.queue.len() + 1;
                self.paid_for_queue.resize((self.queue.len() + more) * size_of::<Key>())?;
                self.queue.reserve_exact(more);
            }
            self.queue.push(Reverse(key));
        } else if key == Key::new(*known, place) {
            known.parent = known.parent.min(label.parent);
        }
        Ok(())
    }

    #[inline(never)]
    fn offer_outside(&mut self, place: Vertex, label: Label) -> Result<(), Halt> {
        let number = self.regions.region_of(place);
        if !self.is_full && self.try_load(number)? {
            return self.offer(place, label);
        }
        let key = Key::new(label, place);
        let mut pending = match self.pending.remove(&number) {
            Some(pending) => pending,
            None => {
                // A map that has just grown is less than half full.
                let _paid = self.ctx.reserve(3 * size_of::<(u32, Pending)>())?;
                Pending { least: key, labels: Array::new(self.ctx), _paid }
            }
        };
        pending.least = pending.least.min(key);
        pending.labels.push(Entry { key: place, value: label })?;
        self.pending.insert(number, pending);
        Ok(())
    }

    /// Offers the paths that go on from a vertex, unless its label has fallen since `key` was queued.
    #[inline(always)]
    fn scan(&mut self, key: Key) -> Result<(), Halt> {
        let tail = key.place();
        let number = self.regions.region_of(tail);
        let region = &self.resident[&number].region;
        let label = region.labels[(tail - region.first_place) as usize];
        let mut next = region.first_arcs[(tail - region.first_place) as usize];
        self.steps += 1;
        if Key::new(label, tail) != key {
            return Ok(());
        }
        // Such a path repeats a vertex, and has lowered its label.
        if label.vertices > self.vertex_count {
            return Err(Halt::Failed(Error::NegativeCycle));
        }
        let vertices = label.vertices.checked_add(1).ok_or(Halt::GaveUp)?;
        while let Some(&arc) = self.resident[&number].region.arcs.get(next as usize) {
            if arc.weight < 0 && !self.is_directed {
                return Err(Halt::Failed(Error::NegativeCycle));
            }
            // Whether an overflow is one of a distance is left to the elimination.
            let distance = label.distance.checked_add(arc.weight).ok_or(Halt::GaveUp)?;
            self.offer(arc.head, Label { distance, vertices, parent: tail })?;
            self.steps += 1;
            next = arc.next;
        }
        Ok(())
    }

    fn check(&self) -> Result<(), Halt> {
        self.ctx.check_cancelled()?;
        if self.steps > self.most_steps { Err(Halt::GaveUp) } else { Ok(()) }
    }

    fn run(&mut self, source: Vertex) -> Result<(), Halt> {
        self.offer(source, Label { distance: 0, vertices: 1, parent: source })?;
        loop {
            let mut checked_at = self.steps;
            while let Some(Reverse(key)) = self.queue.pop() {
                self.scan(key)?;
                if self.steps - checked_at >= CHECK_EVERY {
                    self.check()?;
                    checked_at = self.steps;
                }
            }
            let Some(least) = self.pending.values().map(|pending| pending.least).min() else {
                return Ok(());
            };
            self.check()?;
            self.steps += self.pending.len() as u64;
            self.round_start = self.steps;
            self.is_full = false;
            if !self.try_load(self.regions.region_of(least.place()))? {
                return Err(Halt::GaveUp);
            }
        }
    }
}

/// By places, and in their order. Of the parents that would do, each vertex gets the first.
///
/// `None` beyond the limits, or if a region or the pending paths outgrow the budget.
pub(super) fn search(
    ctx: &Context,
    layout: &Layout,
    is_directed: bool,
    source: Vertex,
    limits: Limits,
) -> Result<Option<Stream<Reached>>> {
    let _phase = ctx.phase("correct labels");
    let attempt = || {
        let Some(regions) = Regions::new(ctx, layout, is_directed, limits.crossing_edges)? else {
            return Ok(None);
        };
        let mut search = Search {
            ctx,
            is_directed,
            vertex_count: layout.vertex_count,
            regions,
            resident: FxHashMap::default(),
            pending: FxHashMap::default(),
            // The rest is for the queue and the pending paths.
            room: 3 * ctx.share(4) as u64,
            queue: BinaryHeap::new(),
            paid_for_queue: ctx.reserve(0)?,
            steps: 0,
            most_steps: limits.steps,
            round_start: 0,
            is_full: false,
        };
        match search.run(source) {
            Ok(()) => {}
            Err(Halt::GaveUp) => return Ok(None),
            Err(Halt::Failed(error)) => return Err(error),
        }
        let Search { mut regions, resident, .. } = search;
        resident.into_values().try_for_each(|resident| regions.store(&resident.region))?;
        Ok(Some(regions.into_reached()?))
    };
    Ok(if_affordable(attempt())?.flatten())
}
