//! Stretches of the outer face, made of vertices and of earlier stretches.
//!
//! Concatenating or reversing stretches copies no vertex: it only logs the parts, as in a rope. At
//! the end, time-forward processing of the log from its end hands each stretch its position and
//! direction, in O(sort(N)) I/Os.

use bytemuck::{Pod, Zeroable};
use em_graph::Vertex;
use em_io::{Context, Result, Source, Stream, StreamWriter};
use em_sort::{Entry, Scatter};
use em_tfp::PriorityQueue;

/// The top bit of a size or a position, which is why there must be fewer than 2^31 vertices.
const REVERSED: u32 = 1 << 31;

/// A stretch, read in one of its two directions. The size 0 stands for none.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Stretch {
    pub(super) number: u32,
    size_and_direction: u32,
}

impl Stretch {
    pub(super) const fn empty(number: u32) -> Self {
        Self { number, size_and_direction: 0 }
    }

    #[inline]
    pub(super) fn size(self) -> u32 {
        self.size_and_direction & !REVERSED
    }

    #[inline]
    pub(super) fn reversed(self) -> Self {
        Self { size_and_direction: self.size_and_direction ^ REVERSED, ..self }
    }
}

/// Each stretch is logged as its parts, and then as itself. A part of size 0 is a vertex.
pub(super) struct Stretches {
    log: StreamWriter<Stretch>,
    count: u32,
    /// Of the stretch that is being made.
    size: u32,
}

impl Stretches {
    pub(super) fn new(ctx: &Context) -> Result<Self> {
        Ok(Self { log: StreamWriter::with_share(ctx, 0)?, count: 0, size: 0 })
    }

    #[inline]
    pub(super) fn add_vertex(&mut self, vertex: Vertex) -> Result<()> {
        self.size += 1;
        self.log.push(Stretch::empty(vertex))
    }

    #[inline]
    pub(super) fn add(&mut self, part: Stretch) -> Result<()> {
        self.size += part.size();
        if part.size() == 0 { Ok(()) } else { self.log.push(part) }
    }

    /// All that was added since the last call.
    #[inline]
    pub(super) fn close(&mut self) -> Result<Stretch> {
        let whole = Stretch { number: self.count, size_and_direction: self.size };
        self.size = 0;
        self.count += 1;
        self.log.push(whole).map(|()| whole)
    }

    #[inline]
    pub(super) fn concatenate(&mut self, first: Stretch, second: Stretch) -> Result<Stretch> {
        match (first.size(), second.size()) {
            (0, _) => Ok(second),
            (_, 0) => Ok(first),
            _ => self.add(first).and_then(|()| self.add(second)).and_then(|()| self.close()),
        }
    }

    pub(super) fn finish(self) -> Result<Stream<Stretch>> {
        self.log.finish()
    }
}

/// The vertices in order. From the last stretch to the first, each tells its parts where they lie.
pub(super) fn order(ctx: &Context, log: Stream<Stretch>, len: u32) -> Result<Stream<Vertex>> {
    let _phase = ctx.phase("lay out");
    let mut log = log.into_reverse_reader()?;
    // A stretch that is part of no other gets the next free positions.
    let mut free = 0;
    // By the complement of a stretch's number: its lowest position, and its direction.
    let mut places = PriorityQueue::<Entry<u32, u32>>::new(ctx, ctx.share(2))?;
    let mut order = Scatter::new(ctx, ctx.share(1), len, 0, |slot, vertex| *slot = vertex)?;
    while let Some(whole) = log.pull()? {
        let place = places.pop_if(|place| place.key == !whole.number)?.map(|place| place.value);
        let place = place.unwrap_or_else(|| {
            free += whole.size();
            free - whole.size()
        });
        let direction = place & REVERSED;
        let mut start = place & !REVERSED;
        let mut left = whole.size();
        while left > 0
            && let Some(part) = log.pull()?
        {
            let size = part.size().max(1);
            left -= size;
            let position = if direction == REVERSED { start } else { start + left };
            start += if direction == REVERSED { size } else { 0 };
            if part.size() == 0 {
                order.push(position, part.number)?;
            } else {
                let value = position | (direction ^ part.size_and_direction & REVERSED);
                places.push(Entry { key: !part.number, value })?;
            }
        }
    }
    drop((log, places));
    order.finish()
}
