//! Greedy algorithms in O(sort(N)) I/Os (Maheshwari and Zeh, *I/O-Efficient Algorithms for Graphs
//! of Bounded Treewidth*, §4).
//!
//! An algorithm fits if it visits each vertex once, in an order fixed beforehand, and labels it
//! from the labels of the neighbours visited before. Implement [`Greedy`] and call [`label`].
//!
//! ```
//! use em_graph::{Edge, EdgeList, greedy};
//! use em_io::{Config, Source, from_iter};
//!
//! let ctx = Config::new().build()?;
//! let star = EdgeList::from_source(&ctx, 4, from_iter([(0, 1), (0, 2), (0, 3)].map(Edge::from)))?;
//! assert_eq!(greedy::independent_set(&ctx, &star)?.reader()?.into_vec()?, [1, 2, 3]);
//! assert_eq!(greedy::matching(&ctx, &star)?.len(), 1);
//! # Ok::<(), em_io::Error>(())
//! ```

mod colouring;
mod independent_set;
mod matching;

pub use colouring::colouring;
use em_io::{Context, Error, Record, Result, Source, Stream, StreamWriter};
use em_sort::{Entry, SortKey, compose, invert, numbered, sort_by_key};
use em_tfp::PriorityQueue;
pub use independent_set::independent_set;
pub use matching::matching;

use crate::{EdgeList, NO_VERTEX, Vertex};

/// A presortable, local, single-pass vertex-labelling algorithm.
pub trait Greedy {
    /// What each vertex gets.
    type Label: Record + SortKey;

    /// The order of the visits; `None` for that of the vertices' numbers.
    fn order(&mut self, _ctx: &Context, _graph: &EdgeList) -> Result<Option<Stream<Vertex>>> {
        Ok(None)
    }

    /// A vertex's label. `earlier` has the labels of its visited neighbours in ascending order, so
    /// there may be more of them than fit in memory. It need not be used up.
    fn label(
        &mut self,
        vertex: Vertex,
        earlier: &mut impl Source<Item = Self::Label>,
    ) -> Result<Self::Label>;
}

/// The label that `algorithm` gives each vertex of the undirected simple graph.
pub fn label<G: Greedy>(
    ctx: &Context,
    graph: &EdgeList,
    mut algorithm: G,
) -> Result<Stream<G::Label>> {
    let _phase = ctx.phase("greedy");
    let count = graph.vertex_count();
    let Some(order) = algorithm.order(ctx, graph)? else {
        return visit(ctx, graph.clone(), em_io::from_iter(0..count), algorithm);
    };
    let turn = invert(ctx, order.reader()?, count)?;
    let is_permutation = order.len() == u64::from(count)
        && turn.reader()?.filter(|&at| at == NO_VERTEX).count()? == 0;
    if !is_permutation {
        return Err(Error::InvalidInput("an order must list each vertex once".into()));
    }
    let labels =
        visit(ctx, graph.clone().renamed(ctx, &turn, count)?, order.into_reader()?, algorithm)?;
    compose(ctx, turn, &labels, bytemuck::Zeroable::zeroed())
}

/// Time-forward processing of a graph whose vertices are numbered by their turns.
fn visit<G: Greedy>(
    ctx: &Context,
    graph: EdgeList,
    order: impl Source<Item = Vertex>,
    mut algorithm: G,
) -> Result<Stream<G::Label>> {
    let mut edges = graph.into_simple(ctx)?.into_edges().into_reader()?.lookahead()?;
    let mut labels = StreamWriter::new(ctx)?;
    let key = |message: &Entry<u32, G::Label>| (message.key, message.value);
    let mut in_transit = PriorityQueue::with_order(ctx, ctx.share(1), key)?;
    numbered(order).for_each(|Entry { key: turn, value: vertex }| {
        let mut earlier = em_io::from_fn(|| in_transit.pop_if(|m| m.key == turn)).map(|m| m.value);
        let label = algorithm.label(vertex, &mut earlier)?;
        // What the algorithm has left unread would block the next vertex's messages.
        earlier.count()?;
        while let Some(edge) = edges.pull_if(|edge| edge.from == turn)? {
            in_transit.push(Entry { key: edge.to, value: label })?;
        }
        labels.push(label)
    })?;
    labels.finish()
}

/// The vertices in ascending order of `rank(degree)`.
fn order_by_degree(
    ctx: &Context,
    graph: &EdgeList,
    rank: fn(u32) -> u32,
) -> Result<Stream<Vertex>> {
    let degrees = numbered(graph.degrees(ctx)?.into_reader()?);
    let key = move |entry: &Entry<Vertex, u32>| (rank(entry.value), entry.key);
    sort_by_key(ctx, ctx.share(1), degrees, key)?.map(|entry| entry.key).store(ctx)
}
