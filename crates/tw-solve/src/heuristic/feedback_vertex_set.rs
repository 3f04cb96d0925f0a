//! A light feedback vertex set and a lower bound, by the local ratio technique.
//!
//! Where every degree is at least 2, the d(v) − 1 of any feedback set add up to more than m − n. So each vertex pays
//! at the rate d(v) − 1, the bound grows at the rate m − n + 1, and a vertex that has paid its weight is taken. Then the
//! last ones are given back where that closes no cycle (Becker and Geiger; Chudak, Goemans, Hochbaum and Williamson).
//! Later rounds add noise to the weights. A round takes O(m log m) time.

use std::{cmp::Reverse, collections::BinaryHeap};

use em_graph::{Edge, Vertex};
use em_io::{Array, Context, Source};

use super::{Arcs, Bounded, Patience};
use crate::{Result, union_find::UnionFind};

/// The vertices in the order in which they are taken, and the bound. Those of weight 0 come first.
fn paid_off(ctx: &Context, graph: &Arcs, weights: &[f64]) -> Result<(Array<Vertex>, f64)> {
    let vertices = 0..graph.vertex_count();
    let mut degrees = Array::collect(ctx, vertices.clone().map(|v| Some(graph.from(v).len())))?;
    // When each will have paid; a vertex on no cycle goes at once. Such floats are ordered as their bits are.
    let first_due = |vertex: Vertex| match graph.from(vertex).len() {
        0 | 1 => 0.0,
        degree => weights[vertex as usize] / (degree - 1) as f64,
    };
    let mut due = Array::collect(ctx, vertices.clone().map(first_due))?;
    let _paid =
        ctx.reserve(2 * size_of::<(u64, Vertex)>() * (due.len() + graph.heads.len() / 2))?;
    let mut queue =
        BinaryHeap::from_iter(vertices.map(|v| Reverse((due[v as usize].to_bits(), v))));
    let mut rate = (graph.heads.len() / 2) as f64 - due.len() as f64 + 1.0;
    let (mut taken, mut now, mut bound) = (Array::new(ctx), 0.0, 0.0);
    while let Some(Reverse((time, vertex))) = queue.pop() {
        let time = f64::from_bits(time);
        let Some(degree) = degrees[vertex as usize].take_if(|_| time == due[vertex as usize])
        else {
            continue;
        };
        bound += rate * (time - now);
        now = time;
        rate -= degree as f64 - 1.0;
        taken.extend((degree >= 2).then_some(vertex))?;
        for &(other, _) in graph.from(vertex) {
            let Some(degree) = &mut degrees[other as usize] else { continue };
            *degree -= 1;
            let slowdown = if *degree < 2 { 0.0 } else { *degree as f64 / (*degree - 1) as f64 };
            due[other as usize] = now + slowdown * (due[other as usize] - now);
            queue.push(Reverse((due[other as usize].to_bits(), other)));
        }
    }
    Ok((taken, bound))
}

/// Gives back those of `taken` that close no cycle, from the last on. The forced ones stay.
fn minimal(
    ctx: &Context,
    graph: &Arcs,
    taken: &[Vertex],
    is_forced: &[bool],
) -> Result<Array<bool>> {
    let mut is_in = Array::from_slice(ctx, is_forced)?;
    taken.iter().for_each(|&vertex| is_in[vertex as usize] = true);
    let mut trees = UnionFind::new(ctx, graph.vertex_count())?;
    let rest = Array::collect(ctx, (0..graph.vertex_count()).filter(|&v| !is_in[v as usize]))?;
    is_in.fill(true);
    let mut leaders = Array::new(ctx);
    for &vertex in rest.iter().chain(taken.iter().rev().filter(|&&v| !is_forced[v as usize])) {
        let around = graph.from(vertex).iter().filter(|arc| !is_in[arc.0 as usize]);
        leaders.clear();
        leaders.extend(around.map(|arc| trees.leader(arc.0)))?;
        leaders.sort_unstable();
        if leaders.is_sorted_by(|first, second| first < second) {
            is_in[vertex as usize] = false;
            leaders.iter().for_each(|&leader| _ = trees.join(Edge::new(leader, vertex)));
        }
    }
    Ok(is_in)
}

pub(super) fn solve(
    patience: &mut Patience<'_>,
    rng: &mut fastrand::Rng,
) -> Result<Bounded<Array<bool>>> {
    /// About the nanoseconds of a round for a vertex or an arc.
    const STEP: usize = 100;
    /// The bound's relative error is less.
    const ERROR: f64 = 1e-9;
    const NOISE: f64 = 0.2;
    let task = patience.task;
    let ctx = task.ctx;
    let most_parallel = 1 + usize::from(task.instance.is_multigraph());
    let graph = Arcs::of(task, most_parallel, |edge| [edge, edge.reversed()])?;
    let weights = task.weights()?.load(ctx)?;
    let mut is_forced = Array::collect(ctx, weights.iter().map(|&weight| weight <= 0))?;
    task.counted_loops()?.for_each(|vertex| {
        is_forced[vertex as usize] = true;
        Ok(())
    })?;
    let weight_of = |set: &[bool]| -> i64 {
        weights.iter().zip(set).map(|(weight, &is_in)| weight * i64::from(is_in)).sum()
    };
    let mut round = |noise: f64| -> Result<_> {
        let prices = weights.iter().zip(&is_forced).map(|(&weight, &is_forced)| {
            if is_forced { 0.0 } else { weight as f64 * (1.0 + noise * rng.f64()) }
        });
        let (taken, bound) = paid_off(ctx, &graph, &Array::collect(ctx, prices)?)?;
        Ok((minimal(ctx, &graph, &taken, &is_forced)?, bound))
    };
    let (best, bound) = round(0.0)?;
    let bound = weight_of(&is_forced) + (bound * (1.0 - ERROR)).ceil() as i64;
    let mut found = Bounded { value: weight_of(&best), best, bound };
    let mut has_gained = true;
    while found.value > bound
        && patience.goes_on(STEP * (weights.len() + graph.heads.len()), has_gained)?
    {
        let (best, _) = round(NOISE)?;
        has_gained = weight_of(&best) < found.value;
        if has_gained {
            found = Bounded { value: weight_of(&best), best, bound };
        }
    }
    Ok(found)
}
