//! A tree of strips: grids of k rows, each with its first column joined row by row to a random
//! column of a random earlier strip. A bag slides along each strip, so the treewidth is k.
//!
//! The lengths come from a multiplicative cascade: the two halves of the list of strips share the
//! columns very unevenly, and so on within each half. That spreads them over orders of magnitude,
//! and any strip is found again in O(log n) steps, without a table.

use std::ops::Range;

use em_io::Result;

use crate::{Sink, lattices, random::Random};

/// The fewest columns of a strip, unless the whole graph has fewer.
const SHORTEST: u32 = 3;

/// Where the strips lie among the columns of the whole graph.
struct Layout {
    columns: u32,
    strips: u32,
    splits: Random,
}

impl Layout {
    fn new(columns: u32, splits: Random) -> Self {
        // Hundreds of strips for 10,000 vertices, with half of the columns left to share unevenly.
        let strips = (4 * columns.isqrt()).min(columns / (2 * SHORTEST)).max(1);
        Self { columns, strips, splits }
    }

    fn columns_of(&self, strip: u32) -> Range<u32> {
        let mut strips = 0..self.strips;
        let mut columns = 0..self.columns;
        while strips.len() > 1 {
            let middle = strips.start.midpoint(strips.end);
            let spare = columns.len() as u32 - SHORTEST * strips.len() as u32;
            let for_first_half = self.uneven_part(middle, spare);
            let border = columns.start + SHORTEST * (middle - strips.start) + for_first_half;
            if strip < middle {
                strips.end = middle;
                columns.end = border;
            } else {
                strips.start = middle;
                columns.start = border;
            }
        }
        columns
    }

    /// A part of `whole` that tends to be nearly nothing or nearly all.
    fn uneven_part(&self, split: u32, whole: u32) -> u32 {
        let fraction = self.splits.fraction(split.into());
        let part = (fraction * fraction * f64::from(whole)) as u32;
        if self.splits.fork(0).below(split, 2) == 0 { part } else { whole - part }
    }
}

/// Vertices are numbered by strips, and in each by columns. The last column may be short.
pub(crate) fn strip_tree(n: u32, rows: u32, random: Random, mut sink: impl Sink) -> Result<()> {
    let layout = Layout::new(n.div_ceil(rows), random);
    let parents = random.fork(5);
    let places = random.fork(6);
    for strip in 0..layout.strips {
        let columns = layout.columns_of(strip);
        let first = columns.start * rows;
        if strip > 0 {
            let parent = layout.columns_of(parents.below(strip, strip));
            let joint = (parent.start + places.below(strip, parent.len() as u32)) * rows;
            (0..rows).try_for_each(|row| sink(joint + row, first + row))?;
        }
        let end = columns.end.saturating_mul(rows).min(n);
        lattices::strip(end - first, rows, |from, to| sink(first + from, first + to))?;
    }
    Ok(())
}
