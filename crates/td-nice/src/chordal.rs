//! The chordal completion, or triangulation, that a decomposition stands for, and its perfect
//! elimination order.
//!
//! Going up the tree, each vertex is eliminated at its highest bag. Its later neighbours are then
//! the rest of that bag, so one scan gives the order, and each edge once. Compare Maheshwari and
//! Zeh, *I/O-Efficient Algorithms for Graphs of Bounded Treewidth*, §8.

use em_graph::{Edge, EdgeList, EdgeListWriter, Vertex};
use em_io::{Context, Result, Stream};
use td_core::{Ascent, Decomposition};

/// The chordal graph in which each bag is a clique, with each edge once. Takes one scan of it.
///
/// ```
/// use td_core::DecompositionWriter;
///
/// // Two triangles that share an edge.
/// let ctx = em_io::Config::new().build()?;
/// let mut bags = DecompositionWriter::preorder(&ctx, 4)?;
/// bags.push(1, &[0, 1, 2])?;
/// bags.push(0, &[0, 2, 3])?;
/// assert_eq!(td_nice::chordal_completion(&ctx, &bags.finish()?)?.edge_count(), 5);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn chordal_completion(ctx: &Context, decomposition: &Decomposition) -> Result<EdgeList> {
    let mut bags = Ascent::new(ctx, decomposition)?;
    let mut edges = EdgeListWriter::new(ctx, decomposition.vertex_count())?;
    while let Some(bag) = bags.pull()? {
        for (index, &from) in bag.own.iter().enumerate() {
            let mut later = bag.own[index + 1..].iter().chain(bag.adhesion);
            later.try_for_each(|&to| edges.push(Edge { from, to }))?;
        }
    }
    edges.finish()
}

/// An order in which each vertex's later neighbours in the [`chordal_completion`] are a clique.
/// Takes O(scan(N)) I/Os.
///
/// ```
/// use em_io::Source;
/// use td_core::DecompositionWriter;
///
/// let ctx = em_io::Config::new().build()?;
/// let mut bags = DecompositionWriter::preorder(&ctx, 4)?;
/// bags.push(1, &[0, 1, 2])?;
/// bags.push(0, &[0, 2, 3])?;
/// let order = td_nice::perfect_elimination_order(&ctx, &bags.finish()?)?;
/// // The vertex that only the leaf has goes first.
/// assert_eq!(order.reader()?.pull()?, Some(3));
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn perfect_elimination_order(
    ctx: &Context,
    decomposition: &Decomposition,
) -> Result<Stream<Vertex>> {
    decomposition.elimination_order(ctx)
}
