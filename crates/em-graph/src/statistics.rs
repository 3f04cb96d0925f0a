//! Counting a graph's loops, repeats and degrees, in one scan of its sorted arcs.

use em_io::{Context, Result, Source};
use em_sort::Grouping;

use crate::EdgeList;

/// Counts that describe an [`EdgeList`] as an undirected graph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Edges of the simple graph.
    pub edges: u64,
    /// Edges from a vertex to itself.
    pub loops: u64,
    /// Other edges that repeat an earlier one, in either direction.
    pub repeats: u64,
    /// Vertices without a neighbour.
    pub isolated: u32,
    /// The largest number of neighbours of one vertex.
    pub max_degree: u32,
}

impl Statistics {
    /// Measures `graph` in one sort of its edges.
    pub fn of(ctx: &Context, graph: &EdgeList) -> Result<Self> {
        let loops = graph.edges().reader()?.filter(|edge| edge.is_loop()).count()?;
        let mut found = Self { loops, isolated: graph.vertex_count(), ..Self::default() };
        let arcs = graph.clone().into_arcs(ctx, ctx.share(1))?;
        arcs.fold_groups(|arc| arc.from, |_| 1, |degree, _| *degree += 1).for_each(|degree| {
            found.edges += u64::from(degree);
            found.isolated -= 1;
            found.max_degree = found.max_degree.max(degree);
            Ok(())
        })?;
        found.edges /= 2;
        found.repeats = graph.edge_count() - loops - found.edges;
        Ok(found)
    }
}
