//! The cheapest tree of a small region, by dynamic programming over the subsets of its tensors.
//!
//! A subset's legs do not depend on how it is contracted, so its cheapest tree is the best of its
//! splits into two. Outer products are tried too. With k tensors that is 3^k / 2 splits, most of
//! which are dismissed by the cost of their halves alone (Pfeifer, Haegeman and Verstraete, *Faster
//! identification of optimal contraction sequences for tensor networks*).

use em_io::{Array, Result};

use crate::{
    region::Region,
    tree::{Node, ROUNDING, Tree, log2_sum},
};

/// A row for each subset: the indices of its tensors that the others or the output have too.
fn legs_of_subsets(region: &Region) -> Result<Array<u64>> {
    let ctx = region.legs.context();
    let words = region.words;
    let all = (1_usize << region.leaves) - 1;
    let mut unions = Array::filled(ctx, (all + 1) * words, 0)?;
    for subset in 1..=all {
        let rest = subset & (subset - 1);
        for (word, &own) in region.row(subset.trailing_zeros() as usize).iter().enumerate() {
            unions[subset * words + word] = unions[rest * words + word] | own;
        }
    }
    let mut legs = Array::from_slice(ctx, &unions)?;
    // A single tensor still has the indices that are its alone.
    for subset in (1..=all).filter(|subset| !subset.is_power_of_two()) {
        for (word, &outer) in region.row(region.top()).iter().enumerate() {
            legs[subset * words + word] &= outer | unions[(all ^ subset) * words + word];
        }
    }
    Ok(legs)
}

/// Replaces a region by its cheapest tree in which no tensor's logarithm is above `limit`, if that
/// is cheaper than what is there. True if it was.
pub(crate) fn solve(tree: &mut Tree<'_>, mut region: Region, limit: f64) -> Result<bool> {
    // Costs are shares of the old one, so that no float overflows.
    let unit = log2_sum(region.old_flops(tree));
    let legs = legs_of_subsets(&region)?;
    let row = |subset: usize| &legs[subset * region.words..][..region.words];
    let all = (1_usize << region.leaves) - 1;
    let mut costs = Array::filled(&tree.ctx, all + 1, 0.0)?;
    let mut halves = Array::filled(&tree.ctx, all + 1, 0)?;
    for subset in (1..=all).filter(|subset| !subset.is_power_of_two()) {
        let size = region.weigh(row(subset), row(subset));
        // Making the tensor takes at least its size.
        let least = (size - unit).exp2();
        let mut best = 1.0 - ROUNDING;
        let lowest = subset & subset.wrapping_neg();
        let mut half = if size <= limit + ROUNDING && least < best { subset ^ lowest } else { 0 };
        while half > 0 {
            let below = costs[half] + costs[subset ^ half];
            if below + least < best {
                let cost = below + (region.weigh(row(half), row(subset ^ half)) - unit).exp2();
                if cost < best {
                    best = cost;
                    halves[subset] = half;
                }
            }
            half = (half - 1) & (subset ^ lowest);
        }
        costs[subset] = if halves[subset] > 0 { best } else { f64::INFINITY };
    }
    if halves[all] == 0 {
        return Ok(false);
    }
    let mut unused = region.leaves..region.top();
    let mut open = vec![(region.top(), all)];
    while let Some((node, subset)) = open.pop() {
        region.children[node] = [halves[subset], subset ^ halves[subset]].map(|half| {
            if half.is_power_of_two() {
                return half.trailing_zeros();
            }
            let child = unused.next().expect("a binary tree has one inner node less than leaves");
            open.push((child, half));
            child as Node
        });
    }
    region.graft(tree).map(|()| true)
}
