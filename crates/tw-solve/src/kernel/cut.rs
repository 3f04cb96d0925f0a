//! The heaviest cut, and the heaviest bipartite subgraph, as a cost model with a side for each vertex.
//!
//! The search's own [rules](crate::search) are then the usual reductions: a vertex of degree up to three is replaced
//! by edges among its neighbours, and what falls apart is solved apart. One vertex of each component keeps its side.

use em_graph::Edge;
use em_io::{Array, Source, Stream};
use tw_dp::Solution;

use super::{KernelDecomposer, Verdict, by_search::Answer};
use crate::{Costs, Problem, Result, task::Task};

/// The edges that may be in the solution, with their weights. Parallel ones are next to each other.
fn counted_edges(task: &Task<'_>) -> Result<Array<(Edge, i64)>> {
    let mut weights = task.weights()?;
    let mut edges = Array::new(task.ctx);
    task.instance.graph().edges().reader()?.for_each(|edge| {
        let weight = weights.pull()?.unwrap_or(1);
        edges.extend((!edge.is_loop()).then_some((edge.ascending(), weight)))
    })?;
    edges.sort_unstable();
    let mut last = None;
    edges.retain(|&(edge, weight)| {
        let is_counted = last.replace(edge) != Some(edge) || task.instance.is_multigraph();
        is_counted && (weight >= 0 || task.problem == Problem::MaxCut)
    });
    Ok(edges)
}

pub(super) fn solve(decomposer: &mut KernelDecomposer<'_>) -> Result<Verdict> {
    let task = decomposer.task;
    let Task { ctx, ref instance, .. } = *task;
    let graph = instance.graph();
    let costs = || {
        let mut costs = Costs::new(ctx, &vec![2; graph.vertex_count() as usize])?;
        let edges = counted_edges(task)?;
        for &(edge, weight) in &edges {
            costs.add_table(&[edge.from, edge.to], &[0.0, -weight as f64, -weight as f64, 0.0])?;
        }
        let mut degrees = graph.degrees(ctx)?.into_reader()?;
        let mut hubs = Array::filled(ctx, graph.vertex_count() as usize, None)?;
        for (vertex, component) in (0..).zip(&em_graph::Components::of(ctx, graph)?.component_of) {
            let hub = &mut hubs[component? as usize];
            *hub = Some((degrees.pull()?, vertex)).max(*hub);
        }
        hubs.iter()
            .flatten()
            .try_for_each(|&(_, hub)| costs.add_table(&[hub], &[0.0, f64::INFINITY]))?;
        Ok(costs)
    };
    let tables = |ctx: &_, bags| {
        Task { ctx, instance: instance.clone().with_decomposition(bags)?, ..*task }.fill_tables()
    };
    let sides = match decomposer.tables_or_search(graph, costs, tables)? {
        Answer::Tables(solution) => {
            return Ok(solution.map_or(Verdict::NoSolution, Verdict::Solved));
        }
        Answer::Searched(optimum) => optimum.values.ok_or(em_io::Error::Cancelled)?,
        Answer::LeftToTheGraph => return Ok(Verdict::Undecided),
    };
    let mut cut = counted_edges(task)?;
    cut.retain(|(edge, _)| sides[edge.from as usize] != sides[edge.to as usize]);
    let edges = em_io::from_iter(cut.iter().map(|&(edge, _)| edge)).store(ctx)?;
    let value = cut.iter().map(|&(_, weight)| weight).sum();
    Ok(Verdict::Solved(Solution::new(value, Stream::from_slice(ctx, &sides)?, edges)))
}
