//! A maximal matching in O(sort(N)) I/Os: an edge is chosen unless one of its ends is taken
//! (Maheshwari and Zeh, *I/O-Efficient Algorithms for Graphs of Bounded Treewidth*, §4.2).
//!
//! The edges become the vertices to be labelled. The whole line graph could be quadratic, so each
//! edge is joined only to the next edge at each of its ends, and a label says which ends are taken
//! by then.

use em_io::{Context, Error, Result, Source, Stream, StreamReader};
use em_sort::{Entry, SortKey, Sorter, numbered};

use super::{Greedy, label};
use crate::{Edge, EdgeList, EdgeListWriter, NO_VERTEX, Vertex};

struct Matching<'a, F> {
    edges: StreamReader<Edge>,
    chosen: &'a mut F,
}

impl<F: FnMut(Edge) -> Result<()>> Greedy for Matching<'_, F> {
    /// Each end that is taken, or else `NO_VERTEX`.
    type Label = u64;

    fn label(&mut self, _: Vertex, earlier: &mut impl Source<Item = u64>) -> Result<u64> {
        let edge = self.edges.pull()?.expect("an edge for each turn");
        let mut taken = [NO_VERTEX; 2];
        while let Some(label) = earlier.pull()? {
            for (slot, end) in taken.iter_mut().zip([edge.from, edge.to]) {
                if end == (label >> 32) as Vertex || end == label as Vertex {
                    *slot = end;
                }
            }
        }
        if taken == [NO_VERTEX; 2] {
            taken = [edge.from, edge.to];
            (self.chosen)(edge)?;
        }
        Ok((taken[0], taken[1]).prefix())
    }
}

/// A maximal matching, chosen from edges with ends of low degree up. The graph must have fewer
/// than 2^32 edges.
pub fn matching(ctx: &Context, graph: &EdgeList) -> Result<Stream<Edge>> {
    let graph = graph.clone().into_simple(ctx)?;
    let count = u32::try_from(graph.edge_count())
        .map_err(|_| Error::InvalidInput("a matching needs fewer than 2^32 edges".into()))?;
    let degrees = graph.degrees(ctx)?;
    let mut by_degree = Sorter::new(ctx, ctx.share(2))?;
    graph.join_ends(ctx, ctx.share(1), &degrees, |value, [a, b]| {
        let key = (a.saturating_add(b), value.scrambled() as u32).prefix();
        by_degree.push(Entry { key, value })
    })?;
    let edges = by_degree.finish()?.map(|entry| entry.value).store(ctx)?;

    // An arc leads from a vertex to the turn of one of its edges.
    let mut turns = Sorter::new(ctx, ctx.share(1))?;
    numbered(edges.reader()?).for_each(|Entry { key: turn, value: edge }| {
        turns.push(Edge::new(edge.from, turn))?;
        turns.push(Edge::new(edge.to, turn))
    })?;
    let mut successors = EdgeListWriter::new(ctx, count)?;
    let mut previous = None::<Edge>;
    turns.finish()?.for_each(|arc| {
        let at_same_vertex = previous.filter(|before| before.from == arc.from);
        previous = Some(arc);
        at_same_vertex.map_or(Ok(()), |before| successors.push(Edge::new(before.to, arc.to)))
    })?;

    let mut matched = em_io::StreamWriter::new(ctx)?;
    let algorithm =
        Matching { edges: edges.into_reader()?, chosen: &mut |edge| matched.push(edge) };
    label(ctx, &successors.finish()?, algorithm)?;
    matched.finish()
}
