//! What every algorithm here takes: a graph, a decomposition of it, and weights.

use std::sync::Arc;

use em_graph::{Edge, EdgeList, NO_VERTEX, Vertex};
use em_io::{Context, Source, Stream, StreamWriter};
use em_sort::numbered;
use td_core::Decomposition;

pub(crate) use crate::item::Item;
use crate::{Error, Result, error::invalid, preparation::Preparation};

/// Weights and costs add up to less than this, which leaves tables room for "impossible".
pub(crate) const MOST_TOTAL: u64 = 1 << 55;

/// A graph with a decomposition, and whatever weights it has. A missing weight is 1.
///
/// Repeated edges count once, with the least weight, and loops matter only to shortest paths,
/// unless it is a [`multigraph`](Self::multigraph).
///
/// ```
/// use em_graph::{Edge, EdgeList};
/// use em_io::Stream;
/// use tw_dp::{Instance, problems};
///
/// let ctx = em_io::Config::new().build()?;
/// let edges = [Edge::new(0, 1), Edge::new(1, 2)];
/// let path = EdgeList::from_source(&ctx, 3, em_io::from_iter(edges.into_iter()))?;
/// let bags = td_search::decompose(&ctx, &path, &Default::default())?.decomposition;
/// let weights = Stream::from_slice(&ctx, &[2_i64, 9, 3])?;
/// let instance = Instance::new(path, bags)?.with_vertex_weights(weights)?;
/// // The two ends are lighter than the middle.
/// assert_eq!(problems::vertex_cover(&ctx, &instance)?.value, 5);
/// # Ok::<(), tw_dp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Instance {
    pub(crate) graph: EdgeList,
    pub(crate) decomposition: Decomposition,
    pub(crate) edge_weights: Option<Stream<i64>>,
    pub(crate) vertex_weights: Option<Stream<i64>>,
    pub(crate) directed: bool,
    pub(crate) is_multigraph: bool,
    /// If it is [prepared](Self::prepare): what its clones share.
    pub(crate) preparation: Option<Arc<Preparation>>,
}

/// Each weight, or 1 for ever.
pub(crate) fn weights_or_ones(
    weights: Option<&Stream<i64>>,
) -> em_io::Result<impl Source<Item = i64> + use<>> {
    let mut reader = weights.map(Stream::reader).transpose()?;
    Ok(em_io::from_fn(move || reader.as_mut().map_or(Ok(Some(1)), Source::pull)))
}

impl Instance {
    /// An undirected, unweighted instance. The decomposition has to be valid.
    pub fn new(graph: EdgeList, decomposition: Decomposition) -> Result<Self> {
        if graph.vertex_count() != decomposition.vertex_count() {
            return Err(invalid("the decomposition is of another graph"));
        }
        Ok(Self {
            graph,
            decomposition,
            edge_weights: None,
            vertex_weights: None,
            directed: false,
            is_multigraph: false,
            preparation: None,
        })
    }

    /// Whether edges are arcs. Only paths, DFS, closures and directed tours look at that.
    pub fn directed(self, directed: bool) -> Self {
        Self { directed, ..self }
    }

    /// One weight for each edge, in the order of the edge list.
    pub fn with_edge_weights(self, weights: Stream<i64>) -> Result<Self> {
        if weights.len() != self.graph.edge_count() {
            return Err(invalid("there must be one weight for each edge"));
        }
        Ok(Self { edge_weights: Some(weights), preparation: None, ..self })
    }

    /// One weight for each vertex.
    pub fn with_vertex_weights(self, weights: Stream<i64>) -> Result<Self> {
        if weights.len() != u64::from(self.graph.vertex_count()) {
            return Err(invalid("there must be one weight for each vertex"));
        }
        Ok(Self { vertex_weights: Some(weights), preparation: None, ..self })
    }

    /// The same graph and weights with another valid decomposition.
    pub fn with_decomposition(self, decomposition: Decomposition) -> Result<Self> {
        let Self { graph, decomposition, preparation, .. } = Self::new(self.graph, decomposition)?;
        Ok(Self { graph, decomposition, preparation, ..self })
    }

    /// The graph.
    pub fn graph(&self) -> &EdgeList {
        &self.graph
    }

    /// The graph's decomposition.
    pub fn decomposition(&self) -> &Decomposition {
        &self.decomposition
    }

    /// The weights of the edges, if any were given.
    pub fn edge_weights(&self) -> Option<&Stream<i64>> {
        self.edge_weights.as_ref()
    }

    /// The weights of the vertices, if any were given.
    pub fn vertex_weights(&self) -> Option<&Stream<i64>> {
        self.vertex_weights.as_ref()
    }

    /// Whether the edges are arcs.
    pub fn is_directed(&self) -> bool {
        self.directed
    }

    /// Whether loops and parallel edges count.
    pub fn is_multigraph(&self) -> bool {
        self.is_multigraph
    }

    pub(crate) fn without_edge_weights(&self) -> Self {
        Self { edge_weights: None, ..self.clone() }
    }

    pub(crate) fn without_vertex_weights(&self) -> Self {
        Self { vertex_weights: None, ..self.clone() }
    }

    pub(crate) fn check_vertex(&self, vertex: Vertex) -> Result<()> {
        let is_vertex = vertex < self.graph.vertex_count();
        if is_vertex { Ok(()) } else { Err(invalid(format!("there is no vertex {vertex}"))) }
    }

    /// The edges, and then the vertices whose weight is not 1.
    pub(crate) fn items(&self, ctx: &Context) -> Result<Stream<Item>> {
        let mut items = StreamWriter::new(ctx)?;
        let mut weights = weights_or_ones(self.edge_weights.as_ref())?;
        self.graph
            .edges()
            .reader()?
            .for_each(|edge| items.push(Item { edge, weight: weights.pull()?.unwrap_or(1) }))?;
        if let Some(weights) = &self.vertex_weights {
            let unusual = numbered(weights.reader()?).filter(|entry| entry.value != 1);
            unusual.for_each(|entry| {
                items.push(Item { edge: Edge::new(entry.key, NO_VERTEX), weight: entry.value })
            })?;
        }
        Ok(items.finish()?)
    }

    /// The sum of all weights' magnitudes, which bounds every cost in a table.
    pub(crate) fn total_weight(&self) -> Result<i64> {
        let mut total = 0_u64;
        let counts = [self.graph.edge_count(), self.graph.vertex_count().into()];
        for (weights, count) in [&self.edge_weights, &self.vertex_weights].into_iter().zip(counts) {
            let Some(weights) = weights else {
                total = total.saturating_add(count);
                continue;
            };
            weights.reader()?.for_each(|weight| {
                total = total.saturating_add(weight.unsigned_abs());
                Ok(())
            })?;
        }
        if total < MOST_TOTAL { Ok(total as i64) } else { Err(Error::Overflow) }
    }
}
