use em_graph::{Edge, EdgeList, EdgeListWriter, Vertex};
use em_io::{Context, Result, Stream};
use td_core::{Ascent, Decomposition};

/// The chordal graph in which each bag is a clique, with each edge once. Takes one scan of it.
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
pub fn perfect_elimination_order(
    ctx: &Context,
    decomposition: &Decomposition,
) -> Result<Stream<Vertex>> {
    decomposition.elimination_order(ctx)
}
