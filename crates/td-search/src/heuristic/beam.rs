//! Beam search for a narrow layout, which is branch and bound if the beam is never full.
//!
//! What a layout can still do depends only on the set of vertices that it has taken. So the sets are
//! grown by one vertex at a time, all those with a bag above the limit are dropped, and of the others
//! those with the smallest fronts are kept. A vertex that does not enlarge the front is always taken
//! at once, which loses nothing (Kitsunai, Kobayashi, Komuro, Tamaki and Tano, *Computing Directed
//! Pathwidth in O(1.89^n) Time*). For decision diagrams, the beam is from Inoue and Minato. The time
//! is that of a sweep for each place in the beam.

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Result};

use crate::model::{
    cost::Cost,
    dense::{Bits, Matrix},
    meter::Meter,
};

/// The rows of a bit matrix hold no more vertices than this.
pub(crate) const MOST_VERTICES: u32 = 8_192;

/// A stretch of a layout, to be ordered.
#[derive(Clone, Copy)]
pub(crate) struct Stretch<'a> {
    /// Its vertices below `free` are to be taken. The others stay in the front once they enter it.
    pub(crate) graph: &'a Graph,
    pub(crate) free: u32,
    /// The graph's vertices that are in the front at the start.
    pub(crate) reached: &'a [Vertex],
    /// The size of that front, which may have further vertices.
    pub(crate) front: u32,
}

impl Stretch<'_> {
    /// Of the bags that an order of the free vertices gives.
    pub(crate) fn cost(self, ctx: &Context, order: &[Vertex]) -> Result<Cost> {
        let mut is_reached = Array::filled(ctx, self.graph.vertices().len(), false)?;
        self.reached.iter().for_each(|&vertex| is_reached[vertex as usize] = true);
        let mut front = self.front;
        let bag = |vertex: &Vertex| {
            let around = self.graph.neighbours(*vertex).iter().chain([vertex]);
            let is_new =
                |&&other: &&Vertex| !std::mem::replace(&mut is_reached[other as usize], true);
            let new = around.filter(is_new).count() as u32;
            front = front + new - 1;
            if new > 0 { front + 1 } else { 0 }
        };
        Ok(Cost::of_bags(Array::collect(ctx, order.iter().map(bag))?.iter().copied()))
    }
}

/// How widely to search.
#[derive(Clone, Copy)]
pub(crate) struct Beam {
    /// No bag may be larger.
    pub(crate) largest_bag: u32,
    /// The most sets of one size that are kept.
    pub(crate) places: usize,
    /// Whether any vertex may come next. Otherwise only those in and beside the front may, and the
    /// lowest one that is left.
    pub(crate) is_exhaustive: bool,
}

pub(crate) enum Outcome {
    Found(Array<Vertex>),
    /// No layout keeps the limit.
    Refuted,
    Unknown,
}

/// A set of vertices that have been taken: one of the last size, and one more vertex.
#[derive(Clone, Copy)]
struct Candidate {
    /// The sum of its vertices' random keys.
    key: u128,
    /// Its bags so far, each of which counts a quarter of one that is larger by one.
    crowding: f32,
    front: u32,
    step: Step,
}

#[derive(Clone, Copy, Default)]
struct Step {
    /// The smaller set's place in the history.
    parent: u32,
    vertex: Vertex,
}

impl Candidate {
    fn rank(&self) -> (u32, u32, u128) {
        (self.front, self.crowding.to_bits(), self.key)
    }
}

struct Search<'a> {
    stretch: Stretch<'a>,
    beam: Beam,
    matrix: Matrix,
    keys: Array<u128>,
    /// The last step of each set that has been kept, by size.
    history: Array<Step>,
    /// The sets of the present size. `rows` has for each its vertices, and then those with its front.
    kept: Array<Candidate>,
    rows: Array<u64>,
    next: Array<Candidate>,
    work: u64,
}

