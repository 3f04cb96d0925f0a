//! The one pass over an embedding: it meets the triangles of a triangulation in postorder (OP §5).
//!
//! Going along the order, a stack holds the vertices that no span covers yet. A span's end cuts
//! them off one by one, each as the apex of a triangle. Two sentinels before and after the order
//! enclose everything, so that every vertex is an apex exactly once.
//!
//! There is one push and one pop for each vertex, so a sweep takes O(scan(N)) I/Os.

use bytemuck::{Pod, Zeroable};
use em_graph::{NO_VERTEX, Vertex};
use em_io::{Context, Record, Result, Source, Stack};

use crate::embedding::Span;

/// A vertex that is not covered yet.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(crate) struct Corner<S> {
    /// Counted from 1, since the first sentinel is at 0.
    pub(crate) place: u32,
    /// [`NO_VERTEX`] for a sentinel.
    pub(crate) vertex: Vertex,
    /// What is known of the vertex, and of the side from the corner before it.
    pub(crate) state: S,
}

impl<S> Corner<S> {
    /// Whether the side from `self` to `next` has triangles below it.
    pub(crate) fn encloses_any(&self, next: &Self) -> bool {
        next.place - self.place > 1
    }
}

/// What a sweep computes: dynamic programming up the dual tree of the triangulation.
pub(crate) trait Sweep {
    type State: Record;
    /// What comes with a span.
    type Label;

    /// The state of a new corner, whose side has nothing below it and is no edge.
    fn start(&mut self, vertex: Vertex) -> Result<Self::State>;

    /// Cuts off `apex`. The side of `right` starts at `left` from now on, and is no edge.
    fn cut(
        &mut self,
        left: &mut Corner<Self::State>,
        apex: Corner<Self::State>,
        right: &mut Corner<Self::State>,
    ) -> Result<()>;

    /// The side of `right` is an edge, or `left` is `None` for a loop.
    fn edge(
        &mut self,
        _left: Option<&Corner<Self::State>>,
        _right: &mut Corner<Self::State>,
        _label: Self::Label,
    ) {
    }
}

/// `spans` are sorted, and none cross.
pub(crate) fn sweep<S: Sweep>(
    ctx: &Context,
    mut order: impl Source<Item = Vertex>,
    spans: impl Source<Item = (Span, S::Label)>,
    visitor: &mut S,
) -> Result<()> {
    let mut spans = spans.lookahead()?;
    let mut below = Stack::<Corner<S::State>>::new(ctx)?;
    let mut top = Corner { place: 0, vertex: NO_VERTEX, state: visitor.start(NO_VERTEX)? };
    for place in 1.. {
        let vertex = order.pull()?.unwrap_or(NO_VERTEX);
        let mut right = Corner { place, vertex, state: visitor.start(vertex)? };
        loop {
            let span = spans.pull_if(|(span, _)| span.high + 1 == place)?;
            let reach = match &span {
                Some((span, _)) => span.low + 1,
                None if vertex == NO_VERTEX => 0,
                None => break,
            };
            while top.place > reach
                && let Some(mut left) = below.pop()?
            {
                debug_assert!(left.place < top.place && top.place < place);
                visitor.cut(&mut left, top, &mut right)?;
                top = left;
            }
            let Some((_, label)) = span else { return Ok(()) };
            visitor.edge(Some(&top).filter(|_| reach < place), &mut right, label);
        }
        below.push(top)?;
        top = right;
    }
    Ok(())
}
