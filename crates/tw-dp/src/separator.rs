//! Balanced vertex separators, from the bags of a decomposition.
//!
//! Each bag separates its subtree from the rest of the graph. One pass up adds the weight that
//! hangs uncut from each bag, and takes the bag when that is more than ε of the total. Each bag
//! taken cuts off that much, so at most 1/ε are. The cost is a scan of the decomposition and a sort
//! of the result, and with weights a sort to hand those to their bags.

use em_graph::Vertex;
use em_io::{Context, Source, Stack, Stream};
use em_sort::{Entry, Grouping, Lookup, Sorter, numbered};
use td_core::Ascent;

use crate::{Instance, Result, error::invalid};

/// At most (width + 1) / `epsilon` vertices, in ascending order, without which no component has
/// more than `epsilon` of all vertices' weight. No weight may be negative.
///
/// Going up, a bag is taken whenever what hangs from it uncut has become too heavy. Without
/// weights that takes O(scan(N)) I/Os.
///
/// ```
/// use graph_gen::{Family, Generator};
///
/// let ctx = em_io::Config::new().build()?;
/// let path = Generator::new(Family::Path, 100).generate(&ctx)?;
/// let bags = td_search::decompose(&ctx, &path, &Default::default())?.decomposition;
/// let halving = tw_dp::separator(&ctx, &tw_dp::Instance::new(path, bags)?, 0.5)?;
/// assert!((1..=4).contains(&halving.len()));
/// # Ok::<(), tw_dp::Error>(())
/// ```
pub fn separator(ctx: &Context, instance: &Instance, epsilon: f64) -> Result<Stream<Vertex>> {
    if !(epsilon > 0.0 && epsilon <= 1.0) {
        return Err(invalid("epsilon must be above 0 and at most 1"));
    }
    let _phase = ctx.phase("separator");
    let decomposition = &instance.decomposition;
    let mut total = u128::from(instance.graph.vertex_count());
    let mut placed = None;
    if let Some(weights) = &instance.vertex_weights {
        total = 0;
        weights.reader()?.for_each(|weight| {
            let negative = |_| {
                em_io::Error::InvalidInput("a separator needs weights that are not negative".into())
            };
            total += u128::try_from(weight).map_err(negative)?;
            Ok(())
        })?;
        let records = numbered(weights.reader()?).store(ctx)?;
        let found = decomposition.place(ctx, records, |entry| (entry.key, entry.key).into())?;
        placed = Some(Lookup::new(found.map_err(|violation| invalid(violation.to_string()))?)?);
    }
    let limit = (epsilon * total as f64) as u128;

    let mut bags = Ascent::new(ctx, decomposition)?;
    // For each finished subtree whose parent is still to come, the weight not yet cut off.
    let mut uncut = Stack::<u128>::new(ctx)?;
    let mut chosen = Sorter::<Vertex>::new(ctx, ctx.share(2))?;
    let mut number = 0;
    while let Some(bag) = bags.pull()? {
        let mut weight = if placed.is_none() { bag.own.len() as u128 } else { 0 };
        while let Some(weights) = &mut placed
            && let Some(Entry { value: own, .. }) = weights.take(number)?
        {
            weight += own.value as u128;
        }
        for _ in 0..bag.children {
            weight += uncut.pop()?.unwrap_or(0);
        }
        if weight > limit && epsilon < 1.0 {
            bag.own.iter().chain(bag.adhesion).try_for_each(|&vertex| chosen.push(vertex))?;
            weight = 0;
        }
        uncut.push(weight)?;
        number += 1;
    }
    Ok(chosen.finish()?.dedup().store(ctx)?)
}
