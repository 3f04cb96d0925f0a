//! Containers, sorting, time-forward processing and list ranking.

use std::collections::BTreeSet;

use anyhow::{Context as _, Result, ensure};
use em_graph::{Contraction, Edge};
use em_io::{Context, Queue, Source, Stack, Stream, from_fn, from_iter};
use em_listrank::{Link, rank_lists, root_forest};
use em_sweep::Cost;
use em_tfp::{Dependency, Flow, Fold, PriorityQueue, TreeNode};
use graph_gen::Family;

use super::{Algorithm, scan, sort};
use crate::io::{
    answers::listed,
    inputs::{count, graph, keys, on, tree},
};

pub(super) const SORT_CAP: f64 = 2.0;

pub(super) const ALL: &[Algorithm] = &[
    scan("stack and queue", 4.8, |ctx, n| {
        let mut stack = Stack::new(ctx)?;
        let mut queue = Queue::new(ctx)?;
        let work = || {
            from_iter(0..u64::from(n)).for_each(|number| stack.push(number))?;
            from_fn(|| stack.pop()).for_each(|number| queue.push(number))?;
            from_fn(|| queue.pop()).into_vec()
        };
        count(ctx, 8 * u64::from(n), work, |found| same(found, (0..n.into()).rev()))
    }),
    sort("sort", SORT_CAP, |ctx, n| sorts(ctx, n, 1)),
    sort("priority queue", 3.2, |ctx, n| {
        // With fewer, the smaller input takes one pass and the larger two, which hides how the passes grow.
        let n = 8 * n;
        let mut queue = PriorityQueue::new(ctx, ctx.share(1))?;
        let work = || {
            keys(n).try_for_each(|key| queue.push(key))?;
            from_fn(|| queue.pop()).into_vec()
        };
        count(ctx, 8 * u64::from(n), work, |found| same(found, BTreeSet::from_iter(keys(n))))
    }),
    sort("evaluate a DAG", 3.2, |ctx, n| {
        let dag = &graph(ctx, Family::PartialKTree, n)?.into_simple(ctx)?;
        let arcs =
            dag.edges().reader()?.map(|edge| Dependency { sender: edge.from, receiver: edge.to });
        let depth = Fold::new(|_: &u32| 0_u32, |depth, input| *depth = (input + 1).max(*depth));
        let work =
            || em_tfp::evaluate_dag(ctx, ctx.share(1), from_iter(0..n), arcs, depth)?.into_vec();
        on(ctx, dag, work, |found| {
            let mut depths = vec![0; n as usize];
            for Edge { from, to } in listed(dag.edges())? {
                depths[to as usize] = depths[to as usize].max(depths[from as usize] + 1);
            }
            same(found, depths)
        })
    }),
    scan("evaluate a tree", 4.2, |ctx, n| {
        let tree = &tree(ctx, n)?;
        let sum = Fold::new(|_: &u32| 1_u32, |sum, input| *sum += input);
        let flow = |label: &u32| if label.is_multiple_of(2) { Flow::Up } else { Flow::Down };
        count(
            ctx,
            8 * u64::from(n),
            || em_tfp::evaluate_mixed(ctx, tree, flow, sum),
            |found| {
                let found = listed(&found)?;
                let mut sums = vec![1; n as usize];
                let nodes = listed(tree)?;
                for (parent, child) in tree_edges(&nodes) {
                    let is_up = matches!(flow(&{ nodes[child].label }), Flow::Up);
                    let (sender, receiver) = if is_up { (child, parent) } else { (parent, child) };
                    sums[receiver] += found[sender];
                }
                same(found, sums)
            },
        )
    }),
    scan("reroot a tree", 7.2, |ctx, n| {
        let tree = &tree(ctx, n)?;
        let work = || em_tfp::reroot(ctx, tree.reader()?, u64::from(n) - 1);
        count(ctx, 8 * u64::from(n), work, |found| {
            ensure!(
                listed(&found)?[0].label == listed(tree)?[n as usize - 1].label,
                "another root"
            );
            same(Vec::from_iter(labelled_edges(&found)?), labelled_edges(tree)?)
        })
    }),
    sort("rank a list", 18.0, |ctx, n| {
        let node = |position: u32| (u64::from(position) * 2_654_435_761 % u64::from(n)) as u32;
        let links = from_iter(1..n).map(|at| Link { from: node(at - 1), to: node(at), weight: 1 });
        count(
            ctx,
            16 * u64::from(n),
            || rank_lists(ctx, n, links),
            |ranks| {
                let ranks = listed(&ranks)?;
                same((0..n).map(|at| ranks[node(at) as usize].distance).collect(), 0..n.into())
            },
        )
    }),
    sort("root a forest", 110.0, |ctx, n| {
        let tree = &graph(ctx, Family::Tree, n)?;
        let work = || root_forest(ctx, n, tree.edges().reader()?.map(|e| [e.from, e.to]));
        on(ctx, tree, work, |found| {
            let nodes = found.context("no forest")?.into_reader()?;
            let nodes = nodes.map(|node| TreeNode { children: node.children, label: node.node });
            let edges =
                BTreeSet::from_iter(listed(tree.edges())?.iter().map(|edge| edge.ascending()));
            same(Vec::from_iter(labelled_edges(&nodes.store(ctx)?)?), edges)
        })
    }),
    sort("contract a path", 210.0, |ctx, n| {
        let hooks = from_iter(0..n).map(|vertex| vertex.saturating_sub(1)).store(ctx)?;
        let check = |found: Contraction| same(listed(&found.cluster_of)?, (0..n).map(|_| 0));
        count(ctx, 4 * u64::from(n), || Contraction::along(ctx, hooks), check)
    }),
];

pub(super) fn same<T: PartialEq>(
    found: Vec<T>,
    expected: impl IntoIterator<Item = T>,
) -> Result<()> {
    ensure!(found.into_iter().eq(expected), "it differs from the answer in memory");
    Ok(())
}

/// Sorts the same keys so many `times`.
pub(super) fn sorts(ctx: &Context, n: u32, times: u32) -> Result<Cost> {
    let once = |_, _| em_sort::sort(ctx, ctx.share(1), from_iter(keys(n)))?.into_vec();
    let work = || (0..times).try_fold(Vec::new(), once);
    count(ctx, 8 * u64::from(n), work, |found| same(found, BTreeSet::from_iter(keys(n))))
}

/// Each parent and child of a tree in preorder, by their positions.
fn tree_edges(nodes: &[TreeNode<u32>]) -> Vec<(usize, usize)> {
    let mut waiting = Vec::new();
    let mut edges = Vec::new();
    for (child, node) in nodes.iter().enumerate() {
        edges.extend(waiting.pop().map(|parent| (parent, child)));
        waiting.extend((0..node.children).map(|_| child));
    }
    edges
}

fn labelled_edges(tree: &Stream<TreeNode<u32>>) -> Result<BTreeSet<Edge>> {
    let nodes = listed(tree)?;
    let edge = |(parent, child): (usize, usize)| Edge::new(nodes[parent].label, nodes[child].label);
    Ok(tree_edges(&nodes).into_iter().map(edge).map(Edge::ascending).collect())
}
