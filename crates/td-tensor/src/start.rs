//! A first tree, from an elimination order of the indices.
//!
//! Two indices are joined if a tensor or the output has both. Eliminating an index is contracting
//! all tensors that have it, and its bag is the indices involved (Markov and Shi, *Simulating quantum
//! computation by contracting tensor networks*). So an order of small tables is a cheap tree.

use std::{cmp::Reverse, collections::BinaryHeap};

use em_graph::{Edge, EdgeListWriter, Graph, Subgraph};
use em_io::{Array, Context, Error, Result};
use td_core::EliminationTree;
use td_search::{Options, find_order, objective::COST};

use crate::{
    network::{Index, Shape},
    tree::{Node, Tree, union},
};

/// The graph of the indices. The numbers are those of a breadth-first search, which the sweeps' ties
/// follow, or random ones if there is a seed.
fn line_graph(ctx: &Context, shape: &Shape, seed: Option<u64>) -> Result<Subgraph> {
    let len = shape.sizes.len() as Index;
    let mut original = Array::collect(ctx, 0..len)?;
    seed.into_iter().for_each(|seed| fastrand::Rng::with_seed(seed).shuffle(&mut original));
    let numbers = inverse(&original);
    let mut edges = Array::new(ctx);
    let number = |index: &Index| numbers[*index as usize];
    for indices in shape.tensors.iter().chain([&shape.output]) {
        for (at, to) in indices.iter().map(number).enumerate() {
            edges.extend(indices[..at].iter().map(number).map(|from| Edge { from, to }))?;
        }
    }
    if seed.is_some() {
        return Ok(Subgraph { graph: Graph::from_edges(ctx, len, &edges)?, original });
    }
    let mut list = EdgeListWriter::new(ctx, len)?;
    list.extend_from_slice(&edges)?;
    Subgraph::load_with_locality(ctx, &list.finish()?)
}

fn inverse(order: &[Index]) -> Vec<Index> {
    let mut places = vec![0; order.len()];
    (0..).zip(order).for_each(|(place, &index)| places[index as usize] = place);
    places
}

/// The order that a search with these options finds, with the output last. If the search is stopped
/// before it has one, that is the indices as they are.
///
/// With `is_shuffled` they get random numbers first, so that every tie falls differently.
pub(crate) fn order(
    ctx: &Context,
    shape: &Shape,
    mut options: Options,
    is_shuffled: bool,
) -> Result<Vec<Index>> {
    let Subgraph { graph, original: indices } =
        &line_graph(ctx, shape, is_shuffled.then_some(options.seed))?;
    let numbers = inverse(indices);
    if options.goal.name() == COST.name() {
        let sizes = indices.iter().map(|&index| shape.sizes[index as usize] as f64);
        options.goal = options.goal.with_sizes(sizes)?;
    }
    let order = match find_order(ctx, graph, &options) {
        Err(Error::Cancelled) => return ctx.check_cancelled().map(|()| indices.to_vec()),
        found => found?.order,
    };
    let output = Vec::from_iter(shape.output.iter().map(|&index| numbers[index as usize]));
    let order = EliminationTree::new(ctx, graph, &order)?.order_ending_with(&output)?;
    Ok(order.iter().map(|&number| indices[number as usize]).collect())
}

/// A tensor waits for the turn of its first index. Then the two smallest are contracted first.
pub(crate) fn of_order<'a>(ctx: &Context, shape: &'a Shape, order: &[Index]) -> Result<Tree<'a>> {
    let turns = inverse(order);
    // From here on an index is known by its turn, so that a list starts with its first one.
    let renamed = |indices: &Vec<Index>| {
        let mut list = Vec::from_iter(indices.iter().map(|&index| turns[index as usize]));
        list.sort_unstable();
        list
    };
    let mut legs = Vec::from_iter(shape.tensors.iter().map(renamed));
    let entry = |legs: &[Index], node: usize| {
        let turn = legs.first().copied().unwrap_or(Index::MAX);
        let size: f64 = legs.iter().map(|&turn| shape.log2_size(order[turn as usize])).sum();
        // The bits of a positive float are ordered as it is.
        Reverse((turn, size.abs().to_bits(), node))
    };
    let mut waiting =
        BinaryHeap::from_iter(legs.iter().zip(0..).map(|(legs, node)| entry(legs, node)));
    let mut path = Vec::new();
    while let Some(Reverse((turn, _, node))) = waiting.pop() {
        let Some(&Reverse((next_turn, _, other))) = waiting.peek() else { break };
        if next_turn != turn {
            legs[node].remove(0);
            waiting.push(entry(&legs[node], node));
            continue;
        }
        waiting.pop();
        path.push([node as Node, other as Node]);
        let [first, second] = [node, other].map(|node| std::mem::take(&mut legs[node]));
        let both = Vec::from_iter(union(&first, &second));
        waiting.push(entry(&both, legs.len()));
        legs.push(both);
    }
    Tree::new(ctx, shape, &path)
}

/// The tree of a caller's path, which is checked.
pub(crate) fn of_path<'a>(
    ctx: &Context,
    shape: &'a Shape,
    path: &[[usize; 2]],
) -> Result<Tree<'a>> {
    let fault =
        || Error::InvalidInput("the path must contract each tensor once, after making it".into());
    let mut is_waiting = vec![true; shape.tensors.len()];
    if path.len() + 1 != is_waiting.len() {
        return Err(fault());
    }
    for step in path {
        for &node in step {
            *is_waiting.get_mut(node).filter(|is_waiting| **is_waiting).ok_or_else(fault)? = false;
        }
        is_waiting.push(true);
    }
    Tree::new(ctx, shape, &Vec::from_iter(path.iter().map(|step| step.map(|node| node as Node))))
}
