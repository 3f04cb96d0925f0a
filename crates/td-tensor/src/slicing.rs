//! Choosing the indices to slice, as in Gray and Kourtis, *Hyper-optimized tensor network
//! contraction*.
//!
//! Slicing an index shrinks the tensors that have it, and repeats the contractions that do not. So
//! the best one is on many of the tensors that are too large, and in most of the flops.

use crate::{
    network::Index,
    tree::{ROUNDING, Tree},
};

/// For each index, the share of one slice's flops that it takes part in.
fn shares_of_flops(tree: &Tree<'_>) -> Vec<f64> {
    /// A contraction with a smaller share makes no difference.
    const NEGLIGIBLE: f64 = 1e-7;
    let total = tree.log2_slice_flops();
    let mut shares = vec![0.0; tree.weights.len()];
    for node in tree.inner_nodes() {
        let share = (tree.flops[node as usize] - total).exp2();
        if share > NEGLIGIBLE {
            tree.involved(node).for_each(|index| shares[index as usize] += share);
        }
    }
    shares
}

/// The index that shrinks what is above `limit` most for the flops that it adds. `None` if all fits.
pub(crate) fn next_index(
    tree: &Tree<'_>,
    limit: f64,
    noise: f64,
    rng: &mut fastrand::Rng,
) -> Option<Index> {
    /// Added to each overhead, in bits, so that the relief decides among those that are free.
    const LEAST_OVERHEAD: f64 = 0.02;
    let mut relief = vec![0.0; tree.weights.len()];
    for (legs, size) in
        tree.legs.iter().zip(&tree.sizes).filter(|&(_, &size)| size > limit + ROUNDING)
    {
        let excess = size - limit;
        for &index in legs {
            relief[index as usize] += excess * tree.weights[index as usize].min(excess);
        }
    }
    let shares = shares_of_flops(tree);
    let merit = |index: usize| {
        let size = tree.weights[index].exp2();
        let overhead = (size - shares[index] * (size - 1.0)).max(1.0).log2();
        (relief[index] / (overhead + LEAST_OVERHEAD) * (1.0 + noise * rng.f64()), index as Index)
    };
    let candidates = (0..relief.len()).filter(|&index| relief[index] > 0.0);
    candidates.map(merit).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, index)| index)
}

/// A sliced index, and most likely one that adds many flops.
pub(crate) fn costly_slice(tree: &Tree<'_>, rng: &mut fastrand::Rng) -> Option<Index> {
    let shares = shares_of_flops(tree);
    let drawn =
        tree.sliced.iter().map(|&index| ((1.05 - shares[index as usize]) * rng.f64(), index));
    drawn.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, index)| index)
}

/// Slices until all fits, and then takes back each slice that is not needed.
pub(crate) fn fit(tree: &mut Tree<'_>, limit: f64, noise: f64, rng: &mut fastrand::Rng) {
    while let Some(index) = next_index(tree, limit, noise, rng) {
        tree.toggle(index);
    }
    for index in tree.sliced.clone() {
        let room = limit + ROUNDING - tree.shape.log2_size(index);
        let mut tensors = tree.legs.iter().zip(&tree.sizes);
        if tensors.all(|(legs, &size)| size <= room || legs.binary_search(&index).is_err()) {
            tree.toggle(index);
        }
    }
}
