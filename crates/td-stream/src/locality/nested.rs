//! An order in which each cluster of each round of contraction is a stretch of positions.
//!
//! The graph is contracted until nothing is left, so its clusters form a forest. One number for each
//! position describes that: the size of the smallest cluster that holds it and the position before.
//! A scan then finds the clusters of any size, also in a subgraph. It takes O(sort(N)) I/Os.

use em_graph::EdgeList;
use em_io::{Array, Context, Result, Source, Stream, StreamWriter, from_fn};
use em_sort::sort;

use super::{Hierarchy, coarsen};

/// A graph's vertices, cluster by cluster.
pub(crate) struct NestedOrder {
    /// The edge ends of each vertex: loops count twice, and repeats each time.
    pub(crate) degrees: Stream<u32>,
    /// Each vertex's place in the order.
    pub(crate) positions: Stream<u32>,
    /// For each position, the size of the smallest cluster that also holds the one before it, or
    /// `u32::MAX` if none does.
    pub(crate) gaps: Stream<u32>,
    /// The treewidth is at least this.
    pub(crate) lower_bound: u32,
}

/// A cluster's first position in the high half, and the complement of its size in the low half. So
/// in sorted order, a cluster comes before those within it.
type Cluster = u64;

fn start_of(cluster: Cluster) -> u32 {
    (cluster >> 32) as u32
}

fn size_of_cluster(cluster: Cluster) -> u32 {
    !(cluster as u32)
}

pub(crate) fn nested_order(ctx: &Context, graph: &EdgeList, seed: u64) -> Result<NestedOrder> {
    let _phase = ctx.phase("find locality");
    let count = graph.vertex_count();
    let Hierarchy { degrees, mut levels, lower_bound, .. } =
        coarsen(ctx, graph.clone(), count, seed, &|_| false, &|_, _| false)?;
    let mut clusters = StreamWriter::<Cluster>::with_share(ctx, 0)?;
    let mut positions = Stream::from_slice(ctx, &[])?;
    let mut next_free = 0;
    while let Some(level) = levels.pop() {
        let sizes = level.sizes.clone();
        positions = level.positions(ctx, positions, &mut next_free)?;
        positions.spill()?;
        let Some(sizes) = sizes else { continue };
        let mut sizes = sizes.into_reader()?;
        let mut starts = positions.reader()?;
        while let Some((start, size)) = starts.pull()?.zip(sizes.pull()?) {
            if size > 1 {
                clusters.push(u64::from(start) << 32 | u64::from(!size))?;
            }
        }
    }
    debug_assert_eq!(next_free, count);
    let mut gaps = gaps(ctx, count, clusters.finish()?)?;
    gaps.spill()?;
    Ok(NestedOrder { degrees, positions, gaps, lower_bound })
}

fn gaps(ctx: &Context, count: u32, clusters: Stream<Cluster>) -> Result<Stream<u32>> {
    let mut clusters = sort(ctx, ctx.share(2), clusters.into_reader()?)?.lookahead()?;
    // The clusters that hold the last position, the smallest on top.
    let mut open = Array::<Cluster>::new(ctx);
    let mut positions = 0..count;
    let next_gap = || {
        let Some(position) = positions.next() else { return Ok(None) };
        while open.last().is_some_and(|&top| start_of(top) + size_of_cluster(top) == position) {
            open.pop();
        }
        let gap = open.last().map_or(u32::MAX, |&top| size_of_cluster(top));
        while let Some(cluster) = clusters.pull_if(|&next| start_of(next) == position)? {
            open.push(cluster)?;
        }
        Ok(Some(gap))
    };
    from_fn(next_gap).store(ctx)
}
