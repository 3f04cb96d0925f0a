//! Loops and parallel edges, for the problems whose answers depend on them.
//!
//! The tables see a simple graph. So each problem first turns what it needs to know into weights or
//! directions, in O(sort(N)) I/Os, and keeps the decomposition.

use em_graph::{Edge, EdgeListWriter};
use em_io::{Context, Source, Stream, StreamWriter};
use em_sort::{Grouping, Lookup, sort, sort_by_key};

use crate::{
    Instance, Result, Solution,
    instance::{Item, weights_or_ones},
};

/// The weight of a vertex with a loop. Every lightest cover or feedback set takes a vertex of
/// negative weight, and no heaviest independent set does.
pub(crate) const LOOPED: i64 = -1;

impl Instance {
    /// Whether loops and parallel edges count in the [`problems`](crate::problems). A loop is to be
    /// covered, is a cycle, and has no proper colouring. Parallel edges add up in a cut, and are a cycle.
    pub fn multigraph(self, is_multigraph: bool) -> Self {
        Self { is_multigraph, ..self }
    }

    pub(crate) fn has_counted_loop(&self) -> Result<bool> {
        Ok(self.is_multigraph
            && self.graph.edges().reader()?.filter(|edge| edge.is_loop()).pull()?.is_some())
    }

    /// The same, but that each vertex with a loop weighs [`LOOPED`].
    pub(crate) fn with_loops_weighed(&self, ctx: &Context) -> Result<Self> {
        let loops = self.graph.edges().reader()?.filter(|edge| edge.is_loop());
        let mut looped = Lookup::new(sort(ctx, ctx.share(2), loops.map(|edge| edge.from))?)?;
        let mut given = weights_or_ones(self.vertex_weights.as_ref())?;
        let mut weights = StreamWriter::new(ctx)?;
        for vertex in 0..self.graph.vertex_count() {
            let weight = given.pull()?.unwrap_or(1);
            weights.push(if looped.find(vertex)?.is_some() { LOOPED } else { weight })?;
        }
        self.clone().with_vertex_weights(weights.finish()?)
    }

    /// The set of vertices that `solve` chooses when loops are weighed, with its true weight.
    pub(crate) fn choose_vertices(
        &self,
        ctx: &Context,
        solve: impl FnOnce(&Self) -> Result<Solution>,
    ) -> Result<Solution> {
        let unweighted = self.without_edge_weights();
        if !self.has_counted_loop()? {
            return solve(&unweighted);
        }
        unweighted.total_weight()?;
        let solution = solve(&unweighted.with_loops_weighed(ctx)?)?;
        let mut weights = weights_or_ones(self.vertex_weights.as_ref())?;
        let mut value = 0;
        solution.labels.reader()?.for_each(|label| {
            value += i64::from(label) * weights.pull()?.unwrap_or(1);
            Ok(())
        })?;
        Ok(Solution { value, ..solution })
    }

    /// The edges with their weights, those with the same ends next to each other.
    pub(crate) fn edges_by_ends(&self, ctx: &Context) -> Result<impl Source<Item = Item> + use<>> {
        let edges = self.without_vertex_weights().items(ctx)?.into_reader()?;
        Ok(sort_by_key(ctx, ctx.share(2), edges, |item: &Item| item.edge.ascending())?)
    }

    /// The same with one edge for all that are parallel, which weighs the sum of their `gain`s.
    pub(crate) fn with_parallel_edges_summed(
        &self,
        ctx: &Context,
        gain: impl Fn(i64) -> i64,
    ) -> Result<Self> {
        self.total_weight()?;
        let mut graph = EdgeListWriter::new(ctx, self.graph.vertex_count())?;
        let mut weights = StreamWriter::new(ctx)?;
        let sums = self.edges_by_ends(ctx)?.fold_groups(
            |item| item.edge.ascending(),
            |first| Item { weight: gain(first.weight), ..first },
            |sum, next| sum.weight += gain(next.weight),
        );
        sums.for_each(|sum| graph.push(sum.edge).and_then(|()| weights.push(sum.weight)))?;
        Self { graph: graph.finish()?, ..self.clone() }.with_edge_weights(weights.finish()?)
    }

    /// A directed instance with arcs both ways between exactly the ends of parallel edges.
    pub(crate) fn with_parallel_edges_opposed(&self, ctx: &Context) -> Result<Self> {
        let mut graph = EdgeListWriter::new(ctx, self.graph.vertex_count())?;
        let mut previous = None;
        self.edges_by_ends(ctx)?.map(|item| item.edge.ascending()).for_each(|edge| {
            graph.push(if previous.replace(edge) == Some(edge) { edge.reversed() } else { edge })
        })?;
        Ok(Self {
            graph: graph.finish()?,
            edge_weights: None,
            directed: true,
            preparation: None,
            ..self.clone()
        })
    }

    /// The edges between different labels whose weight `is_taken`, with their repeats.
    pub(crate) fn edges_across(
        &self,
        ctx: &Context,
        labels: &Stream<u32>,
        is_taken: impl Fn(i64) -> bool,
    ) -> Result<Stream<Edge>> {
        let mut across = StreamWriter::new(ctx)?;
        let edges = self.without_vertex_weights().items(ctx)?.into_reader()?;
        let ends = |item: &Item| [item.edge.from, item.edge.to];
        em_sort::gather_pairs(ctx, ctx.share(1), edges, labels, ends, |item, [first, second]| {
            match first != second && is_taken(item.weight) {
                true => across.push(item.edge.ascending()),
                false => Ok(()),
            }
        })?;
        Ok(across.finish()?)
    }
}
