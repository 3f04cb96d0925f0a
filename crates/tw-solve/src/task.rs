//! One problem on one graph, and its solution by the graph's own tables.

use em_graph::Vertex;
use em_io::{Context, Source, Stream, from_fn};
use tw_dp::{Instance, Solution, problems};

use crate::{Limit, Problem, Result, Weighted};

pub(crate) struct Task<'a> {
    pub(crate) ctx: &'a Context,
    pub(crate) problem: Problem,
    pub(crate) instance: Instance,
    pub(crate) terminals: Option<&'a Stream<Vertex>>,
    pub(crate) limit: &'a Limit,
    /// Whether the caller takes a solution that is not proved optimal.
    pub(crate) may_be_unfinished: bool,
}

impl Task<'_> {
    pub(crate) fn terminals(&self) -> Result<&Stream<Vertex>> {
        let missing = || em_io::Error::InvalidInput("the graph has no terminals".into());
        Ok(self.terminals.ok_or_else(missing)?)
    }

    /// The vertices with a loop, if loops count.
    pub(crate) fn counted_loops(&self) -> Result<impl Source<Item = Vertex>> {
        let all = self.instance.graph().edges();
        let mut edges = self.instance.is_multigraph().then(|| all.reader()).transpose()?;
        let edges = from_fn(move || edges.as_mut().map_or(Ok(None), Source::pull));
        Ok(edges.filter_map(|edge| edge.is_loop().then_some(edge.from)))
    }

    pub(crate) fn has_reductions(&self) -> bool {
        self.problem.has_reductions(self.instance.is_multigraph())
    }

    /// Whether the graph fits in memory.
    pub(crate) fn fits(&self) -> bool {
        let graph = self.instance.graph();
        td_stream::fits(self.ctx, graph.vertex_count(), graph.edge_count())
    }

    /// The weights of the edges if the problem looks at those, and otherwise of the vertices. A
    /// missing weight is 1. It is an error if their sums might overflow.
    pub(crate) fn weights(&self) -> Result<impl Source<Item = i64> + use<>> {
        /// The limit that `tw_dp` sets on the sum of the weights' magnitudes.
        const MOST_TOTAL: u64 = 1 << 55;
        let graph = self.instance.graph();
        let (given, count) = match self.problem.weighted() {
            Weighted::Not => (None, graph.vertex_count().into()),
            Weighted::ByNodes => (self.instance.vertex_weights(), graph.vertex_count().into()),
            Weighted::ByEdges => (self.instance.edge_weights(), graph.edge_count()),
        };
        let mut total = 0_u64;
        for weight in given.into_iter().flatten() {
            total = total.saturating_add(weight?.unsigned_abs());
        }
        if total >= MOST_TOTAL {
            return Err(tw_dp::Error::Overflow.into());
        }
        let mut given = given.map(Stream::reader).transpose()?;
        let mut ones = (0..count).map(|_| 1);
        Ok(from_fn(move || given.as_mut().map_or_else(|| Ok(ones.next()), Source::pull)))
    }

    /// Solves by dynamic programming on the instance's decomposition. `None` if there is no solution.
    pub(crate) fn fill_tables(&self) -> Result<Option<Solution>> {
        let Self { ctx, ref instance, .. } = *self;
        Ok(match self.problem {
            Problem::VertexCover => Some(problems::vertex_cover(ctx, instance)?),
            Problem::IndependentSet => Some(problems::independent_set(ctx, instance)?),
            Problem::DominatingSet => Some(problems::dominating_set(ctx, instance)?),
            Problem::FeedbackVertexSet => Some(problems::feedback_vertex_set(ctx, instance)?),
            Problem::KClosure(size) => problems::k_closure(ctx, instance, size)?,
            Problem::Coloring => Some(problems::coloring(ctx, instance)?),
            Problem::MaxCut => Some(problems::max_cut(ctx, instance)?),
            Problem::BipartiteSubgraph => Some(problems::bipartite_subgraph(ctx, instance)?),
            Problem::HamiltonianCycle => problems::directed_hamiltonian_cycle(ctx, instance)?,
            Problem::Tsp => problems::directed_tsp(ctx, instance)?,
            Problem::SteinerTree => problems::steiner_tree(ctx, instance, self.terminals()?)?,
        })
    }
}
