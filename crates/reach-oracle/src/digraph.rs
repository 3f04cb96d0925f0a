//! The input of an index, and the decomposition that it is built on.

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, EdgeList, EdgeListWriter};
use em_io::{Context, Source, Stream, StreamWriter};
use td_core::Decomposition;

use crate::{Error, Result};

/// The search for a decomposition stops at this width. A tuning choice: an index grows only
/// linearly with the width, so the last few units are not worth a search.
pub(crate) const SUFFICIENT_WIDTH: u32 = 10;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct WeightedEdge {
    pub(crate) edge: Edge,
    pub(crate) weight: i64,
}

/// What an index is built from: arcs, and optionally their lengths and a decomposition.
#[derive(Clone, Debug)]
pub struct Digraph {
    pub(crate) edges: EdgeList,
    pub(crate) directed: bool,
    weights: Option<Stream<i64>>,
    has_closed_edges: bool,
    decomposition: Option<Decomposition>,
}

impl Digraph {
    /// Each edge is an arc of length 1. Loops and repeats are allowed.
    pub fn new(edges: EdgeList) -> Self {
        Self { edges, directed: true, weights: None, has_closed_edges: false, decomposition: None }
    }

    /// If not directed, each edge stands for an arc in both directions.
    pub fn directed(self, directed: bool) -> Self {
        Self { directed, ..self }
    }

    /// One length for each edge, in the order of the edge list. They may be negative.
    pub fn with_weights(self, weights: Stream<i64>) -> Result<Self> {
        if weights.len() != self.edges.edge_count() {
            return Err(Error::invalid("there is not one weight for each edge"));
        }
        Ok(Self { weights: Some(weights), ..self })
    }

    /// An edge of weight `i64::MAX` is then *closed*: no path takes it, until an index gets a new
    /// weight for it. Only distances heed that.
    pub fn with_closed_edges(self) -> Self {
        Self { has_closed_edges: true, ..self }
    }

    /// A decomposition of the underlying graph, which is checked before it is used. Without one,
    /// `td-approx` finds one.
    pub fn with_decomposition(self, decomposition: Decomposition) -> Self {
        Self { decomposition: Some(decomposition), ..self }
    }

    pub(crate) fn arc_count(&self) -> u64 {
        self.edges.edge_count() << u32::from(!self.directed)
    }

    pub(crate) fn for_each_arc(&self, mut visit: impl FnMut(Edge)) -> Result<()> {
        Ok(self.edges.edges().reader()?.for_each(|edge| {
            visit(edge);
            if !self.directed {
                visit(edge.reversed());
            }
            Ok(())
        })?)
    }

    pub(crate) fn weighted_edges(&self) -> Result<impl Source<Item = WeightedEdge> + use<>> {
        let mut weights = self.weights.as_ref().map(Stream::reader).transpose()?;
        let mut edges = self.edges.edges().reader()?;
        Ok(em_io::from_fn(move || {
            let weight = weights.as_mut().map_or(Ok(None), Source::pull)?.unwrap_or(1);
            Ok(edges.pull()?.map(|edge| WeightedEdge { edge, weight }))
        }))
    }

    /// False for the weight of a closed edge, unless there may be such edges.
    pub(crate) fn allows(&self, weight: i64) -> bool {
        weight != i64::MAX || self.has_closed_edges
    }

    /// The same graph with closed edges beside its own.
    pub(crate) fn with_more_edges(&self, ctx: &Context, more: &[Edge]) -> Result<Self> {
        let mut edges = EdgeListWriter::new(ctx, self.edges.vertex_count())?;
        let mut weights = StreamWriter::new(ctx)?;
        self.weighted_edges()?.try_for_each(|WeightedEdge { edge, weight }| {
            edges.push(edge).and(weights.push(weight))?;
            if self.allows(weight) { Ok(()) } else { Err(Error::Overflow) }
        })?;
        more.iter().try_for_each(|&edge| edges.push(edge).and(weights.push(i64::MAX)))?;
        let graph = Self::new(edges.finish()?).directed(self.directed);
        graph.with_closed_edges().with_weights(weights.finish()?)
    }

    pub(crate) fn given_decomposition(&self, ctx: &Context) -> Result<Option<&Decomposition>> {
        let Some(given) = &self.decomposition else { return Ok(None) };
        match given.find_violation(ctx, &self.edges)? {
            None => Ok(Some(given)),
            Some(violation) => Err(Error::invalid(format!(
                "not a valid decomposition: {}",
                violation.describe(|vertex| vertex)
            ))),
        }
    }

    /// The given decomposition, or else a new one.
    pub(crate) fn decomposition(&self, ctx: &Context) -> Result<Decomposition> {
        self.given_decomposition(ctx)?.cloned().map_or_else(|| decompose(ctx, &self.edges), Ok)
    }
}

pub(crate) fn decompose(ctx: &Context, graph: &EdgeList) -> Result<Decomposition> {
    let mut options = td_approx::Options::default();
    options.sufficient_width = SUFFICIENT_WIDTH;
    Ok(td_approx::decompose(ctx, graph, &options)?.decomposition)
}
