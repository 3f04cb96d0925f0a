//! An outerplanar embedding as an order of the vertices (a one-page book embedding), and its check.
//!
//! Each edge spans an interval of the order, and no edges cross exactly if those intervals nest
//! like brackets. After a sort of O(sort(N)) I/Os, one scan with a stack tests that.

use std::fmt::Display;

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, EdgeList, NO_VERTEX, Vertex};
use em_io::{Context, Source, Stack, Stream};
use em_sort::{Grouping, Keyed, Sorter, compose, invert, numbered};

use crate::{Result, error::invalid};

/// An edge between two positions of the order. Sorts before the spans that enclose it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Span {
    pub(crate) low: u32,
    pub(crate) high: u32,
}

impl Span {
    #[inline]
    pub(crate) fn between(first: u32, second: u32) -> Self {
        Self { low: first.min(second), high: first.max(second) }
    }
}

impl Keyed for Span {
    type Key = (u32, u32);

    #[inline]
    fn key(&self) -> Self::Key {
        // The length has fewer significant bits to sort by than the complement of `low`.
        (self.high, self.high - self.low)
    }
}

/// A graph with its vertices in an order around a circle in which no edges cross.
#[derive(Clone, Debug)]
pub struct Embedding {
    pub(crate) graph: EdgeList,
    pub(crate) order: Stream<Vertex>,
    /// Those of the simple graph, sorted.
    pub(crate) spans: Stream<Span>,
}

/// Why a proof is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flaw {
    /// The order lacks this vertex.
    Missing(Vertex),
    /// The order has every vertex, and some more than once.
    Repeats,
    /// These edges cross.
    Crossing([Edge; 2]),
    /// The graph lacks this edge, or it is listed twice.
    NoEdge(Edge),
    /// The edges are not a subdivision of the graph that is claimed.
    NoSubdivision,
}

impl Flaw {
    /// One sentence that calls vertices by `name`.
    pub fn describe<N: Display>(&self, mut name: impl FnMut(Vertex) -> N) -> String {
        match *self {
            Self::Missing(vertex) => format!("vertex {} is not in the order", name(vertex)),
            Self::Repeats => "a vertex is in the order twice".into(),
            Self::Crossing([first, second]) => {
                let [a, b, c, d] = [first.from, first.to, second.from, second.to].map(name);
                format!("the edges {a} {b} and {c} {d} cross")
            }
            Self::NoEdge(Edge { from, to }) => {
                format!("{} {} is no edge of the graph, or is listed twice", name(from), name(to))
            }
            Self::NoSubdivision => "the edges are not such a subdivision".into(),
        }
    }
}

impl Embedding {
    /// The embedding with this order, or why it is none, in O(sort(N)) I/Os.
    pub fn check(
        ctx: &Context,
        graph: &EdgeList,
        order: Stream<Vertex>,
    ) -> Result<Result<Self, Flaw>> {
        crate::error::check_size(graph)?;
        let _phase = ctx.phase("check embedding");
        let count = graph.vertex_count();
        if order.len() > count.into() {
            return Ok(Err(Flaw::Repeats));
        }
        if order.reader()?.filter(|&vertex| vertex >= count).pull()?.is_some() {
            return Err(invalid("the order has a vertex that the graph lacks"));
        }
        let positions = invert(ctx, order.reader()?, count)?;
        if let Some(absent) =
            numbered(positions.reader()?).filter(|e| e.value == NO_VERTEX).pull()?
        {
            return Ok(Err(Flaw::Missing(absent.key)));
        }
        Self::with_positions(ctx, graph, order, &positions)
    }

    pub(crate) fn with_positions(
        ctx: &Context,
        graph: &EdgeList,
        order: Stream<Vertex>,
        positions: &Stream<u32>,
    ) -> Result<Result<Self, Flaw>> {
        let mut spans = Sorter::new(ctx, ctx.share(2))?;
        graph.clone().join_ends(ctx, ctx.share(1), positions, |_, [from, to]| {
            if from == to { Ok(()) } else { spans.push(Span::between(from, to)) }
        })?;
        let spans = spans.finish()?.dedup().store(ctx)?;
        let Some([first, second]) = crossing(ctx, spans.reader()?)? else {
            return Ok(Ok(Self { graph: graph.clone(), order, spans }));
        };
        let ends = Stream::from_slice(ctx, &[first.low, first.high, second.low, second.high])?;
        let ends = compose(ctx, ends, &order, NO_VERTEX)?.reader()?.into_vec()?;
        Ok(Err(Flaw::Crossing([Edge::new(ends[0], ends[1]), Edge::new(ends[2], ends[3])])))
    }

    /// The vertices around the circle.
    pub fn order(&self) -> &Stream<Vertex> {
        &self.order
    }

    pub(crate) fn len(&self) -> u32 {
        self.graph.vertex_count()
    }

    pub(crate) fn position(&self, vertex: Vertex) -> Result<u32> {
        let found = numbered(self.order.reader()?).filter(|entry| entry.value == vertex).pull()?;
        found.map(|entry| entry.key).ok_or_else(|| invalid(format!("there is no vertex {vertex}")))
    }
}

/// Two of the sorted spans that cross, if any do.
pub(crate) fn crossing(
    ctx: &Context,
    mut spans: impl Source<Item = Span>,
) -> em_io::Result<Option<[Span; 2]>> {
    // The spans so far that no other encloses, from left to right.
    let mut outermost = Stack::<Span>::new(ctx)?;
    while let Some(span) = spans.pull()? {
        debug_assert!(outermost.top().is_none_or(|last| last.high <= span.high));
        while let Some(inner) = outermost.pop_if(|inner| inner.high > span.low)? {
            if inner.low < span.low {
                return Ok(Some([inner, span]));
            }
        }
        outermost.push(span)?;
    }
    Ok(None)
}
