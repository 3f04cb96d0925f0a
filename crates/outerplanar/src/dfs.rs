//! Depth-first search (OP Theorem 6), with the circle turned so that the source comes first.
//!
//! The search goes along each face from left to right for as long as there are edges. What is left
//! of the face hangs from its right end. The sweep splits a face into a fan around that end, so the
//! left side of a triangle is always a side of the face.
//!
//! One sweep up the dual tree logs the triangles, and reading that log backwards hands each apex
//! its parent. Both take O(scan(N)) I/Os.

use bytemuck::{Pod, Zeroable};
use em_graph::{NO_VERTEX, Vertex};
use em_io::{Context, Source, Stack, Stream, StreamWriter, from_fn};
use em_sort::{Natural, merge_two, numbered};

use crate::{
    Embedding, Result,
    embedding::Span,
    sweep::{Corner, Sweep, sweep},
};

/// A vertex that the search has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct Discovered {
    /// The vertex.
    pub vertex: Vertex,
    /// The one that it was found from; the source is its own.
    pub parent: Vertex,
}

/// The paths along a side, each [`NO_VERTEX`] if its ends are not connected.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Side {
    /// The second vertex of the path that stays on the face above.
    second: Vertex,
    /// The last but one of the path that dives below every edge that it can.
    last_but_one: Vertex,
    is_edge: u8,
}

const APART: Side = Side { second: NO_VERTEX, last_but_one: NO_VERTEX, is_edge: 0 };

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Apex {
    vertex: Vertex,
    sides: [Side; 2],
    /// Whether there are triangles below its left and its right side.
    has_children: [u8; 2],
}

struct Upward(StreamWriter<Apex>);

impl Sweep for Upward {
    type State = Side;
    type Label = ();

    fn start(&mut self, _: Vertex) -> em_io::Result<Side> {
        Ok(APART)
    }

    fn cut(
        &mut self,
        left: &mut Corner<Side>,
        apex: Corner<Side>,
        right: &mut Corner<Side>,
    ) -> em_io::Result<()> {
        let sides = [apex.state, right.state];
        let has_children = [left.encloses_any(&apex), apex.encloses_any(right)];
        let is_connected = sides.iter().all(|side| side.second != NO_VERTEX);
        right.state =
            if is_connected { Side { second: apex.vertex, is_edge: 0, ..sides[1] } } else { APART };
        self.0.push(Apex { vertex: apex.vertex, sides, has_children: has_children.map(u8::from) })
    }

    fn edge(&mut self, left: Option<&Corner<Side>>, right: &mut Corner<Side>, (): ()) {
        let side = &mut right.state;
        if let Some(left) = left.filter(|_| side.last_but_one == NO_VERTEX) {
            side.last_but_one = left.vertex;
        }
        side.second = right.vertex;
        side.is_edge = 1;
    }
}

/// What the rest of a face needs to know from above.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Face {
    /// The left end's nearest ancestor on its right, or [`NO_VERTEX`].
    anchor: Vertex,
    /// Whether the search comes along from the left end.
    goes_on: u8,
    right_is_found: u8,
}

/// An apex whose turn comes after the triangles on its right.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Waiting {
    found: Discovered,
    anchor: Vertex,
    left: Face,
    has_left_child: u8,
}

impl Apex {
    /// The apex with its parent if it has one, and the face to its right.
    fn descend(self, face: Face, source: Vertex) -> (Waiting, Face) {
        let vertex = self.vertex;
        let [left, right] = self.sides;
        let comes_along = vertex == source || (face.goes_on == 1 && left.is_edge == 1);
        let (parent, anchor) = match () {
            () if vertex == source => (source, NO_VERTEX),
            () if comes_along => (left.last_but_one, face.anchor),
            () if face.right_is_found == 1 => (right.second, right.second),
            () => (NO_VERTEX, NO_VERTEX),
        };
        let is_found = parent != NO_VERTEX;
        let waiting = Waiting {
            found: Discovered { vertex, parent },
            anchor,
            left: Face {
                anchor: if comes_along { anchor } else { vertex },
                goes_on: is_found.into(),
                right_is_found: is_found.into(),
            },
            has_left_child: self.has_children[0],
        };
        let goes_on = comes_along || (is_found && right.is_edge == 1);
        (waiting, Face { anchor, goes_on: goes_on.into(), ..face })
    }
}