impl Search<'_> {
    /// How many vertices enter the front with this one, itself included.
    #[inline]
    fn entering(&mut self, vertex: Vertex, reached: &[u64]) -> u32 {
        let around = self.stretch.graph.neighbours(vertex);
        self.work += 4 + around.len().min(reached.len()) as u64;
        let known = match around.len() <= reached.len() {
            true => around.iter().filter(|&&other| reached.has(other)).count() as u32,
            false => self.matrix.row(vertex).common(reached),
        };
        around.len() as u32 - known + u32::from(!reached.has(vertex))
    }

    /// Puts the vertices that may follow `taken` into `options`.
    fn list_options(&mut self, taken: &[u64], reached: &[u64], options: &mut [u64]) {
        options
            .iter_mut()
            .zip(reached)
            .zip(taken)
            .for_each(|((front, all), gone)| *front = all & !gone);
        if self.beam.is_exhaustive {
            options.fill(u64::MAX);
        } else {
            for vertex in Vec::from_iter(options.members()) {
                match self.stretch.graph.neighbours(vertex) {
                    few if few.len() <= options.len() => {
                        few.iter().for_each(|&other| options.add(other))
                    }
                    _ => options.unite(self.matrix.row(vertex)),
                }
            }
            let full_words = taken.iter().take_while(|&&word| word == u64::MAX).count();
            options.add(64 * full_words as Vertex + taken[full_words].trailing_ones());
        }
        options.subtract(taken);
        self.work += 40 + 4 * options.len() as u64;
    }

    /// Lists the larger sets that the kept ones lead to.
    fn branch(&mut self, meter: &mut Meter, end: u64) -> Result<()> {
        let words = self.matrix.words();
        let mut options = self.matrix.empty_set();
        let fresh = Array::new(self.matrix.context());
        let rows = std::mem::replace(&mut self.rows, fresh);
        let first = self.history.len() - self.kept.len();
        for (place, row) in rows.chunks(2 * words).enumerate() {
            let (taken, reached) = row.split_at(words);
            let set = self.kept[place];
            self.list_options(taken, reached, &mut options);
            let siblings = self.next.len();
            let free = self.stretch.free;
            for vertex in options.members().take_while(|&vertex| vertex < free) {
                let entering = self.entering(vertex, reached);
                let Some(room) = self.beam.largest_bag.checked_sub(set.front + entering) else {
                    continue;
                };
                let weight = f32::from_bits((127 - 2 * room.min(60)) << 23);
                if entering <= 1 {
                    self.next.truncate(siblings);
                }
                self.next.push(Candidate {
                    key: set.key.wrapping_add(self.keys[vertex as usize]),
                    crowding: set.crowding + if entering > 0 { weight } else { 0.0 },
                    front: set.front + entering - 1,
                    step: Step { parent: (first + place) as u32, vertex },
                })?;
                if entering <= 1 {
                    break;
                }
            }
            meter.spend(std::mem::take(&mut self.work) + 15 * (self.next.len() - siblings) as u64);
            if meter.now() >= end {
                break;
            }
        }
        self.rows = rows;
        Ok(())
    }

    /// Keeps the best of the larger sets, each once. False if that has dropped any.
    fn select(&mut self) -> Result<bool> {
        /// Repeats are looked for among this many candidates for each place.
        const EXAMINED: usize = 4;
        let keep = |sets: &mut Array<Candidate>, count: usize| {
            let has_room = sets.len() <= count;
            if !has_room {
                sets.select_nth_unstable_by_key(count, Candidate::rank);
                sets.truncate(count);
            }
            has_room
        };
        let mut has_all = keep(&mut self.next, self.beam.places.saturating_mul(EXAMINED));
        self.next.sort_unstable_by_key(|set| (set.key, set.crowding.to_bits()));
        let mut last = None;
        self.next.retain(|set| last.replace(set.key) != Some(set.key));
        has_all &= keep(&mut self.next, self.beam.places);

        let words = self.matrix.words();
        let first = self.history.len() - self.kept.len();
        let mut rows = Array::with_capacity(self.matrix.context(), 2 * words * self.next.len())?;
        for &Candidate { step, .. } in &self.next {
            let start = rows.len();
            rows.extend_from_slice(
                &self.rows[2 * words * (step.parent as usize - first)..][..2 * words],
            )?;
            let (taken, reached) = rows[start..].split_at_mut(words);
            taken.add(step.vertex);
            reached.add(step.vertex);
            reached.unite(self.matrix.row(step.vertex));
            self.history.push(step)?;
        }
        self.work += self.next.len() as u64 * (100 + 3 * words as u64);
        self.rows = rows;
        std::mem::swap(&mut self.kept, &mut self.next);
        self.next.clear();
        Ok(has_all && u32::try_from(self.history.len()).is_ok())
    }
}

/// Searches until the meter reads `end`. The graph has at most [`MOST_VERTICES`].
pub(crate) fn search(
    ctx: &Context,
    stretch: Stretch<'_>,
    beam: Beam,
    rng: &mut fastrand::Rng,
    meter: &mut Meter,
    end: u64,
) -> Result<Outcome> {
    let matrix = Matrix::of(ctx, stretch.graph)?;
    let mut rows = Array::filled(ctx, 2 * matrix.words(), 0)?;
    stretch.reached.iter().for_each(|&vertex| rows[matrix.words()..].add(vertex));
    let start = Candidate { key: 0, crowding: 0.0, front: stretch.front, step: Step::default() };
    let mut search = Search {
        work: matrix.work(),
        stretch,
        beam,
        matrix,
        keys: Array::collect(ctx, (0..stretch.free).map(|_| rng.u128(..)))?,
        history: Array::filled(ctx, 1, start.step)?,
        kept: Array::filled(ctx, 1, start)?,
        rows,
        next: Array::new(ctx),
    };
    let mut is_complete = beam.is_exhaustive;
    for _ in 0..stretch.free {
        search.branch(meter, end)?;
        if meter.now() >= end {
            return Ok(Outcome::Unknown);
        }
        is_complete &= search.select()?;
        if search.kept.is_empty() {
            return Ok(if is_complete { Outcome::Refuted } else { Outcome::Unknown });
        }
    }
    let steps = std::iter::successors(search.history.last(), |step| {
        search.history.get(step.parent as usize)
    });
    let mut order = Array::collect(ctx, steps.take(stretch.free as usize).map(|step| step.vertex))?;
    order.reverse();
    Ok(Outcome::Found(order))
}
