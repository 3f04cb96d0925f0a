//! Biconnected components, and an open ear decomposition of each.
//!
//! A graph that fits in memory is split by a depth-first search in linear time (`walk`). A larger
//! one takes O(sort(N)) I/Os, with any spanning forest in place of the search (`external`).

mod external;
mod range_minima;
mod walk;

use bytemuck::{Pod, Zeroable};
use em_io::{Context, Error, Result, Source, Stream};
use em_sort::{Entry, SortKey, Sorter};
pub use walk::EarWalk;

use crate::{Edge, EdgeList, Graph};

/// An edge, and where it belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct EarEdge {
    /// Its block: a biconnected component, or a bridge.
    pub block: u32,
    /// Its ear. The numbers run on from one block to the next.
    pub ear: u32,
    /// The edge, directed along its ear.
    pub edge: Edge,
}

/// The blocks of the undirected simple graph, each split into ears.
///
/// A block's first ear is a cycle, or the block's only edge. Each further one is a path whose ends
/// are two different vertices of earlier ears of the block, and whose other vertices are new.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ears {
    /// The number of blocks. An isolated vertex is none.
    pub block_count: u32,
    /// Each edge once: block by block, ear by ear, and along each ear.
    pub edges: Stream<EarEdge>,
}

impl Ears {
    /// Finds them by depth-first search if the graph fits in memory, and otherwise in O(sort(N))
    /// I/Os. The graph must have fewer than 2^32 edges.
    ///
    /// ```
    /// use em_graph::{Ears, Edge, EdgeList};
    /// use em_io::{Config, from_iter};
    ///
    /// // A triangle and a bridge.
    /// let ctx = Config::new().build()?;
    /// let edges = [(0, 1), (1, 2), (2, 0), (2, 3)].map(Edge::from);
    /// let graph = EdgeList::from_source(&ctx, 4, from_iter(edges))?;
    /// assert_eq!(Ears::of(&ctx, &graph)?.block_count, 2);
    /// # Ok::<(), em_io::Error>(())
    /// ```
    pub fn of(ctx: &Context, graph: &EdgeList) -> Result<Self> {
        if graph.edge_count() >= u32::MAX.into() {
            return Err(Error::InvalidInput("ears need fewer than 2^32 edges".into()));
        }
        let _phase = ctx.phase("ears");
        if EarWalk::memory_needed(graph) > ctx.share(2) as u64 {
            return external::ears(ctx, graph.clone().into_simple(ctx)?);
        }
        let walk = EarWalk::new(ctx, &Graph::load(ctx, graph)?)?;
        let mut sorter = Sorter::new(ctx, ctx.share(2))?;
        let mut ear = 0;
        let names = walk.vertices();
        walk.for_each(|block, path| {
            ear += 1;
            path.windows(2).try_for_each(|ends| {
                let edge = Edge::new(names[ends[0] as usize], names[ends[1] as usize]);
                let key = (block, sorter.len() as u32).prefix();
                sorter.push(Entry { key, value: EarEdge { block, ear, edge } })
            })
        })?;
        Self::renumbered(ctx, sorter.finish()?.map(|entry| entry.value))
    }

    /// Numbers the blocks and ears of sorted edges from 0.
    fn renumbered(ctx: &Context, edges: impl Source<Item = EarEdge>) -> Result<Self> {
        let mut block_count = 0;
        let mut ear_count = 0;
        let mut last = None::<EarEdge>;
        let renumber = |next: EarEdge| {
            let is_new_block = last.is_none_or(|last| last.block != next.block);
            block_count += u32::from(is_new_block);
            ear_count += u32::from(is_new_block || last.is_some_and(|last| last.ear != next.ear));
            last = Some(next);
            EarEdge { block: block_count - 1, ear: ear_count - 1, ..next }
        };
        let edges = edges.map(renumber).store(ctx)?;
        Ok(Self { block_count, edges })
    }
}
