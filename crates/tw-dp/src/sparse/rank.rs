//! The rank-based approach: pruning a table of partitions to a representative set, which makes
//! connectivity problems single exponential in the width.
//!
//! Two partitions join to one block exactly if an odd number of cuts split neither. So a partition
//! whose vector of cuts is a sum, modulo 2, of cheaper ones' is never needed. Gaussian elimination
//! over GF(2), from the cheapest row on, leaves at most 2^(m-1) partitions of m members, in
//! O(4^m) bit operations for each row.
//!
//! For forests the vector has the sets with one member from each block. Those are the minors of the
//! forest's incidence matrix, so the same elimination gives a representative set in the graphic matroid
//! (Fomin, Lokshtanov, Panolan and Saurabh). Before either, rows that a cheaper one dominates go.
//!
//! Source: Bodlaender, Cygan, Kratsch and Nederlof, *Deterministic single exponential time
//! algorithms for connectivity problems parameterized by treewidth*.

use em_io::{Array, Result};

use super::{Connectivity, Problem, State, row::Row};
use crate::engine::positions;

/// A basis for more cuts than this would be larger than the table.
const MOST_CUT_BITS: u32 = 14;
/// A smaller table is not worth grouping.
const LEAST_ROWS: usize = 4;

/// A row's place in the order of pruning: class by class, the cheapest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Ranked {
    class: u64,
    cost: i64,
    id: u32,
}

/// Vectors over GF(2), each under its lowest bit.
struct Basis {
    /// In each vector, which has a bit for each cut.
    words: usize,
    vectors: Array<u64>,
    /// For each cut, where the vector with that lowest bit starts in `vectors`.
    by_lowest_bit: Array<Option<u32>>,
    /// The cuts of the row that is to be added, as sets of members.
    cuts: Array<u32>,
}

impl Basis {
    fn reset(&mut self, cut_bits: u32) -> Result<()> {
        debug_assert!(cut_bits <= MOST_CUT_BITS);
        self.words = (1_usize << cut_bits).div_ceil(64);
        self.vectors.clear();
        self.by_lowest_bit.clear();
        self.by_lowest_bit.resize(1 << cut_bits, None)
    }

    fn rank(&self) -> usize {
        self.vectors.len() / self.words
    }

    /// Lists the cuts that split no block, by the side that lacks the root or the first member.
    fn list_cuts(&mut self, state: &State, connectivity: Connectivity) -> Result<()> {
        let mut members = positions(connectivity.members).map(|position| state[position]);
        let fixed = connectivity.root.or_else(|| members.next());
        let mut blocks = [0_u32; 64];
        members
            .enumerate()
            .for_each(|(index, label)| blocks[usize::from(label) % 64] |= 1 << index);
        fixed.into_iter().for_each(|label| blocks[usize::from(label) % 64] = 0);
        self.cuts.clear();
        self.cuts.push(0)?;
        for block in blocks.into_iter().filter(|&block| block != 0) {
            (0..self.cuts.len()).try_for_each(|index| self.cuts.push(self.cuts[index] | block))?;
        }
        Ok(())
    }

    /// Lists the sets that have one member from each block.
    fn list_transversals(&mut self, state: &State, connectivity: Connectivity) -> Result<()> {
        let mut blocks = [0_u64; 64];
        for (index, position) in positions(connectivity.members).enumerate() {
            blocks[usize::from(state[position]) % 64] |= 1 << index;
        }
        self.cuts.clear();
        self.cuts.push(0)?;
        for block in blocks.into_iter().filter(|&block| block != 0) {
            let before = self.cuts.len();
            for member in positions(block).skip(1) {
                (0..before).try_for_each(|index| self.cuts.push(self.cuts[index] | 1 << member))?;
            }
            self.cuts[..before].iter_mut().for_each(|set| *set |= 1 << block.trailing_zeros());
        }
        Ok(())
    }

    /// Adds the vector of the listed cuts; false if it depends on those before.
    fn add(&mut self) -> Result<bool> {
        let start = self.vectors.len();
        self.vectors.resize(start + self.words, 0)?;
        let (known, vector) = self.vectors.split_at_mut(start);
        self.cuts.iter().for_each(|&cut| vector[cut as usize / 64] |= 1 << (cut % 64));
        for word in 0..self.words {
            while vector[word] != 0 {
                let lowest =
                    &mut self.by_lowest_bit[64 * word + vector[word].trailing_zeros() as usize];
                let Some(other) = *lowest else {
                    *lowest = Some(start as u32);
                    return Ok(true);
                };
                let other = &known[other as usize..][word..self.words];
                vector[word..].iter_mut().zip(other).for_each(|(own, other)| *own ^= other);
            }
        }
        self.vectors.truncate(start);
        Ok(false)
    }
}

/// The rows of a class that no cheaper one dominates.
fn undominated(
    problem: &impl Problem,
    rows: &[Row],
    class: &[Ranked],
    kept: &mut Array<u32>,
) -> Result<()> {
    /// A tuning choice: only so many of the cheapest rows are tried, which keeps the time linear.
    const RIVALS: usize = 48;
    kept.clear();
    for &Ranked { id, .. } in class {
        let dominates =
            |&rival: &u32| problem.dominates(&rows[rival as usize].state, &rows[id as usize].state);
        if !kept.iter().take(RIVALS).any(dominates) {
            kept.push(id)?;
        }
    }
    Ok(())
}

/// Drops the dominated rows, and others from each class that has more than its rank allows.
pub(super) fn prune(problem: &impl Problem, rows: &mut Array<Row>) -> Result<()> {
    if rows.len() < LEAST_ROWS || problem.connectivity(&rows[0].state).is_none() {
        return Ok(());
    }
    let ctx = &rows.context().clone();
    let ranked = |(id, row): (u32, &Row)| {
        let class = problem.connectivity(&row.state)?.class;
        Some(Ranked { class, cost: row.cost, id })
    };
    let mut classes = Array::collect(ctx, (0..).zip(&*rows).filter_map(ranked))?;
    classes.sort_unstable();
    let mut is_needed = Array::filled(ctx, rows.len(), true)?;
    let mut basis = Basis {
        words: 1,
        vectors: Array::new(ctx),
        by_lowest_bit: Array::new(ctx),
        cuts: Array::new(ctx),
    };
    let mut kept = Array::new(ctx);
    for class in classes.chunk_by(|a, b| a.class == b.class) {
        let Some(connectivity) = problem.connectivity(&rows[class[0].id as usize].state) else {
            continue;
        };
        undominated(problem, rows, class, &mut kept)?;
        class.iter().for_each(|row| is_needed[row.id as usize] = false);
        let is_rooted = connectivity.root.is_some() || connectivity.is_acyclic;
        let members = connectivity.members.count_ones() + u32::from(is_rooted);
        if kept.len() <= 1 << connectivity.rank_bits || !(1..=MOST_CUT_BITS + 1).contains(&members)
        {
            kept.iter().for_each(|&id| is_needed[id as usize] = true);
            continue;
        }
        basis.reset(members - 1)?;
        for &id in &kept {
            let state = &rows[id as usize].state;
            is_needed[id as usize] = basis.rank() < 1 << (members - 1) && {
                match connectivity.is_acyclic {
                    true => basis.list_transversals(state, connectivity)?,
                    false => basis.list_cuts(state, connectivity)?,
                }
                basis.add()?
            };
        }
    }
    let mut is_needed = is_needed.iter();
    rows.retain(|_| is_needed.next() == Some(&true));
    Ok(())
}
