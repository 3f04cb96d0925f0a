//! From the separators to an order: a greedy rule takes the parts between them, and knows which
//! separators each vertex touches.

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result, Stop};
use td_core::EliminationTree;

use crate::{
    graph::subgraph::renumbered,
    heuristic::{APPROXIMATE_FILL, LOW_TREE, RELATIVE_FILL, Task},
    model::{
        dense::{Bits, Matrix, Start, anneal},
        meter::Meter,
        part::memory_needed,
        scorer::Scorer,
    },
};

/// More separator vertices than this stay in the order of the dissection. A tuning choice: the
/// matrix grows with the square.
const MOST_ANNEALED: usize = 3_000;

/// The cuts take no account of each other, so the torso that `leaves` leave is annealed. Its vertex
/// `i` is the graph's `leaves.len() + i`.
fn rearranged(
    ctx: &Context,
    graph: &Graph,
    leaves: &[Vertex],
    order: &[Vertex],
    rng: &mut fastrand::Rng,
) -> Result<Array<Vertex>> {
    /// A tuning choice: the time of one run against the quality of its order.
    const WORK_PER_EDGE: u64 = 1_000;
    let first = leaves.len() as u32;
    let mut torso = Matrix::new(ctx, order.len() as u32)?;
    graph
        .edges()
        .filter(|edge| edge.from >= first)
        .for_each(|edge| torso.join(edge.from - first, edge.to - first));
    EliminationTree::of_prefix(ctx, graph, leaves)?.for_each_tree_bag(|bag| {
        if bag.is_root {
            let mut clique = torso.empty_set();
            bag.vertices
                .iter()
                .filter_map(|vertex| vertex.checked_sub(first))
                .for_each(|vertex| clique.add(vertex));
            torso.add_clique(&clique);
        }
        Ok(())
    })?;
    anneal(
        &torso,
        Start { order, scorer: Scorer::WIDTH, sufficient: 0 },
        rng,
        &mut Meter::new(ctx, &Stop::default()),
        WORK_PER_EDGE * graph.edge_count(),
    )
}

/// The components of the vertices for which `is_leaf` holds, in a few groups for the threads.
fn groups(ctx: &Context, graph: &Graph, mut is_leaf: Array<bool>) -> Result<Vec<Array<Vertex>>> {
    /// Tuning choices: each group takes a copy of its border, and is worth a thread only with so many edges.
    const MOST_GROUPS: u64 = 16;
    const LEAST_EDGES: u64 = 10_000;
    let size = is_leaf.len() / (graph.edge_count() / LEAST_EDGES).clamp(1, MOST_GROUPS) as usize;
    let (mut all, mut members) = (Vec::new(), Array::new(ctx));
    for root in graph.vertices() {
        let mut next = members.len();
        members.extend(std::mem::take(&mut is_leaf[root as usize]).then_some(root))?;
        while let Some(&vertex) = members.get(next) {
            let around = graph.neighbours(vertex).iter().copied();
            members.extend(around.filter(|&other| std::mem::take(&mut is_leaf[other as usize])))?;
            next += 1;
        }
        if members.len() >= size.max(1) {
            all.push(std::mem::replace(&mut members, Array::new(ctx)));
        }
    }
    all.push(members);
    all.retain(|members| !members.is_empty());
    Ok(all)
}

/// A greedy order of some whole components. Their neighbours are a border, which a heuristic leaves alone.
fn order_leaves(
    ctx: &Context,
    task: Task<'_>,
    mut names: Array<Vertex>,
) -> Result<Option<Array<Vertex>>> {
    let (whole, free) = (task.graph, names.len() as u32);
    names.sort_unstable();
    let mut numbers = Array::filled(ctx, whole.vertices().len(), NO_VERTEX)?;
    (0..).zip(&names).for_each(|(number, &vertex)| numbers[vertex as usize] = number);
    for at in 0..free as usize {
        for &other in whole.neighbours(names[at]) {
            if numbers[other as usize] == NO_VERTEX {
                numbers[other as usize] = names.len() as Vertex;
                names.push(other)?;
            }
        }
    }
    let around = |own: Vertex| {
        whole
            .neighbours(own)
            .iter()
            .map(|&other| numbers[other as usize])
            .filter(|&new| new != NO_VERTEX)
    };
    let degrees = names.iter().enumerate().map(|(at, &own)| {
        if at < free as usize { whole.degree(own) } else { around(own).count() as u32 }
    });
    let graph = &Graph::from_lists(ctx, degrees, |vertex, list| {
        list.iter_mut()
            .zip(around(names[vertex as usize]))
            .for_each(|(entry, other)| *entry = other);
    })?;
    drop(numbers);
    let (sizes, weights) =
        (task.scorer.sizes_of(ctx, &names)?, task.scorer.weights_of(ctx, &names)?);
    let greedy = match task.scorer {
        scorer if scorer.is_by_paths() => LOW_TREE,
        scorer if scorer.has_sizes() || scorer.has_weights() || task.seed.is_none() => {
            APPROXIMATE_FILL
        }
        _ => RELATIVE_FILL,
    };
    let scorer = task.scorer.with_sizes(&sizes).with_weights(&weights);
    let mut order = greedy.order(ctx, Task { graph, free, wanted: free, scorer, ..task })?;
    order
        .iter_mut()
        .flat_map(|order| order.iter_mut())
        .for_each(|vertex| *vertex = names[*vertex as usize]);
    Ok(order)
}

/// An order of the free vertices that ends with `separators`, of which the outermost is first.
pub(super) fn order_around(
    ctx: &Context,
    task: Task<'_>,
    separators: &[Vertex],
    rng: &mut fastrand::Rng,
) -> Result<Option<Array<Vertex>>> {
    let whole = task.graph;
    let mut is_leaf = Array::collect(ctx, whole.vertices().map(|vertex| vertex < task.free))?;
    separators.iter().for_each(|&vertex| is_leaf[vertex as usize] = false);
    let groups = groups(ctx, whole, is_leaf)?;
    let needed = groups.len().min(ctx.threads()) as u64
        * memory_needed(task.free.into(), whole.edge_count());
    let orders = match needed < ctx.available() as u64 {
        true => ctx.map_parallel(groups, |members| order_leaves(ctx, task, members)),
        false => groups.into_iter().map(|members| order_leaves(ctx, task, members)).collect(),
    };
    let mut order = Array::with_capacity(ctx, task.free as usize)?;
    for own in orders {
        let Some(own) = own? else { return Ok(None) };
        order.extend_from_slice(&own)?;
    }
    let free = order.len() as u32;
    let has_time = task.seed.is_some() && task.scorer.is_width() && !task.scorer.has_weights();
    if !has_time
        || task.free < whole.vertex_count()
        || !(2..=MOST_ANNEALED).contains(&separators.len())
    {
        order.extend(separators.iter().rev().copied())?;
        return Ok(Some(order));
    }
    let graph =
        &renumbered(ctx, whole, &Array::collect(ctx, order.iter().chain(separators).copied())?)?;
    let top = Array::collect(ctx, (0..separators.len() as u32).rev())?;
    let top = rearranged(ctx, graph, &Array::collect(ctx, 0..free)?, &top, rng)?;
    order.extend(top.iter().map(|&place| separators[place as usize]))?;
    Ok(Some(order))
}
