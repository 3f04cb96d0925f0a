//! Cutset conditioning: where a few tables do not fit, solving once for each value of a few vertices.
//!
//! A vertex with a fixed value drops out of all bags, so this trades time for memory. The cutset is
//! chosen greedily: the next vertex is the one whose bags have the most rows.

use em_graph::Vertex;
use em_io::{Array, Context};
use td_core::{Decomposition, DecompositionWriter};

use crate::{Error, Result, price::Price};

impl Price<'_> {
    /// Runs `by_cases` with an empty cutset. If its tables are too large, it is run again with a
    /// cutset that makes them fit, provided that a small one does.
    pub(crate) fn with_conditioning<T>(
        self,
        ctx: &Context,
        bags: &Decomposition,
        by_cases: impl Fn(&[Vertex]) -> Result<T>,
    ) -> Result<T> {
        /// Each case keeps the answer so far, and its own copy of the input, beside its tables.
        const HEADROOM: f64 = 1.25;
        let outcome = by_cases(&[]);
        let Some(excess) = excess_in(&outcome) else { return outcome };
        self.cutset(ctx, bags, HEADROOM * excess)?.map_or(outcome, |cutset| by_cases(&cutset))
    }

    /// A few vertices without which the largest table is `excess` times smaller, if there are such.
    fn cutset(
        self,
        ctx: &Context,
        bags: &Decomposition,
        excess: f64,
    ) -> Result<Option<Vec<Vertex>>> {
        /// The most combinations of values, and the most that the time may grow by.
        const MOST_CASES: f64 = 4096.0;
        const MOST_SLOWDOWN: f64 = 16.0;
        let mut cutset = Vec::new();
        let mut limit = None;
        let before = self.of(bags)?;
        loop {
            let size_of =
                |vertex| if cutset.contains(&vertex) { 1.0 } else { (self.size_of)(vertex) };
            let rest = Price { size_of: &size_of, ..self };
            let cases = self.rows(&cutset);
            if cases > MOST_CASES
                || !before.is_finite()
                || cases * rest.of(bags)? > MOST_SLOWDOWN * before
            {
                return Ok(None);
            }
            let mut shares = Array::filled(ctx, bags.vertex_count() as usize, 0.0)?;
            let mut largest = 0.0_f64;
            let mut reader = bags.preorder()?;
            while let Some(bag) = reader.pull()? {
                let rows = rest.rows(bag.vertices);
                largest = largest.max(rows);
                let free = bag.vertices.iter().filter(|&&vertex| size_of(vertex) > 1.0);
                free.for_each(|&vertex| shares[vertex as usize] += rows);
            }
            if largest <= *limit.get_or_insert(largest / excess) {
                return Ok(Some(cutset));
            }
            let heaviest = (0..).zip(&shares).max_by(|a, b| a.1.total_cmp(b.1));
            let Some((vertex, _)) = heaviest.filter(|&(_, &share)| share > 0.0) else {
                return Ok(None);
            };
            cutset.push(vertex);
        }
    }
}

/// By what factor an outcome says that the tables are too large.
fn excess_in<T>(outcome: &Result<T>) -> Option<f64> {
    match outcome {
        Err(Error::Tables(tw_dp::Error::TablesTooLarge { needed, available, .. })) => {
            Some(needed / *available as f64)
        }
        _ => None,
    }
}

/// A decomposition of the graph without the edges of `cutset`, in which those have a bag each.
pub(crate) fn without(
    ctx: &Context,
    bags: &Decomposition,
    cutset: &[Vertex],
) -> Result<Decomposition> {
    let mut writer = DecompositionWriter::preorder(ctx, bags.vertex_count())?;
    cutset.iter().try_for_each(|&vertex| writer.push(1, &[vertex]))?;
    let mut reader = bags.preorder()?;
    while let Some(bag) = reader.pull()? {
        let kept =
            Vec::from_iter(bag.vertices.iter().copied().filter(|vertex| !cutset.contains(vertex)));
        writer.push(bag.children, &kept)?;
    }
    Ok(writer.finish()?)
}
