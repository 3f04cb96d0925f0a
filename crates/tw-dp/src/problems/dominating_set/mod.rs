//! A dense table in base 3. A vertex is chosen, or free, or has to be dominated from below.

mod join;

use em_io::{Array, Context};

use crate::{
    Instance, Result, Solution,
    engine::{self, Forget, Program, RowId, Tables, Undo, Undone, Widen, positions},
};

const CHOSEN: usize = 0;
const FREE: usize = 1;
const DOMINATED: usize = 2;
/// Above any real cost, and two of them still add up.
const IMPOSSIBLE: i64 = 1 << 60;

fn power(position: usize) -> usize {
    3_usize.pow(position as u32)
}

fn digit(row: usize, position: usize) -> usize {
    row / power(position) % 3
}

/// Keeps `IMPOSSIBLE` recognisable when negative weights are added to it.
#[inline(always)]
fn settle(cost: i64) -> i64 {
    if cost > IMPOSSIBLE / 2 { IMPOSSIBLE } else { cost }
}

struct DominatingSet {
    /// From this many positions that both tables can dominate, joins use the fast transform.
    fast_join_from: u32,
}

/// The rows that some of a result's digits call for, if the forgotten vertex is chosen or not.
#[derive(Clone, Copy, Default)]
struct Origin {
    if_chosen: usize,
    if_not: usize,
    has_chosen_neighbour: bool,
}

impl Origin {
    /// With one more position, which has this digit.
    fn and(self, position: usize, digit: usize, is_neighbour: bool) -> Self {
        Self {
            if_chosen: self.if_chosen
                + power(position) * if is_neighbour { digit.min(FREE) } else { digit },
            if_not: self.if_not + power(position) * digit,
            has_chosen_neighbour: self.has_chosen_neighbour || (is_neighbour && digit == CHOSEN),
        }
    }

    /// The whole rows, without and with the vertex at `stride`.
    #[inline(always)]
    fn rows(self, other: Self, stride: usize) -> [usize; 2] {
        let own =
            if self.has_chosen_neighbour | other.has_chosen_neighbour { FREE } else { DOMINATED };
        [self.if_not + other.if_not + own * stride, self.if_chosen + other.if_chosen]
    }
}

/// The origins of all combinations of digits at some positions, the lowest varying fastest.
fn origins(
    ctx: &Context,
    places: impl Iterator<Item = usize>,
    neighbours: u64,
) -> em_io::Result<Array<Origin>> {
    let mut all = Array::filled(ctx, 1, Origin::default())?;
    for position in places {
        let len = all.len();
        all.resize(3 * len, Origin::default())?;
        for index in (0..3 * len).rev() {
            all[index] =
                all[index % len].and(position, index / len, neighbours >> position & 1 == 1);
        }
    }
    Ok(all)
}

impl Program for DominatingSet {
    type Cell = i64;

    const LARGEST_BAG: u32 = 20;

    fn table_bytes(&self, size: usize) -> f64 {
        3_f64.powi(size as i32) * 8.0
    }

    fn tables_needed(&self) -> f64 {
        4.5
    }

    fn start(&self, tables: &mut Tables<i64>) -> em_io::Result<()> {
        tables.top.push(0)
    }

    fn widen(&self, tables: &mut Tables<i64>, widen: Widen<'_>) -> em_io::Result<()> {
        for position in positions(widen.new) {
            let block = power(position);
            tables.spare.clear();
            tables.spare.resize(3 * tables.top.len(), IMPOSSIBLE)?;
            for (new, old) in tables.spare.chunks_mut(3 * block).zip(tables.top.chunks(block)) {
                new[..block].copy_from_slice(old);
                new[block..2 * block].copy_from_slice(old);
            }
            std::mem::swap(&mut tables.top, &mut tables.spare);
        }
        Ok(())
    }

