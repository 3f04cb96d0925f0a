//! Orders in which groups of vertices come one after another, as CAMD gives them.
//!
//! What a group leaves to the later ones does not depend on its own order. A greedy rule takes all groups in turn on one
//! quotient graph, and the usual heuristics try the first group with the others as its border. The usual search runs too:
//! on the graph in which the last group is a clique, whose order can end with that, and is then sorted by the groups.

use em_graph::{Edge, Graph, Vertex};
use em_io::{Array, Context, Error, Result};
use td_core::EliminationTree;

use crate::{
    driver::{options::Options, quick::find_order},
    graph::subgraph::renumbered,
    heuristic::{
        DISSECTION, Task,
        min_degree::MinDegree,
        race::{Candidate, race},
    },
    model::{cost::Solution, if_possible, part::Part},
};

/// The search's order, with the vertices from `first_last` on at its end if they are few enough for a clique.
fn searched(
    ctx: &Context,
    graph: &Graph,
    first_last: Vertex,
    options: &Options,
) -> Result<Array<Vertex>> {
    /// The clique may always have so many edges.
    const FEW_EDGES: u64 = 100_000;
    let last = Array::collect(ctx, first_last..graph.vertex_count())?;
    if (last.len() as u64).pow(2) / 2 > FEW_EDGES + graph.edge_count() {
        return Ok(find_order(ctx, graph, options)?.order);
    }
    let clique = last.iter().flat_map(|&to| (first_last..to).map(move |from| Edge { from, to }));
    let joined = &Graph::from_edges(
        ctx,
        graph.vertex_count(),
        &Array::collect(ctx, graph.edges().chain(clique))?,
    )?;
    EliminationTree::new(ctx, joined, &find_order(ctx, joined, options)?.order)?
        .order_ending_with(&last)
}

/// An elimination order in which the vertices' `groups` ascend. The options have no start.
///
/// ```
/// use em_graph::{Edge, Graph};
///
/// let ctx = em_io::Config::new().build()?;
/// let star = Graph::from_edges(&ctx, 4, &[Edge::new(0, 1), Edge::new(0, 2), Edge::new(0, 3)])?;
/// let order = td_search::find_order_in_groups(&ctx, &star, &[0, 7, 0, 0], &Default::default())?;
/// assert_eq!(order[2..], [0, 1]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn find_order_in_groups(
    ctx: &Context,
    graph: &Graph,
    groups: &[u32],
    options: &Options,
) -> Result<Array<Vertex>> {
    if groups.len() != graph.vertices().len() || options.start.is_some() {
        return Err(Error::InvalidInput(
            "an order in groups needs one for each vertex, and takes no start".into(),
        ));
    }
    let group_of = |vertex: &Vertex| groups[*vertex as usize];
    let mut names = Array::collect(ctx, graph.vertices())?;
    names.sort_by_key(group_of);
    let lens = names
        .chunk_by(|first, second| group_of(first) == group_of(second))
        .map(|group| group.len() as u32);
    let ends = Array::collect(
        ctx,
        lens.scan(0, |end, len| {
            *end += len;
            Some(*end)
        }),
    )?;
    let [.., first_last, _] = ends[..] else { return Ok(find_order(ctx, graph, options)?.order) };
    let graph = &renumbered(ctx, graph, &names)?;
    let options = &Options { goal: options.goal.renumbered(&names)?, ..options.clone() };
    let scorer = options.goal.scorer(graph.vertex_count())?;

    let task = Task { scorer, ..Task::new(graph) };
    let rule = if scorer.is_by_paths() { MinDegree::Height } else { MinDegree::Fill };
    let greedy =
        ctx.map_parallel([rule, MinDegree::Degree], |rule| rule.order_in_groups(ctx, task, &ends));
    let mut orders =
        Vec::from_iter(greedy.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten());
    let first = Part { free: ends[0], ..Part::scored(graph, scorer) };
    let dissected = ctx
        .until(&options.stop, |ctx| race(ctx, first, &[Candidate::built_in(DISSECTION)], u32::MAX));
    if let Some(Solution { mut order, .. }) = if_possible(dissected)?.flatten() {
        order.extend_from_slice(&orders[0][ends[0] as usize..])?;
        orders.push(order);
    }
    orders.extend(if_possible(searched(ctx, graph, first_last, options))?);
    ctx.check_cancelled()?;

    let in_groups =
        |order: &mut Array<Vertex>| order.sort_by_key(|&vertex| group_of(&names[vertex as usize]));
    let mut best = None::<Solution>;
    for mut order in orders {
        in_groups(&mut order);
        let found = Solution::scored(ctx, scorer, graph, order)?;
        best = best.filter(|best| best.cost <= found.cost).or(Some(found));
    }
    // A parent is in no earlier group than its child, so sorting the postorder keeps its tree.
    let mut order = best.expect("a greedy rule has no rival").order;
    in_groups(&mut order);
    order.iter_mut().for_each(|vertex| *vertex = names[*vertex as usize]);
    Ok(order)
}
