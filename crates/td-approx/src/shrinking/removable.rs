//! Simplicial and almost simplicial vertices, which can be eliminated at no risk, found by sorting.
//!
//! The *improved graph* joins any two vertices with more than k common neighbours of low degree;
//! if the treewidth is at most k, that does not raise it. A vertex is removable if its neighbours
//! are a clique there (I-simplicial), or all but one of them are (almost simplicial).
//!
//! Each vertex of low degree lists the pairs of its neighbours. Sorting those brings equal pairs
//! together, to be counted and looked up among the edges. For a fixed degree that takes O(sort(N))
//! I/Os. See Maheshwari and Zeh, *I/O-Efficient Algorithms for Graphs of Bounded Treewidth*, §5 and
//! Lemma 8.

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, EdgeList, EdgeListWriter, Vertex, greedy};
use em_io::{Array, Context, Result, Source, Stack, Stream, StreamWriter};
use em_sort::{Entry, Keyed, Lookup, Sorter, numbered};

/// Two neighbours of a vertex of low degree.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Wedge {
    ends: Edge,
    centre: Vertex,
}

impl Keyed for Wedge {
    type Key = (Vertex, Vertex);

    #[inline(always)]
    fn key(&self) -> Self::Key {
        self.ends.key()
    }
}

/// A pair of a vertex's neighbours that the graph does not join.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Gap {
    ends: Edge,
    /// 1 if the improved graph joins them, and otherwise 0.
    is_improved: u32,
}

pub(crate) struct Removal {
    /// An independent set, in ascending order.
    pub(crate) vertices: Stream<Vertex>,
    /// The edges that their elimination adds, with repeats.
    pub(crate) fill: Stream<Edge>,
    /// Whether the fill relies on the treewidth being at most the assumed width.
    pub(crate) uses_assumption: bool,
}

/// Which vertices count.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// Up to this degree an almost simplicial vertex is removable. A lower bound makes that safe.
    pub(crate) safe_degree: u32,
    /// Up to this degree a vertex is examined at all.
    pub(crate) low_degree: u32,
    /// The k of the improved graph.
    pub(crate) assumed_width: u32,
}

/// The wedges at each vertex of low degree.
fn wedges(ctx: &Context, graph: &EdgeList, low_degree: u32) -> Result<em_sort::Sorted<Wedge>> {
    let mut arcs = graph.clone().into_arcs(ctx, ctx.share(2))?.lookahead()?;
    let mut wedges = Sorter::new(ctx, ctx.share(2))?;
    let mut around = Array::new(ctx);
    while let Some(&Edge { from: centre, .. }) = arcs.peek() {
        around.clear();
        while let Some(arc) = arcs.pull_if(|arc| arc.from == centre)? {
            if around.len() <= low_degree as usize {
                around.push(arc.to)?;
            }
        }
        if around.len() > low_degree as usize {
            continue;
        }
        for (index, &to) in around.iter().enumerate() {
            around[..index]
                .iter()
                .try_for_each(|&from| wedges.push(Wedge { ends: Edge { from, to }, centre }))?;
        }
    }
    drop(arcs);
    wedges.finish()
}

/// The gaps of each vertex of low degree, sorted by vertex.
fn gaps(ctx: &Context, graph: &EdgeList, limits: Limits) -> Result<Stream<Entry<Vertex, Gap>>> {
    let mut wedges = wedges(ctx, graph, limits.low_degree)?.lookahead()?;
    let mut edges = Lookup::new(graph.edges().reader()?)?;
    let mut centres = Stack::new(ctx)?;
    let mut gaps = Sorter::new(ctx, ctx.share(1))?;
    while let Some(&Wedge { ends, .. }) = wedges.peek() {
        let is_edge = edges.find(ends.key())?.is_some();
        while let Some(wedge) = wedges.pull_if(|wedge| wedge.ends == ends)? {
            if !is_edge {
                centres.push(wedge.centre)?;
            }
        }
        let is_improved = (centres.len() > limits.assumed_width.into()).into();
        while let Some(key) = centres.pop()? {
            gaps.push(Entry { key, value: Gap { ends, is_improved } })?;
        }
    }
    drop((wedges, edges, centres));
    gaps.finish()?.store(ctx)
}

/// An independent set of removable vertices of a simple graph, in O(sort(N)) I/Os.
pub(crate) fn find(
    ctx: &Context,
    graph: &EdgeList,
    degrees: &Stream<u32>,
    limits: Limits,
) -> Result<Removal> {
    let gaps = gaps(ctx, graph, limits)?;
    let mut own_gaps = Lookup::new(gaps.reader()?)?;
    let mut is_removable = StreamWriter::new(ctx)?;
    numbered(degrees.reader()?).for_each(|Entry { key: vertex, value: degree }| {
        // The neighbours that are an end of every gap so far; `None` before the first.
        let mut odd: Option<[Option<Vertex>; 2]> = None;
        while let Some(Entry { value: Gap { ends, is_improved }, .. }) = own_gaps.take(vertex)? {
            if is_improved == 0 {
                let suspects = odd.unwrap_or([Some(ends.from), Some(ends.to)]);
                odd =
                    Some(suspects.map(|end| end.filter(|&end| end == ends.from || end == ends.to)));
            }
        }
        is_removable.push(u8::from(match odd {
            None => degree <= limits.low_degree,
            Some(suspects) => degree <= limits.safe_degree && suspects != [None; 2],
        }))
    })?;
    drop(own_gaps);
    let is_removable = is_removable.finish()?;

    let mut conflicts = EdgeListWriter::new(ctx, graph.vertex_count())?;
    graph.clone().join_ends(ctx, ctx.share(1), &is_removable, |edge, both| {
        if both == [1; 2] { conflicts.push(edge) } else { Ok(()) }
    })?;
    let mut independent =
        Lookup::new(greedy::independent_set(ctx, &conflicts.finish()?)?.into_reader()?)?;
    let mut own_gaps = Lookup::new(gaps.into_reader()?)?;
    let mut vertices = StreamWriter::new(ctx)?;
    let mut fill = StreamWriter::new(ctx)?;
    let mut uses_assumption = false;
    numbered(is_removable.into_reader()?).for_each(
        |Entry { key: vertex, value: is_removable }| {
            if is_removable == 1 && independent.find(vertex)?.is_some() {
                vertices.push(vertex)?;
                while let Some(Entry { value: gap, .. }) = own_gaps.take(vertex)? {
                    uses_assumption |= gap.is_improved == 1;
                    fill.push(gap.ends)?;
                }
            }
            Ok(())
        },
    )?;
    Ok(Removal { vertices: vertices.finish()?, fill: fill.finish()?, uses_assumption })
}