    fn forget(&self, tables: &mut Tables<i64>, forget: Forget<'_>) -> em_io::Result<()> {
        let Tables { top, spare, trace, .. } = tables;
        let (ctx, neighbours, stride) =
            (top.context(), forget.neighbours(), power(forget.position));
        let others = (0..forget.size).filter(|&position| position != forget.position);
        let low = origins(ctx, others.clone().take(forget.size / 2), neighbours)?;
        let high = origins(ctx, others.skip(forget.size / 2), neighbours)?;
        spare.resize(top.len() / 3, 0)?;
        trace.resize(1 + spare.len().div_ceil(32), 0)?;
        trace[0] = neighbours as u32;
        for (block, &high) in high.iter().enumerate() {
            for (row, low) in (block * low.len()..).zip(&low) {
                let [without, with] = low.rows(high, stride).map(|row| top[row]);
                spare[row] = settle(without.min(with + forget.weight));
                trace[1 + row / 32] |= u32::from(with + forget.weight < without) << (row % 32);
            }
        }
        std::mem::swap(top, spare);
        Ok(())
    }

    fn join(&self, tables: &mut Tables<i64>, size: usize) -> em_io::Result<()> {
        join::join(tables, size, self.fast_join_from)
    }
}

impl Undo for DominatingSet {
    fn undo_widen(&self, widen: Widen<'_>, _: &[u32], row: RowId) -> RowId {
        let old = (0..widen.size).rev().filter(|position| widen.new >> position & 1 == 0);
        old.fold(0, |rest, position| 3 * rest + digit(row as usize, position)) as RowId
    }

    fn undo_forget(&self, position: usize, trace: &[u32], row: RowId, labels: &[u32]) -> Undone {
        let label = trace[1 + row as usize / 32] >> (row % 32) & 1;
        let origin = (0..labels.len()).fold(Origin::default(), |origin, index| {
            let other = index + usize::from(index >= position);
            origin.and(other, digit(row as usize, index), trace[0] >> other & 1 == 1)
        });
        Undone {
            row: origin.rows(Origin::default(), power(position))[label as usize] as RowId,
            label,
            edges: 0,
        }
    }

    fn undo_join(&self, size: usize, trace: &[u32], row: RowId) -> [RowId; 2] {
        join::undo(size, trace, row as usize).map(|row| row as RowId)
    }
}

fn solve(ctx: &Context, instance: &Instance, fast_join_from: u32) -> Result<Solution> {
    let instance = instance.without_edge_weights();
    instance.total_weight()?;
    let fast_join_from = if instance.vertex_weights.is_some() { u32::MAX } else { fast_join_from };
    let program = DominatingSet { fast_join_from };
    let evaluated = engine::evaluate(ctx, &instance, &program)?;
    let value = evaluated.root[0];
    drop(evaluated.root);
    engine::recover(ctx, &program, evaluated.log, instance.graph.vertex_count(), (0, value))
}

/// The lightest set of vertices that every other vertex has a neighbour in.
///
/// At width k a join takes O(3^k k²) time without weights, and O(4^k) with them.
pub fn dominating_set(ctx: &Context, instance: &Instance) -> Result<Solution> {
    /// Below this, trying every split is faster in spite of its growth.
    const FAST_JOIN_FROM: u32 = 13;
    solve(ctx, instance, FAST_JOIN_FROM)
}

#[cfg(test)]
mod tests {
    use em_io::Source;
    use testkit::{Rng, TestGraph, check, roomy};

    use crate::{Instance, Result};

    #[test]
    fn the_fast_join_gives_what_the_plain_one_does() {
        check(|input: TestGraph<11>, mut rng: Rng| -> Result<()> {
            let ctx = roomy();
            let instance = Instance::new(input.edge_list(&ctx), input.any_decomposition(&mut rng))?;
            let (fast, plain) =
                (super::solve(&ctx, &instance, 0)?, super::solve(&ctx, &instance, u32::MAX)?);
            let chosen = fast.vertices()?.into_vec()?;
            assert_eq!([fast.value, chosen.len() as i64], [plain.value; 2]);
            for (vertex, around) in (0..).zip(input.adjacency()) {
                assert!(chosen.iter().any(|other| *other == vertex || around.contains(other)));
            }
            Ok(())
        });
    }
}
