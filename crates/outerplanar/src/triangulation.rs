//! Triangulating an outerplanar graph, and its tree decomposition of width 2 (OP §5).
//!
//! One more span, from the first vertex to the last, closes the polygon. The sweep's triangles
//! without a sentinel then fill it, and come as their dual tree in postorder, which is a tree
//! decomposition as it stands. That takes O(scan(N)) I/Os.

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, EdgeList, EdgeListWriter, NO_VERTEX, Vertex};
use em_io::{Context, Source, Stream, StreamWriter, from_iter};
use em_sort::{Natural, merge_two};
use td_core::{Decomposition, DecompositionWriter};

use crate::{
    Embedding, Result,
    embedding::Span,
    sweep::{Corner, Sweep, sweep},
};

/// A face of a triangulation, and a node of its dual tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct Triangle {
    /// In the embedding's order. The side from the first to the last is shared with the parent.
    pub corners: [Vertex; 3],
    /// How many of the other two sides are shared with a child.
    pub children: u32,
}

struct Triangles<F>(F);

impl<F: FnMut(Triangle) -> em_io::Result<()>> Sweep for Triangles<F> {
    type State = ();
    type Label = ();

    fn start(&mut self, _: Vertex) -> em_io::Result<()> {
        Ok(())
    }

    fn cut(
        &mut self,
        left: &mut Corner<()>,
        apex: Corner<()>,
        right: &mut Corner<()>,
    ) -> em_io::Result<()> {
        let corners = [left.vertex, apex.vertex, right.vertex];
        let children = u32::from(left.encloses_any(&apex)) + u32::from(apex.encloses_any(right));
        if corners.contains(&NO_VERTEX) { Ok(()) } else { self.0(Triangle { corners, children }) }
    }
}

impl Embedding {
    fn for_each_triangle(
        &self,
        ctx: &Context,
        visit: impl FnMut(Triangle) -> em_io::Result<()>,
    ) -> Result<()> {
        let _phase = ctx.phase("triangulate");
        let closing = from_iter(self.len().checked_sub(1).map(|high| Span { low: 0, high }));
        let spans = merge_two(self.spans.reader()?, closing, Natural)?.map(|span| (span, ()));
        Ok(sweep(ctx, self.order.reader()?, spans, &mut Triangles(visit))?)
    }

    /// The n − 2 triangles of a triangulation, as its dual tree in postorder, in O(scan(N)) I/Os.
    pub fn triangles(&self, ctx: &Context) -> Result<Stream<Triangle>> {
        let mut triangles = StreamWriter::new(ctx)?;
        self.for_each_triangle(ctx, |triangle| triangles.push(triangle))?;
        Ok(triangles.finish()?)
    }

    /// The 2n − 3 edges of that triangulation, which has the same embedding, in O(scan(N)) I/Os.
    pub fn triangulation(&self, ctx: &Context) -> Result<EdgeList> {
        let mut edges = EdgeListWriter::new(ctx, self.len())?;
        let mut previous = None;
        self.order.reader()?.for_each(|to| {
            let before = previous.replace(to);
            before.map_or(Ok(()), |from| edges.push(Edge { from, to }))
        })?;
        self.for_each_triangle(ctx, |Triangle { corners: [from, _, to], .. }| {
            edges.push(Edge { from, to })
        })?;
        Ok(edges.finish()?)
    }

    /// The decomposition whose bags are those triangles, of width at most 2, in O(scan(N)) I/Os.
    pub fn decomposition(&self, ctx: &Context) -> Result<Decomposition> {
        let mut bags = DecompositionWriter::postorder(ctx, self.len())?;
        if self.len() < 3 {
            bags.push(0, &self.order.reader()?.into_vec()?)?;
        }
        self.for_each_triangle(ctx, |triangle| bags.push(triangle.children, &triangle.corners))?;
        Ok(bags.finish()?)
    }
}
