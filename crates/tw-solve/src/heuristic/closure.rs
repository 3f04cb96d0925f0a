//! A heavy closure of a given size, by a randomised greedy choice.
//!
//! Each vertex in turn, the heavier first, is taken with all that reach it, if there is room for them. The bound is the
//! weight of that many heaviest vertices.

use em_graph::Vertex;
use em_io::{Array, Source};

use super::{Arcs, Bounded, Patience};
use crate::Result;

pub(super) fn solve(
    patience: &mut Patience<'_>,
    size: u32,
    rng: &mut fastrand::Rng,
) -> Result<Option<Bounded<Array<bool>>>> {
    /// About the nanoseconds for a vertex or an arc.
    const STEP: usize = 10;
    /// A round looks at the graph so many times, and then takes only what it finds in a few steps.
    const MOST_SCANS: usize = 64;
    let (task, size) = (patience.task, size as usize);
    let ctx = task.ctx;
    let is_directed = task.instance.is_directed();
    let tails = Arcs::of(task, 1, |edge| {
        [edge.reversed(), if is_directed { edge.reversed() } else { edge }]
    })?;
    let weights = task.weights()?.load(ctx)?;
    let mut order = Array::collect(ctx, 0..tails.vertex_count())?;
    order.sort_by_key(|&vertex| -weights[vertex as usize]);
    let weight_of = |set: &[Vertex]| set.iter().map(|&vertex| weights[vertex as usize]).sum();
    let bound = weight_of(&order[..size.min(order.len())]);
    let mut best = None::<Bounded<Array<bool>>>;
    let mut taken = Array::with_capacity(ctx, order.len())?;
    loop {
        let mut is_taken = Array::filled(ctx, order.len(), false)?;
        let mut steps = order.len();
        taken.clear();
        for &vertex in &order {
            let start = taken.len();
            let is_late = steps > MOST_SCANS * (order.len() + tails.heads.len());
            let room = if is_late { size.min(start + MOST_SCANS) } else { size };
            let mut take = |taken: &mut Array<Vertex>, vertex: Vertex| {
                taken.extend(
                    (!std::mem::replace(&mut is_taken[vertex as usize], true)).then_some(vertex),
                )
            };
            take(&mut taken, vertex)?;
            let mut next = start;
            while let Some(&head) = taken.get(next).filter(|_| taken.len() <= room) {
                tails.from(head).iter().try_for_each(|&(tail, _)| take(&mut taken, tail))?;
                steps += 1 + tails.from(head).len();
                next += 1;
            }
            if taken.len() > room {
                taken[start..].iter().for_each(|&vertex| is_taken[vertex as usize] = false);
                taken.truncate(start);
            }
        }
        let value = weight_of(&taken);
        let has_gained = taken.len() == size && best.as_ref().is_none_or(|best| value > best.value);
        if has_gained {
            best = Some(Bounded { best: is_taken, value, bound });
        }
        if has_gained && value == bound || !patience.goes_on(STEP * steps, has_gained)? {
            return Ok(best);
        }
        order.sort_by_key(|&vertex| -weights[vertex as usize]);
        let reach = 1 + rng.usize(..=order.len());
        order.chunks_mut(reach).for_each(|chunk| rng.shuffle(chunk));
    }
}
