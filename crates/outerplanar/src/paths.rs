//! Single-source shortest paths and breadth-first search in O(scan(N)) I/Os, with negative weights
//! and detection of negative cycles (OP §7).
//!
//! The two ends of a triangle's side separate what lies below it from the rest. On the way up the
//! dual tree, each side learns the best paths below it, and each corner the best from the source;
//! on the way down an apex gets its distance from the other two corners. Tracking the source like
//! this spares the paper's rerooting.

use bytemuck::{Pod, Zeroable};
use em_graph::{NO_VERTEX, Vertex};
use em_io::{Context, Source, Stack, Stream, StreamWriter, from_fn};
use em_sort::{Entry, Keyed, Sorter, gather_pairs, invert};

use crate::{
    Embedding, Error, Result,
    embedding::Span,
    error::invalid,
    sweep::{Corner, Sweep, sweep},
};

/// A vertex that the source reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct Reached {
    /// The vertex.
    pub vertex: Vertex,
    /// The one before it on a shortest path; the source is its own.
    pub parent: Vertex,
    /// The length of that path.
    pub distance: i64,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed(4))]
struct Arc {
    span: Span,
    weight: i64,
    /// [`UP`], [`DOWN`] or both.
    directions: u32,
}

/// From the span's low end to its high one.
const UP: u32 = 1;
/// From its high end to its low one.
const DOWN: u32 = 2;
/// The low bits of a path's length, which count its edges. A simple path has fewer than 2^32.
const EDGE_COUNT_BITS: u32 = 32;

/// A graph's arcs and their lengths, laid out along its embedding.
#[derive(Clone, Debug)]
pub struct Network {
    embedding: Embedding,
    arcs: Stream<Arc>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Path {
    /// The weight, above 32 bits for the number of edges, so that no cycle has length zero.
    length: i128,
    /// The vertex before the last.
    via: Vertex,
}

const NONE: Path = Path { length: i128::MAX, via: NO_VERTEX };
/// The length of a path through a negative cycle.
const UNBOUNDED: i128 = i128::MIN;

impl Path {
    #[inline]
    fn then(self, onward: Self) -> Self {
        let length = match (self.length.min(onward.length), self.length.max(onward.length)) {
            (_, i128::MAX) => i128::MAX,
            (UNBOUNDED, _) => UNBOUNDED,
            (first, second) => first.saturating_add(second).min(i128::MAX - 1),
        };
        Self { length, ..onward }
    }

    #[inline]
    fn or(self, other: Self) -> Self {
        if other.length < self.length { other } else { self }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Paths {
    /// Along the corner's side, to and from the corner.
    up: Path,
    down: Path,
    from_source: Path,
    is_on_negative_cycle: u8,
}

/// The paths into an apex: from the left corner, from the right one, and from the source.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Apex {
    vertex: Vertex,
    paths: [Path; 3],
    has_children: [u8; 2],
}

struct Upward {
    source: Vertex,
    log: StreamWriter<Apex>,
}

impl Sweep for Upward {
    type State = Paths;
    type Label = Arc;

    fn start(&mut self, vertex: Vertex) -> em_io::Result<Paths> {
        let from_source =
            if vertex == self.source { Path { length: 0, via: vertex } } else { NONE };
        Ok(Paths { up: NONE, down: NONE, from_source, is_on_negative_cycle: 0 })
    }

    fn cut(
        &mut self,
        left: &mut Corner<Paths>,
        apex: Corner<Paths>,
        right: &mut Corner<Paths>,
    ) -> em_io::Result<()> {
        let has_children = [left.encloses_any(&apex), apex.encloses_any(right)].map(u8::from);
        let vertex = apex.vertex;
        let apex = apex.state;
        let left = &mut left.state;
        let right = &mut right.state;
        let circling = if apex.is_on_negative_cycle == 1 { UNBOUNDED } else { 0 };
        let paths = [apex.up, right.down, apex.from_source]
            .map(|into| into.then(Path { length: circling, ..into }));
        let [from_left, from_right, from_source] = paths;
        let to_left = apex.down;
        let to_right = right.up;
        left.is_on_negative_cycle |= u8::from(from_left.then(to_left).length < 0);
        right.is_on_negative_cycle |= u8::from(from_right.then(to_right).length < 0);
        left.from_source = left.from_source.or(from_source.then(to_left));
        right.from_source = right.from_source.or(from_source.then(to_right));
        right.up = from_left.then(to_right);
        right.down = from_right.then(to_left);
        self.log.push(Apex { vertex, paths, has_children })
    }