impl Embedding {
    /// The order and the spans, starting at position `start`.
    fn turned(
        &self,
        ctx: &Context,
        start: u32,
    ) -> em_io::Result<(impl Source<Item = Vertex> + use<>, impl Source<Item = Span> + use<>)> {
        let len = self.len();
        let part = |is_late: bool| -> em_io::Result<_> {
            let order =
                numbered(self.order.reader()?).filter(move |at| (at.key >= start) == is_late);
            let is_inside =
                move |span: &Span| [span.low, span.high].map(|end| end >= start) == [is_late; 2];
            Ok((order.map(|at| at.value), self.spans.reader()?.filter(is_inside)))
        };
        let turn = move |span: Span| {
            Span::between((span.low + len - start) % len, (span.high + len - start) % len)
        };
        let (mut first, late) = part(true)?;
        let (mut second, early) = part(false)?;
        // The spans over the start are nested, and are turned inside out.
        let over = self.spans.reader()?.filter(|span| span.low < start && start <= span.high);
        let over = over.map(turn).store(ctx)?.into_reverse_reader()?;
        let spans = merge_two(merge_two(late.map(turn), early.map(turn), Natural)?, over, Natural)?;
        Ok((
            from_fn(move || first.pull()?.map_or_else(|| second.pull(), |vertex| Ok(Some(vertex)))),
            spans,
        ))
    }

    /// The vertices that `source` is connected to, in the order of a depth-first search of the
    /// undirected graph, in O(scan(N)) I/Os.
    ///
    /// ```
    /// use em_graph::{Edge, EdgeList};
    /// use em_io::Source;
    ///
    /// let ctx = em_io::Config::new().build()?;
    /// let edges = [(0, 1), (1, 2)].map(Edge::from);
    /// let path = EdgeList::from_source(&ctx, 3, em_io::from_iter(edges))?;
    /// let embedding = outerplanar::embed(&ctx, &path)?.expect("a path is outerplanar");
    /// let found = embedding.depth_first_search(&ctx, 2)?.reader()?;
    /// assert_eq!(found.map(|at| (at.vertex, at.parent)).into_vec()?, [(2, 2), (1, 2), (0, 1)]);
    /// # Ok::<(), outerplanar::Error>(())
    /// ```
    pub fn depth_first_search(&self, ctx: &Context, source: Vertex) -> Result<Stream<Discovered>> {
        let _phase = ctx.phase("depth-first search");
        let (order, spans) = self.turned(ctx, self.position(source)?)?;
        let mut upward = Upward(StreamWriter::new(ctx)?);
        sweep(ctx, order, spans.map(|span| (span, ())), &mut upward)?;

        // From right to left, a vertex is finished once the next is not its descendant.
        let mut log = upward.0.finish()?.into_reverse_reader()?;
        let mut finished = StreamWriter::new(ctx)?;
        let mut waiting = Stack::new(ctx)?;
        let mut ancestors = Stack::<Discovered>::new(ctx)?;
        let mut face = Face { anchor: NO_VERTEX, goes_on: 0, right_is_found: 0 };
        while let Some(apex) = log.pull()? {
            let (turn, right) = apex.descend(face, source);
            waiting.push(turn)?;
            face = right;
            let mut has_child = apex.has_children[1];
            while has_child == 0
                && let Some(Waiting { found, anchor, left, has_left_child }) = waiting.pop()?
            {
                if found.parent != NO_VERTEX {
                    while let Some(done) = ancestors.pop_if(|top| top.vertex != anchor)? {
                        finished.push(done)?;
                    }
                    ancestors.push(found)?;
                }
                face = left;
                has_child = has_left_child;
            }
        }
        from_fn(|| ancestors.pop()).for_each(|done| finished.push(done))?;
        Ok(finished.finish()?.into_reverse_reader()?.store(ctx)?)
    }
}