    fn edge(&mut self, left: Option<&Corner<Paths>>, right: &mut Corner<Paths>, arc: Arc) {
        let length = (i128::from(arc.weight) << EDGE_COUNT_BITS) + 1;
        let state = &mut right.state;
        let Some(left) = left else {
            state.is_on_negative_cycle |= u8::from(length < 0);
            return;
        };
        if arc.directions & UP != 0 {
            state.up = state.up.or(Path { length, via: left.vertex });
        }
        if arc.directions & DOWN != 0 {
            state.down = state.down.or(Path { length, via: right.vertex });
        }
    }
}

impl Network {
    /// Lays out the embedded graph's edges, in O(sort(N)) I/Os. `weights` are in the order of its
    /// edge list, and may be negative; without them each edge has length 1.
    pub fn new(
        ctx: &Context,
        embedding: &Embedding,
        directed: bool,
        weights: Option<&Stream<i64>>,
    ) -> Result<Self> {
        let _phase = ctx.phase("lay out arcs");
        let graph = &embedding.graph;
        if weights.is_some_and(|weights| weights.len() != graph.edge_count()) {
            return Err(invalid("there must be one weight for each edge"));
        }
        if !directed && weights.is_none() {
            let arcs = embedding.spans.reader()?.map(|span| Arc {
                span,
                weight: 1,
                directions: UP | DOWN,
            });
            return Ok(Self { embedding: embedding.clone(), arcs: arcs.store(ctx)? });
        }
        let positions = invert(ctx, embedding.order.reader()?, embedding.len())?;
        let mut edges = graph.edges().reader()?;
        let mut weights = weights.map(Stream::reader).transpose()?;
        let weighted = from_fn(|| {
            let weight = weights.as_mut().map_or(Ok(Some(1)), Source::pull)?;
            Ok(edges.pull()?.zip(weight).map(|(e, value)| Entry { key: [e.from, e.to], value }))
        });
        let mut arcs = Sorter::by_key(ctx, ctx.share(2), |arc: &Arc| arc.span.key())?;
        gather_pairs(
            ctx,
            ctx.share(1),
            weighted,
            &positions,
            |edge| edge.key,
            |edge, [from, to]| {
                let directions = if !directed {
                    UP | DOWN
                } else if from < to {
                    UP
                } else {
                    DOWN
                };
                arcs.push(Arc { span: Span::between(from, to), weight: edge.value, directions })
            },
        )?;
        Ok(Self { embedding: embedding.clone(), arcs: arcs.finish()?.store(ctx)? })
    }

    /// The distance and parent of each vertex that `source` reaches, in no particular order, in
    /// O(scan(N)) I/Os. Among shortest paths one with the fewest edges is taken. An undirected
    /// negative edge is a negative cycle.
    ///
    /// ```
    /// use em_graph::{Edge, EdgeList};
    /// use em_io::{Source, Stream};
    ///
    /// let ctx = em_io::Config::new().build()?;
    /// let arcs = [(0, 1), (1, 2), (0, 2)].map(Edge::from);
    /// let graph = EdgeList::from_source(&ctx, 3, em_io::from_iter(arcs))?;
    /// let embedding = outerplanar::embed(&ctx, &graph)?.expect("a triangle is outerplanar");
    /// let weights = Stream::from_slice(&ctx, &[4_i64, -2, 3])?;
    /// let network = outerplanar::Network::new(&ctx, &embedding, true, Some(&weights))?;
    /// let reached = network.shortest_paths(&ctx, 0)?.reader()?.into_vec()?;
    /// assert!(reached.iter().any(|at| (at.vertex, at.parent, at.distance) == (2, 1, 2)));
    /// # Ok::<(), outerplanar::Error>(())
    /// ```
    pub fn shortest_paths(&self, ctx: &Context, source: Vertex) -> Result<Stream<Reached>> {
        if source >= self.embedding.len() {
            return Err(invalid(format!("there is no vertex {source}")));
        }
        let _phase = ctx.phase("shortest paths");
        let mut upward = Upward { source, log: StreamWriter::new(ctx)? };
        let arcs = self.arcs.reader()?.map(|arc| (arc.span, arc));
        sweep(ctx, self.embedding.order.reader()?, arcs, &mut upward)?;

        let mut log = upward.log.finish()?.into_reverse_reader()?;
        let mut reached = StreamWriter::new(ctx)?;
        // The paths to both ends of each side that awaits its triangle.
        let mut sides = Stack::new(ctx)?;
        while let Some(Apex { vertex, paths, has_children }) = log.pull()? {
            let [left, right] = sides.pop()?.unwrap_or([NONE; 2]);
            let [from_left, from_right, from_source] = paths;
            let best = from_source.or(left.then(from_left)).or(right.then(from_right));
            match best.length {
                i128::MAX => {}
                UNBOUNDED => return Err(Error::NegativeCycle),
                length => {
                    let distance =
                        i64::try_from(length >> EDGE_COUNT_BITS).map_err(|_| Error::Overflow)?;
                    reached.push(Reached { vertex, parent: best.via, distance })?;
                }
            }
            for (side, has_child) in [[left, best], [best, right]].into_iter().zip(has_children) {
                if has_child == 1 {
                    sides.push(side)?;
                }
            }
        }
        Ok(reached.finish()?)
    }
}
